"""The steep ground of a site, and how a section is squared to it and matched against it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import kernel
from pit3d.sections.profile import Line, Profile, cut_across
from pit3d.sections.strips import Strip, StripIndex, nearest_segments
from pit3d.sections.walls import Face, Wall, find_walls
from pit3d.site.cells import Cells, build_cells
from pit3d.site.geology import Geology
from pit3d.site.ground import Ground
from pit3d.site.index import FIRST_DUMP, TOPOGRAPHY, upward_normals
from pit3d.site.rock import rock_at

DIP_RANGE = (8.0, 25.0)  # degrees; the least dip of a face is kept above a ramp's, and below that of loose fill
FLATTEST_DUMP = 3.0  # degrees, for a dump that is mostly flatter than a ramp
REACH = 0.7  # of the spacing: how far to each side a section stands for the wall
SQUARE = 25.0  # degrees; a face cut at up to this angle from its dip direction is seen nearly at its true dip
GENTLE = 45.0  # degrees, of dip and of facing
ROCK_STEP = 0.25  # m between the points of a face at which its material is looked up
STEEPER = 8.0  # degrees; a section does not stand for a face that is this much steeper than the one it cuts


@dataclass(frozen=True)
class Section:
    """One wall on one line."""

    profile: Profile  # right across the site
    wall: Wall
    neighbours: tuple[Wall, ...] = field(repr=False)  # every wall that rises along the line
    placement: str = "normal"  # why it is there; the manual's page on sections lists the reasons
    name: str = ""
    is_part: bool = False  # its wall is only the faces that are square to it
    is_nose: bool = False  # it runs down the axis of a sharp convex corner
    chip_height: float = 0.0  # m; a small slide that spans less is a chip
    above: tuple[Face, ...] = ()  # the rest of the wall, if its own is only the foot of a higher one
    far: tuple[tuple[float, float], ...] = ()  # stretches beyond its usual ends, that slides were found to reach
    doubtful: tuple[float, ...] = ()  # distances along it, beneath which a probe found a weak slide
    is_fringe: bool = False  # it is a probe that only shows how far the weakness of a section near it spreads

    @property
    def line(self) -> Line:
        return self.profile.line

    @property
    def face_segments(self) -> Floats:
        """The profile's segments (n, 4) that belong to the wall's faces."""
        x, z = self.profile.x, self.profile.z
        within = np.searchsorted(np.array(self.wall.faces)[:, ::2].ravel(), (x[:-1] + x[1:]) / 2) % 2 == 1
        within &= np.diff(z) > 0.02 * np.diff(x)
        return np.column_stack([x[:-1], z[:-1], x[1:], z[1:]])[within]


def sections_on(
    ground: Ground, profile: Profile | None, least_dips: list[float], natural_slopes: bool, placement: str
) -> list[Section]:
    """A section for each wall that rises along a profile."""
    if profile is None:
        return []
    walls = tuple(find_walls(ground, profile, least_dips))
    return [Section(profile, wall, walls, placement) for wall in walls if natural_slopes or wall.surface != TOPOGRAPHY]


def section_like(ground: Ground, least_dips: list[float], wall: Wall, line: Line, placement: str) -> Section | None:
    """The section of the same wall as another's, on a line beside that one whose distances start abreast of it."""
    slope, slack = wall.slope, 10 + wall.slope.height / 2

    def shared_height(section: Section) -> float:
        own = section.wall.slope
        is_abreast = own.toe_x < slope.crest_x + slack and own.crest_x > slope.toe_x - slack
        shared = min(own.crest_z, slope.crest_z) - max(own.toe_z, slope.toe_z)
        return shared + slack if is_abreast and section.wall.surface == wall.surface else 0.0

    best = max(
        sections_on(ground, cut_across(ground, line), least_dips, True, placement), key=shared_height, default=None
    )
    return best if best and shared_height(best) > 0 else None


