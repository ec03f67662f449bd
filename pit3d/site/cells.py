"""The ground as one mesh of small cells: what sections must cover, and what results are painted on."""

import math
from dataclasses import dataclass

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.compiled import allocating_kernel, inner_kernel
from pit3d.site.ground import Ground
from pit3d.site.index import COINCIDENT, PIT, Index, ground_at, sample, upward_normals

MOST_CORNERS = 12  # of a triangle cut by a square and by the edge of another surface
MOST_SQUARES, MOST_CELLS = 500_000, 800_000
FLAT_SQUARE = 25.0  # m
VERTICAL = 1e-3  # a normal's z below which a face has no level of its own
ROUGH, SMOOTHING = 6.0, 2.0  # m: the size in plan of a small triangle, and how far its normal is averaged
OVERHANG = 0.42  # and that of a face that leans out by 25°
BESIDE = 0.05  # m; how far to each side of a vertical face the ground is probed


@dataclass(frozen=True)
class Cells:
    """Triangles that lie on the ground, wound to face the air."""

    points: Floats  # (p, 3)
    triangles: Ints  # (c, 3)
    source: Ints  # each cell's triangle in the ground's index
    centres: Floats  # (c, 3)
    areas: Floats
    dips: Floats  # degrees
    uphill: Floats  # (c, 2), a unit vector in plan; zero on level ground


