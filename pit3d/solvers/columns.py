"""Boundaries in a section, stacked into the solvers' columns."""

import math

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Ints, Records
from pit3d.runtime.compiled import allocating_kernel, inner_kernel
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import COLUMN, LAYER
from pit3d.solvers.segments import break_at, find_breaks, level_at

# What a segment is, where it is not the boundary of a body. A LOAD's levels are its pressure.
GROUND, WATER_TABLE, LAKE, LOAD = -1, -2, -3, -4
SAME_X, SAME_Z = 1e-6, 1e-6  # m


@allocating_kernel
def stack_columns(segments: Floats, changes: Ints, default: int, bottom: float, met: Flags) -> tuple[Records, Records]:
    """Columns and layers from segments, as rows of (left x, its z, right x, its z, body or kind).

    A point is in a body if an odd number of the body's segments lie below it. Its material is `default`, changed by
    each such body in turn through `changes[body, material]`. Nothing below the level `bottom` is told apart. A water
    table that lies above the ground seeps out there; only a lake stands on it. `met` is set for each body that
    decides the material somewhere.
    """
    start, end = math.inf, -math.inf
    for s in range(len(segments)):
        if segments[s, 4] == GROUND:
            start, end = min(start, segments[s, 0]), max(end, segments[s, 2])
    breaks = find_breaks(segments, start, end, SAME_X)
    firsts, members = _members(segments, breaks)
    deepest = 1
    for i in range(len(breaks) - 1):
        deepest = max(deepest, firsts[i + 1] - firsts[i])
    columns, layers = np.zeros(len(breaks), COLUMN), np.zeros((len(breaks), deepest), LAYER)
    inside, found = np.zeros(len(changes), np.bool_), np.empty((deepest, 3))

    count, depth = 0, 1
    for i in range(len(breaks) - 1):
        left, right, edge = breaks[i], breaks[i + 1], columns[count]
        boundaries = _read(segments, members[firsts[i] : firsts[i + 1]], left, right, edge, found)
        used = _fill(found, boundaries, edge, right - left, changes, default, bottom, inside, met, layers[count])
        depth = max(depth, used)
        if count == 0 or not _continues(columns[count - 1], layers[count - 1], edge, layers[count], right - left):
            count += 1
        columns[count]["x"], columns[count]["ground"] = right, edge["ground"] + edge["gradient"] * (right - left)
    for i in range(count):
        run, rise = columns[i + 1]["x"] - columns[i]["x"], columns[i + 1]["ground"] - columns[i]["ground"]
        columns[i]["gradient"], columns[i + 1]["distance"] = rise / run, columns[i]["distance"] + math.hypot(run, rise)
    return columns[: count + 1], layers[:count, :depth].copy()


@allocating_kernel
def _members(segments: Floats, breaks: Floats) -> tuple[Ints, Ints]:
    """Interval i holds the segments members[firsts[i]:firsts[i + 1]]."""
    firsts, members = np.zeros(len(breaks), np.int64), np.empty(0, np.int64)
    for counting in (True, False):
        for s in range(len(segments)):
            for i in range(break_at(breaks, segments[s, 0]), break_at(breaks, segments[s, 2])):
                firsts[i] += 1 if counting else -1
                if not counting:
                    members[firsts[i]] = s
        if counting:
            for i in range(1, len(firsts)):
                firsts[i] += firsts[i - 1]
            members = np.empty(firsts[len(firsts) - 1], np.int64)
    return firsts, members


