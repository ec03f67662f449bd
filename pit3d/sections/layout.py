"""All the sections of a site, in the layout that the project asks for."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.io.maxima import MOST_SECTIONS
from pit3d.project import SectionLine, Sections
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.sections.corners import corner_section, find_corners, with_noses
from pit3d.sections.geology import geology_sections
from pit3d.sections.infill import infill_sections
from pit3d.sections.normal import normal_sections
from pit3d.sections.profile import Line, cut_across
from pit3d.sections.standing import chip_heights, with_standing, without_false_benches
from pit3d.sections.survey import SQUARE, Section, Survey
from pit3d.site.index import PIT
from pit3d.site.model import Site
from pit3d.site.patches import Patch

FAN_REACH = 60.0  # degrees; a face that a fan cuts more obliquely than this gets a section of its own
FEWEST_RAYS = 16


class Layout(NamedTuple):
    sections: list[Section]
    hollows: list[Section]  # down the axes of concave corners; they are only probed


def lay_out(site: Site, survey: Survey, cores: int = 1) -> Layout:
    """The sections, clockwise from north about the middle of the walls: pit, dumps, loads, areas, the user's own."""
    settings = site.project.sections
    sections: list[Section] = []
    hollows: list[Section] = []
    if settings.layout != "lines" and survey.is_wall.any():
        _check_count(survey)
        radial, corners = settings.layout == "radial", find_corners(survey)
        joints = [
            (own.dip, own.dip_direction) for material in site.project.materials.values() for own in material.joints
        ]
        sections = _radial_sections(survey, settings) if radial else normal_sections(survey, cores)
        sections += infill_sections(survey, sections, FAN_REACH if radial else SQUARE)
        sections += geology_sections(survey, sections)
        sections = _clockwise(with_noses(survey, sections, corners, joints))
        sections += filter(None, (_through_patch(survey, load, "load") for load in site.loads))
        sections += filter(None, (_through_patch(survey, area, "area") for area in site.areas))
        hollows += filter(None, (corner_section(survey, corner) for corner in corners if corner.turn < 0))
    for number, line in enumerate(settings.lines if survey.is_wall.any() else (), 1):
        sections += _on_users_line(survey, line, number)
    sections = [without_false_benches(survey.ground, section) for section in sections]
    chips = chip_heights(sections, settings.bench_height)
    return Layout(
        *([with_standing(own, chips.get(own.wall.surface, 0.0)) for own in group] for group in (sections, hollows))
    )


def _check_count(survey: Survey) -> None:
    if (count := survey.expected_sections) > MOST_SECTIONS:
        raise InputError(
            f"The walls need over {count:,.0f} sections at a spacing of {survey.spacing:g} m, "
            f"and the limit is {MOST_SECTIONS:,}. Raise sections.spacing, check the units, or cut the surfaces down."
        )


def _clockwise(sections: list[Section]) -> list[Section]:
    ordered = []
    for surface in sorted({s.wall.surface for s in sections}, key=lambda surface: (surface != PIT, surface)):
        own = [s for s in sections if s.wall.surface == surface]
        points = np.array([s.line.at(s.wall.middle) for s in own])
        points -= np.average(points, axis=0, weights=[s.wall.slope.height**2 for s in own])
        ordered += [own[i] for i in np.argsort(np.arctan2(*points.T) % (2 * math.pi), kind="stable")]
    return ordered


def _radial_sections(survey: Survey, settings: Sections) -> list[Section]:
    """Rays from one centre, no more than the spacing apart at the farthest point of the pit's wall."""
    in_pit = survey.is_wall & (survey.surface == PIT)
    if not in_pit.any():
        raise InputError('sections.layout = "radial" needs a pit with walls. For a dump alone, use "normal".')
    centre = np.array(settings.centre) - survey.ground.origin if settings.centre else _floor_centre(survey)
    reach = np.hypot(*(survey.cells.centres[in_pit, :2] - centre).T)
    if reach.min() > np.hypot(*np.ptp(survey.cells.centres[in_pit, :2], axis=0)):
        raise InputError(f"sections.centre lies {reach.min():,.0f} m from the pit. Give it in the pit's coordinates.")
    rays = max(4 * math.ceil(math.pi * reach.max() / (2 * survey.spacing)), FEWEST_RAYS)
    lines = (Line.through(centre, np.array([math.sin(a), math.cos(a)])) for a in np.arange(rays) * 2 * math.pi / rays)
    return [
        section
        for line in lines
        for section in survey.sections_on(cut_across(survey.ground, line), "radial")
        if section.wall.surface == PIT and section.wall.slope.toe_x > -1 and survey.obliquity(section) < FAN_REACH
    ]


def _floor_centre(survey: Survey) -> Floats:
    """The centroid of the lowest tenth of the pit."""
    cells = survey.cells
    pit = np.flatnonzero(survey.surface == PIT)
    corners = cells.points[cells.triangles[pit], 2]
    depth = (corners.min() + 0.1 * np.ptp(corners) - cells.centres[pit, 2]).clip(min=0)
    volumes = depth * cells.areas[pit] * np.cos(np.radians(cells.dips[pit])) + 1e-12
    return volumes @ cells.centres[pit, :2] / volumes.sum()


def _through_patch(survey: Survey, patch: Patch, placement: str) -> Section | None:
    """The section through the middle of a load or an area, square to the nearest wall below it.

    The patch may be narrower than the spacing.
    """
    cells, wall = survey.cells, np.flatnonzero(survey.is_wall)
    centre = patch.outline.mean(axis=0)
    towards = centre - cells.centres[wall, :2]
    away = np.hypot(*towards.T)
    away[np.einsum("ij,ij->i", towards, cells.uphill[wall]) < 0.5 * away] = math.inf
    if math.isinf(away.min()):
        return None
    direction, section = cells.uphill[wall[away.argmin()]], None
    for _ in range(2):
        profile = cut_across(survey.ground, Line.through(centre, direction))
        below = [s for s in survey.sections_on(profile, placement) if s.wall.slope.toe_x < 0]
        section = below[-1] if below else section
        direction = survey.uphill(section) if section else direction
    return section and replace(section, name=patch.name)


def _on_users_line(survey: Survey, given: SectionLine, number: int) -> list[Section]:
    """Every wall between the line's ends, whichever way it faces."""
    start, end = np.array([given.start, given.end]) - survey.ground.origin
    length = float(np.hypot(*(end - start)))
    sections = [
        replace(section, name=given.name or f"line {number}")
        for a, b in ((start, end), (end, start))
        for section in survey.sections_on(cut_across(survey.ground, Line.through(a, b - a)), "line")
        if section.wall.slope.crest_x > 0 and section.wall.slope.toe_x < length
    ]
    if not sections:
        x, y = survey.cells.centres[survey.is_wall, :2].mean(axis=0) + survey.ground.origin
        raise InputError(
            f"sections.lines[{number}] crosses no wall. Draw it across one; the walls lie about {x:.0f}, {y:.0f}."
        )
    return sections
