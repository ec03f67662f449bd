"""A drawing of a strength reduction: where the ground shears, and how far it moves at each factor."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from pit3d.output.view.materials import SLIDE, WATER

if TYPE_CHECKING:
    from pit3d.solvers.elements.reduction import Reduction


@matplotlib.rc_context({"text.parse_math": False})
def reduction_figure(reduction: "Reduction", title: str, sign: int = 1, words: Callable[[str], str] = str) -> Figure:
    """Draw a strength reduction. `sign` is -1 where the section was mirrored."""
    figure = Figure(figsize=(12, 4.6), dpi=120, layout="constrained")
    section, curve = figure.subplots(1, 2, width_ratios=(2.4, 1))
    figure.suptitle(title, x=0.01, ha="left")
    section.set(xlabel=words("x, m"), ylabel=words("level, m"))
    if len(reduction.triangles):
        x, z = reduction.points.T * np.array([[sign], [1]])
        strain = reduction.plastic_strain
        most = float(np.quantile(strain, 0.98) or strain.max() or 1.0)
        colours = section.tripcolor(
            x,
            z,
            reduction.triangles,
            facecolors=strain,
            cmap="YlOrRd",
            vmin=0,
            vmax=most,
            edgecolors="#00000040",
            lw=0.25,
        )
        corners = np.c_[x, z][reduction.triangles]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        is_thin = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) < 0.2 * longest**2  # a seam, hidden by its edges
        is_thin &= strain > 0.1 * most
        section.add_collection(PolyCollection(list(corners[is_thin]), color=colours.to_rgba(strain[is_thin]), lw=1.5))
        figure.colorbar(
            colours, ax=section, location="bottom", shrink=0.5, aspect=35, extend="max", label=words("plastic strain")
        )
        section.set_aspect("equal")
        section.margins(0.01, 0.04)
        section.ticklabel_format(useOffset=False, style="plain")
    _draw_trials(curve, reduction, words)
    return figure


def _draw_trials(axes: Axes, reduction: "Reduction", words: Callable[[str], str]) -> None:
    trials = np.reshape(reduction.trials, (-1, 3))
    factor, moved, converged = trials[trials[:, 0].argsort()].T
    stood = converged > 0
    axes.plot(factor[stood], moved[stood], "o-", color=WATER, markersize=4, label=words("converged"))
    axes.plot(factor[~stood], moved[~stood], "x", color=SLIDE, label=words("not converged"))
    if reduction.n > 0:
        axes.axvline(reduction.n, color="black", linestyle="dotted", linewidth=1, label=f"n = {reduction.n:.2f}")
    axes.set(xlabel=words("reduction factor"), ylabel=words("greatest displacement, m"))
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", fontsize=9, frameon=False)
