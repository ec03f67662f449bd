"""Faces, benches, ramps and walls, as a profile shows them."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pit3d.sections.profile import DETAIL, Profile
from pit3d.site.ground import Ground
from pit3d.site.index import FIRST_DUMP, sample
from pit3d.solvers.segments import simplify

ROUGHNESS = 0.4  # m; smaller bumps are neither toes nor crests
LOWEST_FACE = 1.5  # m
NARROWEST_BERM = 1.0  # m
BREAK_OF_SLOPE = 20.0  # degrees; a face that flattens by this much has a crest there
HIGHEST_WINDROW = 3.0  # m; where the ground falls by more, the wall has ended
WIDEST_RAMP = 60.0  # m; a wider flat parts two walls, unless both are high
HIGHEST_LONE_BENCH, HIGHEST_BENCH = 30.0, 45.0  # m: for a wall that is one face, and for a face among others
APPARENT_DIP = 0.9  # a face is still a face at this share of the least dip, since no section is exactly square


class Face(NamedTuple):
    """A steep stretch of a profile."""

    toe_x: float
    toe_z: float
    crest_x: float
    crest_z: float

    @property
    def height(self) -> float:
        return self.crest_z - self.toe_z

    @property
    def angle(self) -> float:
        return math.degrees(math.atan2(self.height, self.crest_x - self.toe_x))

    @property
    def middle(self) -> float:
        return (self.toe_x + self.crest_x) / 2

    def up_to(self, higher: "Face") -> "Face":
        """The slope from this toe to that crest."""
        return Face(self.toe_x, self.toe_z, higher.crest_x, higher.crest_z)


@dataclass(frozen=True)
class Wall:
    """Faces that follow one another up a profile, parted by berms and ramps, all on one of the site's surfaces."""

    faces: tuple[Face, ...]
    surface: int
    is_plain: bool = False  # its faces are only the pieces that a line near a corner cuts from one too high for a bench

    @cached_property
    def slope(self) -> Face:
        return self.faces[0].up_to(self.faces[-1])

    @property
    def kind(self) -> str:
        return "dump" if self.surface >= FIRST_DUMP else "pit"

    @cached_property
    def middle(self) -> float:
        """The distance along the line at half the wall's height."""
        corners = np.array(self.faces).reshape(-1, 2)
        return float(np.interp(corners[[0, -1], 1].mean(), np.maximum.accumulate(corners[:, 1]), corners[:, 0]))

    def is_bench(self, face: Face) -> bool:
        highest = HIGHEST_BENCH if len(self.faces) > 1 else HIGHEST_LONE_BENCH
        return not self.is_plain and face.height <= highest + 0.05

    @cached_property
    def ramps(self) -> list[int]:
        """The faces above which a ramp or a safety berm runs: a flat of 15 m or more, and much wider than most."""
        widths = np.array([upper.toe_x - lower.crest_x for lower, upper in itertools.pairwise(self.faces)])
        return np.flatnonzero(widths >= max(15.0, 1.75 * np.median(widths))).tolist() if len(widths) else []


def find_faces(profile: Profile, least_dip: float) -> list[Face]:
    """The faces that rise along a profile."""
    keep = simplify(profile.x, profile.levels[:, :1].copy(), ROUGHNESS)
    fill_edges: list[float] = []  # a face is either fill or ground in place, since they need different factors
    if profile.levels.shape[1] > 1:
        in_fill = profile.z - profile.levels[:, -1] > 2 * DETAIL
        edges = np.flatnonzero(np.diff(in_fill[:-1] | in_fill[1:])) + 1
        keep[edges], fill_edges = True, profile.x[edges].tolist()
    points = list(zip(profile.x[keep].tolist(), profile.z[keep].tolist(), strict=True))
    faces: list[Face] = []
    least_gradient = math.tan(math.radians(APPARENT_DIP * least_dip))
    for start, end in itertools.pairwise(points):
        if end[1] - start[1] < least_gradient * (end[0] - start[0]):
            continue
        piece = Face(*start, *end)
        adjoins = faces and piece.toe_x - faces[-1].crest_x < NARROWEST_BERM and piece.toe_x not in fill_edges
        if adjoins and not _flattens(faces[-1], piece):
            faces[-1] = faces[-1].up_to(piece)
        else:
            faces.append(piece)
    if all(face.crest_z - face.toe_z >= LOWEST_FACE for face in faces):
        return faces
    return [face for face in _join_steps(faces, least_dip) if face.height >= LOWEST_FACE]


def _join_steps(faces: list[Face], least_dip: float) -> list[Face]:
    """A stair of steps, each too low to be a face, is one face."""
    joined: list[Face] = []
    last_step = None
    for face in faces:
        is_step = face.height < LOWEST_FACE
        rise = last_step and Face(last_step.crest_x, last_step.crest_z, face.crest_x, face.crest_z)
        if is_step and rise and rise.angle >= APPARENT_DIP * least_dip:
            joined[-1] = joined[-1].up_to(face)
        else:
            joined.append(face)
        last_step = face if is_step else None
    return joined


def _flattens(face: Face, piece: Face) -> bool:
    return face.angle - piece.angle > BREAK_OF_SLOPE and face.height > 2 * LOWEST_FACE


def find_walls(ground: Ground, profile: Profile, least_dips: list[float]) -> list[Wall]:
    """The walls that rise along a profile. `least_dips` holds the flattest face that counts, for each surface."""
    faces = find_faces(profile, min(least_dips))
    if not faces:
        return []
    # A vertical face has no triangle of its own under a point. It is a dump's if a dump is behind it.
    probes = np.array([(min(f.middle, f.crest_x - 0.05), max(f.middle, f.toe_x + 0.05)) for f in faces])
    ahead, behind = sample(ground.index, profile.line.at(probes.ravel()))[1].reshape(-1, 2).T
    triangles = np.where((behind >= 0) & (ground.index.surface[behind] >= FIRST_DUMP), behind, ahead)
    surfaces = ground.index.surface[triangles].tolist()
    walls = [
        Wall((face,), surface)
        for face, triangle, surface in zip(faces, triangles, surfaces, strict=True)
        if triangle >= 0 and face.angle >= APPARENT_DIP * least_dips[surface]
    ]
    while True:
        joined = walls[:1]
        for wall in walls[1:]:
            if _continues(profile, joined[-1], wall):
                joined[-1] = Wall(joined[-1].faces + wall.faces, wall.surface)
            else:
                joined.append(wall)
        if len(joined) == len(walls):
            return walls
        walls = joined


def _continues(profile: Profile, lower: Wall, upper: Wall) -> bool:
    below, above = lower.slope, upper.slope
    if lower.surface != upper.surface:
        return False
    if above.toe_x - below.crest_x > max(WIDEST_RAMP, 1.5 * min(below.height, above.height)):
        return False
    first, last = profile.x.searchsorted((below.crest_x, above.toe_x))
    return bool(profile.z[first : last + 1].min() > below.crest_z - HIGHEST_WINDROW and above.crest_z > below.crest_z)
