"""What the analysis of one section found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.sections.interior import Interior
from pit3d.sections.profile import Profile
from pit3d.sections.survey import Section

Item = TypeVar("Item")


class Superseded(NamedTuple):
    """A slide along a steep, oblique structure. It does not count, since bodies in three dimensions stand for it."""

    outcome: Outcome
    structure: str
    body: int  # the least on that structure, at that scale and in that scenario; 0 if none can slide


@dataclass(frozen=True)
class SectionAnalysis:
    """One section's outcomes, and the ground that they were found in.

    `outcomes` has, in each scenario, what decides every bench and each larger scale. Then come the slides that govern
    other parts of the wall, any that an extension adds, the bodies in three dimensions, and last any
    that an extension finds on the whole site.
    """

    section: Section
    profile: Profile  # the longest part that was searched
    interiors: dict[str, Interior]  # by scenario
    bench_heights: list[float]
    outcomes: tuple[Outcome, ...]
    setback: float  # m behind the crest, that weak slides reach
    berms_needed: tuple[float, ...] = ()  # m above each face, or NaN; empty where berms are not sized
    details: Mapping[str, Any] = field(default_factory=dict)  # what each extension keeps for its tables, by its name
    superseded: tuple[Superseded, ...] = ()
    needed_run: float = -math.inf  # the m of plan that its bodies need the wall to gain for each of height

    def for_each_outcome(self, extension: str, otherwise: Item) -> list[Item]:
        """The list that an extension keeps, filled out for the outcomes that it did not see."""
        own = self.details.get(extension) or []
        return [*own, *[otherwise] * (len(self.outcomes) - len(own))]
