"""The material that a rock becomes."""

import math

import numpy as np

from pit3d.site.palette import Palette, Recipe
from pit3d.solvers.strength import shear_strength

BENCH_HEIGHT = 15.0  # m; the scale at which strengths are compared
ALL_BUT_JOINTS = math.nextafter(1.0, 0.0)  # a whole replacement drops the host's joints, and any lesser one keeps them


def weathered(palette: Palette, host: int, soil: int, depth: float) -> int:
    """The soil, with its host's joints and ru, and nowhere stronger than the host down to this depth.

    Where their envelopes cross, it has the lower cohesion and the lower friction of the two.
    """
    materials, name = palette.at_scale(BENCH_HEIGHT, is_bench=False), f"{palette.names[host]}, weathered"
    normal = np.linspace(0, depth * max(materials[m].unit_weight for m in (host, soil)), 50)
    before, after = (shear_strength(materials[m], normal) for m in (host, soil))
    if (before <= after).all():
        return host
    excess = max(float(after[0] - before[0]), 0.0)
    if (after - excess > before + 1e-9).any():
        return palette.derive(name, Recipe(host, "most_cohesion", float(after[0])))
    if excess:
        soil = palette.derive(f"soil of {palette.names[host]}", Recipe(soil, "most_cohesion", float(before[0])))
    return palette.derive(name, Recipe(host, "replaced", ALL_BUT_JOINTS if materials[host].joints else 1.0, soil))
