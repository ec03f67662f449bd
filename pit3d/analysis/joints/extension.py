"""Joints and berms, as a part of a run."""

from collections.abc import Sequence

from pit3d.analysis.extension import Extension, SolvedSection, WallFindings
from pit3d.analysis.joints import cells, messages, tables
from pit3d.analysis.joints.exposure import facings
from pit3d.analysis.joints.wall import JointFindings, joint_findings
from pit3d.search.scales import WallProblem
from pit3d.sections.survey import Section


class Joints(Extension):
    name = "joints"

    def on_wall(self, section: Section, problems: Sequence[WallProblem], only: str | int | None) -> JointFindings:
        return joint_findings(problems, facings(problems[0].site, section), only)

    def on_section(self, solved: SolvedSection) -> WallFindings:
        return solved.findings[self.name]

    cell_arrays = staticmethod(cells.joint_cells)
    add_tables = staticmethod(tables.add_to)
    assumptions = staticmethod(messages.assumptions)
    warnings = staticmethod(messages.warnings)


EXTENSION = Joints()
