"""Which sections a body lies under."""

import math

import numpy as np
import shapely

from pit3d.analysis.bodies.body import Body
from pit3d.runtime.arrays import Floats
from pit3d.search.family import Stretch
from pit3d.sections.extent import REACH
from pit3d.sections.survey import Section

SHORTEST = 1.0  # m; a shorter cut is a graze
SAME_WALL = math.cos(math.radians(45))


def wall_key(section: Section) -> tuple[object, ...]:
    return section.line, section.wall.slope, section.name


def crossing(section: Section, body: Body) -> Stretch | None:
    """The stretch of a section that lies over a body of its own wall; None if there is none."""
    host, slope = body.sketch.place.host, section.wall.slope
    is_level = body.levels[0] < slope.crest_z - 0.1 and body.levels[1] > slope.toe_z + 0.1
    return over(section, body.footprint, host.direction) if is_level and host.kind == section.wall.kind else None


def over(section: Section, footprint: shapely.Geometry, direction: Floats) -> Stretch | None:
    """The stretch of a section over a footprint, if that is on its wall, or behind it in a wall that faces alike."""
    line, slope = section.line, section.wall.slope
    west, south, east, north = footprint.bounds
    lefts = [(y - line.y) * line.ux - (x - line.x) * line.uy for x in (west, east) for y in (south, north)]
    if min(lefts) > 0 or max(lefts) < 0:
        return None
    ends = np.array([slope.toe_x - slope.height, slope.crest_x + 20 * slope.height])
    pieces = shapely.get_parts(footprint.intersection(shapely.linestrings(line.at(ends))))
    stretches = [(shapely.get_coordinates(piece) - line[:2]) @ line.direction for piece in pieces if piece.length]
    behind = REACH * slope.height if line.direction @ direction > SAME_WALL else 0.0
    if any(
        np.ptp(own) > SHORTEST and own.min() < slope.crest_x + behind and own.max() > slope.toe_x for own in stretches
    ):
        return float(min(map(min, stretches))), float(max(map(max, stretches)))
    return None
