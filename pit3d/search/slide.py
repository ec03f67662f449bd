"""The critical slide of a family: what the rest of the program calls."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.memory import digest, remembered
from pit3d.search.circles import BULGE, ENTRY, EXIT, GUIDE, NONE, span, trial_circle
from pit3d.search.fisenko import fisenko_surface
from pit3d.search.guided import guide_count, trial_guided
from pit3d.search.optimiser import (
    FACTOR,
    FIRST_GUIDED,
    PART,
    ROW,
    STEEP_GUIDED,
    UNPOLISHED,
    WINDOW_INDEX,
    Effort,
    Task,
    handicap,
    minimise,
    passes_beneath,
)
from pit3d.search.polylines import MOST_CORNERS, divide, polish
from pit3d.solvers.model import Model, design_h90_stress
from pit3d.solvers.slices.methods import (
    AXISYMMETRIC_BISHOP,
    BISHOP,
    FORCE_POLYGON,
    JANBU_CORRECTED,
    MORGENSTERN_PRICE,
    SARMA,
    SPENCER,
    Scratch,
    cut_and_solve,
    new_scratch,
)
from pit3d.solvers.slices.table import SLICE, mean_strength

CHORDS = 50  # on a surface whose factor is reported
RECUT_RISE = 1.015  # finer chords alone raise a factor by less than this
BRINK = 1.05  # a surface that they raise by more lay at the brink of another method; it stands as it was searched
FLATTENINGS = (1.0, 0.98, 0.95, 0.9, 0.8)  # of an arc's bulge
MOST_GUIDED_STARTS = 6  # pattern searches along one guide
WORTH_POLISHING = 1.4  # a guided surface this much above the best may still lead below it
TOUCHING = 0.002  # of a slide's length
WITH_THRUST = (SPENCER, MORGENSTERN_PRICE, FORCE_POLYGON, SARMA)
NOWHERE = np.empty(0)
ANY_MATERIAL = np.empty(0, np.int64)
NO_SEEDS = np.empty((0, ROW))
NO_CIRCLE = (math.nan, math.nan, math.nan)

Shape = Literal["circle", "fisenko", "polyline"]


class Slide(NamedTuple):
    """A solved slip surface, in its section's own x and z."""

    n: float
    method: int  # the one that gave n
    shape: Shape
    circle: tuple[float, float, float]  # centre x, z and radius of the arc; NaN for a polyline
    nodes: Floats  # (k, 2), from the exit to the entry or the foot of the crack
    slices: Records
    exit: float  # distances along the ground
    entry: float
    critical_kh: float = math.nan  # by Sarma's method
    window: int = 0
    row: Floats | None = None  # the search's best circle as a row of trials, to seed other searches
    trials: int = 1
    unsolved_trials: int = 0

    @property
    def weight(self) -> float:
        """The prism's weight, in kN for each metre of wall."""
        return float(self.slices["weight"].sum())

    @property
    def area(self) -> float:
        """The prism's area, in m²."""
        return float(self.slices["height"] @ self.slices["width"])

    @property
    def seeds(self) -> Floats:
        return NO_SEEDS if self.row is None else self.row[None].copy()

    @property
    def circle_factor(self) -> float:
        """The factor of the search's best circle, as finely sliced as its other trials."""
        return math.nan if self.row is None else float(self.row[FACTOR])


def load_on(model: Model, slide: Slide) -> float:
    """The kN for each metre of wall that stand on a slide. A load that it only touches does not count."""
    columns, (start, end) = model.columns, slide.nodes[[0, -1], 0]
    widths = np.diff(columns["x"].clip(start, end)) * (columns["surcharge"][:-1] > 0)
    return float(columns["surcharge"][:-1] @ widths) if widths.sum() > TOUCHING * (end - start) else 0.0


def solve_surface(
    model: Model,
    nodes: Floats,
    method: int,
    shape: Shape,
    circle: tuple[float, float, float],
    axis: float = math.nan,
    scratch: Scratch | None = None,
) -> Slide:
    """Solve one surface; its n is NaN if it has no solution."""
    scratch = scratch or new_scratch(model, len(nodes))
    nodes = nodes.copy()
    count, n, used, leaves, enters = cut_and_solve(model, nodes, method, float(circle[1]), float(axis), scratch)
    critical_kh = float(scratch.critical_kh[0]) if used == SARMA else math.nan
    slices = np.frombuffer(bytearray(scratch.table[:count].view(np.uint8)), SLICE)  # `copy` goes field by field
    return Slide(n, used, shape, circle, nodes, slices, leaves, enters, critical_kh)


