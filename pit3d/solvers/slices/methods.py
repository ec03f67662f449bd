"""The methods by name: a slice table in, a factor out."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.project.quantities import METHODS
from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.anchors import add_anchors
from pit3d.solvers.model import Model, distance_at
from pit3d.solvers.slices.equilibrium import NORMAL, WORK, algebraic, janbu_correction, level_normals, level_thrust
from pit3d.solvers.slices.force_polygon import MOST_PANELS, PANEL, polygon_factor
from pit3d.solvers.slices.spencer import inclined_thrust
from pit3d.solvers.slices.table import SLICE, cut_slices
from pit3d.solvers.strength import Strengths, tangent

CODES = {name: code for code, name in enumerate(METHODS)}
NAMES = dict(enumerate(METHODS))
SPENCER, MORGENSTERN_PRICE, BISHOP, JANBU, JANBU_CORRECTED, FORCE_POLYGON, SARMA, ALGEBRAIC = range(len(METHODS))
AXISYMMETRIC_BISHOP = len(METHODS)

# An optimiser finds false roots, so each is checked against the factor of a simpler method. Shear between slices only
# adds to Janbu's plain factor, unless the slide is held together by tension.
LEAST_OF_JANBU, LEAST_OF_OTHERS = 0.98, 0.9
MOST_OF_JANBU = 2.0  # it reads far too low where a strong toe holds back weak ground
MOST_OF_BISHOP, MOST_BY_PANELS = 1.25, 2.0
SETTLED, MOST_ROUNDS = 1e-4, 15  # for a curved envelope: the change in n, whose square is about the error left


class Scratch(NamedTuple):
    """Room to solve any one surface of a section, so that nothing is allocated for each."""

    nodes: Floats
    table: Records
    work: Floats
    panels: Records
    critical_kh: Floats  # (1,), left by Sarma's method


def new_scratch(model: Model, nodes: int) -> Scratch:
    """Room for surfaces of up to `nodes` nodes besides those under column edges.

    Each piece may cross every boundary.
    """
    room = nodes + len(model.columns)
    table = np.empty(room * (model.layers.shape[1] + 1), SLICE)
    return Scratch(
        np.empty((room, 2)), table, np.empty((WORK, len(table))), np.empty(MOST_PANELS + 1, PANEL), np.empty(1)
    )


@inner_kernel
def solve(method: int, model: Model, scratch: Scratch, count: int, pivot: float, axis: float) -> tuple[float, int]:
    """The factor of the first `count` slices in `scratch`, and the method that gave it. It adds the anchors to them.

    `pivot` is the level of the circle's centre, or NaN for a surface that has none. `axis` is the x of the pit's
    axis, for AXISYMMETRIC_BISHOP.

    Forces and moments often have no common root on a steep face. Dropping such a surface would read too safe, so
    Bishop's method answers for a circle, and Janbu's corrected one for any other.
    """
    table, work, strengths = scratch.table, scratch.work, model.strengths
    if len(model.anchors):
        add_anchors(model.anchors, table, count, pivot)
    curved = False
    for i in range(count if len(strengths.pieces) > len(strengths.materials) or len(strengths.joints) else 0):
        curved = curved or strengths.materials[table[i]["material"]]["pieces"] > 1 or table[i]["joint"] >= 0
    by_forces = method in (JANBU, JANBU_CORRECTED) or math.isnan(pivot)
    if method == ALGEBRAIC:
        return _settle(method, strengths, table, count, math.nan, math.nan, math.nan, curved, work), method
    pivot, axis = math.nan if by_forces else pivot, axis if method == AXISYMMETRIC_BISHOP else math.nan
    level = _settle(JANBU if by_forces else BISHOP, strengths, table, count, pivot, axis, math.nan, curved, work)
    simple = level * janbu_correction(table, count) if by_forces and method != JANBU else level
    if method not in (SPENCER, MORGENSTERN_PRICE, FORCE_POLYGON, SARMA):
        return simple, method

    used = method if method == MORGENSTERN_PRICE else SPENCER
    n = _settle(used, strengths, table, count, pivot, axis, simple, curved, work)
    least, most = (LEAST_OF_JANBU, MOST_OF_JANBU) if by_forces else (LEAST_OF_OTHERS, MOST_OF_BISHOP)
    if not least * level <= n <= most * simple:
        n, used = simple, JANBU_CORRECTED if by_forces else BISHOP
        if curved and n > 0:  # put the strengths back
            _settle(used, strengths, table, count, pivot, axis, math.nan, curved, work)
    if method in (FORCE_POLYGON, SARMA) and n > 0:
        closed, scratch.critical_kh[0] = polygon_factor(model, table, count, n, method == SARMA, scratch.panels)
        if LEAST_OF_OTHERS * n <= closed <= MOST_BY_PANELS * n:
            return closed, method
    return n, used


@inner_kernel
def _settle(
    method: int,
    strengths: Strengths,
    table: Records,
    count: int,
    pivot: float,
    axis: float,
    n: float,
    curved: bool,
    work: Floats,
) -> float:
    """Solve by slices, from the estimate `n` where one is needed.

    On a curved envelope each base takes the tangent at its own normal stress, until the factor settles. The force
    polygon and Sarma's method then use those tangents.
    """
    last = math.inf
    for _ in range(MOST_ROUNDS):
        if method == ALGEBRAIC:
            n = algebraic(table, count, work)
        elif method in (SPENCER, MORGENSTERN_PRICE):
            n = inclined_thrust(table, count, n, method == MORGENSTERN_PRICE, curved, work)
        else:
            n = level_thrust(table, count, pivot, axis, work)
            level_normals(table, count if curved else 0, n, work)
        if not (curved and n > 0) or abs(n - last) < SETTLED * n:
            return n
        last = n
        for i in range(count):
            row = table[i]
            row["cohesion"], row["tan_phi"] = tangent(strengths, row["material"], row["joint"], work[NORMAL, i])
            row["cohesion"] += row["support"]
    # A base that swings between two pieces of an envelope moves the factor but little.
    return n if method not in (SPENCER, MORGENSTERN_PRICE) else math.nan


@kernel
def cut_and_solve(
    model: Model, nodes: Floats, method: int, pivot: float, axis: float, scratch: Scratch
) -> tuple[int, float, int, float, float]:
    """The number of slices, the factor, its method, and the distances along the ground of both ends."""
    count = cut_slices(model, nodes, len(nodes), scratch.table)
    n, used = solve(method, model, scratch, count, pivot, axis)
    return count, n, used, distance_at(model.columns, nodes[0, 0]), distance_at(model.columns, nodes[-1, 0])
