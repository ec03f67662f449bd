"""The body that some surfaces cut out of the ground, as the bases of its columns.

Each cell of the terrain is two triangles, over which the ground and every bounding surface are planes. So a column is
cut exactly, even by a face that is all but upright. The body is what is joined to a seed, above every floor and
beneath every roof.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import inlined_kernel, inner_kernel, kernel
from pit3d.solvers.terrain import Terrain

ROCK, TOE, CRACK = -1, -2, -3  # the kinds of bound that are no structure
MOST_BOUNDS = 7
OPEN_ENDED = -1  # what `cut_body` gives for a body that runs off the terrain
SEED_REACH = 2  # cells
ON_EDGE = 1e-9  # of a triangle
MOST_CORNERS = 3 + MOST_BOUNDS + 3

# The base of one column. `area` is the true one, and the normal points into the body, so a roof's points down.
# Where `beside` is a bound's number, it is instead the upright surface between the columns on `bound` and on that.
FACET = np.dtype(
    [(name, "f8") for name in ("x", "y", "z", "ground", "area", "nx", "ny", "nz")] + [("bound", "i8"), ("beside", "i8")]
)
EXTENT = np.dtype(
    [(name, "f8") for name in ("west", "east", "south", "north", "bottom", "top", "depth", "volume", "footprint")]
    + [(name, "i8") for name in ("facets", "triangles", "stamp")]
)


class Bounds(NamedTuple):
    """The surfaces about a body. Structures come first, and the rest are planes."""

    kinds: Ints  # the structure's number, or ROCK, TOE or CRACK
    sides: Floats  # 1 for a floor, and -1 for a roof
    planes: Floats  # (bounds, 3): the level at x = y = 0, and the gradients
    levels: Floats  # (structures, rows, columns)


class Cut(NamedTuple):
    """Room for any one body on a terrain."""

    facets: Records  # FACET
    extent: Records  # (1,) EXTENT; `bottom` and `top` are levels of the ground on the body
    triangles: Ints  # of the terrain, that the body stands on: 2·(row·columns + column) + half
    stamps: Ints  # for each triangle, the number of the last cut that met it
    corners: Floats  # (MOST_BOUNDS + 1, 3): each bound's level at the corners of a triangle, and last the ground's
    polygons: Floats  # (4, MOST_CORNERS, 2), in a triangle's own coordinates

    @classmethod
    def room(cls, terrain: Terrain) -> "Cut":
        count = 2 * terrain.ground.size
        return cls(
            np.empty(count + 8000, FACET),
            np.zeros(1, EXTENT),
            np.empty(count, np.int64),
            np.zeros(count, np.int64),
            np.empty((MOST_BOUNDS + 1, 3)),
            np.empty((4, MOST_CORNERS, 2)),
        )


@kernel
def cut_body(terrain: Terrain, bounds: Bounds, x: float, y: float, cut: Cut) -> int:
    """Cut the body that lies at or near a point. Returns its number of facets: 0 if there is none, or OPEN_ENDED."""
    rows, columns = terrain.ground.shape
    extent, stamps, triangles = cut.extent[0], cut.stamps, cut.triangles
    extent["west"] = extent["south"] = extent["bottom"] = math.inf
    extent["east"] = extent["north"] = extent["top"] = -math.inf
    extent["depth"] = extent["volume"] = extent["footprint"] = 0.0
    extent["facets"], extent["triangles"], extent["stamp"] = 0, 0, extent["stamp"] + 1
    seed, stamp = _seed(terrain, bounds, x, y, cut), extent["stamp"]
    if seed < 0:
        return 0
    last = len(triangles) - 1  # those still to cut are stacked from the end, so an open body soon meets the edge
    triangles[last], stamps[seed], waiting = seed, stamp, 1
    while waiting:
        waiting -= 1
        triangle = triangles[last - waiting]
        triangles[extent["triangles"]] = triangle
        extent["triangles"] += 1
        j, i, half = (triangle >> 1) // columns, (triangle >> 1) % columns, triangle & 1
        edges = _add_columns(terrain, bounds, j, i, half, cut)
        if extent["facets"] > len(cut.facets) - 2000:
            return OPEN_ENDED
        for edge in range(3):
            way = 1 - 2 * half
            row, column = j - way * (edge == 0), i + way * (edge == 1)
            if not edges >> edge & 1:
                continue
            if not (0 <= row < rows - 1 and 0 <= column < columns - 1):
                return OPEN_ENDED
            beside = 2 * (row * columns + column) + 1 - half
            if stamps[beside] != stamp:
                triangles[last - waiting], stamps[beside] = beside, stamp
                waiting += 1
    return int(extent["facets"])


@inner_kernel
def _seed(terrain: Terrain, bounds: Bounds, x: float, y: float, cut: Cut) -> int:
    """The triangle near a point that holds most of the body; -1 if none holds any."""
    rows, columns = terrain.ground.shape
    row, column = round((y - terrain.y0) / terrain.dy), round((x - terrain.x0) / terrain.dx)
    found, most = -1, 0.0
    for j in range(max(row - SEED_REACH, 0), min(row + SEED_REACH, rows - 1)):
        for i in range(max(column - SEED_REACH, 0), min(column + SEED_REACH, columns - 1)):
            for half in range(2):
                _read_corners(terrain, bounds, j, i, half, cut.corners)
                area = 0.0
                for k in range(len(bounds.kinds)):
                    if bounds.sides[k] > 0:
                        area += _area_and_centre(cut.polygons[0], _face(bounds.sides, k, cut))[0]
                if area > most:
                    found, most = 2 * (j * columns + i) + half, area
    return found


@inlined_kernel
def _read_corners(terrain: Terrain, bounds: Bounds, j: int, i: int, half: int, corners: Floats) -> None:
    """A triangle's first corner is its right angle. Its own s runs from there along x, and its t along y."""
    count = len(bounds.kinds)
    for corner in range(3):
        row, column = j + (half ^ (corner == 2)), i + 1 - (half ^ (corner == 1))
        x, y = terrain.x0 + column * terrain.dx, terrain.y0 + row * terrain.dy
        corners[count, corner] = terrain.ground[row, column]
        for k in range(count):
            if bounds.kinds[k] >= 0:
                corners[k, corner] = bounds.levels[bounds.kinds[k], row, column]
            else:
                corners[k, corner] = bounds.planes[k, 0] + bounds.planes[k, 1] * x + bounds.planes[k, 2] * y


