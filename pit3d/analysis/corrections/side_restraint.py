"""The weighted factor n_avg,w over parallel profiles (G 7.1)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from pit3d.project import Sector
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.search.circles import ENTRY, EXIT, FLOOR, NONE
from pit3d.search.family import BEYOND, Family, Subset
from pit3d.search.guided import guide_count
from pit3d.search.optimiser import WINDOW_INDEX
from pit3d.search.scales import WallProblem, bench_heights
from pit3d.search.slide import Slide, load_on
from pit3d.sections.extent import cut_to_length, extent
from pit3d.sections.profile import Line, cut_across, cut_profile
from pit3d.sections.survey import Survey
from pit3d.sections.walls import Face, Wall, find_faces
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions

LONGEST = 3.0  # heights; a longer load is a plane problem
NO_GAIN = 0.997

Beside = tuple[Family | None, Slide | None]  # on a parallel profile


class Parallel(NamedTuple):
    """One profile's plane factor and prism. Both are NaN if it is unsolved or crosses no wall."""

    offset: float  # m to the left, looking up the wall
    n: float = math.nan
    weight: float = math.nan  # kN/m, with any load on it (G 7.2.5)


def weighted_factor(profiles: Sequence[Parallel]) -> float:
    """Σ nᵢ·Pᵢ / Σ Pᵢ over the profiles that are solved."""
    solved = [profile for profile in profiles if profile.n > 0]
    return sum(p.n * p.weight for p in solved) / sum(p.weight for p in solved) if solved else math.nan


def _parallel(offset: float, family: Family | None, slide: Slide | None) -> Parallel:
    if family is None or slide is None:
        return Parallel(offset)
    return Parallel(offset, slide.n, slide.weight + load_on(family.model, slide))


def parallel_profiles(
    problem: WallProblem, family: Family, slide: Slide, method: int, least_dip: float
) -> list[Parallel]:
    """The critical slide, at the same scale and levels, on evenly spaced profiles to each side."""
    settings = problem.site.project.side_restraint
    width = settings.width or _width(problem, slide, family.height(slide))
    profiles = []
    for k in range(settings.profiles):
        offset = width * (k / (settings.profiles - 1) - 0.5)
        beside = _bench_beside if family.scale == "bench" else _wall_beside
        found = beside(problem, family, slide, method, least_dip, offset) if offset else (family, slide)
        profiles.append(_parallel(offset, *found))
    return profiles


def _width(problem: WallProblem, slide: Slide, height: float) -> float:
    """The length of wall in m over which the parallel profiles are spread.

    It is the slide's height or, if more, the width of the heaviest load on it plus half that height; but at most
    LONGEST heights.
    """
    line, (start, end) = problem.profile.line, slide.nodes[[0, -1], 0]
    loads = [
        (
            load.pressure * np.diff(load.crossings(*line).clip(start, end)).sum(),
            np.ptp(load.outline @ (-line.uy, line.ux)),
        )
        for load in problem.conditions.loads
    ]
    weight, width = max(loads, default=(0.0, 0.0))
    return float(min(max(height, width + height / 2 if weight > 0 else 0.0), LONGEST * height))


def _shared_height(one: Face, other: Face) -> float:
    return min(one.crest_z, other.crest_z) - max(one.toe_z, other.toe_z)


def _bench_beside(
    problem: WallProblem, family: Family, slide: Slide, method: int, least_dip: float, offset: float
) -> Beside:
    i = int(family.key)
    own, site = problem.wall.faces[i], problem.site
    slack = 2 * own.height + abs(offset)
    start, end = own.toe_x - slack, max(own.crest_x + 2 * own.height, slide.nodes[-1, 0] + own.height) + slack
    profile = cut_profile(site.ground, problem.profile.line.moved(0.0, offset), start, end)
    faces = find_faces(profile, least_dip) if profile else []
    face = max(faces, key=lambda face: _shared_height(face, own), default=None)
    if profile is None or face is None or _shared_height(face, own) <= 0:
        return None, None
    wall = Wall(tuple(faces), problem.wall.surface)
    height = site.project.sections.bench_height or max(problem.bench_heights[i], face.height)
    beside = WallProblem(site, problem.conditions, profile, wall, [height] * len(faces))
    other = beside.bench(faces.index(face))
    return _search_beside(problem, family, slide, method, beside, other)


def _search_beside(
    problem: WallProblem, family: Family, slide: Slide, method: int, beside: WallProblem, other: Family
) -> Beside:
    """Search a parallel profile for the slide that matches `slide`; return its family and that slide.

    Only circles are tried if the profile has no weak layer or joint set to follow, and polylines gained nothing on the
    section itself.
    """
    if not guide_count(other.model) and slide.n > NO_GAIN * slide.circle_factor:
        other = replace(other, circles_only=True)
    for subset in family.subsets:  # the slides there pass over chips, and reach as far, too
        other = other.only(Subset(stretch=subset.stretch, least_span=subset.least_span)) or other
    return other, other.search(method, near=_seed(problem, family, slide, beside, other), quick=True)


