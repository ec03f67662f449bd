"""The slice table that every method reads."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.heads import FAR_BELOW, WATER_UNIT_WEIGHT, head_in_layer, line_head, pore_pressure
from pit3d.solvers.model import Model, column_at
from pit3d.solvers.strength import joint_along, tangent
from pit3d.solvers.water import section_head

ON_BOUNDARY = 1e-7  # m; a base this close to a contact lies in the layer above it

SLICE_UNITS = {
    "x": "m",  # x and z: the middle of the base
    "z": "m",
    "width": "m",
    "height": "m",
    "sin_base": "1",  # positive where the base rises into the wall
    "cos_base": "1",
    "top_gradient": "1",
    "weight": "kN/m",
    "buoyancy": "kN/m",  # under a pond
    "vertical_load": "kN/m",  # downward: surcharge, free water and anchors, less the buoyancy
    "horizontal_load": "kN/m",  # out of the wall: earthquake, free water, water in the crack, anchors
    "load_moment": "kN m/m",  # of the horizontal load about the middle of the base
    "pore_pressure": "kPa",  # under a pond, the excess over the pond's own pressure
    "cohesion": "kPa",
    "tan_phi": "1",
    "support": "kPa",  # the part of the cohesion that passive anchors give
}
SLICE = np.dtype([*((name, "f8") for name in SLICE_UNITS), ("material", "i8"), ("joint", "i8")])


@kernel
def cut_slices(model: Model, nodes: Floats, node_count: int, table: Records) -> int:
    """Fill `table` for the slip surface `nodes` (x rising), and return the number of slices.

    Slice edges fall on every node, column edge, contact and crossing of the water line. If the last node lies
    below the ground, a tension crack rises from it.

    Where the surface leaves the slope under water, the pond's hydrostatic field is taken out of weights and
    pressures alike. That field is in equilibrium by itself, so no method can then vary with the pond's depth.
    """
    columns, layers, materials = model.columns, model.layers, model.strengths.materials
    last_column = len(columns) - 2
    column = column_at(columns, nodes[0, 0])
    edge = columns[column]
    pond = pond_level(columns, nodes[0, 0], nodes[0, 1])
    count = 0
    for i in range(node_count - 1):
        left, end = nodes[i, 0], nodes[i + 1, 0]
        run, rise = end - left, nodes[i + 1, 1] - nodes[i, 1]
        if run <= ON_BOUNDARY:
            continue
        gradient = rise / run
        cos = 1 / math.sqrt(1 + gradient * gradient)
        while left < end - ON_BOUNDARY and count < len(table):
            while column < last_column and columns[column + 1]["x"] <= left + ON_BOUNDARY:
                column += 1
            edge = columns[column]
            right = min(end, columns[column + 1]["x"]) if column < last_column else end
            z = nodes[i, 1] + gradient * (left - nodes[i, 0])
            offset = left - edge["x"]
            width = _run_to(edge["water"], edge["water_gradient"], offset, z, gradient, right - left)
            for k in range(layers.shape[1] - 1):
                width = _run_to(layers[column, k]["base"], layers[column, k]["gradient"], offset, z, gradient, width)

            offset += width / 2
            z += gradient * width / 2
            ground = edge["ground"] + edge["gradient"] * offset
            top, stress, stress_moment, index = ground, 0.0, 0.0, 0
            for k in range(layers.shape[1]):
                layer = layers[column, k]
                index = layer["material"]
                base = layer["base"] + layer["gradient"] * offset
                bottom = min(top, max(base, z))
                part = materials[index]["unit_weight"] * (top - bottom)
                stress += part
                stress_moment += part * ((top + bottom) / 2 - z)
                if base <= z + ON_BOUNDARY and base < top - ON_BOUNDARY:
                    break
                top = bottom

            material, row = materials[index], table[count]
            row["x"], row["z"], row["width"], row["height"] = left + width / 2, z, width, max(ground - z, 0.0)
            row["sin_base"], row["cos_base"], row["weight"] = gradient * cos, cos, stress * width
            row["material"], row["cohesion"], row["tan_phi"] = index, material["cohesion"], material["tan_phi"]
            row["vertical_load"] = edge["surcharge"] * width
            row["horizontal_load"], row["load_moment"] = model.kh * stress * width, model.kh * stress_moment * width
            row["pore_pressure"], row["buoyancy"], row["top_gradient"], row["joint"] = 0.0, 0.0, edge["gradient"], -1
            water = edge["water"] + edge["water_gradient"] * offset
            head, row["support"] = line_head(material, water), 0.0
            if len(model.heads.fields):
                head = head_in_layer(model.heads, materials, layers[column], k, offset, row["x"], z, water)
            if water > z or head > z or pond > z or material["ru"] > 0:
                _add_water(row, water, head, pond, material["ru"] * stress)
            if material["pieces"] > 1 or len(model.strengths.joints):  # a first guess; the method corrects it
                normal = max((stress + row["vertical_load"] / width - row["pore_pressure"]) * cos * cos, 0.0)
                row["joint"] = joint_along(model.strengths.joints, index, row["sin_base"], cos, normal)
                row["cohesion"], row["tan_phi"] = tangent(model.strengths, index, row["joint"], normal)
            count += 1
            left += width

    offset = nodes[node_count - 1, 0] - edge["x"]
    foot, top = nodes[node_count - 1, 1], edge["ground"] + edge["gradient"] * offset
    if count and top > foot + ON_BOUNDARY:
        level = max(foot + model.crack_fill * (top - foot), edge["water"] + edge["water_gradient"] * offset)
        if len(model.heads.fields):  # the water under its foot rises in it, until it overflows
            level = max(level, min(section_head(model, nodes[node_count - 1, 0], foot), top))
        _add_thrust(table[count - 1], foot, top, level, 1.0)
        _add_thrust(table[count - 1], foot, top, pond, -1.0)
    return count


@inner_kernel
def pond_level(columns: Records, x: float, z: float) -> float:
    """The level of the water that stands over a slide's exit; FAR_BELOW if it is dry there."""
    edge = columns[column_at(columns, x)]
    level = edge["water"] + edge["water_gradient"] * (x - edge["x"])
    return level if level > z + 1e-4 else FAR_BELOW


