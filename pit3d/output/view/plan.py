"""The wall and its section lines in plan. This needs no OpenGL."""

import math
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import PIL.Image
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pit3d.output.view import sliding, style
from pit3d.results.plan import Plan
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats, Ints

MOST_NUMBERS = 60
OUTLINES: dict[str, dict[str, Any]] = {
    "outline": {"linewidth": 1.6},
    "setback": {"linewidth": 1.4, "linestyle": "dashed"},
    "danger zone": {"linewidth": 0.8},
}


def plan_figure(
    box: Floats, image: Ints, lines: Floats, placements: np.ndarray, title: str, key: list[Any], key_title: str | None
) -> Figure:
    """The ground with its section lines (n, 2, 2), and the number of every fifth and of the user's own."""
    (west, south), (east, north) = box.tolist()
    figure = Figure(figsize=(float(np.clip(10 * (east - west) / (north - south), 8, 13)) + 2.6, 11), dpi=120)
    axes = figure.add_axes((0.1, 0.1, 0.89 - 2.2 / figure.get_figwidth(), 0.85))
    shrink = min(axes.bbox.width / image.shape[1], axes.bbox.height / image.shape[0])
    size = max(round(shrink * image.shape[1]), 1), max(round(shrink * image.shape[0]), 1)
    small = PIL.Image.fromarray(image).resize(size)  # far sooner than matplotlib would
    axes.imshow(np.asarray(small), extent=(west, east, south, north), interpolation="nearest")
    dashes: Any
    is_infill, is_probe = placements == "infill", placements == "probe"
    kinds = [("section", "solid", ~is_infill & ~is_probe), ("infill section", "dashed", is_infill)]
    for name, dashes, own in kinds + [("probe", (0, (1, 4)), is_probe)] * bool(is_probe.any()):
        axes.add_collection(LineCollection(list(lines[own]), colors="black", linewidths=0.5, linestyles=dashes))
        key = [*key, Line2D([], [], color="black", linewidth=0.7, linestyle=dashes, label=name)]
    every = 5 * math.ceil(len(lines) / (5 * MOST_NUMBERS))
    for i in np.flatnonzero((np.arange(1, len(lines) + 1) % every == 0) & ~is_probe | (placements == "line")):
        away = 9 * (lines[i, 1] - lines[i, 0]) / max(math.dist(*lines[i]), 1e-9)
        axes.annotate(
            str(i + 1), lines[i, 1], tuple(away), textcoords="offset points", ha="center", va="center", fontsize=7
        )
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", xlabel="east, m", ylabel="north, m")
    axes.set_title(title, loc="left")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=6)
    axes.legend(handles=key, title=key_title, loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


@matplotlib.rc_context({"text.parse_math": False})
def draw_plan(results: Results, path: Path, colouring: style.Colouring, image: Ints) -> None:
    plan, bodies = Plan(results.tables["sections"]), sliding.shown_bodies(results.tables)
    traces = sliding.traces(results.tables, style.plan_box(results))[..., :2]
    figure = plan_figure(
        style.plan_box(results),
        image,
        np.stack([plan.toes, plan.crests], axis=1),
        plan.sections["placement"],
        colouring.headline,
        [
            *(Patch(facecolor=colour, edgecolor="grey", label=name) for colour, name in colouring.legend),
            *(
                Line2D([], [], label=style.LINE_NAMES[r], color=style.LINES[r], **OUTLINES[r])
                for r in style.roles(results)
            ),
            *[Line2D([], [], label=sliding.TRACE_NAME, color=sliding.TRACE, linewidth=0.9)] * bool(len(traces)),
            *[Line2D([], [], label=sliding.OUTLINE_NAME, color=sliding.SOLID, linewidth=2.2)] * bool(bodies),
        ],
        colouring.title,
    )
    (axes,) = figure.axes
    for role, ring in style.rings(results):
        axes.plot(*ring[:, :2].T, color=style.LINES[role], **OUTLINES[role])
    axes.add_collection(LineCollection(list(traces), colors=sliding.TRACE, linewidths=0.9))
    for body in bodies:
        for ring in body.rings:
            axes.plot(*ring.T, color=sliding.SOLID, linewidth=2.2)
        arrow = {"arrowstyle": "-|>", "color": sliding.SOLID, "linewidth": 2.2}
        axes.annotate("", tuple(body.arrow[1, :2]), tuple(body.arrow[0, :2]), arrowprops=arrow)
    for label in reversed(colouring.labels):
        frame = {"boxstyle": "circle" if label.short else "square", "facecolor": "white", "linewidth": 0.6}
        text = label.short or label.text
        axes.text(label.point[0], label.point[1], text, ha="center", va="center", fontsize=9, bbox=frame)
    key = "\n".join(label.text.replace("\n", "\n    ") for label in colouring.labels if label.short)
    axes.annotate(
        key, (1.0, 1.0), (10, -305), "axes fraction", "offset points", va="top", fontsize=8.5, linespacing=1.4
    )
    figure.text(0.02, 0.015, colouring.small_print, fontsize=8)
    figure.savefig(path, format="png", pil_kwargs={"compress_level": 2})
