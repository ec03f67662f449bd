"""The largest plane, wedge, break-out and stack of toppling layers in each slope of a wall, and their factors."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pit3d.analysis.joints.break_outs import is_oblique, weakest_planes
from pit3d.analysis.joints.exposure import BENCH, Exposure, Rock
from pit3d.analysis.joints.kinematics import UP, daylights, dips_in, layers_topple
from pit3d.project.materials import JointSet
from pit3d.project.orientation import attitude, pole
from pit3d.runtime.arrays import Floats
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.model import design_h90_stress
from pit3d.solvers.rigid.plane import cut_slab, slab_factor, widest_slab
from pit3d.solvers.rigid.toppling import toppling_factor
from pit3d.solvers.rigid.wedge import cut_wedge, wedge_balance
from pit3d.solvers.strength import envelope_pieces

CRACKS = np.linspace(0, 1, 13)[:, None]  # depths to try, as shares of the deepest
FLATTER_TOP = 0.75  # of a block's base; ground that rises more steeply would never let it come out
STEEP_LAYERS = 60.0  # degrees (G scheme 13)
LAYERS = 50  # in a slope's height, where the set has no spacing
CROSS_JOINTS = 25.0  # degrees from square to the layers

_toppling = functools.lru_cache(maxsize=65536)(toppling_factor)


class Joint(NamedTuple):
    """A set's mean, or its samples."""

    poles: Floats
    cohesion: Floats
    tan_phi: Floats

    @classmethod
    def mean(cls, joints: JointSet) -> "Joint":
        tan_phi = np.tan(np.radians([joints.friction_angle]))
        return cls(pole(joints.dip, joints.dip_direction)[None], np.array([joints.cohesion]), tan_phi)


class Blocks(NamedTuple):
    """One block for each slope, or each sample. It comes out on the face, `height` below the crest."""

    n: Floats  # infinite where there is none
    height: Floats
    behind: Floats  # from the crest to its back
    rise: Floats  # of its base


Solver = Callable[[Exposure, Rock, Sequence[int], Sequence[Joint], Floats], Blocks]


def mechanisms(rock: Rock) -> Iterator[tuple[str, tuple[int, ...], Solver]]:
    """Each mode, with the sets that it moves on, that some slope in the rock allows."""
    faces, poles = pole(rock.slopes.angle, rock.slopes.dip_direction), [Joint.mean(s).poles for s in rock.sets]
    for k, joint in enumerate(poles):
        if daylights(joint, faces).any():
            yield "plane", (k,), _above_anchors(planes)
        if dips_in(joint, faces).any():
            yield "toppling", (k,), toppling
        if is_oblique(rock.sets[k], rock.slopes).any():
            yield "break-out", (k,), _above_anchors(break_outs)
    for pair in itertools.combinations(range(len(poles)), 2):
        yield "wedge", pair, _above_anchors(wedges)


def _above_anchors(solve: Solver) -> Solver:
    """A solver that also tries the block that comes out just above each row of anchors on a slope's lowest face.

    Such a block must be at least half as high as that face, or it is only a chip.
    """

    def least(exposure: Exposure, rock: Rock, numbers: Sequence[int], joints: Sequence[Joint], shift: Floats) -> Blocks:
        found, (_, toe, _, crest) = solve(exposure, rock, numbers, joints, shift), exposure.faces[rock.slopes.first].T
        for level in np.unique(exposure.problem.interior.anchors["z"]).tolist():
            applies = (toe < level) & (level < crest) & (rock.slopes.crest_z - level >= (crest - toe) / 2)
            if applies.any():
                other = solve(exposure, rock._replace(lowest=level + 0.01), numbers, joints, shift)
                is_weaker = applies & (other.n < found.n)
                found = Blocks(*(np.where(is_weaker, new, old) for new, old in zip(other, found, strict=True)))
        return found

    return least


def _mass(rock: Rock) -> tuple[Floats, Floats]:
    """The rock's own c and tan φ, at the stress on a block's base."""
    pieces = envelope_pieces(rock.material)
    row = (pieces[:, 0].searchsorted(rock.material.unit_weight * rock.slopes.height / 4) - 1).clip(min=0)
    if rock.drawn is None:
        return pieces[row, 1], pieces[row, 2]
    mean = rock.strengths.materials[rock.number]  # a curved envelope is scaled as its tangent is
    cohesion, tan_phi = (
        rock.drawn[key] * (pieces[row, k] / mean[key] if mean[key] else 1.0)
        for k, key in ((1, "cohesion"), (2, "tan_phi"))
    )
    return cohesion, tan_phi


def _bridged(rock: Rock, number: int, joint: Joint) -> tuple[Floats, Floats]:
    """A joint set's c in kPa and tan φ, mixed with those of the rock bridges by persistence (G 3.14).

    If the joint is no weaker than the rock, the rock's own are used.
    """
    (cohesion, tan_phi), stress = _mass(rock), rock.material.unit_weight * rock.slopes.height / 4
    is_weaker = joint.cohesion + stress * joint.tan_phi < cohesion + stress * tan_phi
    share = rock.sets[number].persistence * is_weaker
    return cohesion + share * (joint.cohesion - cohesion), tan_phi + share * (joint.tan_phi - tan_phi)


