"""Which surfaces a mass can slide on."""

import math

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import inner_kernel
from pit3d.solvers.model import Model, column_at

STEEPEST_EXIT = math.tan(math.radians(50))  # downward from the exit; a passive wedge is never steeper than 45°
ON_TRACK = 0.02  # m
SHARPEST_BEND = math.tan(math.radians(80))


@inner_kernel
def track_level(model: Model, track: int, column: int, x: float) -> float:
    left, right = model.columns[column]["x"], model.columns[column + 1]["x"]
    return model.tracks[track, column] + (model.tracks[track, column + 1] - model.tracks[track, column]) * (
        x - left
    ) / (right - left)


@inner_kernel
def _on_track(model: Model, column: int, x: float, z: float) -> bool:
    """A point at the column's right edge may lie on the tip of a track that starts there."""
    nearest, at_edge = math.inf, model.columns[column + 1]["x"] - x < ON_TRACK
    for track in range(len(model.tracks)):
        away = abs(track_level(model, track, column, x) - z)
        away = abs(model.tracks[track, column + 1] - z) if at_edge and math.isnan(away) else away
        nearest = away if away < nearest else nearest
    return nearest < ON_TRACK


@inner_kernel
def can_slide(model: Model, nodes: Floats, count: int) -> bool:
    """Whether a surface lies between the ground and the base, and has no bend that a mass could not pass."""
    columns = model.columns
    column, last_run, last_rise = column_at(columns, nodes[0, 0]), 0.0, 0.0
    for i in range(count - 1):
        x, z = nodes[i, 0], nodes[i, 1]
        run, rise = nodes[i + 1, 0] - x, nodes[i + 1, 1] - z
        if run < 0 or rise < -STEEPEST_EXIT * run - 1e-6 or (run < 1e-6 and rise > 1e-3):
            return False
        if run < 1e-6:
            continue
        across, along = last_run * rise - last_rise * run, last_run * run + last_rise * rise
        if abs(across) > SHARPEST_BEND * along:
            return False
        if across < -1e-4 * along and not _on_track(model, column, x, z):  # elsewhere it only invites false roots
            return False
        last_run, last_rise, gradient = run, rise, rise / run
        while column < len(columns) - 2 and columns[column + 1]["x"] < x + run:
            column += 1
            if z + gradient * (columns[column]["x"] - x) > columns[column]["ground"] + 1e-6:
                return False
        if z + rise > columns[column]["ground"] + columns[column]["gradient"] * (x + run - columns[column]["x"]) + 1e-6:
            return False
        for k in range(len(model.base) - 1):
            x0, z0, x1, z1 = model.base[k, 0], model.base[k, 1], model.base[k + 1, 0], model.base[k + 1, 1]
            for at in (max(x0, x), min(x1, x + run)):
                if x0 < x + run and x1 > x and z + gradient * (at - x) < z0 + (z1 - z0) * (at - x0) / (x1 - x0) - 1e-6:
                    return False
    return True