@inner_kernel
def _read(segments: Floats, members: Ints, left: float, right: float, edge: Records, found: Floats) -> int:
    """Set a column's ground, water and load, and list its boundaries upward as (left level, right level, body)."""
    table = table_right = lake = ground_right = FAR_BELOW
    edge["x"], edge["surcharge"], count = left, 0.0, 0
    for s in members:
        z, z_right, kind = level_at(segments[s], left), level_at(segments[s], right), segments[s, 4]
        if kind == GROUND:
            edge["ground"], ground_right = z, z_right
        elif kind == WATER_TABLE:
            table, table_right = z, z_right
        elif kind == LAKE:
            lake = z
        elif kind == LOAD:
            edge["surcharge"] += z
        else:
            k = count
            while k > 0 and found[k - 1, 0] + found[k - 1, 1] > z + z_right:
                found[k, 0], found[k, 1], found[k, 2] = found[k - 1, 0], found[k - 1, 1], found[k - 1, 2]
                k -= 1
            found[k, 0], found[k, 1], found[k, 2] = z, z_right, kind
            count += 1
    edge["water"], edge["gradient"] = (
        max(min(table, edge["ground"]), lake),
        (ground_right - edge["ground"]) / (right - left),
    )
    edge["water_gradient"] = (max(min(table_right, ground_right), lake) - edge["water"]) / (right - left)
    return count


@inner_kernel
def _fill(
    found: Floats,
    count: int,
    edge: Records,
    width: float,
    changes: Ints,
    default: int,
    bottom: float,
    inside: Flags,
    met: Flags,
    layers: Records,
) -> int:
    """Write a column's layers from the top down, and return their number."""
    ground = edge["ground"] + edge["gradient"] * width / 2
    for body in range(len(inside)):
        inside[body] = False
    while count and (found[count - 1, 0] + found[count - 1, 1]) / 2 > ground - SAME_Z:
        count -= 1
    for k in range(count):
        inside[int(found[k, 2])] ^= True
    top, used = ground, 0
    for k in range(count - 1, -2, -1):
        base = (found[k, 0] + found[k, 1]) / 2 if k >= 0 else FAR_BELOW
        if base < top - SAME_Z:
            material = _material(changes, default, inside, len(inside))
            for body in range(len(inside)):
                if inside[body] and not met[body]:
                    met[body] = material != _material(changes, default, inside, body)
            used += used == 0 or layers[used - 1]["material"] != material
            layer, top = layers[used - 1], base
            layer["material"], layer["base"], layer["gradient"] = material, FAR_BELOW, 0.0
            if k < 0 or base < bottom:
                break
            layer["base"], layer["gradient"] = found[k, 0], (found[k, 1] - found[k, 0]) / width
        if k >= 0:
            inside[int(found[k, 2])] ^= True
    for k in range(used, len(layers)):
        layers[k]["material"], layers[k]["base"], layers[k]["gradient"] = layers[used - 1]["material"], FAR_BELOW, 0.0
    return used


@inner_kernel
def _material(changes: Ints, default: int, inside: Flags, left_out: int) -> int:
    material = default
    for body in range(len(inside)):
        if inside[body] and body != left_out:
            material = changes[body, material]
    return material


@inner_kernel
def _continues(last: Records, last_layers: Records, edge: Records, layers: Records, width: float) -> bool:
    """Whether a column only carries on every line of the one before it."""
    run = edge["x"] - last["x"]
    same = last["surcharge"] == edge["surcharge"]
    same &= _in_line(last["ground"], last["gradient"], run, edge["ground"], edge["gradient"], width)
    same &= _in_line(last["water"], last["water_gradient"], run, edge["water"], edge["water_gradient"], width)
    for k in range(len(layers)):
        before, after = last_layers[k], layers[k]
        same &= before["material"] == after["material"]
        same &= _in_line(before["base"], before["gradient"], run, after["base"], after["gradient"], width)
    return same


@inner_kernel
def _in_line(level: float, gradient: float, run: float, next_level: float, next_gradient: float, width: float) -> bool:
    gap = level + gradient * run - next_level
    return abs(gap) < SAME_Z and abs(gap + (gradient - next_gradient) * width) < SAME_Z


def polyline_segments(x: Floats, z: Floats, kind: float) -> Floats:
    segments = np.empty((len(x) - 1, 5))
    segments[:, 0], segments[:, 1], segments[:, 2], segments[:, 3], segments[:, 4] = x[:-1], z[:-1], x[1:], z[1:], kind
    return segments


def one_material(x: Floats, z: Floats) -> tuple[Records, Records]:
    """The columns and layers of dry ground that is all of material 0."""
    return stack_columns(
        polyline_segments(x, z, GROUND), np.empty((0, 1), np.int64), 0, FAR_BELOW, np.empty(0, np.bool_)
    )
