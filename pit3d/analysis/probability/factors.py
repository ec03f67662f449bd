"""One slip surface, solved for every sample."""

import math

import numpy as np

from pit3d.analysis.probability.strengths import Sampled
from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import kernel
from pit3d.solvers.heads import Heads
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import Scratch, new_scratch, solve
from pit3d.solvers.slices.table import cut_slices
from pit3d.solvers.strength import Strengths
from pit3d.solvers.water import lake_level


def sampled_factors(model: Model, sampled: Sampled, rises: Floats, nodes: Floats, pivot: float, method: int) -> Floats:
    """The factor of one slip surface in every sample; infinite where a sample has no solution."""
    lake, edges = lake_level(model.columns), model.columns["x"]
    first = max(int(edges.searchsorted(nodes[0, 0], "right")) - 1, 0)
    last = min(max(int(edges.searchsorted(nodes[-1, 0])), first + 1), len(edges) - 1)
    model = model._replace(columns=model.columns[first : last + 1], layers=model.layers[first:last])
    room, factors = _room(model), np.empty(len(rises))
    _solve_each(model, room, sampled, rises, lake, nodes, pivot, method, new_scratch(room, len(nodes)), factors)
    return factors


def one_sample(model: Model, sampled: Sampled, rises: Floats, sample: int) -> Model:
    model = model._replace(strengths=sampled.one(sample))
    if rises[sample] == 0:
        return model
    room = _room(model)
    count = _raise_water(
        model.columns, model.layers, rises[sample], lake_level(model.columns), room.columns, room.layers
    )
    columns, edges = room.columns[: count + 1], model.columns["x"]
    tracks = np.array([np.interp(columns["x"], edges, track) for track in model.tracks]).reshape(-1, count + 1)
    tracks[:, np.isin(columns["x"], edges)] = model.tracks
    heads = model.heads._replace(rise=float(rises[sample]))
    return model._replace(columns=columns, layers=room.layers[:count], tracks=tracks, heads=heads)


def _room(model: Model) -> Model:
    """A model large enough to hold this one with each column cut in two."""
    count, depth = model.layers.shape
    return model._replace(
        columns=np.zeros(2 * count + 1, model.columns.dtype), layers=np.zeros((2 * count, depth), model.layers.dtype)
    )


@kernel
def _raise_water(columns: Records, layers: Records, rise: float, lake: float, new: Records, new_layers: Records) -> int:
    """Move the water table, which stays under the ground and no lower than the lake. Returns the number of columns."""
    count = 0
    for i in range(len(columns) - 1):
        edge = columns[i]
        width = columns[i + 1]["x"] - edge["x"]
        seeps_at = (edge["ground"] - edge["water"] - rise) / (edge["water_gradient"] - edge["gradient"])
        is_cut = 1e-3 < seeps_at < width - 1e-3
        for part in range(1 + is_cut):
            start, end = seeps_at if part else 0.0, seeps_at if is_cut and not part else width
            left = right = 0.0
            for offset in (start, end):
                ground, water = (
                    edge["ground"] + edge["gradient"] * offset,
                    edge["water"] + edge["water_gradient"] * offset,
                )
                left, right = right, max(min(water + rise, ground), min(water, lake))
            piece = new[count]
            piece["x"], piece["ground"] = edge["x"] + start, edge["ground"] + edge["gradient"] * start
            piece["distance"] = edge["distance"] + start * math.sqrt(1 + edge["gradient"] ** 2)
            piece["gradient"], piece["surcharge"] = edge["gradient"], edge["surcharge"]
            piece["water"], piece["water_gradient"] = left, (right - left) / (end - start)
            for k in range(layers.shape[1]):
                old, layer = layers[i, k], new_layers[count, k]
                layer["base"] = old["base"] + old["gradient"] * start
                layer["gradient"], layer["material"] = old["gradient"], old["material"]
            count += 1
    new[count] = columns[len(columns) - 1]
    return count


@kernel
def _solve_each(
    model: Model,
    room: Model,
    sampled: Sampled,
    rises: Floats,
    lake: float,
    nodes: Floats,
    pivot: float,
    method: int,
    scratch: Scratch,
    factors: Floats,
) -> None:
    for i in range(len(factors)):
        columns, layers, heads = model.columns, model.layers, model.heads
        if rises[i] != 0:
            count = _raise_water(columns, layers, rises[i], lake, room.columns, room.layers)
            columns, layers = room.columns[: count + 1], room.layers[:count]
        own = Model(
            columns,
            layers,
            Strengths(sampled.materials[i], sampled.pieces, sampled.joints[i]),
            model.tracks,
            model.base,
            model.kh,
            model.crack_zone,
            model.crack_fill,
            model.crack_factor,
            Heads(heads.x, heads.y, heads.z, heads.fields, heads.bottoms, rises[i]),
            model.anchors,
        )
        n = solve(method, own, scratch, cut_slices(own, nodes, len(nodes), scratch.table), pivot, math.nan)[0]
        factors[i] = n if n > 0 else math.inf
