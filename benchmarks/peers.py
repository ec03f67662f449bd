"""pit3d beside the open programs, on one core: the same circles, and each program's own search.

python benchmarks/peers.py [FOLDER]

The peers are installed from PyPI into an environment of their own in FOLDER, by default .venv-peers.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from circles import SLICES, centre_and_radius, random_trials, solve_all
from peer_runs import Slope, Timed, timed

import pit3d
from pit3d.search.case import CaseSearch
from pit3d.solvers.slices.methods import CODES

PEERS = ("pyslope==1.4.0", "lythosle==0.1.0", "xslope==1.1.1")
SHARED_CIRCLES, OWN_CIRCLES = 50, 50_000
SLOPES: dict[str, Slope] = {
    "ACADS 1(a)": {"ground": [[0, 25], [30, 25], [50, 35], [90, 35]], "base": 20}
    | {"unit_weight": 20, "cohesion": 3, "friction_angle": 19.6},
    "A 300 m rock wall at 45°": {"ground": [[-600, 0], [0, 0], [300, 300], [1000, 300]], "base": -300}
    | {"unit_weight": 26, "cohesion": 500, "friction_angle": 35},
}


def peers_python(folder: Path) -> Path:
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
    return python


def write_case(slope: Slope, path: Path) -> Path:
    ground, rock = slope["ground"], {key: slope[key] for key in ("unit_weight", "cohesion", "friction_angle")}
    region = {"material": "rock", "polygon": [*ground, [ground[-1][0], slope["base"]], [ground[0][0], slope["base"]]]}
    path.write_text(json.dumps({"ground": ground, "materials": {"rock": rock}, "regions": [region]}))
    return path


def by_pit3d(case: Path) -> tuple[Timed, list[list[float]]]:
    """Its search is timed from the case file to the answer. Also gives the circles that the peers are to solve."""
    model = CaseSearch(case, "bishop").models()[1]
    windows, trials = random_trials(model, OWN_CIRCLES)

    tasks: dict[str, Callable[[], Any]] = {
        "bishop search": lambda: pit3d.solve_section(case, "bishop").n,
        "bishop circles": lambda: solve_all(model, windows, CODES["bishop"], trials),
        "spencer circles": lambda: solve_all(model, windows, CODES["spencer"], trials),
    }
    for work in tasks.values():
        work()  # to load the compiled code
    circles = [centre_and_radius(model, trial) for trial in trials[:SHARED_CIRCLES]]
    return {name: timed(work) for name, work in tasks.items()}, circles


def compare(task: str, answers: dict[str, Timed]) -> None:
    """For circles, the factor shown is the mean over those that every program solved."""
    found: dict[str, tuple[float, Any]] = {name: own[task] for name, own in answers.items() if task in own}
    if task.endswith("circles"):
        solved = np.all([np.isfinite(factors[:SHARED_CIRCLES]) for _, factors in found.values()], axis=0)
        found = {name: (s / len(n), np.mean(np.array(n[:SHARED_CIRCLES])[solved])) for name, (s, n) in found.items()}
    for name, (seconds, n) in found.items():
        pace = f"{1 / seconds:,.0f} a second" if task.endswith("circles") else f"{1000 * seconds:,.1f} ms"
        print(f"  {task:16}{name:9}{pace:>19}   n {n:.4f}{seconds / found['pit3d'][0]:9,.0f} times pit3d's time")
    own = found.pop("pit3d")[1]
    print(f"  {'':16}pit3d's n is {own / min(n for _, n in found.values()) - 1:+.2%} from the peers' least")


def main(folder: Path) -> None:
    python = peers_python(folder)
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for name, slope in SLOPES.items():
        with tempfile.TemporaryDirectory() as scratch:
            own, circles = by_pit3d(write_case(slope, Path(scratch) / "case.json"))
        asked = json.dumps(slope | {"circles": circles, "slices": SLICES})
        command = [python, Path(__file__).with_name("peer_runs.py")]
        done = subprocess.run(command, input=asked, capture_output=True, text=True, env=one_thread, check=False)
        if done.returncode:
            sys.exit(done.stderr[-3000:])
        print(name)
        for task in own:
            compare(task, {"pit3d": own} | json.loads(done.stdout))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else ".venv-peers"))
