"""A rigid block on one joint that comes out at the toe, per metre of wall. Arguments broadcast."""

from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Values
from pit3d.solvers.heads import WATER_UNIT_WEIGHT


class Slab(NamedTuple):
    """The shape of a block on one joint. Where no block forms, its values mean nothing."""

    forms: Flags
    dip: Floats  # radians
    reach: Floats  # from the toe to the crack
    crack: Floats  # its depth
    area: Floats  # in section

    @property
    def base(self) -> Floats:
        return self.reach / np.cos(self.dip)


def widest_slab(height: Values, face_angle: Values, dip: Values, top_angle: Values = 0.0) -> Floats:
    """How far behind the crest the joint comes out; negative if it does not daylight in the face."""
    joint, top = np.tan(np.radians(dip)), np.tan(np.radians(top_angle))
    with np.errstate(all="ignore"):
        return np.where(joint > top, height * (1 - joint / np.tan(np.radians(face_angle))) / (joint - top), -1.0)


def cut_slab(height: Values, face_angle: Values, dip: Values, behind: Values, top_angle: Values = 0.0) -> Slab:
    """The block on a joint, with a crack `behind` m behind the crest; if that is negative, the crack is in the face."""
    run, joint = height / np.tan(np.radians(face_angle)), np.tan(np.radians(dip))
    reach, on_face = run + behind, run + np.minimum(behind, 0.0)
    face_top = np.where(np.less(behind, 0), on_face * np.tan(np.radians(face_angle)), height)
    ground = face_top + (reach - on_face) * np.tan(np.radians(top_angle))
    area = (on_face * face_top + (reach - on_face) * (face_top + ground) - reach**2 * joint) / 2
    crack = ground - reach * joint
    return Slab(
        np.less(dip, face_angle) & (area > 0) & (crack > -1e-6), np.radians(dip), reach, crack.clip(min=0), area
    )


def slab_factor(
    slab: Slab,
    weight: Values,
    cohesion: Values,
    tan_phi: Values,
    crack_water: Values = 0.0,
    pressure: Values = 0.0,
    kh: Values = 0.0,
) -> Floats:
    """The factor of a block on one joint; infinite where no block forms, and 0 where it floats.

    Water `crack_water` deep drains along the joint to the toe, unless the mean `pressure` on the joint is greater.
    """
    sin, cos, head = np.sin(slab.dip), np.cos(slab.dip), WATER_UNIT_WEIGHT * np.asarray(crack_water)
    push = head * crack_water / 2 + np.multiply(kh, weight)
    normal = weight * cos - push * sin - np.maximum(head / 2, pressure) * slab.base
    driving = weight * sin + push * cos
    holding = np.where(normal > 0, cohesion * slab.base + normal * tan_phi, 0.0)
    with np.errstate(all="ignore"):
        return np.where(slab.forms & (driving > 0), holding / driving, np.inf)
