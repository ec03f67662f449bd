"""Trial circles.

A trial is four numbers: the distances along the ground of its exit and its entry, its bulge, and its crack. The
bulge is a share of the deepest arc that neither overhangs nor cuts the base, and is raised until the arc stays under
the ground. So every trial is one connected mass, and a circle that just touches a toe or the base lies on a bound.

FLOOR may name a track that is a floor too: the worst circle in a weak layer grazes its underside, and an optimiser
follows a bound far better than a crease. TOE and GUIDE are for `guided`.
"""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inlined_kernel, inner_kernel, kernel
from pit3d.solvers.model import Arc, Model, deepest_crack, ground_point

EXIT, ENTRY, BULGE, CRACK, TOE, FLOOR, GUIDE = range(7)
NONE = -1
CRACKED = 0.5  # where a case fixes the depth of its crack, a trial has one if its CRACK is this or more
FLATTEST = 0.002  # sagitta over half the chord
DEEPEST_CRACK = 0.98  # of the entry's height above the exit

# Where a family of trials may lie: distances along the ground, then heights. `toe` and `crest` guide the first trials.
WINDOW = np.dtype(
    [
        (name, "f8")
        for name in "exit_from toe exit_to crest entry_from entry_to least_span most_span least_depth".split()
    ]
)


@inner_kernel
def distance_to_level(columns: Records, start: float, level: float) -> float:
    """Where the ground first reaches `level`, going up the wall from `start`; infinity if it never does."""
    first, _, z = ground_point(columns, start)
    if z >= level:
        return start
    for i in range(first, len(columns) - 1):
        left, right = columns[i], columns[i + 1]
        if right["ground"] >= level:
            share = (level - left["ground"]) / (right["ground"] - left["ground"])
            return left["distance"] + share * (right["distance"] - left["distance"])
    return math.inf


@kernel
def span(columns: Records, exit_distance: float, entry_distance: float) -> float:
    """The height of the highest ground on a slide above its exit."""
    first, _, z = ground_point(columns, exit_distance)
    last, _, top = ground_point(columns, entry_distance)
    for i in range(first + 1, last + 1):
        top = max(top, columns[i]["ground"])
    return max(top - z, 0.0)


@inlined_kernel
def fit_to_window(columns: Records, window: Records, trial: Floats) -> bool:
    """Move `trial` into the window, so that a search slides along a bound. False if that cannot be done."""
    trial[EXIT] = min(max(trial[EXIT], window["exit_from"]), window["exit_to"])
    trial[ENTRY] = min(max(trial[ENTRY], window["entry_from"]), window["entry_to"])
    trial[BULGE] = min(max(trial[BULGE], 0.0), 1.0)
    trial[CRACK] = min(max(trial[CRACK], 0.0), 1.0)
    trial[TOE] = min(max(trial[TOE], 0.0), 1.0)
    if trial[ENTRY] <= trial[EXIT]:
        return False
    if window["least_span"] <= 0 and window["most_span"] == math.inf:
        return True
    height = span(columns, trial[EXIT], trial[ENTRY])
    if window["least_span"] <= height <= window["most_span"]:
        return True
    z = ground_point(columns, trial[EXIT])[2]
    if height < window["least_span"]:
        trial[ENTRY] = distance_to_level(columns, trial[EXIT], z + window["least_span"])
        return trial[ENTRY] <= window["entry_to"]
    trial[EXIT] = distance_to_level(columns, trial[EXIT], z + height - window["most_span"])
    return trial[EXIT] <= window["exit_to"]


@inlined_kernel
def trial_ends(model: Model, trial: Floats) -> tuple[int, float, float, int, float, float]:
    """The column, x and z of a trial's exit, and of its upper end at the foot of its crack."""
    first, xa, za = ground_point(model.columns, trial[EXIT])
    last, xb, zb = ground_point(model.columns, trial[ENTRY])
    if model.crack_zone > 0:
        zb -= model.crack_zone if trial[CRACK] >= CRACKED else 0.0
    elif model.crack_factor > 0:
        zb -= trial[CRACK] * min(deepest_crack(model, last, xb), DEEPEST_CRACK * max(zb - za, 0.0))
    return first, xa, za, last, xb, zb


@kernel
def trial_circle(model: Model, trial: Floats, chords: int, nodes: Floats) -> tuple[int, float, float, float]:
    """Write a trial's nodes. Returns their number (0 if there is no such circle), the centre's x and z, and radius."""
    arc = trial_arc(model, trial)
    if arc.radius == 0:
        return 0, 0.0, 0.0, 0.0
    return arc_nodes(model.columns, arc, chords, nodes), arc.xc, arc.zc, arc.radius


