"""What a section speaks for: whether its wall is only the foot of a higher one, and which of its slides are chips."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.sections.extent import REACH
from pit3d.sections.survey import Section
from pit3d.sections.walls import BREAK_OF_SLOPE, HIGHEST_LONE_BENCH, Face
from pit3d.site.ground import Ground
from pit3d.site.index import Index, ground_at

STRIDE, MOST_STRIDES = 0.25, 1000  # m in plan, of a walk up or down a face
CUT_SHORT = 0.5  # m; a face that is higher by no more than this is the one that the line shows
HIGHEST_CHIP = 5.0  # m; and no more than half a usual face, so that the slide of a whole bench is never one
MUCH_HIGHER = 2.0  # a wall with one this many times as high behind it is only that wall's foot


def chip_heights(sections: Sequence[Section], bench_height: float | None) -> dict[int, float]:
    """For each surface, the height below which a small slide is a chip. It is rounded down to half a metre."""
    faces: dict[int, list[float]] = {}
    for wall in (section.wall for section in sections):
        faces.setdefault(wall.surface, []).extend(face.height for face in wall.faces)
    usual = {surface: min(_by_area(heights), bench_height or np.inf) for surface, heights in faces.items()}
    return {surface: min(HIGHEST_CHIP, float(np.floor(height + 0.1)) / 2) for surface, height in usual.items()}


def _by_area(heights: list[float]) -> float:
    """The height of face that half the wall is no higher than."""
    ordered = np.sort(heights)
    return float(ordered[np.cumsum(ordered).searchsorted(ordered.sum() / 2)])


def with_standing(section: Section, chip_height: float) -> Section:
    """The section with `chip_height` set, in m, and with `above`, the faces that stand close behind it.

    `chip_height` is that of its surface, and is lowered on a wall that has a run of low benches.
    """
    heights = [face.height for face in section.wall.faces]
    runs = [
        min(three) for three in zip(heights, heights[1:], heights[2:], strict=False) if max(three) < 1.2 * min(three)
    ]
    return replace(section, chip_height=min([chip_height, *(low / 2 for low in runs)]), above=_faces_above(section))


def without_false_benches(ground: Ground, section: Section) -> Section:
    """Near a corner, a line cuts a high, plain face into one or two low pieces, which are no benches."""
    wall = section.wall
    if len(wall.faces) > 2 or not any(map(wall.is_bench, wall.faces)):
        return section
    middles = section.line.at(np.array([piece.middle for piece in wall.faces])).tolist()
    whole = [_end_of_face(ground.index, x, y, 1.0) - _end_of_face(ground.index, x, y, -1.0) for x, y in middles]
    is_cut_short = any(height > piece.height + CUT_SHORT for height, piece in zip(whole, wall.faces, strict=True))
    is_plain = is_cut_short and min(whole) > HIGHEST_LONE_BENCH + CUT_SHORT
    return replace(section, wall=replace(wall, is_plain=True)) if is_plain else section


@kernel
def _end_of_face(index: Index, x: float, y: float, sense: float) -> float:
    """The level at which the face under a point ends, going straight up it (`sense` 1) or down it (-1).

    The way follows a ridge or a gully where it meets one. It ends on another surface, or where the dip breaks.
    """
    level, first = ground_at(index, x, y)
    dip, east, north = _slope_of(index, first)
    for _ in range(MOST_STRIDES):
        x, y = x + sense * STRIDE * east, y + sense * STRIDE * north
        next_level, triangle = ground_at(index, x, y)
        next_dip, east, north = _slope_of(index, triangle)
        if not (abs(next_dip - dip) < min(BREAK_OF_SLOPE, dip / 2) and index.surface[triangle] == index.surface[first]):
            break
        level = next_level
    return level


@inner_kernel
def _slope_of(index: Index, triangle: int) -> tuple[float, float, float]:
    """A triangle's dip in degrees, and its uphill direction in plan. They are NaN for no triangle."""
    if triangle < 0:
        return math.nan, math.nan, math.nan
    corners = index.corners[triangle]
    ax, ay, az = corners[1, 0] - corners[0, 0], corners[1, 1] - corners[0, 1], corners[1, 2] - corners[0, 2]
    bx, by, bz = corners[2, 0] - corners[0, 0], corners[2, 1] - corners[0, 1], corners[2, 2] - corners[0, 2]
    east, north = (az * by - ay * bz) / (ax * by - ay * bx), (ax * bz - az * bx) / (ax * by - ay * bx)
    gradient = max(math.hypot(east, north), 1e-12)
    return math.degrees(math.atan(gradient)), east / gradient, north / gradient


def _faces_above(section: Section) -> tuple[Face, ...]:
    """The faces of the same surface that stand close behind a part of a wall, or behind a much lower wall."""
    slope, top, above = section.wall.slope, section.wall.slope, list[Face]()
    for other in section.neighbours:
        is_near = 0 <= other.slope.toe_x - top.crest_x < REACH * max(slope.height, other.slope.height)
        if is_near and other.surface == section.wall.surface and other.slope.crest_z > top.crest_z:
            above, top = [*above, *other.faces], other.slope
    is_foot = section.is_part or top.crest_z - slope.crest_z > MUCH_HIGHER * slope.height
    return tuple(above) if is_foot else ()
