"""A section's wall as it was designed and judged, and the trial walls that are built in its place."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.limit_angles.benches import FLATTEST, STEEPEST, angle_of, berms_of, cot
from pit3d.analysis.limit_angles.redesign import Redesign, stacked
from pit3d.analysis.limit_angles.root import Margin, steepest
from pit3d.analysis.limit_angles.trial import TrialWall
from pit3d.analysis.record import SectionAnalysis
from pit3d.project.berms import SHORT_BY
from pit3d.search.scales import bench_heights
from pit3d.sections.walls import Face, Wall
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions

ALIKE = 0.1  # m or degrees; a designed face within this of a trial's stands for it
RUN_BY_MARGIN = 4 / 3  # a first guess: a wall's run must grow as this power of the margin that it lacks

Build = Callable[[float], TrialWall]  # from an angle in degrees


class Step(NamedTuple):
    """A move of the crest. Both are negative where the wall may step in."""

    metres: float
    tonnes: float  # per metre of wall


@dataclass(frozen=True)
class DesignedWall:
    site: Site
    analysis: SectionAnalysis

    @property
    def wall(self) -> Wall:
        return self.analysis.section.wall

    @cached_property
    def worst_first(self) -> list[Outcome]:
        """The outcomes that have a say in its limits."""
        return sorted((own for own in self.analysis.outcomes if own.sets_limits), key=lambda own: own.rank)

    @property
    def passes(self) -> bool:
        """Whether it meets its required factors, and its berms are wide enough."""
        berms = zip(self.analysis.berms_needed, berms_of(self.wall), strict=False)
        return self.worst_first[0].status == "ok" and not any(needed - SHORT_BY > width for needed, width in berms)

    @property
    def groups_pass(self) -> bool:
        """Whether its inter-ramp and overall slides pass with no credit."""
        return all(outcome.passes_plane for outcome in self.worst_first if outcome.scale != "bench")

    @property
    def steepest_for_bodies(self) -> float:
        """The greatest angle from toe to crest at which the bodies in three dimensions under it pass."""
        run = cot(self.wall.slope.angle) + self.analysis.needed_run
        return max(angle_of(run), FLATTEST) if run > cot(STEEPEST) else STEEPEST

    @property
    def is_layered(self) -> bool:
        return any(interior.layers.shape[1] > 1 for interior in self.analysis.interiors.values())

    def worst(self, scale: str) -> Outcome:
        """The outcome of least margin at a scale, or at any if it has none there."""
        return next((outcome for outcome in self.worst_first if outcome.scale == scale), self.worst_first[0])

    def scenarios_from(self, first: Outcome) -> list[Conditions]:
        """Every scenario, starting with that of an outcome, which is the likeliest to set the limit."""
        return sorted(self.site.scenarios, key=lambda conditions: conditions.name != first.scenario)

    def proves(self, face: Face) -> bool:
        """Whether a trial face is known to pass with no search, because a bench of the design passes.

        That bench must cover the same levels, and be at least as steep.
        """
        for own in self.wall.faces:
            if own.toe_z < face.toe_z + ALIKE and own.crest_z > face.crest_z - ALIKE and own.angle > face.angle - ALIKE:
                benches = (outcome for outcome in self.worst_first if outcome.scale == "bench" and not outcome.body)
                found = [o for o in benches if o.setting.exit_range[0] < own.middle < o.setting.exit_range[1]]
                return bool(found) and all(outcome.passes_plane for outcome in found)
        return False

    def rebuilt(self, faces: Sequence[Face], heights: Sequence[float] = ()) -> TrialWall:
        """The wall with other faces, which are benches of these heights."""
        return TrialWall(Redesign.of(self.site, self.analysis.section, faces), heights)

    def straight(self, angle: float) -> list[Face]:
        """One face at an angle, from its toe to the level of its crest."""
        slope = self.wall.slope
        return stacked(slope, [slope.crest_z], [slope.height * cot(angle)])

    def plain(self, angle: float) -> TrialWall:
        """The wall as one straight face. That is a bench only if the design's own wall is a single face."""
        wall = self.rebuilt(self.straight(angle)).wall
        return TrialWall(wall, [0.0] if len(self.wall.faces) > 1 else bench_heights(wall.new.wall, self.site))

    def berms_needed(self, faces: Sequence[Face], heights: Sequence[float]) -> list[float]:
        """The width in m that the berm above each of these faces needs; 0 where berms are not sized."""
        needed = self.rebuilt(faces, heights).berms_needed() if self.site.project.berm_rules else []
        return needed + [0.0] * (len(faces) - len(needed))

    def steepest(self, build: Build, scales: Sequence[str | int], worst: Outcome, angle: float, cap: float) -> float:
        """The greatest angle up to `cap` at which the walls that `build` makes pass at these scales, in every scenario.

        `worst` is the outcome at the design's own `angle`, from which the first guess is made. A quick search of its
        scenario comes near the answer before the full ones confirm it.
        """
        build, scenarios = functools.cache(build), self.scenarios_from(worst)
        margins = [margin_of(build, conditions, scale) for conditions in scenarios for scale in scales]
        quick = margin_of(build, scenarios[0], scales[0], quick=True)
        return steepest([quick, *margins], angle_of(cot(angle) / worst.rank**RUN_BY_MARGIN), cap)

    def step_in(self, limit: float) -> Step:
        """What a wall that passes gains if it is steepened to its limit, measured between two straight walls."""
        slope = self.wall.slope
        if limit <= slope.angle:  # it passes by its shape
            return Step(0.0, 0.0)
        tonnes = self.plain(limit).wall.tonnes_above(self.plain(slope.angle).wall)
        return Step(slope.height * (cot(limit) - cot(slope.angle)), -tonnes)

    def step_back(self, faces: Sequence[Face]) -> Step:
        """What it takes to cut the wall back to these faces."""
        section = self.analysis.section
        tonnes = Redesign(self.site, section, section).tonnes_above(self.rebuilt(faces).wall)
        return Step(max(faces[-1].crest_x - self.wall.slope.crest_x, 0.0), tonnes)


def margin_of(build: Build, conditions: Conditions, scale: str | int, quick: bool = False) -> Margin:
    """A trial wall's margin as a function of its angle."""
    return lambda angle: build(angle).margin(conditions, scale, quick)
