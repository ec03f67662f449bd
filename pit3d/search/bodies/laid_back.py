"""How far a wall must be laid back, or may be steepened, for a body in it to pass.

The toe stays, and each level of the ground above it moves into the wall by a run that is in proportion to its height.
So benches, noses and hills keep their shape. The geology and the water stay where they are.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import shapely

from pit3d.runtime.arrays import Floats
from pit3d.search.bodies.find import Sketch, fitted_window
from pit3d.search.bodies.optimiser import LEVEL_TOE, polished
from pit3d.search.bodies.places import Host, Place
from pit3d.search.bodies.terrain import FEW_SECTIONS, WEDGES, Bound, Window, limits_of
from pit3d.search.bodies.trials import AT_TOE, DIP, Trials, no_planes, trial_factor
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.terrain import Terrain

CELLS, ROOM = 44, 0.6
FIRST_RUN, GREATEST_RUN = 0.1, 12.0  # m for each of height
PRECISION = 0.01  # of the wall's whole run, which is about a third of a degree
SPARE = 1.005  # the margin that is left


class Curb(NamedTuple):
    """What a body asks of the walls above it."""

    footprint: shapely.Geometry
    place: Place
    run: float  # the m of plan that they must gain for each of height; negative if they may lose that
    home: tuple[object, ...] = ()  # the key of the wall that it holds, if no section passes over it

    @property
    def direction(self) -> Floats:
        """Into the wall that it was tried on."""
        return self.place.host.direction


def needed_run(site: Site, conditions: Conditions, sketch: Sketch, needed: float) -> float:
    """The least run at which the body of a sketch, and those like it, have an n of `needed`; -inf if any will do."""
    place, box = sketch.place, sketch.box.copy()
    box[0, 0] = min(box[0, 0], -place.host.run * place.drop)
    window = fitted_window(site, place, box, CELLS, FEW_SECTIONS, ROOM)
    lowered = sketch.genes.copy()
    lowered[AT_TOE] = _at_walls_toe(place)
    variants = [lowered] if sketch.is_free else [sketch.genes, lowered]

    def passes(run: float) -> bool:
        trials = _trials(window, conditions, sketch.bounds, sketch.scale, run)
        seeded = [(_seeded(trials, genes, box), genes) for genes in variants]
        trials, genes = min(seeded, key=lambda pair: trial_factor(*pair))
        if needed <= trial_factor(trials, genes) < 1.3 * needed:
            genes = polished(trials, genes, sketch.size, 1.0, 30)
        return not trial_factor(trials, genes) < SPARE * needed

    return _least_run(place.host, passes)


def hidden_wedges(site: Site, place: Place) -> Iterator[Curb]:
    """The curbs of the wedges whose line runs through the air over a wall, and which a steeper one would hold."""
    host, genes = place.host, no_planes()[0]
    box, genes[AT_TOE] = host.height * np.array([(-host.run - 0.2, 3.0), (-2.5, 2.5)]), _at_walls_toe(place)
    window = Window.over(site, place, box, (CELLS, CELLS), FEW_SECTIONS)
    for conditions in site.scenarios:
        for sides in WEDGES:
            bounds, outline = tuple(zip(place.structures, sides, strict=True)), [place.anchor[:2]]

            def passes(run: float) -> bool:
                trials = _trials(window, conditions, bounds, "overall", run)  # noqa: B023
                trials = _seeded(trials, genes, box / 2)
                if is_weak := trial_factor(trials, genes) < SPARE * trials.limits.required:
                    facets = trials.cut.facets[: trials.cut.extent[0]["facets"]]
                    outline.extend(window.on_site(np.column_stack([facets["x"], facets["y"]])))  # noqa: B023
                return not is_weak

            if (run := _least_run(host, passes)) > -math.inf:
                yield Curb(shapely.multipoints(outline).convex_hull, place, min(run, 0.0))


def _at_walls_toe(place: Place) -> tuple[float, float, float]:
    dip, bearing, offset = LEVEL_TOE
    return dip, bearing, offset + place.drop


def _least_run(host: Host, passes: Callable[[float], bool]) -> float:
    if passes(0.0):
        fails, stands = min(host.least_run - host.run, 0.0), 0.0
        if passes(fails):
            return -math.inf
    else:
        fails, stands = 0.0, FIRST_RUN
        while stands < GREATEST_RUN and not passes(stands):
            fails, stands = stands, 2 * stands
    while stands - fails > PRECISION * max(host.run + stands, 0.5):
        middle = (fails + stands) / 2
        fails, stands = (fails, middle) if passes(middle) else (middle, stands)
    return stands


def _trials(window: Window, conditions: Conditions, bounds: tuple[Bound, ...], scale: str, run: float) -> Trials:
    terrain = _laid_back(window.terrain(conditions, scale), window.x, window.place.host, run)
    return window.trials(terrain, bounds, limits_of(window.site, window.place, conditions, scale, is_free=False))


def _laid_back(terrain: Terrain, x: Floats, host: Host, run: float) -> Terrain:
    """In each row, what lies in front of the lowest ground is another wall, and stays. Loads and anchors move too."""
    ground, surcharge = terrain.ground.copy(), terrain.surcharge.copy()
    for j, row in enumerate(terrain.ground):
        rise = np.maximum.accumulate((row - host.toe_z).clip(0, host.height) * (np.arange(len(x)) >= row.argmin()))
        moved = np.maximum.accumulate(x + run * rise) + 1e-9 * np.arange(len(x))
        ground[j], surcharge[j] = np.interp(x, moved, row), np.interp(x, moved, surcharge[j])
    anchors = terrain.anchors.copy()
    anchors["x"] += run * (anchors["z"] - host.toe_z).clip(0, host.height)
    return terrain._replace(ground=ground, surcharge=surcharge, anchors=anchors)


def _seeded(trials: Trials, genes: Floats, box: Floats) -> Trials:
    """The trials, seeded where a body is thickest within a box. Its toe moves with the wall."""
    terrain, count = trials.terrain, len(trials.bounds.levels)
    x, y = (
        start + step * np.arange(size)
        for start, step, size in zip(terrain[:2], terrain[2:4], terrain.ground.shape[::-1], strict=True)
    )
    gaps = [
        side * (terrain.ground - own)
        for own, side in zip(trials.bounds.levels, trials.bounds.sides[:count], strict=True)
    ]
    for dip, bearing, offset in genes[np.isfinite(genes[:, DIP])]:
        level = x * math.cos(bearing) + y[:, None] * math.sin(bearing)
        gaps.append(math.sin(dip) * level + math.cos(dip) * (terrain.ground - trials.level) + offset)
    is_within = (box[0, 0] <= x) & (x <= box[0, 1]) & ((box[1, 0] <= y) & (y <= box[1, 1]))[:, None]
    j, i = np.unravel_index(np.where(is_within, np.min(gaps, axis=0), -math.inf).argmax(), is_within.shape)
    return trials._replace(seed=(float(x[i]), float(y[j])))
