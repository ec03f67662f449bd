"""The user's block model, with the slope, factor and hazard of each block added."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from pit3d.io.block_model_table import add_columns, read_centres
from pit3d.io.table import Table, records, take
from pit3d.output.export.slopes import bench_design, with_limits
from pit3d.results.plan import NEIGHBOURS, Plan
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.site.index import PIT

BAND = 10.0  # m; blocks within one such band of levels get one design


def write_blocks(path: Path, results: Results, source: Path, centres: Sequence[str] | None) -> None:
    points = read_centres(source, centres)
    plan, stack_of = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    xy = np.column_stack([plan.real, plan.imag])
    away = shapely.box(*xy.min(axis=0), *xy.max(axis=0)).distance(
        shapely.multipoints(Plan(results.tables["sections"]).toes)
    )
    if away > 1000:
        raise InputError(f"{source} lies {away:,.0f} m from the nearest wall. Give it in the pit's coordinates.")
    design, row_of = _design(results, xy, stack_of, points[:, 2])
    places = design.pop("place")
    add_columns(
        source,
        path,
        centres,
        design | {"FOS": _factors(results, xy)[places], "HAZARD": _hazards(results, xy)[places]},
        row_of,
    )


def _design(results: Results, xy: Floats, place_of: Ints, levels: Floats) -> tuple[Table, Ints]:
    """The least limits about the nearest part of the pit's wall, or with no pit of a dump's, at each block's level.

    Blocks at one place in plan and with one design share a row. Returns the rows, and each block's.
    """
    from scipy.spatial import KDTree

    plan, found = Plan(results.tables["sections"]), with_limits(results)
    sections, stacks = plan.sections, results.tables["stacks"]
    in_pit = found & (sections["zone"] == PIT)
    own = np.flatnonzero(in_pit if in_pit.any() else found)
    counts = np.ceil(2 * plan.runs[own] / plan.spacing).astype(int) + 1
    owners = np.repeat(own, counts)
    stations = plan.at(
        owners, np.concatenate([np.linspace(0, plan.runs[i], n) for i, n in zip(own, counts, strict=True)])
    )
    tree = KDTree(stations)
    about = [tuple(np.unique(owners[near])) for near in tree.query_ball_point(stations, NEIGHBOURS * plan.spacing)]

    @functools.cache
    def design(near: tuple[int, ...], band: int) -> tuple[float, ...]:
        there = take(stacks, np.isin(stacks["section"] - 1, near))
        away = np.maximum(there["z_min"] - (band + 1) * BAND, band * BAND - there["z_max"]).clip(min=0)
        there = take(there, away <= away.min())
        slope, bench = (
            min(sections["overall_limit"][list(near)].min(), there["interramp_limit"].min()),
            bench_design(there),
        )
        return sections["zone"][near[0]], slope, bench["face_angle"], bench["berm_width"]

    bands = np.floor(levels.clip(stacks["z_min"].min(), stacks["z_max"].max()) / BAND).astype(int)
    count = np.ptp(bands) + 1
    keys, key_of = np.unique(tree.query(xy)[1][place_of] * count + bands - bands.min(), return_inverse=True)
    designs = [design(about[key // count], key % count + int(bands.min())) for key in keys.tolist()]
    distinct, design_of = np.unique(designs, axis=0, return_inverse=True)
    rows, row_of = np.unique(place_of * len(distinct) + design_of.ravel()[key_of], return_inverse=True)
    columns = dict(zip(("ZONE", "SLOPE", "FACEANG", "BERMWDTH"), distinct[rows % len(distinct)].T, strict=True))
    return columns | {"place": rows // len(distinct)}, row_of


def _factors(results: Results, xy: Floats) -> Floats:
    """The n that the ground above or below each point shows, rounded down; NaN away from the analysed wall."""
    from scipy.spatial import KDTree

    analysed = np.flatnonzero(results.cells["status"] > 0)
    centres = results.points[results.triangles[analysed], :2].mean(axis=1)
    reach = results.tables["sections"]["spacing"][0] / 2
    nearest = KDTree(centres).query(xy, distance_upper_bound=reach)[1]
    return np.floor(100 * np.r_[results.cells["n"][analysed], math.nan][nearest] + 1e-9) / 100


def _hazards(results: Results, xy: Floats) -> Ints:
    """The worst sector whose outline or setback holds each point, or 0."""
    numbers = np.zeros(len(xy), int)
    for sector in reversed(records(results.tables["sectors"])):
        for outline in filter(None, (sector["outline"], sector["setback_outline"])):
            numbers[shapely.contains_xy(shapely.from_wkt(outline), *xy.T)] = sector["sector"]
    return numbers
