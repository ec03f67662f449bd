"""Block toppling of layers that dip into a wall, after Goodman and Bray. A substitute for G's lost chart (scheme 13).

Rigid columns stand on a stepped base that rises from the toe. From the top down, each asks of the next the force that
keeps it from both toppling and sliding; the wall fails when a column asks for one and has no neighbour to give it.
Lengths are taken along the columns' bases from the toe, and levels up the layers.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.solvers.heads import WATER_UNIT_WEIGHT

STEPS = tuple(2.5 * k for k in range(9))  # degrees by which a stepped base may be steeper than the columns' own
LEAST_FACTOR, GREATEST_FACTOR = 0.01, 100.0  # beyond these, n is 0 or infinite
PRECISION = 1e-4  # of n, relative
REACH = 10  # heights behind the crest. A base that is no steeper than the top never comes out.
THINNEST = 1 / 2000  # of the height; n has ceased to change by then
STANDS = -1.0


@dataclass(frozen=True)
class Toppling:
    n: float  # infinite where nothing can move
    width: float = field(metadata={"unit": "m"})  # behind the crest, of what moves
    base_angle: float = field(metadata={"unit": "deg"})  # NaN where nothing can move


class _Stack(NamedTuple):
    """Gradients are against the columns' bases."""

    crest: float  # its length from the toe
    crest_level: float
    top_gradient: float
    base_gradient: float
    spacing: float
    reach: float
    driving: float  # the body force down the bases, kN/m³
    pressing: float  # and onto them
    water: float
    water_gradient: float  # of pressure down a joint, kPa/m
    tan_side: float
    tan_base: float
    base_cohesion: float
    tensile_strength: float


def toppling_factor(
    height: float,
    face_angle: float,
    layer_dip: float,
    spacing: float,
    side_friction: float,
    base_friction: float,
    unit_weight: float,
    *,
    base_cohesion: float = 0.0,
    tensile_strength: float = 0.0,
    top_angle: float = 0.0,
    base_angle: float | None = None,
    kh: float = 0.0,
    water: float = 0.0,
) -> Toppling:
    """The factor by which the strengths may be divided before the columns topple or slide.

    In m, kN/m³ and degrees. `layer_dip` is into the wall, and `water` is the share of each joint's height that holds
    water. With no `base_angle`, the worst is taken of stepped bases up to 20° steeper than square to the layers.
    """
    tilt = 90.0 - layer_dip
    lean, face, top = math.radians(tilt), math.radians(face_angle), math.radians(top_angle)
    worst = Toppling(math.inf, 0.0, math.nan)
    for angle in [tilt + step for step in STEPS] if base_angle is None else [base_angle]:
        if angle >= face_angle or height <= 0:
            break
        stack = _Stack(
            crest=height * math.cos(face - lean) / math.sin(face),
            crest_level=height * math.sin(face - lean) / math.sin(face),
            top_gradient=math.tan(top - lean),
            base_gradient=math.tan(math.radians(angle - tilt)),
            spacing=float(max(spacing, THINNEST * height)),
            reach=float(REACH * height),
            driving=unit_weight * (math.sin(lean) + kh * math.cos(lean)),
            pressing=unit_weight * (math.cos(lean) - kh * math.sin(lean)),
            water=float(water),
            water_gradient=WATER_UNIT_WEIGHT * math.cos(lean),
            tan_side=math.tan(math.radians(side_friction)),
            tan_base=math.tan(math.radians(base_friction)),
            base_cohesion=float(base_cohesion),
            tensile_strength=float(tensile_strength),
        )
        n, moving = _limit(stack, min(worst.n, GREATEST_FACTOR))
        if n < worst.n:
            worst = Toppling(n, moving * math.cos(top) / math.cos(top - lean), float(angle))
    return worst


