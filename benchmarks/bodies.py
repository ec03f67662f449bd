"""What the search for bodies adds to a run: on the sample, and on a real pit with twenty random faults.

python benchmarks/bodies.py [SURFACE]
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import pit3d
from pit3d.analysis.prepare import survey_site
from pit3d.site.model import load_site

SAMPLE = Path(__file__).parents[1] / "data_samples" / "site.toml"
FAULTS = 20
MATERIALS = {
    "rock": {"unit_weight": 26, "cohesion": 200, "friction_angle": 35},
    "gouge": {"unit_weight": 22, "cohesion": 25, "friction_angle": 25},
}


def timed(name: str, project: dict[str, Any], **analysis: object) -> float:
    """Run on every core, and say how long that took, and how much of it went on the bodies."""
    starts: dict[str, float] = {}

    def note(stage: str, *_: int) -> None:
        starts.setdefault(stage, time.perf_counter())

    given = pit3d.load_project(project | {"analysis": project.get("analysis", {}) | analysis})
    start = time.perf_counter()
    results = pit3d.run(given, progress=note)
    seconds = time.perf_counter() - start
    in_3d = starts["Solving sections"] - starts.get("Seeking bodies in 3D", starts["Solving sections"])
    count = len(results.tables["sliding_bodies"]["body"])
    print(f"{name}: {seconds:.0f} s, of which {in_3d:.0f} s on {count} bodies", flush=True)
    return seconds


def with_faults(project: dict[str, Any]) -> dict[str, Any]:
    """Planes with no end, that dip 35 to 88° any way, each through a random point of the wall."""
    site, random = load_site(pit3d.load_project(project)), np.random.default_rng(0)
    survey = survey_site(site)
    points = survey.cells.centres[survey.is_wall] + np.append(site.ground.origin, 0.0)
    faults = [
        {"material": "gouge", "point": point, "dip": random.uniform(35, 88), "dip_direction": random.uniform(0, 360)}
        for point in random.choice(points, FAULTS).tolist()
    ]
    return project | {"geology": {"default": "rock", "faults": faults}}


def main() -> None:
    if len(sys.argv) == 1:
        sample = pit3d.load_project(SAMPLE).model_dump(by_alias=True, exclude_unset=True)
        on, off = timed("the sample", sample), timed("with the search off", sample, bodies=False)
        print(f"the search adds {on / off - 1:.0%}")
        return
    bare = {"surfaces": {"pit": sys.argv[1]}, "materials": MATERIALS, "geology": {"default": "rock"}}
    faulted = with_faults(bare)
    timed("no faults, by Bishop", bare, methods=["bishop"])
    timed(f"{FAULTS} faults, by Bishop", faulted, methods=["bishop"])
    timed("with the search off", faulted, methods=["bishop"], bodies=False)


if __name__ == "__main__":
    main()
