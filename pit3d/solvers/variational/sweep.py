"""The best line from each exit, by dynamic programming over the whole grid.

From the back forwards, each level gets the greatest integral that is still to be had from it. Edges run in set
directions, so that joints are followed exactly, and land between levels, where that integral is interpolated.
"""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import allocating_kernel, inner_kernel, kernel
from pit3d.solvers.model import Model
from pit3d.solvers.variational.functional import TOUCH, Trial, crack_push, edge_integral
from pit3d.solvers.variational.grid import Grid, Window


def best_lines(model: Model, grid: Grid, window: Window, trial: Trial) -> list[Floats]:
    table, ground = _tabulate(model, grid, trial), grid.levels[:, -1]
    ahead, known, lines = np.empty(grid.levels.shape), None, []
    for start in grid.exits:
        span = np.r_[np.zeros(start), np.maximum.accumulate(ground[start:]) - ground[start]]
        may_end = (window.least_span - TOUCH <= span) & (span <= window.most_span + TOUCH)
        if not may_end[start + 1 :].any():
            continue
        if known is None or (known != may_end)[start:].any():
            _look_ahead(*table, may_end, start, ahead)
            known = may_end
        if len(line := _trace(model, grid, trial, ahead, may_end, start)) > 1:
            lines.append(line)
    return lines


@inner_kernel
def _move(model: Model, grid: Grid, trial: Trial, i: int, z: float, move: int) -> tuple[float, float, int, float]:
    """An edge from the vertical `i`: its integral, where it lands, the level under that and its share of the gap."""
    x0, x1, levels = grid.x[i], grid.x[i + 1], grid.levels[i + 1]
    to = z + grid.slopes[move] * (x1 - x0) if move < len(grid.slopes) else grid.guides[i + 1, move - len(grid.slopes)]
    if not levels[0] <= to <= levels[-1]:
        return -math.inf, to, 0, 0.0
    gain, is_steep, _ = edge_integral(model, trial, x0, z, x1, to)
    low, high = 0, len(levels) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if levels[middle] <= to else (low, middle)
    share = (to - levels[low]) / (levels[high] - levels[low]) if levels[high] > levels[low] else 0.0
    return -math.inf if is_steep else gain, to, low, share


@inner_kernel
def _between(ahead: Floats, i: int, low: int, share: float) -> float:
    if share == 0 or share == 1:
        return ahead[i, low + int(share)]
    return (1 - share) * ahead[i, low] + share * ahead[i, low + 1]


@allocating_kernel
def _tabulate(model: Model, grid: Grid, trial: Trial) -> tuple[Floats, Ints, Floats, Floats]:
    count, levels = grid.levels.shape
    shape = (count - 1, levels, len(grid.slopes) + grid.guides.shape[1])
    gains, lows, shares, cracks = np.empty(shape), np.empty(shape, np.int64), np.empty(shape), np.empty((count, levels))
    for i in range(count):
        for j in range(levels):
            z = grid.levels[i, j]
            cracks[i, j] = crack_push(model, trial, grid.x[i], z)
            for move in range(shape[2] if i < count - 1 else 0):
                gains[i, j, move], _, lows[i, j, move], shares[i, j, move] = _move(model, grid, trial, i, z, move)
    return gains, lows, shares, cracks


@kernel
def _look_ahead(
    gains: Floats, lows: Ints, shares: Floats, cracks: Floats, may_end: Floats, start: int, ahead: Floats
) -> None:
    is_open = False
    for i in range(len(ahead) - 1, start, -1):
        for j in range(ahead.shape[1]):
            best = cracks[i, j] if may_end[i] else -math.inf
            for move in range(gains.shape[2] if is_open else 0):
                if gains[i, j, move] > -math.inf:
                    best = max(best, gains[i, j, move] + _between(ahead, i + 1, lows[i, j, move], shares[i, j, move]))
            ahead[i, j] = best
        is_open = is_open or may_end[i]


@allocating_kernel
def _trace(model: Model, grid: Grid, trial: Trial, ahead: Floats, may_end: Floats, start: int) -> Floats:
    """Forwards from an exit, and cut where the true integral is greatest."""
    nodes = np.empty((len(grid.x) - start, 2))
    nodes[0, 0], nodes[0, 1] = grid.x[start], grid.levels[start, -1]
    total, greatest, count = 0.0, -math.inf, 0
    for i in range(start, len(grid.x) - 1):
        best, taken, z = -math.inf, 0.0, 0.0
        for move in range(len(grid.slopes) + grid.guides.shape[1]):
            gain, to, low, share = _move(model, grid, trial, i, nodes[i - start, 1], move)
            if gain > -math.inf and gain + _between(ahead, i + 1, low, share) > best:
                best, taken, z = gain + _between(ahead, i + 1, low, share), gain, to
        if best == -math.inf:
            break
        nodes[i + 1 - start, 0], nodes[i + 1 - start, 1] = grid.x[i + 1], z
        total += taken
        ending = total + crack_push(model, trial, grid.x[i + 1], z)
        if may_end[i + 1] and ending > greatest:
            greatest, count = ending, i + 2 - start
    return nodes[:count]
