"""The heads in a section whose ground may seep, between given levels of water at its ends."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.seepage.flow import Problem, solve_flow
from pit3d.solvers.seepage.mesh import Mesh, build_mesh
from pit3d.solvers.water import ON_GROUND

LEVELS = 24  # in the height from the lowest ground to the highest water
GROWTH = 0.3  # m of an element's size, for each m from the ground that seeps
DAMP = 1e-3  # m of pressure that a seepage face is given, to tell it from dry ground
MM_A_YEAR = 1e-3 / (365.25 * 86400)  # in m/s

Drainage = Callable[[Floats, Floats], Floats]  # the greatest total head that drains allow at points (x, z)


class Boundaries(NamedTuple):
    """An end with no level is closed. Water that stands on the ground is in the columns."""

    left: float | None
    right: float | None
    base: float  # which no water crosses
    rain: float = 0.0  # m/s, that soaks in where it can
    axis: float = math.nan  # the x of a round pit's
    drains: Drainage | None = None
    breaks: Floats = np.empty(0)  # the x at which the drains begin, end or bend


class Seepage(NamedTuple):
    x: Floats
    z: Floats
    heads: Floats  # (x, z); below z where the ground is dry
    discharge: float  # m³/s for each metre of wall, or each radian of a round pit


def solve_seepage(
    columns: Records, layers: Records, conductivities: Floats, given: Boundaries, levels: int = LEVELS
) -> Seepage | None:
    """None if it does not converge. `conductivities` (materials, 2) are level and upright, in m/s."""
    z, step, high = _levels(columns, layers, given, levels)
    x = _verticals(columns, given, z, step, high, levels)
    mesh = build_mesh(columns, layers, x, z)
    problem = _problem(columns, mesh, conductivities, given)
    flow = solve_flow(problem)
    if not flow.rounds:
        return None
    heads = np.empty((len(x), len(z)))
    _write_heads(mesh.nodes[:, 1].copy(), mesh.firsts, flow.pressures, flow.saturations, z, heads)
    return Seepage(x, z, heads, float(flow.outflows.clip(min=0).sum()))


def like_their_hosts(layers: Records, conductivities: Floats) -> None:
    """Give each layer whose conductivity is NaN the material of the one beneath it, or else of the one above."""
    materials, depth = layers["material"], layers.shape[1]
    for k, other in (*((k, k + 1) for k in reversed(range(depth - 1))), *((k, k - 1) for k in range(1, depth))):
        materials[:, k] = np.where(np.isnan(conductivities[materials[:, k], 0]), materials[:, other], materials[:, k])


def _levels(columns: Records, layers: Records, given: Boundaries, count: int) -> tuple[Floats, float, float]:
    """The mesh's levels, the step between those over the wet height of the slope, and the top of that height."""
    ground = columns["ground"]
    ends = [level for level in (given.left, given.right) if level is not None]
    low = max(min([ground.min(), *ends]), given.base)
    high = ground.max() if given.rain else min(max([columns["water"][:-1].max(), *ends]), ground.max())
    step = max(high - low, 0.2 * np.ptp(ground), 1e-3 * np.ptp(columns["x"])) / count
    high = low + step * count
    under, over = (_graded(step, reach) for reach in (low - given.base, ground.max() + step - high))
    z = np.r_[low - under[::-1], np.linspace(low, high, count + 1), high + over]
    level_bases = layers["base"][(layers["gradient"] == 0) & (layers["base"] > z[0]) & (layers["base"] < z[-1])]
    if len(contacts := np.unique(level_bases.round(6))) <= count:
        z = np.union1d(z, contacts)
    return z[np.diff(z, prepend=-np.inf) > 1e-4], step, high


