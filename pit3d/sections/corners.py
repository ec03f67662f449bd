"""The sharp corners of the walls in plan, found on their contours, and the sections down their axes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.sections.profile import Line, cut_across
from pit3d.sections.survey import SQUARE, Section, Survey, sections_on
from pit3d.site.index import sample
from pit3d.solvers.strength import FLAT_BEDDING, STRIKE_LIMIT

GRID, MOST_POINTS = 2.0, 4_000_000  # m between the ground's samples; it doubles until there are no more than this
ARM, TIP = 6, 1  # in grid steps: a contour's direction on each side of a corner is taken from TIP to ARM
SHARP_NOSE, SHARP_HOLLOW = 30.0, 50.0  # degrees by which the wall must turn there
STANDS_OUT = 15.0  # degrees more than beside the corner, so that a tight round wall has none
FEWEST_CONTOURS = 3  # that must show it, which are a grid step apart; fewer are a survey's noise
WIDEST_STEP = 45.0  # m in plan from one contour's corner to the next, as across a berm
ON_AXIS, ALONG_AXIS = 8.0, 25.0  # m and degrees within which a section serves a corner
FLATTEST_RIDGE = 7.0  # degrees; above a ramp's


class Corner(NamedTuple):
    point: Floats  # (2,), half way up
    axis: Floats  # (2,), a unit vector into the rock
    turn: float  # degrees; positive at a nose, and negative in a hollow
    height: float


def find_corners(survey: Survey) -> list[Corner]:
    """A corner for each straight ridge or gully in the walls, the highest first."""
    bends = np.array(list(_bends(survey))).reshape(-1, 6)
    corners = [corner for chain in _chains(bends) for corner in _straight_pieces(bends[chain])]
    return sorted(corners, key=lambda corner: -corner.height)


def with_noses(
    survey: Survey, sections: Sequence[Section], corners: Sequence[Corner], joints: Sequence[tuple[float, float]]
) -> list[Section]:
    """The sections, with one down the axis of each nose. One that runs there already is only flagged.

    `joints` holds the dip and dip direction of each set. One that dips out of a nose, but is too oblique for its axis
    or its sides, gets a section down its dip.
    """
    sections = list(sections)
    for corner in (corner for corner in corners if corner.turn > 0):
        for direction in (corner.axis, *_down_dips(corner, joints)):
            there = [i for i, section in enumerate(sections) if _runs_down(section, corner, direction)]
            if there:
                sections[there[0]] = replace(sections[there[0]], is_nose=True)
            elif section := corner_section(survey, corner._replace(axis=direction)):
                sections.append(replace(section, is_nose=True))
    return sections


def corner_section(survey: Survey, corner: Corner) -> Section | None:
    """The section along the axis of a nose or a hollow; None if it crosses no wall there.

    A ridge or gully is flatter than the walls that meet in it, so flatter ground may have to count as a face.
    """
    profile = cut_across(survey.ground, Line.through(corner.point, corner.axis))
    flattening = math.cos(math.radians(min(abs(corner.turn), 170) / 2))
    flatter = [
        min(dip, max(math.degrees(math.atan(math.tan(math.radians(dip)) * flattening)), FLATTEST_RIDGE))
        for dip in survey.least_dips
    ]
    found, placement = None, "nose" if corner.turn > 0 else "hollow"
    for least_dips in (survey.least_dips, flatter):
        for section in sections_on(survey.ground, profile, least_dips, survey.natural_slopes, placement):
            slope = section.wall.slope
            found = section if slope.toe_x - 2 * GRID <= 0 <= slope.crest_x + 2 * GRID else found
        if found and found.wall.slope.height > 0.8 * corner.height:
            break
    return found


def _down_dips(corner: Corner, joints: Sequence[tuple[float, float]]) -> Iterator[Floats]:
    bearing = math.degrees(math.atan2(*corner.axis))
    for dip, dip_direction in joints:
        off_axis = abs((dip_direction - bearing) % 360 - 180)
        if dip >= FLAT_BEDDING and STRIKE_LIMIT / 2 < off_axis < corner.turn / 2 - STRIKE_LIMIT / 2:
            yield -np.array([math.sin(math.radians(dip_direction)), math.cos(math.radians(dip_direction))])


def _runs_down(section: Section, corner: Corner, direction: Floats) -> bool:
    line, slope = section.line, section.wall.slope
    offset = corner.point - line[:2]
    aside, most_turn = (ON_AXIS, STRIKE_LIMIT / 2) if section.is_nose else (GRID / 2, 3.0)
    return bool(
        abs(offset @ (-line.uy, line.ux)) < aside
        and direction @ line.direction > math.cos(math.radians(most_turn))
        and slope.toe_x - 2 * GRID <= offset @ line.direction <= slope.crest_x + 2 * GRID
        and not section.is_part
    )


def _bends(survey: Survey) -> Iterator[tuple[float, ...]]:
    """Each sharp bend of a contour that has wall on both sides, as x, y, level, the axis's x and y, and the turn."""
    from contourpy import contour_generator

    walls = survey.cells.points[survey.cells.triangles[survey.is_wall]].reshape(-1, 3)
    low, high, step = walls.min(axis=0), walls.max(axis=0), GRID
    while np.prod((high - low)[:2] / step) > MOST_POINTS:
        step *= 2
    # The grid and the levels are tied to the map, a little off the round numbers where meshes have their edges.
    x, y, levels = (step * (np.arange(low[k] // step - 2, high[k] // step + 2) + 0.37) for k in range(3))
    ground = sample(survey.ground.index, np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))[0].reshape(len(y), -1)
    contours = contour_generator(x, y, ground, line_type="Separate")
    least_gradient = 0.9 * np.tan(np.radians(survey.least_dips))

    def is_wall(points: Floats, uphill: Floats) -> np.ndarray:
        (below, _), (above, _), (_, triangles) = (
            sample(survey.ground.index, points + side * step * uphill) for side in (-1, 1, 0)
        )
        return (above - below) / (2 * step) >= least_gradient[survey.ground.index.surface[triangles]]

    for level in levels.tolist():
        for line in contours.lines(level):
            tips, arms, turns = _sharp_bends(np.asarray(line), step)
            if not len(tips):
                continue
            normals = arms[..., ::-1] * (-1, 1)  # a contour has the higher ground on its left
            middles = tips + arms * step * (ARM + TIP) / 2 * np.array([-1, 1])[:, None, None]
            on_wall = is_wall(middles[0], normals[0]) & is_wall(middles[1], normals[1])
            axes = _unit(normals[0] + normals[1])
            for k in np.flatnonzero(on_wall):
                yield (*tips[k], level, *axes[k], turns[k])


def _sharp_bends(line: Floats, step: float) -> tuple[Floats, Floats, Floats]:
    """The points (k, 2) at which a polyline bends sharply, its directions (2, k, 2) before and after, and the turns."""
    distances = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
    count, is_ring = int(distances[-1] / step), bool((line[0] == line[-1]).all())
    if count <= 4 * ARM:
        return np.empty((0, 2)), np.empty((2, 0, 2)), np.empty(0)
    spare = 2 * ARM if is_ring else 0
    along = np.arange(-spare, count + spare) * distances[-1] / count % distances[-1]
    points = np.column_stack([np.interp(along, distances, line[:, axis]) for axis in range(2)])
    middle = points[ARM:-ARM]
    bends = _turns(middle - points[: -2 * ARM], points[2 * ARM :] - middle)
    found = []
    for k in np.flatnonzero((bends > 0.7 * SHARP_NOSE) | (bends < -0.7 * SHARP_HOLLOW)).tolist():
        about = np.sign(bends[k]) * bends[max(k - ARM, 0) : k + ARM + 1]
        is_peak = about.argmax() == min(k, ARM) and about.max() - about.min() > STANDS_OUT
        if is_peak and spare <= k + ARM < count + spare:
            found.append(k + ARM)
    at = np.array(found, int)
    arms = _unit(np.array([points[at - TIP] - points[at - ARM], points[at + ARM] - points[at + TIP]]))
    turns = _turns(*arms)
    is_sharp = (turns > SHARP_NOSE) | (turns < -SHARP_HOLLOW)
    return points[at][is_sharp], arms[:, is_sharp], turns[is_sharp]


def _turns(before: Floats, after: Floats) -> Floats:
    """Degrees to the left, from one direction to the next."""
    across = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    return np.degrees(np.arctan2(across, np.einsum("ij,ij->i", before, after)))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-12)


def _chains(bends: Floats) -> list[Ints]:
    """The bends grouped by corner: those on neighbouring contours, one behind the other, that face the same way."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    if len(bends) < FEWEST_CONTOURS:
        return []
    a, b = KDTree(bends[:, :2]).query_pairs(WIDEST_STEP, output_type="ndarray").T
    numbers = np.unique(bends[:, 2], return_inverse=True)[1]
    offsets, axes = bends[b, :2] - bends[a, :2], _unit(bends[a, 3:5] + bends[b, 3:5])
    along, aside = np.einsum("ij,ij->i", offsets, axes), offsets[:, 0] * axes[:, 1] - offsets[:, 1] * axes[:, 0]
    linked = (abs(numbers[a] - numbers[b]) <= 2) & (abs(aside) < 2 * GRID + 0.6 * abs(along))
    linked &= (abs(_turns(bends[a, 3:5], bends[b, 3:5])) < ALONG_AXIS) & (bends[a, 5] * bends[b, 5] > 0)
    links = coo_matrix((np.ones(linked.sum()), (a[linked], b[linked])), (len(bends),) * 2)
    labels = connected_components(links, directed=False)[1]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _straight_pieces(bends: Floats) -> Iterator[Corner]:
    """A chain of bends, from its foot up, split until each piece lies along one line in plan."""
    if len(np.unique(bends[:, 2])) < FEWEST_CONTOURS:
        return
    centre, axis = bends[:, :2].mean(axis=0), _unit(bends[:, 3:5].sum(axis=0))
    offsets = bends[:, :2] - centre
    ridge = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    ridge *= np.sign(ridge @ axis)
    if np.ptp(offsets @ ridge) > 2 * ARM * GRID and ridge @ axis > math.cos(math.radians(SQUARE)):
        axis = ridge  # where one side is the steeper, the ridge does not halve the corner
    if abs(offsets @ (-axis[1], axis[0])).max() > ON_AXIS and len(bends) >= 2 * FEWEST_CONTOURS:
        yield from _straight_pieces(bends[: len(bends) // 2])
        yield from _straight_pieces(bends[len(bends) // 2 :])
    else:
        halfway = centre + axis * (offsets[len(bends) // 2] @ axis)
        yield Corner(halfway, axis, float(np.median(bends[:, 5])), float(np.ptp(bends[:, 2])))
