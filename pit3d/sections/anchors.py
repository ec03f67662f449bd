"""The rows of anchors that a profile crosses."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.project.support import Anchors
from pit3d.runtime.arrays import Records
from pit3d.sections.profile import Profile
from pit3d.site.support import Supported
from pit3d.solvers.anchors import ANCHOR, NO_ANCHORS


def cut_anchors(profile: Profile, support: Sequence[Supported]) -> Records:
    """A row wherever the ground rises through one of its levels, within its outline. It points into the wall."""
    rows, x, z = [], profile.x, profile.z
    for area in support:
        plunge = math.radians(area.given.plunge)
        way = area.given.length * math.cos(plunge), -area.given.length * math.sin(plunge)
        for level in area.given.levels:
            i = np.flatnonzero((z[:-1] < level) & (level <= z[1:]))
            heads = x[i] + (x[i + 1] - x[i]) * (level - z[i]) / (z[i + 1] - z[i])
            rows += [anchor_row(area.given, (head, level), way) for head in heads[area.holds(profile.line, heads)]]
    return np.array(rows, ANCHOR) if rows else NO_ANCHORS


def anchor_row(given: Anchors, head: tuple[float, float], way: tuple[float, float]) -> tuple[float, ...]:
    """The fields of an ANCHOR whose far end lies `way` from its head."""
    length = math.hypot(*way)
    forces = (force / given.spacing for force in (given.capacity, given.plate or given.capacity, given.pull_out))
    free = max(length - (given.bond_length or length), 0.0)
    return *head, way[0] / length, way[1] / length, length, free, *forces, float(given.active), 0.0, 0.0
