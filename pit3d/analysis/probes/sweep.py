"""The probing of one place: a few lines first, and then those between them wherever they may matter."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pit3d.analysis.probes.least import LOWER, Lead
from pit3d.analysis.probes.lines import Lines, Pose
from pit3d.analysis.probes.places import BODIES, TURN, Place, Watched
from pit3d.analysis.probes.reading import CLEARLY_WEAK, SKETCH_ERROR, Reading
from pit3d.runtime.arrays import Ints
from pit3d.sections.survey import Section
from pit3d.site.model import Site

FIRST_STRIDE = 3  # of the lines, for the first look
BETWEEN = 1.5  # a line that was not tried may be lower by this many times the spread of those that were
CLOSE = 1.15  # a margin; where a line meets no ground that passes, those beside it are tried below this
CONFIRMED = 2  # of the lowest sketches at a place, which are searched in full for a lead
SKETCH_HIGH = 1.05  # nine sketches in ten are within this of a full search
BLIND = 1.03  # sketches that are all this far above the sections beside them have missed what those found
ALIKE = 0.01  # lines whose margins differ by less than this share show the same ground


class Finding(NamedTuple):
    """A line that has a weak slide beneath ground which passes so far."""

    section: Section
    cells: Ints


class Swept(NamedTuple):
    findings: list[Finding]
    leads: list[Lead]  # to the site's least margin


def sweep(site: Site, least_dips: list[float], least: float, place: Place) -> Swept:
    """Probe one place. `least` is the least margin of the site's sections."""
    lines, leads = Lines(site, least_dips, place), list[Lead]()
    variations = [_sweep(lines, watched, least) for watched in place.watched]
    weak = sorted({pose for (_, pose), reading in lines.readings.items() if len(reading.cells)})
    for watched, varies in zip(place.watched, variations, strict=True):
        lines.read(weak, watched)  # a line that is weak at one scale may be at the next
        if place.has_bodies and watched.may_fail and watched.margin < CLOSE:
            _beneath_passing(lines, watched)
        if varies and place.has_bodies:
            _descend(lines, watched)
        probes = [(pose, lines.probe(pose)) for pose in _promising(lines, watched, least, varies)]
        found = [(pose, worst) for pose, probe in probes if probe and (worst := probe.worst(watched))]
        own = [Lead.of(place, pose, worst.outcome) for pose, worst in found]
        leads += sorted(own, key=lambda lead: lead.margin)[:1]
    return Swept(list(_findings(lines)), leads)


def _promising(lines: Lines, watched: Watched, least: float, varies: bool) -> list[Pose]:
    """The lines that may lead to the site's least margin, and so are worth a full search."""
    read = sorted((own.rough, pose) for (other, pose), own in lines.readings.items() if other is watched)
    if watched.may_be_least and watched.margin < SKETCH_HIGH * least and read[0][0] > BLIND * watched.margin:
        return [pose for _, pose in read if pose.turn == 0 or pose == read[0][1]]  # no sketch shows the slide
    limit = SKETCH_ERROR * least if watched.may_be_least and varies else LOWER * least
    return [pose for rough, pose in read[:CONFIRMED] if rough < limit]


def _sweep(lines: Lines, watched: Watched, least: float) -> bool:
    """Read the square lines, then the turned ones. Returns whether any differs from the rest for the worse."""
    own, spread = lines.place.own, _along_the_wall(lines, watched, 0.0, least)
    (square,), varies = lines.read([Pose(own, 0.0)], watched), spread > ALIKE * least
    for turn in (-TURN, TURN):
        (turned,) = lines.read([Pose(own, turn)], watched)
        rows = [(turn, turned, square.rough)]
        if lines.place.has_bodies:  # a narrow one may run between the two
            (half,) = lines.read([Pose(own, turn / 2)], watched)
            rows.append((turn / 2, half, min(square.rough, turned.rough)))
        for angle, reading, beside in rows:
            gain = max(beside - reading.rough, 0.0) if beside < math.inf else 0.0
            is_worse = gain > ALIKE * reading.rough
            may_fail = _may_fail(reading, spread + gain, watched) and (angle == turn or is_worse)
            if may_fail or (is_worse and _may_be_least(reading, spread, watched, least)):
                _along_the_wall(lines, watched, angle, least)
            varies |= is_worse
    return varies


