"""Materials as the kernels read them. Every envelope is a run of straight pieces, τ = c + σ·tan φ."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.project.materials import HoekBrown, JointSet, Material
from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inner_kernel

FLAT_BEDDING = 25.0  # degrees; a flatter set counts at any strike
STRIKE_LIMIT = 20.0  # degrees between a steeper set's strike and the wall's (G 6.2.13)
EVERY_WAY = math.nan  # an azimuth for tables that hold every joint set, and no apparent dips
REFERENCE_STRESS = 300.0  # kPa; where one friction angle must stand for a curved envelope
HOEK_BROWN_POINTS = 400  # the pieces then lie within 0.02% of the curve

MATERIAL = np.dtype(
    [(name, "f8") for name in ("unit_weight", "cohesion", "tan_phi", "ru", "is_plane")]
    + [(name, "i8") for name in ("first_piece", "pieces")]
)
JOINT = np.dtype(
    [("material", "i8")] + [(name, "f8") for name in ("sin", "cos", "within", "cohesion", "tan_phi", "share")]
)


class Strengths(NamedTuple):
    materials: Records  # MATERIAL. ru is NaN where the water line applies; a curved envelope's c and φ are a tangent
    pieces: Floats  # (n, 3): the normal stress from which a piece holds, its c and its tan φ
    joints: Records  # JOINT, at their apparent dips; `within` is the cosine of the tolerance


def strengths(materials: Sequence[Material], azimuth: float, planes: Sequence[int] = ()) -> Strengths:
    """The kernels' tables of materials, for a section that rises towards `azimuth`.

    `planes` numbers the materials of seams and faults.
    """
    table, pieces, joints = np.zeros(len(materials), MATERIAL), [np.empty((0, 3))], []
    for i, material in enumerate(materials):
        own = envelope_pieces(material)
        _, cohesion, tan_phi = own[max(int(own[:, 0].searchsorted(REFERENCE_STRESS)) - 1, 0)]
        ru = math.nan if material.ru is None else material.ru
        table[i] = (material.unit_weight, cohesion, tan_phi, ru, i in planes, sum(map(len, pieces)), len(own))
        pieces.append(own)
        for joint in material.joints:
            if (dip := apparent_dip(joint, azimuth)) is not None:
                friction = math.tan(math.radians(joint.friction_angle))
                within = math.cos(math.radians(joint.tolerance))
                joints.append((i, math.sin(dip), math.cos(dip), within, joint.cohesion, friction, joint.persistence))
    return Strengths(table, np.concatenate(pieces), np.array(joints, JOINT))


def apparent_dip(joint: JointSet, azimuth: float) -> float | None:
    """A set's dip in a section, in radians, positive where it dips out of the wall.

    It is None if a slide there cannot follow the set.
    """
    facing = -math.cos(math.radians(joint.dip_direction - azimuth))
    if joint.dip >= FLAT_BEDDING and abs(facing) < math.cos(math.radians(STRIKE_LIMIT)) - 1e-12:
        return None
    return math.atan(math.tan(math.radians(joint.dip)) * facing)


def envelope_pieces(material: Material) -> Floats:
    """Rows of (normal stress from which a piece holds, c, tan φ). Mass cohesion must be resolved first."""
    if material.hoek_brown or material.envelope:
        return _pieces(material.hoek_brown or material.envelope)
    cohesion = material.undrained_strength or material.cohesion
    return np.array([(0.0, cohesion, math.tan(math.radians(material.friction_angle or 0.0)))])


def shear_strength(material: Material, normal: float | Floats) -> Floats:
    """The shear strength in kPa at effective normal stresses. Mass cohesion must be resolved first."""
    pieces = envelope_pieces(material)
    own = pieces[np.maximum(pieces[:, 0].searchsorted(normal, "right") - 1, 0)]
    return own[..., 1] + normal * own[..., 2]


@functools.lru_cache(maxsize=256)
def _pieces(envelope: HoekBrown | tuple[tuple[float, float], ...]) -> Floats:
    normal, shear = _balmer(envelope) if isinstance(envelope, HoekBrown) else np.array(envelope).T
    tan_phi = np.diff(shear) / np.diff(normal)
    return np.column_stack([normal[:-1], shear[:-1] - normal[:-1] * tan_phi, tan_phi])


def _balmer(rock: HoekBrown) -> Floats:
    """Points on the Hoek-Brown envelope in normal and shear stress, by Balmer's equations, from σ = 0 to 200 MPa."""
    mb, s, a = rock.constants
    inner = np.geomspace(s * 1e-3, s + mb * 200_000 / rock.sigma_ci, HOEK_BROWN_POINTS)  # mb·σ3/σci + s
    minor, difference, slope = (inner - s) * rock.sigma_ci / mb, rock.sigma_ci * inner**a, 1 + a * mb * inner ** (a - 1)
    points = np.array([minor + difference / (slope + 1), difference * np.sqrt(slope) / (slope + 1)])
    return points[:, max(points[0].searchsorted(0.0) - 1, 0) :]


@inner_kernel
def tangent(strengths: Strengths, material: int, joint: int, normal: float) -> tuple[float, float]:
    """c and tan φ at an effective normal stress. Along a joint set of persistence k they are mixed by G 3.14."""
    low = strengths.materials[material]["first_piece"]
    high = low + strengths.materials[material]["pieces"]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if strengths.pieces[middle, 0] <= normal else (low, middle)
    cohesion, tan_phi = strengths.pieces[low, 1], strengths.pieces[low, 2]
    if cohesion + normal * tan_phi < 0 and strengths.materials[material]["pieces"] > 1:  # past the tensile strength
        return 0.0, 0.0
    if joint >= 0:
        along = strengths.joints[joint]
        less_cohesion, less_friction = cohesion - along["cohesion"], tan_phi - along["tan_phi"]
        if less_cohesion + max(normal, 0.0) * less_friction > 0:  # a joint never strengthens the rock
            return cohesion - along["share"] * less_cohesion, tan_phi - along["share"] * less_friction
    return cohesion, tan_phi


@inner_kernel
def joint_along(joints: Records, material: int, sin: float, cos: float, normal: float) -> int:
    """The set that weakens a base of this inclination most; -1 if none lies along it."""
    found, least = -1, math.inf
    for j in range(len(joints)):
        joint = joints[j]
        if joint["material"] == material and abs(sin * joint["sin"] + cos * joint["cos"]) >= joint["within"]:
            strength = (joint["cohesion"] + normal * joint["tan_phi"] + 1e-9) / (joint["share"] + 1e-9)
            if strength < least:
                found, least = j, strength
    return found
