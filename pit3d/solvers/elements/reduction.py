"""Strength reduction (G 6.3): the factor on the shear strength at which the ground no longer comes to rest."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.solvers.elements import messages as caveats
from pit3d.solvers.elements import zones
from pit3d.solvers.elements.assembly import SHAPES, assemble, outer_sides
from pit3d.solvers.elements.equilibrium import Problem, at_nodes, bracket, shear_strains
from pit3d.solvers.elements.loads import anchor_forces, nodal_forces, pore_pressures
from pit3d.solvers.elements.mesh import Mesh, build_mesh
from pit3d.solvers.elements.outline import Outline, outline
from pit3d.solvers.elements.plasticity import STAYS_ELASTIC
from pit3d.solvers.elements.triangulation import MeshError
from pit3d.solvers.model import Model

FEWEST_ELEMENTS, MOST_ELEMENTS = 100, 20_000
PRECISION = 0.003  # of the factor
SMALL_SLIDE = 0.15  # of the area of the one asked about


@dataclass(frozen=True)
class Reduction:
    """Strains and displacements are those of the least factor that failed, without the elastic part."""

    n: float  # the greatest factor that stood; NaN if there is none, and then `note` says why
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    triangles: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    plastic_strain: Floats = field(default_factory=lambda: np.empty(0))  # in shear, by triangle
    displacements: Floats = field(default_factory=lambda: np.empty((0, 2)))  # m, by point
    trials: Floats = field(default_factory=lambda: np.empty((0, 3)))  # factor, greatest displacement, converged
    warnings: tuple[str, ...] = ()
    note: str = ""


def reduce_strength(
    model: Model, *, elements: int = 1000, axis: float = math.nan, focus: Floats | None = None, large_only: bool = False
) -> Reduction:
    """A mesh of half as many elements finds the slide, and a second, refined along it, gives the factor.

    `axis` is the x of a round pit's axis. `focus` is a known slip surface, about which the section is cropped.
    With `large_only`, ground far from that slide and the noses of smaller benches stay elastic.
    """
    if not FEWEST_ELEMENTS <= elements <= MOST_ELEMENTS:
        raise InputError(f"Give from {FEWEST_ELEMENTS} to {MOST_ELEMENTS} elements, not {elements}.")
    focus = None if focus is None or len(focus) < 2 else np.asarray(focus, float)
    axis = axis if math.isfinite(axis) else math.nan
    try:
        shape = outline(model, axis, focus, elements // 3)
        return _reduce(model, shape, elements, axis, focus, large_only) if shape else _unmeshed()
    except (MeshError, shapely.errors.GEOSException):
        return _unmeshed()


def _reduce(
    model: Model, shape: Outline, elements: int, axis: float, focus: Floats | None, confined: bool
) -> Reduction:
    sizes, marks = zones.first_sizes(model, shape, focus), zones.load_edges(model)
    cracks = model.crack_factor > 0 or model.crack_zone > 0
    start, estimate = 0.7, 1.3
    for count, stride, width in ((elements // 2, 1.25, 0.03), (elements, 1.01, PRECISION)):
        mesh = build_mesh(shape, sizes, count, marks)
        system = assemble(mesh, shape, axis)
        is_far = is_nose = np.zeros(len(mesh.elements), bool)
        if confined and focus is not None:
            is_far, is_nose = zones.kept_elastic(shape, focus, mesh)
        materials = np.where(is_far | is_nose, STAYS_ELASTIC, mesh.materials).repeat(3)
        pressures = pore_pressures(model, shape, mesh)
        # A crack opens under total tension. With no effective tension, any face that seeps would fall at any strength.
        tensions = (pressures @ SHAPES.T).ravel().clip(min=0) if cracks else np.full(len(materials), math.inf)
        forces = nodal_forces(model, shape, mesh, system, axis, pressures)
        forces += anchor_forces(model, mesh, system, axis, estimate)
        problem = Problem(system, forces, materials, tensions, model.strengths)
        standing, failing, trials = bracket(problem, start, stride, width)
        if not (standing and failing):
            break
        shearing = shear_strains(system, failing.flow).reshape(-1, 3).mean(axis=1)
        sizes, start = zones.second_sizes(sizes, mesh, shearing), 0.87 * standing.factor
        estimate = standing.factor

    shown, corners = failing or standing, mesh.elements[:, :3].max() + 1
    assert shown
    found = Reduction(
        math.nan,
        mesh.nodes[:corners],
        mesh.elements[:, :3],
        shown.plastic.reshape(-1, 3).mean(axis=1),
        at_nodes(system, shown.moved)[:corners],
        trials,
    )
    if not (standing and failing):
        return replace(found, note=caveats.NEVER_FAILS if standing else caveats.NEVER_STANDS)
    speeds = np.hypot(*at_nodes(system, failing.flow).T)[mesh.elements].mean(axis=1)
    moving = (mesh.areas @ speeds) ** 2 / (mesh.areas @ speeds**2)
    applies = {
        caveats.AT_BOUNDARY: _reaches_boundary(model, shape, mesh, zones.in_band(mesh, shearing, 0.8), is_far, axis),
        caveats.OTHER_SLIDE: focus is not None and moving < SMALL_SLIDE * zones.sliding_body(shape, focus).area,
        caveats.JOINTS: np.isin(model.strengths.joints["material"], materials).any(),
        caveats.WET_CRACK: cracks and (model.crack_fill > 0 or _ends_under_water(model, focus)),
        caveats.ROUND_EARTHQUAKE: model.kh > 0 and math.isfinite(axis),
    }
    return replace(found, n=standing.factor, warnings=tuple(text for text, holds in applies.items() if holds))


def _reaches_boundary(model: Model, shape: Outline, mesh: Mesh, band: Flags, is_far: Flags, axis: float) -> bool:
    """Whether the shear band touches an artificial edge of the mesh, or the far elements kept elastic.

    A firm base and a round pit's axis are real boundaries, and do not count.
    """
    _, ends, floor = (np.unique(edges) for edges in outer_sides(mesh, shape))
    ends = ends[~(mesh.nodes[ends, 0] < axis + 2 * shape.grid)]
    if len(model.base):
        ends = np.setdiff1d(ends, floor)
        floor = floor[mesh.nodes[floor, 1] > np.interp(mesh.nodes[floor, 0], *model.base.T) + 0.01 * shape.size]
    return bool(np.isin(mesh.elements[band, 3:], np.r_[ends, floor, mesh.elements[is_far].ravel()]).any())


def _ends_under_water(model: Model, focus: Floats | None) -> bool:
    return focus is not None and bool(
        np.interp(focus[-1, 0], model.columns["x"], model.columns["water"]) > focus[-1, 1]
    )


def _unmeshed() -> Reduction:
    return Reduction(math.nan, note=caveats.NO_MESH)
