"""What a run says of its groundwater."""

import numpy as np

from pit3d.io.table import Table, records
from pit3d.project.water import Seepage
from pit3d.runtime.messages import Message, listing
from pit3d.site.model import Site

OFF_GRID, UNSETTLED = "outside the grid of pore pressures", "seepage did not converge"  # notes


def assumptions(site: Site) -> list[str]:
    found, waters = list(site.readings), [conditions.water for conditions in site.scenarios]
    found += [_of_seepage(water.seepage) for water in waters if water.seepage]
    if any(water.seepage for water in waters) and not any(own.conductivity for own in site.project.materials.values()):
        found.append(
            "No material has a conductivity, so all are taken to be alike. A tight layer would hold more water."
        )
    if any(water.drains for water in waters):
        found.append("Drains are taken to work fully, and to have drawn the water down before the wall is exposed.")
    found += [
        Message(
            "Where a head stands above the ground, the cap's weight alone must be {required:g} times its uplift.",
            required=own.rules.uplift,
        )
        for own in site.scenarios
        if own.water.aquifers or own.water.grid or own.water.seepage
    ]
    return list(dict.fromkeys(found))


def _of_seepage(given: Seepage) -> Message:
    return Message(
        "Steady seepage is solved on each section, with {rain:g} mm of rain a year. The water stands as it did before "
        "mining {distance:g} m from the toe, and none crosses {base}.",
        rain=given.rain,
        distance=given.distance,
        base=Message("a level as far under the floor as that water is above it")
        if given.base is None
        else Message("the level {level:g}", level=given.base),
    )


def warnings(site: Site, tables: dict[str, Table]) -> list[str]:
    slides, found = tables["slides"], list[str]()
    said = {
        OFF_GRID: "The grid of pore pressures does not cover the slides of {count} section(s): {sections}. Beside it, "
        "the water is taken to stand as high as anywhere in it, or at the ground; above and below, at the nearest "
        "head. Extend the grid.",
        UNSETTLED: "Seepage did not converge on {count} section(s): {sections}. There the water is taken to stand as "
        "it did before mining, or with rain, at the ground.",
    }
    for note, text in said.items():
        if numbers := np.unique(slides["section"][np.char.find(slides["notes"], note) >= 0]).tolist():
            found.append(
                Message(
                    text, count=len(numbers), sections=", ".join(map(str, numbers[:12])) + "…" * (len(numbers) > 12)
                )
            )
    found += [
        Message(
            "In scenario {scenario} the ground may lift over {area:,.0f} m², about {x:.0f}, {y:.0f}: {cap:.1f} m of it "
            "lie on {material}, whose head is at {head:.1f}. Its factor against uplift is {n:.2f}, and needs "
            "{required:.2f}. Lower that head by {drawdown:g} m.",
            **{name: zone[name] for name in "scenario area x y cap material head n required drawdown".split()},
        )
        for zone in sorted(records(tables.get("uplift", {})), key=lambda zone: zone["margin"])[:3]
    ]
    sections = tables["sections"]
    widest = np.hypot(sections["crest_x"] - sections["toe_x"], sections["crest_y"] - sections["toe_y"]).max()
    if any(own.water.seepage and own.water.seepage.distance < widest for own in site.scenarios):
        found.append(
            Message(
                "seepage.distance is measured from the toe, and ends inside a wall that is {width:.0f} m wide.",
                width=widest,
            )
        )
    cut = {name for number in np.unique(tables["layers"]["material"]) for name in site.geology.palette.parts(number)}
    if unseen := sorted(site.project.aquifer_materials - cut):
        found.append(
            Message(
                "No section cuts {materials}, so no slide has the pressure of that aquifer.", materials=listing(unseen)
            )
        )
    return found
