"""The ground that a slide speaks for: how far along its section, and the cells close to that."""

import numpy as np

from pit3d.arrays import Flags, Floats
from pit3d.criteria.verdict import Outcome
from pit3d.sections.strips import nearest_segments
from pit3d.sections.survey import REACH, Section

CLOSEST_LINES = 5.0  # m between the lines that are probed
COARSE = 50.0  # m; a wider spacing asks for a quick look, and the lines then lie a fifth of the excess farther apart
SWATH = 1.6  # of the distance between those: half a cell more than all the way to the next
LEVEL_FIRST = 0.3  # a wall curves in plan, so a cell on it is placed on a profile more by its level than its distance
WHOLE_FACE, WHOLE_BERM = 20.0, 15.0  # m of height and of width; a weak slide takes the rest of a smaller one with it
FRINGE = 2.0  # m; and this much more of a larger one
ON_EDGE = 0.3  # m; a slide that ends this near a toe or a crest ends there


def line_step(spacing: float) -> float:
    return CLOSEST_LINES + max(spacing - COARSE, 0.0) / 5


def swath_width(spacing: float) -> float:
    """To each side of a section, within which its slides pass beneath every cell, whichever way that faces."""
    return min(SWATH * line_step(spacing), REACH * spacing)


def on_faces(section: Section, along: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """For points of a wall beside a section: the distance along it that stands for each, and how far off that is."""
    segments = section.face_segments
    nearest, share, away = nearest_segments(segments, along, levels, LEVEL_FIRST)
    x = segments[nearest, 0] + share.clip(1e-3, 1 - 1e-3) * (segments[nearest, 2] - segments[nearest, 0])
    return x, away


def in_swath(section: Section, centres: Floats, is_wall: Flags, width: float) -> tuple[Flags, Floats]:
    """Which of some cells lie in a section's swath, and the distance along it that stands for each of those."""
    line, profile = section.line, section.profile
    offsets = centres[:, :2] - line[:2]
    along, aside = offsets @ line.direction, abs(offsets @ (-line.uy, line.ux))
    near = np.flatnonzero(aside <= width)
    along, aside, levels = along[near], aside[near], centres[near, 2]
    x, away = on_faces(section, along, levels)
    on_own_face = is_wall[near] & (away < 1 + 0.3 * aside)
    is_level = abs(levels - np.interp(along, profile.x, profile.z)) < 3 + aside
    within = np.zeros(len(centres), bool)
    within[near] = on_own_face | is_level
    return within, np.where(on_own_face, x, along)[on_own_face | is_level]


def painted_reach(section: Section, outcome: Outcome) -> tuple[float, float]:
    """A slide's own stretch. A weak one adds the rest of the face that it comes out on, and of a berm that it cuts."""
    start, end = outcome.reach
    if outcome.status != "weak" or outcome.is_chip:
        return start, end
    faces = section.wall.faces
    for face, upper in zip(faces, [*faces[1:], None], strict=True):
        run = face.crest_x - face.toe_x
        edge, fringe = ON_EDGE * run / face.height, FRINGE * run / face.height
        if face.toe_x < outcome.reach[0] < face.crest_x - edge:
            is_low = (outcome.reach[0] - face.toe_x) * face.height <= WHOLE_FACE * run
            start = face.toe_x if is_low else outcome.reach[0] - fringe
        if face.toe_x + edge < outcome.reach[1] < face.crest_x:
            end = min(outcome.reach[1] + fringe, face.crest_x)
        if upper:
            rest = WHOLE_BERM if upper.toe_x - face.crest_x <= WHOLE_BERM else FRINGE
            if face.crest_x < outcome.reach[0] < upper.toe_x - ON_EDGE:
                start = max(outcome.reach[0] - rest, face.crest_x)
            if face.crest_x + ON_EDGE < outcome.reach[1] < upper.toe_x:
                end = min(outcome.reach[1] + rest, upper.toe_x)
    return start, end
