"""Which result each cell of the ground shows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from pit3d.analysis.criteria.swath import in_swath, on_faces, painted_reach, swath_width
from pit3d.analysis.criteria.verdict import STATUSES
from pit3d.analysis.extensions import extensions
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table, from_records
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.search.scales import SCALES
from pit3d.sections.layout import FAN_REACH
from pit3d.sections.profile import Line
from pit3d.sections.strips import StripIndex
from pit3d.sections.survey import REACH, SQUARE, Section, Survey

NOTHING = -1
ON_EDGE = 0.5  # m; a cell whose middle is this near a body is on it

Footprints = Mapping[int, tuple[shapely.Geometry, float]]  # by a body's number: its outline, and its lowest level


def painted_cells(
    survey: Survey, analyses: Sequence[SectionAnalysis], footprints: Footprints, slides: Table, scenarios: Sequence[str]
) -> tuple[Table, Table]:
    """The cell arrays, and the table of the slide that each cell shows for one scale in one scenario.

    `status` and `scale` are numbers from 1 in the order of their names, and 0 where nothing was analysed.
    """
    views = from_records({"scale": scale, "scenario": name} for scale in SCALES for name in scenarios)
    chosen = (slides["scale"] == views["scale"][:, None]) & (slides["scenario"] == views["scenario"][:, None])
    ranks = np.array([outcome.rank for analysis in analyses for outcome in analysis.outcomes])
    layers = _paint(survey, analyses, footprints, ranks, np.vstack([np.ones(chosen.shape[1], bool), chosen]))
    shown = layers[0]

    def painted(values: Any, nothing: float) -> Any:
        return np.append(values, nothing)[shown]  # NOTHING is the last

    cells = {name: painted(slides[name], math.nan) for name in ("n", "n_curved", "n_avg_w", "margin", "required")}
    cells |= {name: painted(slides[name], 0).astype(np.int32) for name in ("section", "slide", "sector")}
    for name, choices in (("scale", SCALES), ("status", STATUSES)):
        cells[name] = painted([choices.index(value) + 1 for value in slides[name]], 0).astype(np.uint8)
    guessed = (
        survey.ground.guessed[survey.cells.source] & (survey.is_wall | (shown != NOTHING)) & ~(cells["margin"] < 1)
    )
    cells["status"][guessed] = STATUSES.index("unsolved") + 1
    for name in ("n", "n_curved", "n_avg_w", "margin"):
        cells[name][guessed] = math.nan
    ranked = {name: rank for extension in extensions() for name, rank in extension.painted_ranks.items()}
    for name in (name for name in ranked if name in slides):  # each shows its own worst, whichever slide has that
        own = np.nan_to_num(ranked[name](slides[name]), nan=2e9, posinf=1e9)
        worst = _paint(survey, analyses, footprints, own, np.ones((1, len(own)), bool))[0]
        cells[name] = np.where(cells["status"] == 0, math.nan, np.append(slides[name], math.nan)[worst])
    views["slide"] = np.where(guessed, 0, layers[1:] + 1).astype(np.int32)
    return cells | {"wall": survey.is_wall.astype(np.uint8)}, views


def cell_margins(survey: Survey, analyses: Sequence[SectionAnalysis], footprints: Footprints) -> Floats:
    """The margin that each cell shows; NaN where it shows none."""
    ranks = np.array([outcome.rank for analysis in analyses for outcome in analysis.outcomes])
    return np.append(ranks, math.nan)[_paint(survey, analyses, footprints, ranks, np.ones((1, len(ranks)), bool))[0]]


def _paint(
    survey: Survey, analyses: Sequence[SectionAnalysis], footprints: Footprints, ranks: Floats, layers: Flags
) -> Ints:
    """For each layer and cell, the number of its outcome among those of all the analyses in order, or NOTHING.

    A layer is a choice of the outcomes, and the first has them all.
    """
    canvas, first = _Canvas(survey, np.append(ranks, math.inf), len(layers)), 0
    for analysis in analyses:
        slides = _Slides(analysis, first, ranks, layers)
        canvas.paint_swath(analysis, slides)
        if analysis.section.placement != "probe":  # one is there for what lies on its own line
            canvas.paint_faces(analysis.section, slides)
            canvas.paint_beneath(analysis, slides)
        first += len(analysis.outcomes)
    cuts = [
        (o.reach[1] - o.reach[0], k, o.body) for k, o in enumerate(o for a in analyses for o in a.outcomes) if o.body
    ]
    for body, number in {body: number for _, number, body in sorted(cuts)}.items():  # each by its longest cut
        canvas.paint_footprint(*footprints[body], np.where(layers[:, number], number, NOTHING))
    return canvas.shown()


class _Canvas:
    """A cell shows the least rank among the slides that pass beneath it, on every section within reach.

    A wall cell must also have a section that cuts its own face: one that stands for it or, for a scrap that has none,
    the nearest that faces its way. And a section beside it must cut its own material. So no face is shown as safe on
    the strength of a section that missed it.
    """

    def __init__(self, survey: Survey, ranks: Floats, layers: int) -> None:
        """`ranks` ends in an infinite one, for NOTHING."""
        self.survey, self.ranks, count = survey, ranks, len(survey.cells.areas)
        self.own, self.nearby, self.beneath, self.in_rock = np.full((4, layers, count), NOTHING, np.int32)
        self.nearest = np.full(count, math.inf)  # the distance to the section that `nearby` is from
        self.has_own_rock = np.zeros(count, bool)  # whether a section that stands for the cell cuts its material
        self.everything = StripIndex(survey.cells.centres, np.arange(count), survey.spacing)

    def paint_faces(self, section: Section, slides: "_Slides") -> None:
        survey, cells = self.survey, self.survey.cells
        strip = survey.strip(section, survey.spacing)
        along, away = on_faces(section, strip.along, cells.centres[strip.cells, 2])
        numbers = slides.beneath(along, or_nearest=True)
        square = FAN_REACH if section.placement == "radial" else SQUARE
        covered = np.isin(strip.cells, survey.covered_by(section, square), kind="table")
        self._lower(self.own, strip.cells[covered], numbers[:, covered])
        if section.placement == "nose":  # its faces are flatter than any beside it
            return
        if survey.rocks is not None:
            in_rock = np.isin(strip.cells, survey.in_rock_of(section), kind="table")
            self._lower(self.in_rock, strip.cells[in_rock], numbers[:, in_rock])
            self.has_own_rock[strip.cells[covered & in_rock]] = True

        facing = cells.uphill[strip.cells] @ section.line.direction
        distances = np.where((facing > 0.3) & (away < 3 + 0.5 * strip.aside), strip.aside + away, math.inf)
        closer = distances < self.nearest[strip.cells]
        self.nearest[strip.cells[closer]], self.nearby[:, strip.cells[closer]] = distances[closer], numbers[:, closer]

    def paint_beneath(self, analysis: SectionAnalysis, slides: "_Slides") -> None:
        survey, profile, slope = self.survey, analysis.profile, analysis.section.wall.slope
        strip = self.everything.beside(profile.line, slides.reaches.min(), slides.reaches.max(), survey.spacing)
        # Sections fan out behind a concave crest, so each reaches a little wider there.
        within = strip.aside <= REACH * survey.spacing + 0.2 * (strip.along - slope.crest_x).clip(min=0)
        levels = np.interp(strip.along, profile.x, profile.z)
        within &= abs(survey.cells.centres[strip.cells, 2] - levels) < 3 + strip.aside
        where, along = strip.cells[within], strip.along[within]
        outside = (along < slope.toe_x) | (along > slope.crest_x)
        for on_wall in (True, False):  # another face's bench result says nothing about this one
            part = survey.is_wall[where] == on_wall
            numbers = slides.beneath(along[part], benches=not on_wall)
            shown = (self.ranks[numbers] < 1) | ~outside[part] | on_wall  # off the wall, only ground at risk shows
            self._lower(self.beneath, where[part], np.where(shown, numbers, NOTHING))

    def paint_swath(self, analysis: SectionAnalysis, slides: "_Slides") -> None:
        """Close to a section, a weak slide of any scale shows on every cell. A probe's shows even if it passes."""
        survey, section, width = self.survey, analysis.section, swath_width(self.survey.spacing)
        is_probe = section.placement == "probe"
        if not is_probe and self.ranks[slides.numbers[0]] >= 1:
            return
        start, end = slides.reaches.min() - 4 * width, slides.reaches.max() + 4 * width
        near = self.everything.beside(section.line, start, end, width).cells
        within, along = in_swath(section, survey.cells.centres[near], survey.is_wall[near], width)
        where, numbers = near[within], slides.beneath(along)
        shown = (self.ranks[numbers] < 1) | (is_probe & survey.is_wall[where])
        self._lower(self.beneath, where, np.where(shown, numbers, NOTHING))

    def paint_footprint(self, footprint: shapely.Geometry, bottom: float, numbers: Ints) -> None:
        """A body shows on the cells over it. One that is weak, and smaller than they are, shows on the nearest."""
        survey, centres, (west, south, east, north) = self.survey, self.survey.cells.centres, footprint.bounds
        middle = Line((west + east) / 2, (south + north) / 2, 1.0, 0.0)
        reach, aside = (east - west) / 2 + survey.spacing, (north - south) / 2 + survey.spacing
        near = self.everything.beside(middle, -reach, reach, aside).cells
        near = near[centres[near, 2] > bottom - ON_EDGE]
        where = near[shapely.contains_xy(footprint.buffer(ON_EDGE), *centres[near, :2].T)]
        if self.ranks[numbers[0]] >= 1:  # off the wall, only ground at risk shows
            where = where[survey.is_wall[where] | (self.beneath[0, where] != NOTHING)]
        elif not len(where) and len(near):
            where = near[[shapely.distance(footprint, shapely.points(centres[near, :2])).argmin()]]
        self._lower(self.beneath, where, np.repeat(numbers[:, None], len(where), axis=1))

    def shown(self) -> Ints:
        survey, ranks, beneath = self.survey, self.ranks, self.beneath
        own = np.where(self.own[0] == NOTHING, self.nearby, self.own)
        unseen = survey.is_wall & (own[0] == NOTHING)
        if survey.rocks is not None:
            doubtful = np.flatnonzero((survey.rocks >= 0) & ~self.has_own_rock & ~unseen)
            self._lower(own, doubtful, self.in_rock[:, doubtful])
            other_rock = doubtful[self.in_rock[0, doubtful] == NOTHING]
            unseen[other_rock] = True
            own[:, other_rock] = np.where(ranks[own[:, other_rock]] < 1, own[:, other_rock], NOTHING)
        own[ranks[own] < np.minimum(ranks[own[0]], ranks[beneath[0]])] = NOTHING  # a nearest slide, not beneath it
        return np.where((ranks[beneath] < ranks[own]) & ~(unseen & (ranks[beneath] >= 1)), beneath, own)

    def _lower(self, shown: np.ndarray, where: Ints, numbers: np.ndarray) -> None:
        shown[:, where] = np.where(self.ranks[numbers] < self.ranks[shown[:, where]], numbers, shown[:, where])