@kernel
def _limit(stack: _Stack, ceiling: float) -> tuple[float, float]:
    """The factor, if it is under `ceiling`, and the length behind the crest that moves."""
    low, high = 1.0, ceiling
    as_it_is = _moving(stack, 1.0)
    if as_it_is != STANDS:  # so that a wall which fails as it is can never get a factor above 1
        low, high = LEAST_FACTOR, min(ceiling, 1.0)
        if _moving(stack, low) != STANDS:
            return 0.0, as_it_is
    moving = _moving(stack, high)
    if moving == STANDS or high <= low:
        return math.inf, 0.0
    while high > low * (1 + PRECISION):
        middle = math.sqrt(low * high)
        trial = _moving(stack, middle)
        if trial == STANDS:
            low = middle
        else:
            high, moving = middle, trial
    return low, max(moving, as_it_is)


@inner_kernel
def _moving(stack: _Stack, factor: float) -> float:
    """The length behind the crest that moves with friction divided by `factor`, or STANDS.

    A joint passes through the crest, where it cuts the tallest column. Those under the face are thinned to a whole
    number, unless one alone is wider than the face.
    """
    tan_side, tan_base = stack.tan_side / factor, stack.tan_base / factor
    unlocked = 1 - tan_side * tan_base  # at 0 or less, a push from behind jams a column on its base
    under_face = max(math.ceil(stack.crest / stack.spacing - 1e-9), 1)
    face_width = stack.crest / under_face if under_face > 1 else stack.spacing
    crest_height = stack.crest_level - stack.crest * stack.base_gradient
    taper = stack.base_gradient - stack.top_gradient
    behind = int((min(crest_height / taper, stack.reach) if taper > 0 else stack.reach) / stack.spacing)

    push, highest = 0.0, 0
    for column in range(behind, -under_face, -1):  # 0 is the one at the crest
        top, base = _levels(stack, under_face, column)
        next_top, next_base = _levels(stack, under_face, column - 1)
        width, tall = stack.spacing if column > 0 else face_width, top - base
        back = max(min(top, _levels(stack, under_face, column + 1)[0]) - base, 0.0)  # the heights of its contacts
        front = min(top, next_top) - base

        wet_back = stack.water * back
        wet_front = max(stack.water * (min(top, next_top) - next_base) - (base - next_base), 0.0)
        thrust = stack.water_gradient * (wet_back**2 - wet_front**2) / 2
        uplift = stack.water_gradient * width * (wet_back + wet_front) / 2
        water_moment = stack.water_gradient * (wet_back**3 - wet_front**3 + width**2 * (2 * wet_back + wet_front)) / 6

        area = width * tall
        moment = push * (back - width * tan_side) + water_moment
        moment += area * (stack.driving * tall - stack.pressing * width) / 2
        # Uncracked, it is a cantilever, with its resultant a third of its width short of the corner that it tips on.
        unbroken = (
            stack.tensile_strength * width**2 / (6 * factor) - width * (area * stack.pressing + push * tan_side) / 3
        )
        moment -= max(unbroken, 0.0)
        shear = push * unlocked + thrust + area * stack.driving - tan_base * (area * stack.pressing - uplift)
        shear -= stack.base_cohesion * width / factor
        if push == 0:
            highest = column
        if (front <= 0 and max(moment, shear) > 0) or (unlocked <= 0 and shear > 0):
            return max(highest, 0) * stack.spacing
        push = max(moment / front if moment > 0 else 0.0, shear / unlocked if shear > 0 else 0.0)
    return STANDS


@inner_kernel
def _levels(stack: _Stack, under_face: int, column: int) -> tuple[float, float]:
    """The levels of a column's top and base, which meet the ground and the stepped base at its back."""
    if column > 0:
        length = column * stack.spacing
        return stack.crest_level + length * stack.top_gradient, (stack.crest + length) * stack.base_gradient
    share = (under_face + column) / under_face
    return share * stack.crest_level, share * stack.crest * stack.base_gradient
