"""One family of slides, searched again at other ages."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pit3d.analysis.criteria.verdict import Outcome, judge, unsolved
from pit3d.analysis.probability.slides import judged_by_chance
from pit3d.analysis.weathering.life import last_sound_age
from pit3d.search.family import Family
from pit3d.search.scales import WallProblem
from pit3d.sections.survey import Section


def identity(problem: WallProblem, family: Family) -> tuple[object, ...]:
    """What a family has in common with itself at every age."""
    return problem.conditions.today or problem.conditions.name, family.key, family.subsets, family.stations.tobytes()


@dataclass
class History:
    section: Section
    problem_at: Callable[[float], WallProblem]
    family: Family
    method: int
    found: dict[float, Outcome] = field(default_factory=dict)  # by age
    numbers: list[int] = field(default_factory=list)  # of the section's outcomes that are this family's
    weak_year: float = math.nan

    def at(self, age: float) -> Outcome:
        if age not in self.found:
            problem = self.problem_at(age)
            family = problem.like(self.family) or self.family
            if slide := family.search(self.method):
                credit = min(outcome.credit for outcome in self.found.values())
                outcome = replace(judge(self.section, problem, family, slide), credit=credit)
                self.found[age] = judged_by_chance(outcome, problem, family, self.method)
            else:
                self.found[age] = unsolved(problem, family, self.section.wall.slope)
        return self.found[age]

    def find_weak_year(self, ages: list[float], guess: float = math.inf) -> None:
        """Set `weak_year` to the last of `ages`, in years, before the slides first fail to pass.

        An unsolved age does not pass. If today or the last age is unsolved and none is known to be weak, it is NaN.
        """
        self.at(0.0)
        if self.found[0.0].status != "weak":
            self.at(ages[-1])
        statuses = {outcome.status for outcome in self.found.values()}
        if "unsolved" in statuses and "weak" not in statuses:
            self.weak_year = math.nan
        else:
            self.weak_year = last_sound_age(lambda age: self.at(age).status == "ok", ages, list(self.found), guess)

    @property
    def urgency(self) -> tuple[float, float]:
        """A sort key that puts first the family that turns weak soonest, or that comes nearest to it."""
        year = math.inf if math.isnan(self.weak_year) else self.weak_year
        return year, min(outcome.rank for outcome in self.found.values())
