"""Rows of anchors, and the force with which each holds a slide."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inlined_kernel, inner_kernel

# A row runs `length` m from its heads (x, z) in the direction (ux, uz), and is bonded past the first `free` m. Its
# `tendon` and `plate` hold so many kN, and its bond `pull_out` kN a metre, all for each metre of wall. In three
# dimensions it stands for `width` m of wall about `y`.
ANCHOR = np.dtype([(name, "f8") for name in "x z ux uz length free tendon plate pull_out is_active y width".split()])
NO_ANCHORS = np.empty(0, ANCHOR)
ON_MASS = 1e-6  # m


@inlined_kernel
def anchor_force(anchor: Records, along: float) -> float:
    """The kN that a row holds where a slide cuts it, `along` m from its heads.

    It is the least at which the tendon breaks, the bond behind pulls out, or the slide strips off the plate and bond.
    """
    behind, within = anchor["length"] - max(along, anchor["free"]), max(along - anchor["free"], 0.0)
    stripping = anchor["plate"] + anchor["pull_out"] * within
    return float(max(min(anchor["tendon"], anchor["pull_out"] * behind, stripping), 0.0))


@inner_kernel
def add_anchors(anchors: Records, table: Records, count: int, pivot: float) -> None:
    """Put the force of each row whose heads are on a slide on the slice where it leaves that.

    An active row is a load. So is the part of a passive one that presses on the base; the part along the base adds to
    its strength, and is divided by the factor with the rest (G 6.1).

    A row above `pivot`, the level of a circle's centre, acts at that level. Higher up it would turn the slide by
    pulling its top into the wall, which the ground behind the crack prevents.
    """
    for anchor in anchors:
        i, x = _crossing(anchor, table, count)
        if i < 0:
            continue
        row, along = table[i], (x - anchor["x"]) / anchor["ux"]
        force, sin, cos = anchor_force(anchor, along), row["sin_base"], row["cos_base"]
        inward, upward = force * anchor["ux"], force * anchor["uz"]
        shear = 0.0 if anchor["is_active"] else max(inward * cos + upward * sin, 0.0)
        inward, upward = inward - shear * cos, upward - shear * sin
        row["support"] += shear * cos / row["width"]
        row["cohesion"] += shear * cos / row["width"]
        row["vertical_load"] -= upward
        row["horizontal_load"] -= inward
        z = anchor["z"] + along * anchor["uz"]
        row["load_moment"] += upward * (x - row["x"]) - inward * ((pivot if z > pivot else z) - row["z"])


@inlined_kernel
def _crossing(anchor: Records, table: Records, count: int) -> tuple[int, float]:
    """The slice and the x at which a row passes through a slide's base or crack; -1 if it is not on the slide."""
    if anchor["ux"] <= 0 or count == 0 or anchor["x"] < table[0]["x"] - table[0]["width"] / 2 - ON_MASS:
        return -1, 0.0
    right, is_inside = -math.inf, False
    for i in range(count):
        row = table[i]
        right = row["x"] + row["width"] / 2
        if right < anchor["x"]:
            continue
        left = max(right - row["width"], anchor["x"])
        first, last = _above_base(anchor, row, left), _above_base(anchor, row, right)
        if not is_inside and first <= ON_MASS:
            return -1, 0.0
        if last <= 0:
            return i, left + (right - left) * first / (first - last)
        is_inside = True
    return (count - 1 if is_inside else -1), right


@inlined_kernel
def _above_base(anchor: Records, row: Records, x: float) -> float:
    level = anchor["z"] + (x - anchor["x"]) * anchor["uz"] / anchor["ux"]
    return float(level - row["z"] - (x - row["x"]) * row["sin_base"] / row["cos_base"])


def forces_at(anchors: Records, along: Floats) -> Floats:
    """`anchor_force` for each row, at distances (..., rows)."""
    behind, within = anchors["length"] - np.maximum(along, anchors["free"]), (along - anchors["free"]).clip(min=0)
    stripping = anchors["plate"] + anchors["pull_out"] * within
    return np.minimum(np.minimum(anchors["tendon"], anchors["pull_out"] * behind), stripping).clip(min=0)
