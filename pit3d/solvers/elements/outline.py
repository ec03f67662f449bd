"""The part of a section that is meshed, as polygons of one material each."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from pit3d.runtime.arrays import Floats, Ints
from pit3d.solvers.model import Model

Shapes = Any  # a shapely geometry, or an array of them

CLEAR = 1.0  # slide sizes between a slide and the sides; three quarters of it beneath
GRID = 1e-5  # slide sizes; coordinates are rounded to about this
STRAIGHT = 4e-4  # slide sizes by which a boundary may move to lose a corner


class Outline(NamedTuple):
    faces: Shapes  # polygons that share their corners
    materials: Ints  # of each face
    segments: Floats  # (s, 2, 2): every edge of a face, once
    ground: Floats  # (k, 2)
    floor: Floats  # (k, 2)
    size: float  # m; of the slide if it is known, or else the relief
    grid: float  # m


def outline(model: Model, axis: float, focus: Floats | None, most_corners: int) -> Outline | None:
    """The part of a section to mesh; None if there is no ground.

    Where it ends too near `focus`, its last column is carried on level.
    """
    x, z = model.columns["x"], model.columns["ground"]
    left, right, size = x[0], x[-1], float(np.ptp(z) or np.ptp(x) / 10)
    if focus is not None:
        size = max(float(np.ptp(np.r_[focus[:, 1], np.interp(focus[:, 0], x, z)])), float(np.ptp(focus[:, 0])) / 2)
        left, right = focus[:, 0].min() - CLEAR * size, focus[:, 0].max() + CLEAR * size
    left = float(np.fmax(left, axis))
    if not (left < right and size > 0):
        return None
    ground = _between(np.c_[x, z], left, right)
    lowest = ground[:, 1].min() if focus is None else min(ground[:, 1].min(), focus[:, 1].min())
    floor = np.array([(left, lowest), (right, lowest)]) - (0, 0.75 * CLEAR * size)
    if len(model.base):
        base = _between(model.base, left, right)
        floor = base if focus is None else np.c_[base[:, 0], np.maximum(base[:, 1], floor[0, 1])]
    grid, top = 10.0 ** np.floor(np.log10(GRID * size)), ground[:, 1].max() + size
    above_floor = shapely.make_valid(shapely.Polygon([*floor, (right, top), (left, top)]))
    regions = {
        material: _polygons(shapely.intersection(region, above_floor, grid_size=grid))
        for material, region in _regions(model, left, right, floor[:, 1].min() - size).items()
    }
    edges = shapely.line_merge(shapely.union_all(shapely.boundary(list(regions.values())), grid_size=grid))
    for tolerance in STRAIGHT * size * np.array([1, 2, 4, 8]):
        lines = shapely.simplify(edges, tolerance)
        if shapely.get_num_coordinates(lines) <= most_corners:
            break
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=grid))))
    if not len(faces):
        return None
    shares = [shapely.area(shapely.intersection(faces, region)) for region in regions.values()]
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(faces)]
    segments = sorted({tuple(sorted(map(tuple, ring[i : i + 2]))) for ring in rings for i in range(len(ring) - 1)})
    materials = np.array(list(regions))[np.argmax(shares, axis=0)]
    return Outline(faces, materials, np.array(segments), ground, floor, size, grid)


def _between(line: Floats, left: float, right: float) -> Floats:
    x = np.r_[left, line[(left < line[:, 0]) & (line[:, 0] < right), 0], right]
    return np.c_[x, np.interp(x, *line.T)]


def _polygons(shape: Shapes) -> Shapes:
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area > 0])


def _regions(model: Model, left: float, right: float, bottom: float) -> dict[int, Shapes]:
    """The polygons of each material."""
    columns, layers = model.columns, model.layers
    x = _between(np.c_[columns["x"], columns["ground"]], left, right)[:, 0]
    column = (columns["x"].searchsorted(x[:-1], side="right") - 1).clip(0, len(layers) - 1)
    sides = []
    for edge in (x[:-1], x[1:]):
        offset = edge.clip(columns["x"][0], columns["x"][-1]) - columns["x"][column]
        bases = layers["base"][column] + layers["gradient"][column] * offset[:, None]
        levels = np.c_[np.interp(edge, columns["x"], columns["ground"]), bases[:, :-1], np.full(len(edge), bottom)]
        levels = np.minimum.accumulate(np.maximum(levels, bottom), axis=1).round(7)
        sides.append(np.stack(np.broadcast_arrays(edge[:, None], levels), axis=-1))
    near, far = sides
    cells = shapely.polygons(np.stack([near[:, :-1], near[:, 1:], far[:, 1:], far[:, :-1]], axis=2))
    materials = np.where(shapely.area(cells) > 0, layers["material"][column], -1)
    return {int(i): shapely.union_all(cells[materials == i]) for i in np.unique(materials) if i >= 0}
