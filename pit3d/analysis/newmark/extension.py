"""Newmark's displacement, as a part of a run."""

import functools
import math
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from pit3d.analysis.criteria.verdict import Check
from pit3d.analysis.extension import Extension, SolvedSection, TriedBody, worst_by
from pit3d.analysis.newmark.shaking import Shaking
from pit3d.analysis.newmark.yielding import Yielding, yield_acceleration, yields_on
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table
from pit3d.runtime.messages import Message
from pit3d.site.model import Site

NO_VERDICT = "Each slide moves as a rigid block that loses no strength. Its displacement is no part of the verdict."


class Newmark(Extension):
    name = "newmark"
    painted_ranks = MappingProxyType({"newmark": lambda cm: 6 / (cm + 1)})  # over 5 cm is a concern

    def check_body(self, body: TriedBody) -> tuple[Check, ...]:
        return (Yielding(yield_acceleration(body.shaken)),) if body.site.project.newmark else ()

    def on_section(self, solved: SolvedSection) -> list[float] | None:
        return yields_on(solved) if solved.site.project.newmark else None

    def add_tables(self, tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
        if (given := site.project.newmark) is None:
            return
        slides, bodies = tables["slides"], tables["sliding_bodies"]
        slides["ky"] = np.round([ky for own in analyses for ky in own.for_each_outcome(self.name, math.nan)], 4)
        worst_by(tables, "ky", np.fmin)
        if given.pga or given.record:
            slides["newmark"] = np.array(list(map(functools.cache(Shaking.of(given).displacement), slides["ky"])))
            worst_by(tables, "newmark", np.fmax)
        bodies |= {name: slides[name][bodies["slide"].astype(int) - 1] for name in ("ky", "newmark") if name in slides}

    def assumptions(self, site: Site) -> list[str]:
        given = site.project.newmark
        if given and given.record:
            return [
                Message("Displacements are integrated from {file}, the worse way round.", file=given.record.name),
                NO_VERDICT,
            ]
        if given and given.pga:
            return [
                Message("Displacements are Jibson's median estimates for a peak of {pga:g} g.", pga=given.pga),
                NO_VERDICT,
            ]
        return []


EXTENSION = Newmark()
