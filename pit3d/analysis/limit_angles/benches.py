"""A wall's benches, laid out again with other face angles and berms."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.search.scales import bench_heights
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face, Wall
from pit3d.site.model import Site

FLATTEST, STEEPEST = 5.0, 85.0  # degrees; the range of limit angles
NO_BERM, WIDEST_RAMP = 0.05, 30.0  # m; a wider flat is no reason for a flatter wall


def cot(angle: float) -> float:
    return 1 / math.tan(math.radians(angle))


def angle_of(cotangent: float) -> float:
    return math.degrees(math.atan2(1, cotangent))


def weighted_median(values: Sequence[float] | np.ndarray, weights: Sequence[float] | np.ndarray) -> float:
    order = np.argsort(values, kind="stable")
    sums = np.cumsum(np.asarray(weights)[order])
    return float(np.asarray(values)[order][sums.searchsorted(sums[-1] / 2)])


class Bench(NamedTuple):
    angle: float = 0.0
    height: float = 0.0


def usual_bench(faces: Sequence[Face]) -> Bench:
    heights = [face.height for face in faces]
    return Bench(*(weighted_median(v, heights) for v in ([f.angle for f in faces], heights))) if faces else Bench()


def site_benches(sections: Sequence[Section], site: Site) -> dict[int, Bench]:
    """The usual bench of each surface, down to 5° and to the half metre, so that a local edit leaves it alone."""
    faces: dict[int, list[Face]] = {}
    for section in sections:
        wall, benches = section.wall, faces.setdefault(section.wall.surface, [])
        if section.placement != "nose":  # its faces are flatter than the design's
            benches.extend(itertools.compress(wall.faces, bench_heights(wall, site)))
    return {
        surface: Bench(5.0 * math.floor((angle + 0.5) / 5), round(2 * height) / 2)
        for surface, (angle, height) in zip(faces, map(usual_bench, faces.values()), strict=True)
    }


def even_wall(wall: Wall, bench: Bench, berm: float) -> tuple[Wall, dict[int, float]]:
    """Rebuild a wall in equal benches, with berms `berm` m wide, and keep its ramps.

    The lowest bench stays short if it was. Also returns each ramp's width in m, by the number of the face below it.
    """
    slope, crests = wall.slope, np.array([face.crest_z for face in wall.faces])
    first = crests[0] if crests[0] < slope.toe_z + bench.height else slope.toe_z + bench.height
    levels = [slope.toe_z, *np.arange(first, slope.crest_z - 1.0, bench.height).tolist(), slope.crest_z]
    even = Wall(
        tuple(Face(slope.toe_x, low, slope.toe_x, high) for low, high in itertools.pairwise(levels)), wall.surface
    )
    berms, tops = berms_of(wall), np.array(levels[1:-1])
    ramps = {int(abs(tops - crests[i]).argmin()): min(berms[i], WIDEST_RAMP) for i in wall.ramps if len(tops)}
    faces = with_angles(even, [bench.angle] * len(even.faces), [max(ramps.get(i, 0.0), berm) for i in range(len(tops))])
    return Wall(tuple(faces), wall.surface), ramps


def berms_of(wall: Wall) -> list[float]:
    return [upper.toe_x - lower.crest_x for lower, upper in itertools.pairwise(wall.faces)]


def with_angles(wall: Wall, angles: Sequence[float], berms: Sequence[float]) -> list[Face]:
    """The wall's faces at their own levels."""
    faces, x = [], wall.slope.toe_x
    for old, angle, berm in zip(wall.faces, angles, [*berms, 0.0], strict=True):
        faces.append(Face(x, old.toe_z, x + max(old.height * cot(angle), 1e-3), old.crest_z))
        x = faces[-1].crest_x + max(berm, NO_BERM)
    return faces


def at_interramp(
    wall: Wall, ramps: dict[int, float], face_angles: Sequence[float], angle: float, least_berm: float = 0.0
) -> list[Face]:
    """The wall's faces, with the berms that give this angle from toe to toe.

    A face whose angle is NaN is no bench, and is itself laid at that angle.
    """
    angles = [angle if math.isnan(own) else own for own in face_angles]
    berms = [
        max(face.height * (cot(angle) - cot(angles[i])), ramps.get(i, 0.0), least_berm)
        for i, face in enumerate(wall.faces[:-1])
    ]
    return with_angles(wall, angles, berms)


def laid_back(wall: Wall, faces: Sequence[Face], benches: Sequence[float], angle: float) -> list[Face]:
    """`faces` with each berm widened, and each face that is no bench flattened, as far as an inter-ramp angle needs."""
    angles = [face.angle if bench else min(face.angle, angle) for face, bench in zip(faces, benches, strict=True)]
    needed = (face.height * (cot(angle) - cot(own)) for face, own in zip(faces, angles, strict=True))
    return with_angles(wall, angles, list(map(max, berms_of(wall), needed)))
