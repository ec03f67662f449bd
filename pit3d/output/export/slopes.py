"""Limit angles by zone and azimuth: the `slopes` table, Datamine's rosettes and MineFlow's pattern."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pit3d.analysis.limit_angles.benches import cot, weighted_median
from pit3d.io.table import Table, from_records, take, where
from pit3d.results.plan import Plan, turn, wall_azimuths
from pit3d.results.store import Results
from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.site.index import PIT

AZIMUTHS = 36
CONVENTION = "toe to crest; clockwise from north; dip direction + 180"
ROUND_THE_BEND = 30.0  # degrees; sections that differ by more are on different walls
MINEFLOW_BENCHES = 12  # levels of blocks that its pattern spans


def with_limits(results: Results) -> Flags:
    found = np.isfinite(results.tables["sections"]["overall_limit"])
    if not found.any():
        raise InputError(
            "The run has no limit angles: its walls are natural or unsolved, or analysis.limit_angles is false. "
            "See `pit3d info`."
        )
    return found


def within_reach(azimuths: Floats, azimuth: float, step: float) -> Flags:
    """Which sections count towards the exported angle at `azimuth`: those within `step` degrees of it.

    Programs interpolate between azimuths, so each takes the least angle up to its neighbours. The wall between two
    sections may be like either, so the next one on each side counts too: if it is near, or there is no other.
    """
    clockwise = (azimuths - azimuth) % 360
    near = turn(azimuths, azimuth) < step - 1e-6
    for away in (clockwise, (360 - clockwise) % 360):
        beyond, inside = away[away >= step - 1e-6].min(initial=360.0), away[away < step - 1e-6]
        if not len(inside) or beyond - inside.max() < ROUND_THE_BEND:
            near |= away <= beyond + 1e-6
    return near


def eased(angles: Floats, height: float, floor_radius: float) -> Floats:
    """Evenly spaced angles, with those beside a flatter one lowered until the twisted wall between them is no steeper.

    Where r = floor_radius + z·cot α changes with the bearing θ, the true dip has tan α·√(1 + (dr/dθ / r)²).
    """
    step, z = 2 * math.pi / len(angles), 2 / 3 * height
    limits = 1 / np.tan(np.radians(angles))
    runs = limits.copy()
    for _ in range(len(angles)):
        low, high = runs, np.maximum(runs, np.maximum(np.roll(runs, 1), np.roll(runs, -1)))
        flattest = high
        for _ in range(20):
            middle = (low + high) / 2
            passes = middle >= limits * np.hypot(1, z * (flattest - middle) / step / (floor_radius + z * middle))
            low, high = np.where(passes, low, middle), np.where(passes, middle, high)
        runs = high
    return np.floor(10 * np.degrees(np.arctan(1 / runs)) + 0.2) / 10


def slope_table(results: Results, count: int = AZIMUTHS, levels: Sequence[float] = ()) -> Table:
    """A row for each zone, band between `levels`, and azimuth. Angles are rounded down, and berms up."""
    all_sections = results.tables["sections"] | {"azimuth": wall_azimuths(results.tables["sections"])}
    sections, rows = take(all_sections, with_limits(results)), results.tables["rows"]
    table = []
    for zone in np.unique(sections["zone"]).tolist():
        own = where(sections, zone=zone)
        stacks = take(results.tables["stacks"], np.isin(results.tables["stacks"]["section"], own["section"]))
        bottom, top = float(math.floor(own["toe_z"].min())), float(math.ceil(own["crest_z"].max()))
        every = where(all_sections, zone=zone)
        unsolved = every["azimuth"][np.isin(every["section"], rows["section"][rows["status"] == "unsolved"])]
        azimuths = np.arange(count) * 360 / count
        reached = [take(own, within_reach(own["azimuth"], azimuth, 360 / count)) for azimuth in azimuths]
        toes = take(own, own["height"] > own["height"].max() / 2)
        radius = min(np.ptp(toes["toe_x"]), np.ptp(toes["toe_y"])) / 2
        angles = eased(np.array([walls["overall_limit"].min() for walls in reached]), top - bottom, radius)
        for low, high in itertools.pairwise([bottom, *sorted({z for z in levels if bottom < z < top}), top]):
            band = take(stacks, (stacks["z_min"] < high - 0.01) & (stacks["z_max"] > low + 0.01))
            band = band if len(band["section"]) else stacks
            band_azimuths = all_sections["azimuth"][band["section"] - 1]
            for azimuth, walls, angle in zip(azimuths, reached, angles, strict=True):
                benches = take(band, within_reach(band_azimuths, azimuth, 360 / count))
                overall = take(rows, np.isin(rows["section"], walls["section"]) & (rows["scale"] == "overall"))
                table.append(
                    {
                        "zone": zone,
                        "z_min": low,
                        "z_max": high,
                        "azimuth": azimuth,
                        "overall_angle": angle,
                        "interramp_angle": benches["interramp_limit"].min(),
                        **bench_design(benches),
                        "fos": np.fmin.reduce(np.r_[overall["n"], math.nan]),
                        "delta_alpha": np.floor(10 * np.fmin.reduce(np.r_[overall["delta_alpha"], math.nan])) / 10,
                        "unsolved": int((turn(unsolved, azimuth) < 360 / count).sum()),
                        "kind": str(own["kind"][0]),
                        "section": walls["section"][walls["overall_limit"].argmin()],
                        "azimuth_is": CONVENTION,
                    }
                )
    return from_records(table)


def bench_design(stacks: Table) -> dict[str, float]:
    """One bench that meets the limits of all these stacks. Its berm is no narrower than is needed, or usual now."""
    angle, benches = stacks["design_angle"].min(), take(stacks, stacks["bench_height"] > 0)
    face, height, berm = angle, 0.0, 0.0
    if np.isfinite(benches["berm_width"]).any():
        face, benches = benches["face_angle"].min(), take(benches, np.isfinite(benches["berm_width"]))
        height, berm = (
            weighted_median(benches[key], benches["z_max"] - benches["z_min"]) for key in ("bench_height", "berm_width")
        )
    face = math.floor(10 * face + 1e-3) / 10
    berm = max(berm, height * (cot(angle) - cot(face)), np.fmax.reduce(np.r_[0.0, benches["berm_needed"]]))
    return {"face_angle": face, "berm_width": math.ceil(10 * berm - 1e-2) / 10, "bench_height": round(height, 1)}


def _of_pit(slopes: Table) -> Table:
    if PIT not in slopes["zone"]:
        raise InputError("This format is for a pit, and the run has none. For a dump, use --format slopes.")
    return where(slopes, zone=PIT)


def rosette_table(results: Results, slopes: Table) -> Table:
    """A rosette for each band of levels, at the middle of the pit's toes."""
    pit, plan = _of_pit(slopes), Plan(results.tables["sections"])
    in_pit = (plan.sections["zone"] == PIT) & ~plan.is_added
    x, y = np.average(plan.toes[in_pit], axis=0, weights=plan.sections["height"][in_pit] ** 2).round(1)
    return {
        "ROSNUM": np.unique(pit["z_min"], return_inverse=True)[1] + 1,
        "ROSXPOS": np.full(len(pit["zone"]), x),
        "ROSYPOS": np.full(len(pit["zone"]), y),
        "ROSZMIN": pit["z_min"],
        "ROSZMAX": pit["z_max"],
        "ROSAZIM": pit["azimuth"],
        "ROSFANG": pit["face_angle"],
        "ROSBWID": pit["berm_width"],
    }


def write_mineflow(path: Path, slopes: Table, counts: Sequence[float], sizes: Sequence[float]) -> None:
    """A --minsearch file, which has no room for a comment, and only one angle for both limits."""
    pit = _of_pit(slopes)
    angles = np.minimum(pit["overall_angle"], pit["interramp_angle"])
    lines = [counts, sizes, [MINEFLOW_BENCHES], *zip(pit["azimuth"], angles, strict=True)]
    path.write_text(
        "".join(" ".join(f"{value:.10g}" for value in line) + "\n" for line in lines), "ascii", newline="\n"
    )
