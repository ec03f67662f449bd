"""Trial bodies on some structures, and a pattern search among them.

A trial's genes are a row for each plane that may bound it besides the structures: the toe, two breaks through the
rock, and a crack. A row has the plane's dip, the bearing of its normal into the body in the terrain's own axes, and
the m by which the anchor lies inside it. A row of NaN is no plane.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.bodies.balance import Balance, body_factor
from pit3d.solvers.bodies.cut import CRACK, MOST_BOUNDS, ROCK, TOE, Bounds, Cut, cut_body
from pit3d.solvers.bodies.hold import hold_body
from pit3d.solvers.bodies.load import Infill, load_body
from pit3d.solvers.terrain import Terrain

AT_TOE, FIRST_BREAK, SECOND_BREAK, AT_CRACK = range(4)  # rows
DIP, BEARING, OFFSET = range(3)  # columns
GENES = (4, 3)
KINDS = (TOE, ROCK, ROCK, CRACK)
UPRIGHT = 2e-4  # the least upward part of a plane's normal
ON_STRUCTURES, ON_EACH = 0.15, 0.02  # the least shares of a body's faces that lie along all its structures, and each
SQUARE_TO_CRACK = math.cos(math.radians(30))
GAIN = 1e-4  # a step must lower n by this share


class Limits(NamedTuple):
    """Which bodies count."""

    spans: tuple[float, float, float]  # m of ground taken in: the least, the least of the overall scale, and the most
    least_depth: float
    least_volume: float
    required: float  # what is weak; cracks are open down to H90 at this factor
    has_cracks: bool


class Trials(NamedTuple):
    """A terrain, whose x = y = 0 is the anchor, and the structures that every trial follows."""

    terrain: Terrain
    infill: Infill
    level: float  # of the anchor
    seed: tuple[float, float]
    limits: Limits
    bounds: Bounds  # the structures, with room after them
    cut: Cut
    balance: Balance
    # (2, 2, 2 + genes): below and at the overall scale, the trial of least n and the widest that is weak; each as
    # its n, its area in plan, and its genes
    records: Floats
    counts: Ints  # the last trial's bounds and panels


def new_trials(
    terrain: Terrain, infill: Infill, levels: Floats, sides: Floats, level: float, limits: Limits, cut: Cut
) -> Trials:
    """`levels` has a grid for each structure, and `sides` is 1 where the body lies above it."""
    room = np.zeros(MOST_BOUNDS - len(sides))
    bounds = Bounds(np.arange(MOST_BOUNDS), np.r_[sides, room], np.zeros((MOST_BOUNDS, 3)), levels)
    records = np.zeros((2, 2, 2 + math.prod(GENES)))
    records[..., 0] = math.inf
    return Trials(
        terrain, infill, level, (0.0, 0.0), limits, bounds, cut, Balance.room(), records, np.zeros(2, np.int64)
    )


def no_planes(count: int = 1) -> Floats:
    """The genes (count, 4, 3) of bodies that only their structures bound."""
    return np.full((count, *GENES), math.nan)


def last_bounds(trials: Trials) -> Bounds:
    count, bounds = trials.counts[0], trials.bounds
    return Bounds(bounds.kinds[:count], bounds.sides[:count], bounds.planes[:count], bounds.levels)


@kernel
def cut_trial(trials: Trials, genes: Floats) -> int:
    """Cut a trial's body, and return what `cut_body` does."""
    bounds, count = trials.bounds, len(trials.bounds.levels)
    for row in range(len(genes)):
        dip, bearing, offset = genes[row, DIP], genes[row, BEARING], genes[row, OFFSET]
        if not math.isnan(dip):
            upward = math.cos(dip) if abs(math.cos(dip)) > UPRIGHT else UPRIGHT
            bounds.kinds[count], bounds.sides[count] = KINDS[row], math.copysign(1.0, upward)
            bounds.planes[count, 0] = trials.level - offset / upward
            bounds.planes[count, 1] = -math.sin(dip) * math.cos(bearing) / upward
            bounds.planes[count, 2] = -math.sin(dip) * math.sin(bearing) / upward
            count += 1
    trials.counts[0] = count
    own = Bounds(bounds.kinds[:count], bounds.sides[:count], bounds.planes[:count], bounds.levels)
    return cut_body(trials.terrain, own, trials.seed[0], trials.seed[1], trials.cut)


