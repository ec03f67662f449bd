"""Slides that are only an artefact of a line which runs nearly along a steep seam or fault."""

import math

import numpy as np

from pit3d.analysis.criteria.judge import Found
from pit3d.site.cut import crossed_segments

ACROSS = 0.65  # the part of a plane's normal that may point across a line; that of a 40° plane, cut along its strike
CROSSING = 0.04  # of a slide's length; with less in a plane, it only crosses it


def grazes_plane(found: Found) -> bool:
    """Whether a slide runs in a steep plane that its line cuts so obliquely as to make it seem flat and thick.

    A search over the line's direction would seek these out, though nothing can slide that way.
    """
    slide, geology, line = found.outcome.slide, found.problem.site.geology, found.problem.profile.line
    if slide is None or geology.solids is None or not geology.planes:
        return False
    on_plane = slide.slices[np.isin(slide.slices["material"], geology.palette.planes)]
    if on_plane["width"].sum() < CROSSING * slide.slices["width"].sum():
        return False
    base = on_plane[len(on_plane) // 2]
    across = crossed_segments(geology.solids, *line.moved(float(base["x"])).to_the_left(), -0.01, 0.01)
    across = across[np.isin(across[:, 4], list(geology.planes)) & (across[:, 2] > across[:, 0])]
    if not len(across):
        return True  # it is upright
    gradients = (across[:, 3] - across[:, 1]) / (across[:, 2] - across[:, 0])
    gradient = gradients[abs(across[:, 1] - gradients * across[:, 0] - base["z"]).argmin()]
    return bool(abs(gradient) / math.hypot(1 / base["cos_base"], gradient) > ACROSS)
