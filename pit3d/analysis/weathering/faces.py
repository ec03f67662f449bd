"""What weathering does to a wall's faces and berms."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pit3d.analysis.weathering.scree import Berm, berm, shedding
from pit3d.analysis.weathering.shallow import shallow_factor
from pit3d.project.materials import Material
from pit3d.project.weathering import Rock, Weathering, scree_rate
from pit3d.runtime.arrays import Floats
from pit3d.search.scales import WallProblem
from pit3d.sections.walls import Face
from pit3d.site.index import PIT


class Outcrop(NamedTuple):
    rock: Rock
    share: float  # of the height of the faces
    soil: Material  # what it becomes here


@dataclass(frozen=True)
class Outcrops:
    """The rocks that weather on some faces."""

    weathering: Weathering
    each: tuple[Outcrop, ...] = ()

    @property
    def has_scree_rate(self) -> bool:
        return bool(self.each) and all(outcrop.rock.scree for outcrop in self.each)

    def scree_rate(self, angle: float | Floats) -> Floats:
        """Loose scree in m³ per m² of face a year, at angles in degrees, weighted by rock thickness (W 3.6)."""
        rates = (share * scree_rate(rock.scree, angle) for rock, share, _ in self.each if rock.scree)
        return sum(rates, np.zeros(np.shape(angle)))

    def shallow_factor(self, angle: float | Floats) -> Floats:
        """The least, at the end of the wall's life; NaN if no rock is of group IV or V."""
        least = np.full(np.shape(angle), math.nan)
        for rock, _, soil in self.each:
            if rock.turns_to_fines and rock.metres_a_year:
                zone = rock.metres_a_year * self.weathering.years / np.cos(np.radians(angle))
                least = np.fmin(least, shallow_factor(soil, angle, np.minimum(zone, self.weathering.shallow_depth)))
        return least


class AgedFace(NamedTuple):
    """A face at the end of the wall's life, and the berm above it."""

    weathered_depth: float = math.nan  # the least among its rocks that weather
    retreat: float = math.nan
    scree: float = math.nan
    berm_scree: float = math.nan
    berm_capacity: float = math.nan
    berm_full_year: float = math.nan
    shallow_n: float = math.nan


def outcrops_on(problem: WallProblem, weathering: Weathering, faces: tuple[Face, ...]) -> Outcrops:
    """The rocks that weather on some faces of a wall, as it is today. Only a pit's wall weathers."""
    if problem.wall.surface != PIT:
        return Outcrops(weathering)
    geology, columns = problem.site.geology, problem.columns
    heights = Counter[int]()
    for face in faces:
        levels = np.interp(columns["x"].clip(face.toe_x, face.crest_x), columns["x"], columns["ground"])
        rises = np.bincount(problem.interior.layers["material"][:, 0], np.diff(levels).clip(min=0))
        heights.update({material: rise for material, rise in enumerate(rises.tolist()) if rise > 1e-3})
    materials, outcrops = geology.palette.at_scale(max(face.height for face in faces), is_bench=True), []
    for material, height in heights.items():
        if name := geology.rocks.get(material):
            soil = geology.changes[geology.weathering[name], material] if name in geology.weathering else material
            outcrops.append(Outcrop(weathering.materials[name], height / heights.total(), materials[soil]))
    return Outcrops(weathering, tuple(outcrops))


def aged_faces(problem: WallProblem, weathering: Weathering) -> tuple[AgedFace, ...]:
    faces, rules = problem.wall.faces, (weathering.years, weathering.bulking, weathering.repose, weathering.cleared)
    outcrops = [outcrops_on(problem, weathering, (face,)) for face in faces]
    sheds = [shedding(f.height, f.angle, e.scree_rate, *rules) for f, e in zip(faces, outcrops, strict=True)]
    unknown = [bool(own.each) and not own.has_scree_rate for own in outcrops]
    aged = []
    for i, (face, own) in enumerate(zip(faces, outcrops, strict=True)):
        above = Berm(math.nan, math.nan, math.nan)
        if i + 1 < len(faces) and (own.each or outcrops[i + 1].each) and not any(unknown[i : i + 2]):
            upper = faces[i + 1]
            above = berm(upper.toe_x - face.crest_x, sheds[i].retreat, sheds[i + 1], upper.height, weathering.repose)
        retreat, scree = (sheds[i].retreat[-1], sheds[i].shed[-1]) if own.has_scree_rate else (math.nan, math.nan)
        depth = min((o.rock.metres_a_year * weathering.years for o in own.each), default=math.nan)
        aged.append(AgedFace(depth, retreat, scree, *above, float(own.shallow_factor(face.angle))))
    return tuple(aged)
