"""The ground about a place, as a terrain whose x runs into the wall from the anchor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from pit3d.project.required import seismic_coefficient
from pit3d.runtime.arrays import Floats, Records
from pit3d.search.bodies.places import Place
from pit3d.search.bodies.trials import Limits, Trials, new_trials
from pit3d.search.demands import factor_for
from pit3d.search.scales import BENCH_ALLOWANCE, OVERALL_SHARE, ROUNDING
from pit3d.sections.anchors import cut_anchors
from pit3d.sections.interior import cut_interior
from pit3d.sections.profile import Line, Profile, cut_profile
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.site.structures import Structure
from pit3d.solvers.anchors import NO_ANCHORS
from pit3d.solvers.bodies.cut import Cut
from pit3d.solvers.bodies.load import Infill
from pit3d.solvers.columns import one_material
from pit3d.solvers.heads import side_by_side
from pit3d.solvers.strength import EVERY_WAY
from pit3d.solvers.terrain import Terrain, sample_sections

OFF_NODE = (1.37e-3, 0.71e-3)  # m; no surface through the anchor then passes through a node
THICKEST = 1.0  # m; in a thicker seam, a body slides near the far side

FEW_SECTIONS, MORE_SECTIONS = 9, 24  # that a window takes its geology from
WEDGES = ((1, 1), (1, -1), (-1, 1))  # the sides of two structures that a body may lie on

Bound = tuple[int, int]  # a structure's number, and 1 if the body lies on its upper side or else -1


@dataclass(frozen=True, eq=False)
class Window:
    """A grid about a place."""

    site: Site
    place: Place
    x: Floats
    y: Floats
    sections: int  # that its geology is taken from

    @classmethod
    def over(cls, site: Site, place: Place, box: Floats, cells: Sequence[int], sections: int) -> "Window":
        """About this many cells each way over a box, of (least, greatest) x and y. One node is at the anchor."""
        steps = np.ptp(box, axis=1) / cells
        x, y = (
            step * np.arange(math.floor(low / step), math.ceil(high / step) + 1) + off
            for (low, high), step, off in zip(box, steps, OFF_NODE, strict=True)
        )
        return cls(site, place, x, y, sections)

    @cached_property
    def line(self) -> Line:
        return Line(*self.place.anchor[:2].tolist(), *self.place.host.direction.tolist())

    @cached_property
    def to_site(self) -> Floats:
        """The matrix (4, 4) that takes its (x, y, z, 1) to the site's."""
        x, y, ux, uy = self.line
        return np.array([(ux, -uy, 0, x), (uy, ux, 0, y), (0, 0, 1, 0), (0, 0, 0, 1)])

    def on_site(self, points: Floats) -> Floats:
        """Its own points (..., 2 or 3), in the site's axes."""
        count = points.shape[-1]
        return points @ self.to_site[:count, :count].T + self.to_site[:count, 3]

    @cached_property
    def nodes(self) -> Floats:
        """(rows, columns, 3), at the anchor's level."""
        return self.on_site(np.stack(np.broadcast_arrays(self.x, self.y[:, None], self.place.anchor[2]), axis=-1))

    @cached_property
    def bare(self) -> Terrain:
        """The terrain as dry, unloaded ground of the default rock."""
        columns, layers = one_material(self.x[[0, -1]], np.zeros(2))
        layers["material"] = self.site.geology.default
        strengths = self.site.geology.palette.strengths(1.0, False, EVERY_WAY, None, False)
        return self._filled(
            sample_sections(self.x, self.y[:2], [(columns, layers)] * 2, strengths, 0.0, 0.0), self.y[:2]
        )

    @cached_property
    def _ground(self) -> Floats:
        return self.site.levels(self.nodes)

    @cached_property
    def _room(self) -> Cut:
        return Cut.room(self.bare)

    @cached_property
    def _terrains(self) -> dict[object, Terrain]:
        return {}

    def terrain(self, conditions: Conditions, scale: str) -> Terrain:
        """The terrain in a scenario, for bodies of a scale."""
        key = conditions.water, conditions.years, tuple(map(id, (*conditions.loads, *conditions.support)))
        if key not in self._terrains:
            self._terrains[key] = self._with_geology(conditions)._replace(
                surcharge=self._surcharge(conditions), anchors=self._anchors(conditions)
            )
        water, host = conditions.water, self.place.host
        strengths = self.site.geology.palette.strengths(
            design_height(self.place, scale), scale == "bench", EVERY_WAY, water.ru, conditions.drained
        )
        kh = float(seismic_coefficient(conditions.earthquake, host.kind, scale))
        return self._terrains[key]._replace(strengths=strengths, kh=kh, crack_fill=float(water.crack_fill))

    def _with_geology(self, conditions: Conditions) -> Terrain:
        """Sections give it, so it is the sections' own. Seams and faults are left out: they are bounds, or trifles."""
        geology, x, water = self.site.geology, self.x, conditions.water
        if len(geology.keys) == len(geology.seams) and not (water.has_heads or water.lake is not None):
            return self.bare
        rows = np.unique(np.linspace(0, len(self.y) - 1, self.sections).round().astype(int))
        conditions, interiors = replace(conditions, loads=(), support=()), []
        for j in rows:
            line, ends = self.line.moved(0.0, float(self.y[j])), (x[0] - 1, x[-1] + 1)
            levels = np.repeat(self._ground[j, :, None], len(geology.fills) + 1, axis=1)
            profile = (cut_profile(self.site.ground, line, *ends) or Profile(line, x, levels)).between(*ends)
            interiors.append(cut_interior(self.site, profile, conditions, profile.x[profile.z.argmin()], geology.seams))
        sections = [(own.columns, own.layers) for own in interiors]
        terrain = sample_sections(x, self.y[rows], sections, self.bare.strengths, 0.0, 0.0)
        heads = side_by_side([own.heads for own in interiors], x, self.y[rows])
        return self._filled(terrain._replace(heads=heads), self.y[rows])

    def _anchors(self, conditions: Conditions) -> Records:
        """Each row of cells has those of a section along its middle."""
        found, step = [NO_ANCHORS], self.bare.dy
        for y in (self.y[:-1] + step / 2).tolist() if conditions.support else ():
            if profile := cut_profile(self.site.ground, self.line.moved(0.0, y), self.x[0], self.x[-1]):
                found.append(own := cut_anchors(profile, conditions.support).copy())
                own["y"], own["width"] = y, step
        return np.concatenate(found)

    def _filled(self, terrain: Terrain, y: Floats) -> Terrain:
        """A terrain of a few rows at `y`, on the whole grid. Water runs evenly between them."""
        places = np.interp(self.y, y, np.arange(len(y)))
        nearest, first = places.round().astype(int), places.astype(int).clip(max=len(y) - 2)
        share = (places - first)[:, None]
        return terrain._replace(
            y0=float(self.y[0]),
            dy=float(self.y[1] - self.y[0]),
            ground=self._ground,
            water=terrain.water[first] * (1 - share) + terrain.water[first + 1] * share,
            **{name: getattr(terrain, name)[nearest] for name in ("surcharge", "bases", "materials")},
        )

    def _surcharge(self, conditions: Conditions) -> Floats:
        """Each node takes the loads on the cell about it, so none is lost between nodes."""
        pressures, (dx, dy) = np.zeros(self._ground.shape), (self.bare.dx, self.bare.dy)
        cell = np.array([dx, dy])
        for load in conditions.loads:
            outline = (load.outline - self.line[:2]) @ self.to_site[:2, :2]
            low, high = outline.min(axis=0) - cell, outline.max(axis=0) + cell
            i, j = (
                np.flatnonzero((a < values) & (values < b))
                for values, a, b in zip((self.x, self.y), low, high, strict=True)
            )
            x, y = self.x[i], self.y[j, None]
            cells = shapely.box(x - dx / 2, y - dy / 2, x + dx / 2, y + dy / 2)
            pressures[np.ix_(j, i)] += (
                load.pressure * shapely.area(shapely.intersection(cells, shapely.Polygon(outline))) / (dx * dy)
            )
        return pressures

    def structure(self, number: int) -> Structure:
        return self.site.structures[number].through(self.place.anchor)

    def side_of(self, number: int) -> int:
        """The side of a structure that the anchor lies on."""
        return 1 if self.structure(number).above(self.place.anchor) >= 0 else -1

    def allows(self, bounds: Sequence[Bound]) -> bool:
        return all(side > 0 or self.site.structures[number].is_parting for number, side in bounds)

    @cached_property
    def _levels(self) -> dict[int, tuple[Floats, float]]:
        return {}

    def trials(self, terrain: Terrain, bounds: Sequence[Bound], limits: Limits) -> Trials:
        """The trials that follow some structures."""
        structures, levels, sides = [self.structure(number) for number, _ in bounds], [], []
        for structure, (number, side) in zip(structures, bounds, strict=True):
            if number not in self._levels:
                self._levels[number] = structure.levels_near(
                    self.nodes, self.place.anchor + np.array([0, 0, self.place.host.grain])
                )
            own, lean = self._levels[number]
            levels.append(own - side * max(structure.thickness - THICKEST, 0.0) / 2 / lean)
            sides.append(side * math.copysign(1.0, lean))
        infill = Infill(
            np.array([own.frame @ self.to_site for own in structures]),
            np.array([own.extent for own in structures]),
            *(np.array(values) for values in zip(*(own.lining for own in structures), strict=True)),
        )
        return new_trials(
            terrain, infill, np.array(levels), np.array(sides), float(self.place.anchor[2]), limits, self._room
        )


