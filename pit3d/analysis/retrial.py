"""A section's slides tried again under other conditions, and the search for the conditions at which they just pass."""

import math
from collections.abc import Callable

from pit3d.analysis.criteria.judge import Judge
from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.extension import SolvedSection
from pit3d.analysis.further import outcomes_of, wall_findings, with_checks
from pit3d.search.family import BEYOND
from pit3d.search.scales import WallProblem

MOST_TRIALS = 12

Key = tuple[str, str | int]  # a scenario, and a larger scale, BEYOND or the number of a bench


def keyed_outcomes(solved: SolvedSection) -> list[tuple[Key | None, Outcome]]:
    """Each of a section's outcomes in order, with the slides that it is one of; None for a cut through a body."""
    faces = solved.section.wall.faces

    def key_of(block: Outcome) -> str | int:
        nearest = min(range(len(faces)), key=lambda i: abs(faces[i].toe_x - block.reach[0]))
        return nearest if block.scale == "bench" else block.scale

    return [
        *(((found.outcome.scenario, found.family.key), found.outcome) for found in solved.slides),
        *((None if own.body else (own.scenario, key_of(own)), own) for own in outcomes_of(solved.findings)),
    ]


def problem_of(solved: SolvedSection, key: Key) -> WallProblem:
    return next(problem for problem in solved.problems if problem.conditions.name == key[0])


def retried(judge: Judge, problem: WallProblem, key: str | int, with_slides: bool = True) -> list[Outcome]:
    """The slides and the blocks of one scale or bench, apart from chips."""
    family = problem.by_key(key) if with_slides else None
    found = judge.deciding(problem, family, judge.search(family)) if family else []
    outcomes = [with_checks(own, judge.method, verdict_only=True).outcome for own in found]
    outcomes += outcomes_of(wall_findings(judge.section, [problem], key)) if key != BEYOND else []
    return [outcome for outcome in outcomes if not outcome.is_chip]


def least_to_reach(
    function: Callable[[float], float], start: float, aim: tuple[float, float], guess: float, most: float
) -> float:
    """An amount at which a rising function, which is `start` at 0, lies within `aim`; infinite if `most` is too little.

    The function need not be smooth. If it jumps over the aim, or ends short of it but over 1, that amount is given.
    """
    low, high, middle, amount = (0.0, start), (math.inf, math.inf), sum(aim) / 2, min(guess, most)
    for trial in range(MOST_TRIALS):
        value, last = function(amount), low
        if aim[0] <= value <= aim[1] or (amount == most and 1 <= value < aim[0]):
            return amount
        low, high = ((amount, value), high) if value < aim[0] else (low, (amount, value))
        if high[0] == math.inf:
            if amount == most:
                return math.inf
            gradient = (low[1] - last[1]) / (low[0] - last[0])
            amount = min(amount + (middle - value) / gradient if gradient > 0 and trial < 5 else most, most)
        elif high[0] - low[0] < 0.01 * high[0]:
            break
        else:
            share = (middle - low[1]) / (high[1] - low[1]) if trial % 3 < 2 and high[1] < math.inf else 0.5
            amount = low[0] + (high[0] - low[0]) * min(max(share, 0.03), 0.97)
    return high[0]
