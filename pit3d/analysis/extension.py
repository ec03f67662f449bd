"""What an optional analysis may add to a run. `extensions.py` lists those that there are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pit3d.analysis.criteria.judge import Found, Judge
from pit3d.analysis.criteria.verdict import Check, Outcome
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table
from pit3d.project.conditions import Required
from pit3d.runtime.arrays import Floats
from pit3d.search.bodies.trials import Trials
from pit3d.search.scales import WallProblem
from pit3d.sections.survey import Section, Survey
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions


@dataclass(frozen=True)
class WallFindings:
    """What an extension finds on a wall, apart from the slides that the search found."""

    outcomes: tuple[Outcome, ...] = ()  # they count in the verdict and the limit angles, like any slide
    berms_needed: tuple[float, ...] = ()  # m above each face, or NaN; empty if it sizes no berms


class SolvedSection(NamedTuple):
    """A section whose verdict is settled."""

    site: Site
    section: Section
    problems: Sequence[WallProblem]  # its wall in each scenario
    slides: Sequence[Found]
    findings: Mapping[str, WallFindings]  # by extension; their outcomes follow the slides, in this order
    judge: Judge

    @property
    def method(self) -> int:
        """The deciding one."""
        return self.judge.method


class SiteFindings(NamedTuple):
    """What an extension finds once every section is solved."""

    analyses: Sequence[SectionAnalysis]  # with any notes that it adds, and any outcomes after their own
    tables: Mapping[str, Table] = MappingProxyType({})
    cells: Mapping[str, NDArray[Any]] = MappingProxyType({})  # arrays with a value for each cell of the ground


class TriedBody(NamedTuple):
    """A body in three dimensions that has just been solved."""

    site: Site
    conditions: Conditions
    trials: Trials  # of which it is the last
    kind: str  # of its wall
    scale: str
    strength_height: float
    stages: Sequence[Required]  # the rules at each stage that it lies under
    n: float
    required: float
    weight: float  # kN
    is_chip: bool
    under: Callable[[Conditions], float]  # its n under other conditions
    shaken: Callable[[float], float]  # and at another kh


def worst_by(tables: dict[str, Table], column: str, worse: np.ufunc) -> None:
    """Give each row and each sector the worst of its slides' values in a column. NaN stands for none."""
    slides, rows, sectors = (tables[name] for name in ("slides", "rows", "sectors"))
    rows[column], sectors[column] = (np.full(len(table["status"]), np.nan) for table in (rows, sectors))
    places = {key: k for k, key in enumerate(zip(rows["section"].tolist(), rows["scale"].tolist(), strict=True))}
    worse.at(
        rows[column],
        [places[key] for key in zip(slides["section"].tolist(), slides["scale"].tolist(), strict=True)],
        slides[column],
    )
    in_sector = slides["sector"] > 0
    worse.at(sectors[column], slides["sector"][in_sector] - 1, slides[column][in_sector])


class Extension:
    """The steps at which a run asks an optional analysis for its part, in their order. By default each adds nothing.

    Every extension is asked in every run, so each step must first see whether the project wants it.
    """

    name = ""  # of its folder
    # Columns of `slides` that become cell arrays. A cell shows the least rank beneath it; below 1 is a concern.
    painted_ranks: Mapping[str, Callable[[Floats], Floats]] = MappingProxyType({})

    def input_tables(self, site: Site) -> dict[str, Table]:
        """Tables that need no section. They are made first, so that bad input is refused before the long work."""
        return {}

    def check_slide(self, found: Found, method: int, verdict_only: bool) -> Outcome:
        """A slide's outcome, with any further check added. With `verdict_only`, do only what could make it weak."""
        return found.outcome

    def check_body(self, body: TriedBody) -> tuple[Check, ...]:
        return ()

    def on_wall(self, section: Section, problems: Sequence[WallProblem], only: str | int | None) -> WallFindings:
        """Other ways in which a wall can fail. It may be a trial wall, built in the place of `section`'s own.

        `problems` has the wall in each scenario. `only` is a scale or the number of a bench, or None for all.
        """
        return WallFindings()

    def on_section(self, solved: SolvedSection) -> object:
        """What `add_tables` will need. It is kept in the analysis's `details`, and must pickle."""
        return None

    def on_site(self, site: Site, survey: Survey, analyses: Sequence[SectionAnalysis]) -> SiteFindings:
        """Ways to fail that belong to no one section. They set no limit angle."""
        return SiteFindings(analyses)

    def add_tables(self, tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
        """Add tables to the run's, and columns to those."""

    def cell_arrays(self, site: Site, survey: Survey, tables: dict[str, Table], cells: Table) -> Table:
        """Further arrays with a value for each cell of the ground. `cells` has those that are painted already."""
        return {}

    def assumptions(self, site: Site) -> list[str]:
        return []

    def warnings(self, site: Site, tables: dict[str, Table]) -> list[str]:
        return []
