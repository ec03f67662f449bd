"""The steepest angle at which a margin is met."""

import math
from collections.abc import Callable, Sequence

from pit3d.analysis.limit_angles.benches import (
    FLATTEST,
    angle_of,
    cot,
)

# The margin that a limit angle leaves. The least covers the search's own scatter on a wall built to that angle.
LEAST_MARGIN, MOST_MARGIN = 1.003, 1.010
STEP = 0.1  # degrees
Margin = Callable[[float], float]  # of a wall at an angle


def steepest(margins: Sequence[Margin], guess: float, cap: float) -> float:
    """The greatest multiple of STEP, up to `cap`, at which every margin is met; FLATTEST if there is none."""
    for margin in margins:
        guess = cap = _root(margin, guess, cap)
    return cap


def _root(margin: Margin, angle: float, cap: float) -> float:
    """The secant method inside a bracket, on logarithms of margin and tangent, between which it is nearly straight."""
    cap = floored_angle(cap)
    passes, fails, power, last = 0.0, cap + STEP, -0.75, None
    for attempt in range(16):
        angle = floored_angle(min(max(angle, passes + STEP, FLATTEST), fails - STEP))
        value = margin(angle)
        passes, fails = (angle, fails) if value >= LEAST_MARGIN else (passes, angle)
        close = fails - max(passes, FLATTEST - STEP) < (2.5 if passes and fails <= cap else 1.5) * STEP
        if LEAST_MARGIN <= value <= MOST_MARGIN or close:
            break
        point = -math.log(cot(angle)), math.log(min(max(value, 0.05), 20.0) * 2 / (LEAST_MARGIN + MOST_MARGIN))
        if last and point[0] != last[0]:
            power = min((point[1] - last[1]) / (point[0] - last[0]), -0.1)
        angle, last = angle_of(math.exp(point[1] / power - point[0])) + STEP / 2, point
        if passes and fails <= cap and (attempt > 3 or not passes < angle < fails):
            angle = (passes + fails) / 2
    return max(passes, min(FLATTEST, cap))


def floored_angle(angle: float) -> float:
    return round(math.floor(angle / STEP + 1e-6) * STEP, 1)
