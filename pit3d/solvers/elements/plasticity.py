"""The stress update: elastic, then perfectly plastic with no dilation. Compression is positive."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import hot_kernel, kernel
from pit3d.solvers.strength import Strengths, tangent

MODULUS, POISSON = 1e5, 0.3  # kPa
SHEAR = MODULUS / (2 + 2 * POISSON)
LAME = 2 * SHEAR * POISSON / (1 - 2 * POISSON)
STAYS_ELASTIC = -1  # in place of a material


class Envelopes(NamedTuple):
    """Reduced strengths, as the radius a + b·s of the greatest Mohr circle about each centre s."""

    lines: Floats  # (n, 3): the s from which a line holds, a and b
    starts: Ints  # each material's first line, and the end
    factor: float


def reduced(strengths: Strengths, factor: float) -> Envelopes:
    """The envelopes, with the shear strength divided by `factor` at every normal stress."""
    tables = []
    for material in strengths.materials:
        _, cohesion, tan_phi = strengths.pieces[material["first_piece"] :][: material["pieces"]].T
        a, b = np.array([cohesion, tan_phi]) / np.hypot(factor, tan_phi)
        while True:  # drop the pieces that no circle touches
            is_new = np.r_[True, abs(np.diff(b)) > 1e-12]
            a, b = a[is_new], b[is_new]
            starts = np.r_[-np.inf, -np.diff(a) / np.diff(b)]
            is_touched = np.r_[np.diff(starts) > 0, True]
            if is_touched.all():
                break
            a, b = a[is_touched], b[is_touched]
        tables.append(np.c_[starts, a, b])
    return Envelopes(np.vstack(tables), np.cumsum([0, *map(len, tables)], dtype=np.int64), factor)


@kernel
def update_stresses(
    stresses: Floats,
    plastic: Floats,
    strains: Floats,
    moduli: Floats,
    materials: Ints,
    tensions: Floats,
    envelopes: Envelopes,
    strengths: Strengths,
) -> None:
    """Add a step of `strains` (g, 4) to `stresses`, and its plastic shear strain to `plastic`.

    `tensions` holds the most effective tension that each point can carry.
    """
    for i in range(len(stresses)):
        stiffness, swell = moduli[i] * SHEAR, moduli[i] * LAME * (strains[i, 0] + strains[i, 1] + strains[i, 3])
        x = stresses[i, 0] + swell + 2 * stiffness * strains[i, 0]
        z = stresses[i, 1] + swell + 2 * stiffness * strains[i, 1]
        shear, hoop = stresses[i, 2] + stiffness * strains[i, 2], stresses[i, 3] + swell + 2 * stiffness * strains[i, 3]
        centre, half = (x + z) / 2, (x - z) / 2
        if materials[i] != STAYS_ELASTIC:
            trial_half, trial_shear = half, shear
            for j in range(len(strengths.joints)):
                if strengths.joints[j]["material"] == materials[i]:
                    half, shear = _slip(strengths, j, envelopes.factor, centre, half, shear)
            radius = math.sqrt(half * half + shear * shear)
            major, minor = centre + radius, centre - radius
            if hoop > major:
                hoop, major, minor = _return(envelopes, materials[i], tensions[i], hoop, major, minor)
            elif hoop < minor:
                major, minor, hoop = _return(envelopes, materials[i], tensions[i], major, minor, hoop)
            else:
                major, hoop, minor = _return(envelopes, materials[i], tensions[i], major, hoop, minor)
            shrink = (major - minor) / (2 * radius) if radius > 0 else 0.0
            centre, half, shear = (major + minor) / 2, half * shrink, shear * shrink
            plastic[i] += math.sqrt((trial_half - half) ** 2 + (trial_shear - shear) ** 2) / stiffness
        else:  # in a round pit it would otherwise be a ring of unlimited strength
            radius = math.sqrt(half * half + shear * shear)
            hoop = min(max(hoop, centre - radius), centre + radius)
        stresses[i, 0], stresses[i, 1], stresses[i, 2], stresses[i, 3] = centre + half, centre - half, shear, hoop


@hot_kernel
def _slip(strengths: Strengths, j: int, factor: float, centre: float, half: float, shear: float) -> tuple[float, float]:
    """Cut the shear stress on a joint set down to its strength."""
    joint = strengths.joints[j]
    sin, cos = 2 * joint["sin"] * joint["cos"], joint["cos"] ** 2 - joint["sin"] ** 2  # of twice the dip
    normal, along = centre - half * cos - shear * sin, shear * cos - half * sin
    cohesion, tan_phi = tangent(strengths, joint["material"], j, normal)
    excess = math.copysign(max(abs(along) - max(cohesion + normal * tan_phi, 0.0) / factor, 0.0), along)
    return half + excess * sin, shear - excess * cos


@hot_kernel
def _line_at(envelopes: Envelopes, material: int, centre: float) -> tuple[float, float]:
    low, high = envelopes.starts[material], envelopes.starts[material + 1]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if envelopes.lines[middle, 0] <= centre else (low, middle)
    return envelopes.lines[low, 1], envelopes.lines[low, 2]


@hot_kernel
def _return(
    envelopes: Envelopes, material: int, tension: float, major: float, middle: float, minor: float
) -> tuple[float, float, float]:
    """Principal stresses brought back to the envelope. Shear changes no volume, and so keeps their mean."""
    if minor < -tension:
        relief = -(minor + tension) * POISSON / (1 - POISSON)
        major, middle, minor = major + relief, middle + relief, -tension
        if middle < -tension:
            major, middle = max(major - POISSON * (middle + tension), -tension), -tension
    centre, mean = (major + minor) / 2, (major + middle + minor) / 3
    a, b = _line_at(envelopes, material, centre)
    radius = a + b * centre
    if major - centre <= radius:
        return major, middle, minor
    if abs(middle - centre) <= radius:
        return centre + radius, middle, centre - radius
    side = 1.0 if middle > centre else -1.0  # onto an edge, where two of them are equal
    for _ in range(8):
        radius = (a + b * mean) / (1 + side * b / 3)
        centre, last = mean - side * radius / 3, b
        a, b = _line_at(envelopes, material, centre)
        if b == last:
            break
    if radius < 0:
        return -a / b, -a / b, -a / b
    return centre + radius, centre + side * radius, centre - radius
