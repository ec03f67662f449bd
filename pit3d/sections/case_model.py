"""From a case's polygons and polylines to the solvers' columns."""

import itertools

import numpy as np
import shapely

from pit3d.project.case import Case
from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.errors import InputError
from pit3d.sections.anchors import anchor_row
from pit3d.sections.case_water import case_heads, with_seepage
from pit3d.solvers.anchors import ANCHOR
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import COLUMN, LAYER, STEP_WIDTH, Model
from pit3d.solvers.segments import simplify, zeros
from pit3d.solvers.strength import strengths
from pit3d.solvers.tracks import CLEARANCE, find_tracks

MISFIT = 2e-3  # of the case's height: how far regions may part or overlap, as rounded coordinates do

Band = tuple[float, float, float, int]  # top, base and gradient of the base at a column's middle, and material


def case_model(case: Case, sign: int) -> Model:
    """The case with every x multiplied by `sign`: 1 for slides that move to the left, -1 for the others."""
    if case.seepage:
        return case_model(settled(case), sign)
    ground = _left_to_right(np.array(case.ground) * (sign, 1), "ground")
    water = _left_to_right(np.array(case.water) * (sign, 1), "water") if case.water else None
    names = list(case.materials)
    polygons = [(np.array(region.polygon) * (sign, 1), names.index(region.material)) for region in case.regions]
    loads = [(*sorted(sign * x for x in load.x), load.pressure) for load in case.loads]
    corners = np.vstack([polygon for polygon, _ in polygons])
    x = _column_edges(ground, water, corners[:, 0], [x for load in loads for x in load[:2]])

    columns = np.zeros(len(x), COLUMN)
    columns["x"], columns["ground"] = x, np.interp(x, *ground.T)
    columns["water"] = FAR_BELOW if water is None else np.interp(x, *water.T)
    columns["gradient"][:-1] = np.diff(columns["ground"]) / np.diff(x)
    columns["water_gradient"][:-1] = np.diff(columns["water"]) / np.diff(x)
    columns["distance"][1:] = np.cumsum(np.hypot(np.diff(x), np.diff(columns["ground"])))
    middles = (x[:-1] + x[1:]) / 2
    for start, end, pressure in loads:
        columns["surcharge"][:-1] += pressure * ((start < middles) & (middles < end))

    stacks = [_bands_at(polygons, middle) for middle in middles]
    layers = np.zeros((len(middles), max(map(len, stacks))), LAYER)
    layers["base"] = FAR_BELOW
    floor = []
    for i, bands in enumerate(stacks):
        half = (x[i + 1] - x[i]) / 2
        top = np.interp(middles[i], *ground.T) if half > STEP_WIDTH else -np.inf
        _check_filled(bands, top, MISFIT * np.ptp(corners[:, 1]), sign * middles[i])
        layers["material"][i] = bands[-1][3]
        for k, (_, base, gradient, material) in enumerate(bands[:-1]):
            layers[i, k] = (base - gradient * half, gradient, material)
        _, base, gradient, _ = bands[-1]
        floor += [(x[i], base - gradient * half), (x[i + 1], base + gradient * half)]

    crack, base_line = case.tension_crack, _base_line(np.array(floor), case.base)
    materials = [material.at_scale(float(np.ptp(ground[:, 1])), is_bench=False) for material in case.materials.values()]
    table = strengths(materials, 90.0 * sign, [i for i, name in enumerate(names) if name in case.planes])
    heads = case_heads(case, sign, columns["x"][[0, -1]])
    on_base = np.minimum(np.interp(x, *base_line.T) + CLEARANCE, columns["ground"])
    rows = [
        anchor_row(
            own, (sign * own.head[0], own.head[1]), (sign * (own.end[0] - own.head[0]), own.end[1] - own.head[1])
        )
        for own in case.support
    ]
    return Model(
        columns,
        layers,
        table,
        np.vstack([find_tracks(columns, layers, table, heads), on_base]),
        base_line,
        kh=float(case.seismic_kh),
        crack_zone=float(crack.depth) if crack else 0.0,
        crack_fill=float(crack.water_fill) if crack else 0.0,
        heads=heads,
        anchors=_on_ground(np.array(rows, ANCHOR), ground),
    )


