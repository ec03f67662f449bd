"""Whether joints let a block move at all, by orientation and friction (G 6.5.3). Poles broadcast."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from pit3d.project.materials import JointSet
from pit3d.project.orientation import attitude, dot, pole, scattered
from pit3d.runtime.arrays import Flags, Floats
from pit3d.solvers.rigid.wedge import cut_wedge, wedge_balance
from pit3d.solvers.strength import STRIKE_LIMIT

MODES = ("plane", "wedge", "toppling")
UP = np.array([0.0, 0.0, 1.0])
POLES = 2000  # drawn from a set, for its shares


def _facing(joint: Floats, face: Floats) -> Floats:
    """The cosine between two dip directions."""
    return np.cos(np.radians(attitude(joint)[1] - attitude(face)[1]))


def _in_strike(facing: Floats) -> Flags:
    return facing >= math.cos(math.radians(STRIKE_LIMIT)) - 1e-9


def daylights(joint: Floats, face: Floats) -> Flags:
    """Whether a joint dips out of the face, within the strike limit, and less steeply than the face."""
    return _in_strike(_facing(joint, face)) & (abs(joint[..., 2]) > face[..., 2] + 1e-9)


def dips_in(joint: Floats, face: Floats) -> Flags:
    """Whether a joint dips into the face, within the strike limit. A vertical joint dips both ways."""
    facing = _facing(joint, face)
    return _in_strike(np.where(abs(joint[..., 2]) < 1e-9, abs(facing), -facing))


def plane_slides(joint: Floats, friction_angle: float, face: Floats) -> Flags:
    return daylights(joint, face) & (attitude(joint)[0] > friction_angle)


def wedge_slides(first: Floats, second: Floats, friction_angles: tuple[float, float], face: Floats) -> Flags:
    """The line of intersection daylights, and friction alone does not hold the wedge, or would not on that line.

    The second is Markland's test, which leaves out the wedging between the joints.
    """
    wedge = cut_wedge(first, second, face, UP, 1.0)
    tan_phis = math.tan(math.radians(friction_angles[0])), math.tan(math.radians(friction_angles[1]))
    steep = wedge.keel[..., 2] > min(tan_phis) * np.hypot(wedge.keel[..., 0], wedge.keel[..., 1])
    return wedge.forms & (steep | (wedge_balance(wedge, 1.0, (0.0, 0.0), tan_phis).n < 1))


def layers_topple(joint: Floats, friction_angle: float, face: Floats) -> Flags:
    """Goodman's condition for slip between layers: (90° − dip) + φ' is less than the face's angle."""
    return dips_in(joint, face) & (90 - attitude(joint)[0] + friction_angle < attitude(face)[0])


def possible(sets: Sequence[JointSet], face: Floats, poles: Sequence[Floats] | None = None) -> dict[str, Flags]:
    """For each mode, whether any set or pair allows it: at the sets' means, or at these `poles` of theirs."""
    own = list(zip(poles or [pole(s.dip, s.dip_direction) for s in sets], sets, strict=True))
    tests = (
        [plane_slides(joint, s.friction_angle, face) for joint, s in own],
        [
            wedge_slides(first, second, (a.friction_angle, b.friction_angle), face)
            for (first, a), (second, b) in itertools.combinations(own, 2)
        ],
        [layers_topple(joint, s.friction_angle, face) for joint, s in own],
    )
    nowhere = np.zeros(dot(own[0][0], face).shape, bool)
    return {mode: np.logical_or.reduce([nowhere, *found]) for mode, found in zip(MODES, tests, strict=True)}


def drawn_poles(sets: Sequence[JointSet], count: int = POLES, seed: int = 0) -> list[Floats]:
    random = np.random.default_rng(seed)
    return [scattered(joints.dip, joints.dip_direction, joints.scatter, count, random) for joints in sets]


def shares(sets: Sequence[JointSet], face: Floats) -> dict[str, float]:
    """For each mode, how often one joint drawn from each set allows it on one face."""
    return {mode: float(found.mean()) for mode, found in possible(sets, face, drawn_poles(sets)).items()}
