"""Which cells of the ground lie beside a section, and where on its profile each belongs."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import allocating_kernel
from pit3d.sections.profile import Line


class Strip(NamedTuple):
    cells: Ints
    along: Floats
    aside: Floats  # the distance from the line


class StripIndex:
    """Some of the cells, sorted into rows by y and then by x."""

    def __init__(self, centres: Floats, cells: Ints, row_height: float) -> None:
        rows = np.floor(centres[cells, 1] / row_height).astype(np.int64)
        order = np.lexsort((centres[cells, 0], rows))
        self._cells, self._points = cells[order], centres[cells[order], :2].copy()
        self._row_height, self._first_row = float(row_height), int(rows.min(initial=0))
        self._starts = np.searchsorted(rows[order], np.arange(self._first_row, rows.max(initial=0) + 2))

    def beside(self, line: Line, start: float, end: float, half_width: float) -> Strip:
        box = (float(start), float(end), float(half_width))
        found, along, aside = _beside(self._points, self._starts, self._first_row, self._row_height, *line, *box)
        return Strip(self._cells[found], along, aside)


@allocating_kernel
def _beside(
    points: Floats,
    starts: Ints,
    first_row: int,
    row_height: float,
    x: float,
    y: float,
    ux: float,
    uy: float,
    start: float,
    end: float,
    half_width: float,
) -> tuple[Ints, Floats, Floats]:
    west = x + min(ux * start, ux * end) - half_width
    east = x + max(ux * start, ux * end) + half_width
    south = max(math.floor((y + min(uy * start, uy * end) - half_width) / row_height) - first_row, 0)
    north = min(math.floor((y + max(uy * start, uy * end) + half_width) / row_height) - first_row + 1, len(starts) - 1)
    room = starts[north] - starts[south] if north > south else 0
    found, alongs, asides = np.empty(room, np.int64), np.empty(room), np.empty(room)
    count = 0
    for row in range(south, north):
        low, high = starts[row], starts[row + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if points[middle, 0] < west else (low, middle)
        for i in range(low, starts[row + 1]):
            if points[i, 0] > east:
                break
            along = (points[i, 0] - x) * ux + (points[i, 1] - y) * uy
            aside = abs((points[i, 1] - y) * ux - (points[i, 0] - x) * uy)
            if start <= along <= end and aside <= half_width:
                found[count], alongs[count], asides[count] = i, along, aside
                count += 1
    return found[:count], alongs[:count].copy(), asides[:count].copy()


@allocating_kernel
def nearest_segments(segments: Floats, x: Floats, z: Floats, x_weight: float) -> tuple[Ints, Floats, Floats]:
    """For each point: the nearest of the segments (n, 4), the share of the way along it, and the distance to it.

    Differences in x count `x_weight` times as much as those in z.
    """
    nearest, shares, distances = np.zeros(len(x), np.int64), np.zeros(len(x)), np.full(len(x), math.inf)
    for k in range(len(segments)):
        run, rise = (segments[k, 2] - segments[k, 0]) * x_weight, segments[k, 3] - segments[k, 1]
        inverse = 1 / max(run * run + rise * rise, 1e-18)
        for i in range(len(x)):
            dx, dz = (x[i] - segments[k, 0]) * x_weight, z[i] - segments[k, 1]
            share = min(max((dx * run + dz * rise) * inverse, 0.0), 1.0)
            squared = (dx - share * run) ** 2 + (dz - share * rise) ** 2
            if squared < distances[i]:
                nearest[i], shares[i], distances[i] = k, share, squared
    for i in range(len(x)):
        distances[i] = math.sqrt(distances[i])
    return nearest, shares, distances
