"""A real Dask cluster, of separate processes on the loopback address."""

import contextlib
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest
from shapes import ROCK, benched, project, round_pit

import pit3d
from pit3d import InputError
from pit3d.runtime import cluster

distributed = pytest.importorskip("distributed")
STRENGTHS = ("--cohesion", 200, "--friction-angle", 35, "--unit-weight", 26)


@contextlib.contextmanager
def running(workers, folder):
    """The scheduler, and its workers' processes. No nanny starts one again."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    here = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, **here) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--nthreads", "2", "--no-dashboard", "--local-directory", str(folder)]
        children = [subprocess.Popen(command, **quiet) for _ in range(workers)]
        try:
            if workers:
                scheduler.wait_for_workers(workers, timeout=120)
            yield scheduler, children
        finally:
            for child in children:
                child.kill()
                child.wait()


@pytest.fixture
def site(tmp_path):
    (tmp_path / "in").mkdir()
    joints = [{"dip": 40, "dip_direction": 270, "cohesion": 80, "friction_angle": 30}]
    fault = {"material": "waste", "point": [0, 100, 15], "dip": 55, "dip_direction": 130}
    return project(
        tmp_path / "in",
        round_pit(90, lambda bearing: benched(3, berm=5 + bearing / 60), apron=80, sides=48),
        materials={"jointed": ROCK | {"joints": joints}},
        geology={"layers": [{"material": "jointed", "base": 30}], "faults": [fault]},
        scenarios={"dry": {}, "wet": {"water": {"level": 12}}},
        analysis={"limit_angles": False},
    )


def assert_equal(one, other):
    np.testing.assert_equal(one.tables, other.tables)
    np.testing.assert_equal(one.cells, other.cells)


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_with_no_files_and_with_a_worker_killed(site, tmp_path):
    local = pit3d.run(site, workers=1)
    assert len(local.tables["sliding_bodies"]["n"])
    with running(2, tmp_path) as (scheduler, children):
        assert_equal(pit3d.run(site, scheduler=scheduler.scheduler_address), local)

        def sabotage(stage, done, total):
            if (stage, done) == ("Solving sections", 0):
                shutil.rmtree(tmp_path / "in")
            if (stage, done) == ("Solving sections", 3):
                assert total > 20
                children[0].kill()

        pit3d.run(site, tmp_path / "out", scheduler=scheduler.scheduler_address, progress=sabotage)
        assert len(scheduler.scheduler.workers) == 1
    assert_equal(pit3d.read_results(tmp_path / "out"), local)


@pytest.mark.slow
def test_a_lost_scheduler_is_a_clear_error_and_the_next_run_resumes(site, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTING", 2.0)
    with running(1, tmp_path) as (scheduler, _):

        def sabotage(stage, done, _):
            if (stage, done) == ("Solving sections", 5):
                scheduler.close()

        with pytest.raises(InputError, match="stopped answering"):
            pit3d.run(site, tmp_path / "out", scheduler=scheduler.scheduler_address, progress=sabotage)
    assert not (tmp_path / "out" / "results.hdf").exists()
    resumed = pit3d.run(site, tmp_path / "out", workers=1)
    assert resumed.solved_sections <= len(resumed.tables["sections"]["section"]) - 5


@pytest.mark.slow
def test_another_version_on_a_worker_is_refused(site, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "source_digest", lambda: b"another")
    with running(1, tmp_path) as (scheduler, _), pytest.raises(InputError, match="another version"):
        pit3d.run(site, scheduler=scheduler.scheduler_address)


def test_a_cluster_with_no_workers_is_not_waited_on_for_ever(site, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WITHOUT_WORKERS", 1.5)
    with running(0, tmp_path) as (scheduler, _), pytest.raises(InputError, match="no worker"):
        pit3d.run(site, scheduler=scheduler.scheduler_address)


def test_an_unreachable_scheduler_is_a_clear_error(command, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECTING", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and it does not listen
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "", "carrier://127.0.0.1:1"):
            status, _, errors = command("run", "pit.obj", *STRENGTHS, "--scheduler", address)
            assert (status, f"No Dask scheduler answers at {address!r}" in errors) == (2, True)
    assert not (tmp_path / "out").exists()
    assert "Give one" in command("run", "pit.obj", *STRENGTHS, "--scheduler", "", "--workers", 2)[2]
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pit3d[dask]" in command("run", "pit.obj", *STRENGTHS, "--scheduler", "")[2]
