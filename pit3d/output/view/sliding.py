"""The bodies that slide on structures, and those structures' traces, as the pictures and the report show them."""

from typing import NamedTuple

import numpy as np
import shapely

from pit3d.io.table import Record, Table, records, run_of
from pit3d.project.orientation import pole
from pit3d.runtime.arrays import Floats, Ints

SOLID, TRACE = "#6d1a9c", "#0d3b2e"
SOLID_NAME, TRACE_NAME = "weak body in 3D, lifted out, and the way that it slides", "trace of a structure"
OUTLINE_NAME = "weak body in 3D"
MOST_DRAWN = 8
OVERLAP = 0.3  # of the smaller footprint; a body that shares more with a worse one is not drawn
DRAWN_OUT, LIFTED, ARROW = 0.3, 0.1, 0.6  # of a body's size: how far it is moved, and the length of its arrow
TABLES = ("sliding_bodies", "body_points", "body_triangles", "traces")


class Shown(NamedTuple):
    row: Record
    points: Floats  # moved a little up and the way that it slides, or the ground would hide it
    triangles: Ints
    arrow: Floats  # (2, 3), over its middle

    @property
    def rings(self) -> list[Floats]:
        """Its outline in plan, where it lies."""
        rings = shapely.get_rings(shapely.get_parts(shapely.from_wkt(self.row["outline"])))
        return [shapely.get_coordinates(ring) for ring in rings]


def mesh_of(tables: dict[str, Table], number: int) -> tuple[Floats, Ints]:
    """A body's points and triangles; none if it has no solid."""
    points, triangles = (run_of(tables[name], "body", number) for name in ("body_points", "body_triangles"))
    return np.column_stack([points[axis] for axis in "xyz"]), np.column_stack([triangles[k] for k in "abc"]).astype(int)


def shown_bodies(tables: dict[str, Table]) -> list[Shown]:
    """The worst weak body in each place."""
    shown, taken = list[Shown](), list[shapely.Geometry]()
    for row in records(tables.get("sliding_bodies", {})):
        if row["status"] != "weak" or len(shown) == MOST_DRAWN:
            continue
        footprint = shapely.make_valid(shapely.from_wkt(row["outline"]))
        if all(footprint.intersection(own).area <= OVERLAP * min(footprint.area, own.area) for own in taken):
            taken.append(footprint)
            points, triangles = mesh_of(tables, row["body"])
            way, size = pole(90 + row["plunge"], row["direction"]), np.sqrt(footprint.area)
            move = size * np.append(DRAWN_OUT * pole(90, row["direction"])[:2], LIFTED)
            tail = np.array([row["x"], row["y"], row["z"] + 0.25 * size]) + move
            shown.append(Shown(row, points + move, triangles, np.array([tail, tail + ARROW * size * way])))
    return shown


def traces(tables: dict[str, Table], box: Floats) -> Floats:
    """The segments (n, 2, 3) in which structures meet the ground, within a box (2, 2) of the plan."""
    table = tables.get("traces")
    if not table:
        return np.empty((0, 2, 3))
    ends = np.column_stack([table[axis + end] for end in ("", "_end") for axis in "xyz"]).reshape(-1, 2, 3)
    return ends[((box[0] <= ends[..., :2]) & (ends[..., :2] <= box[1])).all(axis=(1, 2))]


def trace_lines(tables: dict[str, Table], box: Floats) -> list[Floats]:
    """The same, joined into lines (k, 3)."""
    lines = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(traces(tables, box).round(2))))
    return [shapely.get_coordinates(line, include_z=True) for line in shapely.get_parts(lines)]
