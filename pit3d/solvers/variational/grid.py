"""Where lines may run: verticals, levels on them, and the directions that are tried."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import Model
from pit3d.solvers.tracks import CLEARANCE
from pit3d.solvers.variational.functional import TOUCH

LEVELS, STATIONS, ANGLE_STEP = 48, 120, 6.0  # at a fineness of 1
MOST_MARKS, OTHER_EXITS = 40, 14


class Window(NamedTuple):
    exit_from: float
    exit_to: float
    entry_to: float
    least_span: float
    most_span: float
    least_depth: float


class Grid(NamedTuple):
    x: Floats  # (s,)
    levels: Floats  # (s, l), rising to the ground
    guides: Floats  # (s, g): the levels that an edge may aim at exactly; NaN where there is none
    slopes: Floats
    exits: Ints  # into x


def lay_grid(model: Model, window: Window, size: float, fineness: float) -> Grid:
    """A grid for slides about `size` m high.

    Every column edge is a vertical, so an edge can follow a seam however thin.
    """
    columns = model.columns
    marks = _exit_marks(model, window)
    x = _verticals(model, window, size, fineness, marks)
    ground = np.interp(x, columns["x"], columns["ground"])
    floor = np.interp(x, *model.base.T) + CLEARANCE if len(model.base) else np.full(len(x), FAR_BELOW)
    tracks = [np.interp(x, columns["x"], track) for track in model.tracks]
    lowest = max(np.nanmin([ground - 1.5 * size, *tracks]), ground.min() - 4 * size)
    bottom = np.minimum(np.maximum(floor, lowest), ground)
    guides = np.column_stack([bottom, ground, *tracks]).clip(bottom[:, None], ground[:, None])
    shares = np.linspace(0, 1, round(LEVELS * fineness))[1:-1] ** 2  # close under the ground, for small slides
    levels = np.column_stack([ground[:, None] - (ground - bottom)[:, None] * shares, guides])
    levels = np.sort(np.where(np.isnan(levels), bottom[:, None], levels))

    joints = model.strengths.joints
    dips, leeway = np.arctan2(joints["sin"], joints["cos"]), 0.99 * np.arccos(joints["within"])
    angles = np.r_[np.radians(np.arange(-48, 80, ANGLE_STEP / fineness)), dips, dips - leeway, dips + leeway]
    slopes = np.tan(np.unique(angles[np.abs(angles) < math.radians(89.5)]))

    allowed = np.flatnonzero(x[:-1] <= window.exit_to)
    others = allowed[np.linspace(0, len(allowed) - 1, round(OTHER_EXITS * fineness)).astype(int)]
    nearest = np.abs(x[allowed, None] - marks).argmin(axis=0)
    return Grid(x, levels, guides, slopes, np.union1d(others, nearest))


def _exit_marks(model: Model, window: Window) -> Floats:
    """Toes, outcrops, springs and the edges of loads; of each kind the first few."""
    columns, layers = model.columns, model.layers
    x, before, after = columns["x"][1:-1], columns[:-2], columns[1:-1]
    bends = np.arctan(after["gradient"]) - np.arctan(before["gradient"])
    toes = x[np.argsort(-bends, kind="stable")[: (bends > 0.02).sum()]]
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = layers["base"] + CLEARANCE - columns["ground"][:-1, None]
        run = gap / (columns["gradient"][:-1, None] - layers["gradient"])
    widths = np.diff(columns["x"])[:, None]
    outcrops = (columns["x"][:-1, None] + run)[(run > TOUCH) & (run < widths - TOUCH)]
    starts = x[(np.isnan(model.tracks[:, :-2]) & ~np.isnan(model.tracks[:, 1:-1])).any(axis=0)]
    changes = x[(np.diff(layers["material"][:, 0]) != 0) | (after["surcharge"] != before["surcharge"])]
    springs = x[np.diff(columns["water"] > columns["ground"] - 1e-3)[1:]]
    kinds = (toes, outcrops, starts, changes, springs)
    return np.concatenate([kind[(window.exit_from <= kind) & (kind <= window.exit_to)][:MOST_MARKS] for kind in kinds])


def _verticals(model: Model, window: Window, size: float, fineness: float, marks: Floats) -> Floats:
    columns = model.columns
    start, end = window.exit_from, window.entry_to
    edges = np.unique(np.r_[columns["x"], model.base[:, 0], marks, window.exit_to].clip(start, end))
    widths, rises = np.diff(edges), np.diff(np.interp(edges, columns["x"], columns["ground"]))
    spacing = max(size / 25, np.hypot(widths, rises).sum() / STATIONS) / fineness
    parts = np.maximum(np.ceil(np.hypot(widths, rises) / spacing - 1e-6), min(4, STATIONS * fineness // len(edges)))
    inside = [
        np.linspace(a, b, int(n), endpoint=False) for a, b, n in zip(edges[:-1], edges[1:], parts.clip(1), strict=True)
    ]
    is_crest = (rises > size / 50) & (np.r_[rises[1:] / widths[1:], 0.0] < rises / widths / 2)
    behind = edges[1:][is_crest, None] + np.minimum(rises[is_crest, None], 4 * spacing) * (0.05, 0.2)
    extra = np.r_[np.concatenate(inside), behind[behind < end]]
    x = np.union1d(edges, extra[np.abs(extra[:, None] - edges).min(axis=1) > 4 * TOUCH])
    return x[np.r_[True, np.diff(x) > 2 * TOUCH]]
