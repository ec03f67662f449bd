"""The slides of one scale on one profile, and how hard to search them."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.search.circles import span
from pit3d.search.optimiser import CORNERS, UNPOLISHED, Effort
from pit3d.search.slide import ANY_MATERIAL, NO_SEEDS, NOWHERE, Slide, find_slide
from pit3d.sections.walls import Face, Wall
from pit3d.solvers.model import Model

Stretch = tuple[float, float]  # of a section, from x to x
EVERYWHERE = (-math.inf, math.inf)
SKETCH_CHORDS, SKETCH_MARKS = 8, 20  # of a sketch's trials, and the most entries that it tries
SKETCH_TOES = 4  # with more, a sketch starts only from toes and outcrops
FEW_FACES = 3  # a wall with more is benched
# If a search finds nothing: the few trials that pass beneath a station, or have a solution, may lie between its first.
LAST_RESORT = Effort(exits=3, entries=8, bulges=4, starts=3)
BEYOND = "beyond"  # the key of the overall slides that take in much higher ground than their wall


def scale_of(key: str | int) -> str:
    """The scale of a family's slides."""
    return "overall" if key == BEYOND else key if isinstance(key, str) else "bench"


class Subset(NamedTuple):
    """Some of a family's slides. They are searched apart, since its critical slide does not speak for them."""

    materials: tuple[int, ...] = ()  # those that run through these
    avoids: bool = False  # or those that do not
    stretch: Stretch = EVERYWHERE  # that pass beneath some of this
    least_span: float = 0.0
    most_spans: tuple[float, ...] = ()  # by the face that they come out on
    required: float = 0.0  # what each of them needs at least
    earns_credit: bool = True


