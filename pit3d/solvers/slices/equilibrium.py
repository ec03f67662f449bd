"""The equilibrium of vertical slices. Each factor is NaN where the slide has no driving force or no solution.

With V and H the vertical and outward loads on a slice, weight included, and μ its base angle:

    T = V·sin μ + H·cos μ                        drives it along the base,
    R = c·l + (V·cos μ − H·sin μ − u·l)·tan φ    holds it, if its neighbours exert nothing, and
    E = (n·T − R) / (n·(cos μ + λ·sin μ) + tan φ·(sin μ − λ·cos μ))

is the horizontal force that it needs from them when their forces slope at λ. Every method but algebraic
summation is a condition on the sum of E or of its moment.
"""

import math

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import hot_kernel, inner_kernel

NORMAL, WORK = 3, 11  # the row of the scratch array that gets each base's effective normal stress; its rows
TOLERANCE = 1e-7  # relative, on n
LEAST_DRIVE = 1e-9  # of the weight; anything less is rounding error on level ground
LEAST_M_ALPHA = 0.05  # nearer to its pole, a base's normal force means nothing


@inner_kernel
def algebraic(table: Records, count: int, work: Floats) -> float:
    """Algebraic summation (G 6.3): n = ΣR / ΣT. A base carries no effective tension."""
    holding = driving = weight = 0.0
    for i in range(count):
        row = table[i]
        sin, cos = row["sin_base"], row["cos_base"]
        vertical, length = row["weight"] + row["vertical_load"], row["width"] / cos
        normal = vertical * cos - row["horizontal_load"] * sin - row["pore_pressure"] * length
        work[NORMAL, i] = normal / length
        holding += row["cohesion"] * length + max(normal, 0.0) * row["tan_phi"]
        driving += vertical * sin + row["horizontal_load"] * cos
        weight += abs(vertical)
    return holding / driving if driving > LEAST_DRIVE * weight and holding > 0 else math.nan


@inner_kernel
def level_thrust(table: Records, count: int, pivot: float, axis: float, work: Floats) -> float:
    """The n at which Σ lever·E balances the loads' own moments, with λ = 0.

    With the lever measured up to the circle's centre this is Bishop's simplified method, and with no pivot it is
    Janbu's force balance. In a round pit each slice also counts by its distance from the axis, and is held by a
    hoop force γh²b/2 that acts h/3 above its base.
    """
    driving = weight = pole = holding = 0.0
    for i in range(count):
        row = table[i]
        vertical, secant = row["weight"] + row["vertical_load"], 1 / row["cos_base"]
        gradient = row["sin_base"] * secant
        lever, moment = (1.0, 0.0) if math.isnan(pivot) else (pivot - row["z"], row["load_moment"])
        if not math.isnan(axis):
            radius = row["x"] - axis
            if radius < 0:
                return math.nan
            moment = moment * radius + (row["weight"] - row["buoyancy"]) * row["height"] / 2 * (
                lever - row["height"] / 3
            )
            lever *= radius
        effective = max(vertical - row["pore_pressure"] * row["width"], 0.0)
        work[0, i] = lever * (row["cohesion"] * row["width"] + effective * row["tan_phi"]) * secant * secant
        work[1, i] = gradient * row["tan_phi"]
        driving += lever * (vertical * gradient + row["horizontal_load"]) - moment
        weight += abs(lever * vertical)
        holding += work[0, i]
        pole = max(pole, -work[1, i])
    if driving <= LEAST_DRIVE * weight or holding <= 0:
        return math.nan
    return level_root(work[0], work[1], count, holding, driving, pole)


@hot_kernel
def level_root(a: Floats, b: Floats, count: int, holding: float, driving: float, pole: float) -> float:
    """The n at which Σ a/(n + b) = driving, where Σ a = holding and −b ≤ `pole`.

    The sum's reciprocal is nearly straight in n, so Newton's method runs on that.
    """
    n = pole + holding / driving
    for _ in range(50):
        total = slope = 0.0
        for i in range(count):
            inverse = 1 / (n + b[i])
            total += a[i] * inverse
            slope += a[i] * inverse * inverse
        step = (total / driving - 1) * total / slope
        n = n + step if n + step > pole else (n + pole) / 2
        if step * step < TOLERANCE * (n - pole) ** 2:  # the error left is about the square of the step
            return n if 1 - pole / n > LEAST_M_ALPHA else math.nan
    return math.nan


@inner_kernel
def level_normals(table: Records, count: int, n: float, work: Floats) -> None:
    """The normal stresses that go with `level_thrust`."""
    for i in range(count):
        row = table[i]
        gradient = row["sin_base"] / row["cos_base"]
        effective = max((row["weight"] + row["vertical_load"]) / row["width"] - row["pore_pressure"], 0.0)
        work[NORMAL, i] = (effective - row["cohesion"] * gradient / n) / (1 + gradient * row["tan_phi"] / n)


@inner_kernel
def janbu_correction(table: Records, count: int) -> float:
    """f0 = 1 + b·(d/L − 1.4·(d/L)²), with d the depth below the chord L, and b by the kind of strength."""
    first, last = table[0], table[count - 1]
    xa, za = base_point(first, -1.0)
    xb, zb = base_point(last, 1.0)
    depth, cohesive, frictional = 0.0, False, False
    for i in range(count):
        x, z = base_point(table[i], 1.0)
        depth = max(depth, (zb - za) * (x - xa) - (xb - xa) * (z - za))
        cohesive, frictional = cohesive or table[i]["cohesion"] > 0, frictional or table[i]["tan_phi"] > 0
    ratio = min(depth / ((xb - xa) ** 2 + (zb - za) ** 2), 1 / 2.8)  # the curve's peak
    return 1 + (0.5 if cohesive and frictional else 0.69 if cohesive else 0.31) * (ratio - 1.4 * ratio * ratio)


@inner_kernel
def base_point(row: Records, side: float) -> tuple[float, float]:
    """The left (-1) or right (1) end of a slice's base."""
    half = side * row["width"] / 2
    return row["x"] + half, row["z"] + half * row["sin_base"] / row["cos_base"]
