"""The planes that are tried about a body's structures, and the order in which they are added and moved."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.memory import remembered
from pit3d.search.bodies.trials import (
    AT_CRACK,
    AT_TOE,
    BEARING,
    DIP,
    FIRST_BREAK,
    GENES,
    OFFSET,
    SECOND_BREAK,
    Trials,
    descend,
    no_planes,
    trial_factor,
    try_each,
)

LEVEL_TOE = (0.0, 0.0, -0.01)  # just above the anchor, and so clear of a floor at its level
OUTWARD = math.pi  # the bearing out of the wall


def _planes(dips: tuple[float, ...], bearings: range, offsets: tuple[float, ...] = (0.0,)) -> Floats:
    return np.array([(math.radians(d), math.radians(b), o) for d, b, o in itertools.product(dips, bearings, offsets)])


# Offsets are in the heights of the place.
FIRST_BREAKS = np.vstack(
    [
        _planes((12, 25, 38), range(90, 271, 30)),
        _planes((52, 70, 89), range(50, 311, 20)),
        _planes((110,), range(60, 301, 40)),
        _planes((30, 50), range(120, 241, 30), (0.35,)),
    ]
)
SECOND_BREAKS = np.vstack(
    [_planes((45, 70), range(90, 271, 45), (0.4, 0.9, 1.6)), _planes((25, 40), range(120, 241, 40), (0.1,))]
)
# A second structure may lie far along the wall, or under its floor.
FAR_BREAKS = np.vstack(
    [_planes((55,), range(135, 226, 30), (0.6, 1.3)), _planes((70,), range(110, 251, 140), (1.2, 2.6))]
)
TOE_TILTS = (12.0, 25.0)  # degrees into the wall
CRACK_SHARES = (0.3, 0.45, 0.6, 0.7, 0.8, 0.88, 0.95)  # of a body's length
BEHIND = (1.2, 2.0, 3.0)  # heights: cracks that are to close a body which would run on without end
STEP, OFFSET_STEP = math.radians(7), 0.06  # the first moves, in angle and in heights
TURNED = math.radians(25)  # of a crack
STARTS, NEAR_BEST = 3, 1.3
WORTH_REFINING, WORTH_ADDING = 4.0, 2.0  # margins under which a first trial is moved, and under which it gains planes
WORTH_ANOTHER = 1.3  # and under which that is done twice


def _moves() -> Floats:
    moves = [(AT_TOE, STEP, 0, 0), (AT_CRACK, 0, 0, OFFSET_STEP), (AT_CRACK, 0, 2 * STEP, 0)]
    for row in (FIRST_BREAK, SECOND_BREAK):
        moves += [(row, STEP, 0, 0), (row, 0, STEP, 0), (row, STEP, STEP, 0), (row, STEP, -STEP, 0)]
        moves += [(row, 0, 0, OFFSET_STEP)]
    genes = np.zeros((len(moves), *GENES))
    for k, (row, *move) in enumerate(moves):
        genes[k, int(row)] = move
    return genes


MOVES = _moves()


def search_break_outs(trials: Trials, height: float, drop: float) -> None:
    """Fill the trials' records with bodies that break out through the rock at the anchor, or up to `drop` m below."""

    def search() -> Floats:
        start = no_planes()[0]
        start[AT_TOE] = LEVEL_TOE
        genes = np.concatenate([start[None], _with(start, FIRST_BREAK, FIRST_BREAKS, height)])
        if len(trials.bounds.levels) > 1:
            tilted = _with(start, AT_TOE, _planes(TOE_TILTS[-1:], range(1), (LEVEL_TOE[OFFSET],)), 1.0)[0]
            genes = np.concatenate([genes, *(_with(own, FIRST_BREAK, FAR_BREAKS, height) for own in (start, tilted))])
        factors = _factors(trials, genes)
        if factors.min() == math.inf and trials.limits.has_cracks:
            genes[:, AT_CRACK] = math.pi / 2, OUTWARD, BEHIND[1] * height
            factors = _factors(trials, genes)
        order, required = factors.argsort(kind="stable")[:STARTS], trials.limits.required
        order = order[factors[order] < min(NEAR_BEST * factors.min(), WORTH_REFINING * required)]
        moved = [(_descended(trials, genes[k], height, 1, 50, moves_toe=False), k) for k in order]
        if moved and min(moved)[0] < WORTH_ADDING * required:
            best, lowered = genes[min(moved)[1]], genes[min(moved)[1]].copy()
            lowered[AT_TOE, OFFSET] += drop
            if drop and _descended(trials, lowered, height, 1, 50, moves_toe=False) < min(moved)[0]:
                best = lowered
            _add_best(trials, best, _with(best, AT_TOE, _planes(TOE_TILTS, range(1), (LEVEL_TOE[OFFSET],)), 1.0))
            _add_crack(trials, best)
            _add_best(trials, best, _with(best, SECOND_BREAK, SECOND_BREAKS, height))
            if _descended(trials, best, height, 2, 150) < WORTH_ANOTHER * required:  # a move may have made room
                _add_crack(trials, best)
                _add_best(trials, best, _with(best, SECOND_BREAK, SECOND_BREAKS, height))
                _descended(trials, best, height, 2, 150)
        return trials.records.ravel()

    _recall(trials, search, height, drop)


