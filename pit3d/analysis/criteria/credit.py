"""A slide's corrections for the third dimension, and the credit that a verdict may take for them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pit3d.analysis.corrections.curvature import curvature
from pit3d.analysis.corrections.side_restraint import parallel_profiles
from pit3d.analysis.criteria.verdict import NOSE, Outcome
from pit3d.runtime.memory import correcting
from pit3d.runtime.messages import Message
from pit3d.search.family import Family, Subset
from pit3d.search.optimiser import ALONG_JOINTS, PART, share_in
from pit3d.search.scales import WallProblem
from pit3d.search.slide import Slide, solve_surface
from pit3d.sections.radius import toe_radius
from pit3d.sections.walls import Face
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import BISHOP, CODES

WIDEST_RADIUS = 1.5 * 1.01  # heights: a toe 3H across (G 7.1.1), and the error of a fitted radius
HEIGHTS_TRIED = 8  # from each toe, to find the highest slope that is too low for its radius


@correcting()
def corrected(outcome: Outcome, problem: WallProblem, family: Family, least_dip: float) -> Outcome:
    """The outcome with its curvature gain, its parallel profiles and its factors by the other methods."""
    slide = outcome.slide
    if slide is None:
        return outcome
    method, *others = (CODES[name] for name in problem.site.project.analysis.methods)
    may_gain = not (outcome.mechanism.on_weakness or NOSE in outcome.notes)
    curved = curvature(problem, replace(family, required=outcome.required), slide, method, may_gain)
    parallels = parallel_profiles(problem, family, slide, method, least_dip)
    beside = [_by_method(family, slide, other) for other in others]
    missing = sum(not profile.n > 0 for profile in parallels)
    notes = {
        NOSE: curved.is_nose,
        Message("n_avg_w lacks {missing} of {count} profiles", missing=missing, count=len(parallels)): missing > 0,
    }
    return replace(
        outcome,
        curvature=curved,
        parallels=tuple(parallels),
        others=tuple(other.n if other else math.nan for other in beside),
        critical_kh=next((s.critical_kh for s in (slide, *beside) if s and not math.isnan(s.critical_kh)), math.nan),
        notes=tuple(dict.fromkeys((*outcome.notes, *(note for note, applies in notes.items() if applies)))),
    )


def _by_method(family: Family, slide: Slide, method: int) -> Slide | None:
    """The same surface by another method. Bishop's needs a circle, and takes its own least one."""
    if method == BISHOP:
        return family.search(method, near=slide.seeds, quick=True)
    other = solve_surface(family.model, slide.nodes, method, slide.shape, slide.circle)
    return other if other.method == method else None


def curvature_credit(outcome: Outcome, problem: WallProblem, family: Family) -> float:
    """The gain of a concave wall, where its toe is at most 3H across and the slide follows no layer or plane."""
    if not (outcome.slide and outcome.slope and outcome.curvature.gain > 1):
        return 1.0
    is_tight = _is_tight(problem, problem.wall.slope if family.scale == "overall" else outcome.slope)
    is_guided = _runs_through(outcome.slide, _guides(family.model))
    return outcome.curvature.gain if is_tight and not is_guided else 1.0


def without_curvature_credit(problem: WallProblem, family: Family) -> Iterator[Subset]:
    """The subsets of a family that get no credit for a concave wall, to be searched separately.

    They are the slides through a weak layer or plane, and inter-ramp slides too low for the toe's radius.
    """
    yield from on_structures(family)
    if family.scale == "interramp":
        most = float(family.windows["most_span"].max())
        spans = tuple(_highest_loose_slope(problem, i, most) for i in range(len(problem.wall.faces)))
        yield Subset(most_spans=spans, earns_credit=False)


def on_structures(family: Family) -> list[Subset]:
    """The subset of a family that runs through a weak layer or plane, if it has any. That earns no credit."""
    guides = _guides(family.model)
    return [Subset(guides, earns_credit=False)] if guides else []


def is_in_rock_mass(outcome: Outcome, family: Family) -> bool:
    return not (
        outcome.slide is None or outcome.mechanism.on_weakness or _runs_through(outcome.slide, _guides(family.model))
    )


def weighted_gain(outcome: Outcome) -> float:
    """The multiplier on n for side restraint: n_avg,w / n, and at least 1.

    By our own rule it is 1 if any parallel profile is unsolved or has n below 1.
    """
    is_sound = outcome.parallels and all(profile.n >= 1 for profile in outcome.parallels)
    return max(outcome.n_avg_w / outcome.n, 1.0) if is_sound else 1.0


def is_cut_straight_wall(outcome: Outcome, family: Family) -> bool:
    """Whether a slide follows a discontinuity in a straight wall, for which G 7.1.3 allows n_avg,w."""
    materials, avoids = family.through
    if outcome.slide is None or (avoids and len(materials)) or not math.isinf(outcome.curvature.radius):
        return False
    return _runs_through(outcome.slide, discontinuities(family.model))


def discontinuities(model: Model) -> tuple[int, ...]:
    """The materials of a section's seams, faults and contacts, with ALONG_JOINTS if it has joints."""
    present = np.unique(model.layers["material"])
    planes = present[model.strengths.materials["is_plane"][present] > 0].tolist()
    return (*planes, *[ALONG_JOINTS] * bool(len(model.strengths.joints)))


def _guides(model: Model) -> tuple[int, ...]:
    """The materials in which a slide earns no curvature credit."""
    return discontinuities(model) + _interlayers(model)


def _interlayers(model: Model) -> tuple[int, ...]:
    """The materials that lie somewhere between other ground above and other ground below.

    Their strength is not asked. If only the weaker counted, weakening the rock about one would win the credit back.
    """
    materials = model.layers["material"]
    is_ground = model.strengths.materials["is_plane"][materials] == 0
    is_other = (materials[:, :, None] != materials[:, None, :]) & is_ground[:, None, :]  # [column, layer, other layer]
    has_above, has_below = np.tril(is_other).any(axis=2), np.triu(is_other).any(axis=2)
    return tuple(np.unique(materials[is_ground & has_above & has_below]).tolist())


def _runs_through(slide: Slide, materials: tuple[int, ...]) -> bool:
    return bool(materials) and share_in(slide.slices, len(slide.slices), np.array(materials)) > PART


def _is_tight(problem: WallProblem, slope: Face) -> bool:
    return 0 < toe_radius(problem.site.ground.index, problem.profile, slope) <= WIDEST_RADIUS * slope.height


def _highest_loose_slope(problem: WallProblem, i: int, most: float) -> float:
    """The height in m up to which slides from face `i` may be too low to earn curvature credit.

    It is 0 if every height tried earns it, and infinite if the greatest does not.
    """
    face, top = problem.wall.faces[i], problem.wall.slope.crest_z
    greatest = min(most, top - face.toe_z)
    for k in range(HEIGHTS_TRIED):
        height = greatest * (1 - k / HEIGHTS_TRIED)
        rise = 0.0 if problem.bench_heights[i] else min(face.height, top - face.toe_z - height)
        x = face.toe_x + (face.crest_x - face.toe_x) * rise / face.height
        if not _is_tight(problem, Face(x, face.toe_z + rise, x, face.toe_z + rise + height)):
            return height + greatest / HEIGHTS_TRIED / 2 if k else math.inf
    return 0.0
