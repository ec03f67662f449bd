"""The plane through the rock on which a wedge breaks out most easily from one oblique joint set."""

import functools
import math

import numpy as np

from pit3d.analysis.joints.exposure import Slopes
from pit3d.analysis.joints.kinematics import UP
from pit3d.project.materials import JointSet
from pit3d.project.orientation import pole
from pit3d.runtime.arrays import Flags, Floats
from pit3d.solvers.rigid.wedge import cut_wedge, wedge_balance
from pit3d.solvers.strength import STRIKE_LIMIT

DIPS, TURNS = np.arange(15.0, 126, 10), np.arange(-170.0, 180, 10)  # degrees, of the first planes that are tried
LONGEST = 8.0  # of its slope's heights; no wall runs straight for much farther
RATIO_STEP = 1.25  # slopes whose cohesions, over γH, agree to this ratio share a plane


def is_oblique(joints: JointSet, slopes: Slopes) -> Flags:
    """The slopes that a set dips out of, though too far aside to slide on alone."""
    facing = np.cos(np.radians(joints.dip_direction - slopes.dip_direction))
    return (facing > 0) & (facing < math.cos(math.radians(STRIKE_LIMIT)))


def weakest_planes(joints: JointSet, slopes: Slopes, cohesions: Floats, tan_phis: Floats) -> Floats:
    """For each slope, the pole of the plane. `cohesions` (2, slopes) are the joint's and the rock's, over γH."""
    turns = (joints.dip_direction - slopes.dip_direction + 180) % 360 - 180
    ratios = RATIO_STEP ** np.round(np.log(cohesions.clip(min=1e-4)) / math.log(RATIO_STEP))
    cases = np.column_stack([2 * np.round(turns / 2), np.round(slopes.angle), *ratios, *tan_phis.round(2)])
    distinct, numbers = np.unique(cases, axis=0, return_inverse=True)
    dips, directions = np.array([_weakest(joints.dip, *case) for case in distinct.tolist()])[numbers.ravel()].T
    return pole(dips, directions + slopes.dip_direction)


@functools.lru_cache(maxsize=65536)
def _weakest(
    dip: float, turn: float, angle: float, joint: float, rock: float, joint_tan: float, rock_tan: float
) -> tuple[float, float]:
    """The dip and direction of the plane in a dry slope of unit height and weight, whose own direction is 0."""
    dips, turns, best = DIPS, TURNS, (90.0, 0.0)
    for step in (2.5, 0.0):
        wedge = cut_wedge(pole(dip, turn), pole(dips[:, None], turns), pole(angle, 0.0), UP, 1.0)
        n = wedge_balance(wedge, wedge.volume, (joint, rock), (joint_tan, rock_tan), is_second_rock=True).n
        n = np.where((n > 0) & (wedge.longest_edge(0) < LONGEST), n, math.inf)
        j, i = np.unravel_index(n.argmin(), n.shape)
        best = float(dips[j]), float(turns[i])
        dips, turns = (middle + step * np.arange(-3, 4) for middle in best)
    return best
