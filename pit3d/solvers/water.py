"""The water in and on a section, at any point."""

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.heads import FAR_BELOW, head_in_layer, line_head
from pit3d.solvers.model import Model, column_at

ON_GROUND = 1e-4  # m; water that stands higher than this is a lake


def lake_level(columns: Records) -> float:
    """The highest level in m of water that stands above a section's ground; FAR_BELOW if none does."""
    water = columns["water"][:-1]
    return float(water[water > columns["ground"][:-1] + ON_GROUND].max(initial=FAR_BELOW))


@inner_kernel
def section_head(model: Model, x: float, z: float) -> float:
    """The total head in m at a point of a section."""
    column = column_at(model.columns, x)
    edge, layers, materials = model.columns[column], model.layers[column], model.strengths.materials
    offset, k = x - edge["x"], 0
    while k < len(layers) - 1 and layers[k]["base"] + layers[k]["gradient"] * offset > z:
        k += 1
    water = edge["water"] + edge["water_gradient"] * offset
    if len(model.heads.fields):
        return head_in_layer(model.heads, materials, layers, k, offset, x, z, water)
    return line_head(materials[layers[k]["material"]], water)


def section_heads(model: Model, x: Floats, z: Floats) -> Floats:
    """The total heads at points, in the shape of those. One that is not a number has none."""
    x, z = (np.nan_to_num(own, posinf=0.0, neginf=0.0) for own in np.broadcast_arrays(x, z))
    heads = np.empty(x.size)
    _write_heads(model, x.clip(*model.columns["x"][[0, -1]]).ravel(), z.flatten(), heads)
    return heads.reshape(x.shape)


@kernel
def _write_heads(model: Model, x: Floats, z: Floats, heads: Floats) -> None:
    for i in range(len(x)):
        heads[i] = section_head(model, x[i], z[i])