def _ends(rock: Rock, height: Floats, behind: Floats, rise: Floats) -> tuple[tuple[Floats, Floats], ...]:
    """The two ends (x, z) of a block's base."""
    slopes = rock.slopes
    x, z = slopes.crest_x - slopes.run * height / slopes.height, slopes.crest_z - height
    return (x, z), (slopes.crest_x + behind, z + rise)


@np.errstate(all="ignore")
def planes(exposure: Exposure, rock: Rock, numbers: Sequence[int], joints: Sequence[Joint], shift: Floats) -> Blocks:
    """Solve the block that slides on one joint, with the worst crack behind the crest, down to H90."""
    slopes, (joint,), unit_weight = rock.slopes, joints, rock.unit_weight
    dip = attitude(joint.poles)[0]
    top = np.minimum(slopes.top_angle, FLATTER_TOP * dip)
    widest = widest_slab(slopes.height, slopes.angle, dip, top)
    h90 = np.vectorize(design_h90_stress)(*_mass(rock), slopes.required) / unit_weight
    h90 = h90 * exposure.problem.site.project.analysis.tension_cracks
    behind = widest * (1 - CRACKS * (h90 / cut_slab(slopes.height, slopes.angle, dip, 0.0, top).crack).clip(0, 1))
    size = (rock.sets[numbers[0]].reach / cut_slab(slopes.height, slopes.angle, dip, behind, top).base).clip(
        0, rock.greatest_size
    )
    height, behind = slopes.height * size, behind * size
    slab = cut_slab(height, slopes.angle, dip, behind, top)
    rise = slab.reach * np.tan(slab.dip)
    start, end = _ends(rock, height, behind, rise)
    water = exposure.water(rock, start, end, shift)
    fill = exposure.problem.conditions.water.crack_fill
    weight = unit_weight * slab.area + exposure.load(start[0], end[0])
    n = slab_factor(
        slab,
        weight,
        *_bridged(rock, numbers[0], joint),
        np.maximum(fill, (water.pressures[..., -1] / WATER_UNIT_WEIGHT / slab.crack).clip(0, 1)) * slab.crack,
        water.pressures[..., 1:-1].mean(axis=-1),
        slopes.kh * water.lightening - exposure.held(rock, start, end) / weight,
    )
    forms = daylights(joint.poles, pole(slopes.angle, slopes.dip_direction)) & (widest > 0)
    n = np.where(forms & np.isnan(n), slab_factor(slab, unit_weight * slab.area, *_bridged(rock, numbers[0], joint)), n)
    n = np.where(forms & (n >= 0), n, math.inf)
    worst = n.argmin(axis=0), np.arange(n.shape[1])
    return Blocks(n[worst], height[worst], behind[worst], rise[worst])


def wedges(exposure: Exposure, rock: Rock, numbers: Sequence[int], joints: Sequence[Joint], shift: Floats) -> Blocks:
    """Solve the wedge that two joint sets form in each slope."""
    first, second = (Joint(own.poles, *_bridged(rock, k, own)) for k, own in zip(numbers, joints, strict=True))
    return _wedges(exposure, rock, first, second, [rock.sets[number].reach for number in numbers], shift)


@np.errstate(all="ignore")
def break_outs(
    exposure: Exposure, rock: Rock, numbers: Sequence[int], joints: Sequence[Joint], shift: Floats
) -> Blocks:
    """Solve the wedge that an oblique set forms with the weakest plane through the rock."""
    (number,), (joint,), mean = numbers, joints, rock._replace(drawn=None)
    own, slopes = rock.sets[number], rock.slopes
    cohesions, tan_phis = np.array([_bridged(mean, number, Joint.mean(own)), _mass(mean)]).swapaxes(0, 1)
    poles = weakest_planes(own, slopes, cohesions / (mean.unit_weight * slopes.height), tan_phis)
    first, second = Joint(joint.poles, *_bridged(rock, number, joint)), Joint(poles, *_mass(rock))
    blocks = _wedges(exposure, rock, first, second, [own.reach], shift)
    return blocks._replace(n=np.where(is_oblique(own, slopes), blocks.n, math.inf))


