"""Straight segments in a section, as rows that start (left x, its level, right x, its level)."""

import math

import numpy as np

from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.compiled import allocating_kernel, inner_kernel


@inner_kernel
def level_at(segment: Floats, x: float) -> float:
    share = (x - segment[0]) / (segment[2] - segment[0])
    return segment[1] + min(max(share, 0.0), 1.0) * (segment[3] - segment[1])


@allocating_kernel
def find_breaks(segments: Floats, start: float, end: float, same: float) -> Floats:
    """Every distance at which a segment ends or two cross; those within `same` of one another are one."""
    order = np.argsort(segments[:, 0].copy())
    found = [start]
    for i in range(len(order)):
        one = segments[order[i]]
        found.append(min(max(one[0], start), end))
        if i == len(order) - 1 or not 0 <= one[2] - segments[order[i + 1], 0] < 1e-3 * same:  # else the next has it
            found.append(min(max(one[2], start), end))
        for k in range(i + 1, len(order)):
            other = segments[order[k]]
            if other[0] >= one[2] - same:
                break
            left, right = other[0], min(one[2], other[2])
            gap_left, gap_right = (
                level_at(one, left) - level_at(other, left),
                level_at(one, right) - level_at(other, right),
            )
            if gap_left * gap_right < -1e-12:
                found.append(min(max(left + (right - left) * gap_left / (gap_left - gap_right), start), end))
    found.append(end)
    points = np.array(found)
    breaks, count = np.empty(len(points)), 0
    for i in np.argsort(points):
        if count == 0 or points[i] > breaks[count - 1] + same:
            breaks[count], count = points[i], count + 1
    return breaks[:count]


@inner_kernel
def break_at(breaks: Floats, x: float) -> int:
    """The break that `x` was merged into."""
    low, high = 0, len(breaks)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if breaks[middle] <= x else (low, middle)
    return low


@allocating_kernel
def simplify(x: Floats, levels: Floats, tolerance: float) -> Flags:
    """The nodes to keep so that no line of `levels` (n, k) moves by more than `tolerance` (Douglas and Peucker)."""
    keep = np.zeros(len(x), np.bool_)
    keep[0] = keep[len(x) - 1] = True
    first = 0
    while first < len(x) - 1:
        last = first + 1
        while not keep[last]:
            last += 1
        worst, farthest = -1, tolerance
        for k in range(levels.shape[1]):
            run, rise = x[last] - x[first], levels[last, k] - levels[first, k]
            length = math.hypot(run, rise)
            for i in range(first + 1, last):
                away = abs((levels[i, k] - levels[first, k]) * run - (x[i] - x[first]) * rise) / length
                if away > farthest + 1e-6:  # a tie goes to the first, whatever the rounding
                    worst, farthest = i, away
        if worst < 0:
            first = last
        else:
            keep[worst] = True
    return keep


def zeros(x: Floats, values: Floats) -> Floats:
    """Where a polyline crosses zero between its points."""
    i = np.flatnonzero(values[:-1] * values[1:] < 0)
    return x[i] + (x[i + 1] - x[i]) * values[i] / (values[i] - values[i + 1])