def _beneath_passing(lines: Lines, watched: Watched) -> None:
    """Read every line that crosses passing ground. At the edge of a dyke or lens, one says little of the next."""
    poses = (Pose(k, share * TURN) for k in range(len(lines.place.lines)) for share in (-1.0, -0.5, 0.0, 0.5, 1.0))
    for pose in poses:
        if (watched, pose) not in lines.readings and (probe := lines.probe(pose)):
            reading = probe.read(watched._replace(may_be_least=False))
            lines.readings |= {(watched, pose): reading} if len(reading.cells) else {}


def _descend(lines: Lines, watched: Watched) -> None:
    """Step from the lowest line to ever lower ones beside it. Only a line or two may run along a narrow dyke."""
    rough, pose = min((own.rough, pose) for (other, pose), own in lines.readings.items() if other is watched)
    while rough < (1 - ALIKE) * watched.margin:
        poses = [Pose(pose.place + k, pose.turn + turn) for k in (-1, 0, 1) for turn in (-TURN / 2, 0.0, TURN / 2)]
        poses = [own for own in poses if -1 <= own.place <= len(lines.place.lines) and abs(own.turn) <= TURN]
        lowest, pose = min(zip((reading.rough for reading in lines.read(poses, watched)), poses, strict=True))
        if lowest > (1 - ALIKE) * rough:
            return
        rough = lowest


def _along_the_wall(lines: Lines, watched: Watched, turn: float, least: float) -> float:
    """Read every few lines at one turn, and those between wherever they may matter. Returns the spread of the first."""
    own, last = lines.place.own, len(lines.place.lines) - 1
    first = sorted({0, last, *range(own % FIRST_STRIDE, last, FIRST_STRIDE)})
    readings = lines.read([Pose(k, turn) for k in first], watched)
    margins = [reading.rough for reading in readings if reading.rough < math.inf] or [0.0]
    spread = min(max(margins), 1.5 * min(margins)) - min(margins)  # one far above the rest says no more than this
    matter = [_may_fail(reading, spread, watched) for reading in readings]
    lowest = min(range(len(first)), key=lambda k: readings[k].rough)
    matter[lowest] |= spread > ALIKE * least and _may_be_least(readings[lowest], spread, watched, least)
    if matter[lowest] and turn == 0 and watched.may_be_least and lines.place.sensitivity >= BODIES:
        matter = [True] * len(first)  # the margin may jump anywhere
    for k in range(len(first) - 1):
        if matter[k] or matter[k + 1]:
            lines.read([Pose(between, turn) for between in range(first[k] + 1, first[k + 1])], watched)
    return spread


def _may_fail(reading: Reading, spread: float, watched: Watched) -> bool:
    """Whether a line beside one that was read may be weak beneath ground that passes."""
    is_blind = reading.passing == math.inf and watched.margin < CLOSE
    return watched.may_fail and (is_blind or reading.passing - BETWEEN * spread < CLEARLY_WEAK)


def _may_be_least(reading: Reading, spread: float, watched: Watched, least: float) -> bool:
    return watched.may_be_least and reading.rough - spread < SKETCH_HIGH * least


def _findings(lines: Lines) -> Iterator[Finding]:
    by_pose: dict[Pose, list[tuple[Watched, Reading]]] = {}
    for (watched, pose), reading in lines.readings.items():
        if len(reading.cells):
            by_pose.setdefault(pose, []).append((watched, reading))
    for pose, found in by_pose.items():
        if probe := lines.probe(pose):
            cells = np.unique(np.concatenate([reading.cells for _, reading in found]))
            ends = np.unique(np.concatenate([reading.ends for _, reading in found]))
            is_fringe = all(reading.passing > watched.margin for watched, reading in found)
            yield Finding(replace(probe.section, doubtful=tuple(ends.tolist()), is_fringe=is_fringe), cells)
