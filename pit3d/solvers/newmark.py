"""How far a rigid block slides in an earthquake. Accelerations are in g, and displacements in cm."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import kernel

CM_A_SECOND_SQUARED = 981.0  # in 1 g
PARTS = 8  # of each of a record's steps
SCATTER, SCATTER_WITH_MAGNITUDE = 0.510, 0.454  # standard deviations of log10 of Jibson's estimates


def jibson_displacement(ky: float, pga: float, magnitude: float | None = None) -> float:
    """The median displacement, by Jibson's regressions of 2007. It is infinite for a slope that fails unshaken."""
    ratio = ky / pga
    if not 0 < ratio < 1:
        return math.inf if ratio <= 0 else 0.0
    if magnitude is None:
        return float(10**0.215 * (1 - ratio) ** 2.341 * ratio**-1.438)
    return float(10 ** (0.424 * magnitude - 2.710) * (1 - ratio) ** 2.335 * ratio**-1.478)


def integrated_displacement(ky: float, times: Floats, accelerations: Floats) -> float:
    """The greater of a record's displacements as it is and turned round. The block slides only outward."""
    if ky <= 0:
        return math.inf
    return max(_slide(ky, np.ascontiguousarray(times), sign * accelerations) for sign in (1.0, -1.0))


@kernel
def _slide(ky: float, times: Floats, accelerations: Floats) -> float:
    speed = distance = 0.0
    for i in range(len(times) - 1):
        step = (times[i + 1] - times[i]) / PARTS
        for part in range(PARTS):
            excess = accelerations[i] + (accelerations[i + 1] - accelerations[i]) * (part + 0.5) / PARTS - ky
            time = step if speed + excess * step >= 0 else -speed / excess  # for which it moves
            distance, speed = distance + (speed + excess * time / 2) * time, speed + excess * time
    return CM_A_SECOND_SQUARED * (distance + speed * speed / (2 * ky))  # it runs on when the record ends