def _verticals(columns: Records, given: Boundaries, z: Floats, step: float, high: float, count: int) -> Floats:
    """One at every edge and break, one for each level that the ground rises through, and more near wet faces."""
    edges = np.union1d(columns["x"], given.breaks.clip(*columns["x"][[0, -1]]))
    fine, length = np.union1d(edges, np.linspace(edges[0], edges[-1], 400)), np.ptp(edges)
    ground, widths = np.interp(fine, columns["x"], columns["ground"]), np.diff(fine)
    rises = abs(np.diff(np.interp(ground, z, np.arange(len(z)))))  # in levels
    wet_faces = fine[1:][(rises * step > 0.1 * widths) & (ground[1:] < high)]
    away = abs(fine[:-1, None] + widths[:, None] / 2 - wet_faces).min(axis=1, initial=length)
    sizes = (2 * step + GROWTH * away).clip(max=2 * length / count)
    elements = np.r_[0, np.cumsum(np.maximum(widths / sizes, rises))]  # how many lie before each of `fine`
    at_edges = np.interp(edges, fine, elements)
    numbers = np.r_[0, np.cumsum(np.diff(at_edges).round().clip(min=1).astype(int))]  # of the verticals on the edges
    x = np.interp(np.interp(np.arange(numbers[-1] + 1), numbers, at_edges), elements, fine)
    x[numbers] = edges
    return x


def _graded(step: float, reach: float) -> Floats:
    """Distances that end at `reach`, with growing gaps of which the first is about `step`."""
    if reach < 1e-6:
        return np.empty(0)
    count = math.ceil(math.log(1 + GROWTH * reach / step, 1 + GROWTH))
    distances = (1 + GROWTH) ** np.arange(1, count + 1) - 1
    return reach * distances / distances[-1]


def _problem(columns: Records, mesh: Mesh, conductivities: Floats, given: Boundaries) -> Problem:
    (x, z), tops = mesh.nodes.T, mesh.tops
    fixed, greatest, inflows = np.full(len(x), np.nan), np.full(len(x), np.inf), np.zeros(len(x))
    if given.drains:
        greatest = (given.drains(x, z) - z).clip(min=0)
    greatest[tops] = 0.0
    edges = columns[(columns["x"].searchsorted(x[tops], "right") - 1).clip(0, len(columns) - 2)]
    water = edges["water"] + edges["water_gradient"] * (x[tops] - edges["x"])
    fixed[tops] = np.where(water > z[tops] + ON_GROUND, water, np.nan)
    for level, own in ((given.left, slice(0, mesh.firsts[1])), (given.right, slice(mesh.firsts[-2], None))):
        if level is not None:
            fixed[own], greatest[own] = np.where(z[own] <= level + 1e-9, level, fixed[own]), 0.0

    def breadth(at: Floats) -> Floats:
        return np.ones(len(at)) if math.isnan(given.axis) else abs(at - given.axis)

    halves = np.r_[x[0], (x[tops[:-1]] + x[tops[1:]]) / 2, x[-1]]
    inflows[tops] = given.rain * np.diff(halves) * breadth((halves[:-1] + halves[1:]) / 2)
    start = np.full(len(x), z.max() if given.rain else np.nanmax(np.r_[fixed, z.min()]))
    breadths = breadth(x[mesh.triangles].mean(axis=1))
    return Problem(
        mesh.nodes, mesh.triangles, conductivities[mesh.materials], breadths, fixed, greatest, inflows, start
    )


@kernel
def _write_heads(
    z: Floats, firsts: Ints, pressures: Floats, saturations: Floats, levels: Floats, heads: Floats
) -> None:
    """The total head at each level of each vertical.

    A dry node has the head of the water just beneath it. Above the highest water, and above the
    ground, the head stays the same.
    """
    for i in range(len(heads)):
        last = firsts[i + 1] - 1
        while last > firsts[i] and max(saturations[last], saturations[last - 1]) < 1:
            last -= 1
        node = firsts[i]
        for k, level in enumerate(levels):
            while node < last and z[node + 1] <= level:
                node += 1
            head = _head(z, pressures, saturations, node, firsts[i])
            if node < last:
                share = (level - z[node]) / (z[node + 1] - z[node])
                head += share * (_head(z, pressures, saturations, node + 1, firsts[i]) - head)
            heads[i, k] = head


@inner_kernel
def _head(z: Floats, pressures: Floats, saturations: Floats, node: int, first: int) -> float:
    if saturations[node] >= 1 or node == first:
        return float(z[node] + max(pressures[node], DAMP))
    below = node - 1
    rise = pressures[below] if pressures[below] > 0 else saturations[node] * (z[node] - z[below])
    return float(min(z[below] + rise * (saturations[below] >= 1), z[node]))
