"""The slides of a family that decide its verdict.

A search finds the least factor, but a verdict needs the least margin. So wherever the critical slide is a chip, needs
less than others do, or earns a credit that others do not, those others are searched apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pit3d.analysis.criteria.credit import (
    corrected,
    curvature_credit,
    discontinuities,
    is_cut_straight_wall,
    is_in_rock_mass,
    on_structures,
    weighted_gain,
    without_curvature_credit,
)
from pit3d.analysis.criteria.spatial import spatial_gain
from pit3d.analysis.criteria.swath import FRINGE, painted_reach
from pit3d.analysis.criteria.verdict import LOADED, Outcome, judge, on_foundation, unsolved
from pit3d.runtime.arrays import Flags, Floats
from pit3d.search.family import EVERYWHERE, Family, Subset
from pit3d.search.scales import WallProblem
from pit3d.search.slide import Slide
from pit3d.search.spread import settle
from pit3d.sections.survey import Section

WORTH_PAINTING = 0.99  # a further slide must lower a place's margin to this share
WELL_ABOVE = 2.0  # times the height of a chip


class Found(NamedTuple):
    """An outcome, and the search that gave it."""

    outcome: Outcome
    problem: WallProblem
    family: Family


@dataclass(frozen=True)
class Judge:
    section: Section
    method: int
    verdict: str = "plane"  # which credit is taken
    least_dip: float = 0.0  # of a face on the parallel profiles, which only a credit needs
    effort: Literal["full", "quick", "sketch"] = "full"
    has_ellipsoids: bool = False  # weak slides through the rock mass are solved in three dimensions too

    def search(self, family: Family) -> Slide | None:
        if self.effort == "sketch":
            return family.sketch(self.method)
        return family.search(self.method, quick=self.effort == "quick")

    def deciding(self, problem: WallProblem, family: Family, slide: Slide | None) -> list[Found]:
        """A family's critical `slide`, and any others of it that might have less margin despite a higher n.

        They may need a higher factor, earn no credit, lie far from the wall, or be hidden by a chip (a very small
        slide).
        """
        if slide is None:
            slope = problem.wall.faces[family.key] if isinstance(family.key, int) else problem.wall.slope
            return [Found(unsolved(problem, family, slope), problem, family)]
        found = self._with_rivals(problem, family, slide)
        for subset in dict.fromkeys(self._stricter(problem, family, found)):
            if (narrowed := family.only(subset)) and (rival := self.search(narrowed)):
                found += self._with_rivals(problem, narrowed, rival)
        return found

    def further(self, first: Found, known: Sequence[Found], stations: Floats) -> Iterator[Found]:
        """Slides that govern parts of the wall which `first` does not reach, as a second weak group of benches.

        Each is the worst of all that pass beneath an open station, so it settles every station that it passes
        beneath, and no station whose margin is already below it needs another search. `known` must grow as they are
        yielded.
        """
        problem, family, slide = first.problem, first.family, first.outcome.slide
        while slide:
            margins = least_margins(problem, known, stations)
            still_open = ~passes_beneath(slide, stations) & (slide.n / family.required < WORTH_PAINTING * margins)
            stations, margins = stations[still_open], margins[still_open]
            slide = self.search(family.beneath(stations)) if len(stations) else None
            if slide is None or not (passed := passes_beneath(slide, stations)).any():
                return
            if (slide.n / family.required < WORTH_PAINTING * margins[passed]).any():
                yield from self._with_rivals(problem, family.beneath(stations), slide)

    def spread(self, first: Found, known: Sequence[Found]) -> list[Found]:
        """The weak slides of a family that reach farthest over the wall, beyond those that are known.

        A critical slide is seldom the widest that is weak.
        """
        problem, slope = first.problem, self.section.wall.slope
        toe, crest = problem.distance(np.array([slope.toe_x, slope.crest_x])).tolist()
        places = np.arange(toe, crest, FRINGE / 2)[1:]

        def above(found: Sequence[Found]) -> Flags:
            weak = (own.outcome for own in found if own.outcome.status == "weak" and not own.outcome.is_chip)
            reaches = problem.distance(np.array([painted_reach(self.section, own, 0.0) for own in weak]).reshape(-1, 2))
            return np.any((reaches[:, :1] <= places) & (places <= reaches[:, 1:]), axis=0)

        def search(stations: Floats) -> Flags:
            family = first.family.beneath(stations)
            slide = self.search(family)
            found.extend(self._with_rivals(problem, family, slide) if slide else ())
            return above(found)

        places, found = places[~above(known)], list[Found]()
        settle(places, search)
        needed: list[Found] = []
        for own in reversed(found):  # the last reach farthest
            needed += [own] if (above([own]) & ~above(needed)).any() else []
        return needed

    def _with_rivals(self, problem: WallProblem, family: Family, slide: Slide) -> list[Found]:
        """Judge a slide, and search again for the slides that it may hide.

        After a chip (a very small slide) those are the higher ones; after one that earns a 3D credit, those that would
        not earn it.
        """
        outcome = self._credited(judge(self.section, problem, family, slide), problem, family)
        outcome = self._with_ellipsoids(outcome, problem, family)
        found = [Found(outcome, problem, family)]
        subsets: list[Subset] = []
        if outcome.is_chip:
            subsets = [Subset(least_span=self._above_chips(family))]
        elif outcome.credit > 1 and self.verdict == "curved":
            subsets = list(without_curvature_credit(problem, family))
        elif outcome.credit > 1 and self.verdict == "spatial":
            subsets = on_structures(family)
        elif outcome.credit > 1 and is_cut_straight_wall(outcome, family):
            subsets = [Subset(discontinuities(family.model), avoids=True)]
        for subset in (subset for subset in subsets if subset not in family.subsets):
            if (narrowed := family.only(subset)) and (rival := self.search(narrowed)):
                found += self._with_rivals(problem, narrowed, rival)
        return found

    def _above_chips(self, family: Family) -> float:
        """The least slide height in m for the next search, so that it passes over very small slides.

        It is the chip height at first, then WELL_ABOVE times that, but at most 0.8 of the family's greatest height.
        """
        chip = self.section.chip_height
        if not any(subset.least_span for subset in family.subsets):
            return chip
        return min(WELL_ABOVE * chip, 0.8 * float(family.windows["most_span"].max()))

    def _stricter(self, problem: WallProblem, family: Family, found: Sequence[Found]) -> Iterator[Subset]:
        """The subsets that may have less margin than those found: they need more, or lie far from the wall."""
        critical = next((own.outcome for own in found if not own.outcome.is_chip), found[0].outcome)
        for kind in problem.kinds(family.scale):
            stricter = problem.demands.stricter(kind, family.scale, family.design_height)
            yield from (subset for subset in stricter if subset.required > critical.required or family.scale != "bench")
        needed = on_foundation(problem, family.scale, "weak", problem.demands.present, EVERYWHERE)
        if critical.required < needed and critical.n < needed:
            geology = problem.site.geology
            yield Subset(tuple(m for m in range(len(geology.palette.names)) if m not in geology.dump_materials))
        start, end = critical.reach
        yield from (Subset(stretch=far) for far in self.section.far if end < far[0] or start > far[1])

    def _credited(self, outcome: Outcome, problem: WallProblem, family: Family) -> Outcome:
        if self.verdict == "plane":
            return outcome
        outcome = corrected(outcome, problem, family, self.least_dip)
        if outcome.is_chip or not family.earns_credit or self.verdict == "spatial":
            return outcome
        if self.verdict == "curved":
            return replace(outcome, credit=curvature_credit(outcome, problem, family))
        gain = weighted_gain(outcome)
        if gain > 1 and LOADED in outcome.notes:  # G 7.2.9; by our own rule, only up to what the wall has unloaded
            unloaded = self._unloaded_margin(problem, family)
            gain = min(gain, unloaded / outcome.margin) if unloaded >= 1 else 1.0
        elif not is_cut_straight_wall(outcome, family):
            gain = 1.0
        return replace(outcome, credit=max(gain, 1.0))

    def _with_ellipsoids(self, outcome: Outcome, problem: WallProblem, family: Family) -> Outcome:
        """A weaker slide in three dimensions always counts, and a stronger one only if the verdict is on that."""
        if not self.has_ellipsoids or outcome.passes_plane or outcome.is_chip or not is_in_rock_mass(outcome, family):
            return outcome
        gain = spatial_gain(outcome, problem, family)
        counts = gain < 1 or (gain > 1 and self.verdict == "spatial" and family.earns_credit)
        return replace(outcome, n_3d=outcome.n * gain, credit=gain if counts else outcome.credit)

    def _unloaded_margin(self, problem: WallProblem, family: Family) -> float:
        """The least margin of the same slides with no load on the wall; 0 if they are unsolved."""
        bare = problem.under(replace(problem.conditions, loads=()))
        same = bare.like(family)
        found = self.deciding(bare, same, self.search(same)) if same else []
        return min((own.outcome.margin if own.outcome.slide else 0.0 for own in found), default=0.0)


def passes_beneath(slide: Slide, stations: Floats) -> Flags:
    return (slide.exit - 1e-6 <= stations) & (stations <= slide.entry + 1e-6)


def least_margins(problem: WallProblem, found: Sequence[Found], stations: Floats) -> Floats:
    """The least margin of the slides beneath each station, in m along the ground; infinite if none.

    Chips (very small slides) are left out.
    """
    margins = np.full(len(stations), np.inf)
    for outcome in (own.outcome for own in found if not own.outcome.is_chip):
        start, end = problem.distance(np.array(outcome.reach))
        beneath = (start <= stations) & (stations <= end)
        margins[beneath] = np.minimum(margins[beneath], outcome.rank)
    return margins
