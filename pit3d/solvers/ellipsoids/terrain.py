"""A terrain with the weak layers and joints that may cut an ellipsoid off."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.solvers.model import Model
from pit3d.solvers.terrain import Terrain, sample_sections
from pit3d.solvers.tracks import find_tracks

INSIDE = 1e-3  # m; a floor lies this far above its layer's underside
MOST_FLOORS = 4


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

    `sections` holds the columns and layers at each y. `model` gives the strengths, earthquake, heads and
    crack's water.
    """
    terrain = sample_sections(x, y, sections, model.strengths, model.kh, model.crack_fill)
    bases, materials, weak = terrain.bases, terrain.materials, np.zeros(terrain.bases.shape, bool)
    for j, (columns, layers) in enumerate(sections):
        for track in find_tracks(columns, layers, model.strengths):
            gaps = abs(bases[j] - np.interp(x, columns["x"], track)[:, None])
            weak[j] |= (gaps == gaps.min(axis=1, keepdims=True)) & (gaps < x[1] - x[0])

    levels = _undersides(bases, materials, weak, x, y)
    joints = np.full((len(levels) + len(planes), len(model.strengths.materials)), -1)
    for plane in planes:
        joints[len(levels), model.strengths.joints["material"][list(plane.rows)]] = plane.rows
        levels.append(plane.gradients[0] * x + plane.gradients[1] * y[:, None])
    floors = [np.stack([level, *np.gradient(level, y, x)[::-1]], axis=-1) for level in levels]
    return terrain._replace(floors=np.array(floors).reshape(-1, len(y), len(x), 3), joints=joints, heads=model.heads)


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
