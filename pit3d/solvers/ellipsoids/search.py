"""The ellipsoid of least factor, from a slide on a section."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.solvers.ellipsoids.ellipsoid import BASE, CELL, SHARE, Body, Ellipsoid, body_factor, cut_body, span_and_depth
from pit3d.solvers.terrain import Terrain

COARSER = 3  # the search runs on every third cell, and is finished on all
FEWEST_COLUMNS = 150
MOST_TURN = math.radians(60)
POPULATION, GENERATIONS, FINALISTS, LAST_GENERATIONS = 56, 90, 14, 16
WORTH_REFINING = 1.15
UNFIT = 1e3


class Start(NamedTuple):
    """A slide on the line y = 0, and the bounds of its scale."""

    nodes: Floats  # (k, 2), from its exit to the foot of its crack
    spans: tuple[float, float] = (0.0, math.inf)
    least_depth: float = 0.0
    deepest_crack: float = 0.0
    aside: float = 0.0  # how far from that line the middle of a slide may be


@dataclass(frozen=True)
class Slide3D:
    n: float
    shape: Ellipsoid
    volume: float
    width: float
    base: Floats  # on the terrain's grid; NaN outside the slide
    is_widest: bool  # it comes to the side of the grid, so a wider one may be weaker


def solve_ellipsoid(terrain: Terrain, shape: Ellipsoid, by_moments: bool, body: Body | None = None) -> Slide3D | None:
    """Solve the slide that one ellipsoid cuts off; None if there is none, or it has no solution."""
    body = body or Body.room(terrain)
    count = cut_body(terrain, shape, body)
    n = body_factor(terrain, body, count, shape.z if by_moments else math.nan) if count else math.nan
    if not n > 0:
        return None
    cells, base = body.numbers[CELL, :count], np.full(terrain.ground.shape, math.nan)
    base.flat[cells] = body.values[BASE, :count]
    volume = (terrain.ground - base).flat[cells] @ body.values[SHARE, :count] * terrain.dx * terrain.dy
    rows, columns = np.divmod(cells, terrain.ground.shape[1])
    across = rows * terrain.dy * math.cos(shape.turn) - columns * terrain.dx * math.sin(shape.turn)
    is_widest = min(rows.min(), len(base) - 1 - rows.max()) < 0.08 * len(base)
    return Slide3D(n, shape, float(volume), float(np.ptp(across) + terrain.dy), base, bool(is_widest))


def find_slide_3d(terrain: Terrain, start: Start, by_moments: bool, spheres: bool = False) -> Slide3D | None:
    """Find the ellipsoid of least factor, by seeded differential evolution.

    It is tried whole, cut off by each floor, and cut off by all.
    """
    coarse, count = terrain.coarser(COARSER), len(terrain.floors)
    masks = [0, *(1 << f for f in range(count)), *[(1 << count) - 1] * (count > 1)]
    rough, found = [_Trials(coarse, start, by_moments, spheres, mask).searched() for mask in masks], []
    least = min(factors[0] for _, factors in rough)
    for mask, (genes, factors) in zip(masks, rough, strict=True):
        if factors[0] < min(WORTH_REFINING * least, UNFIT):
            trials = _Trials(terrain, start, by_moments, spheres, mask)
            refined, fine_factors = trials.refined(genes)
            if fine_factors[0] == UNFIT:  # a slide that is known must not be lost, and the rest must not stand for it
                if factors[0] == least:
                    return None
            elif shape := trials.shape(refined[0]):
                found.append(solve_ellipsoid(terrain, shape, by_moments, trials.body))
    return min(filter(None, found), key=lambda slide: slide.n, default=None)


class _Trials:
    """The genes are the exit and the entry, the bulge, the crack, the log of the width, the offset and the turn."""

    def __init__(self, terrain: Terrain, start: Start, by_moments: bool, spheres: bool, floors: int) -> None:
        self.terrain, self.start, self.by_moments, self.floors = terrain, start, by_moments, floors
        self.body, self.random = Body.room(terrain), np.random.default_rng(0)
        (exit_x, exit_z), (entry_x, entry_z) = start.nodes[[0, -1]].tolist()
        length, self.middle = entry_x - exit_x, (exit_x + entry_x) / 2
        room = terrain.dy * len(terrain.ground) / math.hypot(length, entry_z - exit_z)
        widths = (0.0, 0.0) if spheres else (math.log(0.5), math.log(1.5 * room))
        half, reach = length / 2, max(length, entry_z - exit_z)
        self.low, self.high = np.array(
            [
                (-half - 0.6 * reach, -half + 0.5 * length),
                (half - 0.5 * length, half + 0.6 * reach),
                (0.02, 1.0),
                (0.0, 1.0),
                widths,
                (-start.aside, start.aside),
                (-MOST_TURN, MOST_TURN),
            ]
        ).T
        crack = (self._ground(entry_x, 0.0) - entry_z) / (start.deepest_crack or math.inf)
        self.seed = np.array([-half, half, 0.6, crack, widths[1] / 2, 0.0, 0.0])

    def _ground(self, x: float, y: float) -> float:
        terrain, (rows, columns) = self.terrain, self.terrain.ground.shape
        u = min(max((x - terrain.x0) / terrain.dx, 0.0), columns - 1.001)
        v = min(max((y - terrain.y0) / terrain.dy, 0.0), rows - 1.001)
        (a, b), (c, d) = terrain.ground[int(v) : int(v) + 2, int(u) : int(u) + 2].tolist()
        u, v = u % 1, v % 1
        return float((a + (b - a) * u) * (1 - v) + (c + (d - c) * u) * v)

    def shape(self, genes: Floats) -> Ellipsoid | None:
        """A bulge of 1 puts the centre level with the top of the arc."""
        start, end, bulge, crack, width, offset, turn = genes.tolist()
        cos, sin = math.cos(turn), math.sin(turn)
        leaves = self.middle + start * cos, offset + start * sin
        low, top = self._ground(*leaves), self._ground(self.middle + end * cos, offset + end * sin)
        depth = crack * self.start.deepest_crack
        run, rise = end - start, top - depth - low
        if run <= 0 or rise <= 0 or (top - low > self.start.spans[1] and not self.floors):
            return None
        angle = bulge * math.atan2(run, rise)
        lean = 0.5 / math.tan(angle)
        along, z = (start + end) / 2 - lean * rise, low + rise / 2 + lean * run
        return Ellipsoid(
            self.middle + along * cos,
            offset + along * sin,
            z,
            math.hypot(run, rise) / (2 * math.sin(angle)),
            math.exp(-width),
            turn,
            end - along if self.start.deepest_crack else math.inf,
            self.start.deepest_crack + self.terrain.dx,
            self.floors,
            (*leaves, low),
        )

    def factor(self, genes: Floats) -> float:
        terrain, (least, most) = self.terrain, self.start.spans
        shape = self.shape(genes)
        if shape is None or (count := cut_body(terrain, shape, self.body)) < FEWEST_COLUMNS:
            return UNFIT
        span, depth = span_and_depth(terrain, self.body, count)
        if not least <= span <= 1.25 * most or depth < self.start.least_depth:
            return UNFIT
        n = body_factor(terrain, self.body, count, shape.z if self.by_moments else math.nan)
        return n if n > 0 else UNFIT

    def searched(self) -> tuple[Floats, Floats]:
        """Genes and factors, best first. It starts about the section's slide, at every bulge and width."""
        shape = (10 * POPULATION, len(self.seed))
        spread = self.random.uniform(0, 1, (shape[0], 1)) ** 2 * self.random.normal(0, 0.3, shape)
        genes = self.seed + spread * (self.high - self.low)
        genes[:, [2, 4]] = self.random.uniform(self.low, self.high, shape)[:, [2, 4]]
        return self._evolved(genes, POPULATION, GENERATIONS)

    def refined(self, genes: Floats) -> tuple[Floats, Floats]:
        """Refine the best ellipsoid of a coarser grid, which may lie just past a bound on this one."""
        near = genes[0] + self.random.normal(0, 0.02, (2 * FINALISTS, len(self.seed))) * (self.high - self.low)
        return self._evolved(np.vstack([genes[:FINALISTS], near]), FINALISTS, LAST_GENERATIONS)

    def _evolved(self, genes: Floats, population: int, generations: int) -> tuple[Floats, Floats]:
        random, genes = self.random, genes.clip(self.low, self.high)
        factors = np.array([self.factor(own) for own in genes])
        for _ in range(generations + 1):
            fittest = factors.argsort(kind="stable")[:population]
            genes, factors = genes[fittest], factors[fittest]
            if factors[0] == UNFIT or factors[population // 2] < 1.0005 * factors[0]:
                break
            leaders = genes[random.integers(0, population // 6, population)]
            first, second = genes[random.integers(0, population, (2, population))]
            moved = genes + random.uniform(0.4, 0.9, (population, 1)) * (leaders - genes + first - second)
            children = np.where(random.random(genes.shape) < 0.9, moved, genes).clip(self.low, self.high)
            found = np.array([self.factor(own) for own in children])
            genes[found < factors], factors = children[found < factors], np.minimum(found, factors)
        order = factors.argsort(kind="stable")
        return genes[order], factors[order]
