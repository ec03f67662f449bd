"""Compiled code checks no bounds and clears no memory, so that is done for it here."""

import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from shapes import ROCK, analysed, benched, cell_geometry, painted_share, project, round_pit, write_case

import pit3d
from pit3d.search.case import CaseSearch
from pit3d.search.circles import NONE, WINDOW, trial_circle
from pit3d.search.optimiser import ROW, Task, factor, solve_nodes
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.slices.methods import AXISYMMETRIC_BISHOP, BISHOP, new_scratch

ONE_MATERIAL = """
import numpy as np
from pit3d.solvers.columns import one_material
print(one_material(np.array([-2.0, 0, 1, 4]), np.array([0.0, 0, 1, 1]))[1]["base"].max())
"""


def test_the_lowest_layer_has_no_bottom_whatever_was_in_memory():
    dirty = os.environ | {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0", "MALLOC_PERTURB_": "64"}
    done = subprocess.run([sys.executable, "-c", ONE_MATERIAL], env=dirty, capture_output=True, text=True, check=True)
    assert float(done.stdout) == FAR_BELOW


@numba.njit
def both_ways(model, task, window, trials):
    """Bishop's factor as a search gets it, and from the slice table."""
    factors = np.full((len(trials), 2), np.inf)
    for i in range(len(trials)):
        factors[i, 0] = factor(model, task, window[0], trials[i], 16)
        count, _, pivot, _ = trial_circle(model, trials[i], 16, task.scratch.nodes)
        if count and trials[i, 1] > trials[i, 0]:
            factors[i, 1] = solve_nodes(model, task, window[0], count, pivot, trials[i, 3] >= 0.5)
    return factors


@pytest.mark.parametrize("seed", range(12))
def test_the_short_cut_for_uniform_ground_equals_the_slice_table(tmp_path, seed):
    random = np.random.default_rng(seed)
    ground = [(-90, 0), *benched(4, angle=[70, 89.99, 45][seed % 3]), (200, 60)]
    extras = [
        {},
        {"seismic_kh": 0.1, "loads": [{"x": [60, 90], "pressure": 300}]},
        {"water": [[-90, -3], [0, -3], [200, 45]]},
        {"water": [[-90, 8], [200, 8]], "tension_crack": {"depth": 6, "water_fill": 0.5}},
    ][seed % 4]
    model = CaseSearch(write_case(tmp_path / "case.json", ground, ROCK, **extras), "bishop").models()[1]
    model = model._replace(crack_factor=0.0 if model.crack_zone else 1.3)
    end = model.columns["distance"][-1]
    trials = np.full((2000, ROW), float(NONE))
    trials[:, :4] = random.uniform((0.2 * end, 0.3 * end, 0, 0), (0.5 * end, end, 1, 1), (2000, 4))
    trials[::5, 0] = random.choice(model.columns["distance"][:-2], 400)  # on a corner
    method, axis = (AXISYMMETRIC_BISHOP, -40.0) if seed >= 8 else (BISHOP, math.nan)
    task = Task(
        method, axis, np.empty(0), np.empty(0, np.int64), False, new_scratch(model, 18), np.empty((3, ROW)), np.zeros(2)
    )
    quick, by_table = both_ways(model, task, np.array([(0, 0, end, 0, 0, end, 0, math.inf, 0.5)], WINDOW), trials).T
    assert np.isfinite(by_table).sum() > 500
    assert 1 / quick == pytest.approx(1 / by_table, abs=1e-6)


def test_a_fine_mesh_keeps_its_factors_in_fewer_cells(tmp_path, monkeypatch):
    pit = round_pit(80, lambda bearing: benched(3, berm=4 if bearing < 90 else 12), apron=60, sides=400)
    usual = analysed(tmp_path, pit, analysis={"limit_angles": False})
    monkeypatch.setattr("pit3d.site.cells.MOST_CELLS", 1000)
    monkeypatch.setattr("pit3d.sections.normal.WORTH_THREADS", 0)
    thrifty = pit3d.run(project(tmp_path, pit, analysis={"limit_angles": False}), workers=2)
    assert len(thrifty.triangles) < 0.6 * len(usual.triangles)
    assert cell_geometry(thrifty)[1].sum() == pytest.approx(cell_geometry(usual)[1].sum())
    assert painted_share(thrifty) > 0.99
    assert np.nanmin(thrifty.cells["margin"]) == pytest.approx(np.nanmin(usual.cells["margin"]), rel=0.01)
