"""A section made as long as the slides that could govern it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.runtime.memory import correcting
from pit3d.search.family import BEYOND, Family, Stretch, Subset
from pit3d.search.guided import guide_count
from pit3d.search.scales import SCALES, WallProblem, bench_heights
from pit3d.search.slide import Slide
from pit3d.sections.extent import REACH, cut_to_length, farthest
from pit3d.sections.survey import Section
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions

WIDENINGS = (1, 2.5, 6)  # times the usual length, while the critical slide runs to an end of the section
LARGER = ("overall", "interramp", BEYOND)  # the keys of the families above bench scale
RELIEF = 0.2  # of the wall's height; ground that rises behind, or falls in front, by less draws no slide to it
ROOM = 0.25  # of a far slide's length, left beyond it so that the full search can move it
NEAR_ENOUGH = 1.5  # a far slide with a minimum of its own is followed up to this many times the factor that matters
MOST_STEPS = 4

Critical = list[tuple[Family, Slide | None]]


def wall_problem(site: Site, conditions: Conditions, section: Section, reach: float = REACH) -> WallProblem:
    profile = cut_to_length(section, conditions, reach)
    return WallProblem(site, conditions, profile, section.wall, bench_heights(section.wall, site), section.above)


def long_enough(site: Site, section: Section, method: int) -> tuple[Section, list[tuple[WallProblem, Critical]]]:
    """The section with the far stretches that it needs; and in each scenario, its wall and its larger slides."""
    problems = [_widened(site, conditions, section, method) for conditions in site.scenarios]
    far = [stretch for pair in problems for stretch in _far_stretches(section, *pair, method)]
    if not far:
        return section, problems
    section = replace(section, far=_merged(far, section.wall.slope.toe_x))
    return section, [_widened(site, conditions, section, method) for conditions in site.scenarios]


def reaches_end(family: Family, slide: Slide) -> bool:
    end = family.model.columns["distance"][-1]
    return bool(end - slide.entry < 0.04 * (end - slide.exit))


def _widened(site: Site, conditions: Conditions, section: Section, method: int) -> tuple[WallProblem, Critical]:
    """The wall on a profile that none of its larger critical slides runs to the end of, and those slides."""
    for widening in WIDENINGS:
        problem = wall_problem(site, conditions, section, REACH * widening)
        critical = [(family, family.search(method)) for family in filter(None, map(problem.by_key, LARGER))]
        slides = [(family, slide) for family, slide in critical if slide]
        if any(reaches_end(*pair) for pair in slides):
            continue
        at_start = any(slide.exit < 0.01 * problem.toes[0] for _, slide in slides)
        if not (at_start and cut_to_length(section, conditions, 2 * REACH * widening).x[0] < problem.profile.x[0]):
            break
    return problem, critical


@correcting()
def _far_stretches(section: Section, problem: WallProblem, critical: Critical, method: int) -> list[Stretch]:
    """The ground beyond each end of a section that slides which could govern it pass beneath.

    A slide on a weak layer may grow safer as it grows longer, and then weaker again, so the section's own slides
    give no sign of it. A quick search of all the ground that could slide does.
    """
    site, slope, (start, end) = problem.site, section.wall.slope, problem.profile.x[[0, -1]].tolist()
    first, last = farthest(section)
    whole = section.profile.between(min(first, start), max(last, end))
    rises = whole.z[whole.x >= end].max() > problem.profile.z[-1] + RELIEF * slope.height
    falls = whole.z[whole.x <= start].min() < problem.profile.z[0] - RELIEF * slope.height
    if not (rises or falls or site.geology.keys or site.project.is_jointed):
        return []
    scout = WallProblem(site, problem.conditions, whole, section.wall, problem.bench_heights).scout()
    is_guided = guide_count(scout.model) > 0
    needed = max(problem.demands.greatest(section.wall.kind, scale, slope.height) for scale in SCALES)
    overall = [slide.n for family, slide in critical if slide and family.scale == "overall"]
    matters = max(needed, min(overall, default=0.0))
    stretches = []
    if (rises or is_guided) and last > end + ROOM * slope.height:
        stretches.append((end, _reached(scout, method, end, last, matters)))
    if (falls or is_guided) and first < start - ROOM * slope.height:
        stretches.append((_reached(scout, method, start, first, matters), start))
    return [(low, high) for low, high in stretches if low < high]


def _reached(scout: Family, method: int, edge: float, limit: float, matters: float) -> float:
    """How far beyond `edge`, towards `limit`, slides go whose factor is below `matters`."""
    is_behind = limit > edge
    for _ in range(MOST_STEPS):
        family = scout.only(Subset(stretch=(edge, math.inf) if is_behind else (-math.inf, edge)))
        slide = family.sketch(method) if family else None
        if slide is None:
            break
        tip, length = float(slide.nodes[-1 if is_behind else 0, 0]), float(np.ptp(slide.nodes[:, 0]))
        has_own_minimum = abs(tip - edge) > ROOM * length
        if slide.n > matters * (NEAR_ENOUGH if has_own_minimum else 1.0):
            break
        edge = min(tip + ROOM * length, limit) if is_behind else max(tip - ROOM * length, limit)
        if edge == limit:
            break
    return edge


def _merged(stretches: Sequence[Stretch], toe_x: float) -> tuple[Stretch, ...]:
    """Merge stretches into at most one in front of the toe, and one behind it."""
    sides = ([own for own in stretches if (own[0] > toe_x) == is_behind] for is_behind in (False, True))
    return tuple((min(low for low, _ in side), max(high for _, high in side)) for side in sides if side)
