"""What seepage and a large grid of pore pressures add to the run of a real pit.

python benchmarks/groundwater.py SURFACE

Each run is a process of its own, on every core. Its memory is the peak of it and its children together.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import pit3d
from pit3d.analysis.prepare import layout_of, survey_site
from pit3d.sections import seepage
from pit3d.sections.interior import cut_interior
from pit3d.site.model import load_site

PROJECT = """
[surfaces]
pit = {pit}
[materials.rock]
unit_weight = 26
cohesion = 200
friction_angle = 35
[water]
{water}
"""
POINTS = (160, 160, 80)


def write_project(path: Path, pit: str, water: str) -> Path:
    path.write_text(PROJECT.format(pit=json.dumps(str(Path(pit).resolve())), water=water))
    return path


def measured(name: str, project: Path) -> tuple[float, float]:
    """The seconds and the MB of a run."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "pit3d", "run", str(project), "-o", str(project.with_suffix(""))]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            try:
                own = psutil.Process(run.pid)
                peak = max(peak, sum(each.memory_info().rss for each in (own, *own.children(recursive=True))))
            except psutil.Error:
                pass
            time.sleep(0.1)
    assert run.returncode == 0
    seconds = time.perf_counter() - start
    print(f"{name}: {seconds:.0f} s, {peak / 1e6:.0f} MB", flush=True)
    return seconds, peak / 1e6


def time_one_solve(project: Path) -> None:
    site = load_site(pit3d.load_project(project))
    times = []
    for section in layout_of(site, survey_site(site)).sections:
        seepage._solved.cache_clear()
        start = time.perf_counter()
        interior = cut_interior(site, section.profile, site.scenarios[0], section.wall.slope.toe_x)
        times.append((time.perf_counter() - start, interior.is_unsettled))
    seconds, failures = np.array(times[1:]).T
    print(f"one solve: {np.median(seconds):.3f} s, at most {seconds.max():.3f}; {failures.sum():.0f} did not converge")


def write_grid(path: Path, box: np.ndarray, level: float, jitter: float) -> None:
    """Still water at a level, as pressures at points that are scattered by a share of their spacing."""
    axes = [np.linspace(low, high, count) for low, high, count in zip(*box, POINTS, strict=True)]
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    points += jitter * np.ptp(box, axis=0) / POINTS * np.random.default_rng(0).uniform(-1, 1, points.shape)
    table = np.column_stack([points, 9.81 * (level - points[:, 2])])
    np.savetxt(path, table, "%.2f", ",", header="x,y,z,pore pressure (kPa)", comments="")


def main(pit: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        site = load_site(pit3d.load_project(write_project(folder / "dry.toml", pit, "")))
        box = site.bounds + np.append(site.ground.origin, 0.0)
        floor, high = box[0, 2], f"level = {box[:, 2] @ (0.2, 0.8):.0f}"
        seeping = write_project(folder / "seepage.toml", pit, high + "\nseepage = { distance = 800 }")
        time_one_solve(seeping)
        fixed, _ = measured("a fixed table", write_project(folder / "fixed.toml", pit, high))
        print(f"  {measured('seepage', seeping)[0] / fixed:.1f} times that")

        still = measured("a table at the floor", write_project(folder / "still.toml", pit, f"level = {floor}"))
        for kind, jitter in (("regular", 0.0), ("scattered", 0.4)):
            write_grid(folder / "grid.csv", box + np.array([(-300, -300, -150), (300, 300, 0)]), floor, jitter)
            project = write_project(folder / f"{kind}.toml", pit, 'grid = "grid.csv"')
            added = np.subtract(measured(f"{np.prod(POINTS):,} {kind} points", project), still)
            print("  adds {:.0f} s and {:.0f} MB".format(*added))


if __name__ == "__main__":
    main(sys.argv[1])
