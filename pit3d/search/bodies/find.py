"""The bodies at one place, found on coarse terrains, and the fine terrain on which each is then solved."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from pit3d.runtime.arrays import Floats
from pit3d.search.bodies.optimiser import LEVEL_TOE, search_break_outs, search_cracks
from pit3d.search.bodies.places import Place
from pit3d.search.bodies.terrain import FEW_SECTIONS, MORE_SECTIONS, WEDGES, Bound, Window, limits_of, scale_of_span
from pit3d.search.bodies.trials import (
    AT_CRACK,
    AT_TOE,
    DIP,
    FIRST_BREAK,
    GENES,
    Trials,
    cut_trial,
    no_planes,
    trial_factor,
)
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.bodies.cut import OPEN_ENDED, TOE

SEARCHED, SEARCH_CELLS = np.array([(-1.5, 4.5), (-5.0, 5.0)]), (54, 70)  # heights, in front and behind and to each side
GROWTH, GROWING_CELLS, WIDEST = 3.5, 80, 12.0  # a window for a free body grows so, up to this many wall heights
INTO_WALL = 1.6  # times as many cells that way as along it, since benches are what changes fastest
FINE_CELLS, ROUGH_CELLS, ROOM = 48, 26, 0.12  # across a body that is known, and the share of it that is left each side
MAY_OVERHANG = math.cos(math.radians(55))  # a body may break out from under a structure that is steeper
BLUNT_TOE = 0.03  # of a body's footprint; one that needs more of a toe cut through the rock is not free
WORTH_KEEPING = 10.0  # n


@dataclass(frozen=True, eq=False)
class Sketch:
    """A body as the search found it."""

    place: Place
    scenario: str
    scale: str
    bounds: tuple[Bound, ...]
    genes: Floats
    n: float  # NaN if it has no solution
    required: float  # of the usual ground
    box: Floats  # (2, 2): its least and greatest x and y, from the anchor
    seed: tuple[float, float]  # a point deep in it
    outline: shapely.Geometry  # convex, in the site's plan
    is_least: bool = True  # it has the least n of its search, and not just the widest reach
    grid: tuple[Floats, Floats] | None = None  # the x and y of the window that it was found in

    @property
    def structures(self) -> tuple[int, ...]:
        return tuple(number for number, _ in self.bounds)

    @property
    def margin(self) -> float:
        return self.n / self.required

    @property
    def is_free(self) -> bool:
        """Whether it breaks no rock."""
        return self.place.height == 0 and math.isnan(self.genes[FIRST_BREAK, DIP])

    @property
    def is_whole(self) -> bool:
        """Whether its structures alone bound it."""
        return self.is_free and math.isnan(self.genes[AT_CRACK, DIP])

    @property
    def size(self) -> float:
        return self.place.height or float(np.ptp(self.box, axis=1).max()) / 3


def sketches_at(site: Site, place: Place) -> list[Sketch]:
    """The bodies that come out at a place, in every scenario."""
    found = _break_outs(site, place) if place.height else _free_bodies(site, place)
    return [sketch for sketch in found if not sketch.n > WORTH_KEEPING]


def fitted_window(site: Site, place: Place, box: Floats, cells: int, sections: int, room: float = ROOM) -> Window:
    sizes = np.ptp(box, axis=1, keepdims=True)
    sizes = sizes.clip(min=sizes.max() / 4)
    box = box.mean(axis=1, keepdims=True) + sizes * (0.5 + room) * np.array([-1, 1])
    return Window.over(site, place, box, (round(INTO_WALL * cells), cells), sections)


def _break_outs(site: Site, place: Place) -> Iterator[Sketch]:
    (number,), scale = place.structures, "bench" if place.is_bench else "overall"
    box = SEARCHED * place.height + np.array([(0, place.host.run * place.height * (not place.is_bench)), (0, 0)])
    window = Window.over(site, place, box, SEARCH_CELLS, FEW_SECTIONS if place.is_bench else MORE_SECTIONS)
    may_overhang = abs(window.structure(number).normals(place.anchor)[2]) < MAY_OVERHANG
    alone = [((number, side),) for side in ((1, -1) if may_overhang else (1,))]
    together = [
        (*own, (partner, side))
        for own in alone
        for partner in place.partners
        for side in ((1, -1) if site.structures[partner].is_joint_set else (window.side_of(partner),))
    ]
    for conditions in site.scenarios:
        terrain, limits = window.terrain(conditions, scale), limits_of(site, place, conditions, scale, is_free=False)
        for bounds in filter(window.allows, alone + together):
            trials = window.trials(terrain, bounds, limits)
            search_break_outs(trials, place.height, 0.0 if place.is_bench else place.drop)
            yield from _recorded(window, conditions, bounds, trials)


def _free_bodies(site: Site, place: Place) -> Iterator[Sketch]:
    """The blocks that a place's structures cut out; and those that a third closes, or cuts down."""
    is_pair = len(place.structures) == 2
    windows = _Windows(site, place)
    for sides in WEDGES if is_pair else ((1,),):
        bounds = tuple(zip(place.structures, sides, strict=True))
        if not windows.of_size(windows.sizes[0]).allows(bounds):
            continue
        closed = list(windows.closed(bounds))
        for genes, box, seed in closed:
            yield from _solved(site, place, bounds, genes, box, seed)
        if is_pair and not closed and windows.is_open(bounds):
            yield from _open_wedge(site, place, windows.of_wall, bounds)


