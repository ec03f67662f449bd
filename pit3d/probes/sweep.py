"""The probing of one place: a few lines first, then every line if those differ enough, then the weakest refined."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.arrays import Floats, Ints
from pit3d.probes.places import BODIES, TURN, Place, Watched
from pit3d.probes.reading import CLEARLY_WEAK, Probe, Reading
from pit3d.sections.profile import Line
from pit3d.sections.standing import with_standing
from pit3d.sections.survey import Section, section_like
from pit3d.sections.walls import APPARENT_DIP
from pit3d.site.model import Site
from pit3d.solvers.strength import FLAT_BEDDING, apparent_dip

FIRST_STRIDE = 3  # of the lines, for the first look
BETWEEN = 1.5  # a line that was not tried may be lower by this many times the spread of those that were
CLOSE = 1.15  # a margin; where a line meets no ground that passes, those beside it are tried below this
LOWER = 0.99  # a line with this share of the site's least margin earns a section of its own
WORTH_REFINING = 1.08  # times the site's least margin
REFINEMENTS = (1 / 2, 1 / 4, 1 / 8)  # steps, in lines and in TURNs


class Pose(NamedTuple):
    place: float  # among the lines of a place, from 0; it may lie between two
    turn: float  # degrees clockwise from square


class Finding(NamedTuple):
    """A line that shows what the sections do not."""

    section: Section
    least: float  # margin
    cells: Ints  # that pass so far, and have a weak slide beneath them here
    ends: Floats  # distances along it, between which those lie


def sweep(site: Site, least_dips: list[float], least: float, place: Place) -> list[Finding]:
    """`least` is the least margin of the site's sections."""
    lines = _Lines(site, least_dips, least, place)
    turns = [-TURN, TURN, *[-TURN / 2, TURN / 2] * (place.sensitivity >= BODIES)]  # a narrow body may lie between
    for watched in place.watched:
        spread = _along_the_wall(lines, watched, 0.0)
        square, *turned = lines.read([Pose(place.own, turn) for turn in (0.0, *turns)], watched)
        for turn, reading in zip(turns, turned, strict=True):
            gain = max(square.rough - reading.rough, 0.0) if square.rough < math.inf else 0.0
            may_be_least = gain > (1 - LOWER) * least and _may_be_least(reading, spread, watched, least)
            if may_be_least or _may_fail(reading, spread + gain, watched):
                _along_the_wall(lines, watched, turn)
        margin, pose = lines.weakest(watched)
        if margin < (WORTH_REFINING if watched.may_be_least and spread > (1 - LOWER) * least else LOWER) * least:
            _refine(lines, watched, margin, pose)
    return lines.findings()


def _along_the_wall(lines: "_Lines", watched: Watched, turn: float) -> float:
    """Read every few lines at one turn, and those between wherever they may matter. Returns the spread of the first."""
    own, last = lines.place.own, len(lines.place.lines) - 1
    first = sorted({0, last, *range(own % FIRST_STRIDE, last, FIRST_STRIDE)})
    readings = lines.read([Pose(k, turn) for k in first], watched)
    margins = [reading.rough for reading in readings if reading.rough < math.inf] or [0.0]
    spread = min(max(margins), 1.5 * min(margins)) - min(margins)  # one far above the rest says no more than this
    matter = [_may_fail(reading, spread, watched) for reading in readings]
    lowest = min(range(len(first)), key=lambda k: readings[k].least)
    matter[lowest] |= _may_be_least(readings[lowest], spread, watched, lines.least)
    for k in range(len(first) - 1):
        if matter[k] or matter[k + 1]:
            lines.read([Pose(between, turn) for between in range(first[k] + 1, first[k + 1])], watched)
    return spread


def _may_fail(reading: Reading, spread: float, watched: Watched) -> bool:
    """Whether a line beside one that was read may be weak beneath ground that passes."""
    is_blind = reading.passing == math.inf and watched.margin < CLOSE
    return watched.may_fail and (is_blind or reading.passing - BETWEEN * spread < CLEARLY_WEAK)


def _may_be_least(reading: Reading, spread: float, watched: Watched, least: float) -> bool:
    return watched.may_be_least and reading.least - spread < LOWER * least


