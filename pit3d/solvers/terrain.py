"""The ground, geology and water about a slide, on a grid of columns. It is sampled from parallel sections."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import inner_kernel
from pit3d.solvers.anchors import NO_ANCHORS
from pit3d.solvers.heads import FAR_BELOW, NO_HEADS, Heads, head_at
from pit3d.solvers.strength import Strengths
from pit3d.solvers.water import lake_level

SEAM_REACH = 0.75  # m above and below a structure, from which it takes the greatest pressure


class Terrain(NamedTuple):
    """x runs into the wall and y along it. Arrays are (rows, columns), by y and then x."""

    x0: float  # the middle of the first cell
    y0: float
    dx: float
    dy: float
    ground: Floats
    water: Floats
    surcharge: Floats
    bases: Floats  # (rows, columns, depth), from the top down
    materials: Ints
    floors: Floats  # (floors, rows, columns, 3): a level that may cut an ellipsoid off, and its gradients
    joints: Ints  # (floors, materials): the joint set that a floor follows, or -1. Such a floor moves with the exit
    strengths: Strengths
    lake: float
    kh: float
    crack_fill: float
    heads: Heads = NO_HEADS
    anchors: Records = NO_ANCHORS

    def coarser(self, step: int) -> "Terrain":
        """Every `step`-th cell."""
        cells = np.s_[step // 2 :: step, step // 2 :: step]
        grids = ("ground", "water", "surcharge", "bases", "materials")
        return self._replace(
            x0=self.x0 + step // 2 * self.dx,
            y0=self.y0 + step // 2 * self.dy,
            dx=step * self.dx,
            dy=step * self.dy,
            floors=self.floors[(slice(None), *cells)].copy(),
            **{name: getattr(self, name)[cells].copy() for name in grids},
        )


@inner_kernel
def head_beneath(terrain: Terrain, material: int, x: float, y: float, z: float, line: float, reach: float) -> float:
    """The total head at a point in a material, or the greater one of any layer within `reach` m of it."""
    heads, j, i = terrain.heads, int((y - terrain.y0) / terrain.dy + 0.5), int((x - terrain.x0) / terrain.dx + 0.5)
    head, top = head_at(heads, material, x, y, z, line, reach > 0), math.inf
    for layer in range(terrain.bases.shape[2] if reach > 0 else 0):
        base = terrain.bases[j, i, layer]
        if base - reach < z < top + reach and base < top:
            head = max(head, head_at(heads, terrain.materials[j, i, layer], x, y, z, line, True))
        top = base
    return head


def sample_sections(
    x: Floats,
    y: Floats,
    sections: Sequence[tuple[Records, Records]],
    strengths: Strengths,
    kh: float,
    crack_fill: float,
) -> Terrain:
    """A terrain with no floors. `sections` holds the columns and layers at each y."""
    shape, depth = (len(y), len(x)), max(layers.shape[1] for _, layers in sections)
    ground, water, surcharge = np.empty((3, *shape))
    bases, materials = np.full((*shape, depth), FAR_BELOW), np.empty((*shape, depth), np.int64)
    for j, (columns, layers) in enumerate(sections):
        i = (columns["x"].searchsorted(x, "right") - 1).clip(0, len(layers) - 1)
        edges, offset, own = columns[i], x - columns["x"][i], layers.shape[1]
        ground[j], surcharge[j] = edges["ground"] + edges["gradient"] * offset, edges["surcharge"]
        water[j] = edges["water"] + edges["water_gradient"] * offset
        bases[j, :, :own] = layers["base"][i] + layers["gradient"][i] * offset[:, None]
        materials[j] = layers["material"][i][:, np.arange(depth).clip(max=own - 1)]
    return Terrain(
        float(x[0]),
        float(y[0]),
        float(x[1] - x[0]),
        float(y[1] - y[0]),
        ground,
        water,
        surcharge,
        bases,
        materials,
        np.empty((0, 0, 0, 3)),
        np.empty((0, 0), np.int64),
        strengths,
        max(lake_level(columns) for columns, _ in sections),
        float(kh),
        float(crack_fill),
    )
