"""A face that sheds scree, year by year (W 4-9, rebuilt)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats

ScreeRate = Callable[[float | Floats], Floats]  # m³ of loose scree per m² of face a year, at angles in degrees


class Shedding(NamedTuple):
    """What a face sheds, as arrays over the years. Volumes are of loose scree, in m³ for each metre of wall."""

    year: Floats
    retreat: Floats  # m, of the crest
    angle: Floats  # of the face above the heap
    shed: Floats  # in all
    heap: Floats  # what lies at the toe
    heap_height: Floats
    heap_width: Floats  # in front of the toe


class Berm(NamedTuple):
    scree: float  # m³/m that it has to hold in the end
    capacity: float  # m³/m
    full_year: float  # the last whole year that it lasts; infinite if it never fills


def shedding(
    height: float, angle: float, rate: ScreeRate, years: float, bulking: float, repose: float, cleared: bool
) -> Shedding:
    """Work out, year by year, how a face retreats and flattens, and how much scree it sheds.

    The bare part of the face turns about its foot. Unless it is `cleared`, scree buries that foot, and in the end the
    face.
    """
    cot, cot_repose = 1 / math.tan(math.radians(angle)), 1 / math.tan(math.radians(repose))
    retreat = shed = heap = top = width = 0.0
    times = np.r_[np.arange(math.ceil(years)), years].astype(float)
    rows = [(retreat, angle, shed, heap, top, width)]
    for step in np.diff(times).tolist():
        if cleared:
            heap = top = width = 0.0
        bare = height - top
        if cleared or (bare > 1e-9 and cot < cot_repose):
            volume = step * float(rate(angle)) * bare * math.hypot(1, cot)
            if not cleared:  # no more than buries the face
                layer = (height**2 - top**2) / 2
                volume = min(volume, layer * (cot_repose - cot) / (1 + 2 * layer / (bulking * bare**2)))
            back = 2 * volume / (bulking * bare)
            retreat, shed, heap, cot = retreat + back, shed + volume, heap + volume, cot + back / bare
            angle = math.degrees(math.atan2(1, cot))
            if (flare := cot_repose - cot) > 0:  # on a flatter face it lies where it forms
                risen = min(math.sqrt(top**2 + 2 * volume / flare), height)
                top, width = risen, width + (risen - top) * flare
        rows.append((retreat, angle, shed, heap, top, width))
    return Shedding(times, *np.array(rows).T)


def berm(width: float, below: Floats | float, above: Shedding, height: float, repose: float) -> Berm:
    """A berm that loses its edge by the retreat `below`, under a face of this height. It is full when the heap gets
    to that edge."""
    free = width - below - above.heap_width
    full = np.flatnonzero(free < 0)
    last = max(int(full[0]) - 1, 0) if len(full) else -1
    flare = 1 / math.tan(math.radians(repose)) - 1 / math.tan(math.radians(above.angle[last]))
    top, spare = float(above.heap_height[last]), max(float(free[last]), 0.0)
    rise = min(spare / flare, height - top) if flare > 0 else height - top
    room = spare * (top + rise) - rise**2 * max(flare, 0.0) / 2
    if len(full):  # the edge, too, takes its part of the last year's room
        share = spare / (spare - free[full[0]])
        room = min(room, share * (above.heap[full[0]] - above.heap[last]))
    year = float(above.year[last]) if len(full) else math.inf
    return Berm(float(above.heap[-1]), float(above.heap[last] + room), year)
