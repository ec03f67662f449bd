"""The terrain about a section's slide, and the start that it gives to a search for ellipsoids."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.project.materials import Material
from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import kernel
from pit3d.sections.interior import cut_interior
from pit3d.sections.profile import Line, cut_profile
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.ellipsoids.search import COARSER, Start
from pit3d.solvers.ellipsoids.terrain import JointPlane, build_terrain
from pit3d.solvers.heads import side_by_side
from pit3d.solvers.model import Model, column_at, deepest_crack
from pit3d.solvers.strength import apparent_dip
from pit3d.solvers.terrain import Terrain

CELLS_ALONG, CELLS_ACROSS = 44 * COARSER, 91 * COARSER  # in a slide's length, and in the whole width
IN_FRONT, BEHIND, BESIDE = 1.3, 0.9, 3.0  # of a slide's size


def size_of(nodes: Floats) -> float:
    return float(np.ptp(nodes, axis=0).max())


@kernel
def _crack_depth(model: Model, x: float) -> float:
    return deepest_crack(model, column_at(model.columns, x), x)


def start_from(
    model: Model, nodes: Floats, crack: float, spans: tuple[float, float], least_depth: float, aside: float
) -> Start:
    """A slide whose own crack is `crack` m deep. If its model tries cracks, an ellipsoid's may run down to H90."""
    if model.crack_factor:
        crack = max(crack, min(_crack_depth(model, nodes[-1, 0]), 0.5 * np.ptp(nodes[:, 1])))
    return Start(nodes, (0.95 * spans[0], spans[1]), least_depth, float(crack), aside)


def terrain_about(
    site: Site, conditions: Conditions, line: Line, nodes: Floats, model: Model, materials: Sequence[Material]
) -> Terrain:
    """x is measured along `line`, and y to its left. Beyond the surfaces the ground is carried on level."""
    size, step = size_of(nodes), max(np.ptp(nodes[:, 0]), size_of(nodes) / 2) / CELLS_ALONG
    x = np.arange(nodes[0, 0] - IN_FRONT * size, nodes[-1, 0] + BEHIND * size, step)
    y = np.linspace(-BESIDE * size, BESIDE * size, CELLS_ACROSS)
    profiles = [cut_profile(site.ground, line.moved(0.0, left), x[0] - step, x[-1] + step) for left in y.tolist()]
    sections = {}
    for j, profile in enumerate(profiles):
        if profile:
            whole = profile.between(x[0] - step, x[-1] + step)
            sections[j] = cut_interior(site, whole, conditions, whole.x[whole.z.argmin()])
    every = [sections[min(sections, key=lambda own: abs(own - j))] for j in range(len(y))]
    stacks = [(own.columns, own.layers) for own in every]
    terrain = build_terrain(x, y, stacks, model, joint_planes(materials, line.azimuth))
    return terrain._replace(heads=side_by_side([own.heads for own in every], x[::COARSER], y))


def joint_planes(materials: Sequence[Material], azimuth: float) -> list[JointPlane]:
    """The sets that dip out of a wall which rises towards `azimuth`, numbered as its table of strengths has them."""
    followed = [joints for m in materials for joints in m.joints if apparent_dip(joints, azimuth) is not None]
    planes: dict[tuple[float, float], list[int]] = {}
    for row, joints in enumerate(followed):
        steepness, turn = math.tan(math.radians(joints.dip)), math.radians(joints.dip_direction - azimuth)
        if (apparent_dip(joints, azimuth) or 0.0) >= 0 and joints.dip < 85:
            planes.setdefault((-steepness * math.cos(turn), steepness * math.sin(turn)), []).append(row)
    return [JointPlane(gradients, tuple(rows)) for gradients, rows in planes.items()]