class _Kernels:
    """The two kernels that take a search's time. A run remembers their answers."""

    def __init__(self, model: Model, task: Task, windows: Records, marks: Floats) -> None:
        self.model, self.task, self.windows, self.marks = model, task, windows, marks
        self.inputs = digest(
            model, task.method, float(task.axis), task.stations, task.materials, task.avoids, windows, marks
        )

    def minimise(self, seeds: Floats, effort: Effort, guide: int) -> Floats:
        problem = self.model, self.task, self.windows, self.marks
        return self._recall(lambda: minimise(*problem, seeds, effort, guide), seeds, effort, guide)

    def polish(self, start: Slide, effort: Effort) -> tuple[Floats, float]:
        given = start.nodes, start.n, effort.corners, effort.chords
        answer = self._recall(
            lambda: np.append(*polish(self.model, self.task, self.windows[start.window], *given)), start.window, given
        )
        return answer[:-1].reshape(-1, 2), float(answer[-1])

    def _recall(self, kernel: Callable[[], Floats], *inputs: object) -> Floats:
        tally, before = self.task.tally, self.task.tally.copy()
        answer = remembered(lambda: np.append(kernel(), tally - before), self.inputs, inputs)
        tally[:] = before + answer[-2:]
        return answer[:-2]


def find_slide(
    model: Model,
    windows: Records,
    method: int,
    effort: Effort,
    *,
    marks: Floats = NOWHERE,
    stations: Floats = NOWHERE,
    materials: Ints = ANY_MATERIAL,
    avoids: bool = False,
    seeds: Floats = NO_SEEDS,
    axis: float = math.nan,
) -> Slide | None:
    """The surface of least factor in the windows.

    Circles and Fisenko's surface are always tried, so a search that also tries polylines is never above one that does
    not. Bishop's method has only those.
    """
    scratch = new_scratch(model, max(CHORDS, effort.chords) + MOST_CORNERS)
    task = Task(method, axis, stations, materials, avoids, scratch, np.empty((3, ROW)), np.zeros(2))
    kernels = _Kernels(model, task, windows, marks)
    row = kernels.minimise(seeds, effort, NONE)
    circle = _from_row(model, task, row, effort)
    found = [circle]
    if circle and method != AXISYMMETRIC_BISHOP and model.crack_zone + model.crack_factor > 0 and not len(materials):
        found.append(_fisenko(model, task, windows, circle))
    if effort.corners and method not in (BISHOP, AXISYMMETRIC_BISHOP):
        found += _noncircular(kernels, effort, circle)
    best = min(filter(None, found), key=lambda slide: slide.n, default=None)
    solved, unsolved = task.tally
    return best and best._replace(
        row=row if circle else None, trials=int(solved + unsolved), unsolved_trials=int(unsolved)
    )


def _from_row(model: Model, task: Task, row: Floats, effort: Effort) -> Slide | None:
    """A trial, cut again into CHORDS; or as it was searched, if it lay at the brink and has no solution then.

    An arc may dip into stronger ground that its few chords passed over. If its factor rises, flatter ones are tried.
    """
    for chords in (CHORDS, effort.chords) if row[FACTOR] < math.inf else ():
        best = None
        for share in FLATTENINGS if row[GUIDE] == NONE else (1.0,):
            trial = row.copy()
            trial[BULGE] *= share
            slide = _cut_trial(model, task, trial, chords)
            if slide and slide.n > 0 and _as_searched(slide, task.method) <= max(slide.n, BRINK * row[FACTOR]):
                best = slide if best is None or slide.n < best.n else best
            if best and best.n < RECUT_RISE * row[FACTOR]:
                break
        if best:
            return best._replace(exit=row[EXIT], entry=row[ENTRY], window=int(row[WINDOW_INDEX]))
    return None


def _as_searched(slide: Slide, method: int) -> float:
    """The factor by which a search compares a slide with others."""
    return slide.n * handicap(slide.slices, len(slide.slices), method, slide.method)


def _cut_trial(model: Model, task: Task, trial: Floats, chords: int) -> Slide | None:
    nodes, scratch = task.scratch.nodes, task.scratch
    if trial[GUIDE] == NONE:
        count, xc, zc, radius = trial_circle(model, trial, chords, nodes)
        return solve_surface(model, nodes[:count], task.method, "circle", (xc, zc, radius), task.axis, scratch)
    count = trial_guided(model, trial, chords, nodes)
    return solve_surface(model, nodes[:count], task.method, "polyline", NO_CIRCLE, scratch=scratch) if count else None


def _fisenko(model: Model, task: Task, windows: Records, circle: Slide) -> Slide | None:
    """Fisenko's surface from the critical circle's toe, in its mean material; None unless it is lower."""
    window, nodes = windows[circle.window], task.scratch.nodes
    unit_weight, cohesion, tan_phi = mean_strength(circle.slices, len(circle.slices))
    h90 = model.crack_zone or design_h90_stress(cohesion, tan_phi, model.crack_factor) / unit_weight
    count, xc, zc, radius = fisenko_surface(model, window, h90, tan_phi / (model.crack_factor or 1.0), CHORDS, nodes)
    if not count:
        return None
    slide = solve_surface(model, nodes[:count], task.method, "fisenko", (xc, zc, radius), scratch=task.scratch)
    if not slide.n < circle.n:
        return None
    fits = window["least_span"] <= span(model.columns, slide.exit, slide.entry) <= window["most_span"]
    fits &= window["entry_from"] <= slide.entry and slide.exit <= window["exit_to"]
    beneath = passes_beneath(task.stations, slide.exit, slide.entry)
    return slide._replace(window=circle.window) if fits and beneath else None


