"""Where probing could change a verdict or the least margin, and the lines to try there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from pit3d.analysis.criteria.swath import line_step, swath_width
from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.paint import Footprints, cell_margins
from pit3d.analysis.record import SectionAnalysis
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.sections.profile import Line
from pit3d.sections.strips import StripIndex
from pit3d.sections.survey import REACH, Section, Survey
from pit3d.site.model import Site

TURN = 20.0  # degrees to each side of square; a wall is taken to slide in no other direction (G 6.2.13)
CORNERS = ("nose", "hollow")  # placements
NEIGHBOURS = 1.5  # spacings
# A place is probed while a section there has less than this many times the margin that matters. The more sharply its
# ground can change from one line to the next, the greater the number. That of planes allows for a doubled apparent dip.
ONE_ROCK, LAYERS, BODIES, PLANES = 1.08, 1.2, 1.7, 2.2
# A slide just too high for a bench may be a bench's on the next line, and then keeps only this share of its margin.
NEARLY_BENCH, AS_BENCH = 1.5, 1.3 / 1.5
LIKELIEST = 12  # places and scales that are probed for the least margin; three times as many among bodies or planes


class Watched(NamedTuple):
    """The slides of one scale in one scenario, at one place."""

    scenario: str
    scale: str
    slides: tuple[tuple[float, float, float], ...]  # the margin, bottom and top of those on the sections, worst first
    may_fail: bool = False
    may_be_least: bool = False  # of the whole site

    @property
    def margin(self) -> float:
        return self.slides[0][0]


@dataclass(frozen=True)
class Place:
    """The wall from one section half way to its neighbours."""

    section: Section
    lines: list[Line]  # side by side and square to the wall, each through the middle of it; one is the section's own
    own: int
    length: tuple[float, float]  # of the section, from x to x
    watched: list[Watched]
    sensitivity: float
    has_bodies: bool  # dykes, lenses or the like, whose edges may run any way
    cells: Ints  # those about it that pass so far
    centres: Floats
    is_wall: Flags
    swath: float


def least_margin(outcomes: Iterable[Outcome]) -> float:
    """The least margin among the solved slides that are not chips."""
    return min((own.margin for own in outcomes if own.slide and not own.is_chip), default=math.inf)


def places_to_probe(
    site: Site,
    survey: Survey,
    analyses: Sequence[SectionAnalysis],
    hollows: Sequence[Section],
    least: float,
    footprints: Footprints,
) -> list[Place]:
    """The stretches of wall where a probe could change a verdict or the least margin.

    `least` is the least margin of the analyses.
    """
    hosts = [a.section for a in analyses if a.section.placement != "line"] + list(hollows)
    if not hosts:
        return []
    beside, sensitivities = _neighbours(survey, hosts, analyses), [_sensitivity(site, own) for own in analyses]
    sharpest = [max((sensitivities[k] for k in near), default=ONE_ROCK) for near in beside]
    watched = _with_least(
        [_watched([analyses[k] for k in near], host, least) for host, near in zip(hosts, beside, strict=True)],
        sharpest,
        least,
    )
    if not any(watched):
        return []
    may_fail = any(each.may_fail for own in watched for each in own)
    passing = np.flatnonzero(cell_margins(survey, analyses, footprints) >= 1) if may_fail else np.empty(0, np.int64)
    index = StripIndex(survey.cells.centres, passing, survey.spacing)
    lengths = {id(analysis.section): analysis.profile.x[[0, -1]].tolist() for analysis in analyses}
    places, swath = [], swath_width(survey.spacing)
    for host, shares, own, sensitivity, near in zip(
        hosts, _shares(survey, hosts), watched, sharpest, beside, strict=True
    ):
        slope = host.wall.slope
        start, end = lengths.get(id(host), (slope.toe_x - slope.height, slope.crest_x + slope.height))
        aside = max(map(abs, shares)) + 2 * swath + 0.5 * max(host.wall.middle - start, end - host.wall.middle)
        cells = index.beside(host.line, start, end, aside).cells if own else passing[:0]
        if own := [each for each in own if len(cells) or each.may_be_least]:
            has_bodies = any(_has_bodies(site, analyses[k]) for k in near)
            lines, middle = _lines(survey, host, *shares)
            centres, is_wall = survey.cells.centres[cells], survey.is_wall[cells]
            places.append(
                Place(host, lines, middle, (start, end), own, sensitivity, has_bodies, cells, centres, is_wall, swath)
            )
    return places


def _neighbours(survey: Survey, hosts: Sequence[Section], analyses: Sequence[SectionAnalysis]) -> list[list[int]]:
    """For each host, the analyses whose walls come near its own."""

    def walls(sections: Sequence[Section]) -> np.ndarray:
        return shapely.linestrings([s.line.at(np.array([s.wall.slope.toe_x, s.wall.slope.crest_x])) for s in sections])

    sections = [analysis.section for analysis in analyses]
    pairs = shapely.STRtree(walls(sections)).query(walls(hosts), "dwithin", NEIGHBOURS * survey.spacing)
    near: list[list[int]] = [[] for _ in hosts]
    for host, other in pairs.T.tolist():
        if hosts[host].wall.kind == sections[other].wall.kind:
            near[host].append(other)
    return near


def _met(analysis: SectionAnalysis) -> set[int]:
    """The bodies of the geology that a section cuts."""
    return set(np.flatnonzero(np.any([interior.met for interior in analysis.interiors.values()], axis=0)).tolist())


def _has_bodies(site: Site, analysis: SectionAnalysis) -> bool:
    """Whether a section cuts a domain, a solid or a block model."""
    geology = site.geology
    widespread = {*geology.levels, *geology.sheets, *geology.planes, *geology.fills, *geology.weathering.values()}
    return bool(_met(analysis) - widespread - ({geology.blast[0]} if geology.blast else set()))


def _sensitivity(site: Site, analysis: SectionAnalysis) -> float:
    interiors, fills = analysis.interiors.values(), list(site.geology.fill_materials)
    if _met(analysis) & site.geology.planes or site.project.is_jointed:
        return PLANES
    if _has_bodies(site, analysis) or site.areas or site.project.aquifer_materials:
        return BODIES
    if any(
        own.columns["surcharge"].any() or len(own.anchors) or _is_buried(own.layers["material"], fills)
        for own in interiors
    ):
        return BODIES
    if any(outcome.mechanism.on_weakness and not outcome.body for outcome in analysis.outcomes):
        return BODIES
    is_wet = any(own.water.has_heads or own.water.lake is not None for own in site.scenarios)
    return LAYERS if is_wet or any(interior.layers.shape[1] > 1 for interior in interiors) else ONE_ROCK


def _is_buried(materials: Ints, fills: list[int]) -> bool:
    """Whether any layer lies between two others of the ground in place, where a slide may follow it."""
    contacts = (np.diff(materials, axis=1) != 0) & ~np.isin(materials[:, :-1], fills)
    return bool((contacts.sum(axis=1) > 1).any())


def _watched(near: Sequence[SectionAnalysis], host: Section, least: float) -> list[Watched]:
    """Each scale and scenario in which the sections about a host have a slide that could come to matter."""
    slope, low = host.wall.slope, dict[tuple[str, str], list[tuple[float, float, float]]]()
    for outcome in (outcome for analysis in near for outcome in analysis.outcomes):
        if outcome.slide and not (outcome.block or outcome.is_chip) and outcome.margin < PLANES * max(least, 1.0):
            bottom = float(outcome.slide.nodes[0, 1])
            if bottom < slope.crest_z + slope.height and bottom + outcome.height > slope.toe_z - slope.height:
                found = outcome.margin, bottom, bottom + outcome.height
                low.setdefault((outcome.scenario, outcome.scale), []).append(found)
                if outcome.scale == "interramp" and outcome.height < NEARLY_BENCH * outcome.setting.span_range[0]:
                    low.setdefault((outcome.scenario, "bench"), []).append((AS_BENCH * found[0], *found[1:]))
    return [Watched(*key, tuple(sorted(found))) for key, found in low.items()]


def _with_least(watched: list[list[Watched]], sensitivities: list[float], least: float) -> list[list[Watched]]:
    """Keep the watched slides that may fail, and the few that are likeliest to hold the site's least margin."""
    chances = sorted(
        (each.margin / math.sqrt(sensitivity), number, k)
        for number, (own, sensitivity) in enumerate(zip(watched, sensitivities, strict=True))
        for k, each in enumerate(own)
    )
    most = LIKELIEST * (1 if max(sensitivities) <= LAYERS else 3)
    likeliest = {(number, k) for chance, number, k in chances[:most] if chance < least}
    kept = []
    for number, (own, sensitivity) in enumerate(zip(watched, sensitivities, strict=True)):
        marked = (
            each._replace(may_fail=each.margin < sensitivity, may_be_least=(number, k) in likeliest)
            for k, each in enumerate(own)
        )
        kept.append(
            [
                each._replace(slides=tuple(s for s in each.slides if s[0] < sensitivity * max(each.margin, 1.0)))
                for each in marked
                if each.may_fail or each.may_be_least
            ]
        )
    return kept


