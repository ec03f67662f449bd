"""The material of the ground in place, at points."""

import math

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.site.geology import Geology
from pit3d.site.index import Index, level_on, sample

OFF_EDGES = np.array([1.37e-4, 0.71e-4, 0.0])  # m; a point on the edge between two triangles would count both


def rock_at(geology: Geology, points: Floats) -> Ints:
    """The material at each point (n, 3), leaving out what lines a wall or is too thin to form one.

    So seams, faults, the blast zone, weathered zones and fill are passed over.
    """
    points = points + OFF_EDGES
    inside = np.zeros((len(geology.keys), len(points)), np.bool_)
    for body, level in geology.levels.items():
        inside[body] = points[:, 2] > level
    for body, sheet in geology.sheets.items():
        inside[body] = points[:, 2] > sample(sheet.index, points)[0]
    if geology.solids:
        _in_solids(geology.solids, points, inside)
    if geology.blocks:
        first, blocks = geology.blocks
        turned = np.column_stack([points[:, :2] @ blocks.to_model.T, points[:, 2]])
        _in_blocks(blocks.index, blocks.footprints, blocks.starts, blocks.runs, turned, inside[first:])
    materials = np.full(len(points), geology.default)
    for body in sorted(set(range(len(inside))) - geology.planes):
        materials = np.where(inside[body], geology.changes[body, materials], materials)
    return materials


@inner_kernel
def _items_at(index: Index, x: float, y: float) -> tuple[int, int]:
    """The range of the index's items in the tile that holds a point."""
    i, j = math.floor((x - index.x0) / index.size), math.floor((y - index.y0) / index.size)
    if not (0 <= i < index.nx and 0 <= j < index.ny):
        return 0, 0
    return index.starts[j * index.nx + i], index.starts[j * index.nx + i + 1]


@kernel
def _in_solids(index: Index, points: Floats, inside: Flags) -> None:
    """A point is in a solid if an odd number of its triangles lie below."""
    for p in range(len(points)):
        first, last = _items_at(index, points[p, 0], points[p, 1])
        for item in range(first, last):
            t = index.items[item]
            if level_on(index, t, points[p, 0], points[p, 1]) < points[p, 2]:
                inside[index.surface[t], p] ^= True


@kernel
def _in_blocks(index: Index, footprints: Floats, starts: Ints, runs: Floats, points: Floats, inside: Flags) -> None:
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        first, last = _items_at(index, x, y)
        for item in range(first, last):
            f = index.items[item] // 2
            if footprints[f, 0] <= x < footprints[f, 2] and footprints[f, 1] <= y < footprints[f, 3]:
                for r in range(starts[f], starts[f + 1]):
                    if runs[r, 0] <= z < runs[r, 1]:
                        inside[int(runs[r, 2]), p] = True
