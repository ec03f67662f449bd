"""Sections for the geology that those of the wall's shape miss: dykes, domains, lenses, and zones of a block model."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.sections.interior import Interior, cut_bodies
from pit3d.sections.profile import cut_profile
from pit3d.sections.survey import REACH, Section, Survey
from pit3d.site.geology import Geology

SMALLEST_FACE = 1.0  # m²; a smaller cell gets no section for itself
STRIKE_CUTS, CLOSEST_CUTS = 12, 5.0  # for each wall height along a section, and the least metres between them
IN_FRONT, BEHIND, BELOW = 0.3, 1.0, 0.3  # wall heights: how far from the wall bodies are looked for
THINNEST = 0.5  # m along the wall
SMALL_FOR_DEPTH = 0.1  # a body that is narrower and thinner than this share of its depth changes no slide
SAME_PLACE = 8.0  # m; a section that has a body's material this near to it, along and up, has that body


class Body(NamedTuple):
    """A place where a material lies beside a section, and not on it."""

    material: int
    point: Floats  # (3,)
    size: float  # m², across the section
    beside: Section


def geology_sections(survey: Survey, sections: Sequence[Section]) -> list[Section]:
    """Sections through each weak body in or behind the wall that none cuts, then through each face in unseen rock."""
    added = _through_bodies(survey, sections) if survey.geology.local_materials else []
    return added + _through_faces(survey, [*sections, *added])


def _through_faces(survey: Survey, sections: Sequence[Section]) -> list[Section]:
    if survey.rocks is None:
        return []
    cells, added = survey.cells, []
    unseen = (survey.rocks >= 0) & (cells.areas > SMALLEST_FACE)
    for section in sections:
        unseen[survey.in_rock_of(section)] = False
    left = np.flatnonzero(unseen)
    for cell in left[np.argsort(-cells.areas[left].round(3), kind="stable")].tolist():
        if unseen[cell] and (local := survey.section_at(cells.centres[cell], cells.uphill[cell], "geology")):
            squared = survey.section_at(cells.centres[cell], survey.uphill(local), "geology")
            section = squared if squared and cell in survey.in_rock_of(squared) else local
            if cell in (seen := survey.in_rock_of(section)):
                added.append(section)
                unseen[seen] = False
    return added


def _through_bodies(survey: Survey, sections: Sequence[Section]) -> list[Section]:
    bodies = [body for section in sections for body in _bodies_beside(survey, section)]
    cut = _Cut(survey, sections)
    for body in sorted(bodies, key=lambda body: -round(body.size, 3)):
        if not cut.has(body):
            line, wall = body.beside.line, body.beside.wall
            left = float((body.point[:2] - line[:2]) @ (-line.uy, line.ux))
            if section := survey.section_like(wall, line.moved(0.0, left), "geology"):
                cut.add(section)
    return cut.sections[len(sections) :]


def _bodies_beside(survey: Survey, section: Section) -> Iterator[Body]:
    """The bodies that cuts along the wall meet, across the strip that a section stands for.

    No body is too narrow for such cuts.
    """
    slope, line, half_width = section.wall.slope, section.line, REACH * survey.spacing
    start, end = slope.toe_x - IN_FRONT * slope.height, slope.crest_x + BEHIND * slope.height
    places = np.arange(start, end, max(slope.height / STRIKE_CUTS, CLOSEST_CUTS))
    for along in (*places.tolist(), *(face.middle for face in section.wall.faces)):
        across = line.moved(along).to_the_left()
        if profile := cut_profile(survey.ground, across, -half_width, half_width):
            interior = cut_bodies(survey.geology, profile, min(slope.toe_z, profile.z.min()) - BELOW * slope.height)
            for material, left, level, size in _off_the_middle(survey.geology, interior, slope.toe_z - slope.height):
                yield Body(material, np.append(across.at(left), level), size, section)


def _off_the_middle(geology: Geology, interior: Interior, floor: float) -> Iterator[tuple[int, float, float, float]]:
    """Each body of a cut that misses its middle, and is weaker than some ground there: material, x, level and size."""
    edges, layers = interior.columns["x"], interior.layers
    present = np.unique(layers["material"]).tolist()
    if len(present) == 1:
        return
    middle = int(edges.searchsorted(0.0)) - 1
    for material in sorted(geology.local_materials.intersection(present)):
        holds = (layers["material"] == material).any(axis=1)
        if holds.all() or not any(geology.palette.is_weaker(material, other) for other in layers["material"][middle]):
            continue
        for first, after in np.flatnonzero(np.diff(np.r_[False, holds, False])).reshape(-1, 2).tolist():
            x, width = (edges[first] + edges[after]) / 2, edges[after] - edges[first]
            if first <= middle < after or width < THINNEST:
                continue
            column = int(edges.searchsorted(x)) - 1
            k = int((layers["material"][column] == material).argmax())
            tops, bases = (levels[0].clip(min=floor) for levels in _tops_and_bases(interior, np.array([column]), x))
            size, depth = width * (tops[k] - bases[k]), tops[0] - tops[k]
            if material in geology.palette.planes:
                is_flat = abs(layers["gradient"][column, k]) < 1 and tops[k] - bases[k] < width / 2  # and not edge on
                matters = is_flat and width > 4 * THINNEST
            else:
                matters = max(width, tops[k] - bases[k]) > SMALL_FOR_DEPTH * depth
            if matters:
                yield material, x, max((tops[k] + bases[k]) / 2, tops[k] - SAME_PLACE), size


def _tops_and_bases(interior: Interior, numbers: np.ndarray, x: Floats | float) -> tuple[Floats, Floats]:
    """The levels of the top and base of each layer in some columns, each at its own x."""
    edges, layers = interior.columns[numbers], interior.layers[numbers]
    bases = layers["base"] + layers["gradient"] * (x - edges["x"])[:, None]
    return np.column_stack([edges["ground"] + edges["gradient"] * (x - edges["x"]), bases[:, :-1]]), bases


class _Cut:
    """Sections, and the bodies that they cut."""

    def __init__(self, survey: Survey, sections: Sequence[Section]) -> None:
        self.survey, self.sections = survey, list(sections)
        self._lines: Records = np.array([section.line for section in sections]).reshape(-1, 4)
        self._interiors: dict[int, Interior] = {}

    def add(self, section: Section) -> None:
        self.sections.append(section)
        self._lines = np.vstack([self._lines, section.line])

    def has(self, body: Body) -> bool:
        """Whether a section that passes near a body, and faces much the same way, holds its material there."""
        offsets, directions = body.point[:2] - self._lines[:, :2], self._lines[:, 2:]
        along = np.einsum("ij,ij->i", offsets, directions)
        aside = abs(offsets[:, 1] * directions[:, 0] - offsets[:, 0] * directions[:, 1])
        reach = REACH * self.survey.spacing + 0.2 * body.beside.wall.slope.height  # they fan out behind a crest
        near: Flags = (aside <= reach) & (directions @ body.beside.line.direction > math.cos(math.radians(45)))
        return any(self._holds(i, body, along[i], SAME_PLACE + aside[i] / 2) for i in np.flatnonzero(near).tolist())

    def _holds(self, i: int, body: Body, along: float, tolerance: float) -> bool:
        section, slope = self.sections[i], self.sections[i].wall.slope
        if i not in self._interiors:
            reach = BEHIND * slope.height + SAME_PLACE
            profile = section.profile.between(slope.toe_x - reach, slope.crest_x + reach)
            self._interiors[i] = cut_bodies(self.survey.geology, profile, slope.toe_z - slope.height)
        interior = self._interiors[i]
        edges = interior.columns["x"]
        numbers = np.flatnonzero((edges[1:] > along - tolerance) & (edges[:-1] < along + tolerance))
        tops, bases = _tops_and_bases(interior, numbers, np.clip(along, edges[numbers], edges[numbers + 1]))
        is_near = (bases < body.point[2] + tolerance) & (tops > body.point[2] - tolerance)
        return bool((is_near & (interior.layers["material"][numbers] == body.material)).any())
