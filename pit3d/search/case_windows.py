"""Where to search a case, which says nothing of its toes and crests."""

import math

import numpy as np

from pit3d.project.case import Limits
from pit3d.runtime.arrays import Floats, Records
from pit3d.search.circles import WINDOW
from pit3d.search.slide import Slide
from pit3d.solvers.model import LEAST_DEPTH, Model
from pit3d.solvers.segments import simplify


def _corners(model: Model) -> tuple[Records, Floats, float]:
    """The column edges at the ground's main corners, how much it steepens at each, and its relief."""
    columns = model.columns
    relief = float(np.ptp(columns["ground"]) or np.ptp(columns["x"]) / 10)
    corners = columns[simplify(columns["x"].copy(), columns["ground"][:, None].copy(), 0.004 * relief)]
    angles = np.arctan2(np.diff(corners["ground"]), np.diff(corners["x"]))
    return corners, np.diff(np.r_[0, angles, 0]), relief


def case_windows(model: Model, limits: Limits | None) -> tuple[Records, Floats]:
    """A window about each toe and each edge of a load, which together take in the whole ground; and entry marks."""
    columns, limits = model.columns, limits or Limits()
    distance = columns["distance"]
    points, bends, relief = _corners(model)
    corners = points["distance"]
    load_edges = distance[1:][np.diff(columns["surcharge"]) != 0]
    start, end = np.interp(sorted(limits.exit), columns["x"], distance) if limits.exit else (0.0, distance[-1])
    toes = np.union1d(corners[:-1][bends[:-1] > 0], load_edges[:: 1 + len(load_edges) // 20])
    toes = toes[(start <= toes) & (toes < end)]
    toes = toes if len(toes) else np.array([(start + end) / 2])
    following = np.r_[toes[1:], end]
    crests = corners[np.searchsorted(corners, toes, side="right").clip(max=len(corners) - 1)]

    windows = np.zeros(len(toes), WINDOW)
    windows["toe"], windows["crest"] = toes, crests
    windows["exit_to"] = np.r_[np.where(crests < following, crests, (toes + following) / 2)[:-1], end]
    windows["exit_from"] = np.r_[start, windows["exit_to"][:-1]]
    windows["entry_to"] = np.interp(math.inf if limits.entry is None else limits.entry, columns["x"], distance)
    windows["least_span"], windows["most_span"] = limits.height[0], limits.height[1] or math.inf
    windows["least_depth"] = limits.least_depth or LEAST_DEPTH * relief
    tops = corners[bends < 0]
    behind = (tops[:, None] + min(relief, limits.height[1] or relief) * np.array([0.1, 0.25, 0.5, 1.0]))[::-1][
        :: 1 + len(tops) // 8
    ]
    outcrops = distance[1:-1][np.diff(model.layers["material"][:, 0]) != 0]
    outcrops = np.r_[outcrops, (outcrops[:-1] + outcrops[1:]) / 2][:: 1 + len(outcrops) // 20]
    return windows, np.unique(np.r_[corners, load_edges, behind.ravel(), outcrops])


def crest_before(model: Model, slide: Slide) -> float:
    """The x of the last crest on a slide, or of its upper end if that is on a face."""
    corners, bends, _ = _corners(model)
    passed = np.flatnonzero(corners["x"] < slide.nodes[-1, 0])
    is_crest = len(passed) and bends[passed[-1]] < 0 and corners["x"][passed[-1]] > slide.nodes[0, 0]
    return float(corners["x"][passed[-1]] if is_crest else slide.nodes[-1, 0])