def build_cells(ground: Ground, size: float, box: Floats, is_steep: Flags) -> Cells:
    """Cut the triangles by squares of `size` inside `box` (2, 2), and keep the pieces that nothing hides.

    If that would make too many, small triangles stay whole, and those that are not steep are cut by larger squares.
    The pieces then no longer meet corner to corner.
    """
    index, size = ground.index, max(size, math.sqrt(np.prod(box[1] - box[0]) / MOST_SQUARES))
    normals, widths = _outward_normals(index), _widths(index.corners)
    sizes = np.full(len(normals), size)
    if _pieces(index, normals, False, sizes, box, np.empty((0, 3, 3)), np.empty(0, np.int64)) > MOST_CELLS:
        sizes[~is_steep] = max(size, FLAT_SQUARE)
        sizes[widths <= 1.5 * sizes] = math.inf
    room = _pieces(index, normals, False, sizes, box, np.empty((0, 3, 3)), np.empty(0, np.int64))
    room += room // 10 * ground.overlapping
    while True:
        corners, source = np.empty((room, 3, 3)), np.empty(room, np.int64)
        count = _pieces(index, normals, ground.overlapping, sizes, box, corners, source)
        if count <= room:
            break
        room = count
    corners, source = corners[:count], source[:count]

    winding = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(winding, axis=1) / 2
    backward = np.einsum("ij,ij->i", winding, normals[source]) < 0
    corners[backward] = corners[backward, ::-1]
    corners, source, areas = (values[areas > 1e-6] for values in (corners, source, areas))
    points, triangles = _merge(corners.reshape(-1, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(min=1e-300)
    centres = (corners[:, 0] + corners[:, 1] + corners[:, 2]) / 3
    normals = _smoothed(normals[source], centres[:, :2], areas, widths[source] < ROUGH)
    tilt = np.hypot(normals[:, 0], normals[:, 1])
    uphill = -normals[:, :2] / np.maximum(tilt, 1e-12)[:, None]
    dips = np.degrees(np.arctan2(tilt, normals[:, 2]))
    return Cells(points, triangles.reshape(-1, 3), source, centres, areas, dips, uphill)


def _widths(corners: Floats) -> Floats:
    """The greater extent of each triangle along x or y."""
    a, b, c = corners[:, 0, :2], corners[:, 1, :2], corners[:, 2, :2]
    return np.maximum(*(np.maximum(np.maximum(a, b), c) - np.minimum(np.minimum(a, b), c)).T)


def _smoothed(normals: Floats, centres: Floats, areas: Floats, is_small: Flags) -> Floats:
    """A survey's small triangles face every way. Each takes the mean normal of the ground about it in plan."""
    if areas @ is_small <= 0.1 * areas[abs(normals[:, 2]) < 0.9].sum():
        return normals
    from scipy import ndimage

    step = max(SMOOTHING / 2, math.sqrt(np.ptp(centres[is_small], axis=0).prod() / 4e6))
    places = np.floor(centres[is_small] / step).astype(np.int64)
    places -= places.min(axis=0)
    shape, smooth = tuple(places.max(axis=0) + 1), normals.copy()
    squares = np.ravel_multi_index(tuple(places.T), shape)
    for axis in range(3):
        sums = np.bincount(squares, (areas * normals[:, axis])[is_small], math.prod(shape)).reshape(shape)
        smooth[is_small, axis] = ndimage.gaussian_filter(sums, SMOOTHING / step).ravel()[squares]
    return smooth


def _outward_normals(index: Index) -> Floats:
    """Normals towards the air. A vertical face turns to the side where the ground is lower, or is the pit's."""
    normals = upward_normals(index.corners)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    for t in np.flatnonzero(normals[:, 2] < VERTICAL):
        centre, nowhere = index.corners[t].mean(axis=0), math.inf if index.surface[t] == PIT else -math.inf
        levels = [ground_at(index, *(centre + side * BESIDE * normals[t])[:2])[0] for side in (1, -1)]
        ahead, behind = np.nan_to_num(levels, nan=nowhere)
        normals[t, :2] *= -1 if ahead > behind else 1

    # A section passes under an overhang, and meets an upright face behind it. Such a normal is made level, and long
    # enough for the probes to reach there.
    steep = np.flatnonzero((normals[:, 2] >= VERTICAL) & (normals[:, 2] < OVERHANG) & (index.surface == PIT))
    centres = index.corners[steep].mean(axis=1)
    ground, under = sample(index, centres)
    hanging = steep[(ground < centres[:, 2] - 10 * COINCIDENT) & (index.surface[under] == PIT)]
    reach = BESIDE + np.ptp(index.corners[hanging, :, 2], axis=1) * normals[hanging, 2] / math.sqrt(1 - OVERHANG**2)
    normals[hanging] *= (reach / BESIDE)[:, None] * (-1, -1, 0)
    return normals


def _merge(corners: Floats) -> tuple[Floats, Ints]:
    """Distinct points, to a tenth of a millimetre, and each corner's number among them."""
    mixers = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)
    keys = np.round(corners * 1e4).astype(np.int64).view(np.uint64) @ mixers  # one sort, not three
    distinct, numbers = np.unique(keys, return_inverse=True)
    points = np.empty((len(distinct), 3))
    points[numbers[::-1]] = corners[::-1]
    return points, numbers


@allocating_kernel
def _pieces(
    index: Index, normals: Floats, overlapping: bool, sizes: Floats, box: Floats, corners: Floats, source: Ints
) -> int:
    """Write the pieces as triangles while there is room, and return how many there are."""
    half, strip, square, shown = (
        np.empty((MOST_CORNERS, 3)),
        np.empty((MOST_CORNERS, 3)),
        np.empty((MOST_CORNERS, 3)),
        np.empty((MOST_CORNERS, 3)),
    )
    count, lines = 0, np.empty((2, 2), np.int64)
    for t in range(len(index.corners)):
        triangle, size = index.corners[t], sizes[t]
        for axis in range(2):
            lines[0, axis], lines[1, axis] = math.floor(box[0, axis] / size), math.ceil(box[1, axis] / size)
            if size == math.inf:  # one band, with no end
                lines[0, axis], lines[1, axis] = 1, 0
        first, last = _bands(triangle, len(triangle), 0, size, lines)
        for i in range(first, last + 1):
            in_strip = _clip_band(triangle, len(triangle), 0, i, size, lines, half, strip)
            south, north = _bands(strip, in_strip, 1, size, lines)
            for j in range(south, north + 1):
                polygon, sides = square, _clip_band(strip, in_strip, 1, j, size, lines, half, square)
                if overlapping and sides >= 3:
                    polygon, sides = shown, _clip_hidden(index, t, normals[t], square, sides, shown)
                for k in range(1, sides - 1):
                    if count < len(source):
                        source[count] = t
                        for axis in range(3):
                            corners[count, 0, axis] = polygon[0, axis]
                            corners[count, 1, axis] = polygon[k, axis]
                            corners[count, 2, axis] = polygon[k + 1, axis]
                    count += 1
    return count


@inner_kernel
def _bands(polygon: Floats, sides: int, axis: int, size: float, lines: Ints) -> tuple[int, int]:
    """The first and last band between grid lines that a polygon touches. The outermost bands have no end."""
    first, last = lines[1, axis] + 1, lines[0, axis] - 2
    for k in range(sides):
        band = min(max(math.floor(polygon[k, axis] / size), lines[0, axis] - 1), lines[1, axis])
        first, last = min(first, band), max(last, band)
    return first, last


@inner_kernel
def _clip_band(
    polygon: Floats, sides: int, axis: int, band: int, size: float, lines: Ints, half: Floats, clipped: Floats
) -> int:
    low = band * size if band >= lines[0, axis] else -math.inf
    high = (band + 1) * size if band < lines[1, axis] else math.inf
    return _clip(half, _clip(polygon, sides, axis, low, 1.0, half), axis, high, -1.0, clipped)


@inner_kernel
def _clip(polygon: Floats, sides: int, axis: int, bound: float, sign: float, clipped: Floats) -> int:
    """Keep the part above `bound` (sign 1), or strictly below it (sign -1), and return its number of corners."""
    count = 0
    for a in range(sides):
        b = (a + 1) % sides
        a_inside, b_inside = (polygon[a, axis] >= bound) == (sign > 0), (polygon[b, axis] >= bound) == (sign > 0)
        if a_inside:
            count = _append(clipped, count, polygon[a], polygon[b], 0.0)
        if a_inside != b_inside:
            share = (bound - polygon[a, axis]) / (polygon[b, axis] - polygon[a, axis])
            count = _append(clipped, count, polygon[a], polygon[b], share)
    return count


@inner_kernel
def _append(polygon: Floats, count: int, a: Floats, b: Floats, share: float) -> int:
    for axis in range(3):
        polygon[count, axis] = a[axis] + share * (b[axis] - a[axis])
    return min(count + 1, MOST_CORNERS - 1)


@inner_kernel
def _clip_hidden(index: Index, t: int, normal: Floats, polygon: Floats, sides: int, shown: Floats) -> int:
    """Keep the part of a piece of triangle `t` that is the ground; its edge is found by bisection."""
    count = 0
    a_shows = _shows(index, t, normal, polygon, sides, sides - 1, 1.0)
    for a in range(sides):
        b = (a + 1) % sides
        b_shows = _shows(index, t, normal, polygon, sides, a, 1.0)
        if a_shows:
            count = _append(shown, count, polygon[a], polygon[b], 0.0)
        if a_shows != b_shows:
            low, high = 0.0, 1.0
            for _ in range(12):
                middle = (low + high) / 2
                same = _shows(index, t, normal, polygon, sides, a, middle) == a_shows
                low, high = (middle, high) if same else (low, middle)
            count = _append(shown, count, polygon[a], polygon[b], (low + high) / 2)
        a_shows = b_shows
    return count


@inner_kernel
def _shows(index: Index, t: int, normal: Floats, polygon: Floats, sides: int, side: int, share: float) -> bool:
    """Whether a point on a polygon's side, moved a little inward, is on the ground."""
    x = y = z = 0.0
    for k in range(sides):
        weight = 0.002 / sides + 0.998 * ((k == side) * (1 - share) + (k == (side + 1) % sides) * share)
        x, y, z = x + weight * polygon[k, 0], y + weight * polygon[k, 1], z + weight * polygon[k, 2]
    if normal[2] < VERTICAL:
        ahead = ground_at(index, x + BESIDE * normal[0], y + BESIDE * normal[1])[0]
        behind = ground_at(index, x - BESIDE * normal[0], y - BESIDE * normal[1])[0]
        return not (z < ahead or z > behind)
    level, found = ground_at(index, x, y)
    return found >= 0 and index.surface[found] == index.surface[t] and abs(level - z) < COINCIDENT
