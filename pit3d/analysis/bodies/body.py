"""A body that has been solved and judged."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from pit3d.analysis.criteria.verdict import UNSOLVED_RANK, Check
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.search.bodies.find import Sketch
from pit3d.site.index import PIT, Index, build_index, sample

WELD = 1e-6  # m; corners this close are one


@dataclass(frozen=True, eq=False)
class Solid:
    """A closed mesh, wound to face outward."""

    points: Floats
    triangles: Ints
    is_floor: Flags
    is_ground: Flags

    @classmethod
    def of(cls, faces: Floats, is_floor: Flags, is_ground: Flags) -> "Solid":
        """Join triangles (n, 3, 3) at their corners."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components
        from scipy.spatial import KDTree

        corners = faces.reshape(-1, 3)
        pairs = KDTree(corners).query_pairs(WELD, output_type="ndarray")
        numbers = connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (len(corners),) * 2), False)[1]
        triangles = numbers.reshape(-1, 3).astype(np.int64)
        is_whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        points = corners[np.unique(numbers, return_index=True)[1]]
        return cls(points, triangles[is_whole], is_floor[is_whole], is_ground[is_whole])

    def footprint(self) -> shapely.Geometry:
        """Its outline in plan: the edges that only one of its floors' triangles has."""
        floors = self.triangles[self.is_floor]
        edges = np.sort(np.stack([floors, np.roll(floors, 1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
        keys, counts = np.unique(edges @ (len(self.points), 1), return_counts=True)
        ends = self.points[np.column_stack(np.divmod(keys[counts == 1], len(self.points))), :2]
        area = shapely.build_area(shapely.union_all(shapely.linestrings(ends), grid_size=0.001))
        return (area if area.area > 0 else shapely.multipoints(self.points[:, :2]).convex_hull.buffer(0.05)).simplify(
            0.05
        )

    @cached_property
    def _floors(self) -> Index:
        return build_index(self.points[self.triangles[self.is_floor]], np.full(self.is_floor.sum(), PIT))

    def base(self, points: Floats) -> Floats:
        """The level of its underside beneath points (n, 2); NaN beside it."""
        return sample(self._floors, points)[0]


@dataclass(frozen=True, eq=False)
class Body:
    sketch: Sketch
    scale: str
    required: float
    footprint: shapely.Geometry  # in plan
    levels: tuple[float, float]  # the lowest and highest of the ground on it
    n: float = math.nan  # if it is unsolved
    solid: Solid | None = None
    volume: float = math.nan
    weight: float = math.nan  # kN
    direction: Floats = field(default_factory=lambda: np.full(3, math.nan))  # a unit vector
    rests_on: tuple[int, ...] = ()  # the structures that it slides along, the largest first
    breaks_rock: bool = False  # besides in a crack
    crack_depth: float = 0.0
    is_chip: bool = False
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    needed_run: float = -math.inf  # the m of plan that its wall must gain for each of height
    number: int = 0  # from 1, worst first

    @property
    def scenario(self) -> str:
        return self.sketch.scenario

    @property
    def structures(self) -> tuple[int, ...]:
        return self.sketch.structures

    @property
    def margin(self) -> float:
        return min([self.n / self.required, *(check.margin for check in self.checks)])

    @property
    def rank(self) -> float:
        return UNSOLVED_RANK if math.isnan(self.n) else self.margin

    @property
    def status(self) -> str:
        return "unsolved" if math.isnan(self.n) else "ok" if self.margin >= 1 else "weak"

    @property
    def mechanism(self) -> str:
        return "break-out" if self.breaks_rock else "wedge" if len(self.structures) == 2 else "block"
