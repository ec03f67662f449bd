"""Strains, stiffness and supports of a mesh. Compression is positive; the components are x, z, xz and hoop."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import splu

from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.solvers.elements.mesh import SIDES, Mesh
from pit3d.solvers.elements.outline import Outline
from pit3d.solvers.elements.plasticity import LAME, SHEAR

THINNEST = 0.04  # slide sizes; a thinner region is softened until it is as compliant as one this thick
GAUSS = np.full((3, 3), 1 / 6) + np.eye(3) / 2  # three points, in area coordinates
SHAPES = np.c_[GAUSS * (2 * GAUSS - 1), 4 * GAUSS[:, SIDES].prod(axis=2)]  # (point, node)
ELASTIC = np.diag([2 * SHEAR, 2 * SHEAR, SHEAR, 2 * SHEAR]) + LAME * np.outer((1, 1, 0, 1), (1, 1, 0, 1))


class System(NamedTuple):
    strain: sparse.csr_array  # from the free displacements to the strains at the Gauss points
    force: sparse.csr_array  # from the stresses there to the nodal forces
    solve: Callable[[Floats], Floats]  # the elastic displacements under nodal forces
    free: Flags  # (n, 2)
    volumes: Floats  # (t, 3), of the Gauss points
    moduli: Floats  # (g,), as shares of the usual one
    gradients: Floats  # (t, 3, 6, 2), of the shape functions


def breadth(x: Floats, axis: float) -> Floats:
    """Across the section: a metre, or a radian of a round pit."""
    return np.ones_like(x) if math.isnan(axis) else np.maximum(x - axis, 0.0)


def outer_sides(mesh: Mesh, outline: Outline) -> tuple[Ints, Ints, Ints]:
    """The nodes (start, end, middle) of the edges on the ground, on the two ends and on the floor."""
    edges = np.dstack([mesh.elements[:, SIDES], mesh.elements[:, 3:]])[mesh.is_outer]
    start, end, middle = mesh.nodes[edges.T]
    run, close = (end - start)[:, 0], 2 * outline.grid
    is_end = (abs(run) < close) & (abs(middle[:, :1] - outline.ground[[0, -1], 0]).min(axis=1) < close)
    floor, ground = (np.interp(middle[:, 0] + 2 * close * np.array([[-1], [1]]), *line.T) for line in outline[4:2:-1])
    is_in_floor = (middle[:, 1] < floor.max(axis=0)) & (np.ptp(floor, axis=0) > np.ptp(ground, axis=0))  # a step
    is_floor = ~is_end & np.where(abs(run) < close, is_in_floor, run > 0)
    return edges[~is_end & ~is_floor], edges[is_end], edges[is_floor]


def assemble(mesh: Mesh, outline: Outline, axis: float) -> System:
    """The floor is fixed, and the ends slide up and down.

    A seam as stiff as the rock would slip so little at each iteration that a wall that stands would seem not to.
    """
    corners, count = mesh.corners, len(mesh.elements)
    opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    slopes = opposite[..., ::-1] * (-1, 1) / (2 * mesh.areas[:, None, None])  # of the area coordinates
    derivatives = np.zeros((3, 6, 3))
    for i, (a, b) in enumerate(SIDES):
        derivatives[:, i, i] = 4 * GAUSS[:, i] - 1
        derivatives[:, 3 + i, a], derivatives[:, 3 + i, b] = 4 * GAUSS[:, b], 4 * GAUSS[:, a]
    gradients = np.einsum("gna,tad->tgnd", derivatives, slopes)
    radii = breadth(corners[..., 0] @ GAUSS.T, axis)
    volumes = radii * mesh.areas[:, None] / 3

    values = np.zeros((count, 3, 4, 6, 2))
    values[:, :, 0, :, 0], values[:, :, 1, :, 1] = gradients[..., 0], gradients[..., 1]
    values[:, :, 2] = gradients[..., ::-1]
    if not math.isnan(axis):
        values[:, :, 3, :, 0] = SHAPES / radii[..., None]
    rows = np.arange(12 * count).repeat(12)
    columns = np.broadcast_to(2 * mesh.elements[:, None, None, :, None] + np.arange(2), values.shape).ravel()
    free = np.ones(mesh.nodes.shape, bool)
    _, ends, floor = outer_sides(mesh, outline)
    free[ends, 0] = free[floor] = False
    strain = sparse.csr_array((-values.ravel(), (rows, columns)), (12 * count, free.size))[:, free.ravel()]
    strain.eliminate_zeros()
    force = sparse.csr_array(strain.multiply(volumes.repeat(4)[:, None]).T)
    thickness = 2 * shapely.area(outline.faces) / shapely.length(outline.faces)
    moduli = np.minimum(thickness / (THINNEST * outline.size), 1.0)[mesh.faces].repeat(3)
    stiffness = sparse.csc_matrix(force @ sparse.kron(sparse.diags(moduli), ELASTIC, "csr") @ strain)
    factors = splu(stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    return System(strain, force, factors.solve, free, volumes, moduli, gradients)
