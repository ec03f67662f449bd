"""Weathering, as a part of a run. The weathered zone itself is geology, and the site has it in aged scenarios."""

from types import MappingProxyType

from pit3d.analysis.extension import Extension, SolvedSection
from pit3d.analysis.weathering import messages, tables
from pit3d.analysis.weathering.ageing import Ageing, ageing_of


class Weathering(Extension):
    name = "weathering"
    painted_ranks = MappingProxyType({"weak_year": lambda year: year / 1e6})  # any year at all is a concern

    def on_section(self, solved: SolvedSection) -> Ageing | None:
        return ageing_of(solved) if solved.site.project.weathering else None

    add_tables = staticmethod(tables.add_to)
    assumptions = staticmethod(messages.assumptions)
    warnings = staticmethod(messages.warnings)


EXTENSION = Weathering()