class Survey:
    """The ground in cells, and which of them are wall."""

    def __init__(
        self,
        ground: Ground,
        geology: Geology,
        spacing: float,
        least_dips: list[float],
        natural_slopes: bool,
        also: Floats | None = None,
    ) -> None:
        """The cells are small about the steep ground, and over the points in plan (n, 2) of `also`."""
        self.ground, self.geology, self.least_dips = ground, geology, least_dips
        self.natural_slopes = natural_slopes
        index = ground.index
        is_steep = _dips(upward_normals(index.corners)) >= np.array(least_dips)[index.surface]
        steep = index.corners[is_steep].reshape(-1, 3)
        steep = steep if len(steep) else index.corners[0]
        self.spacing = spacing = min(
            spacing, max(math.floor(np.ptp(steep[:, :2], axis=0).max() / 4), 1.0)
        )  # a tiny pit
        margin = 1.5 * np.ptp(steep[:, 2]) * np.array([[-1], [1]])
        site = np.array([[index.x0, index.y0], [index.x0 + index.nx * index.size, index.y0 + index.ny * index.size]])
        box = np.array([steep[:, :2].min(axis=0), steep[:, :2].max(axis=0)]) + margin
        box = box if also is None else np.vstack([box, also])
        self.box = box = np.array([box.min(axis=0), box.max(axis=0)]).clip(*site)
        self.cells: Cells = build_cells(ground, min(spacing / 2.5, 12.5), box, is_steep)
        self.surface = index.surface[self.cells.source]
        self.is_wall = self.cells.dips >= np.array(least_dips)[self.surface]
        if not natural_slopes:
            self.is_wall &= self.surface != TOPOGRAPHY
        self.wall_index = StripIndex(self.cells.centres, np.flatnonzero(self.is_wall), spacing)
        self.elevations = self.cells.areas * np.sin(np.radians(self.cells.dips))  # each cell's area, seen level

    def taking_in(self, points: Floats) -> "Survey":
        """The same survey, with small cells as far out as some points in plan."""
        if ((self.box[0] <= points) & (points <= self.box[1])).all():
            return self
        return Survey(self.ground, self.geology, self.spacing, self.least_dips, self.natural_slopes, points)

    @cached_property
    def expected_sections(self) -> float:
        """Estimate the number of sections: the wall's area in elevation, over its height and the spacing."""
        cells, wall = self.cells, self.is_wall
        height = np.ptp(cells.points[cells.triangles[wall], 2]) if wall.any() else 0.0
        return float(self.elevations[wall].sum() / max(height, 1.0) / self.spacing)

    @cached_property
    def rocks(self) -> Ints | None:
        """The material in each cell of wall that is not fill, else -1; None if the site has only one."""
        geology, cells = self.geology, self.cells
        if not (geology.levels or geology.sheets or geology.local_materials - set(geology.palette.planes)):
            return None
        rocks, own = np.full(len(cells.areas), -1), self.is_wall & (self.surface < FIRST_DUMP)
        rocks[own] = rock_at(geology, cells.centres[own])
        return rocks

    def sections_on(self, profile: Profile | None, placement: str) -> list[Section]:
        return sections_on(self.ground, profile, self.least_dips, self.natural_slopes, placement)

    def section_like(self, wall: Wall, line: Line, placement: str) -> Section | None:
        return section_like(self.ground, self.least_dips, wall, line, placement)

    def section_at(self, point: Floats, direction: Floats, placement: str) -> Section | None:
        """The section of the wall that a point lies on."""
        for section in self.sections_on(cut_across(self.ground, Line.through(point, direction)), placement):
            if section.wall.slope.toe_x - 1 <= 0 <= section.wall.slope.crest_x + 1:
                return section
        return None

    def line_up(self, cell: int) -> Line:
        """The line straight up a cell's slope."""
        return Line.through(self.cells.centres[cell], self.cells.uphill[cell])

    def uphill(self, section: Section, line: Line | None = None) -> Floats:
        """The mean direction into the wall about a section, or a `line` beside it: square to its smoothed contour."""
        slope, line = section.wall.slope, line or section.line
        half_width = max(REACH * self.spacing, 0.2 * slope.height)
        strip = self.wall_index.beside(line, slope.toe_x - 2, slope.crest_x + 2, half_width)
        cells = self.cells.uphill, self.elevations, self.surface
        total = np.array(_sum_uphill(*cells, strip, float(half_width), section.wall.surface, *line[2:]))
        return total / np.hypot(*total) if total.any() else line.direction

    def obliquity(self, section: Section) -> float:
        """Degrees between a section and the square to its wall."""
        return math.degrees(math.acos(min(float(self.uphill(section) @ section.line.direction), 1.0)))

    def strip(self, section: Section, half_width: float) -> Strip:
        slope = section.wall.slope
        return self.wall_index.beside(section.line, slope.toe_x - half_width, slope.crest_x + half_width, half_width)

    def reached_by(self, section: Section) -> Ints:
        """The wall cells beside a section, whichever way they face: its slides pass beneath them."""
        slope, profile = section.wall.slope, section.profile
        strip = self.wall_index.beside(section.line, slope.toe_x - 2, slope.crest_x + 2, REACH * self.spacing)
        level = np.interp(strip.along, profile.x, profile.z)
        return strip.cells[abs(self.cells.centres[strip.cells, 2] - level) < 3 + strip.aside]

    def in_rock_of(self, section: Section) -> Ints:
        """The wall cells beside a section whose own material it cuts, in a face at about their level."""
        strip, segments = self.strip(section, self.spacing), section.face_segments
        levels = self.cells.centres[strip.cells, 2]
        is_beside = nearest_segments(segments, strip.along, levels, 1.0)[2] <= 3 + 1.5 * strip.aside
        if self.rocks is None:
            return strip.cells[is_beside]
        counts = np.ceil(np.hypot(*(segments[:, 2:] - segments[:, :2]).T) / ROCK_STEP).astype(int)
        shares = (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts.repeat(counts)
        ends = segments.repeat(counts, axis=0)
        x, z = (ends[:, :2] + shares[:, None] * (ends[:, 2:] - ends[:, :2])).T
        cut, rocks = rock_at(self.geology, np.column_stack([section.line.at(x), z])), self.rocks[strip.cells]
        matches = rocks < 0
        for rock in np.unique(cut) if section.wall.kind == "pit" else ():
            own, there = rocks == rock, np.sort(z[cut == rock])
            tolerance = 2 + 0.5 * strip.aside[own]
            matches[own] = there.searchsorted(levels[own] - tolerance) < there.searchsorted(levels[own] + tolerance)
        return strip.cells[is_beside & matches]

    def covered_by(self, section: Section, square: float = SQUARE) -> Ints:
        """The wall cells that a section stands for: near it, facing its way, and no steeper than it shows them."""
        strip = self.strip(section, REACH * self.spacing)
        segments = section.face_segments
        nearest, _, away = nearest_segments(segments, strip.along, self.cells.centres[strip.cells, 2], 1.0)
        cut_dips = np.degrees(np.arctan2(segments[:, 3] - segments[:, 1], segments[:, 2] - segments[:, 0]))
        facing, dips = self.cells.uphill[strip.cells] @ section.line.direction, self.cells.dips[strip.cells]
        apparent = np.degrees(np.arctan(np.tan(np.radians(dips.clip(max=89.9))) * facing))
        squarely = (facing >= math.cos(math.radians(square))) & (apparent <= cut_dips[nearest] + STEEPER)
        # A gentle slope that is no steeper than the cut needs no section of its own, even if it faces a little aside.
        gently = (facing >= math.cos(math.radians(GENTLE))) & (dips <= np.minimum(cut_dips[nearest] + 3, GENTLE))
        same_kind = (self.surface[strip.cells] >= FIRST_DUMP) == (section.wall.kind == "dump")
        return strip.cells[(squarely | gently) & (away <= 2 + 0.5 * strip.aside) & same_kind]


@kernel
def _sum_uphill(
    uphill: Floats,
    elevations: Floats,
    surfaces: Ints,
    strip: Strip,
    half_width: float,
    surface: int,
    ux: float,
    uy: float,
) -> tuple[float, float]:
    """Sum the uphill directions of the cells that face along u.

    Each counts by its area in elevation, and by its nearness to the strip's middle.
    """
    x = y = 0.0
    for k in range(len(strip.cells)):
        i = strip.cells[k]
        if uphill[i, 0] * ux + uphill[i, 1] * uy > 0.3 and surfaces[i] == surface:
            weight = elevations[i] * (1 - strip.aside[k] / half_width)
            x, y = x + weight * uphill[i, 0], y + weight * uphill[i, 1]
    return x, y


def _dips(normals: Floats) -> Floats:
    return np.degrees(np.arctan2(np.hypot(normals[:, 0], normals[:, 1]), normals[:, 2]))


def default_least_dips(ground: Ground, safe_dips: list[float]) -> list[float]:
    """For each surface, the dip from which ground counts as wall.

    That is never above its entry in `safe_dips`, below which friction alone gives the required factor, and for a
    design it is well under the dip of its own steep parts, so that a flat pit or dump is analysed too.
    """
    normals = upward_normals(ground.index.corners)
    dips, elevations = _dips(normals), np.hypot(normals[:, 0], normals[:, 1])
    least = []
    for surface, safe in enumerate(safe_dips):
        own, flattest = (ground.index.surface == surface) & (dips < 89.9), DIP_RANGE[0]
        if surface >= FIRST_DUMP and elevations @ (own & (dips > flattest)) < 0.5 * (elevations @ own):
            flattest = FLATTEST_DUMP
        sloping = np.flatnonzero(own & (dips > flattest))
        if surface != TOPOGRAPHY and len(sloping):
            sloping = sloping[np.argsort(dips[sloping])]
            shares = np.cumsum(elevations[sloping])
            safe = min(safe, 0.6 * dips[sloping[np.searchsorted(shares, 0.8 * shares[-1])]])
        least.append(float(np.clip(math.floor(safe + 1e-6), flattest, DIP_RANGE[1])))
    return least
