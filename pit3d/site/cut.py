"""A vertical cut through all the site's surfaces, merged into one ordered profile."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import allocating_kernel, inner_kernel
from pit3d.site.index import FIRST_DUMP, PIT, TOPOGRAPHY, Index, tiles_in_row
from pit3d.solvers.model import STEP_WIDTH
from pit3d.solvers.segments import break_at, find_breaks, level_at

SAME_X = 3 * STEP_WIDTH  # m; closer breaks are one, which leaves room for a step on either side
SEAM = 0.05  # m; a narrower gap is a seam between triangles that do not share their vertices
LEFT, RIGHT = 0, 1


@allocating_kernel
def cut(
    index: Index, dump_floors: Floats, x: float, y: float, ux: float, uy: float, start: float, end: float
) -> tuple[Floats, Floats]:
    """The profile along the unit vector u from (x, y), between the distances `start` and `end`.

    Returns distances (n,), strictly rising, and levels (n, dumps + 1) from the ground down: the top of the last dump
    first, and the top of the ground in place last. Both are empty if the line meets no surface.

    Under a dump that no other surface reaches, the ground in place is the dump's underside, or its level in
    `dump_floors` where that is not NaN. Gaps are bridged straight, and the ends are carried on level.
    """
    segments = crossed_segments(index, x, y, ux, uy, start, end)
    breaks = find_breaks(segments, start, end, SAME_X)
    low, high = _envelopes(segments, breaks, FIRST_DUMP + len(dump_floors))
    tops, rims = _stack(low, high, dump_floors)
    _raise_rims(segments, breaks, low, rims)
    if not _bridge(breaks, tops, rims):
        return np.empty(0), np.empty((0, len(dump_floors) + 1))
    return _nodes(breaks, tops)


@allocating_kernel
def crossed_segments(index: Index, x: float, y: float, ux: float, uy: float, start: float, end: float) -> Floats:
    """Rows of (left distance, its level, right distance, its level, surface), one for each triangle crossed.

    A corner that lies in the plane counts as on its left, so an edge in the plane is found exactly once.
    """
    segments, count = np.empty((256, 5)), 0
    seen = np.zeros(len(index.corners) // 64 + 1, np.int64)
    c = index.corners
    for j in range(index.ny):
        first, last = tiles_in_row(index, j, x + ux * start, y + uy * start, x + ux * end, y + uy * end)
        if first > last:
            continue
        for item in range(index.starts[j * index.nx + first], index.starts[j * index.nx + last + 1]):
            t = index.items[item]
            if seen[t >> 6] >> (t & 63) & 1:
                continue
            seen[t >> 6] |= 1 << (t & 63)
            if count == len(segments):
                larger = np.empty((2 * count, 5))
                for i in range(count):
                    for k in range(5):
                        larger[i, k] = segments[i, k]
                segments = larger
            row, found = segments[count], 0
            for a in range(3):
                b = (a + 1) % 3
                side_a = (c[t, a, 1] - y) * ux - (c[t, a, 0] - x) * uy
                side_b = (c[t, b, 1] - y) * ux - (c[t, b, 0] - x) * uy
                if (side_a >= 0) != (side_b >= 0):
                    along_a = (c[t, a, 0] - x) * ux + (c[t, a, 1] - y) * uy
                    along_b = (c[t, b, 0] - x) * ux + (c[t, b, 1] - y) * uy
                    share = side_a / (side_a - side_b)
                    row[found] = along_a + share * (along_b - along_a)
                    row[found + 1] = c[t, a, 2] + share * (c[t, b, 2] - c[t, a, 2])
                    found += 2
            if found:
                if row[0] > row[2]:
                    row[0], row[1], row[2], row[3] = row[2], row[3], row[0], row[1]
                row[4] = index.surface[t]
                count += row[2] > start and row[0] < end
    return segments[:count]


@allocating_kernel
def _envelopes(segments: Floats, breaks: Floats, surfaces: int) -> tuple[Floats, Floats]:
    """The lowest and highest level of each surface at both ends of each interval; infinite where it is absent."""
    low = np.full((len(breaks) - 1, surfaces, 2), math.inf)
    high = np.full((len(breaks) - 1, surfaces, 2), -math.inf)
    for s in range(len(segments)):
        segment, surface = segments[s], int(segments[s, 4])
        for i in range(break_at(breaks, segment[0]), break_at(breaks, segment[2])):
            for side in range(2):
                z = level_at(segment, breaks[i + side])
                low[i, surface, side] = min(low[i, surface, side], z)
                high[i, surface, side] = max(high[i, surface, side], z)
    return low, high


@allocating_kernel
def _stack(low: Floats, high: Floats, dump_floors: Floats) -> tuple[Floats, Floats]:
    """The layers' tops from the ground down, and the level from which to carry on; NaN where there is no surface."""
    dumps = len(dump_floors)
    tops, rims = np.full((len(low), dumps + 1, 2), math.nan), np.full((len(low), 2), math.nan)
    for i in range(len(low)):
        for side in range(2):
            level = low[i, PIT, side]
            if high[i, TOPOGRAPHY, side] > -math.inf:
                level = min(level, high[i, TOPOGRAPHY, side])
            rim = level
            for d in range(dumps if level == math.inf else 0):
                underside = low[i, FIRST_DUMP + d, side]
                if underside < math.inf:
                    rim = min(rim, underside)
                    level = min(level, underside if math.isnan(dump_floors[d]) else dump_floors[d])
            if level < math.inf:
                rims[i, side], tops[i, dumps, side] = rim, level
                for d in range(dumps):
                    level = max(level, high[i, FIRST_DUMP + d, side])
                    tops[i, dumps - 1 - d, side] = level
    return tops, rims


