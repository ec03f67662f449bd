"""A section through the years."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pit3d.criteria.verdict import Outcome
from pit3d.search.family import Family
from pit3d.search.scales import SCALES, WallProblem
from pit3d.sections.survey import Section
from pit3d.structure.exposure import Facings
from pit3d.structure.section import structure_of
from pit3d.weathering.faces import AgedFace, Exposure, aged_faces, exposure
from pit3d.weathering.history import History, identity
from pit3d.weathering.life import ages_up_to, curve_ages, last_sound_age

LEVEL = 0.98  # of today's factor


class Point(NamedTuple):
    """Of the curve of the family that decides a scale."""

    outcome: int  # the family's worst, by its number among the section's
    year: float
    n: float  # the least so far
    required: float


@dataclass(frozen=True)
class Ageing:
    weak_years: tuple[float, ...]  # for each outcome
    points: tuple[Point, ...]
    faces: tuple[AgedFace, ...]
    exposure: Exposure  # of the whole wall


def ageing_of(
    section: Section, outcomes: Sequence[Outcome], sources: Sequence[tuple[WallProblem, Family]], method: int
) -> Ageing:
    today = next(problem for problem, _ in sources if not problem.conditions.years)
    weathering = today.site.project.weathering
    assert weathering
    ages, bodies = ages_up_to(weathering.years), list(today.site.geology.weathering.values())
    changes = any(problem.interior.met[bodies].any() for problem, _ in sources)
    histories, guesses = _histories(section, outcomes, sources, method), dict.fromkeys(SCALES, math.inf)
    for history in histories:
        for age in () if changes else (0.0, ages[-1]):
            history.found.setdefault(age, outcomes[history.numbers[0]])
        history.find_weak_year(ages, guesses[history.family.scale])
        if 0 < history.weak_year < math.inf:
            guesses[history.family.scale] = history.weak_year

    points = []
    for scale in SCALES:
        own = (history for history in histories if history.family.scale == scale)
        if first := min(own, key=lambda history: history.urgency, default=None):
            for age in curve_ages(ages) if _needs_curve(first, ages[-1]) else ():
                first.at(age)
            first.find_weak_year(ages)
            points += _curve(first, min(first.numbers, key=lambda number: outcomes[number].rank))
    years = {number: history.weak_year for history in histories for number in history.numbers}
    return Ageing(
        tuple(years[number] for number in range(len(outcomes))),
        tuple(points),
        aged_faces(today, weathering),
        exposure(today, weathering, section.wall.faces),
    )


def block_years(blocks: Sequence[Outcome], problems: Sequence[WallProblem], facings: Facings | None) -> list[float]:
    """For a weak block, the last age at which its scenario has none at its scale. `problems` are of every scenario."""

    @functools.cache
    def year(scenario: str, scale: str) -> float:
        problem = next(own for own in problems if own.conditions.name == scenario)

        def passes(age: float) -> bool:
            return all(block.status == "ok" for block in structure_of([_aged(problem, age)], facings, scale).outcomes)

        years = problem.conditions.years
        return min(last_sound_age(passes, ages_up_to(years), ()), years) if years else 0.0

    others = {"ok": math.inf, "unsolved": math.nan}
    return [year(b.scenario, b.scale) if b.status == "weak" else others[b.status] for b in blocks]


def _aged(problem: WallProblem, age: float) -> WallProblem:
    return problem.under(replace(problem.conditions, years=age))


def _histories(
    section: Section, outcomes: Sequence[Outcome], sources: Sequence[tuple[WallProblem, Family]], method: int
) -> list[History]:
    """A history for each family, holding what the run has found today and at the end."""
    aged = functools.cache(_aged)
    histories: dict[object, History] = {}
    # The aged ones come first, since their slides may have needed a longer profile.
    for number in sorted(range(len(outcomes)), key=lambda number: -sources[number][0].conditions.years):
        problem, family = sources[number]
        new = History(section, functools.partial(aged, problem), family, method)
        history, age = histories.setdefault(identity(problem, family), new), problem.conditions.years
        history.numbers.append(number)
        history.found[age] = min(outcomes[number], history.found.get(age, outcomes[number]), key=lambda o: o.rank)
    return list(histories.values())


def _needs_curve(history: History, years: float) -> bool:
    """Not if it is unsolved, or if a straight line between its ends will do."""
    return not math.isnan(history.weak_year) and history.at(years).n < LEVEL * history.at(0.0).n


def _curve(history: History, number: int) -> list[Point]:
    """A slide that could have gone in one year is not undone by the next, though lighter soil may raise its n."""
    ages = sorted(history.found)
    factors = np.minimum.accumulate([history.found[age].n for age in ages]).tolist()
    return [Point(number, age, n, history.found[age].required) for age, n in zip(ages, factors, strict=True)]