def _refine(lines: "_Lines", watched: Watched, margin: float, pose: Pose) -> None:
    """A pattern search over place and turn, for the least margin."""
    last, watched = len(lines.place.lines) - 1, watched._replace(may_fail=False, may_be_least=True)
    for step in REFINEMENTS:
        for _ in range(2):
            moves = [(step, 0.0), (-step, 0.0), (0.0, step * TURN), (0.0, -step * TURN)]
            poses = [
                Pose(min(max(pose.place + across, -0.5), last + 0.5), min(max(pose.turn + turn, -TURN), TURN))
                for across, turn in moves
            ]
            lower = min(zip((reading.least for reading in lines.read(poses, watched)), poses, strict=True))
            if not lower[0] < 0.998 * margin:
                break
            margin, pose = lower


class _Lines:
    """The lines of one place, each cut and searched once."""

    def __init__(self, site: Site, least_dips: list[float], least: float, place: Place) -> None:
        self.site, self.least, self.place = site, least, place
        wall, self._least_dips = place.section.wall, list(least_dips)
        flattest = min(face.angle for face in wall.faces)  # the axis of a corner may be flatter than any wall
        if flattest < APPARENT_DIP * least_dips[wall.surface]:
            self._least_dips[wall.surface] = flattest
        self._probes: dict[Pose, Probe | None] = {}
        self._readings: dict[tuple[Pose, str, str], Reading] = {}

    def read(self, poses: Iterable[Pose], watched: Watched) -> list[Reading]:
        readings = []
        for pose in poses:
            if pose not in self._probes:
                self._probes[pose] = self._probe(pose)
            key, probe = (pose, watched.scenario, watched.scale), self._probes[pose]
            if key not in self._readings:
                self._readings[key] = probe.read(watched) if probe else Reading()
            readings.append(self._readings[key])
        return readings

    def weakest(self, watched: Watched) -> tuple[float, Pose]:
        """The least margin that has been read, and where."""
        own = watched.scenario, watched.scale
        return min((reading.least, key[0]) for key, reading in self._readings.items() if key[1:] == own)

    def findings(self) -> list[Finding]:
        found = []
        for pose, probe in self._probes.items():
            readings = [reading for key, reading in self._readings.items() if key[0] == pose]
            cells = np.unique(np.concatenate([reading.cells for reading in readings]))
            least = min(reading.least for reading in readings)
            if probe and (len(cells) or least < LOWER * self.least):
                found.append(
                    Finding(probe.section, least, cells, np.concatenate([reading.ends for reading in readings]))
                )
        return found

    def _probe(self, pose: Pose) -> Probe | None:
        host, line = self.place.section, self._line(pose)
        square = None if host.placement == "hollow" else self._line(pose._replace(turn=0.0))
        if self._meets_new_joints(square, line):
            return None
        section = section_like(self.site.ground, self._least_dips, host.wall, line, "probe")
        if section is None:
            return None
        section = replace(with_standing(section, host.chip_height), far=host.far, is_nose=host.is_nose)
        return Probe(self.site, self.place, section, self.least, self._least_dips[host.wall.surface])

    def _line(self, pose: Pose) -> Line:
        """With its distances abreast of those of the place's own section."""
        lines = np.array(self.place.lines)
        k = min(max(math.floor(pose.place), 0), len(lines) - 2)
        x, y, ux, uy = lines[k] + (pose.place - k) * (lines[k + 1] - lines[k])
        bearing = math.atan2(ux, uy) + math.radians(pose.turn)
        direction = np.array([math.sin(bearing), math.cos(bearing)])
        return Line.through(np.array([x, y]) - direction * self.place.section.wall.middle, direction)

    def _meets_new_joints(self, square: Line | None, turned: Line) -> bool:
        """A steep set counts within 20° of the wall's strike, and turning the line must not add to that.

        `square` is None in a hollow, where no wall is square to the line.
        """
        sets = (joints for material in self.site.project.materials.values() for joints in material.joints)
        return any(
            (square is None or apparent_dip(joints, square.azimuth) is None)
            and apparent_dip(joints, turned.azimuth) is not None
            for joints in sets
            if joints.dip >= FLAT_BEDDING
        )
