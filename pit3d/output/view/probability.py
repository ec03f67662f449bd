"""Plots of samples, of what matters most in them, and of back-analyses."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pit3d.analysis.display import RED
from pit3d.io.table import Table, record, where
from pit3d.runtime.arrays import Floats

BLUE = "#2259a6"
MOST_BARS = 10
Words = Callable[[str], str]


def _plain(text: str) -> str:
    """A user's name is never read as a formula."""
    return text.replace("$", r"\$")


def _bars(axes: Axes, influences: Mapping[str, float], words: Words) -> None:
    names = sorted(influences, key=lambda name: abs(influences[name]))[-MOST_BARS:]
    values = [influences[name] for name in names]
    bars = axes.barh(range(len(names)), values, 0.6, color=[BLUE if value > 0 else RED for value in values])
    axes.bar_label(bars, [f"{round(value, 2) + 0:.2f}" for value in values], padding=3)
    axes.set_yticks(range(len(names)), [_plain(name) for name in names])
    axes.axvline(0, color="black", linewidth=0.8)
    reach = 1.3 * max([1.0, *map(abs, values)])
    axes.set(xlim=(-reach, reach), xlabel=words("deviations of n, for one deviation of the input"))


def sampling_figure(factors: Floats, influences: Mapping[str, float]) -> Figure:
    figure = Figure(figsize=(11, 4), dpi=120, layout="constrained")
    left, right = figure.subplots(1, 2)
    step = max(float(np.ptp(factors)) / 40, 1e-3)
    edges = 1 + step * np.arange(np.floor((factors.min() - 1) / step), np.ceil((factors.max() - 1) / step) + 1.5)
    left.hist([factors[factors < 1], factors[factors >= 1]], edges.tolist(), stacked=True, color=[RED, BLUE])
    left.set(xlabel="factor of safety", ylabel="samples", title=f"{np.mean(factors < 1):.1%} are below 1")
    _bars(right, influences, str)
    right.set_title("What matters most")
    return figure


def sensitivity_figure(tables: Mapping[str, Table], slide: int, title: str, words: Words = str) -> Figure | None:
    """Draw which inputs matter most to a slide; None if it has no samples, or none of their variables is an input."""
    own = where(tables["sensitivity"], slide=slide)
    if not own["influence"].any():
        return None
    figure = Figure(figsize=(6.5, 1.4 + 0.3 * min(len(own["slide"]), MOST_BARS)), dpi=120, layout="constrained")
    _bars(figure.subplots(), dict(zip(own["variable"].tolist(), own["influence"].tolist(), strict=True)), words)
    chosen = record(tables["slides"], slide - 1)
    figure.suptitle(_plain(f"{title}, {words(chosen['scale'])}: P = {chosen['probability']:.1%}"))
    return figure


def curves_figure(
    curves: Sequence[tuple[str, Floats]], material: str, cohesion: float, angle: float, words: Words = str
) -> Figure:
    """Draw the strengths at which failures have n = 1. Each curve holds points (φ, c)."""
    figure = Figure(figsize=(6.5, 4.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(*curve.T)[0] for _, curve in curves]
    lines += axes.plot(angle, cohesion, "o", color="black", clip_on=False)
    axes.legend(lines, [*(_plain(name) for name, _ in curves), f"c = {cohesion:.4g}, φ = {angle:.1f}°"])
    axes.set(xlabel=words("friction angle, °"), ylabel=words("cohesion, kPa"), xlim=(0, None), ylim=(0, None))
    axes.set_title(f"{_plain(material)}: n = 1")
    axes.grid(alpha=0.3)
    return figure
