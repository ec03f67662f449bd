"""Planes as unit vectors: x east, y north, z up. Arguments broadcast, and a vector is the last axis."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Values

WITHIN_SCATTER = 0.6827  # the share of a set's poles that lie within its scatter of the mean


def pole(dip: Values, dip_direction: Values) -> Floats:
    """The upward normal."""
    tilt, bearing = np.broadcast_arrays(np.radians(dip), np.radians(dip_direction))
    return np.stack([np.sin(tilt) * np.sin(bearing), np.sin(tilt) * np.cos(bearing), np.cos(tilt)], axis=-1)


def attitude(normal: Floats) -> tuple[Floats, Floats]:
    """The dip and dip direction of the plane that has this normal, whichever way it points."""
    x, y, z = np.moveaxis(normal * np.where(normal[..., 2:] < 0, -1, 1), -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(x, y)) % 360


def plunge_and_trend(line: Floats) -> tuple[Floats, Floats]:
    dip, direction = attitude(line)
    return 90 - dip, (direction + 180) % 360


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def cross(a: Floats, b: Floats) -> Floats:
    """Several times quicker than numpy's, on small arrays."""
    return np.stack([a[..., i] * b[..., j] - a[..., j] * b[..., i] for i, j in ((1, 2), (2, 0), (0, 1))], axis=-1)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def scattered(dip: float, dip_direction: float, scatter: float, count: int, random: np.random.Generator) -> Floats:
    """Poles (count, 3) drawn from Fisher's distribution."""
    spread = (1 - math.cos(math.radians(scatter))) / -math.log(1 - WITHIN_SCATTER)  # 1/K
    cos = (1 + spread * np.log1p(-random.random(count))).clip(min=-1)[:, None]
    about = 2 * math.pi * random.random((count, 1))
    aside = np.cos(about) * pole(dip + 90, dip_direction) + np.sin(about) * pole(90, dip_direction + 90)
    return cos * pole(dip, dip_direction) + np.sqrt(1 - cos**2) * aside


def mean_and_scatter(poles: Floats) -> tuple[float, float, float]:
    """The dip, dip direction and scatter of a set. A steep one may have poles on both sides of the net."""
    mean = np.linalg.eigh(poles.T @ poles)[1][:, -1]
    spread = (1 - abs(poles @ mean)).sum() / max(len(poles) - 1, 1)
    dip, direction = attitude(mean)
    return float(dip), float(direction), math.degrees(math.acos(min(1 + spread * math.log(1 - WITHIN_SCATTER), 1.0)))
