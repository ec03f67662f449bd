"""One line, searched for weak slides beneath ground that passes so far."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pit3d.arrays import Flags, Floats, Ints
from pit3d.criteria.credit import discontinuities
from pit3d.criteria.judge import Found, Judge
from pit3d.criteria.swath import in_swath, painted_reach
from pit3d.probes.places import PLANES, Place, Watched, least_margin
from pit3d.search.family import BEYOND, Family
from pit3d.search.scales import WallProblem, bench_heights
from pit3d.sections.extent import cut_to_length
from pit3d.sections.survey import Section
from pit3d.site.cut import crossed_segments
from pit3d.site.model import Site
from pit3d.solvers.methods import CODES

CLEARLY_WEAK = 0.98  # a margin that earns a section of its own; nearer to 1 is within the scatter of searches
QUICK_ERROR = 1.05  # a quick search within this of a margin that matters is done again in full
FIRST_STRIDE = 8.0  # m; about a cell
ACROSS = 0.65  # the part of a plane's normal that may point across a section; with more, the section only grazes it


class Reading(NamedTuple):
    """What one line shows of the slides of one scale and scenario."""

    rough: float = math.inf  # the least plane margin that the quick searches found
    passing: float = math.inf  # the least margin beneath ground that passes so far
    least: float = math.inf  # of all that were found
    cells: Ints = np.empty(0, np.int64)  # those that pass so far, and have a clearly weak slide beneath them
    ends: Floats = np.empty(0)  # the distances of the first and last of those above each slide


@dataclass(frozen=True)
class Probe:
    site: Site
    place: Place
    section: Section
    least: float  # margin, of the site's sections
    least_dip: float

    def read(self, watched: Watched) -> Reading:
        if not (watched.may_be_least or len(self._swath[0])):
            return Reading()
        problem, readings = self._problem(watched.scenario), [Reading()]
        for family in self._families(problem, watched):
            readings += self._read(problem, family, watched)
        rough, passing, least, cells, ends = zip(*readings, strict=True)
        return Reading(min(rough), min(passing), min(least), np.concatenate(cells), np.concatenate(ends))

    @cached_property
    def _swath(self) -> tuple[Ints, Floats]:
        """The cells beside the line that pass so far, and their distances along it."""
        within, x = in_swath(self.section, self.place.centres, self.place.is_wall, self.place.swath)
        return self.place.cells[within], x

    @cached_property
    def _problems(self) -> dict[str, WallProblem]:
        return {}

    def _problem(self, scenario: str) -> WallProblem:
        """On a profile no shorter than that of the place's own section."""
        if scenario not in self._problems:
            conditions, section = next(own for own in self.site.scenarios if own.name == scenario), self.section
            start, end = cut_to_length(section, conditions).x[[0, -1]].tolist()
            profile = section.profile.between(start, max(end, self.place.length[1]))
            heights = bench_heights(section.wall, self.site)
            self._problems[scenario] = WallProblem(self.site, conditions, profile, section.wall, heights, section.above)
        return self._problems[scenario]

    def _families(self, problem: WallProblem, watched: Watched) -> list[Family]:
        if watched.scale != "bench":
            return list(filter(None, map(problem.by_key, (watched.scale, *[BEYOND] * (watched.scale == "overall")))))
        families = []
        for i, face in enumerate(self.section.wall.faces):
            slack = face.height if self.place.sensitivity == PLANES else -0.1 * face.height
            is_near = any(low - slack < face.crest_z and high + slack > face.toe_z for _, low, high in watched.slides)
            families += [problem.bench(i)] if is_near and problem.bench_heights[i] else []
        return families

    def _read(self, problem: WallProblem, family: Family, watched: Watched) -> list[Reading]:
        """Until no passing cell is left that a weak slide of the family passes beneath."""
        cells, x = self._swath
        inside = (x > problem.profile.x[0]) & (x < problem.profile.x[-1]) & watched.may_fail
        if isinstance(family.key, int):
            face = self.section.wall.faces[family.key]
            inside &= (face.toe_x <= x) & (x <= face.crest_x + face.height)
        cells, x, readings = cells[inside], x[inside], list[Reading]()
        if watched.may_be_least or (len(cells) and family.scale == "bench"):
            reading, settled = self._reading(problem, family, cells, x, watched.may_be_least)
            if family.scale == "bench" or reading.least >= CLEARLY_WEAK:
                return [reading]
            cells, x, readings = cells[~settled], x[~settled], [reading._replace(passing=math.inf)]
        # The worst slide beneath any of them takes in only the nearest. So after a weak one, farther ones are asked.
        stride, weak = 0.0, np.empty(0)
        while len(cells):
            is_asked = abs(x[:, None] - weak).min(axis=1, initial=math.inf) > stride
            stations = _thinned(problem.distance(x[is_asked])) if is_asked.any() else None
            reading, settled = Reading(), is_asked
            if stations is not None:
                reading, settled = self._reading(problem, family.beneath(stations), cells, x, False)
                readings.append(reading if stride == 0 else reading._replace(rough=math.inf))
            if len(reading.cells):
                stride, weak = max(2 * stride, FIRST_STRIDE), np.r_[weak, reading.ends]
            elif is_asked.all():
                break
            else:
                stride, settled = stride / 4 if stride > FIRST_STRIDE else 0.0, is_asked
            cells, x = cells[~settled], x[~settled]
        return readings

    def _reading(
        self, problem: WallProblem, family: Family, cells: Ints, x: Floats, may_be_least: bool
    ) -> tuple[Reading, Flags]:
        """Of one search; and which of the cells, at these distances, lie above a weak slide that it found."""
        rough, found = self._search(problem, family, may_be_least)
        is_hit, passing, ends = np.zeros(len(cells), bool), math.inf, list[float]()
        for outcome in (own.outcome for own in found if own.outcome.slide):
            start, end = painted_reach(self.section, outcome)
            beneath = (start <= x) & (x <= end)
            passing = min(passing, outcome.margin) if beneath.any() or outcome.margin >= 1 else passing
            if outcome.margin < CLEARLY_WEAK and beneath.any():
                is_hit |= beneath
                ends += np.clip([x[beneath].min(), x[beneath].max()], *outcome.reach).tolist()
        return Reading(
            rough, passing, least_margin(own.outcome for own in found), cells[is_hit], np.array(ends)
        ), is_hit

    def _search(self, problem: WallProblem, family: Family, may_be_least: bool) -> tuple[float, list[Found]]:
        """The least plane margin by a quick search, and the deciding slides: by a full one, if that leaves a doubt."""
        analysis = self.site.project.analysis
        judge = Judge(self.section, CODES[analysis.methods[0]], quick=True)
        found = self._solved(judge, problem, family)
        rough = least_margin(own.outcome for own in found)
        is_proved = rough < CLEARLY_WEAK and analysis.verdict == "plane"
        if (rough < QUICK_ERROR and not is_proved) or (may_be_least and rough < QUICK_ERROR * self.least):
            judge = replace(judge, verdict=analysis.verdict, least_dip=self.least_dip, quick=False)
            found = self._solved(judge, problem, family)
        return rough, found

    def _solved(self, judge: Judge, problem: WallProblem, family: Family) -> list[Found]:
        """Chips are not hunted for."""
        slide = judge.search(family)
        found = judge.deciding(problem, family, slide) if slide else []
        return [own for own in found if not (own.outcome.is_chip or self._grazes(own))]

    def _grazes(self, found: Found) -> bool:
        """Whether a slide follows a steep plane that runs nearly along the line, and so only seems flat and thick."""
        slide, solids, line = found.outcome.slide, self.site.geology.solids, self.section.line
        if slide is None or solids is None or found.outcome.mechanism.name not in ("seam", "plane"):
            return False
        on_plane = slide.slices[np.isin(slide.slices["material"], discontinuities(found.family.model))]
        if not len(on_plane):
            return False
        base = on_plane[len(on_plane) // 2]
        across = crossed_segments(solids, *line.moved(float(base["x"])).to_the_left(), -0.01, 0.01)
        across = across[np.isin(across[:, 4], list(self.site.geology.planes)) & (across[:, 2] > across[:, 0])]
        if not len(across):
            return True  # it is upright
        gradients = (across[:, 3] - across[:, 1]) / (across[:, 2] - across[:, 0])
        gradient = gradients[abs(across[:, 1] - gradients * across[:, 0] - base["z"]).argmin()]
        return bool(abs(gradient) / math.hypot(1 / base["cos_base"], gradient) > ACROSS)


def _thinned(stations: Floats) -> Floats:
    """The first and last of each metre, of which a fine mesh has hundreds."""
    ordered = np.sort(stations)
    is_new = np.diff(np.floor(ordered)) > 0
    return ordered[np.r_[True, is_new] | np.r_[is_new, True]]
