"""Sections for the wall that a layout leaves out: gaps in a fan, ramp sides, corners, and steeper patches."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pit3d.runtime.arrays import Flags, Ints
from pit3d.sections.survey import REACH, SQUARE, Section, Survey
from pit3d.sections.walls import Wall
from pit3d.site.index import sample, upward_normals

LEAST_PATCH = 2.0  # m² in elevation, per metre of spacing; a smaller patch takes the result of the nearest section
COMPASS_POINTS = 8


def infill_sections(survey: Survey, sections: list[Section], square: float) -> list[Section]:
    """Sections for the faces that `sections` do not cut within `square` degrees.

    Some see only part of their wall, and so miss the large slides beneath it. Wherever only those reach, a second
    round adds a section through the whole wall.
    """
    left_out = survey.is_wall.copy()
    for section in sections:
        left_out[survey.covered_by(section, square)] = False
    added = _cover(survey, left_out, _section_through, survey.covered_by)
    left_out = np.zeros_like(left_out)
    for is_part in (True, False):
        for section in (s for s in sections + added if s.is_part == is_part):
            left_out[survey.covered_by(section) if is_part else survey.reached_by(section)] = is_part
    return added + _cover(survey, left_out, _whole_wall_through, survey.reached_by)


def _cover(
    survey: Survey,
    left_out: Flags,
    place: Callable[[Survey, int, Ints], Section | None],
    covered_by: Callable[[Section], Ints],
) -> list[Section]:
    """Place sections until the cells `left_out` are covered or have been tried, the largest patch first."""
    cells, sections = survey.cells, []
    for patch in _patches(survey, np.flatnonzero(left_out)):
        while cells.areas[patch := patch[left_out[patch]]].sum() > LEAST_PATCH * survey.spacing / 4:
            seed, group = _seed(survey, patch, left_out)
            worthwhile = survey.elevations[group].sum() > LEAST_PATCH * survey.spacing
            if worthwhile and (section := place(survey, seed, group)):
                sections.append(section)
                left_out[covered_by(section)] = False
            near = np.hypot(*(cells.centres[group, :2] - cells.centres[seed, :2]).T) < survey.spacing / 4
            left_out[group[near]] = left_out[seed] = False
    return sections


def _patches(survey: Survey, cells: Ints) -> list[Ints]:
    """The cells grouped by square of the map and point of the compass."""
    squares = np.floor(survey.cells.centres[cells, :2] / survey.spacing)
    points = (
        np.floor((np.arctan2(*survey.cells.uphill[cells].T) / (2 * math.pi) + 0.03) * COMPASS_POINTS) % COMPASS_POINTS
    )
    _, group = np.unique(np.column_stack([squares, points]), axis=0, return_inverse=True)
    order = np.argsort(group, kind="stable")
    patches = np.split(cells[order], np.flatnonzero(np.diff(group[order])) + 1)
    return sorted(patches, key=lambda patch: -round(survey.cells.areas[patch].sum(), 3))


def _seed(survey: Survey, patch: Ints, left_out: Flags) -> tuple[int, Ints]:
    """The cell in the middle of the gap that a patch belongs to, and the gap's cells about it."""
    cells = survey.cells
    seed = _central(survey, patch)
    strip = survey.wall_index.beside(
        survey.line_up(seed), -survey.spacing / 2, survey.spacing / 2, REACH * survey.spacing
    )
    alike = cells.uphill[strip.cells] @ cells.uphill[seed] > math.cos(math.radians(SQUARE))
    group = strip.cells[left_out[strip.cells] & alike]
    return _central(survey, group), group


def _central(survey: Survey, group: Ints) -> int:
    centres, areas = survey.cells.centres[group], survey.cells.areas[group]
    away = np.linalg.norm(centres - areas @ centres / areas.sum(), axis=1)
    return int(group[np.argmin((away + 1) / np.sqrt(areas))])  # a sliver's normal is no guide


def _local_section(survey: Survey, seed: int, group: Ints) -> Section | None:
    cells = survey.cells
    return survey.section_at(cells.centres[seed], cells.areas[group] @ cells.uphill[group], "infill")


def _whole_wall_through(survey: Survey, seed: int, group: Ints) -> Section | None:
    local = _local_section(survey, seed, group)
    return local and (survey.section_at(survey.cells.centres[seed], survey.uphill(local), "infill") or local)


def _section_through(survey: Survey, seed: int, group: Ints) -> Section | None:
    """The whole wall, if a section square to it stands for the seed; else the faces that are square to the seed."""
    whole = _whole_wall_through(survey, seed, group)
    if whole and seed in survey.covered_by(whole) and survey.obliquity(whole) < SQUARE / 2:
        return whole
    local = _local_section(survey, seed, group)
    return local and _square_part(survey, local)


def _square_part(survey: Survey, section: Section) -> Section:
    """The run of faces about the line's own point that face along it."""
    faces, index = section.wall.faces, survey.ground.index
    middles = np.array([face.middle for face in faces])
    normals = upward_normals(index.corners[sample(index, section.line.at(middles))[1]])[:, :2]
    square = -normals @ section.line.direction >= np.hypot(*normals.T) * math.cos(math.radians(SQUARE))
    first = last = int(np.argmin([max(face.toe_x, -face.crest_x) for face in faces]))
    while first > 0 and square[first - 1]:
        first -= 1
    while last + 1 < len(faces) and square[last + 1]:
        last += 1
    parts = [
        Wall(part, section.wall.surface) for part in (faces[:first], faces[first : last + 1], faces[last + 1 :]) if part
    ]
    others = [wall for wall in section.neighbours if wall is not section.wall]
    neighbours = tuple(sorted(others + parts, key=lambda wall: wall.slope.toe_x))
    return replace(section, wall=parts[1 if first else 0], neighbours=neighbours, is_part=len(parts) > 1)