def search_cracks(trials: Trials, genes: Floats, height: float) -> None:
    """Fill the trials' records with a free body, and with what a crack leaves of it."""

    def search() -> Floats:
        best = genes.copy()
        if trial_factor(trials, best) < math.inf:
            _add_crack(trials, best)
        elif trials.limits.has_cracks:
            _add_best(trials, best, _with(best, AT_CRACK, _planes((90,), range(140, 221, 40), BEHIND), height))
        _descended(trials, best, height, 2, 40, moves_toe=False)
        return trials.records.ravel()

    _recall(trials, search, height, genes)


def polished(trials: Trials, genes: Floats, height: float, size: float, most: int) -> Floats:
    """The genes after a short search, whose first moves are `size` times the usual."""

    def search() -> Floats:
        best = genes.copy()
        _descended(trials, best, height, 1, most, size, moves_toe=not math.isnan(genes[FIRST_BREAK, DIP]))
        return best.ravel()

    return remembered(search, *_inputs(trials), genes, height, size, most).reshape(GENES)


def refitted(trials: Trials, genes: Floats, height: float) -> Floats:
    """The genes after a longer search, for a body that slides another way than a coarse terrain showed."""

    def search() -> Floats:
        best = genes.copy()
        turned = genes[AT_CRACK] + np.outer([math.nan, -2, -1, 1, 2], (0, TURNED, 0))  # the first is no crack
        _add_best(trials, best, _with(best, AT_CRACK, turned, 1.0))
        _descended(trials, best, height, 1, 80)
        _add_crack(trials, best)
        _descended(trials, best, height, 1, 40, 0.5)
        return best.ravel()

    return remembered(search, *_inputs(trials), genes, height).reshape(GENES)


def _inputs(trials: Trials) -> tuple[object, ...]:
    levels, sides = trials.bounds.levels, trials.bounds.sides[: len(trials.bounds.levels)]
    return trials.terrain, trials.infill, trials.level, trials.seed, trials.limits, levels, sides


def _recall(trials: Trials, search: Callable[[], Floats], *inputs: object) -> None:
    trials.records[:] = remembered(search, *_inputs(trials), inputs).reshape(trials.records.shape)


def _with(genes: Floats, row: int, planes: Floats, height: float) -> Floats:
    """The genes once for each of some planes, which takes the place of a row."""
    each = np.repeat(genes[None], len(planes), axis=0)
    each[:, row] = planes * (1, 1, height)
    return each


def _factors(trials: Trials, genes: Floats) -> Floats:
    factors = np.empty(len(genes))
    try_each(trials, genes, factors)
    return factors


def _add_best(trials: Trials, genes: Floats, others: Floats) -> None:
    """Put the lowest of some other trials in place of the genes, if it is lower."""
    each = np.concatenate([genes[None], others])
    factors = _factors(trials, each)
    factors[0] *= 0.998
    genes[:] = each[factors.argmin()]


def _add_crack(trials: Trials, genes: Floats) -> None:
    """Try cracks square to the way that a body slides, and turned from that towards the wall's own strike."""
    if not (trials.limits.has_cracks and math.isnan(genes[AT_CRACK, DIP]) and trial_factor(trials, genes) < math.inf):
        return
    motion, facets = trials.balance.motions[0], trials.cut.facets[: trials.cut.extent[0]["facets"]]
    bearing, cracks = math.atan2(motion["y"], motion["x"]), []
    turn = (OUTWARD - bearing + math.pi) % math.tau - math.pi
    for way in (bearing, bearing + math.copysign(min(abs(turn), TURNED), turn))[: 1 + (abs(turn) > STEP)]:
        behind = -(facets["x"] * math.cos(way) + facets["y"] * math.sin(way))
        cracks += [(math.pi / 2, way, behind.min() + share * np.ptp(behind)) for share in CRACK_SHARES]
    _add_best(trials, genes, _with(genes, AT_CRACK, np.array(cracks), 1.0))


def _descended(
    trials: Trials, genes: Floats, height: float, halvings: int, most: int, size: float = 1.0, moves_toe: bool = True
) -> float:
    """Move the planes that a trial has, in place, and return its n."""
    rows = np.isfinite(genes[:, BEARING])
    rows[AT_TOE] &= moves_toe
    moves = size * MOVES * (1, 1, height)
    return descend(trials, genes, moves, (MOVES[:, rows] != 0).any(axis=(1, 2)), halvings, most)
