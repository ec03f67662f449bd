"""How a slide moves, in a word."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.search.circles import span
from pit3d.search.optimiser import PART
from pit3d.search.slide import Slide, load_on
from pit3d.solvers.model import Model

WHOLE = 0.9  # of the base's length
THICKEST_CONTACT = 2.0  # m; a slide that goes deeper under a dump is in its foundation (G table 4-2)
STRAIGHT = 0.04  # of the base's length: how far a plane may stray from its chord
BEARING, UPLIFT = "bearing", "uplift"
LEVEL = 0.1  # of a slide's length; one that spans less height has no slope in it to speak of


class Mechanism(NamedTuple):
    name: str = ""
    follows: str = ""  # the material, or the jointed material, that it runs along

    @property
    def on_weakness(self) -> bool:
        return bool(self.follows)


def mechanism(model: Model, slide: Slide, names: Sequence[str], fills: Collection[int] = ()) -> Mechanism:
    """Name the way in which a slide moves. `fills` are the materials of its dump, if it is a dump's."""
    if _is_bearing(model, slide):
        return Mechanism(BEARING)
    if model.layers.shape[1] == 1 and not (
        fills or len(model.strengths.joints) or model.strengths.materials["is_plane"].any()
    ):
        return Mechanism("mass")
    slices = slide.slices
    lengths = slices["width"] / slices["cos_base"]
    lengths = lengths / lengths.sum()
    material = slices["material"]
    on_plane = model.strengths.materials["is_plane"][material] > 0
    in_fill = np.isin(material, list(fills))

    def named(name: str, where: Flags) -> Mechanism:
        along = names[int(np.bincount(material[where], lengths[where]).argmax())]
        if fills and name != "joints" and _under_fill(model, slide, fills) <= THICKEST_CONTACT + 0.01:
            return Mechanism("dump contact", along)
        if fills and (name != "joints" or lengths @ in_fill <= 1 - PART):
            return Mechanism("dump foundation", along)
        chord = slide.nodes[-1] - slide.nodes[0]
        strays = abs((slide.nodes - slide.nodes[0]) @ (chord[1], -chord[0])).max() / (chord @ chord)
        return Mechanism("plane" if lengths @ where > WHOLE and strays < STRAIGHT else name, along)

    for name, where in (
        ("seam", on_plane),
        ("joints", slices["joint"] >= 0),
        ("weak layer", _in_buried_weak_layer(model, slide) & ~in_fill),
    ):
        if lengths @ where > PART:
            return named(name, where)
    if fills:
        return Mechanism("dump fill" if lengths @ in_fill > 1 - PART else "dump foundation")
    return Mechanism("mass")


def _is_bearing(model: Model, slide: Slide) -> bool:
    """Whether a slide only lets a load sink, and heaves the level ground beside it."""
    height, length = span(model.columns, slide.exit, slide.entry), slide.nodes[-1, 0] - slide.nodes[0, 0]
    return height < LEVEL * length and height < slide.slices["height"].max() / 2 and load_on(model, slide) > 0


def _layers_at(model: Model, x: Floats) -> tuple[Records, Floats]:
    """The layers at each x from the top down, and their bases."""
    edges = model.columns["x"]
    column = (edges.searchsorted(x) - 1).clip(0, len(edges) - 2)
    layers = model.layers[column]
    return layers, layers["base"] + layers["gradient"] * (x - edges[column])[:, None]


def _under_fill(model: Model, slide: Slide, fills: Collection[int]) -> float:
    """The greatest thickness of other ground in a slide."""
    slices = slide.slices
    layers, bases = _layers_at(model, slices["x"])
    bottom, top = slices["z"][:, None], (slices["z"] + slices["height"])[:, None]
    thicknesses = -np.diff(np.hstack([top, bases.clip(bottom, top)]), axis=1)
    return float((thicknesses * ~np.isin(layers["material"], list(fills))).sum(axis=1).max())


def _in_buried_weak_layer(model: Model, slide: Slide) -> Flags:
    """The slices whose base is in a layer that has other ground on it, and stronger ground under it."""
    slices = slide.slices
    if model.layers.shape[1] == 1:
        return np.zeros(len(slices), bool)
    edges, (layers, bases) = model.columns["x"], _layers_at(model, slices["x"])
    k = (bases > slices["z"][:, None] + 1e-7).sum(axis=1).clip(max=bases.shape[1] - 1)
    underside = bases[np.arange(len(k)), k]
    tracks = np.array([np.interp(slices["x"], edges, track) for track in model.tracks]).reshape(-1, len(k))
    on_stronger = (abs(tracks - underside) < 0.5 * (slices["z"] - underside) + 0.01).any(axis=0)
    above = model.strengths.materials[layers["material"][np.arange(len(k)), (k - 1).clip(min=0)]]
    stress = slices["weight"] / slices["width"]
    weaker = slices["cohesion"] + stress * slices["tan_phi"] < above["cohesion"] + stress * above["tan_phi"]
    return (k > 0) & weaker & (on_stronger | (len(model.base) > 0))
