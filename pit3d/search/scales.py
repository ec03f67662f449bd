"""A wall as three search problems: bench, inter-ramp and overall.

A slide belongs to a scale by the height that it spans, and to a face by where it comes out. The windows of the three
scales meet, so no slide that comes out on the wall is left out.
"""

import itertools
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pit3d.project.required import seismic_coefficient
from pit3d.runtime.arrays import Floats, Records
from pit3d.search.circles import WINDOW
from pit3d.search.demands import Demands
from pit3d.search.family import BEYOND, Family, scale_of
from pit3d.search.slide import NOWHERE
from pit3d.sections.interior import cut_interior
from pit3d.sections.profile import Profile
from pit3d.sections.walls import Face, Wall
from pit3d.site.index import PIT
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.tracks import find_tracks

SCALES = ("bench", "interramp", "overall")
OVERALL_SHARE = 0.75  # of the wall's height
HIGHER = 1.15  # times the wall's height; up to this, a slide takes the mass cohesion of the wall
ROUNDING = 0.01  # m; three benches of four are overall, whatever their levels' last digits
BENCH_ALLOWANCE = 1.1  # a bench-scale slide may span this much of a bench
BURIED_GRADIENT = math.tan(math.radians(30))
MOST_OUTCROPS = 16  # as entries to try; a block model may have hundreds
NARROW_OUTCROP = 5.0  # m along the ground; one entry in its middle does for both its edges
BEHIND_BENCH = np.array([0.1, 0.3, 0.7, 4.0])  # in its heights: entries to try, and last the farthest in one rock
IN_FRONT_OF_BENCH = 2.0  # of its heights: the farthest exit from its toe
UNDER_BENCH = 1.5  # of its heights; no bench slide goes down to a layer that is deeper under its toe
FARTHER = 1.6  # from one entry that a scout tries to the next
BEHIND_CREST = np.array([0.0, 0.06, 0.15, 0.3, 0.55, 1.0])  # entries to try, in wall heights


