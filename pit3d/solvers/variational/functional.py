"""The integral along a line (Z 2, 3, 5), in effective stress, and the strength or size at which it is 0."""

import math
from typing import NamedTuple

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.model import Model, column_at, deepest_crack, ground_level
from pit3d.solvers.slices.table import ON_BOUNDARY, _run_to
from pit3d.solvers.strength import Strengths, joint_along, tangent

LEAST_FACTOR, MOST_FACTOR, LEAST_SCALE, MOST_SCALE = 0.01, 1e3, 1e-5, 1e6  # the values that are tried
LEAST_DIVISOR = 0.2  # of 1 + f·p; a line that falls more steeply is locked
ALONG = math.cos(math.radians(10))  # a line this close to a seam's direction follows it
TOUCH, ON_CONTACT = 1e-6, 1e-3  # m


class Trial(NamedTuple):
    """What brings the section to its limit: its strengths are divided by `value`, or its size multiplied."""

    value: float
    is_size: bool
    scale: float = 1.0  # the size at which strengths are divided


@kernel
def edge_integral(model: Model, trial: Trial, x0: float, z0: float, x1: float, z1: float) -> tuple[float, bool, float]:
    """The integral along a straight edge; −inf if it leaves the ground or passes under the base.

    Also whether it is too steep for a free line in all that it crosses, and what a horizontal push at its end counts.
    """
    if x1 - x0 < TOUCH or _is_under_base(model.base, x0, z0, x1, z1):
        return -math.inf, False, 1.0
    columns, layers = model.columns, model.layers
    factor, scale = (1.0, trial.value) if trial.is_size else (trial.value, trial.scale)
    p = (z1 - z0) / (x1 - x0)
    cos = 1 / math.sqrt(1 + p * p)
    column, left, total, is_steep, push = column_at(columns, x0), x0, 0.0, True, 1.0
    while left < x1 - ON_BOUNDARY:
        while column < len(columns) - 2 and columns[column + 1]["x"] <= left + ON_BOUNDARY:
            column += 1
        edge = columns[column]
        right = min(x1, columns[column + 1]["x"]) if column < len(columns) - 2 else x1
        z, offset = z0 + p * (left - x0), left - edge["x"]
        width = _run_to(edge["water"], edge["water_gradient"], offset, z, p, right - left)
        for k in range(layers.shape[1] - 1):
            width = _run_to(layers[column, k]["base"], layers[column, k]["gradient"], offset, z, p, width)
        above = z - edge["ground"] - edge["gradient"] * offset
        if max(above, above + (p - edge["gradient"]) * width) > TOUCH * (1 + abs(edge["gradient"]) / 10):
            return -math.inf, False, 1.0

        middle, level = offset + width / 2, z + p * width / 2
        stress, pore, thrust, k = _vertical(model, column, middle, level)
        down, out = stress - pore, model.kh * stress
        if (
            pore > 0 or thrust > 0
        ):  # the water's push on both sides, the base and the top of a slice: the force of seepage
            pond = max(edge["water"] - edge["ground"] + (edge["water_gradient"] - edge["gradient"]) * middle, 0.0)
            sides = _vertical(model, column, offset + width, z + p * width)[2] - _vertical(model, column, offset, z)[2]
            down += WATER_UNIT_WEIGHT * pond
            out += sides / width + pore * p - WATER_UNIT_WEIGHT * pond * edge["gradient"]
        if column > 0 and offset <= ON_BOUNDARY and layers.shape[1] > 1:  # ru may change at an upright contact
            before = _vertical(model, column - 1, edge["x"] - columns[column - 1]["x"], z)[2]
            total += scale * (_vertical(model, column, 0.0, z)[2] - before)
        down, out = scale * down + max(scale, 1.0) * edge["surcharge"], scale * out

        layer = layers[column, k]
        c, f, dip = _design_strength(model.strengths, layer["material"], factor, p, cos, down, out)
        under, is_seam = layer["gradient"], model.strengths.materials[layer["material"]]["is_plane"] > 0
        is_on = is_seam or level - layer["base"] - under * middle < ON_CONTACT
        if is_on and (1 + p * under) * cos > ALONG * math.sqrt(1 + under * under):
            dip = under
        excess = down * (p - f) + out * (1 + f * p) - c * (1 + p * p)
        if p < f:
            divisor, is_steep = 1 + f * p, False
            if divisor < LEAST_DIVISOR:
                return -math.inf, False, 1.0
        elif not math.isnan(dip):
            divisor, is_steep = 1.0 if is_past_limit(dip, f) else 1 + p * p, False
        elif is_past_limit(p, f):
            divisor = 1.0 if excess < 0 else 1 + p * p  # an edge gains nothing by being too steep in part
        else:
            divisor, is_steep = 1 + p * p, False
        push = (1 + f * p) / divisor
        total += width * excess / divisor
        left += width
    return total, is_steep, push


@kernel
def is_past_limit(p: float, f: float) -> bool:
    """Steeper than 45° + φ/2 (Z 4)."""
    return p > f and p * (p - 2 * f) > 1 + 1e-9


