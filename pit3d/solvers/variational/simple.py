"""One face between level ground, as a section."""

import math

import numpy as np

from pit3d.project.materials import JointSet, Material
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import COLUMN, LAYER, NO_BASE, Model
from pit3d.solvers.strength import strengths
from pit3d.solvers.tracks import CLEARANCE

JOINT_THICKNESS = 1e-4  # of the height, measured upright
HEIGHT = 100.0  # m; every slope is drawn this high, with its cohesions to scale


def simple_model(
    angle: float,
    rock: Material,
    upper: tuple[float, Material] | None = None,
    joint: tuple[float, Material] | None = None,
) -> Model:
    """A plane slope with its toe at the origin.

    `upper` starts with its share of the height, and `joint` with its dip.
    """
    crest, thickness = max(HEIGHT / math.tan(math.radians(angle)), 1e-4), JOINT_THICKNESS * HEIGHT
    contact = HEIGHT * (1 - upper[0]) if upper else HEIGHT
    rise = math.tan(math.radians(joint[0])) if joint else 0.0
    back = 2 * crest + 3 * HEIGHT
    crossings = [(level - above) / rise for level in (contact, HEIGHT) for above in (0, thickness)] if rise else []
    outcrop = [thickness / (HEIGHT / crest - rise)] if joint else []
    x = np.unique(
        np.clip([-1.5 * HEIGHT - crest, 0, crest * contact / HEIGHT, crest, back, *crossings, *outcrop], None, back)
    )
    x = x[np.r_[True, np.diff(x) > 1e-9]]

    columns = np.zeros(len(x), COLUMN)
    columns["x"], columns["ground"], columns["water"] = x, np.interp(x, (0, crest), (0, HEIGHT)), FAR_BELOW
    columns["gradient"][:-1] = np.diff(columns["ground"]) / np.diff(x)
    columns["distance"][1:] = np.cumsum(np.hypot(np.diff(x), np.diff(columns["ground"])))
    layers = np.zeros((len(x) - 1, 4), LAYER)
    layers["base"] = FAR_BELOW
    for i, half in enumerate(np.diff(x) / 2):
        middle = x[i] + half
        lines = [(contact, 0.0)] + [(rise * middle + above, rise) for above in (0, thickness) if joint and middle > 0]
        top = np.interp(middle, x, columns["ground"])
        for k, (level, gradient) in enumerate(sorted((line for line in lines if line[0] < top), reverse=True)):
            inside = (top + level) / 2
            is_joint = joint and middle > 0 and 0 < inside - rise * middle < thickness
            layers[i, k], top = (level - gradient * half, gradient, 2 if is_joint else int(inside > contact)), level

    track = np.where(
        (x >= 0) & (rise * x <= HEIGHT + 1e-9), np.minimum(rise * x + CLEARANCE, columns["ground"]), np.nan
    )
    level = np.where(columns["ground"] >= contact - 1e-9, np.minimum(contact + CLEARANCE, columns["ground"]), np.nan)
    tracks = np.reshape([track] * bool(joint) + [level] * bool(upper), (-1, len(x)))
    materials = [rock, upper[1] if upper else rock]
    if joint:  # a band of rock that is weak only along its length, or an upright face would squeeze it out
        dip, along = joint
        cohesion, friction = along.cohesion or 0.0, along.friction_angle or 0.0
        own = JointSet(dip=dip, dip_direction=270, cohesion=cohesion, friction_angle=friction, tolerance=0.1)
        materials.append(rock.model_copy(update={"joints": (own,)}))
    return Model(columns, layers, strengths(materials, 90.0), tracks, NO_BASE)
