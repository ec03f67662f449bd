"""Random circles on a plain slope, each built, sliced and solved by the kernels that a search calls."""

import math

import numba
import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.search.circles import NONE, WINDOW, trial_circle
from pit3d.search.optimiser import ROW, Task, factor
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import new_scratch

SLICES = 50


def random_trials(model: Model, count: int) -> tuple[Records, Floats]:
    """A window over a ground of four points, and circles from the foot of its face to behind its crest."""
    _, toe, crest, end = model.columns["distance"]
    trials, face = np.full((count, ROW), float(NONE)), crest - toe
    low, high = (toe, crest + 0.05 * face, 0.25, 0), (toe + 0.2 * face, crest + 0.5 * face, 0.7, 0)
    trials[:, :4] = np.random.default_rng(0).uniform(low, high, (count, 4))
    return np.array([(0, toe, crest, crest, 0, end, 0, math.inf, 0)], WINDOW), trials


def centre_and_radius(model: Model, trial: Floats) -> list[float]:
    return list(trial_circle(model, trial.copy(), SLICES, new_scratch(model, SLICES + 2).nodes)[1:])


def solve_all(model: Model, windows: Records, method: int, trials: Floats) -> Floats:
    scratch = new_scratch(model, SLICES + 2)
    task = Task(method, math.nan, np.empty(0), np.empty(0, np.int64), False, scratch, np.empty((3, ROW)), np.zeros(2))
    return _factors(model, task, windows, trials)


@numba.njit
def _factors(model: Model, task: Task, windows: Records, trials: Floats) -> Floats:
    factors = np.empty(len(trials))
    for i in range(len(trials)):
        factors[i] = factor(model, task, windows[0], trials[i], SLICES)
    return factors