@inlined_kernel
def _at(corners: Floats, k: int, s: float, t: float) -> float:
    return corners[k, 0] + s * (corners[k, 1] - corners[k, 0]) + t * (corners[k, 2] - corners[k, 0])


@inlined_kernel
def _place(terrain: Terrain, j: int, i: int, half: int, s: float, t: float) -> tuple[float, float]:
    across, along = (s, 1 - t) if half else (1 - s, t)
    return terrain.x0 + (i + across) * terrain.dx, terrain.y0 + (j + along) * terrain.dy


@inlined_kernel
def _face(sides: Floats, k: int, cut: Cut) -> int:
    """Put in the first polygon the part of a triangle over which surface `k` bounds the body; return its corners."""
    corners, polygons, count = cut.corners, cut.polygons, 3
    polygons[0, 0, 0] = polygons[0, 0, 1] = polygons[0, 1, 1] = polygons[0, 2, 0] = 0.0
    polygons[0, 1, 0] = polygons[0, 2, 1] = 1.0
    for other in range(len(sides), -1, -1):
        side = sides[other] if other < len(sides) else -1.0
        first = side * (corners[k, 0] - corners[other, 0])
        second = side * (corners[k, 1] - corners[other, 1])
        third = side * (corners[k, 2] - corners[other, 2])
        if other == k or min(first, second, third) > 0:
            continue
        if max(first, second, third) <= 0:
            if min(first, second, third) == 0 and k < other < len(sides):  # of two that coincide, the first counts
                continue
            return 0
        count = _clip(polygons, 0, 1, count, first, second - first, third - first)
        for corner in range(count):
            polygons[0, corner, 0], polygons[0, corner, 1] = polygons[1, corner, 0], polygons[1, corner, 1]
    return count