@inner_kernel
def _design_strength(
    strengths: Strengths, material: int, factor: float, p: float, cos: float, down: float, out: float
) -> tuple[float, float, float]:
    """c and f at the normal stress that the functional implies, and the slope of their joint set, or NaN."""
    normal = max((down - out * p) * cos * cos, 0.0)
    joint = joint_along(strengths.joints, material, p * cos, cos, normal)
    c, f = tangent(strengths, material, joint, normal)
    if strengths.materials[material]["pieces"] > 1 and p * factor < f:
        for _ in range(2):
            normal = max((down - c / factor * p) / max(1 + f / factor * p, LEAST_DIVISOR), 0.0)
            c, f = tangent(strengths, material, joint, normal)
    if joint < 0 or (c, f) == tangent(strengths, material, -1, normal):
        return c / factor, f / factor, math.nan
    return c / factor, f / factor, strengths.joints[joint]["sin"] / strengths.joints[joint]["cos"]


@inner_kernel
def _vertical(model: Model, column: int, offset: float, z: float) -> tuple[float, float, float, int]:
    """At a point: the rock's weight, the pore pressure, its sum up to the ground, and the layer."""
    edge = model.columns[column]
    top, water = edge["ground"] + edge["gradient"] * offset, edge["water"] + edge["water_gradient"] * offset
    pond = WATER_UNIT_WEIGHT * max(water - top, 0.0)
    stress = pore = thrust = 0.0
    for k in range(model.layers.shape[1]):
        layer = model.layers[column, k]
        material = model.strengths.materials[layer["material"]]
        base = layer["base"] + layer["gradient"] * offset
        bottom = min(top, max(base, z))
        part = material["unit_weight"] * (top - bottom)
        if math.isnan(material["ru"]):
            pore, upper = WATER_UNIT_WEIGHT * max(water - bottom, 0.0), WATER_UNIT_WEIGHT * max(water - top, 0.0)
            thrust += (pore + upper) / 2 * max(min(water, top) - bottom, 0.0)
        else:
            pore = pond + material["ru"] * (stress + part)
            thrust += (pore - material["ru"] * part / 2) * (top - bottom)
        stress += part
        if base <= z + ON_BOUNDARY and base < top - ON_BOUNDARY:
            return stress, pore, thrust, k
        top = bottom
    return stress, pore, thrust, model.layers.shape[1] - 1


@inner_kernel
def _is_under_base(base: Floats, x0: float, z0: float, x1: float, z1: float) -> bool:
    low, high = 0, len(base) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if base[middle, 0] <= x0 else (low, middle)
    for i in range(low, len(base) - 1):
        left, right = max(base[i, 0], x0), min(base[i + 1, 0], x1)
        if left > x1:
            break
        if right > left:
            gradient = (base[i + 1, 1] - base[i, 1]) / (base[i + 1, 0] - base[i, 0])
            for x in (left, right):
                if z0 + (z1 - z0) * (x - x0) / (x1 - x0) < base[i, 1] + gradient * (x - base[i, 0]) - TOUCH:
                    return True
    return False


@kernel
def crack_push(model: Model, trial: Trial, x: float, z: float) -> float:
    """The push of the water that fills a crack from this foot, over and above the pore pressure beside it."""
    if model.crack_fill == 0:
        return 0.0
    column = column_at(model.columns, x)
    deepest = max(model.crack_zone, deepest_crack(model, column, x) if model.crack_factor > 0 else 0.0)
    ground = ground_level(model.columns, x)
    depth = min(ground - z, deepest)
    beside = _vertical(model, column, x - model.columns[column]["x"], ground - depth)[2]
    push = max(WATER_UNIT_WEIGHT * (model.crack_fill * depth) ** 2 / 2 - beside, 0.0)
    return push * (trial.value if trial.is_size else trial.scale)


@kernel
def line_integral(model: Model, trial: Trial, nodes: Floats) -> float:
    total, push = 0.0, 1.0
    for i in range(len(nodes) - 1):
        part, _, push = edge_integral(model, trial, nodes[i, 0], nodes[i, 1], nodes[i + 1, 0], nodes[i + 1, 1])
        total += part
    return total + push * crack_push(model, trial, nodes[-1, 0], nodes[-1, 1])


@kernel
def line_limit(model: Model, near: Trial, nodes: Floats) -> float:
    """The value at which a line's integral turns positive: inf if it never does, and 0 if it always is."""
    low = high = near.value
    under = over = line_integral(model, near, nodes)
    ratio = 1.02
    while over <= 0:
        if high > (MOST_SCALE if near.is_size else MOST_FACTOR):
            return math.inf
        low, under, high, ratio = high, over, high * ratio, min(ratio**3, 2.0)
        over = line_integral(model, Trial(high, near.is_size, near.scale), nodes)
    while under > 0:
        if low < (LEAST_SCALE if near.is_size else LEAST_FACTOR):
            return 0.0
        high, over, low, ratio = low, under, low / ratio, min(ratio**3, 2.0)
        under = line_integral(model, Trial(low, near.is_size, near.scale), nodes)
    for i in range(80):  # by chords, with halvings between, since the integral jumps where its divisor does
        if high - low < 1e-7 * high:
            break
        share = under / (under - over) if i % 3 < 2 and under > -math.inf else 0.5
        value = low + (high - low) * min(max(share, 1e-3), 1 - 1e-3)
        found = line_integral(model, Trial(value, near.is_size, near.scale), nodes)
        low, under, high, over = (low, under, value, found) if found > 0 else (value, found, high, over)
    return high