def settled(case: Case) -> Case:
    """The case with any seepage solved."""
    return with_seepage(case, case_model(case.model_copy(update={"seepage": None}), 1)) if case.seepage else case


def _on_ground(anchors: Records, ground: Floats) -> Records:
    """The anchors, unless one is in the air."""
    heads = shapely.points(np.column_stack([anchors["x"], anchors["z"]]))
    is_off = shapely.distance(heads, shapely.linestrings(ground)) > 0.02 * np.ptp(ground[:, 1])
    ends = (anchors[axis] + anchors["length"] * anchors[f"u{axis}"] for axis in "xz")
    is_off |= np.interp(next(ends), *ground.T) < next(ends)
    for number in np.flatnonzero(is_off):
        raise InputError(f"support[{number + 1}] must have its head on the ground line, and its end beneath that")
    return anchors


def _left_to_right(points: Floats, name: str) -> Floats:
    """The polyline with x rising strictly. A vertical step leans into its high side."""
    points = points[::-1] if points[-1, 0] < points[0, 0] else points
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]].copy()
    runs = np.diff(points[:, 0])
    if (runs < 0).any() or not runs.any():
        raise InputError(f"{name} doubles back or has no width. List its points in order from one side to the other")
    rises = np.diff(points[:, 1])
    for i in np.flatnonzero((runs == 0) & (rises > 0)):
        points[i + 1, 0] = points[i, 0] + STEP_WIDTH
    for i in np.flatnonzero((runs == 0) & (rises < 0))[::-1]:
        points[i, 0] = points[i + 1, 0] - STEP_WIDTH
    return points


def _column_edges(ground: Floats, water: Floats | None, corners: Floats, load_ends: list[float]) -> Floats:
    start, end = max(ground[0, 0], corners.min()), min(ground[-1, 0], corners.max())
    if start >= end:
        raise InputError("the regions do not lie under the ground line. Give both in the same coordinates")
    x = np.unique(np.r_[ground[:, 0], corners, load_ends, [] if water is None else water[:, 0]].clip(start, end))
    if water is not None:
        x = np.union1d(x, zeros(x, np.interp(x, *water.T) - np.interp(x, *ground.T)))
    return x[np.r_[True, np.diff(x) > STEP_WIDTH / 100]]


def _bands_at(polygons: list[tuple[Floats, int]], x: float) -> list[Band]:
    """The regions on the vertical at `x`, from the top down."""
    bands = []
    for polygon, material in polygons:
        start, end = polygon, np.roll(polygon, -1, axis=0)
        crossing = (start[:, 0] < x) != (end[:, 0] < x)
        start, end = start[crossing], end[crossing]
        gradients = (end[:, 1] - start[:, 1]) / (end[:, 0] - start[:, 0])
        edges = sorted(zip(start[:, 1] + gradients * (x - start[:, 0]), gradients, strict=True))
        bands += [(top[0], *base, material) for base, top in zip(edges[::2], edges[1::2], strict=True)]
    return sorted(bands, key=lambda band: -band[0] - band[1])


def _check_filled(bands: list[Band], ground: float, tolerance: float, x: float) -> None:
    if not bands or bands[0][0] < ground - tolerance:
        raise InputError(f"no region lies just under the ground at x = {x:g}. Extend a region up to the ground")
    for upper, lower in itertools.pairwise(bands):
        if abs(upper[1] - lower[0]) > tolerance:
            fault = "leave a gap" if upper[1] > lower[0] else "overlap"
            raise InputError(f"regions {fault} at x = {x:g}, z = {upper[1]:g}. Make their edges meet")


def _base_line(floor: Floats, level: float | None) -> Floats:
    """The higher of the regions' bottom edge and `level`, with as few points as it needs."""
    floor[1::2, 0] -= STEP_WIDTH / 1000  # each column gave both its ends, which differ at a step
    x, z = floor.T
    if level is not None:
        x = np.union1d(x, zeros(x, z - level))
        z = np.maximum(np.interp(x, *floor.T), level)
    return np.column_stack([x, z])[simplify(x.copy(), z[:, None].copy(), STEP_WIDTH / 100)]
