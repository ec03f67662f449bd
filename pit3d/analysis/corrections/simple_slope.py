"""The equivalent simple slope (G 3.10): one face, one material, level ground above and below."""

import functools
import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.memory import remembering
from pit3d.search.circles import WINDOW
from pit3d.search.optimiser import Effort
from pit3d.search.scales import OVERALL_SHARE
from pit3d.search.slide import find_slide
from pit3d.solvers.columns import one_material
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.slices.methods import AXISYMMETRIC_BISHOP, BISHOP
from pit3d.solvers.strength import JOINT, MATERIAL, Strengths

FLATTEST, STEEPEST = 2.0, 89.9  # degrees
LAST_STEP = 0.3  # degrees; the error left is about a tenth of this


class SimpleSlope(NamedTuple):
    """A plane slope, with its cohesion in units of its own height times its unit weight."""

    cohesion: float  # c/(γH)
    tan_phi: float
    crack_factor: float

    @classmethod
    def of(
        cls, height: float, unit_weight: float, cohesion: float, tan_phi: float, crack_factor: float
    ) -> "SimpleSlope":
        """The slope of these properties.

        They are rounded, so that the many equal benches of a pit share their answers.
        """
        return cls(float(f"{cohesion / (unit_weight * height):.3g}"), round(tan_phi, 4), crack_factor)


@functools.lru_cache(maxsize=20_000)
@remembering({})  # apart from any section's searches, since they share these
def simple_factor(slope: SimpleSlope, angle: float, radius: float = math.inf) -> float:
    """The least Bishop factor: plane, or in a round pit whose toe has this radius, in heights."""
    run, front = 1 / math.tan(math.radians(angle)), min(radius, 2.0)
    x, z = np.array([-max(front, 1e-3), 0.0, run, run + 3.0]), np.array([0.0, 0.0, 1.0, 1.0])
    material = np.array([(1.0, slope.cohesion, slope.tan_phi, math.nan, 0, 0, 1)], MATERIAL)
    strengths = Strengths(material, np.array([(0.0, slope.cohesion, slope.tan_phi)]), np.empty(0, JOINT))
    model = Model(*one_material(x, z), strengths, np.empty((0, 4)), NO_BASE, crack_factor=slope.crack_factor)
    _, toe, crest, end = model.columns["distance"]
    low_friction = slope.tan_phi < 0.35  # then the worst circle may come out beyond the toe
    window = np.array([(0.0, toe, crest, crest, 0.0, end, OVERALL_SHARE, math.inf, 0.02)], WINDOW)
    slide = find_slide(
        model,
        window,
        BISHOP if math.isinf(radius) else AXISYMMETRIC_BISHOP,
        Effort(int(low_friction), 1, 2, 1 + low_friction, 14),
        marks=crest + np.array([0.05, 0.2, 0.5, 1.2]),
        axis=-radius,
    )
    return slide.circle_factor if slide else math.nan


@functools.lru_cache(maxsize=20_000)
def limit_angle(slope: SimpleSlope, required: float, radius: float = math.inf) -> float:
    """The steepest angle that gives the required factor, within the range that is tried."""
    low, high = FLATTEST, STEEPEST
    if simple_factor(slope, high, radius) >= required:
        return high
    # 1/n is nearly straight in the angle, so the secant method runs on that, inside a shrinking bracket.
    last, last_excess = high, required / simple_factor(slope, high, radius) - 1
    angle = 45.0 if math.isinf(radius) else min(limit_angle(slope, required) + 4, high - 1)
    for _ in range(20):
        excess = required / simple_factor(slope, angle, radius) - 1
        low, high = (angle, high) if excess < 0 else (low, angle)
        guess = angle - excess * (angle - last) / (excess - last_excess) if excess != last_excess else math.nan
        guess = guess if low <= guess <= high else (low + high) / 2
        if abs(guess - angle) < LAST_STEP:
            return guess
        last, last_excess, angle = angle, excess, guess
    return low
