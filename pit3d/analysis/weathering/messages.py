"""What the weathering analysis assumed, and its warnings."""

import numpy as np

from pit3d.analysis.weathering.life import SEEN
from pit3d.analysis.weathering.shallow import STEEPEST_ADVISED
from pit3d.io.table import Table
from pit3d.project.weathering import Weathering
from pit3d.runtime.messages import Message
from pit3d.site.model import Site


def assumptions(site: Site) -> list[str]:
    weathering = site.project.weathering
    if weathering is None:
        return []
    rocks, years = weathering.materials, weathering.years
    found: list[str] = [
        Message(
            "Each scenario is solved again after {years:g} years of weathering, and both count in the "
            "verdict. The wall keeps its shape, and weathering makes nothing stronger.",
            years=years,
        ),
        *(
            Message(
                "Behind the excavated surface, {rock} turns into {soil} at {rate:g} m a year, to a depth of "
                "{depth:.3g} m.",
                rock=name,
                soil=rock.soil,
                rate=rock.metres_a_year,
                depth=rock.metres_a_year * years,
            )
            for name, rock in rocks.items()
        ),
    ]
    if any(rock.scree for rock in rocks.values()):
        found.append(
            Message(
                "Scree bulks by {bulking:g}, rests at {repose:g}° and is cleared every year.",
                bulking=weathering.bulking,
                repose=weathering.repose,
            )
            if weathering.cleared
            else Message(
                "Scree bulks by {bulking:g}, rests at {repose:g}° and is never cleared.",
                bulking=weathering.bulking,
                repose=weathering.repose,
            )
        )
    if any(rock.turns_to_fines for rock in rocks.values()):
        found.append(
            Message(
                "Shallow slides are {depth:g} m deep in soaked soil, by the formula of an endless slope in place "
                "of the guideline's chart. They do not count in the verdict.",
                depth=weathering.shallow_depth,
            )
        )
    return found


def warnings(site: Site, tables: dict[str, Table]) -> list[str]:
    weathering = site.project.weathering
    if weathering is None:
        return []
    faces, sections, slides = tables["faces"], tables["sections"], tables["slides"]
    found, years = _of_the_input(site, weathering), sections["weak_year"]
    if len(later := years[(years > 0) & np.isfinite(years)]):
        found.append(
            Message(
                "{count} section(s) that pass today turn weak as they weather, the first after {years:g} years.",
                count=len(later),
                years=later.min(),
            )
        )
    if unseen := np.setdiff1d(
        sections["section"][np.isfinite(years)], slides["section"][slides["status"] == "weak"]
    ).tolist():
        found.append(
            Message(
                "Section(s) {sections} pass today and at the end, but are weak in a year between. They are not "
                "safe, though the verdict does not show it.",
                sections=" ".join(map(str, unseen)),
            )
        )
    if len(full := faces["berm_full_year"][np.isfinite(faces["berm_full_year"])]):
        found.append(
            Message(
                "Scree fills {count} berm(s) on the sections, the first after {years:g} years. A full berm "
                "catches no rock. This does not count in the verdict.",
                count=len(full),
                years=full.min(),
            )
        )
    if len(sliding := faces["shallow_n"][faces["shallow_n"] < weathering.shallow_required]):
        found.append(
            Message(
                "On {count} face(s) shallow slides of soaked soil have n down to {n:.2f}, and need {required:g}. "
                "This does not count in the verdict.",
                count=len(sliding),
                n=np.floor(100 * sliding.min()) / 100,
                required=weathering.shallow_required,
            )
        )
    least_depth, vertical = (
        site.project.analysis.least_depth,
        faces["weathered_depth"] / np.cos(np.radians(faces["angle"])),
    )
    if thin := np.count_nonzero((vertical > 0) & (vertical < SEEN * least_depth)):
        found.append(
            Message(
                "On {count} face(s) the weathered zone stays too thin to hold a slide {depth:g} m deep, so none "
                "within it is tried. Lower analysis.least_depth to see them.",
                count=thin,
                depth=least_depth,
            )
        )
    if steep := np.count_nonzero(np.isfinite(faces["shallow_n"]) & (faces["angle"] > STEEPEST_ADVISED)):
        found.append(
            Message(
                "{count} face(s) in rock of group IV or V are steeper than the 1:1.5 that the guideline advises.",
                count=steep,
            )
        )
    return found


def _of_the_input(site: Site, weathering: Weathering) -> list[str]:
    found, materials = [], site.project.materials
    if site.project.analysis.is_circular:
        found.append('Circles do not follow a thin weathered zone, and so read too safe. Use search = "noncircular".')
    for name, rock in weathering.materials.items():
        if rock.scree is None:
            found.append(
                Message(
                    "weathering.materials.{rock} has no scree rate, so its retreat and scree are not computed.",
                    rock=name,
                )
            )
        own, soil = materials[name].ru, materials[rock.soil].ru
        if own is not None and soil is not None and soil < own:
            found.append(
                Message(
                    "The ru of {soil} is below that of {rock}, so weathering drains the wall. Is that meant?",
                    soil=rock.soil,
                    rock=name,
                )
            )
    return found
