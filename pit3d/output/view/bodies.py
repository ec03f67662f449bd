"""The sliding body that the 3D columns found."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LightSource, to_rgb
from matplotlib.figure import Figure

from pit3d.io.table import Record, Table, record, take, where
from pit3d.runtime.arrays import Floats
from pit3d.runtime.numbers import figure as grouped
from pit3d.runtime.numbers import floored

BODY, GROUND = "#8a2bb8", "#d9d2c3"


class Drawn(NamedTuple):
    opinion: Record
    x: Floats  # each is a grid
    y: Floats
    z: Floats
    base: Floats  # NaN outside the body

    def caption(self, words: Callable[[str], str] = str) -> str:
        volume = grouped(float(f"{self.opinion['volume']:.3g}"))
        return f"{self.opinion['method']}: n {floored(self.opinion['n'])}, {volume} {words('m³')}"


def weakest_body(tables: dict[str, Table], slide: int) -> Drawn | None:
    opinions = where(tables["opinions"], slide=slide)
    opinions = take(opinions, opinions["volume"] > 0)
    if not len(opinions["n"]):
        return None
    opinion = record(opinions, int(opinions["n"].argmin()))
    grid = where(tables["bodies"], slide=slide, method=opinion["method"])
    return Drawn(opinion, *(grid[key].reshape(grid["row"][-1] + 1, -1) for key in ("x", "y", "z", "base")))


def body_figure(body: Drawn, words: Callable[[str], str] = str) -> Figure:
    """The scar that it would leave, seen from the pit."""
    figure = Figure(figsize=(12, 4.6), dpi=120)
    axes: Any = figure.add_axes((0, -0.17, 1, 1.2), projection="3d")
    scar = np.fmin(body.z, body.base)
    x, y = body.x - body.x.mean(), body.y - body.y.mean()
    colours = np.where(np.isfinite(body.base)[..., None], to_rgb(BODY), to_rgb(GROUND))
    facing = body.opinion["direction"]
    light = LightSource(facing + 140, 50)
    axes.plot_surface(x, y, scar, facecolors=colours, rstride=1, cstride=1, lightsource=light, antialiased=False)
    axes.set_box_aspect([np.ptp(values) for values in (x, y, scar)], zoom=1.05)
    axes.view_init(32, 90 - facing + 25)
    axes.set_axis_off()
    size = words("{} m wide, sliding towards {}°").format(grouped(body.opinion["width"]), f"{facing:03.0f}")
    figure.suptitle(f"{body.caption(words)}; {size}", x=0.02, ha="left")
    return figure
