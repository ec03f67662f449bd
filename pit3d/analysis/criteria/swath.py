"""The ground that a slide speaks for: how far along its section, and the cells close to that."""

import itertools

import numpy as np

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.runtime.arrays import Flags, Floats
from pit3d.sections.strips import nearest_segments
from pit3d.sections.survey import REACH, Section

CLOSEST_LINES = 5.0  # m between the lines that are probed
COARSE = 50.0  # m; a wider spacing asks for a quick look, and the lines then lie a fifth of the excess farther apart
SWATH = 1.6  # of the distance between those: half a cell more than all the way to the next
LEVEL_FIRST = 0.3  # a wall curves in plan, so a cell on it is placed on a profile more by its level than its distance
WHOLE_FACE, WHOLE_BERM = 20.0, 15.0  # m of height and of width; a weak slide takes the rest of a smaller one with it
FRINGE = 3.0  # m; and this much more of a larger one
INSIDE = 1e-3  # of a segment, up to 10 m long: a cell is placed this far within it, and so on no other
FAR = 1e4  # m; the ground is level past the ends of a profile
ON_EDGE = 0.3  # m; a slide that ends this near a toe or a crest ends there


def line_step(spacing: float) -> float:
    return CLOSEST_LINES + max(spacing - COARSE, 0.0) / 5


def swath_width(spacing: float) -> float:
    """The metres to each side of a section within which its slides count for every cell, whichever way that faces."""
    return min(SWATH * line_step(spacing), REACH * spacing)


def on_faces(section: Section, along: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Match points of the wall beside a section to the nearest points on the section's faces.

    Returns the distance along the section of each match, and the gap to it, in m. Level counts for more than distance
    in the gap.
    """
    return _placed(section.face_segments, along, levels, LEVEL_FIRST)


def _placed(segments: Floats, along: Floats, levels: Floats, weight: float) -> tuple[Floats, Floats]:
    """The distance along the section of the nearest point on `segments`, and the gap to it, in m.

    In the gap, horizontal distance is multiplied by `weight`.
    """
    nearest, share, away = nearest_segments(segments, along, levels, weight)
    runs = segments[nearest, 2] - segments[nearest, 0]
    inset = INSIDE * np.minimum(runs, 10)
    return segments[nearest, 0] + (share * runs).clip(inset, runs - inset), away


def in_swath(section: Section, centres: Floats, is_wall: Flags, width: float) -> tuple[Flags, Floats]:
    """Which of some cells lie within `width` of a section, and the distance along it that stands for each.

    A cell that is no wall is never placed on one of the section's faces.
    """
    line, x, z = section.line, section.profile.x, section.profile.z
    offsets = centres[:, :2] - line[:2]
    along, aside = offsets @ line.direction, abs(offsets @ (-line.uy, line.ux))
    segments = np.column_stack([np.r_[x[0] - FAR, x], np.r_[z[0], z], np.r_[x, x[-1] + FAR], np.r_[z, z[-1]]])
    flats = segments[~np.isin(segments[:, 0], section.face_segments[:, 0])]
    places, away = np.zeros(len(centres)), np.full(len(centres), np.inf)
    for own, ground, weight in ((is_wall, segments, LEVEL_FIRST), (~is_wall, flats, 1.0)):
        near = np.flatnonzero(own & (aside <= width))
        places[near], away[near] = _placed(ground, along[near], centres[near, 2], weight)
    within = away < 2 + 0.5 * aside
    return within, places[within]


def painted_reach(section: Section, outcome: Outcome, fringe: float = FRINGE) -> tuple[float, float]:
    """The distances in m along the section between which a slide colours the wall.

    A weak one, unless it is a chip, also colours the rest of the face that it comes out on, and of a berm that it cuts.

    On a high face, a wide berm, or the face that it starts in, it adds only `fringe` metres of height or width.
    """
    (first, last), faces = outcome.reach, section.wall.faces
    start, end = first, last
    if outcome.status != "weak" or outcome.is_chip:
        return start, end
    for face in faces:
        run = (face.crest_x - face.toe_x) / face.height  # for each metre of height
        if face.toe_x < first < face.crest_x - ON_EDGE * run:
            start = face.toe_x if first - face.toe_x <= WHOLE_FACE * run else first - fringe * run
        if face.toe_x + ON_EDGE * run < last < face.crest_x:
            end = min(last + fringe * run, face.crest_x)
    for lower, upper in itertools.pairwise(faces):
        rest = WHOLE_BERM if upper.toe_x - lower.crest_x <= WHOLE_BERM else fringe
        if lower.crest_x < first < upper.toe_x - ON_EDGE:
            start = max(first - rest, lower.crest_x)
        if lower.crest_x + ON_EDGE < last < upper.toe_x:
            end = min(last + rest, upper.toe_x)
    return start, end
