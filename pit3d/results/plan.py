"""The sections of a result, in plan: where they run, and how much of the wall each stands for."""

from functools import cached_property

import numpy as np
import shapely

from pit3d.io.table import Table
from pit3d.runtime.arrays import Floats, Ints

COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
SAME_WALL, OPPOSITE = 60.0, 125.0  # degrees between azimuths; in between, walls meet at a corner
NEIGHBOURS = 1.75  # spacings
ADDED_WIDTH = 0.5  # spacings; what the section of a nose or a probe stands for by itself


def turn(azimuths: Floats | float, other: Floats | float) -> Floats:
    """Degrees between bearings, from 0 to 180."""
    return np.abs((np.subtract(azimuths, other) + 180) % 360 - 180)


def compass_point(bearings: Floats | float) -> Ints:
    return np.round(np.divide(bearings, 45)).astype(int) % 8


def clockwise_from(bearings: Floats) -> Ints:
    """The order of bearings clockwise, from the end of the widest gap between them."""
    order = np.argsort(bearings % 360, kind="stable")
    ordered = bearings[order] % 360
    return np.roll(order, -int(np.diff(ordered, prepend=ordered[-1] - 360).argmax()))


def wall_azimuths(sections: Table) -> Floats:
    """The way that each section's wall rises. That is its own azimuth, unless it is a turned probe."""
    return sections.get("wall_azimuth", sections["azimuth"])