class _Windows:
    """Ever larger windows about a place, since a free body may be of any size."""

    def __init__(self, site: Site, place: Place) -> None:
        self.site, self.place, self.made = site, place, dict[float, Window]()
        self.limits = limits_of(site, place, site.scenarios[0], "overall", is_free=True)
        self.sizes = [2 * place.host.grain]
        while self.sizes[-1] < min(WIDEST * place.host.height, np.ptp(site.bounds, axis=0).max()):
            self.sizes.append(self.sizes[-1] * GROWTH)

    def of_size(self, size: float) -> Window:
        if size not in self.made:
            box = size * np.array([(-1.0, 1.0), (-1.0, 1.0)])
            self.made[size] = Window.over(self.site, self.place, box, (GROWING_CELLS,) * 2, MORE_SECTIONS)
        return self.made[size]

    @property
    def of_wall(self) -> Window:
        """The least that holds the bodies of the wall above the place."""
        needed = 3 * (self.place.host.crest_z - self.place.anchor[2])
        return self.of_size(next((size for size in self.sizes if size >= needed), self.sizes[-1]))

    def is_open(self, bounds: tuple[Bound, ...]) -> bool:
        window = self.of_size(self.sizes[0])
        return cut_trial(window.trials(window.bare, bounds, self.limits), no_planes()[0]) == OPEN_ENDED

    def closed(self, bounds: tuple[Bound, ...]) -> Iterator[tuple[Floats, Floats, tuple[float, float]]]:
        """The genes, box and seed of the body, if it ends. At a toe it may be joined to the floor by a mere neck."""
        for window in map(self.of_size, self.sizes):
            trials = window.trials(window.bare, bounds, self.limits)
            whole, cut_off = _with_and_without_toe()
            if (count := cut_trial(trials, whole)) == 0:
                return
            volume = trials.cut.extent[0]["volume"] if count > 0 else math.inf
            if count > 0 and _starts_here(self.place, trials):
                yield whole, *_box_and_seed(trials)
            is_cut_off = cut_trial(trials, cut_off) > 0 and _has_blunt_toe(trials)
            if is_cut_off and trials.cut.extent[0]["volume"] < 0.9 * volume:
                yield cut_off, *_box_and_seed(trials)
            if count > 0 or is_cut_off:
                return


def _with_and_without_toe() -> Floats:
    genes = no_planes(2)
    genes[1, AT_TOE] = LEVEL_TOE
    return genes


