"""A section line, and the ground along it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import allocating_kernel
from pit3d.site.cut import cut
from pit3d.site.ground import Ground
from pit3d.solvers.segments import break_at, simplify

DETAIL = 0.02  # m; how far a profile may be from the triangles


class Line(NamedTuple):
    """A point in plan and the unit vector that points into the wall."""

    x: float
    y: float
    ux: float
    uy: float

    @classmethod
    def through(cls, point: Floats, direction: Floats) -> "Line":
        """The line through a point in a direction.

        It is rounded to a millimetre and a microradian, so that rounding noise upstream cannot move it.
        """
        bearing = round(math.atan2(direction[0], direction[1]), 6)
        return cls(round(float(point[0]), 3), round(float(point[1]), 3), math.sin(bearing), math.cos(bearing))

    @property
    def azimuth(self) -> float:
        """Degrees clockwise from north."""
        return round(math.degrees(math.atan2(self.ux, self.uy)), 3) % 360

    @property
    def direction(self) -> Floats:
        return np.array([self.ux, self.uy])

    def moved(self, along: float, left: float = 0.0) -> "Line":
        return Line(self.x + along * self.ux - left * self.uy, self.y + along * self.uy + left * self.ux, *self[2:])

    def to_the_left(self) -> "Line":
        """The line square to this one, through the same point."""
        return Line(self.x, self.y, -self.uy, self.ux)

    def at(self, along: float | Floats) -> Floats:
        """Points in plan, (..., 2)."""
        return np.multiply.outer(along, self[2:]) + self[:2]


@dataclass(frozen=True)
class Profile:
    """The ground along a line."""

    line: Line
    x: Floats  # (n,) distances along the line, strictly rising
    levels: Floats  # (n, dumps + 1): tops of the layers from the ground down, the ground in place last
    dug: tuple[float, float] | None = None  # a stretch that is excavated, though the site's pit is not there

    @property
    def z(self) -> Floats:
        return self.levels[:, 0]

    def between(self, start: float, end: float) -> "Profile":
        """The part between two distances, carried on level where it has to be."""
        return Profile(
            self.line, *_between(self.x, np.ascontiguousarray(self.levels), float(start), float(end)), self.dug
        )

    def reversed(self) -> "Profile":
        line = Line(self.line.x, self.line.y, -self.line.ux, -self.line.uy)
        return Profile(line, -self.x[::-1], self.levels[::-1].copy())


@allocating_kernel
def _between(x: Floats, levels: Floats, start: float, end: float) -> tuple[Floats, Floats]:
    first = break_at(x, start + DETAIL) + (x[0] <= start + DETAIL)
    count = 0
    while first + count < len(x) and x[first + count] < end - DETAIL:
        count += 1
    own, own_levels = np.empty(count + 2), np.empty((count + 2, levels.shape[1]))
    for i in range(count + 2):
        own[i] = start if i == 0 else end if i > count else x[first + i - 1]
        left = break_at(x, own[i])
        right = min(left + 1, len(x) - 1)
        for k in range(levels.shape[1]):
            gradient = (levels[right, k] - levels[left, k]) / (x[right] - x[left]) if right > left else 0.0
            own_levels[i, k] = levels[left, k] + gradient * max(own[i] - x[left], 0.0)
    return own, own_levels


def cut_profile(ground: Ground, line: Line, start: float, end: float) -> Profile | None:
    """The profile between two distances along a line, or None if the line misses every surface."""
    x, levels = cut(ground.index, ground.dump_floors, *line, float(start), float(end))
    if len(x) < 2:
        return None
    keep = simplify(x, levels, DETAIL)
    return Profile(line, x[keep], levels[keep])


def cut_across(ground: Ground, line: Line) -> Profile | None:
    """The profile right across the site."""
    index = ground.index
    along = [
        (x - line.x) * line.ux + (y - line.y) * line.uy
        for x in (index.x0, index.x0 + index.nx * index.size)
        for y in (index.y0, index.y0 + index.ny * index.size)
    ]
    return cut_profile(ground, line, min(along) - 1, max(along) + 1)
