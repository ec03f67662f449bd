"""Seepage along a profile's line: from where the water stands as it did before mining, to the middle of the floor.

It is solved on the site's whole ground, with the profile set into it. So it is the same however long a section is, and
follows a wall that has been built again at another angle.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.memory import digest
from pit3d.sections.boundaries import body_segments
from pit3d.sections.drains import Drains
from pit3d.sections.profile import Profile, cut_across
from pit3d.sections.radius import toe_radius
from pit3d.sections.walls import HIGHEST_WINDROW, Face
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.columns import GROUND, LAKE, polyline_segments, stack_columns
from pit3d.solvers.seepage.section import MM_A_YEAR, Boundaries, Seepage, like_their_hosts, solve_seepage
from pit3d.solvers.segments import simplify

ROUGHNESS = 0.004  # of the wall's height; smaller bumps in the ground are not meshed
FLOOR = 0.02  # of the wall's height; ground this near the lowest is the floor
LOWEST_WALL = 2.0  # m

Table = Callable[[Profile], Floats]  # points (distance, level) of the water before mining, from end to end


class Basin(NamedTuple):
    """The lowest ground in front of a wall."""

    level: float
    toe_x: float  # where the wall rises from it
    middle: float  # NaN if no ground rises on its other side


@dataclass(frozen=True)
class _Inputs:
    """Those of a solve. Two are equal if their digests are."""

    key: bytes
    columns: Records = field(compare=False)
    layers: Records = field(compare=False)
    conductivities: Floats = field(compare=False)
    boundaries: Boundaries = field(compare=False)


@functools.lru_cache(maxsize=32)
def _solved(inputs: _Inputs) -> Seepage | None:
    return solve_seepage(inputs.columns, inputs.layers, inputs.conductivities, inputs.boundaries)


def seepage_along(site: Site, profile: Profile, conditions: Conditions, toe_x: float, table: Table) -> Seepage | None:
    """The heads about the wall whose toe is at or above `toe_x`; None if they do not converge."""
    given, groundwater, line = conditions.water.seepage, conditions.groundwater, profile.line
    assert given
    real = cut_across(site.ground, line) or profile
    whole = _set_into(real, profile)
    basin = _basin(whole, toe_x)
    is_open = math.isnan(basin.middle)
    start, end = basin.toe_x - given.distance if is_open else basin.middle, basin.toe_x + given.distance
    whole = whole.between(start, end)
    before = table(whole)[[0, -1], 1]
    height = max(min(whole.z.max(), np.inf if given.rain else before[1]) - basin.level, LOWEST_WALL)
    axis = math.nan if is_open else _axis(site, real, basin, height)
    whole = whole.between(axis, end) if axis > start else whole
    keep = simplify(whole.x, whole.levels, ROUGHNESS * height)
    whole = Profile(line, whole.x[keep].round(4), whole.levels[keep].round(4))

    left, right = np.minimum(before, whole.z[[0, -1]]).tolist()
    base = min(basin.level - height if given.base is None else given.base, whole.z.min(), right - LOWEST_WALL)
    parts = [polyline_segments(whole.x, whole.z, GROUND)]
    if len(np.unique(groundwater.conductivities[np.isfinite(groundwater.conductivities[:, 0])], axis=0)) > 1:
        parts += body_segments(site.geology, whole)
    if (lake := groundwater.lake) and basin.level < lake.level and lake.covers(line.at(basin.toe_x)):
        parts.append(lake_segment(whole, basin.toe_x, lake.level))
    geology = site.geology
    columns, layers = stack_columns(
        np.concatenate(parts), geology.changes, geology.default, base, np.zeros(len(geology.keys), np.bool_)
    )
    like_their_hosts(layers, groundwater.conductivities)
    drains = Drains(groundwater.drains, whole).tapping(())
    numbers = left if is_open else None, right, base, given.rain * MM_A_YEAR, axis
    boundaries = Boundaries(*numbers, drains.ceiling if drains.each else None, drains.breaks)
    key = digest(columns, layers, groundwater.conductivities, numbers, drains.breaks, repr(conditions.water.drains))
    return _solved(_Inputs(key, columns, layers, groundwater.conductivities, boundaries))


def lake_segment(profile: Profile, toe_x: float, level: float) -> Floats:
    """A lake at a wall's toe. The wall is wet to its level too, but where the ground falls below that there is none."""
    x, z = profile.x, profile.z
    falls = np.flatnonzero((x[:-1] > toe_x) & (z[:-1] > level) & (z[1:] < level))
    end = np.interp(level, z[[falls[0] + 1, falls[0]]], x[[falls[0] + 1, falls[0]]]) if len(falls) else x[-1]
    return np.array([(x[0], level, end, level, LAKE)])


def _set_into(whole: Profile, part: Profile) -> Profile:
    before, after = whole.x < part.x[0] - 0.01, whole.x > part.x[-1] + 0.01
    x = np.r_[whole.x[before], part.x, whole.x[after]]
    return Profile(part.line, x, np.vstack([whole.levels[before], part.levels, whole.levels[after]]))


def _basin(profile: Profile, toe_x: float) -> Basin:
    """Go down from a toe until the ground rises again."""
    x, z = profile.x, profile.z
    last = min(int(x.searchsorted(toe_x)), len(x) - 1)
    in_front = z[last::-1]
    rises = np.flatnonzero(in_front - np.minimum.accumulate(in_front) > max(HIGHEST_WINDROW, 0.1 * np.ptp(z)))
    first = last - rises[0] if len(rises) else 0
    lowest = first + int(z[first : last + 1].argmin())
    is_floor = z <= z[lowest] + FLOOR * (z[lowest:].max() - z[lowest])
    near, far = lowest, lowest
    while far > first and is_floor[far - 1]:
        far -= 1
    while near < len(x) - 1 and is_floor[near + 1]:
        near += 1
    return Basin(float(z[lowest]), float(x[near]), float(x[far] + x[near]) / 2 if len(rises) else math.nan)


def _axis(site: Site, real: Profile, basin: Basin, height: float) -> float:
    """The x of the axis of a wall that is concave in plan up to this height; NaN for any other.

    A corner is no sink of its own, since the whole floor draws on the ground there. So the radius is at least half
    the floor's width, along the line or across it.
    """
    above = np.flatnonzero((real.x > basin.toe_x) & (real.z >= basin.level + LOWEST_WALL))
    if not len(above):
        return math.nan
    top = min(basin.level + height, real.z[above].max())
    radius = toe_radius(site.ground.index, real, Face(basin.toe_x, basin.level, real.x[above[-1]], top))
    if not 0 < radius < math.inf:
        return math.nan
    across = cut_across(site.ground, real.line.moved(basin.middle).to_the_left())
    beside = _basin(across, 0.0) if across else basin
    half_width = np.fmin(basin.toe_x - basin.middle, beside.toe_x - beside.middle)
    return round(basin.toe_x - max(radius, float(half_width)), 2)
