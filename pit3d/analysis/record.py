"""What the analysis of one section found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.sections.interior import Interior
from pit3d.sections.profile import Profile
from pit3d.sections.survey import Section


@dataclass(frozen=True)
class SectionAnalysis:
    """One section's outcomes, and the ground that they were found in.

    `outcomes` has, in each scenario, what decides every bench and each larger scale. Then come the slides that govern
    other parts of the wall, and last any that an extension adds.
    """

    section: Section
    profile: Profile  # the longest part that was searched
    interiors: dict[str, Interior]  # by scenario
    bench_heights: list[float]
    outcomes: tuple[Outcome, ...]
    setback: float  # m behind the crest, that weak slides reach
    berms_needed: tuple[float, ...] = ()  # m above each face, or NaN; empty where berms are not sized
    details: Mapping[str, Any] = field(default_factory=dict)  # what each extension keeps for its tables, by its name