def _seed(problem: WallProblem, family: Family, slide: Slide, beside: WallProblem, other: Family) -> Floats:
    """The slide's trial carried over to a parallel profile: from the toe, and the crest, at the nearest levels."""

    def counterpart(i: int) -> int:
        shared = [_shared_height(face, problem.wall.faces[i]) for face in beside.wall.faces]
        return shared.index(max(shared))

    if slide.row is None:
        return slide.seeds
    seed = slide.row.copy()
    low = int(problem.toes.searchsorted(family.windows["toe"][int(seed[WINDOW_INDEX])]))
    high = max(int(problem.toes.searchsorted(seed[ENTRY])) - 1, low)
    toe, crest = beside.toes[counterpart(low)], beside.crests[counterpart(high)]
    stretch = (crest - toe) / (problem.crests[high] - problem.toes[low])
    seed[EXIT] = toe + (seed[EXIT] - problem.toes[low]) * stretch
    seed[ENTRY] = crest + (seed[ENTRY] - problem.crests[high]) * stretch
    seed[FLOOR] = NONE  # tracks are numbered afresh on each profile
    seed[WINDOW_INDEX] = abs(other.windows["toe"] - toe).argmin()
    return seed[None]


def _wall_beside(
    problem: WallProblem, family: Family, slide: Slide, method: int, least_dip: float, offset: float
) -> Beside:
    own, site, x = problem.wall.slope, problem.site, problem.profile.x
    slack = abs(offset)
    profile = cut_profile(site.ground, problem.profile.line.moved(0.0, offset), x[0] - slack, x[-1] + slack)
    faces: list[Face] = []
    for face in find_faces(profile, least_dip) if profile else []:
        rises = not faces or face.crest_z > faces[-1].crest_z
        if (
            rises
            and face.toe_x < own.crest_x + slack + 1
            and _shared_height(face, own) > 0.1 * min(face.height, own.height)
        ):
            faces.append(face)
    if profile is None or not faces:
        return None, None
    wall = replace(problem.wall, faces=tuple(faces))
    start = max(extent(profile, wall.slope, (), ())[0], wall.slope.toe_x - (own.toe_x - x[0]))
    profile = profile.between(min(start, wall.slope.toe_x - 0.1, slide.nodes[0, 0]), profile.x[-1])
    above = () if family.key == BEYOND else problem.above
    beside = WallProblem(site, problem.conditions, profile, wall, bench_heights(wall, site), above)
    other = beside.family(family.scale)
    if other is None:
        return None, None
    stations = family.stations if len(family.stations) else problem.stations
    stations = stations[(slide.exit <= stations) & (stations <= slide.entry)]
    levels = np.interp(stations, problem.columns["distance"], problem.columns["ground"])
    ground = np.maximum.accumulate(
        np.where(beside.columns["x"] < wall.slope.toe_x, wall.slope.toe_z, beside.columns["ground"])
    )
    places = np.interp(levels, ground, other.model.columns["distance"]).clip(beside.stations[0], beside.stations[-1])
    return _search_beside(problem, family, slide, method, beside, other.beneath(places))


def outline_profiles(site: Site, conditions: Conditions, survey: Survey, sector: Sector, method: int) -> list[Parallel]:
    """Parallel profiles across a sector's outline, each solved overall for the faces that lie inside it."""
    cells = survey.cells
    outline = shapely.make_valid(shapely.Polygon(np.array(sector.outline) - site.ground.origin))
    inside = np.flatnonzero(survey.is_wall)
    inside = inside[shapely.contains_xy(outline, *cells.centres[inside, :2].T)]
    if not len(inside):
        raise InputError(
            f"side_restraint.sectors: the outline of {sector.name!r} holds no wall. Check its coordinates."
        )
    areas = cells.areas[inside]
    line = Line.through(areas @ cells.centres[inside] / areas.sum(), areas @ cells.uphill[inside])
    left = (cells.points[cells.triangles[inside], :2] - line[:2]) @ (-line.uy, line.ux)
    count = max(site.project.side_restraint.profiles, math.ceil(np.ptp(left) / survey.spacing))

    profiles = []
    for offset in (left.min() + (np.arange(count) + 0.5) / count * np.ptp(left)).tolist():
        walls = []
        for section in survey.sections_on(cut_across(site.ground, line.moved(0.0, offset)), "line"):
            faces = tuple(f for f in section.wall.faces if shapely.contains_xy(outline, *section.line.at(f.middle)))
            if faces:
                wall = Wall(faces, section.wall.surface)
                profile = cut_to_length(replace(section, wall=wall), conditions)
                family = WallProblem(site, conditions, profile, wall, [0.0] * len(faces)).family("overall")
                walls.append(_parallel(offset, family, family.search(method) if family else None))
        profiles.append(min((own for own in walls if own.n > 0), key=lambda own: own.n, default=Parallel(offset)))
    return profiles
