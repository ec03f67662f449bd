"""Nodal forces on the rock's skeleton: weight, earthquake, water, surcharge and anchors."""

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.solvers.elements.assembly import SHAPES, System, breadth, outer_sides
from pit3d.solvers.elements.mesh import SIDES, Mesh
from pit3d.solvers.elements.outline import Outline
from pit3d.solvers.heads import FAR_BELOW, TOUCHING, WATER_UNIT_WEIGHT
from pit3d.solvers.model import STEP_WIDTH, Model
from pit3d.solvers.water import section_heads

STRIPS = 32  # of an edge under a surcharge, and of an anchor's bond
SHARED_BY = 6  # nodes; the ground would be punched through at a single one


def nodal_forces(model: Model, outline: Outline, mesh: Mesh, system: System, axis: float, pressures: Floats) -> Floats:
    """The forces on the free nodes from weight, earthquake, water and surcharge.

    Water acts by the gradient of its pressure, which includes a pond's push, so a deeper pond changes nothing.
    """
    forces, top = np.zeros(mesh.nodes.shape), outer_sides(mesh, outline)[0]
    weight = model.strengths.materials["unit_weight"][mesh.materials, None, None] * np.array([-model.kh, -1.0])
    body = weight - np.einsum("tgnd,tn->tgd", system.gradients, pressures)
    np.add.at(forces, mesh.elements, np.einsum("gn,tg,tgd->tnd", SHAPES, system.volumes, body))

    sides = np.c_[SIDES, 3:6]  # the pressure jumps between materials of different ru
    edges, on_edges = mesh.elements[:, sides][~mesh.is_outer], pressures[:, sides][~mesh.is_outer]
    outward = (mesh.nodes[edges[:, 1]] - mesh.nodes[edges[:, 0]])[:, ::-1] * (1, -1)
    shares = on_edges * breadth(mesh.nodes[edges, 0], axis) * (1 / 6, 1 / 6, 2 / 3)
    np.add.at(forces, edges, shares[..., None] * outward[:, None])

    columns, cuts = model.columns, np.linspace(0, 1, STRIPS + 1)
    carried = np.r_[0, np.cumsum(columns["surcharge"][:-1] * np.diff(columns["x"]))]
    x, t = mesh.nodes[top[:, :2], 0] @ np.array([1 - cuts, cuts]), (cuts[1:] + cuts[:-1]) / 2
    strips = abs(np.diff(np.interp(x, columns["x"], carried))) * breadth((x[:, 1:] + x[:, :-1]) / 2, axis)
    np.add.at(forces[:, 1], top, -strips @ np.c_[(1 - t) * (1 - 2 * t), t * (2 * t - 1), 4 * t * (1 - t)])
    return forces[system.free]


def anchor_forces(model: Model, mesh: Mesh, system: System, axis: float, n: float) -> Floats:
    """The forces on the free nodes from anchors: each pushes the ground about its heads, and pulls along its bond.

    A passive one is divided by `n`, an estimate of the factor.
    """
    forces = np.zeros(mesh.nodes.shape)
    for row in model.anchors:
        head, way = np.array([row["x"], row["z"]]), np.array([row["ux"], row["uz"]])
        force = min(row["tendon"], row["plate"], row["pull_out"] * (row["length"] - row["free"]))
        force *= breadth(head[:1], axis)[0] / (1.0 if row["is_active"] else max(n, 1.0))
        bond = np.linspace(row["free"], row["length"], 2 * STRIPS + 1)[1::2]
        for along, share in ((0.0, 1.0), *((own, -1 / STRIPS) for own in bond)):
            away = np.linalg.norm(mesh.nodes - head - along * way, axis=1)
            nearest = np.argsort(away, kind="stable")[:SHARED_BY]
            forces[nearest] += share * force * way / SHARED_BY
    return forces[system.free]


def pore_pressures(model: Model, outline: Outline, mesh: Mesh) -> Floats:
    """(t, 6), by the rules of the slices."""
    columns, materials, (x, z) = model.columns, model.strengths.materials, mesh.nodes.T
    top = outer_sides(mesh, outline)[0]
    about = x + (STEP_WIDTH + 2 * outline.grid) * np.array([[0], [-1], [1]])  # either side of a step
    inside = about.clip(columns["x"][0], columns["x"][-1])
    column = (columns["x"].searchsorted(inside, side="right") - 1).clip(0, len(columns) - 2)
    edge = columns[column]
    offset = inside - edge["x"]
    water, ground = edge["water"] + edge["water_gradient"] * offset, edge["ground"] + edge["gradient"] * offset
    pond = np.where(water > ground + STEP_WIDTH, water, FAR_BELOW).max(axis=0)

    layers = model.layers[column[0]]
    bases = layers["base"] + layers["gradient"] * offset[0, :, None]
    levels = np.minimum.accumulate(np.maximum(np.c_[ground[0], bases[:, :-1], z], z[:, None]), axis=1)
    overburden = (-np.diff(levels) * materials["unit_weight"][layers["material"]]).sum(axis=1)
    head, ponded = np.maximum(water[0] - z, 0.0), np.maximum(water[0] - ground[0], 0.0)
    overburden[top], head[top] = 0.0, np.maximum(pond - z, 0.0)[top]
    ponded[top] = head[top]
    ru, nodes = materials["ru"][mesh.materials, None], mesh.elements
    by_ru = np.nan_to_num(ru * overburden[nodes] + WATER_UNIT_WEIGHT * ponded[nodes])
    if not len(model.heads.fields):
        return np.where(np.isnan(ru), WATER_UNIT_WEIGHT * head[nodes], by_ru)
    points = mesh.nodes[nodes]  # each is read from a little inside its element, for the sake of its material
    inward = points.mean(axis=1, keepdims=True) - points
    points = points + inward * (2 * TOUCHING / abs(inward[..., 1:]).clip(min=1e-9)).clip(max=0.1)
    within = (section_heads(model, points[..., 0], points[..., 1]) - z[nodes]).clip(min=0)
    return np.maximum(WATER_UNIT_WEIGHT * np.where(np.isin(nodes, top), head[nodes], within), by_ru)
