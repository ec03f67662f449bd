"""What a wall offers to its joints: the slopes in it, which way each faces, and its rock, water and loads."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pit3d.project.materials import JointSet, Material
from pit3d.project.required import seismic_coefficient
from pit3d.runtime.arrays import Flags, Floats, Ints, Records, Values
from pit3d.search.scales import BENCH_ALLOWANCE, OVERALL_SHARE, ROUNDING, SCALES, WallProblem
from pit3d.sections.profile import cut_profile
from pit3d.sections.survey import SQUARE, Section
from pit3d.site.model import Site
from pit3d.solvers.anchors import forces_at
from pit3d.solvers.heads import FAR_BELOW, WATER_UNIT_WEIGHT
from pit3d.solvers.strength import Strengths
from pit3d.solvers.water import section_heads

BASELINE = 4.0  # m of a face's contour, over which its direction is measured
LEVELS, DEPTHS = np.array([0.15, 0.5, 0.85]), np.array([0.02, 0.3, 0.7])  # of a face's height: where rock is looked for
ALONG = (np.arange(15) + 0.5) / 15  # points on a block's base
BENCH, INTERRAMP, OVERALL = range(len(SCALES))


class Facings(NamedTuple):
    """Degrees by which a section's faces are turned clockwise from it: on its line, and half way to its neighbours."""

    levels: Floats  # (f,), the middle of each face
    turns: Floats  # (f, 3)

    def at(self, levels: Floats) -> Floats:
        return self.turns[abs(self.levels - levels[:, None]).argmin(axis=1)]


def facings(site: Site, section: Section) -> Facings | None:
    """Measure which way each of a section's faces is turned; None if no material is jointed.

    A face that turns farther than a section can stand for has a section of its own.
    """
    if not site.project.is_jointed:
        return None
    faces, half = np.array(section.wall.faces), site.project.sections.spacing / 2
    middles, levels = faces[:, ::2].mean(axis=1), faces[:, 1::2].mean(axis=1)

    def contour(left: float) -> Floats:
        """For each face, the distance in m at which a line `left` m to the left rises through its level.

        It is NaN where that line does not.
        """
        cut = cut_profile(site.ground, section.line.moved(0.0, left), faces[0, 0] - half - 5, faces[-1, 2] + half + 5)
        if cut is None:
            return np.full(len(faces), math.nan)
        with np.errstate(all="ignore"):
            shares = (levels[:, None] - cut.z[:-1]) / np.diff(cut.z)
        x = np.where((shares >= 0) & (shares < 1) & (np.diff(cut.z) > 0), cut.x[:-1] + shares * np.diff(cut.x), 1e12)
        nearest = x[np.arange(len(x)), abs(x - middles[:, None]).argmin(axis=1)]
        return np.where(nearest < 1e12, nearest, math.nan)

    gradients = [(contour(at + BASELINE / 2) - contour(at - BASELINE / 2)) / BASELINE for at in (0.0, half, -half)]
    turns = np.degrees(np.arctan(gradients)).T.round(2)
    own = np.where(abs(turns[:, :1]) <= SQUARE + 2, turns[:, :1], 0.0)
    return Facings(levels, np.where(abs(turns) <= SQUARE + 2, turns, own))


class Slopes(NamedTuple):
    """Straight slopes from one face's toe to the crest of that or a higher one, each in the ways that it faces."""

    first: Ints
    last: Ints
    scale: Ints
    crest_x: Floats
    crest_z: Floats
    height: Floats
    run: Floats  # along the section
    top_angle: Floats
    required: Floats
    kh: Floats
    angle: Floats  # true
    dip_direction: Floats

    def take(self, rows: Ints | Flags) -> "Slopes":
        return Slopes._make(values[rows] for values in self)


class Rock(NamedTuple):
    """A jointed material, with the slopes that are cut in it."""

    number: int  # in the palette
    name: str  # of the project's material that has these joints
    material: Material
    strengths: Strengths
    slopes: Slopes
    drawn: Records | None = None  # its row of the kernels' table in each sample
    lowest: float = -math.inf  # the level above which its blocks come out

    @property
    def greatest_size(self) -> Floats:
        """Of a block in each slope, as a share of the one that comes out at its toe."""
        sizes = (self.slopes.crest_z - self.lowest) / self.slopes.height
        return np.where((sizes > 0) & (sizes < 1), sizes, 1.0)

    @property
    def unit_weight(self) -> Values:
        return self.material.unit_weight if self.drawn is None else self.drawn["unit_weight"]

    @property
    def sets(self) -> tuple[JointSet, ...]:
        return self.material.joints


class Water(NamedTuple):
    """Pore pressures along a block's base. Under a pond they are the excess, scaled to stand for buoyant weight."""

    pressures: Floats  # (..., points)
    lightening: Floats  # by which they, and an earthquake's push, were multiplied