@dataclass(frozen=True)
class Family:
    key: str | int  # a larger scale, BEYOND, or the number of a bench's face
    model: Model
    wall: Wall
    windows: Records
    marks: Floats
    required: float  # what each of its slides needs at least
    strength_height: float  # the height for which mass cohesion was taken
    design_height: float  # and that for which the required factor is looked up
    circles_only: bool
    layered: bool  # within reach of these slides
    stations: Floats = field(default_factory=lambda: NOWHERE)  # if there are any, a slide must pass beneath one
    subsets: tuple[Subset, ...] = ()  # to which it has been narrowed, in turn

    @property
    def scale(self) -> str:
        return scale_of(self.key)

    @property
    def earns_credit(self) -> bool:
        return all(subset.earns_credit for subset in self.subsets)

    @property
    def through(self) -> tuple[Ints, bool]:
        """The materials that its slides must run through, and whether they must avoid them instead."""
        last = next((subset for subset in reversed(self.subsets) if subset.materials), None)
        return (np.array(last.materials), last.avoids) if last else (ANY_MATERIAL, False)

    def only(self, subset: Subset) -> "Family | None":
        """The family narrowed to a subset of its slides; None if there is no room for such a slide."""
        columns, windows, marks = self.model.columns, self.windows.copy(), self.marks
        start, end = np.interp(subset.stretch, columns["x"], columns["distance"])
        if subset.stretch != EVERYWHERE:
            windows["entry_from"], windows["exit_to"] = (
                windows["entry_from"].clip(min=start),
                windows["exit_to"].clip(max=end),
            )
            marks = np.r_[marks, start + (end - start) * np.array([0.1, 0.3, 0.6])]
        windows["least_span"] = windows["least_span"].clip(min=subset.least_span)
        if subset.most_spans:
            toes = np.interp([face.toe_x for face in self.wall.faces], columns["x"], columns["distance"])
            faces = abs(toes - windows["toe"][:, None]).argmin(axis=1)
            windows["most_span"] = np.minimum(windows["most_span"], np.array(subset.most_spans)[faces])
        has_room = (windows["exit_from"] < windows["exit_to"]) & (windows["entry_from"] < windows["entry_to"])
        has_room &= windows["least_span"] < windows["most_span"]
        if not has_room.any():
            return None
        required, subsets = max(self.required, subset.required), (*self.subsets, subset)
        return replace(self, windows=windows[has_room], marks=marks, required=required, subsets=subsets)

    def search(
        self, method: int, *, near: Floats = NO_SEEDS, axis: float = math.nan, quick: bool = False
    ) -> Slide | None:
        """The critical slide. `near` holds rows to start from; a quick search may rely on them."""
        corners = 0 if self.circles_only else CORNERS
        effort = self._bench_effort(quick, len(near) > 0) if self.scale == "bench" else self._wall_effort(quick)
        find = partial(self._find, method, axis=axis)
        return find(effort._replace(corners=corners), seeds=near) or find(LAST_RESORT._replace(corners=corners))

    def _bench_effort(self, quick: bool, has_seeds: bool) -> Effort:
        """One face has few minima, unless it is uneven or layered."""
        window = self.windows[0]
        toe, crest = self.model.columns["distance"].searchsorted([window["toe"], window["exit_to"]])
        if len(self.model.anchors):  # each gap between its rows has a minimum of its own
            return Effort(exits=1, entries=4, bulges=2, starts=4 + self.layered)
        if quick and has_seeds and not self.layered:
            return Effort(exits=-1, entries=1, bulges=1, starts=1)
        if crest - toe > 1 and not quick:  # an uneven face may hold a smaller, steeper slope
            return Effort(exits=2, entries=8, bulges=2, starts=3 + self.layered)
        return Effort(exits=1, entries=4, bulges=2, starts=2 + self.layered - quick)

    def _wall_effort(self, quick: bool) -> Effort:
        """The toes and berms of a benched wall are first trials already, so it needs fewer between them."""
        is_benched, toes = len(self.wall.faces) > FEW_FACES, len(self.windows)
        if quick:
            exits = int(toes <= 2 + 2 * self.layered)
            return Effort(exits, entries=1 if is_benched else 4, bulges=1, starts=2 + self.layered)
        exits = 2 if toes <= FEW_FACES else 1
        return Effort(exits, entries=2 if is_benched else 5, bulges=4, starts=7 + 3 * self.layered)

    def sketch(self, method: int) -> Slide | None:
        """A rough critical slide, from a few circles and guided surfaces."""
        entries, starts = (4, 1 + 4 * self.layered) if self.scale == "bench" else (2, 1 + self.layered)
        exits = int(len(self.windows) <= SKETCH_TOES)
        coarse = replace(self, marks=self.marks[:: 1 + len(self.marks) // SKETCH_MARKS])
        return coarse._find(
            method, Effort(exits, entries, 2, starts, SKETCH_CHORDS, 0 if self.circles_only else UNPOLISHED)
        )

    def _find(self, method: int, effort: Effort, seeds: Floats = NO_SEEDS, axis: float = math.nan) -> Slide | None:
        materials, avoids = self.through
        return find_slide(
            self.model,
            self.windows,
            method,
            effort,
            marks=self.marks,
            stations=self.stations,
            materials=materials,
            avoids=avoids,
            seeds=seeds,
            axis=axis,
        )

    def beneath(self, stations: Floats) -> "Family":
        return replace(self, stations=stations)

    def height(self, slide: Slide) -> float:
        return span(self.model.columns, slide.exit, slide.entry)

    def slope(self, slide: Slide) -> Face:
        """The part of the ground that a slide takes in, from its toe to its last crest."""
        columns, height = self.model.columns, self.height(slide)
        toe = max(slide.exit, self.windows["toe"][slide.window])
        (exit_x, exit_z), (entry_x, _) = slide.nodes[[0, -1]].tolist()
        crest_x = min(entry_x, max((f.crest_x for f in self.wall.faces if f.toe_x < entry_x), default=entry_x))
        toe_x, toe_z = (float(np.interp(toe, columns["distance"], columns[axis])) for axis in ("x", "ground"))
        slope = Face(toe_x, toe_z, crest_x, float(np.interp(crest_x, columns["x"], columns["ground"])))
        return slope if slope.height > 0.25 * height else Face(exit_x, exit_z, entry_x, exit_z + height)
