"""Forces and moments together: Spencer's method, and Morgenstern and Price's. T, R and E are as in `equilibrium`."""

import math

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import hot_kernel, inner_kernel
from pit3d.solvers.slices.equilibrium import NORMAL, base_point

LEAST_M_ALPHA = 0.15  # false roots lie near the poles
STEEPEST_THRUST = 6.0  # |λ|, about 80°
DRIVE, HOLD, PRESS, SIN, COS, TAN_PHI, X, Z, LENGTH, SHAPE = 0, 1, 2, 4, 5, 6, 7, 8, 9, 10  # rows of the scratch array

# The thrust left at the top and the moment, each with its derivatives by n and by λ; then whether a slice is past its
# pole, and whether one is near it.
Sums = tuple[float, float, float, float, float, float, bool, bool]


@inner_kernel
def inclined_thrust(table: Records, count: int, n: float, half_sine: bool, with_normals: bool, work: Floats) -> float:
    """The shear on each side of a slice is λ·f times the thrust there, with f either 1 or a half-sine.

    Newton's iteration starts from `n` and λ = 0, and is kept between the poles, beyond which the false roots lie.
    """
    if not n > 0:
        return math.nan
    origin, load_moment = table[count // 2], 0.0
    for i in range(count):
        row = table[i]
        sin, cos, secant = row["sin_base"], row["cos_base"], 1 / row["cos_base"]
        vertical, length = row["weight"] + row["vertical_load"], row["width"] * secant
        uplift = min(row["pore_pressure"] * row["width"], max(vertical, 0.0)) * secant
        press = vertical * cos - row["horizontal_load"] * sin - uplift
        work[DRIVE, i] = vertical * sin + row["horizontal_load"] * cos
        work[HOLD, i], work[PRESS, i] = row["cohesion"] * length + press * row["tan_phi"], press
        work[SIN, i], work[COS, i], work[TAN_PHI, i], work[LENGTH, i] = sin, cos, row["tan_phi"], length
        work[X, i], work[Z, i] = row["x"] - origin["x"], row["z"] - origin["z"]
        load_moment += row["load_moment"]
    if half_sine:
        start, end = base_point(table[0], -1.0)[0], base_point(table[count - 1], 1.0)[0]
        for i in range(count):
            work[SHAPE, i] = math.sin(math.pi * (table[i]["x"] + table[i]["width"] / 2 - start) / (end - start))

    slope = n_step = slope_step = 0.0
    for _ in range(30):
        sums = _shaped_sums(work, count, n, slope) if half_sine else _parallel_sums(work, count, n, slope)
        thrust, thrust_n, thrust_slope, moment, moment_n, moment_slope, is_past_pole, is_near_pole = sums
        if is_past_pole:  # go back half way
            n_step, slope_step = n_step / 2, slope_step / 2
            n, slope = n - n_step, slope - slope_step
            continue
        moment, determinant = moment - load_moment, thrust_n * moment_slope - thrust_slope * moment_n
        n_step = (thrust_slope * moment - thrust * moment_slope) / determinant
        slope_step = (thrust * moment_n - thrust_n * moment) / determinant
        if not math.isfinite(n_step + slope_step):
            return math.nan
        if abs(n_step) < 1e-5 * n and abs(slope_step) < 1e-3:  # the error left is about the square of the step
            if with_normals and not half_sine:
                _parallel_normals(work, count, n, slope)
            return math.nan if is_near_pole else n + n_step
        damping = min(1.0, 0.3 * n / abs(n_step), 0.3 * (1 + abs(slope)) / abs(slope_step))
        n_step, slope_step = n_step * damping, slope_step * damping
        n, slope = n + n_step, slope + slope_step
        if abs(slope) > STEEPEST_THRUST:
            return math.nan
    return math.nan


@hot_kernel
def _parallel_sums(work: Floats, count: int, n: float, slope: float) -> Sums:
    """The sums for Spencer's method. With f = 1 no slice's E depends on another's, so this runs on vector units."""
    thrust = thrust_n = thrust_slope = moment = moment_n = moment_slope = 0.0
    past, near, least = 0, 0, LEAST_M_ALPHA * n * math.sqrt(1 + slope * slope)
    for i in range(count):
        sin, cos, tan_phi, drive = work[SIN, i], work[COS, i], work[TAN_PHI, i], work[DRIVE, i]
        along, across = cos + slope * sin, n * sin - tan_phi * cos
        denominator = n * along + tan_phi * (sin - slope * cos)
        inverse, lever = 1 / denominator, slope * work[X, i] - work[Z, i]
        gained = (n * drive - work[HOLD, i]) * inverse
        by_n, by_slope = (drive - gained * along) * inverse, -gained * across * inverse
        thrust, thrust_n, thrust_slope = thrust - gained, thrust_n - by_n, thrust_slope - by_slope
        moment, moment_n = moment + gained * lever, moment_n + by_n * lever
        moment_slope += by_slope * lever + gained * work[X, i]
        past, near = past + (denominator <= 0), near + (denominator <= least)
    return thrust, thrust_n, thrust_slope, moment, moment_n, moment_slope, past > 0, near > 0


@hot_kernel
def _parallel_normals(work: Floats, count: int, n: float, slope: float) -> None:
    for i in range(count):
        along, across = work[COS, i] + slope * work[SIN, i], work[SIN, i] - slope * work[COS, i]
        gained = (n * work[DRIVE, i] - work[HOLD, i]) / (n * along + work[TAN_PHI, i] * across)
        work[NORMAL, i] = (work[PRESS, i] + gained * across) / work[LENGTH, i]


@hot_kernel
def _shaped_sums(work: Floats, count: int, n: float, slope: float) -> Sums:
    """Slice by slice, with the thrust and shear on the side reached so far. It leaves the normal stresses too."""
    thrust = thrust_n = thrust_slope = shear = shear_n = shear_slope = moment = moment_n = moment_slope = 0.0
    least = math.inf
    for i in range(count):
        sin, cos, tan_phi, shape = work[SIN, i], work[COS, i], work[TAN_PHI, i], work[SHAPE, i]
        a, b = n * cos + tan_phi * sin, n * sin - tan_phi * cos
        denominator = a + slope * shape * b
        least, inverse = min(least, denominator * abs(denominator) / (1 + (slope * shape) ** 2)), 1 / denominator
        right = (thrust * a + shear * b - n * work[DRIVE, i] + work[HOLD, i]) * inverse
        gained, gained_shear = thrust - right, shear - slope * shape * right
        right_n = (thrust_n * a + shear_n * b + gained * cos + gained_shear * sin - work[DRIVE, i]) * inverse
        right_slope = (thrust_slope * a + (shear_slope - shape * right) * b) * inverse
        next_n, next_slope = slope * shape * right_n, shape * (right + slope * right_slope)
        x, z = work[X, i], work[Z, i]
        moment += gained_shear * x - gained * z
        moment_n += (shear_n - next_n) * x - (thrust_n - right_n) * z
        moment_slope += (shear_slope - next_slope) * x - (thrust_slope - right_slope) * z
        work[NORMAL, i] = (work[PRESS, i] + gained * sin - gained_shear * cos) / work[LENGTH, i]
        thrust, thrust_n, thrust_slope = right, right_n, right_slope
        shear, shear_n, shear_slope = shear - gained_shear, next_n, next_slope
    is_near = least <= (LEAST_M_ALPHA * n) ** 2
    return thrust, thrust_n, thrust_slope, moment, moment_n, moment_slope, least <= 0, is_near
