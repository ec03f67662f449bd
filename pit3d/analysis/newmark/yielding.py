"""The yield acceleration ky: the kh at which the least factor is 1. The slides are sought afresh at each kh."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pit3d.analysis.criteria.judge import Judge
from pit3d.analysis.extension import SolvedSection
from pit3d.analysis.retrial import Key, keyed_outcomes, least_to_reach, problem_of, retried
from pit3d.project.conditions import Earthquake
from pit3d.runtime.memory import correcting

AIM, FIRST_KH, GREATEST_KH = (0.998, 1.002), 0.15, 1.0


class Yielding(NamedTuple):
    """On a body it is one of its checks, which it always passes."""

    ky: float
    margin: float = math.inf
    notes: tuple[str, ...] = ()


def yield_acceleration(factor: Callable[[float], float]) -> float:
    """From the factor at any kh. It is 0 for what fails unshaken, and at most GREATEST_KH."""
    if not (unshaken := factor(0.0)) > 1:
        return 0.0 if unshaken <= 1 else math.nan
    return min(least_to_reach(lambda kh: 1 / factor(kh), 1 / unshaken, AIM, FIRST_KH, GREATEST_KH), GREATEST_KH)


@correcting()
def yields_on(solved: SolvedSection) -> list[float]:
    """For each of a section's outcomes, the ky of its scale. A bench has one only if it is weak."""
    keyed = keyed_outcomes(solved)
    wanted = (key for key, own in keyed if key and not own.is_chip and (own.scale != "bench" or own.status == "weak"))
    found = {key: _of_slides(solved, key) for key in dict.fromkeys(wanted)}
    return [
        found.get(key, math.nan) if key else next((own.ky for own in cut.checks if isinstance(own, Yielding)), math.nan)
        for key, cut in keyed
    ]


def _of_slides(solved: SolvedSection, key: Key) -> float:
    problem, judge = problem_of(solved, key), Judge(solved.section, solved.method)

    def factor(kh: float) -> float:
        shaken = problem.under(replace(problem.conditions, earthquake=Earthquake(kh=kh)))
        outcomes = retried(judge, shaken, key[1])
        return min((own.n for own in outcomes if own.slide and own.block != "key_blocks"), default=math.nan)

    return yield_acceleration(factor)