@np.errstate(all="ignore")
def _wedges(
    exposure: Exposure, rock: Rock, first: Joint, second: Joint, reaches: Sequence[float], shift: Floats
) -> Blocks:
    """Solve two planes' wedge in each slope. `reaches` has the longest joint of each; with one, the other is rock.

    Water pressure is greatest on the line of intersection and zero at the corners, so its mean is taken as a third of
    the peak.
    """
    slopes = rock.slopes
    face = pole(slopes.angle, slopes.dip_direction)
    wedge = cut_wedge(first.poles, second.poles, face, UP, slopes.height)
    if slopes.top_angle.any():
        top = np.minimum(slopes.top_angle, FLATTER_TOP * np.degrees(np.arctan2(slopes.height, abs(wedge.reach))))
        sloping = cut_wedge(first.poles, second.poles, face, pole(top, slopes.dip_direction), slopes.height)
        wedge = sloping._replace(forms=wedge.forms & sloping.forms)
    size = np.min([reach / wedge.longest_edge(k) for k, reach in enumerate(reaches)], axis=0).clip(
        0, rock.greatest_size
    )
    wedge, height = wedge.scaled(size), slopes.height * size
    behind, rise = wedge.reach - height / np.tan(np.radians(slopes.angle)), wedge.keel[..., 2]
    start, end = _ends(rock, height, behind, rise)
    water = exposure.water(rock, start, end, shift)
    filled = WATER_UNIT_WEIGHT * rise * exposure.problem.conditions.water.crack_fill**3 / 6
    run = height / np.tan(np.radians(slopes.angle))
    middle_weight = rock.unit_weight * abs(wedge.reach * height - run * rise) / 2
    middle_weight += exposure.load(slopes.crest_x, end[0])
    balance = wedge_balance(
        wedge,
        rock.unit_weight * wedge.volume + exposure.load(slopes.crest_x, end[0]) / behind * wedge.top_area,
        (first.cohesion, second.cohesion),
        (first.tan_phi, second.tan_phi),
        np.maximum(water.pressures.max(axis=-1) / 3, filled),
        slopes.kh * water.lightening - exposure.held(rock, start, end, tapers=True) / middle_weight,
        is_second_rock=len(reaches) == 1,
    )
    return Blocks(np.where(balance.n >= 0, balance.n, math.inf), height, behind, rise)


def toppling(exposure: Exposure, rock: Rock, numbers: Sequence[int], joints: Sequence[Joint], shift: Floats) -> Blocks:
    """Solve the toppling of a set's layers, at its mean dip and water.

    Over samples, n follows the friction between the layers.
    """
    rock = rock._replace(drawn=None)
    slopes, layers, (joint,) = rock.slopes, rock.sets[numbers[0]], joints
    mean, faces = Joint.mean(layers), pole(slopes.angle, slopes.dip_direction)
    can = dips_in(mean.poles, faces) & (layers.dip >= STEEP_LAYERS)
    can |= layers_topple(mean.poles, layers.friction_angle, faces)
    sides, bases = _bridged(rock, numbers[0], mean)[1], _mass(rock)[1]
    cohesions = np.full(len(can), envelope_pieces(rock.material)[0, 1])  # at no stress, as under a short column
    tensions = np.full(len(can), layers.tensile_strength)
    for k, other in enumerate(rock.sets):
        if abs(90 - layers.dip - other.dip) <= CROSS_JOINTS and k != numbers[0]:
            facing = np.cos(np.radians(other.dip_direction - slopes.dip_direction))
            crosses = (facing > math.cos(math.radians(45))) | (other.dip < CROSS_JOINTS)
            cohesions, bases = np.where(
                crosses, np.minimum((cohesions, bases), _bridged(rock, k, Joint.mean(other))), (cohesions, bases)
            )
            tensions = np.where(crosses, tensions * (1 - other.persistence), tensions)
    heights, wetness = slopes.height.clip(max=layers.reach), exposure.wetness(rock)
    found = np.tile([math.inf, 0.0, 0.0], (len(can), 1))
    for i in _steepest(rock, can):
        stack = _toppling(
            round(heights[i], 1),
            math.ceil(10 * slopes.angle[i] - 1e-3) / 10,
            layers.dip,
            layers.spacing or round(heights[i], 1) / LAYERS,
            round(math.degrees(math.atan(sides[i])), 2),
            round(math.degrees(math.atan(bases[i])), 2),
            rock.material.unit_weight,
            base_cohesion=round(cohesions[i], 1),
            tensile_strength=float(tensions[i]),
            top_angle=round(slopes.top_angle[i]),
            kh=float(slopes.kh[i]),
            water=math.ceil(50 * wetness[i] - 1e-3) / 50,
        )
        width = min(stack.width, heights[i])  # on a flat base, columns lean on one another without end
        reach = width + heights[i] / math.tan(math.radians(slopes.angle[i]))
        found[i] = stack.n, width, reach * math.tan(math.radians(stack.base_angle))
    gain = np.nan_to_num(_bridged(rock, numbers[0], joint)[1] / sides.clip(min=1e-9)).clip(min=1e-9)
    return Blocks(found[:, 0] * np.where(gain > 1, 1.0, gain), heights, found[:, 1], found[:, 2])


def _steepest(rock: Rock, among: np.ndarray) -> list[int]:
    """Every bench, and from each toe the steepest and the highest slope of each larger scale: toppling is slow."""
    slopes, chosen = rock.slopes, set()
    for scale, first in set(zip(slopes.scale[among].tolist(), slopes.first[among].tolist(), strict=True)):
        own = np.flatnonzero(among & (slopes.scale == scale) & (slopes.first == first))
        chosen.add(int(own[slopes.angle[own].argmax()]))
        if scale != BENCH:
            chosen.add(int(own[np.lexsort((slopes.angle[own], slopes.height[own]))[-1]]))
    return sorted(chosen)
