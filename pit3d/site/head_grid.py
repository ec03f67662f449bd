"""A groundwater model's heads, put on a lattice from which any section can read them quickly.

Every head on it is a mean of the model's with positive weights. So still water stays exact, and to raise one of the
model's heads lowers none.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pit3d.io.coordinates import mismatch
from pit3d.io.pressure_grid import HeadPoints
from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message
from pit3d.solvers.heads import water_table

FEWEST_LEVELS, MOST_LEVELS = 128, 1024  # to which a model with more is thinned: the more, the fewer its strings
MOST_NODES, MOST_SCATTERED_NODES = 4_000_000, 600_000
MOST_TRIANGULATED = 30_000  # scattered points; more lie so close that a mean of the nearest does as well
NEAREST, MOST_CHECKED = 6, 200_000
GREATEST_PRESSURE = 3000.0  # m of water


@dataclass(frozen=True, eq=False)
class HeadGrid:
    x: Floats  # about the site's origin
    y: Floats
    z: Floats
    heads: Floats  # (x, y, z)
    known: Flags  # for each node, whether the model's points surround it or lie close by
    highest: float  # of its water table

    def beneath(self, points: Floats, ground: Floats, levels: slice = slice(None)) -> Floats:
        """The heads (n, z) on the verticals through points in plan, at some of its levels.

        Beside the model the water is taken to stand as high as it does anywhere in it, or else at the `ground`; and no
        lower than at its edge.
        """
        (i, u), (j, v) = _between(self.x, points[:, 0]), _between(self.y, points[:, 1])
        shares = np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])
        heads = np.einsum("cn,cnz->nz", shares, self.heads[[i, i, i + 1, i + 1], [j, j + 1, j, j + 1], levels])
        is_beside = ~(self._is_within(points) & self.known[i + (u > 0.5), j + (v > 0.5)].any(axis=1))
        heads[is_beside] = np.maximum(heads[is_beside], np.minimum(ground[is_beside], self.highest)[:, None])
        return np.asarray(heads)

    @cached_property
    def spacings(self) -> tuple[float, float]:
        """In plan and in level: a fifth of its nodes lie closer than this."""
        x, y, z = (float(np.quantile(np.diff(axis), 0.2)) for axis in (self.x, self.y, self.z))
        return min(x, y), z

    def covers(self, points: Floats) -> Flags:
        """Whether the model gives the pressure at points (n, 3). It does above its water table, where there is none."""
        axes = self.x, self.y, self.z
        i, j, k = (own + (share > 0.5) for own, share in map(_between, axes, points.T))
        is_dry = (self.heads[i, j, k] <= points[:, 2]) & self.known[i, j].any(axis=1) & (points[:, 2] > self.z[0])
        return self._is_within(points[:, :2]) & (is_dry | (self.known[i, j, k] & self._is_within(points)))

    def _is_within(self, points: Floats) -> Flags:
        """Whether points lie within a node's spacing of the lattice, as cells do about their centres."""
        ends = np.array([(2 * a[0] - a[1], 2 * a[-1] - a[-2]) for a in (self.x, self.y, self.z)[: points.shape[1]]])
        return np.logical_and.reduce((ends[:, 0] <= points) & (points <= ends[:, 1]), axis=1)


def _between(axis: Floats, values: Floats) -> tuple[Any, Floats]:
    i = (axis.searchsorted(values) - 1).clip(0, len(axis) - 2)
    return i, ((values - axis[i]) / (axis[i + 1] - axis[i])).clip(0, 1)


def build_grid(name: str, given: HeadPoints, origin: Floats, bounds: Floats) -> HeadGrid:
    """The lattice of a model. It is refused if it lies away from the `bounds` (2, 3) of the site, about `origin`."""
    from scipy.spatial import QhullError

    points = (given.points - np.append(origin, 0.0)).round(3)
    _check_place(name, given, bounds + np.append(origin, 0.0))
    order = np.lexsort(points.T[::-1])
    points, heads = points[order], given.heads[order]
    is_first = np.r_[True, np.diff(points[:, :2], axis=0).any(axis=1)]
    if (~is_first[1:] & (np.diff(points[:, 2]) == 0) & (abs(np.diff(heads)) > 0.01)).mean() > 0.2:
        raise InputError(f"{name} gives its points more than once, as if for several times. Export one time step.")
    is_strung = is_first.mean() <= 0.5 or np.ptp(points[:, 2]) == 0
    try:
        x, y, z, values, known = _of_strings(points, heads, is_first) if is_strung else _of_scatter(points, heads)
    except QhullError:
        raise InputError(f"{name}: its points lie on one line or section. Give a model in three dimensions.") from None
    tables = water_table(z, values[known.any(axis=2)])
    return HeadGrid(x, y, z, values.astype(np.float32), known, float(tables.max()))


