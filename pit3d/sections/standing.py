"""What a section speaks for: whether its wall is only the foot of a higher one, and which of its slides are chips."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.sections.extent import REACH
from pit3d.sections.profile import Line, cut_across
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face, find_walls
from pit3d.site.ground import Ground
from pit3d.site.index import sample, upward_normals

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
    """`chip_height` is that of the section's surface. It is less on a wall that has a run of low benches."""
    heights = [face.height for face in section.wall.faces]
    runs = [
        min(three) for three in zip(heights, heights[1:], heights[2:], strict=False) if max(three) < 1.2 * min(three)
    ]
    return replace(section, chip_height=min([chip_height, *(low / 2 for low in runs)]), above=_faces_above(section))


def without_false_benches(ground: Ground, least_dips: list[float], section: Section) -> Section:
    """A line that slants across a corner cuts a high, plain face into one or two low pieces, which are no benches.

    The line straight up the highest piece shows what the face is.
    """
    wall, piece = section.wall, max(section.wall.faces, key=lambda face: face.height)
    point = section.line.at(piece.middle)
    (triangle,) = sample(ground.index, point[None])[1]
    uphill = -upward_normals(ground.index.corners[[triangle]])[0, :2]
    if len(wall.faces) > 2 or not wall.is_bench(piece) or triangle < 0 or not uphill @ section.line.direction > 0:
        return section
    profile = cut_across(ground, Line.through(point, uphill))
    for whole in find_walls(ground, profile, least_dips) if profile else ():
        if any(face.toe_x <= 0 <= face.crest_x and not whole.is_bench(face) for face in whole.faces):
            return replace(section, wall=replace(wall, is_plain=True))
    return section


def _faces_above(section: Section) -> tuple[Face, ...]:
    """The faces of the same surface that stand close behind a part of a wall, or behind a much lower wall."""
    slope, top, above = section.wall.slope, section.wall.slope, list[Face]()
    for other in section.neighbours:
        is_near = 0 <= other.slope.toe_x - top.crest_x < REACH * max(slope.height, other.slope.height)
        if is_near and other.surface == section.wall.surface and other.slope.crest_z > top.crest_z:
            above, top = [*above, *other.faces], other.slope
    is_foot = section.is_part or top.crest_z - slope.crest_z > MUCH_HIGHER * slope.height
    return tuple(above) if is_foot else ()
