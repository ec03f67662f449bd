"""A run's work, in its three rounds: the sections, the probes between them, and the sections that those call for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from pit3d import task
from pit3d.planning.benches import site_benches
from pit3d.probes.choice import chosen_sections
from pit3d.probes.places import least_margin, places_to_probe
from pit3d.search.memory import Searches
from pit3d.sections.layout import Layout
from pit3d.sections.survey import Survey
from pit3d.site.model import Site
from pit3d.workers import Workers

Progress = Callable[[str, int, int], None]
Answer = TypeVar("Answer", task.Solved, task.Probed)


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

    def solve(self, layout: Layout) -> list[task.Solved]:
        """The layout's sections, then any that the probes add."""
        site, least_dips = self.site, self.survey.least_dips
        solve = partial(task.solve, site, least_dips, site_benches(layout.sections, site), self.known)
        solved = self._map("Solving sections", solve, layout.sections)

        analyses = [analysis for analysis, _, _ in solved]
        least = least_margin(outcome for analysis in analyses for outcome in analysis.outcomes)
        places = places_to_probe(site, self.survey, analyses, layout.hollows, least)
        probed = self._map("Probing between them", partial(task.probe, site, least_dips, least, self.known), places)
        self.failed_places = sum(findings is None for findings, _ in probed)

        findings = [finding for found, _ in probed for finding in found or ()]
        return solved + self._map("Adding sections", solve, chosen_sections(findings, least, self.survey.cells.areas))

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