def _noncircular(kernels: _Kernels, effort: Effort, circle: Slide | None) -> Iterator[Slide]:
    """The best surface along each guide; then the circle and the most promising of those, set free."""
    model, task = kernels.model, kernels.task
    gradients = np.diff(model.tracks) / np.diff(model.columns["x"]) if len(model.tracks) else NOWHERE
    is_steep = (gradients > 1).any() or (model.strengths.joints["sin"] > model.strengths.joints["cos"]).any()
    guided = effort._replace(
        exits=effort.exits if effort.corners == UNPOLISHED else max(effort.exits, 1),
        entries=max(effort.entries, 2),
        bulges=len(FIRST_GUIDED) - STEEP_GUIDED * (not is_steep),
        starts=min(effort.starts, MOST_GUIDED_STARTS),
    )
    rows = (kernels.minimise(NO_SEEDS, guided, guide) for guide in range(guide_count(model)))
    starts = sorted(filter(None, (circle, *(_from_row(model, task, row, effort) for row in rows))), key=lambda s: s.n)
    yield from starts
    if effort.corners == UNPOLISHED:
        return
    promising = (start for start in starts[: 1 + effort.starts] if start.n < WORTH_POLISHING * starts[0].n)
    polished = [slide for start in promising for slide in _polished(kernels, effort, start, task.method)]
    yield from polished
    if polished and (shorter := _by_shortest_toe(model, min(polished, key=lambda slide: slide.n))):
        yield from _polished(kernels, effort._replace(corners=2 * effort.corners), shorter, task.method)
    if starts and task.method in WITH_THRUST:
        yield from _without_roots(kernels, effort, starts[0], min(polished or starts, key=lambda slide: slide.n))


def _by_shortest_toe(model: Model, slide: Slide) -> Slide | None:
    """A surface that turns along a seam as soon as its toe reaches the top of it; None if this one has no such toe.

    Guided surfaces go down to the underside. No move of one corner brings them up from there, since the rest would then
    bend the wrong way.
    """
    slices = slide.slices
    in_seam = np.flatnonzero(model.strengths.materials["is_plane"][slices["material"]])
    if slices["width"][in_seam].sum() <= PART * slices["width"].sum() or in_seam[0] == 0:
        return None
    first, middle = slices[in_seam[0]], slices[in_seam[len(in_seam) // 2]]
    x, turn = slide.nodes[:, 0], first["x"] - first["width"] / 2
    corners = [(at, np.interp(at, *slide.nodes.T)) for at in (turn, middle["x"])]
    return slide._replace(nodes=np.vstack([slide.nodes[x < turn - 1e-6], corners, slide.nodes[x > middle["x"] + 1e-6]]))


def _without_roots(kernels: _Kernels, effort: Effort, start: Slide, best: Slide) -> Iterator[Slide]:
    """Further polylines to try where the chosen method often has no solution, and Janbu's stands in.

    The factor jumps between the two methods, which can trap the optimiser.

    `start` is the lowest slide before any was set free, and `best` the lowest after.
    """
    model, task = kernels.model, kernels.task
    if best.method == JANBU_CORRECTED:
        yield from _polished(kernels, effort._replace(corners=2 * effort.corners), best, task.method)
    if span(model.columns, start.exit, start.entry) > np.ptp(
        start.nodes[:, 0]
    ):  # steep: Janbu's own least may be lower
        by_janbu = _Kernels(model, task._replace(method=JANBU_CORRECTED), kernels.windows, kernels.marks)
        again = solve_surface(model, start.nodes, JANBU_CORRECTED, "polyline", NO_CIRCLE, scratch=task.scratch)
        if again.n > 0:
            yield from _polished(by_janbu, effort, again._replace(window=start.window), task.method)


def _polished(kernels: _Kernels, effort: Effort, start: Slide, method: int) -> Iterator[Slide]:
    """Optimise `start` as a free polyline by the search's own method, then solve the result by `method`.

    Nothing is yielded if that factor is BRINK times the optimiser's, or more.
    """
    points, n = kernels.polish(start, effort)
    scratch = kernels.task.scratch
    for pieces in (CHORDS, effort.chords) if n < math.inf else ():
        nodes = scratch.nodes[: divide(points, len(points), pieces, scratch.nodes)]
        slide = solve_surface(kernels.model, nodes, method, "polyline", NO_CIRCLE, scratch=scratch)
        if _as_searched(slide, method) < BRINK * n:
            yield slide._replace(window=start.window)
            break
