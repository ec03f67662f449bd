"""The lines of one place, each cut and read once."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.analysis.probes.places import Place, Watched
from pit3d.analysis.probes.reading import Probe, Reading
from pit3d.sections.profile import Line
from pit3d.sections.standing import with_standing, without_false_benches
from pit3d.sections.survey import section_like
from pit3d.sections.walls import APPARENT_DIP
from pit3d.site.model import Site
from pit3d.solvers.strength import FLAT_BEDDING, apparent_dip


class Pose(NamedTuple):
    place: float  # among the lines of a place, from 0; it may lie between two
    turn: float  # degrees clockwise from square


class Lines:
    def __init__(self, site: Site, least_dips: list[float], place: Place) -> None:
        self.site, self.place = site, place
        self.readings: dict[tuple[Watched, Pose], Reading] = {}
        wall, self._least_dips = place.section.wall, list(least_dips)
        flattest = min(face.angle for face in wall.faces)  # the axis of a corner may be flatter than any wall
        if flattest < APPARENT_DIP * least_dips[wall.surface]:
            self._least_dips[wall.surface] = flattest
        self._probes: dict[Pose, Probe | None] = {}
        self._shares: dict[object, float] = {}

    def read(self, poses: Iterable[Pose], watched: Watched) -> list[Reading]:
        readings = []
        for pose in poses:
            if (watched, pose) not in self.readings:
                probe = self.probe(pose)
                self.readings[watched, pose] = probe.read(watched) if probe else Reading()
            readings.append(self.readings[watched, pose])
        return readings

    def probe(self, pose: Pose) -> Probe | None:
        """The probe on a line; None if the line misses the wall, or may not be tried."""
        if pose not in self._probes:
            self._probes[pose] = self._cut(pose)
        return self._probes[pose]

    def _cut(self, pose: Pose) -> Probe | None:
        host, line = self.place.section, self._line(pose)
        square = None if host.placement == "hollow" else self._line(pose._replace(turn=0.0))
        if self._meets_new_joints(square, line):
            return None
        section = section_like(self.site.ground, self._least_dips, host.wall, line, "probe")
        if section is None:
            return None
        section = without_false_benches(self.site.ground, section)
        section = replace(with_standing(section, host.chip_height), far=host.far, is_nose=host.is_nose)
        return Probe(self.site, self.place, section, self._least_dips[host.wall.surface], self._shares)

    def _line(self, pose: Pose) -> Line:
        """The line of a pose. Its distances start abreast of those of the place's own section."""
        lines = np.array(self.place.lines)
        k = min(max(math.floor(pose.place), 0), len(lines) - 2)
        x, y, ux, uy = lines[k] + (pose.place - k) * (lines[k + 1] - lines[k])
        bearing = math.atan2(ux, uy) + math.radians(pose.turn)
        direction = np.array([math.sin(bearing), math.cos(bearing)])
        return Line.through(np.array([x, y]) - direction * self.place.section.wall.middle, direction)

    def _meets_new_joints(self, square: Line | None, turned: Line) -> bool:
        """Whether turning a line would let a steep joint set count that does not on the square line.

        Such a set counts only within 20° of the wall's strike.

        `square` is None in a hollow, where no wall is square to the line.
        """
        sets = (joints for material in self.site.project.materials.values() for joints in material.joints)
        return any(
            apparent_dip(joints, turned.azimuth) is not None
            and (square is None or apparent_dip(joints, square.azimuth) is None)
            for joints in sets
            if joints.dip >= FLAT_BEDDING
        )