def _shares(survey: Survey, hosts: Sequence[Section]) -> list[tuple[float, float]]:
    """For each host, how far to its right (negative) and left lie the wall cells that no other stands nearer to."""
    cells = survey.cells
    nearest, owners, lefts = (
        np.full(len(cells.areas), np.inf),
        np.full(len(cells.areas), -1),
        np.zeros(len(cells.areas)),
    )
    for number, host in enumerate(hosts):
        covered = survey.covered_by(host, 90.0 if host.placement == "radial" else 45.0)
        left = (cells.centres[covered, :2] - host.line[:2]) @ (-host.line.uy, host.line.ux)
        is_nearer = (abs(left) < nearest[covered]) & (host.placement not in CORNERS)
        own = covered[is_nearer]
        nearest[own], owners[own], lefts[own] = abs(left[is_nearer]), number, left[is_nearer]
    step = line_step(survey.spacing)
    right, left = np.full(len(hosts) + 1, -step), np.full(len(hosts) + 1, step)
    np.minimum.at(right, owners, lefts)
    np.maximum.at(left, owners, lefts)
    return list(zip(right.tolist(), left.tolist(), strict=True))[:-1]


def _lines(survey: Survey, host: Section, right: float, left: float) -> tuple[list[Line], int]:
    """The lines across a host's share of the wall, and the place of its own among them.

    Those beside a corner's axis or a part of a wall are parallel to it. The rest are each squared to the wall.
    """
    step = line_step(survey.spacing)
    most = round(REACH * survey.spacing / step)
    first, last = max(round(right / step), -most), min(round(left / step), most)
    lines = []
    for k in range(first, last + 1):
        line = host.line.moved(0.0, k * step)
        is_parallel = host.is_part or host.placement in CORNERS
        direction = line.direction if is_parallel else survey.uphill(host, line)
        lines.append(Line.through(line.at(host.wall.middle), direction))
    return lines, -first
