"""How far the search for bodies that break out through the rock stops above one with about ten times the trials.

    python benchmarks/break_outs.py [COUNT [FIRST SEED]]

Each wall has a gentle seam, which may pass under its toe, and a steep fault that crosses it obliquely.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import pit3d
from pit3d.runtime.workers import cores
from pit3d.search.bodies import optimiser, places

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from shapes import benched, plane
from wedges import Plane, faulted, north_wall

_descended, _is_within = optimiser._descended, places._is_within


def _farther(trials: Any, genes: Any, height: float, halvings: int, most: int, *more: Any, **named: Any) -> float:
    return _descended(trials, genes, height, halvings + 1, 3 * most, *more, **named)


THOROUGH: dict[str, Any] = {
    "FIRST_BREAKS": np.vstack(
        [
            optimiser._planes(tuple(range(5, 126, 12)), range(30, 331, 12)),
            optimiser._planes(tuple(range(20, 96, 15)), range(60, 301, 20), (0.3, 0.8, 1.5, 2.2)),
        ]
    ),
    "SECOND_BREAKS": optimiser._planes((15, 35, 55, 80), range(60, 301, 30), (0, 0.2, 0.5, 1, 1.6)),
    "STARTS": 5,
    "WORTH_ADDING": 3.0,
    "_descended": _farther,
}


def measure(seed: int) -> tuple[float, float]:
    """The least n of the bodies above the bench scale: by the usual search, and by the thorough one."""
    draw = np.random.default_rng(seed).uniform
    seam = Plane(draw(0, 25), 180 + draw(-40, 40), 10, 22, (0, 0, draw(-25, 40)))
    fault = Plane(draw(47, 80), 180 + draw(31, 70) * np.sign(draw(-1, 1)), 10, 22, (0, draw(0, 120), 0))
    rock = {"unit_weight": 26, "cohesion": draw(200, 600), "friction_angle": 38}

    def least() -> float:
        with tempfile.TemporaryDirectory() as folder:
            project = faulted(Path(folder), north_wall(benched(8)), plane(3000, 120.0), [seam, fault], rock)
            bodies = pit3d.run(project, workers=1).tables["sliding_bodies"]
        return float(bodies["n"][(bodies["scale"] != "bench") & ~bodies["chip"]].min())

    usual = least()
    closer = mock.patch.object(places, "_is_within", lambda *given: _is_within(*given[:2], *np.divide(given[2:], 1.7)))
    with mock.patch.multiple(optimiser, **THOROUGH), closer:
        return usual, least()


def main() -> None:
    count, first = (int(value) for value in (*sys.argv[1:], *("40", "100")[len(sys.argv) - 1 :]))
    with ProcessPoolExecutor(cores()) as pool:
        usual, thorough = np.array(list(pool.map(measure, range(first, first + count)))).T
    ratios = usual / thorough
    for k in np.flatnonzero(ratios > 1.05):
        print(f"seed {first + k}: {usual[k]:.2f} for {thorough[k]:.2f}")
    print(f"{count} walls: median ratio {np.median(ratios):.3f}, from {ratios.min():.2f} to {ratios.max():.2f}")


if __name__ == "__main__":
    main()
