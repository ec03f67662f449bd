"""A slide with its corrections, judged against the required factor."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from pit3d.analysis.corrections.curvature import Curvature
from pit3d.analysis.corrections.side_restraint import Parallel, weighted_factor
from pit3d.analysis.criteria.mechanism import BEARING, Mechanism, mechanism
from pit3d.runtime.messages import Message
from pit3d.search.demands import Class
from pit3d.search.family import BEYOND, Family, Stretch
from pit3d.search.length import reaches_end
from pit3d.search.scales import ROUNDING, WallProblem
from pit3d.search.slide import Slide, load_on
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face
from pit3d.site.index import TOPOGRAPHY
from pit3d.solvers.slices.methods import NAMES

STATUSES = ("ok", "weak", "unsolved")
FOUNDATIONS = {"dump foundation": "weak", "dump contact": "weak_contact"}  # by G's definition, since it fails there
LOADED, NOSE, CHIP, WALL_ABOVE = "loaded", "convex nose", "chip", "takes in the wall above"  # notes
STRETCHED = 1.1  # times the height of a chip
UNSOLVED_RANK = 1 - 1e-9  # an unsolved place outranks every safe one, and no weak one


class Check(Protocol):
    """A further test that an extension puts a slide to."""

    @property
    def margin(self) -> float:
        """Below 1 if the slide fails it."""

    @property
    def notes(self) -> tuple[str, ...]: ...


class Setting(NamedTuple):
    """What a search was run with, beyond the section itself: enough to write it out as a case."""

    kh: float
    strength_height: float
    exit_range: tuple[float, float]  # x
    entry_limit: float
    span_range: tuple[float, float]
    least_depth: float


@dataclass(frozen=True)
class Outcome:
    """The result of one search on a section."""

    scenario: str
    scale: str
    required: float
    reach: tuple[float, float]  # the stretch of ground that it speaks for, from x to x
    setting: Setting
    slide: Slide | None = None  # None if unsolved
    slope: Face | None = None  # the ground that the slide takes in
    height: float = math.nan  # that the slide spans
    mechanism: Mechanism = field(default_factory=Mechanism)
    curvature: Curvature = field(default_factory=Curvature)
    parallels: tuple[Parallel, ...] = ()
    others: tuple[float, ...] = ()  # n by each method after the deciding one
    critical_kh: float = math.nan
    n_3d: float = math.nan  # of a weak slide through the rock mass, if that is asked for
    credit: float = 1.0  # the factor that is judged, over n
    block: str = ""  # the method, if this is a rigid block and no slide of slices
    body: int = 0  # the number of the body in three dimensions that it is a cut through, if it is one
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def n(self) -> float:
        return self.slide.n if self.slide else math.nan

    @property
    def n_curved(self) -> float:
        return self.n * self.curvature.gain

    @property
    def n_avg_w(self) -> float:
        return weighted_factor(self.parallels)

    @property
    def is_chip(self) -> bool:
        return CHIP in self.notes

    @property
    def sets_limits(self) -> bool:
        """Whether it has a say in its wall's limit angles and setback."""
        return not (self.is_chip or WALL_ABOVE in self.notes)

    @property
    def margin(self) -> float:
        return min([self.n * self.credit / self.required, *(check.margin for check in self.checks)])

    @property
    def passes_plane(self) -> bool:
        """Whether it passes with no credit taken."""
        return replace(self, credit=1.0).margin >= 1

    @property
    def rank(self) -> float:
        """The margin, for sorting. An unsolved outcome gets just under 1: after weak ones, before safe ones."""
        return self.margin if self.slide else UNSOLVED_RANK

    @property
    def status(self) -> str:
        return "unsolved" if self.slide is None else "ok" if self.margin >= 1 else "weak"


def unsolved(problem: WallProblem, family: Family, slope: Face) -> Outcome:
    reach, note = (slope.toe_x, slope.crest_x), "no trial surface has a solution"
    return Outcome(problem.conditions.name, family.scale, family.required, reach, _setting(family, 0), notes=(note,))


