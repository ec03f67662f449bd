"""The required factor of a slide, which follows the ground that it runs through and the place that it lies in."""

import functools
import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pit3d.project.conditions import Earthquake, Required
from pit3d.project.required import required_factor
from pit3d.runtime.arrays import Records
from pit3d.search.family import EVERYWHERE, Stretch, Subset
from pit3d.search.optimiser import PART
from pit3d.sections.profile import Line, Profile
from pit3d.site.scenarios import Conditions

Class = str | None  # of ground; None for a material that names none
OWN_FACTORS = ("bench", "interramp", "overall", "dump", "seismic")  # the keys that take the place of the tables
TOUCH = 0.01  # m; a slide that only ends on an area's edge is not in it


class StagedStretch(NamedTuple):
    stretch: Stretch
    stage: str


def factor_for(
    conditions: Conditions,
    kind: str,
    scale: str,
    height: float,
    ground: Class,
    stage: str,
    foundation: str | None = None,
) -> float:
    """The required factor in one class of ground at one stage. `foundation` is a dump's, in place of the project's.

    The project's own numbers take the place of the tables, but do not lower what an area of a stricter stage needs.
    """

    def at(stage: str, by_tables: bool = False) -> float:
        rules = _varied(conditions.rules, ground, stage, foundation, by_tables)
        return _factor(rules, kind, scale, height, conditions.earthquake, conditions.has_probability)

    if stage != conditions.rules.stage and at(stage, by_tables=True) > at(conditions.rules.stage, by_tables=True):
        return max(at(stage), at(stage, by_tables=True))
    return at(stage)


def rules_at(conditions: Conditions, stage: str) -> Required:
    return _varied(conditions.rules, None, stage, None)


@functools.lru_cache(maxsize=1024)
def _varied(rules: Required, ground: Class, stage: str, foundation: str | None, by_tables: bool = False) -> Required:
    changes: dict[str, object] = dict.fromkeys(OWN_FACTORS if by_tables else ())
    changes |= {"stage": stage, "areas": (), "dump_foundation": foundation or rules.dump_foundation}
    if ground:
        changes |= {"ground": ground, "dump_fill": "rock" if ground == "rock" else "mixed"}
    return rules.model_copy(update=changes)


def _factor(rules: Required, kind: str, scale: str, height: float, shaking: Earthquake, has_probability: bool) -> float:
    """The lower factors of G table 4-4 hold only together with its probabilities (G 4.8)."""
    factor = required_factor(rules, kind, scale, height, shaking)
    if rules.standard == "guideline_probabilistic" and not has_probability:
        usual = rules.model_copy(update={"standard": "guideline"})
        return max(factor, required_factor(usual, kind, scale, height, shaking))
    return factor


class Demands:
    """What is required along one section, in one scenario."""

    def __init__(self, conditions: Conditions, profile: Profile, classes: Sequence[Class], materials: Records) -> None:
        """`classes` has one for each of the site's materials; `materials` are those that the section holds."""
        self.conditions, self.classes = conditions, classes
        self.present = {classes[m] for m in np.unique(materials).tolist()} if any(classes) else {None}
        self.stages = [
            own
            for own in _stages_along(conditions, profile.line)
            if own.stretch[0] < profile.x[-1] and own.stretch[1] > profile.x[0]
        ]

    def factor(
        self,
        kind: str,
        scale: str,
        height: float,
        grounds: Collection[Class],
        stretch: Stretch,
        foundation: str | None = None,
    ) -> float:
        """The greatest that is asked in any of these classes of ground, anywhere on a stretch."""
        return max(
            factor_for(self.conditions, kind, scale, height, ground, stage, foundation)
            for ground in grounds
            for stage in self._stages_on(stretch)
        )

    def least(self, kind: str, scale: str, height: float) -> float:
        """What every slide on the section needs, wherever it runs."""
        return min(
            factor_for(self.conditions, kind, scale, height, ground, own.stage)
            for ground in self.present
            for own in self.stages
        )

    def greatest(self, kind: str, scale: str, height: float) -> float:
        return self.factor(kind, scale, height, self.present, EVERYWHERE)

    def rules_on(self, stretch: Stretch) -> list[Required]:
        """The scenario's rules, at each stage that a stretch touches."""
        return [rules_at(self.conditions, stage) for stage in self._stages_on(stretch)]

    def grounds_of(self, slices: Records) -> set[Class]:
        """The classes of ground that hold over PART of a slide's base."""
        if len(self.present) == 1:
            return self.present
        lengths = np.bincount(slices["material"], slices["width"] / slices["cos_base"], len(self.classes))
        shares = {ground: lengths[list(self._materials_of(ground))].sum() / lengths.sum() for ground in self.present}
        return {ground for ground, share in shares.items() if share > PART} or self.present

    def stricter(self, kind: str, scale: str, height: float) -> Iterator[Subset]:
        """The sets of slides that need more than the least: in a class of ground, on a stretch, or both."""
        least = self.least(kind, scale, height)
        for ground, own in itertools.product(sorted(self.present, key=str), self.stages):
            needed = factor_for(self.conditions, kind, scale, height, ground, own.stage)
            anywhere = min(factor_for(self.conditions, kind, scale, height, ground, s.stage) for s in self.stages)
            in_any = min(factor_for(self.conditions, kind, scale, height, g, own.stage) for g in self.present)
            if needed > least:
                materials = self._materials_of(ground) if needed > in_any else ()
                stretch = own.stretch if needed > anywhere or not materials else EVERYWHERE
                yield Subset(materials, stretch=stretch, required=needed)

    def _materials_of(self, ground: Class) -> tuple[int, ...]:
        return tuple(m for m, own in enumerate(self.classes) if own == ground)

    def _stages_on(self, stretch: Stretch) -> set[str]:
        start, end = stretch[0] + TOUCH, stretch[1] - TOUCH
        return {own.stage for own in self.stages if own.stretch[0] <= max(start, end) and own.stretch[1] >= start}


def _stages_along(conditions: Conditions, line: Line) -> list[StagedStretch]:
    """The stretches of a line that lie in each area, and those between them, which are at the scenario's stage."""
    inside = sorted(
        StagedStretch((start, end), area.stage)
        for area in conditions.areas
        for start, end in area.crossings(*line).tolist()
    )
    between, reached = [], -math.inf
    for (start, end), _ in [*inside, ((math.inf, math.inf), "")]:
        if start > reached + TOUCH:
            between.append(StagedStretch((reached, start), conditions.rules.stage))
        reached = max(reached, end)
    return inside + between