@inlined_kernel
def _clip(polygons: Floats, source: int, target: int, count: int, constant: float, by_s: float, by_t: float) -> int:
    """Keep the part of a polygon where constant + by_s·s + by_t·t is positive."""
    kept = 0
    for a in range(count):
        b = a + 1 if a + 1 < count else 0
        s, t = polygons[source, a, 0], polygons[source, a, 1]
        next_s, next_t = polygons[source, b, 0], polygons[source, b, 1]
        here, there = constant + by_s * s + by_t * t, constant + by_s * next_s + by_t * next_t
        if here > 0:
            polygons[target, kept, 0], polygons[target, kept, 1] = s, t
            kept += 1
        if (here > 0) != (there > 0):
            share = here / (here - there)
            polygons[target, kept, 0], polygons[target, kept, 1] = s + share * (next_s - s), t + share * (next_t - t)
            kept += 1
    return kept


@inlined_kernel
def _area_and_centre(polygon: Floats, count: int) -> tuple[float, float, float]:
    area = s = t = 0.0
    for b in range(1, count - 1):
        part = (polygon[b, 0] - polygon[0, 0]) * (polygon[b + 1, 1] - polygon[0, 1])
        part -= (polygon[b, 1] - polygon[0, 1]) * (polygon[b + 1, 0] - polygon[0, 0])
        area += part
        s += part * (polygon[0, 0] + polygon[b, 0] + polygon[b + 1, 0])
        t += part * (polygon[0, 1] + polygon[b, 1] + polygon[b + 1, 1])
    return (area / 2, s / (3 * area), t / (3 * area)) if area > 0 else (0.0, 0.0, 0.0)


@inlined_kernel
def _add_columns(terrain: Terrain, bounds: Bounds, j: int, i: int, half: int, cut: Cut) -> int:
    """Add the facets over one triangle. Returns a bit for each edge that the body crosses: along x, along y, aslant."""
    corners, polygons, extent, ground = cut.corners, cut.polygons, cut.extent[0], len(bounds.kinds)
    _read_corners(terrain, bounds, j, i, half, corners)
    edges = 0
    for k in range(ground):
        count = _face(bounds.sides, k, cut)
        low, high, along_x, along_y, aslant = math.inf, -math.inf, 0, 0, 0
        for corner in range(count):
            s, t = polygons[0, corner, 0], polygons[0, corner, 1]
            (x, y), z, top = _place(terrain, j, i, half, s, t), _at(corners, k, s, t), _at(corners, ground, s, t)
            low, high, extent["depth"] = min(low, z), max(high, z), max(extent["depth"], top - z)
            extent["west"], extent["east"] = min(extent["west"], x), max(extent["east"], x)
            extent["south"], extent["north"] = min(extent["south"], y), max(extent["north"], y)
            extent["bottom"], extent["top"] = min(extent["bottom"], top), max(extent["top"], top)
            along_x, along_y, aslant = along_x + (t < ON_EDGE), along_y + (s < ON_EDGE), aslant + (s + t > 1 - ON_EDGE)
        if count:
            edges |= (along_x > 1) | (along_y > 1) << 1 | (aslant > 1) << 2
            _add_facets(terrain, bounds, j, i, half, k, count, low, high, cut)
        if count and bounds.sides[k] > 0:
            _add_interfaces(terrain, bounds, j, i, half, k, count, cut)
    return edges