@inner_kernel
def _run_to(level: float, level_gradient: float, offset: float, z: float, gradient: float, longest: float) -> float:
    """How far a base that starts at `z` runs before it crosses a boundary; at most `longest`."""
    gap = level + level_gradient * offset - z
    gap_at_end = gap + (level_gradient - gradient) * longest
    if (gap > ON_BOUNDARY and gap_at_end < -ON_BOUNDARY) or (gap < -ON_BOUNDARY and gap_at_end > ON_BOUNDARY):
        return max(longest * gap / (gap - gap_at_end), ON_BOUNDARY)
    return longest


@inner_kernel
def _add_water(row: Records, water: float, head: float, pond: float, ru_pressure: float) -> None:
    """Pore pressure on the base and free water on the top. `ru_pressure` is NaN in a material with no ru."""
    z, ground = row["z"], row["z"] + row["height"]
    row["pore_pressure"] = pore_pressure(z, ground, water, head, pond, ru_pressure)
    free = WATER_UNIT_WEIGHT * (max(water - ground, 0.0) - max(pond - ground, 0.0)) * row["width"]
    row["buoyancy"] = WATER_UNIT_WEIGHT * max(min(pond, ground) - z, 0.0) * row["width"]
    row["vertical_load"] += free - row["buoyancy"]
    row["horizontal_load"] -= free * row["top_gradient"]
    row["load_moment"] -= free * row["top_gradient"] * row["height"]


@inner_kernel
def _add_thrust(row: Records, foot: float, top: float, level: float, sign: float) -> None:
    """The push of water standing at `level` on a crack that runs from `foot` to `top`."""
    wet = min(level, top) - foot
    if wet > 0:
        head = level - foot
        force = sign * WATER_UNIT_WEIGHT * wet * (head - wet / 2)
        row["horizontal_load"] += force
        row["load_moment"] += force * (foot - row["z"]) + sign * WATER_UNIT_WEIGHT * wet * wet * (head / 2 - wet / 3)


@kernel
def mean_strength(table: Records, count: int) -> tuple[float, float, float]:
    """γ averaged by area, and c and tan φ by base length (G 3.10)."""
    length = cohesion = tan_phi = area = weight = 0.0
    for i in range(count):
        row = table[i]
        base = row["width"] / row["cos_base"]
        length += base
        cohesion += row["cohesion"] * base
        tan_phi += row["tan_phi"] * base
        area += row["height"] * row["width"]
        weight += row["weight"]
    return weight / area, cohesion / length, tan_phi / length
