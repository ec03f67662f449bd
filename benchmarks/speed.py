"""Kernel speed, and the time and memory of a whole run, each beside a yardstick measured in the same run.

python benchmarks/speed.py [SURFACE]
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from circles import SLICES, random_trials, solve_all
from runs import timed_run

from pit3d.project.materials import Material
from pit3d.solvers.columns import one_material
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.slices.methods import CODES
from pit3d.solvers.strength import strengths

TRIALS, ROUNDS = 50_000, 3
HEIGHT, UNIT_WEIGHT, COHESION, FRICTION = 300.0, 26.0, 500.0, 35.0  # a 45° wall


def numpy_bishop(radius: float) -> float:
    """The yardstick: one toe circle in plain NumPy."""
    x = np.linspace(0, 1.2 * HEIGHT, 2 * SLICES + 1)[1::2]
    width = x[1] - x[0]
    sin = x / radius
    cos = np.sqrt(1 - sin**2)
    weight = UNIT_WEIGHT * width * (np.minimum(x, HEIGHT) - radius * (1 - cos)).clip(min=0)
    tan_phi, n, last = math.tan(math.radians(FRICTION)), 1.0, 0.0
    while abs(n - last) > 1e-6:
        n, last = ((COHESION * width + weight * tan_phi) / (cos + sin * tan_phi / n)).sum() / (weight @ sin), n
    return n


def kernel_speed() -> None:
    columns, layers = one_material(np.array([-1.0, 0, 1, 3]) * HEIGHT, np.array([0.0, 0, 1, 1]) * HEIGHT)
    rock = Material(unit_weight=UNIT_WEIGHT, cohesion=COHESION, friction_angle=FRICTION)
    model = Model(columns, layers, strengths([rock], 0.0), np.empty((0, len(columns))), NO_BASE)
    windows, trials = random_trials(model, TRIALS)

    start = time.perf_counter()
    for radius in np.linspace(1.25, 3, 3000) * HEIGHT:
        numpy_bishop(radius)
    yardstick = 3000 / (time.perf_counter() - start)
    print(f"Surfaces of {SLICES} slices a second, on one core\n  {'Bishop in NumPy':20}{yardstick:12,.0f}")
    for name, method in CODES.items():
        solve_all(model, windows, method, trials[:1].copy())
        start = time.perf_counter()
        solved = np.isfinite(solve_all(model, windows, method, trials.copy())).sum()
        rate = solved / (time.perf_counter() - start)
        print(f"  {name:20}{rate:12,.0f}  {rate / yardstick:6.1f} times")


def whole_run(surface: Path) -> None:
    runs = {
        "Bishop, all cores": ["--fresh", "--method", "bishop"],
        "Bishop, one core": ["--fresh", "--method", "bishop", "--workers", "1"],
        "defaults, one core": ["--fresh", "--workers", "1"],
        "defaults, all cores": ["--fresh"],
        "defaults, unchanged": [],
    }
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        first = timed_run(surface, Path(folder), "--fresh")
        rounds = [[timed_run(surface, Path(folder), *options) for options in runs.values()] for _ in range(ROUNDS)]
    best = {name: min(own) for name, *own in zip(runs, *rounds, strict=True)}
    print(f"{surface.name} at 25 m, whole process, on {os.cpu_count()} cores: the best of {ROUNDS}, and the worst")
    for (name, run), *own in zip(best.items(), *rounds, strict=True):
        print(f"  {name:20}{run.seconds:6.1f} s{max(own).seconds:6.1f} s{run.megabytes:6.0f} MB", end="")
        print(f"{run.solving:6.1f} s solving, {run.seconds / best['Bishop, all cores'].seconds:5.2f} times")
    for name in ("Bishop", "defaults"):
        gain = best[f"{name}, one core"].solving / best[f"{name}, all cores"].solving
        print(f"  {name}: all cores solve {gain:.2f} times as fast as one")
    print(f"  {'compilation':20}{first.seconds - best['defaults, all cores'].seconds:6.1f} s")


def start_up() -> None:
    def seconds(*arguments: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    bare, helped = (min(seconds(*own) for _ in range(5)) for own in (("-c", ""), ("-m", "pit3d", "--help")))
    print(f"pit3d --help takes {helped:.2f} s, {helped / bare:.1f} times as long as Python alone")


if __name__ == "__main__":
    kernel_speed()
    start_up()
    whole_run(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "data_samples" / "pit.obj")
