"""A picture of one slope through the years."""

import math
from collections.abc import Sequence
from pathlib import Path

from pit3d.analysis.weathering.scree import Shedding
from pit3d.output.view.figures import save_figure

BLUE, RED, BROWN = "#2259a6", "#a3170a", "#8a6a3a"


def draw_life(
    path: Path,
    curve: Sequence[tuple[float, float]],
    required: float,
    weak_year: float,
    shed: Shedding | None,
    berm_width: float | None,
) -> None:
    """Draw a slope's factor, and what it sheds, against the years. `curve` holds points (year, n)."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6.5 if shed else 4), dpi=120, layout="constrained")
    top, *others = figure.subplots(2 if shed else 1, sharex=True, squeeze=False)[:, 0]
    top.plot(*zip(*curve, strict=True), "o-", color=BLUE, markersize=4, label="n")
    top.axhline(required, color=RED, linestyle="--", label=f"needs {required:g}")
    if math.isfinite(weak_year):
        top.axvline(weak_year, color=RED, linestyle=":", label=f"weak after {weak_year:g} years")
    top.set_ylabel("factor of safety")
    if shed:
        others[0].plot(shed.year, shed.retreat, color=BLUE, label="retreat of the crest")
        others[0].plot(shed.year, shed.heap_width, color=BROWN, label="scree in front of the toe")
        if berm_width is not None:
            others[0].plot(
                shed.year, berm_width - shed.retreat, color="black", linestyle="-.", label="width of the berm"
            )
        others[0].set_ylabel("m")
    for axes in (top, *others):
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
        axes.legend()
    figure.axes[-1].set_xlabel("years")
    save_figure(figure, path)
