"""The part of docs/verification.md on three dimensions. `verification.py` calls it."""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

import pit3d
from pit3d.project.materials import Material
from pit3d.solvers.columns import one_material
from pit3d.solvers.ellipsoids.search import Start, find_slide_3d
from pit3d.solvers.ellipsoids.terrain import build_terrain
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.strength import strengths

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import wedges

BEARINGS = (0, 37, 118, 203, 301)
WEDGES = """
## Bodies in three dimensions

Each case is built as a pit with faults and no cracks, and is run whole at {count} bearings, with no hint of where the
[body](bodies.md) is. The references were computed by separate programs; none is published. Planes are dip/dip
direction; c, φ. The wedges are in strong rock, and their references are by vectors.

| planes | face, top | n | pit3d | m³ | pit3d |
| --- | --- | --- | --- | --- | --- |"""
BREAK_OUTS = """
One seam (c 10, φ 18) dips 25° through the toe of eight 15 m benches that face 180, in rock of c 400 and φ 38. The
reference is the least wedge of the seam and one plane through the rock, so a search should find it or less.

| the seam dips towards | n | pit3d |
| --- | --- | --- |"""
WIDTHS = """
## Slides of limited width

The reference is γH/c at failure for a slide no wider than B, by limit analysis on a horn with a plane insert (computed
upper bounds). Each cell has that number, and in brackets the n of the least [ellipsoid](opinions.md#columns) within B
in that slope, by Bishop's method. It would be 1 if they agreed.

| φ, face | B/H 1 | 2 | 5 |
| --- | --- | --- | --- |"""
HORNS = {(15, 45): (18.65, 14.70, 12.97), (30, 45): (54.05, 42.61, 37.97), (30, 60): (23.39, 18.94, 17.05)}
GAPS = """
In n, {within} of {total} lie within 5%, and all between {low:.3f} and {high:.3f}. The ellipsoid reads higher as B
grows, since it tapers all the way to its ends, where the horn's insert keeps the full section. In γH/c, which changes
faster than n, the gaps are larger."""


def least_body(project: pit3d.Project) -> tuple[float, float]:
    bodies = pit3d.run(project, workers=1).tables["sliding_bodies"]
    return bodies["n"][0], bodies["volume"][0]


def spread(values: tuple[float, ...], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def body_lines(folder: Path) -> list[str]:
    lines = [WEDGES.format(count=len(BEARINGS))]
    for wedge in wedges.FIVE:
        n, volumes = zip(*(least_body(wedge.project(folder, turn=turn)) for turn in BEARINGS), strict=True)
        planes = " and ".join("{}/{}; {}, {}".format(*own) for own in wedge.planes)
        ground = "{}/{}, {}/{}".format(*wedge.face, *wedge.top)
        lines.append(
            f"| {planes} | {ground} | {wedge.n} | {spread(n, '.4f')} | {wedge.volume:,} | {spread(volumes, ',.0f')} |"
        )
    lines.append(BREAK_OUTS)
    rock, ground = {"unit_weight": 26, "cohesion": 400, "friction_angle": 38}, wedges.eight_benches()
    for direction, expected in ((200, 1.02), (215, 1.34), (230, 1.72)):
        seam, analysis = [wedges.Plane(25, direction, 10, 18)], {"tension_cracks": False}
        n = tuple(
            least_body(wedges.faulted(folder, *ground, seam, rock, turn, analysis=analysis))[0] for turn in BEARINGS
        )
        lines.append(f"| {direction} | {expected} | {spread(n, '.3f')} |")
    return lines


def least_ellipsoid(friction: float, angle: float, number: float, width: float) -> float:
    """The n of a slope of 10 m whose γH/c is `number`, for slides no wider than `width` of its heights."""
    run = 10 / math.tan(math.radians(angle))
    columns, layers = one_material(np.array([-50, 0, run, run + 50]), np.array([0.0, 0, 10, 10]))
    soil = strengths([Material(unit_weight=20, cohesion=200 / number, friction_angle=friction)], 90.0)
    x, y = np.arange(-6, run + 12, 0.1), np.linspace(-5.05 * width, 5.05 * width, 273)
    terrain = build_terrain(x, y, [(columns, layers)] * len(y), Model(columns, layers, soil, np.empty((0, 4)), NO_BASE))
    found = find_slide_3d(terrain, Start(np.array([(0.0, 0.0), (run + 3, 10)])), by_moments=True)
    return found.n if found else math.nan


def width_lines() -> list[str]:
    lines, factors = [WIDTHS], []
    for slope, numbers in HORNS.items():
        own = [least_ellipsoid(*slope, number, width) for number, width in zip(numbers, (1, 2, 5), strict=True)]
        cells = (f"{number:.2f} ({n:.3f})" for number, n in zip(numbers, own, strict=True))
        lines.append(f"| {slope[0]}, {slope[1]} | {' | '.join(cells)} |")
        factors += own
    within = sum(abs(n - 1) <= 0.05 for n in factors)
    return [*lines, GAPS.format(within=within, total=len(factors), low=min(factors), high=max(factors))]


def lines_in_3d() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        return [*body_lines(Path(folder)), *width_lines()]
