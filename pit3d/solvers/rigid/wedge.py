"""A rigid wedge on two joints (G scheme 7), by vectors. Arguments broadcast."""

from typing import NamedTuple

import numpy as np

from pit3d.project.orientation import cross, dot, norm
from pit3d.runtime.arrays import Flags, Floats, Values

FLAT = 1e-6  # the sine of an angle that is no angle


class Wedge(NamedTuple):
    """A tetrahedron with its apex on the face, at the origin. Where none forms, its values mean nothing."""

    forms: Flags
    traces: tuple[Floats, Floats]  # where each joint meets the crest
    keel: Floats  # where their line of intersection comes out on top
    face: Floats

    def scaled(self, factor: Floats) -> "Wedge":
        factor = factor[..., None]
        return self._replace(traces=(self.traces[0] * factor, self.traces[1] * factor), keel=self.keel * factor)

    @property
    def volume(self) -> Floats:
        return abs(dot(cross(*self.traces), self.keel)) / 6

    @property
    def areas(self) -> tuple[Floats, Floats]:
        return norm(cross(self.traces[0], self.keel)) / 2, norm(cross(self.traces[1], self.keel)) / 2

    @property
    def top_area(self) -> Floats:
        """The area of its top in plan, in m²."""
        return abs(cross(self.traces[0] - self.keel, self.traces[1] - self.keel)[..., 2]) / 2

    @property
    def outward(self) -> Floats:
        """Level, and square to the face."""
        level = self.face * (1, 1, 0)
        return level / norm(level)[..., None]

    @property
    def reach(self) -> Floats:
        """The metres from the apex to the back of the wedge, in plan and square to the face."""
        return -dot(self.keel, self.outward)

    def longest_edge(self, joint: int) -> Floats:
        """The length that a joint must have."""
        trace = self.traces[joint]
        return np.maximum(np.maximum(norm(trace), norm(self.keel)), norm(trace - self.keel))


def cut_wedge(first: Floats, second: Floats, face: Floats, top: Floats, height: Values) -> Wedge:
    """The wedge of two joints whose apex lies `height` below the crest, straight down the face. All four are poles."""
    up_face = np.array([0.0, 0.0, 1.0]) - face * face[..., 2:]
    level = dot(top, up_face) / up_face[..., 2] * height
    corners, forms = [], level > 0
    for line in (cross(first, face), cross(second, face), cross(first, second)):
        rise = dot(line, top)
        closes = abs(rise) > FLAT
        corners.append(line * (level / np.where(closes, rise, 1.0))[..., None])
        forms = forms & closes
    daylights = dot(corners[2], face) < -FLAT * norm(corners[2])
    return Wedge(forms & daylights, (corners[0], corners[1]), corners[2], face)


class Balance(NamedTuple):
    n: Floats  # infinite where no wedge forms, or nothing drives it; 0 where it floats
    rests_on: tuple[Flags, Flags]


def wedge_balance(
    wedge: Wedge,
    weight: Values,
    cohesions: tuple[Values, Values],
    tan_phis: tuple[Values, Values],
    pressure: Values = 0.0,
    kh: Values = 0.0,
    is_second_rock: bool = False,
) -> Balance:
    """Resolve the forces on a wedge.

    `pressure` is the water's mean on both joints, in kPa. An earthquake pushes along the keel, or square to the face.
    If the second plane is a break through the rock, its cohesion holds even where the wedge pulls away from it.
    """
    with np.errstate(all="ignore"):
        along = -wedge.keel * (1, 1, 0)
        pushes = (along / norm(along)[..., None], wedge.outward) if np.any(kh) else (wedge.outward,)
        loads = (np.asarray(weight)[..., None] * (np.asarray(kh)[..., None] * push - (0, 0, 1)) for push in pushes)
        first, *others = (_under(wedge, load, cohesions, tan_phis, pressure, is_second_rock) for load in loads)
    return first._replace(n=np.fmin.reduce([first.n, *(other.n for other in others)]))


def _under(
    wedge: Wedge,
    load: Floats,
    cohesions: tuple[Values, Values],
    tan_phis: tuple[Values, Values],
    pressure: Values,
    is_second_rock: bool,
) -> Balance:
    """A joint that would have to pull opens, and the wedge then slides down the other alone."""
    areas, inward = wedge.areas, []
    for own, other, area in zip(wedge.traces, wedge.traces[::-1], areas, strict=True):
        normal = cross(own, wedge.keel)
        inward.append(normal * (np.sign(dot(normal, other)) / (2 * area))[..., None])
        load = load + (pressure * area)[..., None] * inward[-1]
    alone, between = [-dot(load, normal) for normal in inward], dot(*inward)
    shared = [(alone[k] - between * alone[1 - k]) / (1 - between**2) for k in (0, 1)]
    on_both = (shared[0] > 0) & (shared[1] > 0)
    only = [~on_both & (shared[1 - k] <= 0) & (alone[k] > 0) for k in (0, 1)]
    rests_on = on_both | only[0], on_both | only[1]
    holding = sum(
        np.where(rests_on[k], cohesions[k] * areas[k] + np.where(on_both, shared[k], alone[k]) * tan_phis[k], 0.0)
        for k in (0, 1)
    )
    holding = holding + np.where(rests_on[1], 0.0, is_second_rock * cohesions[1] * areas[1])
    down_one = np.sqrt((dot(load, load) - np.select(only, alone) ** 2).clip(min=0))
    driving = np.where(on_both, -dot(load, wedge.keel) / norm(wedge.keel), down_one)
    return Balance(np.where(wedge.forms & (driving > 0), holding / driving, np.inf), rests_on)