@inlined_kernel
def trial_arc(model: Model, trial: Floats) -> Arc:
    """The arc of a trial. Its radius is 0 if there is no such circle."""
    columns, none = model.columns, Arc(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    first, xa, za, last, xb, zb = trial_ends(model, trial)
    half = math.sqrt((xb - xa) ** 2 + (zb - za) ** 2) / 2
    if xb - xa <= 1e-6 * half or half < 1e-6:
        return none

    # A centre is fixed by its offset from the middle of the chord, along the chord's upward normal.
    xm, zm, nx, nz = (xa + xb) / 2, (za + zb) / 2, (za - zb) / (2 * half), (xb - xa) / (2 * half)
    farthest = half / (2 * FLATTEST)
    for i in range(first + 1, last + 1):
        farthest = min(farthest, _offset_through(columns[i]["x"] - xm, columns[i]["ground"] - zm, nx, nz, half))
    nearest = abs(zb - zm) / nz
    for i in range(len(model.base) - 1):
        x0, z0, x1, z1 = model.base[i, 0], model.base[i, 1], model.base[i + 1, 0], model.base[i + 1, 1]
        if x1 > xa and x0 < xb:
            nearest = max(nearest, _offset_above(x0 - xm, z0 - zm, x1 - xm, z1 - zm, nx, nz, half))
    if trial[FLOOR] != NONE:
        track, unbounded = model.tracks[int(trial[FLOOR])], nearest
        for i in range(first, last + 1):
            x0, z0, x1, z1 = columns[i]["x"], track[i], columns[i + 1]["x"], track[i + 1]
            if not math.isnan(z0 + z1):
                nearest = max(nearest, _offset_above(x0 - xm, z0 - zm, x1 - xm, z1 - zm, nx, nz, half))
        if nearest == unbounded:
            return none
    if nearest > farthest:
        return none

    flattest, deepest = _sagitta(farthest, half), _sagitta(nearest, half)
    trial[BULGE] = max(trial[BULGE], flattest / deepest)
    sagitta = trial[BULGE] * deepest
    radius = (half * half + sagitta * sagitta) / (2 * sagitta)
    xc, zc = xm + nx * (radius - sagitta), zm + nz * (radius - sagitta)
    return Arc(first, xa, za, xb, zb, xc, zc, radius, 4 * math.atan(sagitta / half))


@inner_kernel
def _sagitta(offset: float, half: float) -> float:
    return half * half / (math.sqrt(offset * offset + half * half) + offset)


@inner_kernel
def _offset_through(x: float, z: float, nx: float, nz: float, half: float) -> float:
    """The centre's offset for the arc through a point, given from the chord's middle. Infinite above the chord."""
    below = -(x * nx + z * nz)
    return (half * half - x * x - z * z) / (2 * below) if below > 1e-9 * half else math.inf


@inner_kernel
def _offset_above(x0: float, z0: float, x1: float, z1: float, nx: float, nz: float, half: float) -> float:
    """The least offset at which the arc stays above a straight piece of the base."""
    gradient = (z1 - z0) / (x1 - x0)
    reach = half * nz
    start, end = max(x0, -reach), min(x1, reach)
    level = z0 - gradient * x0  # the piece is z = level + gradient·x
    # Along it the offset is (a·x² + b·x + c)/(d·x + e), whose turning points solve a quadratic.
    a, b, c = -(1 + gradient * gradient), -2 * level * gradient, half * half - level * level
    d, e = -2 * (nx + gradient * nz), -2 * level * nz
    root = math.sqrt(max((a * e) ** 2 - a * d * (b * e - c * d), 0.0))
    q = -(a * e + math.copysign(root, a * e))
    least = -math.inf
    for x in (start, end, q / (a * d), (b * e - c * d) / q):
        if start <= x <= end:
            below = (d * x + e) / 2
            if below < -1e-9 * half:
                return math.inf
            if below <= 1e-9 * half and abs(x) > reach * (1 - 1e-9):  # the base meets the arc's end: a tangent there
                least = max(least, (2 * a * x + b) / d if d * x < 0 else math.inf)
            else:
                least = max(least, _offset_through(x, level + gradient * x, nx, nz, half))
    return least


@inner_kernel
def arc_nodes(columns: Records, arc: Arc, chords: int, nodes: Floats) -> int:
    """Nodes at equal angles, and one more under every column edge."""
    column, xa, za, xb, zb, xc, zc, _, angle = arc
    sin, cos = math.sin(angle / chords), math.cos(angle / chords)
    x, z = xa - xc, za - zc
    radius_squared = x * x + z * z
    nodes[0, 0], nodes[0, 1] = xa, za
    count, edge = 1, column + 1
    for i in range(chords):
        x, z = (x * cos - z * sin, x * sin + z * cos) if i < chords - 1 else (xb - xc, zb - zc)
        while edge < len(columns) and columns[edge]["x"] < xc + x:
            nodes[count, 0] = columns[edge]["x"]
            nodes[count, 1] = zc - math.sqrt(max(radius_squared - (nodes[count, 0] - xc) ** 2, 0.0))
            count, edge = count + 1, edge + 1
        nodes[count, 0], nodes[count, 1] = xc + x, zc + z
        count += 1
    return count
