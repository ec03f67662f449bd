"""Putting a slide or a wall to every extension in turn."""

from collections.abc import Mapping, Sequence

import numpy as np

from pit3d.analysis.criteria.judge import Found
from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.extension import WallFindings
from pit3d.analysis.extensions import extensions
from pit3d.search.scales import WallProblem
from pit3d.sections.survey import Section


def with_checks(found: Found, method: int, *, verdict_only: bool) -> Found:
    for extension in extensions():
        found = found._replace(outcome=extension.check_slide(found, method, verdict_only))
    return found


def wall_findings(
    section: Section, problems: Sequence[WallProblem], only: str | int | None = None
) -> dict[str, WallFindings]:
    return {extension.name: extension.on_wall(section, problems, only) for extension in extensions()}


def outcomes_of(findings: Mapping[str, WallFindings]) -> list[Outcome]:
    return [outcome for own in findings.values() for outcome in own.outcomes]


def berms_needed(findings: Mapping[str, WallFindings]) -> tuple[float, ...]:
    """The widest berm in m that any extension needs above each face; empty if none sizes them."""
    sized = [own.berms_needed for own in findings.values() if own.berms_needed]
    return tuple(np.fmax.reduce(sized).tolist()) if sized else ()
