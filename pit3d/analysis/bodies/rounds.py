"""The search of a whole site for bodies. It comes before the sections, which take its findings in."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np
import shapely

from pit3d.analysis.bodies.body import Body
from pit3d.analysis.bodies.choice import worth_showing, worth_solving
from pit3d.analysis.bodies.crossing import crossing, over, wall_key
from pit3d.analysis.bodies.solve import solve_body, unsolved_body
from pit3d.runtime.arrays import Floats
from pit3d.search.bodies.find import Sketch, sketches_at
from pit3d.search.bodies.laid_back import Curb, hidden_wedges
from pit3d.search.bodies.places import Hosts, Place, Trace, find_places, trace_of
from pit3d.search.bodies.terrain import limits_of
from pit3d.search.bodies.trials import no_planes
from pit3d.sections.survey import Section, Survey
from pit3d.site.model import Site
from pit3d.site.oblique import StandIn, may_give_way

STANDS_IN_WITHIN = 4.0  # wall heights from a place; the search there reaches farther
STOPPED = "pit3d failed on the bodies here"


class Attempts(Protocol):
    def __call__(self, stage: str, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Each item's answer, or None where a fault in pit3d stopped it."""


@dataclass(frozen=True)
class Bodies:
    """What the search found."""

    each: tuple[Body, ...] = ()
    homes: tuple[tuple[object, ...], ...] = ()  # for each, the `wall_key` of the section that is sure to list it
    curbs: tuple[Curb, ...] = ()
    traces: dict[int, Trace] = field(default_factory=dict)  # by structure

    @property
    def footprints(self) -> dict[int, tuple[shapely.Geometry, float]]:
        """By each body's number: its outline in plan, and the lowest level of the ground on it."""
        return {body.number: (body.footprint, body.levels[0]) for body in self.each}

    @property
    def corners_at_risk(self) -> Floats:
        """The corners (n, 2) of a box about each body that does not pass."""
        return np.reshape([body.footprint.bounds for body in self.each if body.status != "ok"], (-1, 2))


def find_bodies(site: Site, survey: Survey, sections: Sequence[Section], attempts: Attempts) -> tuple[Site, Bodies]:
    """The site's bodies; and the site, with the structures that they stand in for on the sections."""
    if not site.structures:
        return site, Bodies()
    hosts = Hosts(site, sections, survey.spacing)
    traces = {k: trace_of(own, survey) for k, own in enumerate(site.structures) if not own.is_joint_set}
    places, in_air = find_places(site, hosts, traces)
    steep = {k for k, own in enumerate(site.structures) if may_give_way(own)}
    searched = attempts("Seeking bodies in 3D", partial(sketches_at, site), places)
    sketches = worth_solving([sketch for own in searched for sketch in own or ()], steep)
    solved = attempts("Solving the bodies", partial(_solved, site), sketches)
    stopped = [sketch for sketch, own in zip(sketches, solved, strict=True) if own is None]
    stopped += [s for place, own in zip(places, searched, strict=True) if own is None for s in _stopped(site, place)]
    bodies = [*(body for own in solved for body in own or ()), *(unsolved_body(own, STOPPED) for own in stopped)]

    homes = {body: _home(body, hosts) for body in worth_showing(bodies, steep)}
    shown = [replace(body, number=k) for k, body in enumerate(filter(homes.get, homes), 1)]
    curbs = [Curb(own.footprint, own.sketch.place, own.needed_run) for own in bodies]
    if site.project.analysis.limit_angles:
        curbs += [c for own in attempts("Trying steeper walls", partial(_curbs, site), in_air) for c in own or ()]
    scenarios = tuple(
        replace(own, stand_ins=_stand_ins(site, own.name, steep, places, bodies)) for own in site.scenarios
    )
    keys = tuple(wall_key(home) for home in homes.values() if home)
    found = Bodies(tuple(shown), keys, tuple(_housed(own, hosts) for own in curbs if own.run > -math.inf), traces)
    return site.with_scenarios(scenarios), found


def _solved(site: Site, sketch: Sketch) -> list[Body]:
    return list(filter(None, [solve_body(site, sketch)]))


def _curbs(site: Site, place: Place) -> list[Curb]:
    return list(hidden_wedges(site, place))


def _stopped(site: Site, place: Place) -> Iterator[Sketch]:
    """What stands, in each scenario, for the bodies of a place whose search was stopped."""
    scale, size = "bench" if place.is_bench else "overall", place.height or place.host.grain
    outline, bounds = shapely.Point(place.anchor[:2]).buffer(size), tuple((k, 1) for k in place.structures)
    for conditions in site.scenarios:
        required, box = limits_of(site, place, conditions, scale, is_free=True).required, np.zeros((2, 2))
        yield Sketch(place, conditions.name, scale, bounds, no_planes()[0], math.nan, required, box, (0, 0), outline)


def _home(body: Body, hosts: Hosts) -> Section | None:
    """The section with the longest cut through a body, or else the nearest. The user's lines alone must cut it."""
    lengths = [np.ptp(crossing(section, body) or (0, 0)) for section in hosts.sections]
    if max(lengths) > 0:
        return hosts.sections[int(np.argmax(lengths))]
    return None if hosts.only_lines else hosts.nearest(body.sketch.place.anchor)


def _housed(curb: Curb, hosts: Hosts) -> Curb:
    """A curb that lies between the sections holds the nearest, which is the one that lists its body."""
    if hosts.only_lines or any(over(own, curb.footprint, curb.direction) for own in hosts.sections):
        return curb
    return curb._replace(home=wall_key(hosts.nearest(curb.place.anchor)))


def _stand_ins(
    site: Site, scenario: str, steep: set[int], places: Sequence[Place], bodies: Sequence[Body]
) -> tuple[StandIn, ...]:
    """The seams and faults that may be steep, about the places where their bodies were sought, if all were solved."""
    unsolved = {k for body in bodies if body.scenario == scenario and math.isnan(body.n) for k in body.structures}
    found = []
    for number in sorted(steep - unsolved):
        if own := [place for place in places if place.structures == (number,) and place.height]:
            radii = [STANDS_IN_WITHIN * place.height for place in own]
            discs = shapely.buffer(shapely.points([place.anchor[:2] for place in own]), radii, quad_segs=3)
            found.append(StandIn(site.structures[number], shapely.union_all(discs)))
    return tuple(found)
