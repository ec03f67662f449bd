"""The remedies, as a part of a run."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.analysis.criteria.verdict import Check
from pit3d.analysis.extension import Extension, SolvedSection, TriedBody, worst_by
from pit3d.analysis.record import SectionAnalysis
from pit3d.analysis.remedies.remedy import Remedy, remedies_on, remedy_of_body
from pit3d.io.table import Table
from pit3d.site.model import Site


class Remedies(Extension):
    name = "remedies"

    def check_body(self, body: TriedBody) -> tuple[Check, ...]:
        is_wanted = body.site.project.analysis.remedies and body.n < body.required and not body.is_chip
        return (remedy_of_body(body),) if is_wanted else ()

    def on_section(self, solved: SolvedSection) -> list[Remedy] | None:
        return remedies_on(solved) if solved.site.project.analysis.remedies else None

    def add_tables(self, tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
        if not site.project.analysis.remedies:
            return
        found = [own for analysis in analyses for own in analysis.for_each_outcome(self.name, Remedy())]
        slides, bodies = tables["slides"], tables["sliding_bodies"]
        cuts = bodies["slide"].astype(int) - 1
        if any(conditions.water.has_heads for conditions in site.scenarios):
            slides["drawdown"] = np.ceil(10 * np.array([own.drawdown for own in found])) / 10
            if uplift := tables.get("uplift"):
                slides["drawdown"][uplift["slide"].astype(int) - 1] = uplift["drawdown"]
            bodies["drawdown"] = slides["drawdown"][cuts]
            worst_by(tables, "drawdown", np.fmax)
        forces = np.ceil([own.support_force for own in found])
        bodies["anchor_force"], slides["support_force"] = forces[cuts], np.where(slides["body"] > 0, math.nan, forces)
        worst_by(tables, "support_force", np.fmax)


EXTENSION = Remedies()
