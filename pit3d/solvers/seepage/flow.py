"""Steady flow with a free surface, on linear triangles.

With p the pressure head and s the saturation, the flow is −K(∇p + s∇z). Where p > 0, s is 1, and this is Darcy's law.
Elsewhere p is 0, and water only falls: so rain finds the water table, and a tight layer perches it. The mesh never
moves. Each node is dry, wet or drained; the equations are linear for one choice of those, which is mended until it
holds.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import allocating_kernel, hot_kernel, inner_kernel

DRY, WET, DRAINED, FIXED = range(4)
MOST_ROUNDS = 120
PATIENT_ROUNDS = 25  # after these, a node may stray from its state by more and more, so that it does not swing for ever
SLACK, LOOSEST = 1e-9, 0.2  # by which it may stray, as a share of a full saturation or of its element's height


class Problem(NamedTuple):
    """Lengths are in m, and time in any one unit. In a round pit, flows are for each radian."""

    nodes: Floats  # (n, 2); neighbours should have near numbers
    triangles: Ints
    conductivities: Floats  # (triangles, 2): level and upright
    breadths: Floats  # of each triangle: 1, or its distance from a round pit's axis
    fixed: Floats  # the total head of each node where that is given; else NaN
    greatest: Floats  # the pressure head above which water leaves a node: 0 on the ground, and infinite within it
    inflows: Floats
    start: Floats  # a guess at each node's total head; a high one does best


class Flow(NamedTuple):
    pressures: Floats  # as heads in m
    saturations: Floats
    outflows: Floats  # from each node that is drained or fixed
    rounds: int  # 0 if it did not converge


class Links(NamedTuple):
    """The flow from `upper` to `lower` is `conductance` times their difference in p, plus `fall` times upper s."""

    upper: Ints
    lower: Ints
    conductance: Floats
    fall: Floats


@allocating_kernel
def solve_flow(problem: Problem) -> Flow:
    count, z = len(problem.nodes), problem.nodes[:, 1]
    links, width = _links(problem)
    falls, conductances = np.zeros(count), np.zeros(count)
    for e in range(len(links.fall)):
        falls[links.upper[e]] += links.fall[e]
        conductances[links.upper[e]] += links.conductance[e]
        conductances[links.lower[e]] += links.conductance[e]
    states, pressures, saturations = np.empty(count, np.int64), np.zeros(count), np.ones(count)
    for i in range(count):
        guess = problem.start[i] - z[i]
        states[i] = DRY if guess < 0 and falls[i] > 0 else WET if guess < problem.greatest[i] else DRAINED
        states[i] = WET if states[i] == DRAINED and problem.greatest[i] == math.inf else states[i]
        states[i] = states[i] if math.isnan(problem.fixed[i]) else FIXED
    band, outflows = np.empty((count, 2 * width + 1)), np.empty(count)
    for rounds in range(1, MOST_ROUNDS + 1):
        _solve_states(problem, links, states, band, outflows, pressures, saturations)
        _outflows(problem, links, pressures, saturations, outflows)
        slack, changes = max(LOOSEST * (rounds - PATIENT_ROUNDS) / (MOST_ROUNDS - PATIENT_ROUNDS), SLACK), 0
        for i in range(count):
            if not math.isfinite(pressures[i] + saturations[i]):
                return Flow(pressures, saturations, outflows, 0)
            height, state = falls[i] / conductances[i], states[i]
            if state == DRY and saturations[i] > 1 + slack:
                states[i] = WET if problem.greatest[i] > 0 else DRAINED
            elif state == WET and pressures[i] < -slack * height and falls[i] > 0:
                states[i] = DRY
            elif state == WET and pressures[i] > problem.greatest[i] + slack * height:
                states[i] = DRAINED
            elif state == DRAINED and outflows[i] < -slack * falls[i]:
                states[i] = WET if problem.greatest[i] > 0 else DRY if falls[i] > 0 else DRAINED
            changes += states[i] != state
        if not changes:
            return Flow(pressures, saturations, outflows, rounds)
    return Flow(pressures, saturations, outflows, 0)


@allocating_kernel
def _links(problem: Problem) -> tuple[Links, int]:
    """The elements' matrices, summed edge by edge; and the most by which the numbers of an edge's ends differ."""
    nodes, width = problem.nodes, 1
    for corners in problem.triangles:
        width = max(width, abs(corners[0] - corners[1]), abs(corners[1] - corners[2]), abs(corners[0] - corners[2]))
    sums = np.zeros((len(nodes), width + 1))
    for t in range(len(problem.triangles)):
        corners = problem.triangles[t]
        for side in range(3):
            a, b, c = corners[side], corners[(side + 1) % 3], corners[(side + 2) % 3]
            ax, az = nodes[a, 0] - nodes[c, 0], nodes[a, 1] - nodes[c, 1]
            bx, bz = nodes[b, 0] - nodes[c, 0], nodes[b, 1] - nodes[c, 1]
            product = problem.conductivities[t, 0] * az * bz + problem.conductivities[t, 1] * ax * bx
            sums[min(a, b), abs(a - b)] += problem.breadths[t] * product / (2 * abs(ax * bz - az * bx))
    room, count = 3 * len(problem.triangles), 0
    upper, lower, conductance, fall = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), np.empty(room)
    for a in range(len(nodes)):
        for b in range(a + 1, a + width + 1):
            own = sums[a, b - a]
            if own != 0:
                drop = own * (nodes[a, 1] - nodes[b, 1])
                upper[count], lower[count] = (a, b) if drop > 0 else (b, a)
                conductance[count], fall[count] = own, abs(drop)
                count += 1
    return Links(upper[:count], lower[:count], conductance[:count], fall[:count]), width


@inner_kernel
def _outflows(problem: Problem, links: Links, pressures: Floats, saturations: Floats, outflows: Floats) -> None:
    """What must leave each node for its water to balance."""
    for i in range(len(outflows)):
        outflows[i] = problem.inflows[i]
    for e in range(len(links.fall)):
        a, b = links.upper[e], links.lower[e]
        flow = links.conductance[e] * (pressures[a] - pressures[b]) + links.fall[e] * saturations[a]
        outflows[a] -= flow
        outflows[b] += flow


@inner_kernel
def _solve_states(
    problem: Problem, links: Links, states: Ints, band: Floats, unknown: Floats, pressures: Floats, saturations: Floats
) -> None:
    """Balance the water at each wet node by its pressure, and at each dry one by its saturation."""
    middle = band.shape[1] // 2
    for i in range(len(states)):
        pressures[i] = problem.greatest[i] if states[i] == DRAINED else 0.0
        pressures[i] = problem.fixed[i] - problem.nodes[i, 1] if states[i] == FIXED else pressures[i]
        saturations[i] = 0.0 if states[i] == DRY else 1.0
        for d in range(band.shape[1]):
            band[i, d] = 0.0
    _outflows(problem, links, pressures, saturations, unknown)
    for e in range(len(links.fall)):
        a, b, own = links.upper[e], links.lower[e], links.conductance[e]
        by_upper = own if states[a] == WET else links.fall[e] if states[a] == DRY else 0.0
        by_lower = -own if states[b] == WET else 0.0
        if states[a] < DRAINED:
            band[a, middle] += by_upper
            band[a, middle + b - a] += by_lower
        if states[b] < DRAINED:
            band[b, middle] -= by_lower
            band[b, middle + a - b] -= by_upper
    for i in range(len(states)):
        if states[i] >= DRAINED:
            band[i, middle] = 1.0
    _solve_band(band, unknown)
    for i in range(len(states)):
        if states[i] == WET:
            pressures[i] = unknown[i]
        elif states[i] == DRY:
            saturations[i] = unknown[i]


@inner_kernel
def _solve_band(band: Floats, values: Floats) -> None:
    """Gauss's elimination, in place. Water is conserved, so the diagonal rules each column, and needs no pivoting."""
    count, middle = len(values), band.shape[1] // 2
    for i in range(count):
        reach = middle
        while reach and band[i, middle + reach] == 0:
            reach -= 1
        for d in range(1, min(middle + 1, count - i)):
            share = band[i + d, middle - d] / band[i, middle]
            if share != 0:
                values[i + d] -= share * values[i]
                _subtract(band[i + d, middle - d + 1 :], band[i, middle + 1 :], share, reach)
    for i in range(count - 1, -1, -1):
        total = values[i]
        for d in range(1, min(middle + 1, count - i)):
            total -= band[i, middle + d] * values[i + d]
        values[i] = total / band[i, middle]


@hot_kernel
def _subtract(row: Floats, other: Floats, share: float, count: int) -> None:
    for d in range(np.uint64(count)):
        row[d] -= share * other[d]
