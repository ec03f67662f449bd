"""Bounds on the limit height of a dry slope with a joint through its toe (R). Angles are in degrees."""

import math


def joint_bounds(
    angle: float, dip: float, cohesion: float, friction_angle: float, unit_weight: float
) -> tuple[float, float]:
    """The lower and upper bounds in m on the height of a slope with a joint through its toe.

    The lower is the joint's first yield in an elastic wedge, and the upper the rigid block of G 6.16. Both are infinite
    unless φ < dip < face angle.
    """
    if not friction_angle < dip < angle:
        return math.inf, math.inf
    alpha, beta, phi = map(math.radians, (angle, dip, friction_angle))
    strength = 2 * cohesion * math.sin(alpha) * math.cos(phi) / unit_weight
    upper = strength / (math.sin(alpha - beta) * math.sin(beta - phi))
    return strength * math.sin(alpha) / (math.sin(2 * alpha - 2 * beta + phi) - math.sin(phi)), upper


def factor_bounds(
    height: float, angle: float, dip: float, cohesion: float, friction_angle: float, unit_weight: float
) -> tuple[float, float]:
    """What c' and tan φ' are divided by before each bound falls to `height`. Friction alone sets a floor to both."""
    if not 0 < dip < angle:
        return math.inf, math.inf
    alpha, beta, tan_phi = math.radians(angle), math.radians(dip), math.tan(math.radians(friction_angle))
    held = cohesion * math.sin(alpha) / (unit_weight * height * math.sin(alpha - beta))
    first_yield = held * math.sin(alpha) / math.cos(alpha - beta) + tan_phi * math.tan(alpha - beta)
    friction = tan_phi / math.tan(beta)
    return max(first_yield, friction), friction + 2 * held / math.sin(beta)
