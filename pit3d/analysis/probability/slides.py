"""The probability of failure of a section's slides."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.probability.chance import Chance
from pit3d.analysis.probability.samples import Samples
from pit3d.analysis.probability.strengths import Drawn, Sampled
from pit3d.analysis.probability.surfaces import least_factors, weakest_samples
from pit3d.project.conditions import Required
from pit3d.project.required import probabilistic_limits
from pit3d.runtime.arrays import Floats
from pit3d.search.family import Family
from pit3d.search.scales import WallProblem
from pit3d.search.slide import Slide
from pit3d.site.model import Site
from pit3d.site.palette import Palette
from pit3d.site.scenarios import Conditions
from pit3d.solvers.model import Model
from pit3d.solvers.strength import Strengths

HEIGHT_STEP = 2.0  # mass cohesion is sampled at heights in this ratio, and scaled between

_samples = WeakKeyDictionary[Site, Samples]()


def samples_of(site: Site) -> Samples | None:
    """The samples of a site's variables, drawn once; None if its project asks for no probability."""
    if site.project.probability and site not in _samples:
        _samples[site] = Samples(site.project.probability, site.project.materials)
    return _samples.get(site)


def chance_of(outcome: Outcome) -> Chance | None:
    return next((check for check in outcome.checks if isinstance(check, Chance)), None)


def with_chance(outcome: Outcome, problem: WallProblem, family: Family, method: int, share: float = 0.0) -> Outcome:
    samples = samples_of(problem.site)
    if samples is None or outcome.slide is None:
        return outcome
    sampled = sampled_strengths(problem, family.model.strengths, family.strength_height, family.scale)
    is_thorough = samples.settings.searches == "each"

    def search(model: Model, known: Slide) -> Slide | None:
        return replace(family, model=model).search(method, near=known.seeds, quick=not is_thorough)

    unseen = weakest_samples(samples, _within_reach(problem, family, outcome.slide), sampled.joints.size > 0)
    factors = least_factors(family.model, samples, sampled, outcome.slide, method, search, unseen, share)
    return judged(outcome, problem, factors)


def judged_by_chance(outcome: Outcome, problem: WallProblem, family: Family, method: int) -> Outcome:
    """The outcome with its probability of failure, computed only so far as it could change the verdict."""
    allowed = allowed_probability(problem, outcome)
    if math.isnan(allowed) or outcome.status != "ok":
        return outcome
    return with_chance(outcome, problem, family, method, allowed)


def judged(outcome: Outcome, problem: WallProblem, factors: Floats) -> Outcome:
    """The outcome with what its samples' factors say."""
    samples = samples_of(problem.site)
    assert samples
    chance = Chance.of(factors, allowed_probability(problem, outcome), samples.influences(factors))
    return replace(outcome, checks=(*outcome.checks, chance), notes=(*outcome.notes, *chance.notes))


def allowed_probability(problem: WallProblem, outcome: Outcome) -> float:
    stages = problem.demands.rules_on(outcome.reach)
    return allowed_under(problem.site, problem.conditions, stages, problem.wall.kind, outcome.scale)


def allowed_under(site: Site, conditions: Conditions, stages: Sequence[Required], kind: str, scale: str) -> float:
    """The greatest probability of failure that a slide may have, which lies under ground at these stages.

    It is NaN if there is no limit, as under an earthquake's force, whose own probability is not known.
    """
    settings = site.project.probability
    if settings is None or conditions.earthquake.is_force:
        return math.nan
    if settings.allowed is not None:
        return settings.allowed
    limits = [probabilistic_limits(rules, scale) for rules in stages]
    return min((own[1] for own in limits if own and kind != "dump"), default=math.nan)


def sampled_strengths(problem: WallProblem, mean: Strengths, height: float, scale: str) -> Sampled:
    return drawn_strengths(problem.site, problem.conditions, mean, height, scale, problem.profile.line.azimuth)


def drawn_strengths(
    site: Site, conditions: Conditions, mean: Strengths, height: float, scale: str, azimuth: float
) -> Sampled:
    """The strengths of every sample, for slides towards one azimuth.

    `height` is the one, in m, that `mean` has its mass cohesion for.
    """
    height = height and HEIGHT_STEP ** math.ceil(math.log(height, HEIGHT_STEP))
    is_blasted = scale == "bench" and site.project.is_jointed
    drawn = _drawn(samples_of(site), site.geology.palette, height, is_blasted, conditions.water.ru)
    return drawn.beside(mean, azimuth, conditions.drained)


@functools.lru_cache(maxsize=32)
def _drawn(samples: Samples, palette: Palette, height: float, is_bench: bool, ru: float | None) -> Drawn:
    each = zip(samples.each, samples.ru(ru), strict=True)
    return Drawn(
        [palette.at_scale(height, is_bench, own, list(named.values())) for named, own in each],
        palette.at_scale(height, is_bench, ru),
        palette.planes,
    )


def _within_reach(problem: WallProblem, family: Family, slide: Slide) -> list[str]:
    """The project's materials that a family's slides may run through; empty if just one, with no joints."""
    model, present = family.model, family.model.layers["material"]
    if family.scale == "bench":
        (start, bottom), (end, _) = slide.nodes[[0, -1]]
        height, edges = family.height(slide), model.columns["x"]
        near = (edges[1:] > start - height) & (edges[:-1] < end + 2 * height)
        tops = np.column_stack([np.full(near.sum(), math.inf), model.layers["base"][near, :-1]])
        present = present[near][tops > bottom - 1.5 * height]
    numbers = np.unique(present).tolist()
    if len(numbers) == 1 and numbers[0] not in model.strengths.joints["material"]:
        return []
    return problem.site.geology.palette.made_of(numbers)