class _Slides:
    """A section's outcomes, worst first, without the cuts through bodies."""

    def __init__(self, analysis: SectionAnalysis, first: int, ranks: Floats, layers: Flags) -> None:
        outcomes = analysis.outcomes
        order = np.argsort(ranks[first : first + len(outcomes)], kind="stable")
        order = order[[not outcomes[i].body for i in order]]
        self.numbers, self.layers = order + first, layers[:, order + first]
        self.reaches = np.array([painted_reach(analysis.section, outcomes[i]) for i in order])
        self.is_bench = np.array([outcomes[i].scale == "bench" for i in order])

    def beneath(self, distances: Floats, or_nearest: bool = False, benches: bool = True) -> Ints:
        """For each layer, the outcome of least margin that reaches each distance along the section.

        The nearest slide of a larger scale is no safer than any beneath the place. A bench speaks for no other.
        """
        gaps = np.maximum(self.reaches[:, :1] - distances, distances - self.reaches[:, 1:]).clip(min=0)
        found = np.full((len(self.layers), len(distances)), NOTHING)
        for k, chosen in enumerate(self.layers & (benches | ~self.is_bench)):
            if chosen.any():
                own = gaps[chosen]
                near_enough = (or_nearest and not self.is_bench[chosen].all()) | (own.min(axis=0) == 0)
                found[k] = np.where(near_enough, self.numbers[chosen][own.argmin(axis=0)], NOTHING)
        return found
