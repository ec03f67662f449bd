"""How far a section runs in front of its toe and behind its crest."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.sections.interior import load_stretches
from pit3d.sections.profile import Profile
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face, Wall
from pit3d.site.scenarios import Conditions

REACH = 1.5  # wall heights
PAST_THE_EDGE = 12.0  # wall heights; a seam of 5° from the toe has come out on level ground by then
LONGEST_SLIDE = 2000.0  # m
FLOOR_STEP = 1.4
LIGHTEST_ROCK = 15.0  # kN/m³
TRIFLE = 0.1  # a wall this much lower than the one behind it is, to that wall's section, just uneven floor


def cut_to_length(section: Section, conditions: Conditions, reach: float = REACH) -> Profile:
    """The part of a section's profile in which slides are sought."""
    slope, line = section.wall.slope, section.line
    areas = [(start, end, 0.0) for area in conditions.areas for start, end in area.crossings(*line).tolist()]
    start, end = extent(section.profile, slope, section.neighbours, load_stretches(line, conditions) + areas, reach)
    ends = [start, slope.toe_x - 0.1, end, *(x for stretch in section.far for x in stretch)]
    return section.profile.between(min(ends), max(ends))


def extent(
    profile: Profile,
    slope: Face,
    neighbours: Sequence[Wall],
    loads: Sequence[tuple[float, float, float]],
    reach: float = REACH,
) -> tuple[float, float]:
    """The distances in m along a profile at which a wall's section starts and ends.

    In front, a section stops at the opposite wall or the crest of a lower one. Behind, it takes in any dump, wall or
    load that stands near enough to weigh on this one, and runs `reach` times the whole height beyond the last crest.

    At the usual reach it stops at a round length short of the opposite wall, so that an edit there leaves it as it
    is. A slide that runs to that end has the section lengthened.
    """
    crest_x, height = slope.crest_x, slope.height
    start = -np.inf
    for other in (wall.slope for wall in neighbours):
        if other.crest_x <= slope.toe_x and other.height >= TRIFLE * slope.height:
            start = other.crest_x
        both = other.crest_z - slope.toe_z
        near = (
            other.toe_x - crest_x < reach * max(height, other.height) and other.toe_x - slope.crest_x < 2 * reach * both
        )
        if other.toe_x >= slope.crest_x and near and both > height and slope.height >= TRIFLE * other.height:
            crest_x, height = other.crest_x, both
    floor = slope.toe_x - _opposite_wall(profile, slope)
    if reach <= REACH and 0.3 * height < floor < reach * height:
        floor = reach * height / FLOOR_STEP ** math.ceil(math.log(reach * height / floor, FLOOR_STEP))
    start = max(start, slope.toe_x - min(reach * height, floor))
    end = crest_x + reach * height
    for load_start, load_end, pressure in loads:
        weight_height = pressure / LIGHTEST_ROCK  # as a layer of rock (G 7.2)
        if load_end > slope.toe_x and load_start - crest_x < 2 * reach * (height + weight_height):
            end = max(end, min(load_end, load_start + reach * (height + weight_height)) + height / 2)
    return float(start), end


def farthest(section: Section) -> tuple[float, float]:
    """The ends of all the ground that a slide of this wall could take with it.

    In front that is up to a lower wall, or to a rise of half the wall's height. Behind it is up to where the ground
    falls below the toe, or well past the site's edge.
    """
    profile, slope = section.profile, section.wall.slope
    lower = [w.slope for w in section.neighbours if w.slope.crest_x <= slope.toe_x]
    start = max(
        [
            min(profile.x[0], slope.toe_x - PAST_THE_EDGE * slope.height),
            _opposite_wall(profile, slope, 0.5),
            *(other.crest_x for other in lower if other.height >= TRIFLE * slope.height),
        ]
    )
    end = max(profile.x[-1] + REACH * slope.height, slope.crest_x + PAST_THE_EDGE * slope.height)
    end = profile.x[(profile.x > slope.crest_x) & (profile.z < slope.toe_z)].min(initial=end)
    longest = max(LONGEST_SLIDE, PAST_THE_EDGE * slope.height)
    return float(max(start, slope.toe_x - longest)), float(min(end, slope.crest_x + longest))


def _opposite_wall(profile: Profile, slope: Face, rise: float = 0.03) -> float:
    """Where the ground in front of a wall has risen by a share of its height."""
    level = slope.toe_z + max(0.5, rise * slope.height)
    above = np.flatnonzero((profile.x < slope.toe_x) & (profile.z > level))
    if not len(above):
        return -np.inf
    pair = [above[-1] + 1, above[-1]]
    return min(float(np.interp(level, profile.z[pair], profile.x[pair])), slope.toe_x)
