"""The share of a bench's crest that falls, by sampling joints along it (G 6.5.4-5, formula 6.34).

The bench faces north, with its crest along x. Joints have no cohesion.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pit3d.analysis.joints.kinematics import UP, daylights
from pit3d.project.materials import JointSet
from pit3d.project.orientation import attitude, pole, scattered
from pit3d.runtime.arrays import Floats
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.rigid.plane import cut_slab, slab_factor, widest_slab
from pit3d.solvers.rigid.wedge import cut_wedge, wedge_balance

CAUGHT = 0.8  # of the falls (G 7.6.5)
HEIGHTS_OF_CREST, MOST_JOINTS = 400, 4000  # sampled; the crest is cut short where it would cross more joints
WIDEST_WEDGE = 4.0  # bench heights
STATIONS = 4000  # along the crest
LEAST_STEP = 8  # joints; each is paired with this many next ones, and with more while they still meet on the face


class KeyBlocks(NamedTuple):
    failed_share: float = 0.0
    mean_break_back: float = 0.0  # m, along the whole crest
    break_back: float = 0.0  # m, that 80% of the falls are within
    spill: float = 0.0  # m from the toe, likewise
    n: float = math.nan  # of the median fall
    height: float = 0.0  # of the falls, as `break_back`


class Bench(NamedTuple):
    height: float
    angle: float
    dip_direction: float
    wetness: float = 0.0  # pore pressure over that of water up to the surface
    unit_weight: float = 26.0
    bulking: float = 1.5
    repose: float = 37.0


class _Joints(NamedTuple):
    x: Floats
    poles: Floats
    lengths: Floats
    tan_phi: Floats


def spill(volume: Floats, is_wedge: bool, face_angle: float, bulking: float, repose: float) -> Floats:
    """How far from the toe a fall spreads (G figure 7.6). A plane's volume is per metre."""
    spread = volume * bulking * max(1 / math.tan(math.radians(repose)) - 1 / math.tan(math.radians(face_angle)), 0.0)
    return np.cbrt(6 * spread / math.pi) if is_wedge else np.sqrt(2 * spread)


@functools.lru_cache(maxsize=4096)
def key_blocks(sets: tuple[JointSet, ...], bench: Bench, seed: int = 0, effort: int = 1) -> KeyBlocks:
    """Sample the blocks that fall from a bench's crest, for the sets that have a spacing.

    `effort` multiplies the length of crest.
    """
    spaced = [(joints, joints.spacing) for joints in sets if joints.spacing]
    length = effort * min(HEIGHTS_OF_CREST * bench.height, MOST_JOINTS / sum(1 / spacing for _, spacing in spaced))
    random = np.random.default_rng(seed)
    up_face = pole(90 - bench.angle, 180.0)
    crossing = [_sample(joints, length / spacing, (1, 0, 0), length, bench, random) for joints, spacing in spaced]
    falls = [np.empty((0, 6)), *_wedges(_Joints(*map(np.concatenate, zip(*crossing, strict=True))), length, bench)]
    for joints, spacing in spaced:  # traces on the face: so many down any line of it, each of this mean extent
        extent = joints.length or bench.height
        count = bench.height / up_face[2] / spacing * length / extent
        falls.append(_planes(_sample(joints, count, up_face, length, bench, random), bench, random))
    return _along_crest(np.concatenate(falls), length)


def _sample(
    joints: JointSet,
    count: float,
    line: Floats | tuple[int, ...],
    length: float,
    bench: Bench,
    random: np.random.Generator,
) -> _Joints:
    """Draw the joints of a set that `line` crosses, out of `count` that a line square to the set would."""
    poles = scattered(joints.dip, joints.dip_direction - bench.dip_direction, joints.scatter, round(count), random)
    places, crossed, sizes = random.random((3, len(poles)))
    lengths = np.minimum(-joints.length * np.log1p(-sizes), joints.reach) if joints.length else sizes + joints.reach
    kept = crossed < abs(poles @ line)
    tan_phi = np.full(kept.sum(), math.tan(math.radians(joints.friction_angle)))
    return _Joints(length * places[kept], poles[kept], lengths[kept], tan_phi)


