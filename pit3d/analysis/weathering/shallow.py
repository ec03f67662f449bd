"""Shallow slides of soaked soil, in rocks of groups IV and V."""

import numpy as np

from pit3d.project.materials import Material
from pit3d.runtime.arrays import Floats
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.strength import shear_strength

STEEPEST_ADVISED = 33.7  # degrees; 1:1.5 (W 5.6)


def shallow_factor(soil: Material, angle: float | Floats, depth: float | Floats) -> Floats:
    """An endless slope with seepage along it, in place of W 11: n = (γ − γw)/γ·tan φ/tan α + c/(γ·h·sin α·cos α).

    `depth` is vertical, so beyond 45° the layer thins, and the formula's n would rise to infinity on a vertical face.
    There the layer keeps the weight along the face that it has at 45°.
    """
    alpha = np.radians(angle)
    held = np.minimum(alpha, np.pi / 4)
    thickness = depth * np.sin(held) * np.cos(held) / np.sin(alpha)  # square to the face
    normal = max(soil.unit_weight - WATER_UNIT_WEIGHT, 0.0) * thickness * np.cos(alpha)
    return shear_strength(soil, normal) / (soil.unit_weight * thickness * np.sin(alpha))
