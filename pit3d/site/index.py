"""All the site's triangles in one plan grid, and the level of the ground at a point."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import allocating_kernel, inner_kernel, kernel

TOPOGRAPHY, PIT, FIRST_DUMP = 0, 1, 2  # the surfaces' numbers
COINCIDENT = 0.01  # m; surfaces this close are one, and count as pit before topography before dump


class Index(NamedTuple):
    """Triangles binned by square tiles. Tile (i, j) is number j·nx + i."""

    corners: Floats  # (t, 3, 3)
    surface: Ints  # (t,)
    x0: float
    y0: float
    size: float
    nx: int
    ny: int
    starts: Ints  # tile k holds items[starts[k]:starts[k + 1]]
    items: Ints


def build_index(corners: Floats, surface: Ints) -> Index:
    low, high = corners[:, :, :2].min(axis=(0, 1)), corners[:, :, :2].max(axis=(0, 1))
    extent = high - low
    size = float(max(math.sqrt(extent.prod() / (2 * len(corners))), extent.max() / 2000, 1e-3))
    nx, ny = (int(count) + 1 for count in extent / size)
    starts = np.zeros(nx * ny + 1, np.int64)
    counting = Index(corners, surface, float(low[0]), float(low[1]), size, nx, ny, starts, np.empty(0, np.int64))
    _bin(counting)
    np.cumsum(starts, out=starts)
    index = counting._replace(items=np.empty(starts[-1], np.int64))
    _bin(index)
    return index


@kernel
def _bin(index: Index) -> None:
    """Sort the triangles into tiles, in two passes.

    While the index has no room for items, it counts each tile's triangles. Given the tiles' ends, it fills them back to
    their starts.
    """
    for t in range(len(index.corners)):
        c = index.corners[t]
        low, high = min(c[0, 1], c[1, 1], c[2, 1]), max(c[0, 1], c[1, 1], c[2, 1])
        for j in range(_row(index, low), _row(index, high) + 1):
            first, last = index.nx, -1
            for k in range(3):
                start, end = tiles_in_row(index, j, c[k, 0], c[k, 1], c[(k + 1) % 3, 0], c[(k + 1) % 3, 1])
                first, last = min(first, start), max(last, end)
            for tile in range(j * index.nx + first, j * index.nx + last + 1):
                if len(index.items):
                    index.starts[tile] -= 1
                    index.items[index.starts[tile]] = t
                else:
                    index.starts[tile] += 1


@inner_kernel
def _row(index: Index, y: float) -> int:
    return min(max(int((y - index.y0) / index.size), 0), index.ny - 1)


@inner_kernel
def tiles_in_row(index: Index, j: int, xa: float, ya: float, xb: float, yb: float) -> tuple[int, int]:
    """The first and last tile of row `j` that a segment touches; first > last if it touches none."""
    slack = 1e-6 * index.size
    south = index.y0 + j * index.size - slack
    north = south + index.size + 2 * slack
    if max(ya, yb) < south or min(ya, yb) > north:
        return index.nx, -1
    if ya != yb:
        run = (xb - xa) / (yb - ya)
        xa, xb = xa + run * (min(max(ya, south), north) - ya), xb + run * (min(max(yb, south), north) - yb)
    first = math.floor((min(xa, xb) - slack - index.x0) / index.size)
    last = math.floor((max(xa, xb) + slack - index.x0) / index.size)
    return max(first, 0), min(last, index.nx - 1)


@inner_kernel
def level_on(index: Index, t: int, x: float, y: float) -> float:
    """The level of triangle `t` at a point; NaN outside it, or if it is vertical."""
    c = index.corners
    ax, ay, bx, by = c[t, 1, 0] - c[t, 0, 0], c[t, 1, 1] - c[t, 0, 1], c[t, 2, 0] - c[t, 0, 0], c[t, 2, 1] - c[t, 0, 1]
    x, y, area = x - c[t, 0, 0], y - c[t, 0, 1], ax * by - ay * bx
    u, v = (x * by - y * bx) / area, (ax * y - ay * x) / area
    if u >= -1e-9 and v >= -1e-9 and u + v <= 1 + 1e-9 and abs(area) > 1e-9:
        return c[t, 0, 2] + u * (c[t, 1, 2] - c[t, 0, 2]) + v * (c[t, 2, 2] - c[t, 0, 2])
    return math.nan


@kernel
def ground_at(index: Index, x: float, y: float) -> tuple[float, int]:
    """The ground's level and its triangle; NaN and -1 where no surface reaches.

    The ground is the lower of the topography's top and the pit's floor, then the higher of that and each dump's top.
    """
    i, j = math.floor((x - index.x0) / index.size), math.floor((y - index.y0) / index.size)
    if not (0 <= i < index.nx and 0 <= j < index.ny):
        return math.nan, -1
    level, pit, dump = -math.inf, math.inf, -math.inf
    found = in_pit = in_dump = -1
    for item in range(index.starts[j * index.nx + i], index.starts[j * index.nx + i + 1]):
        t = index.items[item]
        z, surface = level_on(index, t, x, y), index.surface[t]
        if surface == TOPOGRAPHY and z > level:
            level, found = z, t
        elif surface == PIT and z < pit:
            pit, in_pit = z, t
        elif surface >= FIRST_DUMP and z > dump:
            dump, in_dump = z, t
    if in_pit >= 0 and (found < 0 or pit < level + COINCIDENT):
        level, found = pit, in_pit
    if dump > level + COINCIDENT:
        level, found = dump, in_dump
    return (level, found) if found >= 0 else (math.nan, -1)


@allocating_kernel
def sample(index: Index, points: Floats) -> tuple[Floats, Ints]:
    """The ground's level, and the number of its triangle, at each of some points (n, 2 or more)."""
    levels, triangles = np.empty(len(points)), np.empty(len(points), np.int64)
    for i in range(len(points)):
        levels[i], triangles[i] = ground_at(index, points[i, 0], points[i, 1])
    return levels, triangles


def upward_normals(corners: Floats) -> Floats:
    """The upward normals of triangles (t, 3, 3). Each one's length equals its triangle's area."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    return np.where(normals[:, 2:] < 0, -normals, normals)
