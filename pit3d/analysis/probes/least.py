"""The line of least margin in the whole site, so that the answer does not hang on where the sections happen to lie."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.probes.lines import Lines, Pose
from pit3d.analysis.probes.places import TURN, Place, Watched
from pit3d.sections.survey import Section
from pit3d.site.model import Site

LOWER = 0.99  # a line with this share of the sections' least margin earns a section of its own
WORTH_FOLLOWING, MOST_FOLLOWED = 1.1, 4  # leads: up to this many times the least margin so far, and how many
STEPS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)  # of the pattern search, in lines and in TURNs
MOST_MOVES = 4  # at each step
BEYOND = 3.0  # lines past the ends of its place, that the search may go


class Lead(NamedTuple):
    """A line from which the least margin may be reached."""

    margin: float
    place: Place  # with only the slides of that margin watched
    pose: Pose
    pivot: float  # m from the middle of the wall to that of the slide, about which the line is turned

    @classmethod
    def of(cls, place: Place, pose: Pose, outcome: Outcome) -> "Lead":
        bottom = float(outcome.slide.nodes[0, 1]) if outcome.slide else math.nan
        watched = Watched(outcome.scenario, outcome.scale, ((outcome.margin, bottom, bottom + outcome.height),))
        bare = replace(place, cells=place.cells[:0], centres=place.centres[:0], is_wall=place.is_wall[:0])
        pivot = float(outcome.slide.nodes[:, 0].mean()) - place.section.wall.middle if outcome.slide else 0.0
        return cls(outcome.margin, replace(bare, watched=[watched]), pose, pivot)


def best_leads(leads: Sequence[Lead], least: float) -> list[Lead]:
    """The few leads that are worth following. `least` is the least margin of the site's sections."""
    best = sorted(leads, key=lambda lead: lead.margin)[:MOST_FOLLOWED]
    return [lead for lead in best if lead.margin < WORTH_FOLLOWING * min(least, best[0].margin)]


def follow(site: Site, least_dips: list[float], lead: Lead) -> tuple[float, Section | None]:
    """A pattern search over place and turn. Returns the least margin that it reaches, and the line that has it."""
    lines, (watched,), last = Lines(site, least_dips, lead.place), lead.place.watched, len(lead.place.lines) - 1
    margins = {lead.pose: lead.margin}

    def margin_at(pose: Pose) -> float:
        if pose not in margins:
            worst = probe.worst(watched) if (probe := lines.probe(pose)) else None
            margins[pose] = worst.outcome.margin if worst else math.inf
        return margins[pose]

    def moved(pose: Pose, across: float, turn: float) -> Pose:
        turned = min(max(pose.turn + turn, -TURN), TURN)
        across += lead.pivot * (math.tan(math.radians(turned)) - math.tan(math.radians(pose.turn))) / lines_apart
        return Pose(min(max(pose.place + across, -BEYOND), last + BEYOND), turned)

    pose, lines_apart = lead.pose, math.dist(lead.place.lines[0][:2], lead.place.lines[1][:2])
    for step in STEPS:
        for _ in range(MOST_MOVES):
            moves = [(step, 0.0), (-step, 0.0), (0.0, step * TURN), (0.0, -step * TURN)]
            poses = [moved(pose, *move) for move in moves]
            if not margin_at(lowest := min(poses, key=margin_at)) < 0.998 * margins[pose]:
                break
            pose = lowest
    found = lines.probe(pose)
    return margins[pose], found.section if found else None