class WallProblem:
    """A wall on a profile that has been cut to length."""

    def __init__(
        self,
        site: Site,
        conditions: Conditions,
        profile: Profile,
        wall: Wall,
        bench_heights: list[float],
        above: tuple[Face, ...] = (),
    ) -> None:
        """`bench_heights` holds, for each face, the height of its bench, or 0 if it is not one.

        If the wall is only the foot of a higher one, `above` holds the rest of that.
        """
        self.site, self.conditions, self.profile, self.wall = site, conditions, profile, wall
        self.bench_heights, self.above = bench_heights, above
        self.interior = cut_interior(site, profile, conditions, wall.slope.toe_x)
        self.demands = Demands(conditions, profile, site.geology.palette.classes, self.interior.layers["material"])
        self.columns = self.interior.columns
        self._x, self._distances = self.columns["x"].copy(), self.columns["distance"].copy()
        self.toes, self.crests = self.distance(np.array([*zip(*wall.faces, strict=True)][::2]))

    def under(self, conditions: Conditions) -> "WallProblem":
        """The same wall under other conditions."""
        return WallProblem(self.site, conditions, self.profile, self.wall, self.bench_heights, self.above)

    def distance(self, x: Floats) -> Floats:
        """Distances along the ground."""
        return np.interp(x, self._x, self._distances)

    @cached_property
    def _load_edges(self) -> Floats:
        return (
            self.columns["distance"][1:][np.diff(self.columns["surcharge"]) != 0] if self.conditions.loads else NOWHERE
        )

    @cached_property
    def _outcrops(self) -> Floats:
        """Where the material at the surface changes, and the middle of each narrow outcrop; the edges of loads."""
        if self.interior.layers.shape[1] == 1:
            return self._load_edges
        edges = self.columns["distance"][1:-1][np.diff(self.interior.layers["material"][:, 0]) != 0]
        narrow = np.diff(edges) < NARROW_OUTCROP
        marks = np.concatenate(
            [
                edges[np.r_[True, ~narrow] & np.r_[~narrow, True]] if len(edges) else edges,
                edges[:-1][narrow] + np.diff(edges)[narrow] / 2,
            ]
        )
        return np.concatenate([marks[:: 1 + len(marks) // MOST_OUTCROPS], self._load_edges])

    @cached_property
    def stations(self) -> Floats:
        """Points that stand for the wall: each face's toe and crest, and more between them on a high one."""
        height, points = max(self.wall.slope.height, 150.0), []
        for face, toe, crest in zip(self.wall.faces, self.toes.tolist(), self.crests.tolist(), strict=True):
            count = math.ceil(6 * face.height / height)
            points += [toe + (crest - toe) * min(max(k / count, 5e-4), 1 - 5e-4) for k in range(count + 1)]
        return np.array(points)

    @cached_property
    def _buries_wall(self) -> bool:
        """Whether this is fill over a steep slope of ground in place, which a large slide would take with it."""
        slope, x, in_place = self.wall.slope, self.profile.x, self.profile.levels[:, -1]
        rises, runs = np.diff(in_place), np.diff(x)
        buried = (x[1:] > slope.toe_x + 0.1) & (x[:-1] < slope.crest_x) & (rises > BURIED_GRADIENT * runs)
        return self.wall.kind == "dump" and bool(rises[buried].sum() > 0.25 * slope.height)

    def kinds(self, scale: str) -> tuple[str, ...]:
        """The kinds of wall whose required factors the slides of a scale must meet."""
        return ("dump", "pit") if scale != "bench" and self._buries_wall else (self.wall.kind,)

    def by_key(self, key: str | int) -> Family | None:
        """The family of a larger scale, of BEYOND, or of the bench of that number; None if the wall has none."""
        if isinstance(key, str):
            return self.beyond() if key == BEYOND else self.family(key)
        return self.bench(key) if key < len(self.bench_heights) and self.bench_heights[key] else None

    def like(self, other: Family) -> Family | None:
        """The same slides as a family of this wall under other conditions."""
        family = self.by_key(other.key)
        for subset in other.subsets:
            family = family and family.only(subset)
        return family and family.beneath(other.stations)

    def bench(self, i: int) -> Family:
        """The bench-scale slides that come out on face `i`, or just in front of it."""
        face, height = self.wall.faces[i], self.bench_heights[i]
        window = np.array([self._window(i, 0.0, BENCH_ALLOWANCE * height, min(face.height, height))], WINDOW)
        behind = self.distance(face.crest_x + face.height * BEHIND_BENCH)
        window["exit_from"] = max(window["exit_from"][0], self.toes[i] - IN_FRONT_OF_BENCH * face.height)
        window["entry_to"] = (
            self.columns["distance"][-1] if len(self._load_edges) or self.interior.layers.shape[1] > 1 else behind[-1]
        )
        crest = self.crests[i : i + (self.interior.layers.shape[1] > 1)]  # a crack there may reach down to a seam
        marks = np.concatenate([behind[:-1], crest, self.toes[i + 1 : i + 3], self._outcrops])
        return self._family(i, window, marks, min(face.height, height))

    def family(self, scale: str) -> Family | None:
        """The inter-ramp or overall slides; None if the wall has no room for any."""
        height = self.wall.slope.height
        windows = []
        top = self.profile.z[self.profile.x >= self.wall.slope.toe_x].max()
        for i, face in enumerate(self.wall.faces):
            least, most = OVERALL_SHARE * height - ROUNDING, HIGHER * height if self.above else math.inf
            if scale == "interramp":
                least, most = BENCH_ALLOWANCE * self.bench_heights[i], least
            if least < most and face.toe_z + least < top:
                windows.append(self._window(i, least, most, height))
        if not windows:
            return None
        return self._family(
            scale, np.array(windows, WINDOW), self._marks, height * (OVERALL_SHARE if scale == "interramp" else 1)
        )

    def beyond(self) -> Family | None:
        """The overall slides that take in much higher ground too.

        They are a family of their own where that lowers the cohesion of the mass, or belongs to a wall above.
        """
        slope, palette = self.wall.slope, self.site.geology.palette
        height, least = self.profile.z[self.profile.x >= slope.toe_x].max() - slope.toe_z, HIGHER * slope.height
        if height <= least or not (self.above or palette.scale_height(height)):
            return None
        faces = [i for i, face in enumerate(self.wall.faces) if face.toe_z + least < slope.toe_z + height]
        windows = np.array([self._window(i, least, math.inf, slope.height) for i in faces], WINDOW)
        family = self._family(BEYOND, windows, self._marks, float(height))
        return replace(family, wall=Wall(self.wall.faces + self.above, self.wall.surface))

    def scout(self) -> Family:
        """Slides of any height, from the toe and from each face in which a weak layer comes out."""
        slope, family = self.wall.slope, self._of_any_height([0])
        first = np.isfinite(family.model.tracks).argmax(axis=1)
        faces = self.crests.searchsorted(self._distances[first[first > 0]])
        faces = sorted({0, *faces[faces < len(self.crests)].tolist()})
        behind = slope.height * FARTHER ** np.arange(2, 12)
        marks = self.distance(slope.crest_x + np.r_[slope.height / 2, behind[behind < self._x[-1] - slope.crest_x]])
        return replace(self._of_any_height(faces), marks=np.r_[marks, self._outcrops])

    def _of_any_height(self, faces: list[int]) -> Family:
        height = self.wall.slope.height
        windows = np.array([self._window(i, 0.0, math.inf, height) for i in faces], WINDOW)
        return self._family("overall", windows, NOWHERE, height)

    @cached_property
    def _marks(self) -> Floats:
        """Entries to try: the back of each berm, points on a wide one, and points behind the crest."""
        slope, x, z = self.wall.slope, self.profile.x, self.profile.z
        marks = (slope.crest_x + slope.height * BEHIND_CREST).tolist()
        for lower, upper in itertools.pairwise(self.wall.faces):
            steps = (0.35 * lower.height, 0.2 * (lower.crest_z - slope.toe_z) + 0.35 * lower.height)
            marks += [
                upper.toe_x,
                *(lower.crest_x + step for step in steps if 1.6 * step < upper.toe_x - lower.crest_x),
            ]
        if self.conditions.water.crack_fill:  # a flooded crack does most harm just behind a face
            marks += [face.crest_x for face in self.wall.faces]
        if z[x >= slope.crest_x].max() > slope.crest_z + 0.1 * slope.height:  # a dump, a wall or a hill stands behind
            marks += np.linspace(slope.crest_x, x[-1], 10)[1:].tolist()
        return np.concatenate([self.distance(np.array(marks)), self._outcrops])

    def _window(self, i: int, least_span: float, most_span: float, height: float) -> tuple[float, ...]:
        highest = self.wall.faces[i].toe_z + most_span
        faces, reach = self.wall.faces, len(self.wall.faces) - 1
        while reach > i and faces[reach].crest_z > highest:
            reach -= 1
        exit_from, crest = self.crests[i - 1] if i else 0.0, self.crests[reach]
        depth = min(self.site.project.analysis.least_depth, 0.1 * height)
        end = self._distances[-1]
        return exit_from, self.toes[i], self.crests[i], crest, 0.0, end, least_span, most_span, depth

    def _family(self, key: str | int, windows: Records, marks: Floats, height: float) -> Family:
        scale = scale_of(key)
        conditions, analysis, kind = self.conditions, self.site.project.analysis, self.wall.kind
        required = max(self.demands.least(own, scale, height) for own in self.kinds(scale))
        palette, layers = self.site.geology.palette, self.interior.layers
        strengths = palette.strengths(
            height, scale == "bench", self.profile.line.azimuth, conditions.water.ru, conditions.drained
        )
        tracks, layered = np.empty((0, len(self.columns))), False
        if layers.shape[1] > 1:  # those far below the lowest exit, or above the highest entry, change nothing
            ends = [windows["toe"][0], windows["exit_to"][-1]]
            levels = np.interp(ends, self.columns["distance"], self.columns["ground"])
            lowest = levels[0] - UNDER_BENCH * height if scale == "bench" else -math.inf
            highest = levels[1] + windows["most_span"].max()
            tracks = find_tracks(self.columns, layers, strengths, self.interior.heads)
            tracks = tracks[(tracks > lowest).any(axis=1) & (tracks < highest).any(axis=1)]
            layered = bool(((layers["base"] > max(lowest, FAR_BELOW)) & (layers["base"] < highest)).any())
        model = self.interior.model(strengths)._replace(
            tracks=tracks,
            kh=float(seismic_coefficient(conditions.earthquake, kind, scale)),
            crack_fill=float(conditions.water.crack_fill),
            crack_factor=float(required) if analysis.tension_cracks else 0.0,
        )
        return Family(
            key,
            model,
            self.wall,
            windows,
            marks,
            required,
            palette.scale_height(height),
            height,
            analysis.is_circular,
            layered or len(model.tracks) > 0,
        )


def bench_heights(wall: Wall, site: Site) -> list[float]:
    """For each face, the height of a bench there; 0 for a face that is too high to be one.

    A face that a ramp or the topography cuts short counts as part of a bench of the wall's usual height.
    """
    if site.is_shell and wall.surface == PIT:
        return [0.0] * len(wall.faces)
    if given := site.project.sections.bench_height:
        return [given] * len(wall.faces)
    heights = sorted(face.height for face in wall.faces if wall.is_bench(face))
    usual = heights[len(heights) // 2] if heights else 0.0
    return [max(face.height, usual) if wall.is_bench(face) else 0.0 for face in wall.faces]
