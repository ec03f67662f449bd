"""The probability of failure and the back-analyses, as a part of a run."""

from types import MappingProxyType

from pit3d.analysis.criteria.judge import Found
from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.extension import Extension
from pit3d.analysis.probability import messages, tables
from pit3d.analysis.probability.bodies import chances_of
from pit3d.analysis.probability.failures import failure_tables
from pit3d.analysis.probability.slides import judged_by_chance, with_chance
from pit3d.io.table import Table
from pit3d.site.model import Site


class Probability(Extension):
    name = "probability"
    painted_ranks = MappingProxyType({"probability": lambda share: 0.011 / (share + 0.001)})  # over 1% is a concern

    def input_tables(self, site: Site) -> dict[str, Table]:
        return failure_tables(site.project)

    def check_slide(self, found: Found, method: int, verdict_only: bool) -> Outcome:
        return judged_by_chance(*found, method) if verdict_only else with_chance(*found, method)

    check_body = staticmethod(chances_of)
    add_tables = staticmethod(tables.add_to)
    assumptions = staticmethod(messages.assumptions)
    warnings = staticmethod(messages.warnings)


EXTENSION = Probability()
