"""Tracks: the undersides of weak layers, along which slides tend to run."""

import math

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.runtime.compiled import allocating_kernel, inner_kernel
from pit3d.solvers.heads import FAR_BELOW, NO_HEADS, Heads, in_aquifers
from pit3d.solvers.strength import Strengths, tangent

MOST_BODIES, MOST_TRACKS = 96, 16
STRESSES = (20.0, 200.0, 2000.0)  # kPa; a layer is weak if it is the weaker at any of these
TIP = 0.1  # of a track's length
CLEARANCE = 1e-5  # m; a track lies this far inside its layer


def find_tracks(columns: Records, layers: Records, strengths: Strengths, heads: Heads = NO_HEADS) -> Floats:
    """Levels (t, m + 1) along the underside of each weak layer, and along both sides of the top of each aquifer."""
    tracks = _undersides(columns, layers, strengths, np.empty(0, np.bool_))
    if not (is_aquifer := in_aquifers(heads)).any():
        return tracks
    caps = _undersides(columns, layers, strengths, is_aquifer)
    new = [cap for cap in caps if not any(np.array_equal(cap, track, equal_nan=True) for track in tracks)]
    return np.vstack([tracks, *new, caps - 2 * CLEARANCE])


@allocating_kernel
def _undersides(columns: Records, layers: Records, strengths: Strengths, is_aquifer: Flags) -> Floats:
    """Levels for the connected bodies that lie on stronger ground; of many, the longest and weakest.

    If `is_aquifer` is not empty, they are instead the bodies that lie on the materials that it marks.

    Where an underside jumps, as in a block model, the track takes the higher corner and so stays inside the body.
    """
    if layers.shape[1] == 1:
        return np.empty((0, len(columns)))
    levels = np.full((MOST_BODIES, len(columns)), math.nan)
    ends = np.empty((MOST_BODIES, 4))  # of each body so far: its material, its last column, and its top and base there
    weakness = np.zeros(MOST_BODIES)
    bodies = 0
    for i in range(len(layers)):
        width = columns[i + 1]["x"] - columns[i]["x"]
        top, top_right = columns[i]["ground"], columns[i + 1]["ground"]
        for k in range(layers.shape[1] - 1):
            layer = layers[i, k]
            base, base_right = layer["base"], layer["base"] + layer["gradient"] * width
            if base <= FAR_BELOW:
                break
            body = 0
            while body < bodies and not (
                ends[body, 0] == layer["material"]
                and ends[body, 1] == i - 1
                and base <= ends[body, 2] + 1e-3
                and top >= ends[body, 3] - 1e-3
            ):
                body += 1
            upper, lower = layer["material"], layers[i, k + 1]["material"]
            contrast = _contrast(strengths, upper, lower)
            if len(is_aquifer):
                contrast = 1.0 if is_aquifer[lower] and not is_aquifer[upper] else 0.0
            if body < MOST_BODIES and (body < bodies or contrast > 0):
                bodies = max(bodies, body + 1)
                inside = min(base + CLEARANCE, columns[i]["ground"])
                levels[body, i] = inside if math.isnan(levels[body, i]) else max(inside, levels[body, i])
                levels[body, i + 1] = min(base_right + CLEARANCE, columns[i + 1]["ground"])
                ends[body, 0], ends[body, 1], ends[body, 2], ends[body, 3] = layer["material"], i, top_right, base_right
                weakness[body] += contrast * math.hypot(width, base_right - base)
            top, top_right = base, base_right

    tracks = np.empty((min(bodies, MOST_TRACKS), len(columns)))
    for t in range(len(tracks)):
        weakest = 0
        for body in range(bodies):
            weakest = body if weakness[body] > weakness[weakest] else weakest
        weakness[weakest] = -1.0
        for i in range(len(columns)):
            tracks[t, i] = levels[weakest, i]
        _trim_tip(columns, tracks[t])
    return tracks


@inner_kernel
def _trim_tip(columns: Records, track: Floats) -> None:
    """A body that starts underground has a blunt end, which falls to its underside. No slide goes round that."""
    first, last = 0, len(track) - 1
    while first < last and math.isnan(track[first]):
        first += 1
    while last > first and math.isnan(track[last]):
        last -= 1
    if first > 0 and track[first] < columns[first]["ground"] - 1e-3:
        end = columns[first]["x"] + TIP * (columns[last]["x"] - columns[first]["x"])
        while first < last and track[first + 1] < track[first] and columns[first + 1]["x"] < end:
            track[first] = math.nan
            first += 1


@inner_kernel
def _contrast(strengths: Strengths, upper: int, lower: int) -> float:
    """The greatest share by which the upper material is the weaker; 0 if it never is."""
    contrast = 0.0
    for stress in STRESSES:
        contrast = max(contrast, 1 - _strength(strengths, upper, stress) / _strength(strengths, lower, stress))
    return contrast


@inner_kernel
def _strength(strengths: Strengths, material: int, stress: float) -> float:
    ru = strengths.materials[material]["ru"]
    stress *= 1 - ru if ru > 0 else 1.0
    cohesion, tan_phi = tangent(strengths, material, -1, stress)
    return cohesion + stress * tan_phi