def design_height(place: Place, scale: str) -> float:
    """The height for which a scale's mass cohesion and required factor are taken, as on a section."""
    host = place.host
    return host.grain if scale == "bench" else host.height * (OVERALL_SHARE if scale == "interramp" else 1.0)


def scale_of_span(place: Place, span: float) -> str:
    """The scale of a body that takes in this height of ground."""
    if span <= BENCH_ALLOWANCE * place.host.bench:
        return "bench"
    return "overall" if span >= OVERALL_SHARE * place.host.height - ROUNDING else "interramp"


def limits_of(site: Site, place: Place, conditions: Conditions, scale: str, is_free: bool) -> Limits:
    """The bodies that count with those of a scale: the benches', or all larger. Only a free one may be a chip."""
    host, analysis = place.host, site.project.analysis
    bench, overall = BENCH_ALLOWANCE * host.bench, OVERALL_SHARE * host.height - ROUNDING
    least = 0.0 if is_free else host.chip_height
    return Limits(
        (least, math.inf, bench) if scale == "bench" else (max(bench, least), overall, math.inf),
        float(min(analysis.least_depth, 0.1 * design_height(place, scale))),
        max(least**3 / 2, 1.0),
        float(factor_for(conditions, host.kind, scale, design_height(place, scale), None, conditions.rules.stage)),
        analysis.tension_cracks,
    )
