"""A run's work, in rounds: the bodies in 3D, the sections, the probes between them, and the sections they call for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from pit3d.analysis import task
from pit3d.analysis.bodies.rounds import Bodies, find_bodies
from pit3d.analysis.limit_angles.benches import site_benches
from pit3d.analysis.probes.choice import covering_sections
from pit3d.analysis.probes.least import LOWER, best_leads, follow
from pit3d.analysis.probes.places import least_margin, places_to_probe
from pit3d.analysis.probes.sweep import sweep
from pit3d.analysis.record import SectionAnalysis
from pit3d.runtime.memory import Searches
from pit3d.runtime.workers import Progress, Workers
from pit3d.sections.layout import Layout
from pit3d.sections.survey import Section, Survey
from pit3d.site.model import Site

Item = TypeVar("Item")
Found = TypeVar("Found")
Answer = TypeVar("Answer", bound=tuple[Any, ...])  # which ends in the task's Memory


@dataclass
class Rounds:
    site: Site
    survey: Survey
    pool: Workers
    known: Searches  # from earlier runs
    keep: Callable[[Searches], None] | None  # is given each task's new searches as it ends
    report: Progress
    searches: list[Searches] = field(default_factory=list)  # that each task used
    failed_places: int = 0
    bodies: Bodies = field(default_factory=Bodies)

    def solve(self, layout: Layout) -> list[task.Solved]:
        """The layout's sections, with any that the probes add. The user's own lines stay last."""
        self.site, self.bodies = find_bodies(self.site, self.survey, layout.sections, self._attempts)
        self.survey = self.survey.taking_in(self.bodies.corners_at_risk)
        site, least_dips, bodies = self.site, self.survey.least_dips, replace(self.bodies, traces={})
        solve = partial(task.solve, site, least_dips, site_benches(layout.sections, site), bodies, self.known)
        solved = self._map("Solving sections", solve, layout.sections)
        solved += self._map("Adding sections", solve, self._probed([own.analysis for own in solved], layout.hollows))
        return sorted(solved, key=lambda own: own.analysis.section.placement == "line")

    def _probed(self, analyses: Sequence[SectionAnalysis], hollows: Sequence[Section]) -> list[Section]:
        """The lines that show what the sections do not: a lower least margin, or weak ground that passes so far."""
        site, least_dips = self.site, self.survey.least_dips
        least = least_margin(outcome for analysis in analyses for outcome in analysis.outcomes)
        places = places_to_probe(site, self.survey, analyses, hollows, least, self.bodies.footprints)
        swept = self._attempted("Probing between them", partial(sweep, site, least_dips, least), places)
        leads = best_leads([lead for own in swept for lead in own.leads], least)
        followed = self._attempted("Refining the weakest", partial(follow, site, least_dips), leads)
        margin, weakest = min(followed, key=lambda own: own[0], default=(least, None))
        covering = covering_sections([finding for own in swept for finding in own.findings], self.survey.cells.areas)
        is_new = weakest and margin < LOWER * least and all(own.line != weakest.line for own in covering)
        return [weakest, *covering] if weakest and is_new else covering

    def _attempted(self, stage: str, work: Callable[[Item], Found], items: Sequence[Item]) -> list[Found]:
        answers = self._attempts(stage, work, items)
        self.failed_places += sum(answer is None for answer in answers)
        return [answer for answer in answers if answer is not None]

    def _attempts(self, stage: str, work: Callable[[Item], Found], items: Sequence[Item]) -> list[Found | None]:
        return [answer for answer, _ in self._map(stage, partial(task.attempt, work, self.known), items)]

    def _map(self, stage: str, function: Callable[[Any], Answer], items: Sequence[Any]) -> list[Answer]:
        def arrived(done: int, answer: Answer) -> None:
            if self.keep:
                self.keep({key: found for key, found in answer[-1].used.items() if key not in self.known})
            self.report(stage, done, len(items))

        if not items:
            return []
        self.report(stage, 0, len(items))
        answers = self.pool.map(function, items, arrived)
        self.searches += [answer[-1].used for answer in answers]
        return answers