@kernel
def trial_factor(trials: Trials, genes: Floats) -> float:
    """A trial's n; infinite if it is no body that counts, or cannot move, and NaN if it has no solution."""
    terrain, limits, extent = trials.terrain, trials.limits, trials.cut.extent[0]
    if cut_trial(trials, genes) <= 0:
        return math.inf
    span, kinds = extent["top"] - extent["bottom"], trials.bounds.kinds[: trials.counts[0]]
    if not limits.spans[0] < span <= limits.spans[2]:
        return math.inf
    if extent["depth"] < limits.least_depth or extent["volume"] < limits.least_volume:
        return math.inf
    crack_factor = limits.required * limits.has_cracks
    count = load_body(terrain, terrain.strengths, kinds, trials.infill, trials.cut, crack_factor, trials.balance.loaded)
    trials.counts[1] = count
    if not _follows_structures(trials, count):
        return math.inf
    hold_last(trials)
    n = body_factor(terrain.strengths, kinds, count, terrain.kh, trials.balance)
    if not _opens_crack(trials, genes):
        return math.inf
    records = trials.records[int(span >= limits.spans[1])]
    if n < records[0, 0]:
        _record(records[0], n, extent["footprint"], genes)
    if n < limits.required and extent["footprint"] > records[1, 1]:
        _record(records[1], n, extent["footprint"], genes)
    return n


@kernel
def hold_last(trials: Trials) -> None:
    """Add the anchors' forces to the last trial, once it is loaded."""
    if len(trials.terrain.anchors):
        bounds, count = trials.bounds, trials.counts[0]
        own = Bounds(bounds.kinds[:count], bounds.sides[:count], bounds.planes[:count], bounds.levels)
        panels = trials.balance.loaded.panels[: trials.counts[1]]
        hold_body(trials.terrain, own, trials.cut, trials.limits.required, panels)


@inner_kernel
def _opens_crack(trials: Trials, genes: Floats) -> bool:
    """Whether the last trial pulls away from its crack, if it has one. Rock that is sheared past is no crack."""
    motion, bearing = trials.balance.motions[0], genes[AT_CRACK, BEARING]
    away = motion["x"] * math.cos(bearing) + motion["y"] * math.sin(bearing)
    return not away < SQUARE_TO_CRACK * math.hypot(motion["x"], motion["y"])


@inner_kernel
def _record(record: Floats, n: float, footprint: float, genes: Floats) -> None:
    record[0], record[1] = n, footprint
    for k in range(genes.size):
        record[2 + k] = genes[k // 3, k % 3]


@inner_kernel
def _follows_structures(trials: Trials, count: int) -> bool:
    panels, whole, along = trials.balance.loaded.panels[:count], 0.0, 0.0
    for panel in panels:
        whole, along = whole + panel["area"], along + panel["area"] * panel["on_structure"]
    for structure in range(len(trials.bounds.levels)):
        own = 0.0
        for panel in panels:
            own += panel["area"] * panel["on_structure"] * (panel["bound"] == structure)
        if own < ON_EACH * whole:
            return False
    return along >= ON_STRUCTURES * whole


@kernel
def try_each(trials: Trials, genes: Floats, factors: Floats) -> None:
    for k in range(len(genes)):
        n = trial_factor(trials, genes[k])
        factors[k] = n if n < math.inf else math.inf


@kernel
def descend(trials: Trials, genes: Floats, moves: Floats, is_used: Flags, halvings: int, most: int) -> float:
    """Move `genes` downhill by each of `moves` (m, 4, 3) and its opposite, and return their n.

    The moves are halved whenever none helps. It stops after that many `halvings`, or `most` trials.
    """
    n, size = trial_factor(trials, genes), 1.0
    n = n if n < math.inf else math.inf
    while most > 0 and halvings >= 0:
        has_moved = False
        for m in range(len(moves)):
            for way in (size, -size):
                steps = 0
                while is_used[m] and most > 0:
                    _move(genes, moves[m], way)
                    found, most = trial_factor(trials, genes), most - 1
                    if not found < n * (1 - GAIN):
                        _move(genes, moves[m], -way)
                        break
                    n, steps, has_moved = found, steps + 1, True
                if steps:
                    break
        if not has_moved:
            size, halvings = size / 2, halvings - 1
    return n


@inner_kernel
def _move(genes: Floats, move: Floats, size: float) -> None:
    for row in range(len(genes)):
        for column in range(3):
            genes[row, column] += size * move[row, column]