def _wedges(joints: _Joints, length: float, bench: Bench) -> Iterator[Floats]:
    """Rows of start, end, break-back, spill, n and height. The crest is a ring, so that it has no ends."""
    order = np.argsort(joints.x)
    x, poles, lengths, tan_phi = (values[order] for values in joints)
    face, run = pole(bench.angle, 0.0), 1 / math.tan(math.radians(bench.angle))
    drift = (poles[:, 2] - poles[:, 1] * run) / poles[:, 0]  # of a trace along the face, for each metre down
    inward = poles[:, 1] / poles[:, 0]  # and along the top, for each metre back
    first = np.arange(len(x))[:, None]
    for step in range(1, len(x), LEAST_STEP):
        second = (first + np.arange(step, min(step + LEAST_STEP, len(x)))) % len(x)
        gaps = (x[second] - x[first]) % length
        near = gaps < np.minimum(2 * np.minimum(lengths[first], lengths[second]), WIDEST_WEDGE * bench.height)
        if not near.any():
            return
        meets = near & (gaps < bench.height * (drift[first] - drift[second])) & (inward[first] > inward[second])
        a, b, gaps = np.broadcast_to(first, second.shape)[meets], second[meets], gaps[meets]
        heights = gaps / (drift[a] - drift[b])
        wedge = cut_wedge(poles[a], poles[b], face, UP, heights)
        volume, behind = wedge.volume, wedge.reach - heights * run
        with np.errstate(all="ignore"):
            pressure = bench.wetness * WATER_UNIT_WEIGHT * heights * behind / wedge.reach / 3
        n = wedge_balance(wedge, bench.unit_weight * volume, (0.0, 0.0), (tan_phi[a], tan_phi[b]), pressure).n
        falls = (n < 1) & (wedge.longest_edge(0) <= lengths[a]) & (wedge.longest_edge(1) <= lengths[b])
        spread = spill(volume, True, bench.angle, bench.bulking, bench.repose)
        yield np.column_stack([x[a], x[a] + gaps, behind, spread, n, heights])[falls]


def _planes(joints: _Joints, bench: Bench, random: np.random.Generator) -> Floats:
    """The slabs that slide off a bench on single joints.

    Each row has start, end, break-back, spill, n and height. Lengths are in m. A slab needs no release joints. Along
    the crest it is as long as its joint, or as the bench is high if the joint has no end.
    """
    heights, dips = bench.height * (1 - random.random(len(joints.x))), attitude(joints.poles)[0]
    behind = widest_slab(heights, bench.angle, dips)
    slab = cut_slab(heights, bench.angle, dips, behind)
    with np.errstate(all="ignore"):
        pressure = bench.wetness * WATER_UNIT_WEIGHT * slab.area / slab.reach
        n = slab_factor(slab, bench.unit_weight * slab.area, 0.0, joints.tan_phi, pressure=pressure)
    falls = daylights(joints.poles, pole(bench.angle, 0.0)) & (n < 1) & (slab.base <= joints.lengths)
    extents = np.where(np.isfinite(joints.lengths), joints.lengths, bench.height)
    spread = spill(slab.area.clip(min=0), False, bench.angle, bench.bulking, bench.repose)
    return np.column_stack([joints.x, joints.x + extents, behind, spread, n, heights])[falls]


def _along_crest(falls: Floats, length: float) -> KeyBlocks:
    """Summarise the falls along a crest `length` m long: the share that fails, break-back and spill.

    Blocks overlap, so each point of the crest counts once, with the largest block that takes it.
    """
    first, last = np.ceil(falls[:, :2].T * STATIONS / length).astype(int)
    largest = np.full(STATIONS, -1)
    for i in np.argsort(falls[:, 2] + falls[:, 3]).tolist():
        largest[first[i] : last[i]] = largest[: max(last[i] - STATIONS, 0)] = i
    if (largest < 0).all():
        return KeyBlocks()
    _, _, behind, spread, n, heights = falls[largest[largest >= 0]].T
    caught = (float(np.quantile(values, CAUGHT)) for values in (behind, spread, heights))
    return KeyBlocks(
        len(n) / STATIONS, float(behind.sum() / STATIONS), next(caught), next(caught), float(np.median(n)), next(caught)
    )