def _check_place(name: str, given: HeadPoints, site: Floats) -> None:
    own = np.array([given.points.min(axis=0), given.points.max(axis=0)])
    if len(given.points) < 4 or (own[0] == own[1])[:2].any():
        raise InputError(f"{name}: its points lie on one line or section. Give a model in three dimensions.")
    if (np.maximum(own[0], site[0]) > np.minimum(own[1], site[1]))[:2].any():
        spans = (f"x {box[0, 0]:.0f} to {box[1, 0]:.0f}, y {box[0, 1]:.0f} to {box[1, 1]:.0f}" for box in (own, site))
        raise InputError(
            "{} spans {}, but the site spans {}. ".format(name, *spans)
            + f"It seems to be in other coordinates; export it in the pit's.{mismatch(own, site)}"
        )
    slack = np.ptp(site[:, 2]) + 20
    if own[0, 2] > site[1, 2] + 20 or own[1, 2] < site[0, 2] - slack:
        raise InputError(
            f"{name} lies at levels {own[0, 2]:.0f} to {own[1, 2]:.0f}, but the site at {site[0, 2]:.0f} to "
            f"{site[1, 2]:.0f}. It seems to be on another datum, or to give depths; export it on the pit's datum."
        )
    levels, pressures = given.points[:, 2], given.heads - given.points[:, 2]
    if np.cov(levels, pressures)[0, 1] > 0.5 * levels.std() * pressures.std() > 0 and pressures.min() < -1:
        raise InputError(
            f"{name}: its pressures fall with depth, as if water pressed with a minus sign. Export them with "
            f"compression positive, or as total heads. {given.reading}"
        )
    if (highest := given.heads.max()) > max(own[1, 2], site[1, 2]) + GREATEST_PRESSURE:
        raise InputError(f"{name} gives a head of {highest:,.0f} m. Check its unit. {given.reading}")