def _starts_here(place: Place, trials: Trials) -> bool:
    """Whether the anchor is low on the last trial. A block on one structure is met again at each bench above."""
    extent = trials.cut.extent[0]
    above = place.anchor[2] - extent["bottom"]
    return len(place.structures) > 1 or above <= max(0.6 * place.host.grain, 0.3 * (extent["top"] - extent["bottom"]))


def facets_of(trials: Trials) -> np.ndarray:
    facets = trials.cut.facets[: trials.cut.extent[0]["facets"]]
    return facets[facets["beside"] < 0]


def _has_blunt_toe(trials: Trials) -> bool:
    facets = facets_of(trials)
    at_toe = facets[trials.bounds.kinds[facets["bound"]] == TOE]
    cell = trials.terrain.dx * trials.terrain.dy
    return bool(at_toe["area"].sum() <= BLUNT_TOE * trials.cut.extent[0]["footprint"] + cell / 2)


def _box_and_seed(trials: Trials) -> tuple[Floats, tuple[float, float]]:
    extent, facets = trials.cut.extent[0], facets_of(trials)
    deepest = facets[((facets["ground"] - facets["z"]) * facets["area"] * facets["nz"]).argmax()]
    box = np.array([(extent["west"], extent["east"]), (extent["south"], extent["north"])])
    return box, (float(deepest["x"]), float(deepest["y"]))


def _cut_in_window(
    site: Site,
    place: Place,
    bounds: tuple[Bound, ...],
    genes: Floats,
    box: Floats,
    seed: tuple[float, float],
    cells: int,
) -> tuple[Window, Trials] | None:
    """A window that fits a known body, with its cut there. Finer ground may show it to reach farther, or not to end."""
    limits, sections = limits_of(site, place, site.scenarios[0], "overall", True), MORE_SECTIONS * cells // ROUGH_CELLS
    for room in (ROOM, 3 * ROOM, 8 * ROOM):
        window = fitted_window(site, place, box, round(cells * (1 + room) / (1 + ROOM)), sections, room)
        trials = window.trials(window.bare, bounds, limits)._replace(seed=seed)
        if cut_trial(trials, genes) != OPEN_ENDED:
            return window, trials
    return None


def trials_for(site: Site, conditions: Conditions, sketch: Sketch, cells: int) -> tuple[Window, Trials] | None:
    """The trials of a sketch's own scale, on a window that fits it; None if that shows no such body.

    If it shows one that does not end, then a neck too thin to matter may be all that joins it to the rest. The search's
    own window stands.
    """
    place, bounds = sketch.place, sketch.bounds
    window, bare = _cut_in_window(site, place, bounds, sketch.genes, sketch.box, sketch.seed, cells) or (None, None)
    if not (window and bare):
        assert sketch.grid
        window = Window(site, place, *sketch.grid, MORE_SECTIONS)
        bare = window.trials(window.bare, bounds, limits_of(site, place, conditions, "overall", True))
    if cut_trial(bare._replace(seed=sketch.seed), sketch.genes) <= 0:
        return None
    scale = scale_of_span(place, bare.cut.extent[0]["top"] - bare.cut.extent[0]["bottom"])
    limits = limits_of(site, place, conditions, scale, sketch.is_free)
    least, overall, most = limits.spans
    spans = {"overall": (max(overall - 1e-9, least), overall, most), "interramp": (least, overall, overall)}
    limits = limits._replace(spans=spans.get(scale, limits.spans))
    return window, window.trials(window.terrain(conditions, scale), bounds, limits)._replace(seed=sketch.seed)