@inner_kernel
def _raise_rims(segments: Floats, breaks: Floats, low: Floats, rims: Floats) -> None:
    """Where a pit ends in a vertical face, carry the ground on from the top of that face."""
    for s in range(len(segments)):
        if segments[s, 4] == PIT and segments[s, 2] - segments[s, 0] <= SAME_X:
            at, top = break_at(breaks, segments[s, 0]), max(segments[s, 1], segments[s, 3])
            for i, side in ((at - 1, RIGHT), (at, LEFT)):
                if 0 <= i < len(rims) and rims[i, side] == low[i, PIT, side]:
                    rims[i, side] = low[i, PIT, side] = max(rims[i, side], top)


@inner_kernel
def _bridge(breaks: Floats, tops: Floats, rims: Floats) -> bool:
    """Fill the intervals that no surface covers. False if that is all of them."""
    count, first = len(tops), 0
    while first < count:
        after = first
        while after < count and math.isnan(rims[after, LEFT]):
            after += 1
        if first == 0 and after == count:
            return False
        if after > first:
            left = rims[first - 1, RIGHT] if first > 0 else rims[after, LEFT]
            right = rims[after, LEFT] if after < count else left
            for i in range(first, after):
                for side in range(2):
                    share = (breaks[i + side] - breaks[first]) / (breaks[after] - breaks[first])
                    for k in range(tops.shape[1]):
                        tops[i, k, side] = left + share * (right - left)
        first = after + 1
    return count > 0


@allocating_kernel
def _nodes(breaks: Floats, tops: Floats) -> tuple[Floats, Floats]:
    """Join the intervals. A jump between two becomes a very steep step; a seam is passed over."""
    x, levels = np.empty(2 * len(tops)), np.empty((2 * len(tops), tops.shape[1]))
    count = 0
    for i in range(len(tops)):
        if 0 < i < len(tops) - 1 and breaks[i + 1] - breaks[i] < SEAM:
            continue
        for side in range(2):
            x[count] = breaks[i + side]
            jumps = count == 0 or side == RIGHT or x[count] > x[count - 1]
            for k in range(tops.shape[1]):
                levels[count, k] = tops[i, k, side]
                jumps = jumps or abs(levels[count, k] - levels[count - 1, k]) > 1e-3
            if jumps and count > 0:
                x[count] = max(x[count], x[count - 1] + STEP_WIDTH)
            count += jumps
    return x[:count], levels[:count]
