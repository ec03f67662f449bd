"""Steep structures that cross a section obliquely, for whose slides the bodies in three dimensions stand.

A section takes a structure to run on along the wall. One that is steep and oblique does not, so its slides there are
far weaker than any that the ground allows.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from pit3d.runtime.arrays import Flags, Floats
from pit3d.site.structures import Structure

STEEPER_THAN, FARTHER_OFF_THAN = 45.0, 30.0  # degrees
THICKEST = 3.0  # m; a bench may fail within a wider zone, which no body along it would show
MOSTLY = 0.8  # of a curved structure's length in a section
POINTS = 8  # on each of its segments there


class StandIn(NamedTuple):
    """A structure, and the ground in plan about which all its bodies were solved."""

    structure: Structure
    zone: shapely.Geometry

    def replaces(self, ends: Floats, segments: Floats, levels: tuple[float, float]) -> bool:
        """Whether its bodies stand for it on a section between two points in plan.

        `segments` (n, 2, 3) are its own in that section, and slides keep between the two `levels`.
        """
        direction = (ends[1] - ends[0]) / math.dist(*ends)
        if self.structure.relief is None:
            is_oblique = bool(_is_steep_and_oblique(self.structure.axes[2], direction))
        else:
            shares = (np.arange(POINTS)[:, None, None] + 0.5) / POINTS
            points = segments[:, 0] + shares * (segments[:, 1] - segments[:, 0])
            weights = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) * (
                (levels[0] <= points[..., 2]) & (points[..., 2] <= levels[1])
            )
            oblique = weights[_is_steep_and_oblique(self.structure.normals(points), direction)]
            is_oblique = oblique.sum() > MOSTLY * weights.sum()
        return is_oblique and bool(self.zone.intersects(shapely.linestrings(ends)))


def may_give_way(structure: Structure) -> bool:
    """Whether it is a thin seam or fault, some of which may be steep, and on all of which bodies can be sought."""
    may_be_steep = structure.relief is not None or structure.axes[2, 2] < math.cos(math.radians(STEEPER_THAN))
    return bool(may_be_steep and structure.is_whole and 0 < structure.thickness <= THICKEST)


def _is_steep_and_oblique(normals: Floats, direction: Floats) -> Flags:
    level = np.hypot(normals[..., 0], normals[..., 1])
    is_steep = level > math.sin(math.radians(STEEPER_THAN)) + 1e-9
    return is_steep & (abs(normals[..., :2] @ direction) < (math.cos(math.radians(FARTHER_OFF_THAN)) - 1e-9) * level)
