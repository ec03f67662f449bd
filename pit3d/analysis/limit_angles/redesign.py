"""A section's wall built again to another shape, in the same ground.

The toe stays where it is. The ground in place, its geology and its water stay too, and a steeper wall's crest stands
at the old one's level. Loads keep their place on the wall, and a dump behind it keeps at least its distance.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.search.scales import WallProblem
from pit3d.sections.extent import cut_to_length
from pit3d.sections.profile import DETAIL, Profile
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face, Wall
from pit3d.site.index import FIRST_DUMP
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions, Footprint
from pit3d.solvers.model import GRAVITY
from pit3d.solvers.segments import simplify


@dataclass(frozen=True)
class Redesign:
    site: Site
    old: Section
    new: Section

    @classmethod
    def of(cls, site: Site, section: Section, faces: Sequence[Face], levelled: bool = False) -> "Redesign":
        """Rebuild a section's wall with `faces`, which rise from the old toe.

        The last is cut short, or carried on at the wall's angle, to meet the ground.

        With `levelled`, all the ground above the last crest is taken away instead.
        """
        profile, slope = section.profile, section.wall.slope
        own = profile.levels.shape[1] - 1 - max(section.wall.surface - FIRST_DUMP + 1, 0)
        corners = np.array(faces).reshape(-1, 2)
        span = corners[-1] - corners[0]
        beyond = corners[-1] + span * (profile.z.max() + 1 - corners[-1, 1]) / span[1]
        corners = np.vstack([corners, (1e7, corners[-1, 1]) if levelled else beyond])
        x = np.union1d(profile.x, corners[:-1, 0] if levelled else corners[:, 0])
        x, top, crest_x = _cut(x, np.interp(x, profile.x, profile.levels[:, own]), slope, corners)
        crest_x = min(crest_x, faces[-1].crest_x) if levelled else crest_x
        shift = max(crest_x - slope.crest_x, 0.0)

        fine = np.union1d(x, profile.x[profile.x >= slope.crest_x] + shift) if own else x
        levels = np.array([np.interp(fine, profile.x, level) for level in profile.levels.T]).T
        levels[:, own] = np.maximum(np.interp(fine, x, top), levels[:, own + 1 :].max(axis=1, initial=-np.inf))
        came_from = np.where(fine <= slope.toe_x, fine, np.maximum(fine - shift, slope.crest_x))
        for k in range(own):
            thickness = np.interp(came_from, profile.x, profile.levels[:, k] - profile.levels[:, own])
            levels[:, k] = levels[:, own] + thickness * ((fine <= slope.toe_x) | ((fine >= crest_x) & (not levelled)))
        keep = simplify(fine, levels, DETAIL / 2)
        dug = (slope.toe_x, crest_x) if section.wall.kind == "pit" else None

        kept = [face for face in faces if face.toe_x < crest_x - 0.1] or [faces[0]]
        end = crest_x if len(kept) == len(faces) else min(crest_x, kept[-1].crest_x)
        kept[-1] = Face(*kept[-1][:2], end, float(np.interp(end, fine, levels[:, own])))
        wall = Wall(tuple(kept), section.wall.surface)
        neighbours = tuple(
            Wall(
                tuple(Face(f.toe_x + shift, f.toe_z, f.crest_x + shift, f.crest_z) for f in other.faces), other.surface
            )
            if other.slope.toe_x >= slope.crest_x
            else other
            for other in section.neighbours
            if other != section.wall and not (levelled and other.slope.toe_x >= slope.crest_x)
        )
        new = replace(section, profile=Profile(profile.line, fine[keep], levels[keep], dug), wall=wall)
        return cls(site, section, replace(new, neighbours=neighbours))

    def problem(self, conditions: Conditions, bench_heights: Sequence[float], reach: float) -> WallProblem:
        new = self.new
        conditions = replace(conditions, loads=tuple(map(self._moved, conditions.loads)))
        profile, heights = cut_to_length(new, conditions, reach), list(bench_heights[: len(new.wall.faces)])
        return WallProblem(self.site, conditions, profile, new.wall, heights, new.above)

    def _moved(self, load: Footprint) -> Footprint:
        line, old, new = self.old.line, self.old.wall, self.new.wall
        x = float((load.outline.mean(axis=0) - line[:2]) @ line.direction)
        alike = len(old.faces) == len(new.faces)
        before, after = (np.array(wall.faces if alike else [wall.slope])[:, ::2].ravel() for wall in (old, new))
        return replace(load, outline=load.outline + np.interp(x, before, after - before) * line.direction)

    def tonnes_above(self, flatter: "Redesign") -> float:
        """The tonnes for each metre of wall that lie between this wall and a flatter one.

        A dump behind the crest is not counted.
        """
        toe_x, end = self.new.wall.slope.toe_x, max(each.new.wall.slope.crest_x for each in (self, flatter))
        problem = WallProblem(
            self.site, self.site.scenarios[0], self.new.profile.between(toe_x - 1, end + 1), self.new.wall, []
        )
        width = (end - toe_x) / 200
        x = toe_x + (np.arange(200) + 0.5) * width
        column = problem.columns["x"].searchsorted(x) - 1
        layers, offsets = problem.interior.layers[column], x - problem.columns["x"][column]
        own = -1 - max(self.new.wall.surface - FIRST_DUMP + 1, 0)
        top, bottom = (np.interp(x, p.x, p.levels[:, own])[:, None] for p in (self.new.profile, flatter.new.profile))
        bounds = np.hstack([top, (layers["base"] + layers["gradient"] * offsets[:, None]).clip(bottom, top)])
        unit_weights = np.array([m.unit_weight for m in self.site.geology.palette.at_scale(1.0, is_bench=False)])
        return float((-np.diff(bounds, axis=1) * unit_weights[layers["material"]]).sum() * width / GRAVITY)


def _cut(x: Floats, ground: Floats, old: Face, corners: Floats) -> tuple[Floats, Floats, float]:
    """The ground with the old wall filled in and the new one cut, and the x at which that comes out on top."""
    uncut = np.where((x > old.toe_x) & (x < old.crest_x), old.crest_z, ground)
    wall = np.interp(x, *corners.T)
    gaps = np.where(x > old.toe_x, uncut - wall, np.inf)
    out = np.flatnonzero(gaps <= 1e-6)
    if not len(out):
        return x, np.where(x > old.toe_x, wall, ground), np.inf
    i = out[0]
    crest_x = float(x[i] - (x[i] - x[i - 1]) * gaps[i] / (gaps[i] - gaps[i - 1]))
    fine = np.union1d(x, [crest_x])
    on_wall = (fine > old.toe_x) & (fine <= crest_x)
    return fine, np.where(on_wall, np.interp(fine, *corners.T), np.interp(fine, x, uncut)), crest_x


def stacked(toe: Face, levels: Sequence[float], runs: Sequence[float]) -> list[Face]:
    """Faces that follow one another with no berms, from a toe through `levels`."""
    x = toe.toe_x + np.cumsum([0.0, *runs])
    return [Face(*a, *b) for a, b in itertools.pairwise(zip(x.tolist(), [toe.toe_z, *levels], strict=True))]
