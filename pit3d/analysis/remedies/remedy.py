"""The drawdown and the support with which a weak slide, block or body just passes."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.extension import SolvedSection, TriedBody
from pit3d.analysis.retrial import Key, keyed_outcomes, least_to_reach, problem_of, retried
from pit3d.project.support import Support
from pit3d.runtime.memory import correcting
from pit3d.search.scales import WallProblem
from pit3d.site.scenarios import Conditions, lowered_by
from pit3d.site.support import Supported

AIM = (1.006, 1.02)  # margins; a run that is made again has other probes, which may read a little lower
DRY = 10_000.0  # m of drawdown that leave no water anywhere
ROWS = 4  # of the anchors that are tried, evenly up a face
HEAVIEST = 3.0  # times a slide's weight; no more force is tried
UNANCHORED = ("goodman_bray", "key_blocks")  # methods that take no anchors


class Remedy(NamedTuple):
    """Each is infinite if no amount will do, and NaN if it was not sought. On a body it is one of its checks."""

    drawdown: float = math.nan  # m
    support_force: float = math.nan  # level and active: kN for each metre of wall, or on a body in all
    margin: float = math.inf
    notes: tuple[str, ...] = ()


@correcting()
def remedies_on(solved: SolvedSection) -> list[Remedy]:
    """One for each of a section's outcomes. The weak ones of one scale or bench in one scenario share theirs."""
    keyed = keyed_outcomes(solved)
    weak: dict[Key, list[Outcome]] = {}
    for key, outcome in keyed:
        if key and outcome.status == "weak" and not outcome.is_chip:
            weak.setdefault(key, []).append(outcome)
    found = {key: Remedy(_drawdown(solved, key, own), _force(solved, key, own)) for key, own in weak.items()}
    return [
        found[key] if key and any(outcome is own for own in weak.get(key, ())) else _of_cut(outcome)
        for key, outcome in keyed
    ]


def _of_cut(outcome: Outcome) -> Remedy:
    """The remedy of the body that an outcome is a cut through, if it is one."""
    return next((check for check in outcome.checks if isinstance(check, Remedy)), Remedy())


def _drawdown(solved: SolvedSection, key: Key, weak: list[Outcome]) -> float:
    problem, least = problem_of(solved, key), min(outcome.margin for outcome in weak)
    if not problem.conditions.water.has_heads:
        return math.nan

    def margin(metres: float) -> float:
        outcomes = retried(solved.judge, problem.under(lowered_by(problem.conditions, metres)), key[1])
        return min((outcome.rank for outcome in outcomes), default=math.inf)

    if (dry := margin(DRY)) < 1:
        return math.inf
    aim = min(AIM[0], (1 + dry) / 2), AIM[1] if dry > AIM[1] else dry - 1e-6
    height = max(outcome.height for outcome in weak)
    deepest = _highest_head(problem) - problem.profile.z.min() + 2 * height
    guess = 0.7 * height * (sum(aim) / 2 - least) / (min(dry, 3.0) - least)
    return least_to_reach(margin, least, aim, guess, max(deepest, guess))


def _highest_head(problem: WallProblem) -> float:
    """In m, before any was cut down to the ground."""
    table = problem.conditions.groundwater.table
    given = table if isinstance(table, float) else table.bounds[1, 2] if table else -math.inf
    return float(max(given, problem.columns["water"].max(), problem.interior.heads.fields.max(initial=-math.inf)))


def _force(solved: SolvedSection, key: Key, weak: list[Outcome]) -> float:
    """For a bench, what holds all its slides and blocks; at a larger scale, its blocks."""
    problem, is_bench = problem_of(solved, key), isinstance(key[1], int)
    weak = [outcome for outcome in weak if (is_bench or outcome.block) and outcome.slide]
    if not weak or any(outcome.block in UNANCHORED for outcome in weak):
        return math.nan
    face = problem.wall.faces[key[1]] if isinstance(key[1], int) else problem.wall.slope
    levels = tuple((face.toe_z + face.height * (np.arange(ROWS) + 0.5) / ROWS).tolist())

    def margin(force: float) -> float:
        held = problem.under(_with_anchors(problem, levels, force))
        outcomes = retried(solved.judge, held, key[1], with_slides=is_bench)
        return min((own.rank for own in outcomes if own.block not in UNANCHORED), default=math.inf)

    worst = min(weak, key=lambda outcome: outcome.margin)
    weight = max(outcome.slide.weight for outcome in weak if outcome.slide)
    guess, most = 0.5 * weight * (AIM[1] - worst.margin), HEAVIEST * max(weight, 20 * face.height**2)
    return least_to_reach(margin, worst.margin, (1.0, 1.03), guess, most)


def _with_anchors(problem: WallProblem, levels: tuple[float, ...], force: float) -> Conditions:
    """Level, tensioned and endless rows, which share a force."""
    line, (start, end) = problem.profile.line, problem.profile.x[[0, -1]]
    outline = np.array([line.moved(*corner)[:2] for corner in ((start, -1), (end, -1), (end, 1), (start, 1))])
    given = Support(
        outline=outline.tolist(),
        levels=levels,
        length=DRY,
        plunge=0.0,
        spacing=1.0,
        capacity=force / len(levels),
        pull_out=force,
        active=True,
    )
    return replace(problem.conditions, support=(*problem.conditions.support, Supported("", outline, given)))


def remedy_of_body(body: TriedBody) -> Remedy:
    """The force acts against the way that it slides, as an earthquake turned round would."""
    margin, weight = body.n / body.required, body.weight
    drawdown = math.nan
    if body.conditions.water.has_heads:
        height = float(np.ptp(body.trials.terrain.ground))
        is_wet = body.under(lowered_by(body.conditions, DRY)) >= body.required

        def lowered(metres: float) -> float:
            return body.under(lowered_by(body.conditions, metres)) / body.required

        drawdown = least_to_reach(lowered, margin, AIM, 0.1 * height, 5 * height + 100) if is_wet else math.inf
    kh = body.trials.terrain.kh
    share = least_to_reach(lambda less: body.shaken(kh - less) / body.required, margin, (1.0, 1.01), 0.05, HEAVIEST)
    return Remedy(drawdown, share * weight)