class Plan:
    """Sections are given by their place in the table, which is their number less 1."""

    def __init__(self, sections: Table) -> None:
        self.sections, self.spacing = sections, float(sections["spacing"][0])
        self.toes = np.column_stack([sections["toe_x"], sections["toe_y"]])
        self.crests = np.column_stack([sections["crest_x"], sections["crest_y"]])
        radians = np.radians(sections["azimuth"])
        self.directions = np.column_stack([np.sin(radians), np.cos(radians)])
        self.is_added = np.isin(sections["placement"], ("nose", "probe"))  # these cross the ground of the others
        self.runs = np.hypot(*(self.crests - self.toes).T)

    @cached_property
    def sides(self) -> Floats:
        """The bearing of each section from the middle of its pit or dump, as if that were as wide as it is long.

        This orders the sections round it. Walls that do not close round a middle are on the side that they rise
        towards; a dump's, the other way.
        """
        sections, middles = self.sections, (self.toes + self.crests) / 2
        sides = sections["azimuth"] + 180 * (sections["kind"] == "dump")
        for own in (sections["zone"] == zone for zone in np.unique(sections["zone"][sections["zone"] > 0])):
            if np.hypot(*np.average(self.directions[own], axis=0, weights=sections["height"][own])) < 0.5:
                low, high = middles[own].min(axis=0), middles[own].max(axis=0)
                sides[own] = np.degrees(
                    np.arctan2(*((middles[own] - (low + high) / 2) / (high - low + self.spacing)).T)
                )
        return sides % 360

    @cached_property
    def facings(self) -> Floats:
        """The side of the pit that each section's wall is: the way that it rises, or for a dump the way that it falls.

        A low face beside a much higher wall, such as the side of a ramp, takes that wall's.
        """
        sections, every = self.sections, np.arange(len(self.runs))
        facings = wall_azimuths(sections) + 180 * (sections["kind"] == "dump")
        a, b = self.neighbours(every, self.lines(every, np.zeros(len(every)), self.runs), 1.0)
        on_higher = (sections["height"][b] > 2 * sections["height"][a]) & ~self.is_added[b]
        a, b = a[on_higher], b[on_higher]
        order = np.argsort(sections["height"][b], kind="stable")  # the highest comes last, and stays
        facings[a[order]] = facings[b[order]]
        return facings % 360

    def at(self, i: Ints | int, distance: Floats | float) -> Floats:
        return self.toes[i] + self.directions[i] * np.asarray(distance)[..., None]

    def lines(self, i: Ints, start: Floats, end: Floats) -> np.ndarray:
        return shapely.linestrings(np.stack([self.at(i, start), self.at(i, np.maximum(end, start + 0.01))], axis=1))

    def neighbours(self, i: Ints, lines: np.ndarray, reach: float = NEIGHBOURS) -> Ints:
        """Pairs (2, k) of stretches of sections that lie side by side, round a corner or one above the other."""
        a, b = shapely.STRtree(lines).query(shapely.centroid(lines), "dwithin", reach * self.spacing)
        azimuths, zones = self.sections["azimuth"][i], self.sections["zone"][i]
        return np.array([a, b])[:, (a != b) & (zones[a] == zones[b]) & (turn(azimuths[a], azimuths[b]) < OPPOSITE)]

    def footprint(self, i: Ints, start: Floats, end: Floats, by_crests: bool = False) -> shapely.Geometry:
        """The ground that stretches of sections stand for, with what lies between neighbours.

        Sections fan out behind a concave crest, so there neighbours are told `by_crests`.
        """
        lines = self.lines(i, start, end)
        pairs = self.neighbours(i, self.lines(i, start, start), 2.5) if by_crests else self.neighbours(i, lines)
        between = shapely.convex_hull(shapely.union(*lines[pairs]))
        strips = shapely.buffer(lines, self.spacing / 2, cap_style="flat")
        whole = shapely.union_all([*strips, *between[shapely.area(between) > 0]], grid_size=0.01)
        with np.errstate(all="ignore"):
            closed = whole.buffer(self.spacing / 2 + 0.1, quad_segs=2).buffer(-self.spacing / 2, quad_segs=2)
            return shapely.set_precision(shapely.union(whole, closed).simplify(0.5), 0.01)

    def along_crests(self, i: Ints, widths: Floats) -> shapely.Geometry:
        """A band of these widths behind the crests of some sections, each joined to the next at a like level."""
        lines, levels = self.lines(i, self.runs[i], self.runs[i] + widths), self.sections["crest_z"][i]
        a, b = self.neighbours(i, lines)
        ways, steps = self.directions[i[a]], self.crests[i[b]] - self.crests[i[a]]
        sides = 2 * a + (ways[:, 0] * steps[:, 1] > ways[:, 1] * steps[:, 0])
        order = np.argsort(np.hypot(*steps.T), kind="stable")
        order = order[(abs(levels[a] - levels[b]) < 0.2 * self.spacing)[order]]
        nearest = order[np.unique(sides[order], return_index=True)[1]]
        between = shapely.convex_hull(shapely.union(lines[a[nearest]], lines[b[nearest]]))
        strips = shapely.buffer(lines, self.spacing / 10, cap_style="flat")
        return shapely.union_all([*strips, *between[shapely.area(between) > 0]], grid_size=0.01)

    def added_widths(self, i: Ints, start: Floats, end: Floats) -> Floats:
        """For stretches of sections: the width of new ground on each that is a nose's or a probe's, and NaN elsewhere.

        That is the part of a narrow strip about it which no other of the stretches stands for.
        """
        widths, is_added = np.full(len(i), np.nan), self.is_added[i]
        if not is_added.any():
            return widths
        rest = ~is_added
        lines = self.lines(i, start, end)
        covered = shapely.union_all(
            [shapely.Polygon(), *shapely.buffer(lines[rest], 0.6 * self.spacing, cap_style="flat")]
        )
        for k in np.flatnonzero(is_added):
            strip = shapely.buffer(lines[k], ADDED_WIDTH * self.spacing / 2, cap_style="flat")
            widths[k] = shapely.difference(strip, covered).area / lines[k].length
            covered = shapely.union(covered, strip)
        return widths

    def width(self, i: int, distance: float, level: float) -> float:
        """Half the way to the next section on each side, at a point of a section and a level of the wall."""
        sections, offsets = self.sections, self.at(i, distance) - self.toes
        along = np.einsum("ij,ij->i", offsets, self.directions)
        aside = offsets[:, 0] * self.directions[:, 1] - offsets[:, 1] * self.directions[:, 0]
        alike = (
            (sections["zone"] == sections["zone"][i])
            & (turn(sections["azimuth"], sections["azimuth"][i]) <= SAME_WALL)
            & (sections["toe_z"] - 1 <= level)
            & (level <= sections["crest_z"] + 1)
            & (sections["height"] > sections["height"][i] / 2)
            & (abs(along - distance) < self.runs[i] + self.spacing)
            & (abs(aside) < 3 * self.spacing)
            & ~self.is_added
        )
        alike[i] = False
        gaps = (abs(aside[alike & side]) for side in (aside >= 0, aside < 0))
        return float(sum(gap.min() if len(gap) else self.spacing for gap in gaps) / 2)
