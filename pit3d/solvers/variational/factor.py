"""The factor of safety and the limit height of a section."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.solvers.model import LEAST_DEPTH, Model
from pit3d.solvers.variational.functional import MOST_FACTOR, MOST_SCALE, Trial
from pit3d.solvers.variational.grid import Grid, Window, lay_grid
from pit3d.solvers.variational.messages import (
    NO_LINE,
    NO_ROOM,
    NO_STRENGTH,
    ONE_WATER_LINE,
    UNSETTLED,
    UNSETTLED_HEIGHT,
    caveats,
)
from pit3d.solvers.variational.refine import SETTLED, limit_of, refine
from pit3d.solvers.variational.sweep import best_lines

SWEEPS, CHECKS = 20, 5
RIVALS, CLOSE = 3, 1.1  # so many lines are refined, if their limits are within this ratio of the least


@dataclass(frozen=True)
class Variational:
    n: float  # NaN if there is no answer, and then `note` says why
    nodes: Floats = field(default_factory=lambda: np.empty((0, 2)))  # from the exit to the foot of the crack
    height: float = math.nan  # of the highest ground on the slide, above its exit
    limit_height: float = math.nan  # `height`, in the section scaled to its limit; inf if there is none
    note: str = ""
    warnings: tuple[str, ...] = ()


def variational(
    model: Model,
    *,
    exits: tuple[float, float] | None = None,
    entry_limit: float = math.inf,
    spans: tuple[float, float] = (0.0, math.inf),
    focus: Floats | None = None,
    least_depth: float | None = None,
    fineness: float = 1.0,
) -> Variational:
    """Find the slip line of least factor.

    It comes out within `exits`, ends before `entry_limit`, and spans a height within `spans`.

    `focus` is a known slip surface, which sizes the grid. `fineness` multiplies its verticals, levels and directions.
    """
    if len(model.heads.fields) or len(model.anchors):
        return Variational(math.nan, note=ONE_WATER_LINE)
    x, ground = model.columns["x"], model.columns["ground"]
    end = float(min(entry_limit, x[-1]))
    first, last = np.clip(sorted(exits or (x[0], end)), x[0], end).tolist()
    if end - first < 1e-3 or (exits and max(exits) < x[0]):
        return Variational(math.nan, note=NO_ROOM)
    size = min(float(np.ptp(np.interp(x.clip(first, end), x, ground))) or (end - first) / 10, spans[1])
    slide = size if focus is None or len(focus) < 2 else min(size, float(np.ptp(focus, axis=0).max()))
    window = Window(first, last, end, float(spans[0]), float(spans[1]), float(least_depth or LEAST_DEPTH * slide))
    grid = lay_grid(model, window, max(slide, size / 3), fineness)

    n, nodes, is_settled = _least(model, grid, window, Trial(2.0, False), fineness, [])
    if not is_settled or not 0 < n < math.inf:
        return Variational(math.nan, note=UNSETTLED if not is_settled else NO_LINE if n else NO_STRENGTH)
    height = float(np.interp(x.clip(nodes[0, 0], nodes[-1, 0]), x, ground).max() - nodes[0, 1])
    found = Variational(n, nodes, height, warnings=caveats(model, window, n, nodes, height))
    if height < window.least_depth:  # as under a load on level ground
        return found
    scale = _limit_scale(model, grid, window, Trial(min(n**3, MOST_SCALE), True), fineness, nodes)
    return replace(
        found, limit_height=scale * height, warnings=found.warnings + (UNSETTLED_HEIGHT,) * math.isnan(scale)
    )


def _limit_scale(model: Model, grid: Grid, window: Window, trial: Trial, fineness: float, nodes: Floats) -> float:
    """What the section is scaled by to reach its limit; NaN if that does not settle.

    A line with little cohesion is hardly moved by the scale, so the grid's error can hide it. The factor at the scale
    that was found is therefore searched as well, and must be 1.
    """
    seeds = [nodes]
    for _ in range(CHECKS):
        scale, line, _ = _least(model, grid, window, trial, fineness, seeds)
        if not scale > 0:
            return scale
        seeds += [line] if len(line) else []
        n, line, is_settled = _least(model, grid, window, Trial(1.0, False, min(scale, MOST_SCALE)), fineness, seeds)
        if n == 0 or not is_settled:
            break
        trial = trial._replace(value=min(scale, MOST_SCALE))
        if n > 1 - SETTLED:
            return min(scale, limit_of(model, window, trial, line)) if len(line) else scale
        seeds.append(line)
    return math.nan


def _least(
    model: Model, grid: Grid, window: Window, trial: Trial, fineness: float, seeds: list[Floats]
) -> tuple[float, Floats, bool]:
    """The least limit of any line, that line, and whether it has settled.

    Each sweep is made just under the least limit so far, where only a weaker line has a positive integral.
    """
    most = MOST_SCALE if trial.is_size else MOST_FACTOR
    lines = sorted(((limit_of(model, window, trial, nodes), nodes) for nodes in seeds), key=lambda line: line[0])
    if lines and 0 < lines[0][0] < math.inf:
        trial = trial._replace(value=lines[0][0])
    for _ in range(SWEEPS):
        lines += [(limit_of(model, window, trial, nodes), nodes) for nodes in best_lines(model, grid, window, trial)]
        lines.sort(key=lambda line: line[0])
        least = lines[0][0] if lines else math.inf
        if least == 0 or (least == math.inf and trial.value >= most):
            return least, np.empty((0, 2)), True
        if 0.99 * least <= trial.value <= least:
            break
        trial = trial._replace(value=min(100 * trial.value, most) if least == math.inf else 0.997 * least)
    else:
        return math.nan, np.empty((0, 2)), False

    rivals: list[tuple[float, Floats]] = []
    for value, nodes in lines:
        if value <= CLOSE * least and len(rivals) < RIVALS and all(_differ(nodes, other) for _, other in rivals):
            rivals.append((value, nodes))
    refined = [refine(model, window, trial._replace(value=value), nodes, fineness) for value, nodes in rivals]
    return min(refined, key=lambda line: line[0])


def _differ(one: Floats, other: Floats) -> bool:
    x = np.linspace(one[0, 0], one[-1, 0], 9)
    gaps = np.r_[np.interp(x, *one.T) - np.interp(x, *other.T), (one[[0, -1]] - other[[0, -1]]).ravel() / 2]
    return bool(np.abs(gaps).max() > 0.05 * math.dist(one[0], one[-1]))
