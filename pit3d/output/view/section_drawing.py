"""A drawing of one section: its materials, water, loads, anchors and slip surface."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pit3d.analysis.case import SectionResult
from pit3d.io.table import Record, Table
from pit3d.output.view.figures import save_figure
from pit3d.output.view.materials import ANCHORS, FILLS, PLANE, SLIDE, WATER, describe
from pit3d.output.view.pressures import pressure_contours
from pit3d.project.case import Case
from pit3d.results.case import slide_case, worst_slide
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats

Lines = dict[str, tuple[Floats, dict[str, Any]]]  # by name: the points, and how they look


def draw_section(case: Case, result: SectionResult, path: Path) -> None:
    surface, title = np.array(result.surface).reshape(-1, 2), "unsolved"
    if result.surface:
        surface = np.vstack([surface, surface[-1] + (0, result.crack_depth)])
        title = f"n = {result.n:.3f} by {result.method}; mechanism: {result.mechanism}"
        title += f", along {result.follows}" if result.follows else ""
    save_figure(section_figure(case, as_slip_surface(surface), f"{case.id}: " * bool(case.id) + title), path)


@matplotlib.rc_context({"text.parse_math": False})
def section_figure(case: Case, lines: Lines, title: str, inches: float = 12.0) -> Figure:
    ground = np.array(
        sorted(case.ground, key=lambda point: point[0]) if case.ground[0][0] > case.ground[-1][0] else case.ground
    )
    box = _view(case, ground, np.vstack([np.empty((0, 2)), *(points for points, _ in lines.values())]))
    width, height = np.ptp(box, axis=0)
    figure = Figure(
        figsize=(inches, inches * float(np.clip(0.9 * height / width, 0.2, 0.6)) + 1.4 + 0.12 * len(case.materials)),
        dpi=120,
        layout="constrained",
    )
    axes = figure.add_subplot()
    for number, (name, material) in enumerate(case.materials.items()):
        label: str | None = f" {name}: {describe(material)}"  # a legend drops a name that starts with _
        colour = PLANE if name in case.planes else FILLS[number % len(FILLS)]
        for region in (region for region in case.regions if region.material == name):
            axes.fill(
                *np.array(region.polygon).T, color=colour, linewidth=0.9, label=label, zorder=1 + (name in case.planes)
            )
            label = None
    axes.plot(*ground.T, color="black", linewidth=1.1)
    _draw_water_and_loads(axes, case, ground, height)
    _draw_pressures_and_anchors(axes, case, box)
    for name, (points, look) in lines.items():
        axes.plot(*points.T, linewidth=1.8, label=name, zorder=4, **look)
    axes.set_title(
        title + (f", kh {case.seismic_kh:g}" if case.seismic_kh else ""), loc="left", fontsize=min(inches + 3, 12)
    )
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal", xlabel="x, m", ylabel="level, m")
    axes.ticklabel_format(useOffset=False, style="plain")
    figure.legend(loc="outside lower left", ncols=2 if inches > 10 else 1, fontsize=9, frameon=False)
    return figure


def draw_profile(results: Results, wall: Record, elements: Table, path: Path) -> None:
    """A convex profile over its section as it is now, and beside the straight wall at the limit angle."""
    slide = worst_slide(results, str(wall["section"]), None, None)
    case = Case.model_validate(slide_case(results, slide))
    convex = np.column_stack([np.r_[0, elements["distance"]], np.r_[wall["toe_z"], elements["z_max"]]])
    straight = convex[0] + np.outer((0, wall["height"]), (1 / np.tan(np.radians(wall["overall_limit"])), 1))
    lines = {
        f"convex profile, {elements['overall_angle'][-1]:.1f}° overall": (convex, {"color": SLIDE, "marker": "o"}),
        f"straight, {wall['overall_limit']:.1f}°": (straight, {"color": "black", "linestyle": "dotted"}),
    }
    figure = section_figure(case, lines, f"Section {wall['section']}: the design now, and its steepest convex profile")
    for middle, angle in zip((convex[1:] + convex[:-1]) / 2, elements["angle"], strict=True):
        figure.axes[0].annotate(f"{angle:.1f}°", middle, (-8, 6), textcoords="offset points", ha="right", color=SLIDE)
    figure.savefig(path)


def as_slip_surface(points: Floats) -> Lines:
    return {"slip surface": (points, {"color": SLIDE})} if len(points) else {}


def _view(case: Case, ground: Floats, surface: Floats) -> Floats:
    """The whole case; if a search was limited to one scale, the ground about its slide."""
    corners = np.vstack([np.array(region.polygon) for region in case.regions])
    box = np.array([corners.min(axis=0), corners.max(axis=0)])
    if case.limits and len(surface):
        margin = np.ptp(surface, axis=0).max() * np.array([[-0.5, -0.25], [0.5, 0.35]])
        box = (np.array([surface.min(axis=0), surface.max(axis=0)]) + margin).clip(*box)
    seen = np.interp(np.linspace(box[0, 0], box[1, 0], 200), *ground.T).max()
    box[1, 1] = max(box[1, 1], seen, *(z for _, z in case.water or () if not case.limits)) + 0.12 * np.ptp(box[:, 1])
    return box


def _draw_pressures_and_anchors(axes: Axes, case: Case, box: Floats) -> None:
    regions = [(own.material, own.polygon) for own in case.regions if case.materials[own.material].ru is None]
    for number, contour in enumerate(pressure_contours(regions, case.water, [dict(own) for own in case.heads], box)):
        label = None if number else "pore pressure, kPa"
        axes.plot(*contour.points.T, color=WATER, linewidth=0.6, alpha=0.8, label=label, zorder=2.5)
        axes.annotate(f"{contour.pressure:g}", tuple(contour.middle), color=WATER, fontsize=8, va="bottom", ha="center")
    for number, row in enumerate(case.support):
        points, label = np.array([row.head, row.end]), None if number else "anchors"
        axes.plot(
            *points.T, color=ANCHORS, linewidth=1.2, marker="s", markersize=3, markevery=[0], label=label, zorder=3
        )


def _draw_water_and_loads(axes: Axes, case: Case, ground: Floats, height: float) -> None:
    if case.water:
        water = np.array(sorted(case.water, key=lambda point: point[0]))
        x = np.union1d(ground[:, 0], water[:, 0])
        level, top = np.interp(x, *water.T), np.interp(x, *ground.T)
        axes.plot(x, level, color=WATER, linewidth=1.2, linestyle="dashed", label="water", zorder=3)
        axes.fill_between(x, top, level, where=level > top, interpolate=True, color=WATER, alpha=0.2, linewidth=0)
    heaviest = max((load.pressure for load in case.loads), default=0.0)
    for number, load in enumerate(case.loads if heaviest else ()):
        x = np.linspace(load.x[0], load.x[1], 12)
        top = np.interp(x, *ground.T)
        label = None if number else f"load, up to {heaviest:.0f} kPa"
        axes.fill_between(
            x, top, top + 0.05 * height * load.pressure / heaviest, color="#555555", linewidth=0, label=label
        )