def _solved(
    site: Site, place: Place, bounds: tuple[Bound, ...], genes: Floats, box: Floats, seed: tuple[float, float]
) -> Iterator[Sketch]:
    """A free body in each scenario: whole, behind its worst crack, and with each partner that cuts it."""
    if not (found := _cut_in_window(site, place, bounds, genes, box, seed, ROUGH_CELLS)):
        return
    window, bare = found
    extent, facets = bare.cut.extent[0], facets_of(bare)
    if not len(facets):
        return
    points = window.on_site(np.column_stack([facets[axis] for axis in "xyz"]))
    cutting = [k for k in place.partners if np.ptp(np.sign(site.structures[k].above(points))) > 1]
    scale, size = scale_of_span(place, extent["top"] - extent["bottom"]), float(np.ptp(box, axis=1).max()) / 3
    for conditions in site.scenarios:
        terrain, limits = window.terrain(conditions, scale), limits_of(site, place, conditions, scale, is_free=True)
        limits = limits._replace(spans=(0.0, limits.spans[1], math.inf))
        trials = window.trials(terrain, bounds, limits)._replace(seed=seed)
        if whole := _sketch(window, conditions, bounds, trials, genes, is_least=True):
            yield whole
            search_cracks(trials, genes, size)
            yield from (own for own in _recorded(window, conditions, bounds, trials) if not own.is_whole)
        for more in _with_each(window, bounds, cutting):
            yield from filter(
                None, [_sketch(window, conditions, more, window.trials(terrain, more, limits), genes, True)]
            )


def _with_each(window: Window, bounds: tuple[Bound, ...], partners: Iterable[int]) -> Iterator[tuple[Bound, ...]]:
    """The bounds with each of some further structures, on the side of it that the anchor is."""
    return filter(window.allows, ((*bounds, (number, window.side_of(number))) for number in partners))


def _open_wedge(site: Site, place: Place, window: Window, bounds: tuple[Bound, ...]) -> Iterator[Sketch]:
    """A wedge that would run on without end, closed by a third structure or by a crack."""
    genes, limits = _with_and_without_toe()[1], limits_of(site, place, site.scenarios[0], "overall", is_free=True)
    for more in _with_each(window, bounds, place.partners):
        trials = window.trials(window.bare, more, limits)
        if cut_trial(trials, genes) > 0 and _has_blunt_toe(trials):
            yield from _solved(site, place._replace(partners=()), more, genes, *_box_and_seed(trials))
    height = max(place.host.crest_z - place.anchor[2], place.host.grain)
    for conditions in site.scenarios if limits.has_cracks else ():
        limits = limits_of(site, place, conditions, "overall", is_free=True)
        trials = window.trials(window.terrain(conditions, "overall"), bounds, limits)
        search_cracks(trials, genes, height)
        yield from _recorded(window, conditions, bounds, trials)


def _recorded(window: Window, conditions: Conditions, bounds: tuple[Bound, ...], trials: Trials) -> Iterator[Sketch]:
    for least, widest in trials.records.copy():
        for record in (least, widest) if widest[1] > least[1] else (least,):
            if record[0] < WORTH_KEEPING:
                genes = record[2:].reshape(GENES)
                yield from filter(None, [_sketch(window, conditions, bounds, trials, genes, record is least)])


def _sketch(
    window: Window, conditions: Conditions, bounds: tuple[Bound, ...], trials: Trials, genes: Floats, is_least: bool
) -> Sketch | None:
    if (n := trial_factor(trials, genes)) == math.inf:
        return None
    place, extent, facets = window.place, trials.cut.extent[0], facets_of(trials)
    scale = scale_of_span(place, extent["top"] - extent["bottom"])
    required = limits_of(window.site, place, conditions, scale, is_free=True).required
    plan = window.on_site(np.column_stack([facets["x"], facets["y"]]))
    outline = shapely.linestrings(np.vstack([plan, plan[:1]])).convex_hull.buffer(trials.terrain.dx / 4, quad_segs=1)
    return Sketch(
        place,
        conditions.name,
        scale,
        bounds,
        genes,
        n,
        required,
        *_box_and_seed(trials),
        outline,
        is_least,
        (window.x, window.y),
    )
