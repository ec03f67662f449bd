"""The wall's radius in plan, from circles fitted to its contours."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import allocating_kernel, inner_kernel
from pit3d.sections.profile import Profile
from pit3d.sections.walls import Face
from pit3d.site.index import Index, ground_at

LEVELS = (0.05, 0.3, 0.55)  # of the slope's height; the first stands for the toe line
WALL_LENGTH, NOSE_LENGTH = 3.0, 1.0  # in heights (G 7.1.1 for the first)
STRAIGHT = 50.0  # heights; a larger radius is none
MISFIT = 0.15  # of the arc's bulge; a contour that strays more is a jog or noise, not a curve
STEPS = 12  # to each side of the section
SWING = math.radians(15)


def toe_radius(index: Index, profile: Profile, slope: Face) -> float:
    """Positive where the wall is concave, negative where it is convex, and infinite where it is neither.

    Each contour's radius is brought down to the toe. The wall is concave only if all are, and then has the largest
    radius among them, so that a ramp's jog or a small sump earns nothing. A nose inside a concave wall is convex.
    """
    contours = []
    for share in LEVELS:
        level = slope.toe_z + share * slope.height
        above = np.flatnonzero((profile.x > slope.toe_x) & (profile.z >= level))[0]
        x = float(np.interp(level, profile.z[above - 1 : above + 1], profile.x[above - 1 : above + 1]))
        contours.append((profile.line.moved(x), level, x - slope.toe_x))

    def radii(length: float) -> tuple[list[float], list[float]]:
        fitted = [_fitted_radius(index, *line, level, length * slope.height) for line, level, _ in contours]
        fitted = [radius if abs(radius) < STRAIGHT * slope.height else math.inf for radius in fitted]
        return fitted, [radius - setback for radius, (_, _, setback) in zip(fitted, contours, strict=True)]

    fitted, at_toe = radii(WALL_LENGTH)
    if max(fitted) < 0:
        return at_toe[0]
    nose, nose_at_toe = radii(NOSE_LENGTH)
    if max(nose) < 0:
        return nose_at_toe[0]
    return max(*at_toe, 0.01 * slope.height) if min(fitted) > 0 and sum(r < 0 for r in nose) < 2 else math.inf


@allocating_kernel
def _fitted_radius(index: Index, x: float, y: float, ux: float, uy: float, level: float, length: float) -> float:
    """The radius of the contour through (x, y), over `length`; u points into the wall."""
    points = np.zeros((2 * STEPS + 1, 2))
    step = length / (2 * STEPS)
    for _ in range(4):  # a floor much narrower than the wall is high needs shorter steps
        count, complete = 1, True
        for side in (1.0, -1.0):
            before = count
            count, turned = _follow(index, x, y, math.atan2(uy, ux), side, level, step, points, count)
            complete &= count - before >= (4 if abs(turned) > 2 else STEPS // 2)
        if complete:
            break
        if abs(turned) < 1 and count > 3:
            return math.inf  # the wall ends here
        step /= 3
    if not complete:
        return math.inf

    # Least squares for a·(p² + q²) + b·q + c + p = 0, with p into the wall: this holds a straight line too.
    ss = sq = s1 = qq = q1 = sp = qp = p1 = pp = 0.0
    for i in range(count):
        p, q = (points[i, 0] * ux + points[i, 1] * uy) / step, (points[i, 1] * ux - points[i, 0] * uy) / step
        s = p * p + q * q
        ss, sq, s1, qq, q1 = ss + s * s, sq + s * q, s1 + s, qq + q * q, q1 + q
        sp, qp, p1, pp = sp + s * p, qp + q * p, p1 + p, pp + p * p
    ss, sq, qq = ss - s1 * s1 / count, sq - s1 * q1 / count, qq - q1 * q1 / count
    sp, qp, pp = sp - s1 * p1 / count, qp - q1 * p1 / count, pp - p1 * p1 / count
    a, b = (qp * sq - sp * qq) / (ss * qq - sq * sq), (sp * sq - qp * ss) / (ss * qq - sq * sq)
    c = -(a * s1 + b * q1 + p1) / count
    scale = math.sqrt(max(1 + b * b - 4 * a * c, 1e-12))
    radius = scale / (2 * a)
    misfit = math.sqrt(max(pp + a * sp + b * qp, 0.0) / count) / scale
    bulge = abs(radius) * (1 - math.cos(min((count - 1) / (2 * abs(radius)), math.pi)))
    return radius * step if misfit < MISFIT * bulge and abs(b) < 0.6 else math.inf


@inner_kernel
def _follow(
    index: Index,
    x0: float,
    y0: float,
    uphill: float,
    side: float,
    level: float,
    step: float,
    points: Floats,
    count: int,
) -> tuple[int, float]:
    """Walk along a contour to the left (side 1) or the right, adding points relative to the start.

    Stops half way round a loop, or where the surface ends. Returns the count of points, and the angle turned.
    """
    x, y = x0, y0
    first = heading = uphill + side * math.pi / 2
    for _ in range(STEPS):
        # Swing to the air while in rock, or the other way, to bracket the contour. Off the surface counts as rock.
        near, near_above = heading, _above(index, x, y, heading, step, level)
        swing = side * (-SWING if near_above < 0 else SWING)
        far, far_above, bracketed = near, near_above, False
        for _ in range(9):
            near, near_above, far = far, far_above, far + swing
            far_above = _above(index, x, y, far, step, level)
            bracketed = (far_above < 0) != (near_above < 0)
            if bracketed:
                break
        for _ in range(7 if bracketed else 0):
            middle = (near + far) / 2
            above = _above(index, x, y, middle, step, level)
            if (above < 0) == (near_above < 0):
                near, near_above = middle, above
            else:
                far, far_above = middle, above
        if not bracketed or math.isnan(near_above + far_above):
            break
        heading = near + (far - near) * near_above / (near_above - far_above)
        x, y = x + step * math.cos(heading), y + step * math.sin(heading)
        points[count, 0], points[count, 1] = x - x0, y - y0
        count += 1
        if abs(heading - first) > 0.9 * math.pi:
            break
    return count, heading - first


@inner_kernel
def _above(index: Index, x: float, y: float, heading: float, step: float, level: float) -> float:
    return ground_at(index, x + step * math.cos(heading), y + step * math.sin(heading))[0] - level