@inlined_kernel
def _add_facets(
    terrain: Terrain, bounds: Bounds, j: int, i: int, half: int, k: int, count: int, low: float, high: float, cut: Cut
) -> None:
    """Add the first polygon. A steep one is cut into bands by level, since water and rock change down it."""
    corners, polygons, extent, side = cut.corners, cut.polygons, cut.extent[0], bounds.sides[k]
    by_s, by_t, way = corners[k, 1] - corners[k, 0], corners[k, 2] - corners[k, 0], 1 - 2 * half
    by_x, by_y = -way * by_s / terrain.dx, way * by_t / terrain.dy
    secant = math.sqrt(1 + by_x * by_x + by_y * by_y)
    bands = min(1 + int((high - low) / (terrain.dx + terrain.dy)), 24)
    for band in range(bands):
        polygon, kept = 0, count
        if bands > 1:
            bottom, top = low + (high - low) * band / bands, low + (high - low) * (band + 1) / bands
            kept = _clip(polygons, 0, 2, count, corners[k, 0] - bottom, by_s, by_t)
            polygon, kept = 3, _clip(polygons, 2, 3, kept, top - corners[k, 0], -by_s, -by_t)
        area, s, t = _area_and_centre(polygons[polygon], kept)
        if area > 0:
            facet, plan = cut.facets[extent["facets"]], area * terrain.dx * terrain.dy
            facet["x"], facet["y"] = _place(terrain, j, i, half, s, t)
            facet["z"], facet["ground"] = _at(corners, k, s, t), _at(corners, len(bounds.kinds), s, t)
            facet["nx"], facet["ny"], facet["nz"] = -side * by_x / secant, -side * by_y / secant, side / secant
            facet["area"], facet["bound"], facet["beside"] = plan * secant, k, -1
            extent["volume"] += side * plan * (facet["ground"] - facet["z"])
            extent["footprint"] += plan * (side > 0)
            extent["facets"] += 1


@inlined_kernel
def _add_interfaces(terrain: Terrain, bounds: Bounds, j: int, i: int, half: int, k: int, count: int, cut: Cut) -> None:
    """Add the upright surface over each edge of the first polygon along which it meets an earlier floor."""
    corners, polygon, extent = cut.corners, cut.polygons[0], cut.extent[0]
    for other in range(k):
        tolerance = 1e-9 * (abs(corners[k, 0] - corners[other, 0]) + abs(corners[k, 1] - corners[other, 1]) + 1e3)
        for a in range(count if bounds.sides[other] > 0 else 0):
            b = a + 1 if a + 1 < count else 0
            s, t, next_s, next_t = polygon[a, 0], polygon[a, 1], polygon[b, 0], polygon[b, 1]
            if abs(_at(corners, k, s, t) - _at(corners, other, s, t)) > tolerance:
                continue
            if abs(_at(corners, k, next_s, next_t) - _at(corners, other, next_s, next_t)) <= tolerance:
                length = math.hypot((next_s - s) * terrain.dx, (next_t - t) * terrain.dy)
                s, t, facet = (s + next_s) / 2, (t + next_t) / 2, cut.facets[extent["facets"]]
                base, top = _at(corners, k, s, t), _at(corners, len(bounds.kinds), s, t)
                facet["x"], facet["y"] = _place(terrain, j, i, half, s, t)
                facet["z"], facet["ground"], facet["area"] = (base + top) / 2, top, length * (top - base)
                facet["nx"], facet["ny"], facet["nz"], facet["bound"], facet["beside"] = 0.0, 0.0, 0.0, k, other
                extent["facets"] += 1


@kernel
def write_faces(terrain: Terrain, bounds: Bounds, cut: Cut, faces: Floats, owners: Ints) -> int:
    """Write the last cut's whole surface as triangles (n, 3, 3), wound to face outward, and return their number.

    `owners` gets the bound of each, or the number of bounds for the ground.
    """
    columns, ground, written = terrain.ground.shape[1], len(bounds.kinds), 0
    for triangle in cut.triangles[: cut.extent[0]["triangles"]]:
        j, i, half = (triangle >> 1) // columns, (triangle >> 1) % columns, triangle & 1
        _read_corners(terrain, bounds, j, i, half, cut.corners)
        for k in range(ground + 1):
            is_floor = k < ground and bounds.sides[k] > 0
            for b in range(1, _face(bounds.sides, k, cut) - 1):
                for place, corner in enumerate((0, b, b + 1) if is_floor else (0, b + 1, b)):
                    s, t = cut.polygons[0, corner, 0], cut.polygons[0, corner, 1]
                    faces[written, place, 0], faces[written, place, 1] = _place(terrain, j, i, half, s, t)
                    faces[written, place, 2] = _at(cut.corners, k, s, t)
                owners[written] = k
                written += 1
    return written
