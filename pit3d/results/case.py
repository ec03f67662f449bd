"""One section of a run as a case file."""

import json
import math
from typing import Any

import numpy as np

from pit3d.io.table import Record, Table, record, run_of, where
from pit3d.project import Analysis
from pit3d.results.pressures import case_heads, case_support
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

Chain = tuple[int, list[list[float]], list[list[float]]]  # a material, its top from the left, and its base


def section_case(results: Results, section: str, scale: str | None, scenario: str | None) -> dict[str, Any]:
    """The case of a section's slide of least margin, among those of a scale and a scenario if they are given.

    x is the distance from the wall's toe. The crack is the slide's own, and `limits` keep a search to its scale.
    """
    slide = worst_slide(results, section, scale, scenario, blocks=False)
    if slide["status"] == "unsolved":
        raise InputError(f"--section {section} is unsolved, so it has no slide to write. Choose another.")
    return slide_case(results, slide)


def slip_surface(results: Results, slide: Record) -> Floats:
    """Points (distance, z) from a slide's exit to the top of its crack; none if it is unsolved."""
    points = run_of(results.tables["slip_points"], "slide", slide["slide"])
    surface = np.column_stack([points["distance"], points["z"]])
    return np.vstack([surface, surface[-1] + (0, slide["crack_depth"])]) if slide["crack_depth"] > 0 else surface


def slide_case(results: Results, slide: Record) -> dict[str, Any]:
    tables = results.tables
    wall = record(tables["sections"], slide["section"] - 1)
    conditions = record(where(tables["scenarios"], scenario=slide["scenario"]))
    columns = where(run_of(tables["columns"], "section", slide["section"]), scenario=slide["scenario"])
    ground = np.column_stack(
        [np.r_[columns["start"], columns["end"][-1]], np.r_[columns["ground_start"], columns["ground_end"][-1]]]
    )
    base = math.floor(ground[:, 1].min() - np.ptp(ground[:, 0]) / 2)
    chains = material_chains(columns, tables["layers"], base)
    materials = where(tables["materials"], strength_height=slide["strength_height"], bench=slide["scale"] == "bench")
    names, used = materials["name"].tolist(), sorted({material for material, _, _ in chains})
    analysis = Analysis.model_validate(results.settings["analysis"])
    points = run_of(tables["slip_points"], "slide", slide["slide"])
    loaded, place = columns["surcharge"] > 0, (tables, slide["section"], slide["scenario"])
    further = {"heads": case_heads(*place, {m: names[m] for m in used}), "support": case_support(*place)}
    return {
        "id": f"section {slide['section']}, {slide['scale']}, scenario {slide['scenario']}",
        "source": f"x runs from {wall['toe_x']:.2f}, {wall['toe_y']:.2f} towards azimuth {wall['azimuth']:.2f}",
        "ground": ground.tolist(),
        "base": base,
        "materials": {names[m]: _material(materials["definition"][m], wall["azimuth"], conditions) for m in used},
        "planes": [names[m] for m in used if materials["plane"][m]],
        "regions": [{"material": names[m], "polygon": top + bottom[::-1]} for m, top, bottom in chains],
        "water": water_line(columns, base),
        **{key: value for key, value in further.items() if value},
        "seismic_kh": slide["kh"],
        "loads": [
            {"x": [start, end], "pressure": pressure}
            for start, end, pressure in zip(
                *(columns[key][loaded].tolist() for key in ("start", "end", "surcharge")), strict=True
            )
        ],
        "tension_crack": {"depth": slide["crack_depth"], "water_fill": conditions["crack_fill"]}
        if slide["crack_depth"] > 0
        else None,
        "limits": {
            "exit": [slide["exit_from"], slide["exit_to"]],
            "entry": slide["entry_to"],
            "height": [slide["least_span"], slide["most_span"] if math.isfinite(slide["most_span"]) else None],
            "least_depth": slide["least_depth"] or None,
            "start": np.column_stack([points["distance"], points["z"]]).tolist()
            if slide["shape"] == "polyline"
            else None,
        },
        "checks": [
            {
                "surface": {"search": "circular" if analysis.is_circular else "noncircular"},
                "method": analysis.methods[0],
                "expected": slide["n"],
            }
        ],
    }


def worst_slide(results: Results, section: str, scale: str | None, scenario: str | None, blocks: bool = True) -> Record:
    """A section's slide of least margin; an unsolved one only if there is no other.

    A case cannot hold a rigid block.
    """
    sections, slides = results.tables["sections"], results.tables["slides"]
    numbers = sections["section"][(sections["section"].astype(str) == section) | (sections["name"] == section)]
    if not (section and len(numbers)):
        raise InputError(
            f"--section {section}: there is no such section. They run from 1 to {sections['section'].max()}."
        )
    chosen = np.isin(slides["section"], numbers) & (blocks | (slides["shape"] != "block"))
    for key, wanted in (("scale", scale), ("scenario", scenario)):
        if wanted is not None and wanted not in slides[key][chosen]:
            raise InputError(
                f"--{key} {wanted}: section {section} has {', '.join(dict.fromkeys(slides[key][chosen]))}."
            )
        chosen &= wanted is None or slides[key] == wanted
    return record(slides, int(np.where(chosen, np.nan_to_num(slides["margin"], nan=1e300), np.inf).argmin()))


def material_chains(columns: Table, layers: Table, base: float) -> list[Chain]:
    """The columns' layers joined, left to right, into polygons that have one top and one base."""
    chains: list[Chain] = []
    growing: list[Chain] = []
    ranges = layers["column"].searchsorted(columns["column"] + np.array([[0], [1]])).T.tolist()
    edges = zip(*(columns[key].tolist() for key in ("start", "end", "ground_start", "ground_end")), strict=True)
    materials, starts, ends = layers["material"], layers["base_start"], layers["base_end"]
    for (start, end, ground_start, ground_end), (first, after) in zip(edges, ranges, strict=True):
        top, grown = [[start, ground_start], [end, ground_end]], []
        for k in range(first, after):
            material, bottom = materials.item(k), [[start, max(starts.item(k), base)], [end, max(ends.item(k), base)]]
            joins = (c for c in growing if c[0] == material and c[1][-1][1] > bottom[0][1] and c[2][-1][1] < top[0][1])
            if chain := next(joins, None):
                growing = [other for other in growing if other is not chain]
            else:
                chains.append(chain := (material, [], []))
            for edge, points in ((chain[1], top), (chain[2], bottom)):
                edge += points[bool(edge) and abs(edge[-1][1] - points[0][1]) < 1e-6 :]
            grown.append(chain)
            top = bottom
        growing = grown
    return chains


def water_line(columns: Table, base: float) -> list[list[float]] | None:
    if np.isnan(columns["water_start"]).all():
        return None
    ends = np.stack(
        [np.column_stack([columns[end], np.nan_to_num(columns[f"water_{end}"], nan=base)]) for end in ("start", "end")],
        axis=1,
    )
    points = ends.reshape(-1, 2)
    return points[np.r_[True, abs(np.diff(points, axis=0)).max(axis=1) > 1e-6]].tolist()


def _material(definition: str, azimuth: float, conditions: dict[str, Any]) -> dict[str, Any]:
    """A material for a case: with the scenario's ru, and its joints turned so that the section runs east."""
    material = json.loads(definition)
    for joint in material.get("joints", ()):
        joint["dip_direction"] = (joint["dip_direction"] - azimuth + 90) % 360
    if conditions["drained"]:
        material.pop("ru", None)
    elif not math.isnan(conditions["ru"]):
        material.setdefault("ru", conditions["ru"])
    return material
