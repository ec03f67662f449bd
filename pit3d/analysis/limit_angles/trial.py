"""A wall rebuilt to a trial shape, and its margin."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pit3d.analysis.criteria.judge import Judge
from pit3d.analysis.further import berms_needed, outcomes_of, wall_findings, with_checks
from pit3d.analysis.limit_angles.redesign import Redesign
from pit3d.search.length import WIDENINGS, reaches_end
from pit3d.sections.extent import REACH
from pit3d.site.scenarios import Conditions
from pit3d.solvers.slices.methods import CODES

LOWEST_WALL = 0.5  # m; a trial wall that the ground cuts lower than this has nothing to slide


class TrialWall(NamedTuple):
    wall: Redesign
    bench_heights: Sequence[float]  # m, by face; 0 for one that is no bench

    def margin(self, conditions: Conditions, scale: str | int, quick: bool = False) -> float:
        """The least margin of the plane factor at one scale, or on the bench of that number. Chips do not count.

        It is 0 if the wall is unsolved, and infinite if it has no room for such slides.
        """
        wall = self.wall
        judge = Judge(wall.new, CODES[wall.site.project.analysis.methods[0]], effort="quick" if quick else "full")
        for widening in WIDENINGS:
            problem = wall.problem(conditions, self.bench_heights, REACH * widening)
            family = problem.by_key(scale)
            if family is None or wall.new.wall.slope.height < LOWEST_WALL:
                return math.inf
            if (slide := judge.search(family)) is None:
                return 0.0
            at_start = widening == 1 and slide.exit < 0.01 * problem.toes[0]
            if family.scale == "bench" or not (at_start or reaches_end(family, slide)):
                break
        assert family
        found = judge.deciding(problem, family, slide)
        higher = problem.beyond() if scale == "overall" and not problem.above else None
        if higher and (slide := judge.search(higher)):
            found += judge.deciding(problem, higher, slide)
        outcomes = [
            with_checks(own, judge.method, verdict_only=True).outcome for own in found if own.outcome.sets_limits
        ]
        outcomes += outcomes_of(wall_findings(wall.old, [problem], scale))
        return min((outcome.margin for outcome in outcomes), default=math.inf)

    def berms_needed(self) -> list[float]:
        """The width in m that the berm above each face needs; 0 where it is not sized."""
        site = self.wall.site
        problems = [self.wall.problem(conditions, self.bench_heights, REACH) for conditions in site.scenarios]
        return [
            0.0 if math.isnan(width) else width
            for width in berms_needed(wall_findings(self.wall.old, problems, "bench"))
        ]