def doubts(grid: HeadGrid, name: str, given: HeadPoints, origin: Floats, bounds: Floats) -> list[str]:
    """Warnings if a model is all but dry, or if its lattice has lost a high head within reach of the slides."""
    from scipy.interpolate import interpn

    points, relief, found = given.points - np.append(origin, 0.0), np.ptp(bounds[:, 2]), []
    if (wettest := (given.heads - points[:, 2]).max()) < 0.02 * np.ptp(points[:, 2]):
        found.append(
            Message(
                "{file} is all but dry: its greatest pressure is that of {head:.2g} m of water. Check its unit.",
                file=name,
                head=max(wettest, 0.0),
            )
        )
    is_near = (points >= bounds[0] - (0, 0, relief)).all(axis=1) & (points <= bounds[1]).all(axis=1)
    near = np.flatnonzero(is_near & (given.heads > points[:, 2]))
    near = near[:: 1 + len(near) // MOST_CHECKED]
    lost = given.heads[near] - interpn((grid.x, grid.y, grid.z), grid.heads, points[near], bounds_error=False)
    if np.nanmax(lost, initial=0.0) > max(2.0, 0.05 * relief):
        x, y, z = given.points[near[np.nanargmax(lost)]]
        found.append(
            Message(
                "{file} has finer detail than is kept: at {x:.0f}, {y:.0f}, {z:.0f} its head is read {lost:.1f} m too "
                "low. Cut it down to the ground about the pit, or give that layer as an aquifer.",
                file=name,
                x=x,
                y=y,
                z=z,
                lost=np.nanmax(lost),
            )
        )
    return list(found)


def _axis(values: Floats, count: int) -> Floats:
    """Nodes that lie closest where the values do, and that leave no wide gap."""
    sample = np.sort(values[:: 1 + len(values) // 100_000])
    sample[[0, -1]] = values.min(), values.max()
    measure = np.linspace(0, 0.7, len(sample)) + 0.3 * (sample - sample[0]) / np.ptp(sample)
    return np.unique(np.interp(np.linspace(0, 1, count), measure, sample))


def _of_strings(points: Floats, heads: Floats, is_first: Flags) -> tuple[Floats, Floats, Floats, Floats, Flags]:
    """Points that stand above one another, as in any model of layers. They are joined up and down, and then in plan."""
    from scipy.spatial import Delaunay, KDTree

    plan, levels = points[is_first, :2], points[:, 2]
    z, most = np.unique(levels), int(np.clip(MOST_NODES / len(plan), FEWEST_LEVELS, MOST_LEVELS))
    z = _axis(levels, FEWEST_LEVELS) if len(z) > most else z if len(z) > 1 else np.r_[z, z + 1]
    lows, highs = levels[is_first], levels[np.r_[is_first[1:], True]]
    apart = (np.ptp(z) + 1) * np.arange(len(plan))  # one interpolation does for all, with the strings end to end
    along = z.clip(lows[:, None], highs[:, None]) + apart[:, None]
    strings = np.interp(along, levels + apart[np.cumsum(is_first) - 1], heads).astype(np.float32)
    cell = (highs - lows) / (np.diff(np.r_[np.flatnonzero(is_first), len(levels)]) - 1).clip(min=1)
    reached = ((lows - cell)[:, None] <= z) & (z <= (highs + cell)[:, None])

    x, y = map(np.unique, plan.T)
    if len(x) * len(y) == len(plan):
        return x, y, z, strings.reshape(len(x), len(y), -1), reached.reshape(len(x), len(y), -1)
    if len(x) * len(y) > 4 * len(plan):
        count = int(min(3 * np.sqrt(len(plan)), np.sqrt(MOST_NODES / len(z))))
        x, y = (_axis(own, count) for own in plan.T)
    nodes, mesh, tree = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2), Delaunay(plan), KDTree(plan)
    found, (away, nearest) = mesh.find_simplex(nodes), tree.query(nodes)
    shares = np.einsum("nij,nj->ni", mesh.transform[found, :2], nodes - mesh.transform[found, 2])
    shares = np.nan_to_num(np.column_stack([shares, 1 - shares.sum(axis=1)]), nan=1.0).clip(1e-12, 1)
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)
    corners = np.where(found[:, None] >= 0, mesh.simplices[found], nearest[:, None])
    is_near = (found >= 0) | (away <= tree.query(plan[nearest], 3)[0][:, -1])
    values = sum(shares[:, k, None] * strings[corners[:, k]] for k in range(3))
    known = is_near[:, None] & reached[corners].any(axis=1)
    return x, y, z, np.reshape(values, (len(x), len(y), -1)), known.reshape(len(x), len(y), -1)


def _of_scatter(points: Floats, heads: Floats) -> tuple[Floats, Floats, Floats, Floats, Flags]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree

    count = int(np.cbrt(min(30 * len(points), MOST_SCATTERED_NODES)))
    x, y, z = (_axis(own, count) for own in points.T)
    size = np.ptp(points, axis=0)
    scale = np.array([1.0, 1.0, np.clip(size[:2].mean() / size[2], 1.0, 3.0)])  # heads change sooner up than across
    nodes = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).reshape(-1, 3) * scale
    tree = KDTree(points * scale, balanced_tree=False, compact_nodes=False)
    away, nearest = tree.query(nodes, min(NEAREST, len(points)), eps=0.2)
    weights = 1 / (away**2 + 1e-9)
    values = (weights * heads[nearest]).sum(axis=1) / weights.sum(axis=1)
    known = away[:, 0] <= np.median(away[:, -1])
    known[~known] = away[~known, 0] <= tree.query(tree.data[nearest[~known, 0]], min(NEAREST, len(points)))[0][:, -1]
    if len(points) <= MOST_TRIANGULATED:
        linear = LinearNDInterpolator(tree.data, heads)(nodes)
        values, known = np.where(np.isnan(linear), values, linear), known | ~np.isnan(linear)
    return x, y, z, values.reshape(len(x), len(y), -1), known.reshape(len(x), len(y), -1)
