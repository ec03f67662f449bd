"""A vertical section as the kernels see it.

The slope rises to the right, so a slide moves towards −x; a slope that faces the other way is mirrored once,
before it gets here. The section is cut into columns, inside which every boundary is one straight line.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.anchors import NO_ANCHORS
from pit3d.solvers.heads import NO_HEADS, WATER_UNIT_WEIGHT, Heads
from pit3d.solvers.strength import Strengths, tangent

GRAVITY = 9.81  # kN per tonne
NO_BASE = np.empty((0, 2))
STEP_WIDTH = 1e-4  # m; a vertical step in the ground becomes a column this wide

# One record per column edge. Gradients and the surcharge hold from that edge to the next.
COLUMN = np.dtype(
    [(name, "f8") for name in ("x", "ground", "gradient", "distance", "water", "water_gradient", "surcharge")]
)
LAYER = np.dtype([("base", "f8"), ("gradient", "f8"), ("material", "i8")])


class Model(NamedTuple):
    """Ground, materials, water and loads of one section, in m, kN and kPa."""

    columns: Records  # (m + 1,) COLUMN; `distance` is measured along the ground
    layers: Records  # (m, depth) LAYER, top down; the last of each column has no bottom
    strengths: Strengths
    tracks: Floats  # (t, m + 1): the level of a weak layer's underside at each column edge, NaN where it has none
    base: Floats  # (k, 2) polyline that nothing passes below; may be empty
    kh: float = 0.0
    crack_zone: float = 0.0  # a surface that gets this deep ends in a crack of this depth
    crack_fill: float = 0.0  # the share of a crack's depth that holds water
    crack_factor: float = 0.0  # if positive, cracks down to H90 are tried, with strengths divided by this
    heads: Heads = NO_HEADS
    anchors: Records = NO_ANCHORS  # ANCHOR


class Arc(NamedTuple):
    """An arc about (xc, zc) that rises from (xa, za), in `column`, to (xb, zb)."""

    column: int
    xa: float
    za: float
    xb: float
    zb: float
    xc: float
    zc: float
    radius: float
    angle: float


@inner_kernel
def column_at(columns: Records, x: float) -> int:
    """The column that holds `x`; on an edge, the one to its right."""
    low, high = 0, len(columns) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if columns[middle]["x"] <= x:
            low = middle
        else:
            high = middle
    return low


@kernel
def ground_point(columns: Records, distance: float) -> tuple[int, float, float]:
    """The column, x and z at a distance along the ground."""
    low, high = 0, len(columns) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if columns[middle]["distance"] <= distance:
            low = middle
        else:
            high = middle
    left, right = columns[low], columns[high]
    share = (distance - left["distance"]) / (right["distance"] - left["distance"])
    return (
        low,
        left["x"] + share * (right["x"] - left["x"]),
        left["ground"] + share * (right["ground"] - left["ground"]),
    )


@kernel
def design_h90_stress(cohesion: float, tan_phi: float, factor: float) -> float:
    """γ·H90 = 2c·tan(45° + φ/2), with c and tan φ divided by `factor` (G 6.2, 6.10)."""
    tan_design = tan_phi / factor
    return 2 * cohesion / factor * (tan_design + math.sqrt(1 + tan_design * tan_design))


@inner_kernel
def deepest_crack(model: Model, column: int, x: float) -> float:
    """H90 below `x`: the greatest depth at which the overburden is still within the strength of the rock there.

    The overburden is the effective one, so a crack is deeper below the water table. A load shortens it (G 7.5). Down a
    fault that stands under `x`, a crack may run to any depth.
    """
    edge = model.columns[column]
    offset = x - edge["x"]
    ground = edge["ground"] + edge["gradient"] * offset
    water = edge["water"] + edge["water_gradient"] * offset
    top, stress, deepest = ground, edge["surcharge"], 0.0
    for k in range(model.layers.shape[1]):
        layer = model.layers[column, k]
        material = model.strengths.materials[layer["material"]]
        thickness = top - (layer["base"] + layer["gradient"] * offset)
        if thickness <= 0:
            continue
        spare = unconfined_strength(model.strengths, layer["material"], model.crack_factor) - stress
        dry = min(max(top - water, 0.0), thickness)
        dry_stress, buoyant = material["unit_weight"] * dry, max(material["unit_weight"] - WATER_UNIT_WEIGHT, 1e-6)
        if material["is_plane"] and top == ground:
            deepest = thickness
        elif spare > dry_stress:
            deepest = ground - top + min(dry + (spare - dry_stress) / buoyant, thickness)
        elif spare > 0:
            deepest = ground - top + spare / material["unit_weight"]
        stress += dry_stress + buoyant * (thickness - dry)
        top -= thickness
    return deepest


@inner_kernel
def unconfined_strength(strengths: Strengths, material: int, factor: float) -> float:
    """γ·H90, from the tangent at the point where the Mohr circle of σ3 = 0 touches the envelope."""
    own = strengths.materials[material]
    if own["pieces"] == 1:
        return design_h90_stress(own["cohesion"], own["tan_phi"], factor)
    normal = strength = 0.0
    for _ in range(5):
        cohesion, tan_phi = tangent(strengths, material, -1, normal)
        strength = design_h90_stress(cohesion, tan_phi, factor)
        normal = strength / 2 * (1 - tan_phi / math.hypot(tan_phi, factor))
    return strength


@kernel
def distance_at(columns: Records, x: float) -> float:
    """The distance along the ground to the point above `x`."""
    edge = columns[column_at(columns, x)]
    return edge["distance"] + (x - edge["x"]) * math.sqrt(1 + edge["gradient"] ** 2)


@inner_kernel
def ground_level(columns: Records, x: float) -> float:
    edge = columns[column_at(columns, x)]
    return edge["ground"] + edge["gradient"] * (x - edge["x"])


LEAST_DEPTH = 0.01  # of the ground's relief; without it, cohesionless ground has no critical surface
