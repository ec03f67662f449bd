"""The size and time of a run's tasks, and what the client and a Dask scheduler spend on each.

python benchmarks/cluster.py PROJECT.toml|SURFACE
"""

import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from distributed import LocalCluster

import pit3d
from pit3d.runtime.cluster import Cluster
from pit3d.runtime.workers import LocalCores

ROCK = {"cohesion": 200, "friction_angle": 35, "unit_weight": 26}


def main(source: Path) -> None:
    is_project = source.suffix == ".toml"
    project = pit3d.load_project(source if is_project else {"surfaces": {"pit": source}, "materials": {"rock": ROCK}})
    seconds: list[float] = []
    sent: list[int] = []
    answers: list[Any] = []

    def measured(_: object, function: Callable[[Any], Any], items: Sequence[Any], report: Any) -> list[Any]:
        sent.extend(len(pickle.dumps(each)) for each in (function, *items))
        function(items[0])  # to load the kernels
        for item in items:
            start = time.perf_counter()
            answers.append(function(item))
            seconds.append(time.perf_counter() - start)
            report(len(answers), answers[-1])
        return answers

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(LocalCores, "map", measured):
        start = time.perf_counter()
        pit3d.run(project, folder, workers=1)
        serial = time.perf_counter() - start - sum(seconds) - seconds[0]
    returned = np.mean([len(pickle.dumps(answer)) for answer in answers])
    print(
        f"{len(seconds)} tasks: {sum(seconds):.1f} s in all, the mean {np.mean(seconds):.3f}, most {max(seconds):.2f}"
    )
    print(f"The client alone: {serial:.1f} s, {serial / sum(seconds):.2f} times the tasks' time")
    print(
        f"The site {sent[0] / 1e6:.1f} MB, a task {np.mean(sent[1:]) / 1e3:.1f} kB, an answer {returned / 1e3:.0f} kB"
    )

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as own, Cluster(own.scheduler_address) as cluster:
        cluster.map(bytes, [1], lambda *_: None)
        start = time.process_time()  # of the client and the scheduler, which share this process
        cluster.map(bytes, [int(returned)] * 1000, lambda *_: None)
        passing = (time.process_time() - start) / 1000
    pickled, start = [pickle.dumps(answer) for answer in answers], time.process_time()
    for answer in pickled:
        pickle.loads(answer)
    each = passing + (time.process_time() - start) / len(pickled)
    print(f"Passing a task and its answer: {1000 * each:.1f} ms, so {np.mean(seconds) / each:.0f} cores are kept busy")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
