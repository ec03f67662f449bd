"""The ground, geology and water about a slide, on a grid of columns. It is sampled from parallel sections."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.solvers.model import FAR_BELOW, Model
from pit3d.solvers.strength import Strengths
from pit3d.solvers.tracks import find_tracks
from pit3d.solvers.water import lake_level

INSIDE = 1e-3  # m; a floor lies this far above its layer's underside
MOST_FLOORS = 4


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


class JointPlane(NamedTuple):
    gradients: tuple[float, float]
    rows: tuple[int, ...]  # of the strengths' joints, that have this attitude


def build_terrain(
    x: Floats,
    y: Floats,
    sections: Sequence[tuple[Records, Records]],
    model: Model,
    planes: Sequence[JointPlane] = (),
) -> Terrain:
    """Sample parallel sections onto a grid.

    `sections` holds the columns and layers at each y. `model` gives the strengths, earthquake and crack's water.
    """
    shape, depth = (len(y), len(x)), max(layers.shape[1] for _, layers in sections)
    ground, water, surcharge = np.empty((3, *shape))
    bases, materials = np.full((*shape, depth), FAR_BELOW), np.empty((*shape, depth), np.int64)
    weak = np.zeros((*shape, depth), bool)
    for j, (columns, layers) in enumerate(sections):
        i = (columns["x"].searchsorted(x, "right") - 1).clip(0, len(layers) - 1)
        edges, offset, own = columns[i], x - columns["x"][i], layers.shape[1]
        ground[j], surcharge[j] = edges["ground"] + edges["gradient"] * offset, edges["surcharge"]
        water[j] = edges["water"] + edges["water_gradient"] * offset
        bases[j, :, :own] = layers["base"][i] + layers["gradient"][i] * offset[:, None]
        materials[j] = layers["material"][i][:, np.arange(depth).clip(max=own - 1)]
        for track in find_tracks(columns, layers, model.strengths):
            gaps = abs(bases[j] - np.interp(x, columns["x"], track)[:, None])
            weak[j] |= (gaps == gaps.min(axis=1, keepdims=True)) & (gaps < x[1] - x[0])

    levels = _undersides(bases, materials, weak, x, y)
    joints = np.full((len(levels) + len(planes), len(model.strengths.materials)), -1)
    for plane in planes:
        joints[len(levels), model.strengths.joints["material"][list(plane.rows)]] = plane.rows
        levels.append(plane.gradients[0] * x + plane.gradients[1] * y[:, None])
    floors = [np.stack([level, *np.gradient(level, y, x)[::-1]], axis=-1) for level in levels]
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
        np.array(floors).reshape(-1, *shape, 3),
        joints,
        model.strengths,
        max(lake_level(columns) for columns, _ in sections),
        float(model.kh),
        float(model.crack_fill),
    )


def _undersides(bases: Floats, materials: Ints, weak: np.ndarray, x: Floats, y: Floats) -> list[Floats]:
    """The undersides of the widest weak layers.

    Where one ends it is carried on, so a slide that follows it must break the rock.
    """
    found = []
    for material in np.unique(materials[weak]).tolist():
        own = weak & (materials == material)
        from_below = own[..., ::-1].cumsum(axis=-1)[..., ::-1] * own
        for number in range(1, from_below.max() + 1):
            found.append(np.where(from_below == number, bases + INSIDE, -np.inf).max(axis=-1))
    found.sort(key=lambda level: -np.isfinite(level).sum())
    return [_carried_on(level, x, y) for level in found[:MOST_FLOORS] if np.isfinite(level).sum() > 20]


def _carried_on(level: Floats, x: Floats, y: Floats) -> Floats:
    """Gaps take the plane that fits the rest, moved to meet the nearest known cell."""
    from scipy.ndimage import distance_transform_edt

    known = np.isfinite(level)
    terms = np.stack(np.broadcast_arrays(1.0, x - x.mean(), (y - y.mean())[:, None]), axis=-1)
    plane = terms @ np.linalg.lstsq(terms[known], level[known], rcond=None)[0]
    nearest = distance_transform_edt(~known, (y[1] - y[0], x[1] - x[0]), return_distances=False, return_indices=True)
    return plane + (level - plane)[tuple(nearest)]
