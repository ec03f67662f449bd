"""Bishop's method with no slice table, for a dry slide in one material that has a straight envelope.

It gives the factor of `level_thrust` several times sooner, since its sums run on vector units.
"""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import hot_kernel, inlined_kernel
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import Arc, Model
from pit3d.solvers.slices.equilibrium import LEAST_DRIVE, level_root
from pit3d.solvers.slices.table import ON_BOUNDARY

X, Z, HEIGHT, SURCHARGE = 2, 3, 4, 5  # rows of the scratch array


@inlined_kernel
def uniform_slices(model: Model, arc: Arc, chords: int, work: Floats) -> tuple[int, float]:
    """Put into `work` the slices of `arc_nodes`. Returns their number, 0 for another kind of slide, and its depth."""
    columns, layers, strengths = model.columns, model.layers, model.strengths
    column, xa, za, xb, zb, xc, zc, radius, angle = arc
    index = layers[column, 0]["material"]
    material = strengths.materials[index]
    if material["pieces"] > 1 or material["ru"] > 0 or len(strengths.joints):
        return 0, 0.0
    if len(model.heads.fields) or len(model.anchors):
        return 0, 0.0
    sin, cos, u, v = math.sin(angle / chords), math.cos(angle / chords), xa - xc, za - zc
    u, v = u * cos - v * sin, u * sin + v * cos  # the next node at an equal angle, from the centre
    x, z, count, depth, chord = xa, za, np.uint64(0), 0.0, 1
    work[X, 0], work[Z, 0] = x, z
    while True:
        edge, layer = columns[column], layers[column, 0]
        is_last = column == len(columns) - 2 or columns[column + 1]["x"] >= xb
        right, gradient, surcharge = xb if is_last else columns[column + 1]["x"], edge["gradient"], edge["surcharge"]
        level, first = edge["ground"] - gradient * edge["x"], count
        while True:
            is_end = chord == chords or xc + u >= right
            if is_end:
                next_x, next_z = right, zb if is_last else zc - math.sqrt(max(radius**2 - (right - xc) ** 2, 0.0))
            else:
                next_x, next_z, chord, u, v = xc + u, zc + v, chord + 1, u * cos - v * sin, u * sin + v * cos
            height = max(level + (gradient * (x + next_x) - z - next_z) / 2, 0.0)
            work[HEIGHT, count], work[SURCHARGE, count], depth = height, surcharge, max(depth, height)
            x, z, count = next_x, next_z, count + np.uint64(1)
            work[X, count], work[Z, count] = x, z
            if is_end:
                break
        if layer["material"] != index:
            return 0, 0.0
        if layer["base"] > FAR_BELOW or edge["water"] > FAR_BELOW:
            for i in range(first, count + np.uint64(1)):
                offset = work[X, i] - edge["x"]
                below = max(layer["base"] + layer["gradient"] * offset, edge["water"] + edge["water_gradient"] * offset)
                if below > work[Z, i] + ON_BOUNDARY:
                    return 0, 0.0
        if is_last:
            is_flooded = model.crack_fill > 0 and level + gradient * x > z + ON_BOUNDARY
            return 0 if is_flooded else int(np.int64(count)), depth
        column += 1


@hot_kernel
def uniform_bishop(model: Model, arc: Arc, count: int, axis: float, work: Floats) -> float:
    material, pivot = model.strengths.materials[model.layers[arc.column, 0]["material"]], arc.zc
    unit_weight, cohesion, tan_phi, kh = material["unit_weight"], material["cohesion"], material["tan_phi"], model.kh
    is_round = not math.isnan(axis)
    if is_round and work[X, 0] + work[X, 1] < 2 * axis:
        return math.nan
    x, z, heights, surcharges, holds, slopes = work[X], work[Z], work[HEIGHT], work[SURCHARGE], work[0], work[1]
    driving = weight = holding = 0.0
    for i in range(count):
        width, height = x[i + 1] - x[i], heights[i]
        is_slice = width > ON_BOUNDARY
        gradient = (z[i + 1] - z[i]) / width if is_slice else 0.0
        mass, lever = unit_weight * height * width, pivot - (z[i] + z[i + 1]) / 2
        radius, hoop = ((x[i] + x[i + 1]) / 2 - axis, mass * height / 2 * (lever - height / 3)) if is_round else (1, 0)
        vertical = mass + surcharges[i] * width
        hold = radius * lever * (cohesion * width + vertical * tan_phi) * (1 + gradient * gradient)
        holds[i], slopes[i] = hold, gradient * tan_phi
        driving += radius * (lever * vertical * gradient + kh * mass * (lever - height / 2)) - hoop
        weight += abs(radius * lever * vertical)
        holding += hold
    if driving <= LEAST_DRIVE * weight or holding <= 0:
        return math.nan
    return level_root(holds, slopes, count, holding, driving, max(-slopes[0], -slopes[min(1, count - 1)], 0.0))
