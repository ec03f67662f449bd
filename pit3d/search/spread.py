"""How far weak slides spread along a section, in few searches."""

import math
from collections.abc import Callable

import numpy as np

from pit3d.runtime.arrays import Flags, Floats

FIRST_STRIDE = 8.0  # m; about a cell


def settle(places: Floats, search: Callable[[Floats], Flags]) -> None:
    """Search repeatedly to find which `places`, in m along the ground, lie above a weak slide.

    `search` is given stations. It seeks the worst slide beneath any of them, and returns which of all the places lie
    above it if it is weak. Such a slide takes in only the nearest station, so farther and farther ones are asked.
    """
    is_open, stride, reached = np.ones(len(places), bool), 0.0, np.empty(0)
    while is_open.any():
        is_asked = is_open & (abs(places[:, None] - reached).min(axis=1, initial=math.inf) > stride)
        is_hit = is_open & search(_thinned(places[is_asked])) if is_asked.any() else is_asked
        if is_hit.any():
            is_open &= ~is_hit
            stride, reached = max(2 * stride, FIRST_STRIDE), np.r_[reached, places[is_hit].min(), places[is_hit].max()]
        else:
            is_open &= ~is_asked
            stride = stride / 4 if stride > FIRST_STRIDE else 0.0


def _thinned(stations: Floats) -> Floats:
    """Keep only the first and last station in each metre, since a fine mesh has hundreds."""
    ordered = np.sort(stations)
    is_new = np.diff(np.floor(ordered)) > 0
    return ordered[np.r_[True, is_new] | np.r_[is_new, True]]