def _attitudes(material: Material) -> list[tuple[float, float, float]]:
    return [(joints.dip, joints.dip_direction, joints.friction_angle) for joints in material.joints]


@dataclass(frozen=True)
class Exposure:
    problem: WallProblem
    facings: Facings
    only: str | int | None = None  # a scale, or the number of one bench

    @cached_property
    def faces(self) -> Floats:
        return np.array(self.problem.wall.faces)

    @cached_property
    def rocks(self) -> list[Rock]:
        """Each jointed material in the wall, with the slopes that are cut in it.

        A slope counts if the material is in its lowest face, and joints of the same orientations are in at least half
        its height.
        """
        problem, slopes, found = self.problem, self._slopes(), []
        palette, conditions = problem.site.geology.palette, problem.conditions
        heights = self.faces[:, 3] - self.faces[:, 1]
        for is_bench in (True, False):
            own, seen = slopes.take((slopes.scale == BENCH) == is_bench), self._seen[..., 1 - is_bench :]
            if not len(own.first):
                continue
            height = float(own.height.max())
            materials = palette.at_scale(height, is_bench)
            strengths = palette.strengths(
                height, is_bench, problem.profile.line.azimuth, conditions.water.ru, conditions.drained
            )
            for number in (m for m in np.unique(seen).tolist() if materials[m].joints):
                alike = [m for m, other in enumerate(materials) if _attitudes(other) == _attitudes(materials[number])]
                jointed = np.r_[0, np.cumsum(heights * np.isin(seen, alike).any(axis=(1, 2)))]
                within = jointed[own.last + 1] - jointed[own.first] >= own.height / 2 - ROUNDING
                within &= (seen == number).any(axis=(1, 2))[own.first]
                name = palette.names[number if number < len(problem.site.project.materials) else alike[0]]
                if within.any():
                    found.append(
                        Rock(number, name, materials[number], strengths, self._judged(own.take(within), number))
                    )
        return found

    def _judged(self, slopes: Slopes, material: int) -> Slopes:
        """The slopes, with the factors that blocks of a material need.

        A block is taken to reach half its height behind the crest.
        """
        demands, kind = self.problem.demands, self.problem.wall.kind
        required = [
            demands.factor(kind, SCALES[scale], height, [demands.classes[material]], (crest - run, crest + height / 2))
            for scale, height, crest, run in zip(
                *(v[::3].tolist() for v in (slopes.scale, slopes.height, slopes.crest_x, slopes.run)), strict=True
            )
        ]
        return slopes._replace(required=np.repeat(required, 3))

    @cached_property
    def _seen(self) -> Ints:
        """The materials (face, level, depth) behind the faces."""
        toe_x, toe_z, crest_x, crest_z = self.faces.T[..., None, None]
        x = toe_x + (crest_x - toe_x) * LEVELS[:, None] + (crest_z - toe_z) * DEPTHS
        column, offset = self._column(x)
        layers = self.problem.interior.layers[column]
        z = toe_z + (crest_z - toe_z) * LEVELS[:, None]
        above = (layers["base"] + layers["gradient"] * offset[..., None] > z[..., None]).sum(axis=-1, keepdims=True)
        return np.take_along_axis(layers["material"], above, axis=-1)[..., 0]

    def _slopes(self) -> Slopes:
        problem, (toe_x, toe_z, crest_x, crest_z) = self.problem, self.faces.T
        first, last = np.triu_indices(len(toe_x))
        heights, benches = crest_z[last] - toe_z[first], np.array(problem.bench_heights)
        overall = heights >= OVERALL_SHARE * problem.wall.slope.height - ROUNDING
        larger, own = overall | (heights > BENCH_ALLOWANCE * benches[first]), np.flatnonzero(benches)
        scale = np.r_[np.full(len(own), BENCH), np.where(overall, OVERALL, INTERRAMP)[larger]]
        first, last = np.r_[own, first[larger]], np.r_[own, last[larger]]
        if self.only is not None:
            is_scale = isinstance(self.only, str)
            wanted = np.array(SCALES)[scale] == self.only if is_scale else (scale == BENCH) & (first == self.only)
            first, last, scale = first[wanted], last[wanted], scale[wanted]
        heights, runs = crest_z[last] - toe_z[first], crest_x[last] - toe_x[first]
        turns = self.facings.at((toe_z + crest_z) / 2)
        turns = np.where((first == last)[:, None], turns[first], np.median(turns, axis=0))
        rise = np.interp(crest_x[last] + heights, problem.profile.x, problem.profile.z) - crest_z[last]
        tops = np.degrees(np.arctan2(rise.clip(min=0), heights)) * (last == len(toe_x) - 1)
        kind, earthquake = problem.wall.kind, problem.conditions.earthquake
        required = np.full(len(first), math.nan)  # it depends on the rock
        kh = np.array([seismic_coefficient(earthquake, kind, name) for name in SCALES])[scale]
        angles = np.degrees(np.arctan2(heights[:, None], runs[:, None] * np.cos(np.radians(turns))))
        directions = (problem.profile.line.azimuth + 180 + turns) % 360
        alike = first, last, scale, crest_x[last], crest_z[last], heights, runs, tops, required, kh
        return Slopes._make([*(np.repeat(values, 3) for values in alike), angles.ravel(), directions.ravel()])

    def _column(self, x: Floats) -> tuple[Ints, Floats]:
        edges = self.problem.columns["x"]
        x = np.nan_to_num(x).clip(edges[0], edges[-1])
        column = (edges.searchsorted(x) - 1).clip(min=0)
        return column, x - edges[column]

    def water(self, rock: Rock, start: tuple[Floats, Floats], end: tuple[Floats, Floats], shift: Floats) -> Water:
        """The pore pressures in kPa on a straight base between two points (x, z).

        The water table is raised by `shift` m.
        """
        x, z = (a[..., None] + (b - a)[..., None] * np.r_[0, ALONG, 1] for a, b in zip(start, end, strict=True))
        column, offset = self._column(x)
        edges = self.problem.columns[column]
        ground, table = edges["ground"] + edges["gradient"] * offset, edges["water"] + edges["water_gradient"] * offset
        pond = np.where(table[..., :1] > ground[..., :1] + 1e-4, table[..., :1], FAR_BELOW)
        table = np.maximum(np.minimum(table + shift[..., None], ground), pond)
        rows = (rock.strengths.materials[[rock.number]] if rock.drawn is None else rock.drawn)[:, None]
        unit_weight, ru = rows["unit_weight"], rows["ru"]
        own = np.where(ru >= 0, ru * unit_weight * (ground - z), WATER_UNIT_WEIGHT * (table - z))
        if len(self.problem.interior.heads.fields):
            heads = section_heads(self.problem.interior.model(rock.strengths), x, z) + shift[..., None]
            own = np.maximum(np.where(ru >= 0, own, 0.0), WATER_UNIT_WEIGHT * (heads - z))
        excess = own.clip(min=0) - WATER_UNIT_WEIGHT * (np.where(ru >= 0, np.minimum(pond, ground), pond) - z).clip(
            min=0
        )
        lightening = np.where(pond > FAR_BELOW, unit_weight / (unit_weight - WATER_UNIT_WEIGHT).clip(min=1.0), 1.0)
        return Water(excess.clip(min=0) * lightening, lightening[..., 0])

    def held(
        self, rock: Rock, start: tuple[Floats, Floats], end: tuple[Floats, Floats], tapers: bool = False
    ) -> Floats:
        """The level force in kN/m that does as much as the anchors through a straight base do along it.

        They press on the base more than that force would. A passive one is divided by the required factor. A wedge
        `tapers` to its toe, so that a low row has few anchors on it; its force is for each m of its mean width.
        """
        anchors = self.problem.interior.anchors
        (x, z), (end_x, end_z) = ((own[..., None] for own in np.broadcast_arrays(*point)) for point in (start, end))
        gradient = (end_z - z) / (end_x - x)
        along = (anchors["z"] - z - gradient * (anchors["x"] - x)) / (gradient * anchors["ux"] - anchors["uz"])
        along = np.minimum(along, (end_x - anchors["x"]) / anchors["ux"])  # or out through its crack
        forces = forces_at(anchors, along) / np.where(anchors["is_active"], 1.0, rock.slopes.required[:, None])
        forces = forces * (3 * (anchors["z"] - z) / (rock.slopes.crest_z[:, None] - z) if tapers else 1.0)
        is_on_it = (along > 0) & (anchors["z"] > z) & (anchors["z"] < rock.slopes.crest_z[:, None])
        return np.where(is_on_it, forces * (anchors["ux"] + gradient * anchors["uz"]), 0.0).sum(axis=-1)

    def load(self, start: Floats, end: Floats) -> Floats:
        """The kN for each metre of wall that stand between two distances."""
        columns = self.problem.columns
        sums = np.r_[0, np.cumsum(columns["surcharge"][:-1] * np.diff(columns["x"]))]
        return (np.interp(end, columns["x"], sums) - np.interp(start, columns["x"], sums)).clip(min=0)

    def wetness(self, rock: Rock) -> Floats:
        """For each slope, the pore pressure under its crest at the toe's level, over that of water up to the crest."""
        slopes = rock.slopes
        toe = slopes.crest_z - slopes.height
        water = self.water(rock, (slopes.crest_x - slopes.run, toe), (slopes.crest_x + 0.01, toe), np.zeros(1))
        share = water.pressures[:, -1] / (WATER_UNIT_WEIGHT * slopes.height)
        return np.maximum(share, self.problem.conditions.water.crack_fill).clip(max=1.0)
