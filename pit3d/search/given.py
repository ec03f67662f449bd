"""Slip surfaces that the user gives: a circle, a polyline, or Fisenko's construction."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.search.fisenko import fisenko_surface
from pit3d.search.slide import CHORDS, Slide, solve_surface
from pit3d.solvers.model import Model, design_h90_stress, ground_point

TOUCHING = 1e-4  # of a surface's length: this near the ground or the base counts as on it


def circle_points(circle: tuple[float, float, float], model: Model) -> Floats:
    """The lower half of a circle, finely divided, with a point under every column edge."""
    xc, zc, radius = circle
    x = np.union1d(xc - radius * np.cos(np.linspace(0, math.pi, 8001)), model.columns["x"])
    x = x[abs(x - xc) <= radius]
    return np.column_stack([x, zc - np.sqrt(np.maximum(radius**2 - (x - xc) ** 2, 0))])


def masses(model: Model, points: Floats) -> list[Floats]:
    """Each connected piece of a surface that lies under the ground, ended at the crack zone if there is one.

    A piece that does not come up to the ground on its low side, or that cuts the base, is left out. One that stops
    underground on its high side, within the section, ends in a crack.
    """
    edges, ground = model.columns["x"], model.columns["ground"]
    x = np.union1d(points[:, 0], edges)
    x = x[(x >= max(edges[0], points[0, 0])) & (x <= min(edges[-1], points[-1, 0]))]
    z = np.interp(x, *points.T)
    depth = np.interp(x, edges, ground) - z
    touching = TOUCHING * (points[-1, 0] - points[0, 0])
    changes = np.flatnonzero(np.diff(np.r_[False, depth > touching / 1000, False]))
    pieces = []
    for first, last in zip(changes[::2], changes[1::2] - 1, strict=True):
        if (first == 0 and depth[0] > touching) or (x[last] == edges[-1] and depth[last] > touching):
            continue
        end_depth = 0.0
        if 0 < model.crack_zone < depth[first : last + 1].max():
            last, end_depth = first + np.flatnonzero(depth[first : last + 1] > model.crack_zone)[-1], model.crack_zone
        start = x[0] if first == 0 else np.interp(0, depth[[first - 1, first]], x[[first - 1, first]])
        end = x[-1] if last == len(x) - 1 else np.interp(end_depth, depth[[last + 1, last]], x[[last + 1, last]])
        along = np.unique(np.r_[start, x[first : last + 1], end])
        piece = np.column_stack([along, np.interp(along, x, z)])
        if len(piece) > 1 and (piece[:, 1] >= np.interp(along, *model.base.T) - touching).all():
            pieces.append(piece)
    return pieces


def solve_piece(model: Model, piece: Floats, method: int, circle: tuple[float, float, float]) -> Slide:
    """Solve one mass of a circle, or of a polyline if `circle` is NO_CIRCLE."""
    xc, _, radius = circle
    ends = piece[[0, -1], 0]
    if math.isnan(radius):
        x = np.union1d(piece[:, 0], np.linspace(ends[0], ends[1], CHORDS + 1))
    else:
        first, last = np.arcsin(((ends - xc) / radius).clip(-1, 1))
        x = xc + radius * np.sin(np.linspace(first, last, 2 * CHORDS + 1))
        x = np.union1d(x, model.columns["x"].clip(*ends))
    nodes = np.column_stack([x, np.interp(x, *piece.T)])
    return solve_surface(model, nodes, method, "polyline" if math.isnan(radius) else "circle", circle)


def solve_fisenko(model: Model, window: Records, method: int) -> Slide | None:
    """Fisenko's construction alone, in the material at the crest, at its full strength."""
    column = ground_point(model.columns, window["crest"])[0]
    material = model.strengths.materials[model.layers[column, 0]["material"]]
    h90 = (
        model.crack_zone or design_h90_stress(material["cohesion"], material["tan_phi"], 1.0) / material["unit_weight"]
    )
    nodes = np.empty((CHORDS + 2 + len(model.columns), 2))
    count, xc, zc, radius = fisenko_surface(model, window, h90, material["tan_phi"], CHORDS, nodes)
    return solve_surface(model, nodes[:count], method, "fisenko", (xc, zc, radius)) if count else None
