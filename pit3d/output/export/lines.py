"""Sector outlines, setbacks and section lines, for CAD and GIS."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pit3d.io.table import Record, json_ready, record, records, run_of
from pit3d.output.export.slopes import CONVENTION
from pit3d.output.view import style
from pit3d.results.plan import Plan
from pit3d.results.store import Results
from pit3d.results.summary import sectors_of, slide_ranks
from pit3d.runtime.errors import InputError
from pit3d.runtime.numbers import floored

LAYERS = {
    "SECTORS": 1,
    "SETBACKS": 6,
    "SECTIONS_OK": 5,
    "SECTIONS_WEAK": 30,
    "SECTIONS_UNSOLVED": 8,
    "LABELS": 7,
    "DANGER_ZONES": 230,
}
RINGS = {"outline": "SECTORS", "setback": "SETBACKS", "danger zone": "DANGER_ZONES"}
SECTION_KEYS = "section name kind azimuth height angle status scale n required margin overall_limit interramp_limit"


def _section_lines(results: Results) -> list[tuple[Record, np.ndarray]]:
    """Each section's worst row, and its line on the ground from toe to crest."""
    plan, lines = Plan(results.tables["sections"]), []
    for i, run in enumerate(plan.runs):
        rows, profile = (run_of(results.tables[name], "section", i + 1) for name in ("rows", "profiles"))
        x = np.unique(profile["distance"].clip(0, run))
        line = np.column_stack([plan.at(i, x), np.interp(x, profile["distance"], profile["tops"][:, 0])])
        lines.append((record(rows, int(slide_ranks(rows).argmin())), line.round(3)))
    return lines


def write_dxf(path: Path, results: Results) -> None:
    from ezdxf.filemanagement import new

    drawing, height = new("R2000", units=6), results.tables["sections"]["spacing"][0] / 4
    for name, colour in LAYERS.items():
        drawing.layers.add(name, color=colour)
    space = drawing.modelspace()

    def label(text: str, point: Any, size: float) -> None:
        space.add_text(text, height=size, dxfattribs={"layer": "LABELS", "insert": tuple(point)})

    for role, ring in style.rings(results):
        space.add_polyline3d(ring[:-1], close=True, dxfattribs={"layer": RINGS[role]})
    for sector in sectors_of(results):
        weak = (scale for scale in ("bench", "interramp", "overall") if sector[f"weak_{scale}"])
        value = ", ".join(f"{scale} n {floored(sector[f'n_{scale}'])}" for scale in weak) or "unsolved"
        label(f"{sector['sector']}. {sector['name']}: {value}", [sector[axis] for axis in "xyz"], 2 * height)
    for row, line in _section_lines(results):
        space.add_polyline3d(line, dxfattribs={"layer": f"SECTIONS_{row['status'].upper()}"})
        label(str(row["section"]), line[-1], height)
    label(f"Section lines run from {CONVENTION}", style.walls_box(results)[0] - (0, 8 * height, 0), height)
    drawing.saveas(path)


def write_geojson(path: Path, results: Results, crs: str | None) -> None:
    """Write the outlines and lines in the mine's own coordinates, which GeoJSON allows by agreement.

    `crs` names them for GIS programs.
    """
    if crs and not re.fullmatch(r"(?i)EPSG:\d+", crs):
        raise InputError(f"--crs {crs}: give it as EPSG:32750.")

    def feature(layer: str, geometry: shapely.Geometry, values: Record) -> Record:
        shape = shapely.orient_polygons(geometry).__geo_interface__
        return {"type": "Feature", "geometry": shape, "properties": {"layer": layer} | json_ready(values)}

    features = []
    for sector in records(results.tables["sectors"]):
        outline, setback = sector.pop("outline"), sector.pop("setback_outline")
        features.append(feature("sector", shapely.from_wkt(outline), sector))
        if setback:
            values = {key: sector[key] for key in ("sector", "name", "setback")}
            features.append(feature("setback", shapely.from_wkt(setback), values))
    for body in records(results.tables.get("sliding_bodies", {})):
        features.append(feature("body", shapely.from_wkt(body.pop("outline")), body))
    features += [
        feature(role, shapely.LineString(ring), {}) for role, ring in style.rings(results) if role == "danger zone"
    ]
    for row, line in _section_lines(results):
        features.append(feature("section", shapely.LineString(line), {key: row[key] for key in SECTION_KEYS.split()}))
    collection: Record = {
        "type": "FeatureCollection",
        "coordinates_are": "the project's, in metres",
        "azimuth_is": CONVENTION,
    }
    if crs:
        collection["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{crs[5:]}"}}
    path.write_text(json.dumps(collection | {"features": features}, ensure_ascii=False, allow_nan=False), "utf-8")
