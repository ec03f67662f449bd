"""One line, searched for weak slides beneath ground that passes so far."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pit3d.analysis.criteria.judge import Found, Judge
from pit3d.analysis.criteria.swath import in_swath, painted_reach
from pit3d.analysis.probes.grazing import grazes_plane
from pit3d.analysis.probes.places import PLANES, Place, Watched, least_margin
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.search.family import BEYOND, Family
from pit3d.search.scales import WallProblem, bench_heights
from pit3d.search.spread import settle
from pit3d.sections.extent import cut_to_length
from pit3d.sections.survey import Section
from pit3d.site.model import Site
from pit3d.solvers.slices.methods import CODES

CLEARLY_WEAK = 0.98  # a margin that earns a section of its own; nearer to 1 is within the scatter of searches
SKETCH_ERROR = 1.18  # a sketch's factor over that of a full search; 99 in 100 on random sites are below this
KNOWN_ERROR = 1.03  # and over what is expected, once a like slide of the same place has been searched in full
GUIDED_ERROR = 1.1  # the same near a weak layer, where the next line may have another kind of slide


class Reading(NamedTuple):
    """What one line shows of the slides of one scale and scenario."""

    rough: float = math.inf  # the least plane margin of the sketches, for comparing one line with the next
    passing: float = math.inf  # the least margin beneath ground that passes so far
    cells: Ints = np.empty(0, np.int64)  # those that pass so far, and have a clearly weak slide beneath them
    ends: Floats = np.empty(0)  # the distances of the first and last of those above each slide


@dataclass(frozen=True)
class Probe:
    site: Site
    place: Place
    section: Section
    least_dip: float
    shares: dict[object, float]  # of its sketch's margin that a full search left, by kind of slide; the place's own
    _problems: dict[str, WallProblem] = field(default_factory=dict)

    def read(self, watched: Watched) -> Reading:
        if not (watched.may_be_least or len(self._swath[0])):
            return Reading()
        problem, readings = self._problem(watched.scenario), [Reading()]
        for family in self._families(problem, watched):
            readings += self._read(problem, family, watched)
        rough, passing, cells, ends = zip(*readings, strict=True)
        return Reading(min(rough), min(passing), np.concatenate(cells), np.concatenate(ends))

    def worst(self, watched: Watched) -> Found | None:
        """The slide of least margin, by a full search."""
        problem = self._problem(watched.scenario)
        found = [own for family in self._families(problem, watched) for own in self._solved(problem, family)]
        return min(found, key=lambda own: own.outcome.margin, default=None)

    @cached_property
    def _swath(self) -> tuple[Ints, Floats]:
        """The cells beside the line that pass so far, and their distances along it."""
        within, x = in_swath(self.section, self.place.centres, self.place.is_wall, self.place.swath)
        return self.place.cells[within], x

    def _problem(self, scenario: str) -> WallProblem:
        """The probe's wall in a scenario, on a profile no shorter than that of the place's own section."""
        if scenario not in self._problems:
            conditions, section = next(own for own in self.site.scenarios if own.name == scenario), self.section
            start, end = cut_to_length(section, conditions).x[[0, -1]].tolist()
            profile = section.profile.between(start, max(end, self.place.length[1]))
            heights = bench_heights(section.wall, self.site)
            self._problems[scenario] = WallProblem(self.site, conditions, profile, section.wall, heights, section.above)
        return self._problems[scenario]

    def _families(self, problem: WallProblem, watched: Watched) -> list[Family]:
        """The families of slides to search for what is watched.

        Of benches, they are those at the watched levels; among planes, which change level, the next ones too.
        """
        if watched.scale != "bench":
            return list(filter(None, map(problem.by_key, (watched.scale, *[BEYOND] * (watched.scale == "overall")))))
        families = []
        for i, face in enumerate(self.section.wall.faces):
            slack = (0.5 if self.place.sensitivity == PLANES and watched.may_fail else -0.2) * face.height
            is_near = any(low - slack < face.crest_z and high + slack > face.toe_z for _, low, high in watched.slides)
            families += [problem.bench(i)] if is_near and problem.bench_heights[i] else []
        return families

    def _read(self, problem: WallProblem, family: Family, watched: Watched) -> list[Reading]:
        cells, x = self._swath
        inside = (x > problem.profile.x[0]) & (x < problem.profile.x[-1]) & watched.may_fail
        if isinstance(family.key, int):
            face = self.section.wall.faces[family.key]
            inside &= (face.toe_x <= x) & (x <= face.crest_x + face.height)
        cells, x = cells[inside], x[inside]
        if not (watched.may_be_least or (len(cells) and family.scale == "bench")):
            return self._beneath(problem, family, cells, x)
        whole, is_hit = self._reading(problem, family, cells, x)
        if family.scale == "bench" or whole.rough >= 1:
            return [whole]
        rest = self._beneath(problem, family, cells[~is_hit], x[~is_hit])
        return [whole._replace(passing=whole.passing if is_hit.any() else math.inf), *rest]

    def _beneath(self, problem: WallProblem, family: Family, cells: Ints, x: Floats) -> list[Reading]:
        """Searches beneath some cells, at these distances, until none is left that has a weak slide beneath it."""
        readings = []

        def search(stations: Floats) -> Flags:
            reading, is_hit = self._reading(problem, family.beneath(stations), cells, x)
            readings.append(reading)
            return is_hit

        settle(problem.distance(x), search)
        return readings

    def _reading(self, problem: WallProblem, family: Family, cells: Ints, x: Floats) -> tuple[Reading, Flags]:
        """Search one family, and say which of the cells, at these distances, lie above a weak slide that it found."""
        found = self._solved(problem, family, is_sketch=True)
        rough, share = least_margin(own.outcome for own in found), 1.0
        if found and len(cells):
            found, share = self._confirmed(problem, family, found)
        is_hit, passing, ends = np.zeros(len(cells), bool), math.inf, list[float]()
        for outcome in (own.outcome for own in found):
            start, end = painted_reach(self.section, outcome, fringe=0.0)
            beneath = (start <= x) & (x <= end)
            passing = min(passing, share * outcome.margin) if beneath.any() or outcome.margin >= 1 else passing
            if outcome.margin < CLEARLY_WEAK and beneath.any():
                is_hit |= beneath
                ends += np.clip([x[beneath].min(), x[beneath].max()], *outcome.reach).tolist()
        return Reading(rough, passing, cells[is_hit], np.array(ends)), is_hit

    def _confirmed(self, problem: WallProblem, family: Family, sketched: list[Found]) -> tuple[list[Found], float]:
        """Repeat a rough search in full if its verdict is in doubt, or else keep its slides.

        Also returns what to multiply their margins by to estimate a full search's: 1 if one was made.
        """
        worst = min((own.outcome for own in sketched), key=lambda outcome: outcome.margin)
        kind = problem.conditions.name, family.scale, worst.mechanism, bool(len(family.model.tracks))
        known = GUIDED_ERROR if len(family.model.tracks) else KNOWN_ERROR
        error = known / self.shares[kind] if kind in self.shares else SKETCH_ERROR
        is_proved = worst.margin < CLEARLY_WEAK and self.site.project.analysis.verdict == "plane"
        if is_proved or worst.margin > error * CLEARLY_WEAK:
            return sketched, self.shares.get(kind, 1.0)
        found = self._solved(problem, family)
        self.shares[kind] = min(self.shares.get(kind, 1.0), least_margin(own.outcome for own in found) / worst.margin)
        return found, 1.0

    def _solved(self, problem: WallProblem, family: Family, is_sketch: bool = False) -> list[Found]:
        """The deciding slides. A sketch takes no credit, and chips are not hunted for."""
        analysis = self.site.project.analysis
        judge = Judge(self.section, CODES[analysis.methods[0]], analysis.verdict, self.least_dip)
        judge = replace(judge, verdict="plane", effort="sketch") if is_sketch else judge
        slide = judge.search(family)
        found = judge.deciding(problem, family, slide) if slide else []
        return [own for own in found if not (own.outcome.is_chip or grazes_plane(own))]
