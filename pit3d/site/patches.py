"""Pieces of the site in plan: loads, areas at a stage of their own, drains and supported ground."""

from dataclasses import dataclass

import numpy as np
import shapely

from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.site.ground import Ground
from pit3d.site.solids import plan_polygon


@dataclass(frozen=True)
class Patch:
    """A named piece of the site, in plan."""

    name: str
    outline: Floats  # (n, 2), about the local origin

    def crossings(self, x: float, y: float, ux: float, uy: float) -> Floats:
        """The stretches (n, 2) of a line that lie inside it."""
        along, left = ((self.outline - (x, y)) @ np.array([[ux, -uy], [uy, ux]])).T
        next_along, next_left = np.roll(along, -1), np.roll(left, -1)
        i = (left >= 0) != (next_left >= 0)
        return np.sort(along[i] + (next_along - along)[i] * left[i] / (left - next_left)[i]).reshape(-1, 2)

    def holds(self, line: tuple[float, float, float, float], along: Floats) -> Flags:
        """Whether points of a line lie inside it."""
        return np.searchsorted(self.crossings(*line).ravel(), along) % 2 == 1


def on_site(key: str, outline: Floats, ground: Ground) -> shapely.Polygon:
    """The outline as a polygon. One that is far from the site is refused."""
    polygon, points = plan_polygon(key, outline), ground.index.corners.reshape(-1, 3)
    away = polygon.distance(shapely.box(*points.min(axis=0)[:2], *points.max(axis=0)[:2]))
    if away > 5 * np.ptp(points[:, 2]) + 100:
        raise InputError(f"{key} lies {away:,.0f} m outside the site. Give it in the pit's coordinates.")
    return polygon