def judge(section: Section, problem: WallProblem, family: Family, slide: Slide) -> Outcome:
    """A family's critical slide, set against the factor that it needs."""
    site, height = problem.site, family.height(slide)
    fills = site.geology.fill_materials if section.wall.kind == "dump" else ()
    is_loaded = bool(problem.conditions.loads) and load_on(family.model, slide) > 0
    moves = mechanism(family.model, slide, site.geology.palette.names, fills)
    deciding = site.project.analysis.methods[0]
    notes = {
        "natural slope": section.wall.surface == TOPOGRAPHY,
        "part of a wall": section.is_part or bool(section.above),
        WALL_ABOVE: family.key == BEYOND and bool(section.above),
        CHIP: _is_chip(section, family, slide, moves),
        NOSE: section.is_nose,
        LOADED: is_loaded,
        Message("{method} has no solution here", method=deciding): NAMES[slide.method] != deciding,
        "reaches the end of the section": family.scale != "bench" and reaches_end(family, slide),
    }
    start, end = slide.nodes[[0, -1], 0].tolist()
    required = _required(section, problem, family, slide, moves)
    if isinstance(family.key, int):  # it speaks for its whole face; a chip does only for one that has no other slide
        face = problem.wall.faces[family.key]
        if not notes[CHIP] or face.height < section.chip_height:
            start, end = min(start, face.toe_x), max(end, face.crest_x)
    return Outcome(
        problem.conditions.name,
        family.scale,
        required,
        (start, end),
        _setting(family, slide.window),
        slide,
        family.slope(slide),
        height,
        moves,
        notes=tuple(note for note, applies in notes.items() if applies),
    )


def _is_chip(section: Section, family: Family, slide: Slide, moves: Mechanism) -> bool:
    """Whether a slide is a chip: too small to represent its face.

    It is lower than the section's chip height, and either its area is under that height squared or it is a bearing
    failure. A search that was held above that height allows STRETCHED times as much.
    """
    chip, height = section.chip_height, family.height(slide)
    is_stretched = {subset.least_span for subset in family.subsets if subset.least_span} == {chip}
    is_low = height < (STRETCHED * chip if is_stretched else chip - ROUNDING)
    return is_low and (slide.area < chip**2 or moves.name == BEARING)


def _required(section: Section, problem: WallProblem, family: Family, slide: Slide, moves: Mechanism) -> float:
    """The greatest factor that is asked of the ground that a slide runs through, and the walls that it takes in."""
    demands, scale, (start, end) = problem.demands, family.scale, slide.nodes[[0, -1], 0].tolist()
    where = demands.grounds_of(slide.slices), (start, end)
    factors = [demands.factor(kind, scale, family.design_height, *where) for kind in problem.kinds(scale)]
    if section.wall.kind == "dump" and any(
        w.kind == "pit" and start < w.slope.middle < end for w in section.neighbours
    ):
        factors.append(demands.factor("pit", "overall", 0.0, *where))
    if moves.name in FOUNDATIONS:
        factors.append(on_foundation(problem, scale, FOUNDATIONS[moves.name], *where))
    return max(family.required, *factors)


def on_foundation(
    problem: WallProblem, scale: str, foundation: str, grounds: Collection[Class], stretch: Stretch
) -> float:
    """The factor required of a dump on this kind of foundation.

    It is 0 for a pit's wall, or if the project states the foundation.
    """
    if problem.wall.kind != "dump" or problem.conditions.foundation_given:
        return 0.0
    return problem.demands.factor("dump", scale, 0.0, grounds, stretch, foundation)


def _setting(family: Family, number: int) -> Setting:
    window, columns = family.windows[number], family.model.columns
    start, end, limit = np.interp(
        [window["exit_from"], window["exit_to"], window["entry_to"]], columns["distance"], columns["x"]
    ).tolist()
    spans = float(window["least_span"]), float(window["most_span"])
    return Setting(family.model.kh, family.strength_height, (start, end), limit, spans, float(window["least_depth"]))
