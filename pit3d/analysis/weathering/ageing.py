"""A section through the years."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pit3d.analysis.bodies.body import Body
from pit3d.analysis.bodies.outcomes import BodyFindings
from pit3d.analysis.bodies.solve import factor_of
from pit3d.analysis.criteria.judge import Found
from pit3d.analysis.extension import SolvedSection
from pit3d.analysis.joints.exposure import facings
from pit3d.analysis.joints.wall import joint_findings
from pit3d.analysis.weathering.faces import AgedFace, Outcrops, aged_faces, outcrops_on
from pit3d.analysis.weathering.history import History, identity
from pit3d.analysis.weathering.life import ages_up_to, curve_ages, last_sound_age
from pit3d.search.scales import SCALES, WallProblem
from pit3d.sections.survey import Section
from pit3d.site.model import Site

LEVEL = 0.98  # of today's factor


class Point(NamedTuple):
    """A point on the curve of n against the years, for the family that decides a scale."""

    outcome: int  # the family's worst, by its number among the section's
    year: float
    n: float  # the least so far
    required: float


@dataclass(frozen=True)
class Ageing:
    weak_years: tuple[float, ...]  # for each outcome
    points: tuple[Point, ...]
    faces: tuple[AgedFace, ...]
    outcrops: Outcrops  # of the whole wall


def ageing_of(solved: SolvedSection) -> Ageing:
    """When each of a section's slides turns weak, the curve of each scale, and what its faces shed."""
    section, slides = solved.section, solved.slides
    outcomes = [found.outcome for found in slides]
    today = next(found.problem for found in slides if not found.problem.conditions.years)
    weathering = today.site.project.weathering
    assert weathering
    ages, bodies = ages_up_to(weathering.years), list(today.site.geology.weathering.values())
    changes = any(found.problem.interior.met[bodies].any() for found in slides)
    histories, guesses = _histories(section, slides, solved.method), dict.fromkeys(SCALES, math.inf)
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
        (*(years[number] for number in range(len(outcomes))), *_block_years(solved)),
        tuple(points),
        aged_faces(today, weathering),
        outcrops_on(today, weathering, section.wall.faces),
    )


def _block_years(solved: SolvedSection) -> list[float]:
    """For each rigid block: if it is weak, the last age at which its scenario has no weak one at its scale."""
    problems, turns = solved.problems, facings(solved.site, solved.section)
    blocks = [outcome for findings in solved.findings.values() for outcome in findings.outcomes]
    bodies = {
        body.number: body for own in solved.findings.values() if isinstance(own, BodyFindings) for body in own.bodies
    }

    @functools.cache
    def year(scenario: str, scale: str) -> float:
        problem = next(own for own in problems if own.conditions.name == scenario)

        def passes(age: float) -> bool:
            return all(block.status == "ok" for block in joint_findings([_aged(problem, age)], turns, scale).outcomes)

        years = problem.conditions.years
        return min(last_sound_age(passes, ages_up_to(years), ()), years) if years else 0.0

    others = {"ok": math.inf, "unsolved": math.nan}
    return [
        others[b.status]
        if b.status != "weak"
        else _body_year(solved.site, bodies[b.body])
        if b.body
        else year(b.scenario, b.scale)
        for b in blocks
    ]


def _body_year(site: Site, body: Body) -> float:
    """The last age at which a weak body passes."""
    conditions = site.scenario(body.scenario)

    def passes(age: float) -> bool:
        return factor_of(site, replace(conditions, years=age), body) >= body.n / body.margin

    years = conditions.years
    return min(last_sound_age(passes, ages_up_to(years), ()), years) if years else 0.0


def _aged(problem: WallProblem, age: float) -> WallProblem:
    return problem.under(replace(problem.conditions, years=age))


def _histories(section: Section, slides: Sequence[Found], method: int) -> list[History]:
    """A history for each family, holding what the run has found today and at the end."""
    aged = functools.cache(_aged)
    histories: dict[object, History] = {}
    # The aged ones come first, since their slides may have needed a longer profile.
    for number in sorted(range(len(slides)), key=lambda number: -slides[number].problem.conditions.years):
        outcome, problem, family = slides[number]
        new = History(section, functools.partial(aged, problem), family, method)
        history, age = histories.setdefault(identity(problem, family), new), problem.conditions.years
        history.numbers.append(number)
        history.found[age] = min(outcome, history.found.get(age, outcome), key=lambda o: o.rank)
    return list(histories.values())


def _needs_curve(history: History, years: float) -> bool:
    """Whether more ages must be solved to draw a curve.

    Not if it is unsolved, or if a straight line between its ends will do.
    """
    return not math.isnan(history.weak_year) and history.at(years).n < LEVEL * history.at(0.0).n


def _curve(history: History, number: int) -> list[Point]:
    """The points of n against age in years, each with the least n so far.

    Lighter soil may raise n later, but a slide that has happened is not undone.
    """
    ages = sorted(history.found)
    factors = np.minimum.accumulate([history.found[age].n for age in ages]).tolist()
    return [Point(number, age, n, history.found[age].required) for age, n in zip(ages, factors, strict=True)]
