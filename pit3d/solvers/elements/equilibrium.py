"""The greatest factor at which one mesh comes to rest."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.solvers.elements.assembly import System
from pit3d.solvers.elements.plasticity import reduced, update_stresses
from pit3d.solvers.strength import Strengths

LEAST_FACTOR, MOST_FACTOR = 0.1, 20.0
BALANCED = 2e-3  # the unbalanced forces' work, as a share of the work of the shear stresses that resist them
MOMENTUM = 0.9
MOST_STEPS, CHECK_EVERY = 800, 10
HOPELESS = 0.03  # an imbalance that ends a trial early, once it has stopped falling


class Problem(NamedTuple):
    system: System
    forces: Floats
    materials: Ints  # of each Gauss point
    tensions: Floats  # that each can carry
    strengths: Strengths


class State(NamedTuple):
    factor: float
    is_at_rest: bool
    stresses: Floats  # (g, 4), effective
    plastic: Floats  # (g,)
    moved: Floats  # the free displacements, less the elastic ones under the same loads
    flow: Floats  # how they were changing at the end


class Bracket(NamedTuple):
    standing: State | None
    failing: State | None
    trials: Floats  # rows of factor, greatest displacement, and 1 if it came to rest


def bracket(problem: Problem, first: float, stride: float, width: float) -> Bracket:
    """Step up from `first`, then halve down to `width`. Each trial starts from the last that stood."""
    points, elastic = len(problem.materials), problem.system.solve(problem.forces)
    unloaded = State(0.0, True, np.zeros((points, 4)), np.zeros(points), -elastic, 0 * elastic)
    standing, failing, factor, trials = None, None, max(first, LEAST_FACTOR), []
    while True:
        state = settle(problem, standing or unloaded, factor)
        trials.append((factor, np.hypot(*at_nodes(problem.system, state.moved).T).max(), state.is_at_rest))
        standing, failing = (state, failing) if state.is_at_rest else (standing, state)
        if standing and failing:
            if failing.factor < (1 + width) * standing.factor:
                break
            factor = min(math.sqrt(standing.factor * failing.factor), stride * standing.factor)
        elif factor == (MOST_FACTOR if standing else LEAST_FACTOR):
            break
        elif standing:
            factor = min(factor * stride ** max(len(trials) - 30, 1), MOST_FACTOR)
        else:
            factor = max(factor / max(stride, 1.1) ** (1 + len(trials)), LEAST_FACTOR)
    return Bracket(standing, failing, np.array(trials))


def settle(problem: Problem, start: State, factor: float) -> State:
    """Iterate on the elastic stiffness, with a momentum that is dropped whenever it runs against the forces."""
    system, envelopes = problem.system, reduced(problem.strengths, factor)
    stresses, plastic, moved = start.stresses.copy(), start.plastic.copy(), start.moved.copy()
    flow, history = np.zeros(len(moved)), []
    correction = system.solve(problem.forces - system.force @ stresses.ravel())
    rounding = 1e-18 * (problem.forces @ system.solve(problem.forces))
    for step in range(1, MOST_STEPS + 1):
        flow += correction
        moved += flow
        strains = (system.strain @ flow).reshape(-1, 4)
        update_stresses(
            stresses, plastic, strains, system.moduli, problem.materials, problem.tensions, envelopes, problem.strengths
        )
        unbalanced = problem.forces - system.force @ stresses.ravel()
        correction = system.solve(unbalanced)
        if step % CHECK_EVERY == 0:
            work = unbalanced @ correction
            resisted = system.volumes.ravel() @ (_diameter(stresses, 2) / 2 * shear_strains(system, correction))
            if work <= BALANCED * resisted + rounding:
                return State(factor, True, stresses, plastic, moved, flow)
            history.append(work / max(resisted, 1e-300))
            if len(history) >= 12 and min(history[-6:]) > max(HOPELESS, 0.9 * min(history[-12:-6])):
                break
        flow *= MOMENTUM if unbalanced @ flow > 0 else 0.0
    return State(factor, False, stresses, plastic, moved, flow + correction)


def at_nodes(system: System, free: Floats) -> Floats:
    nodal = np.zeros(system.free.shape)
    nodal[system.free] = free
    return nodal


def shear_strains(system: System, free: Floats) -> Floats:
    """The greatest in the section's plane, at each Gauss point."""
    return _diameter((system.strain @ free).reshape(-1, 4), 1)


def _diameter(components: Floats, shear_scale: int) -> Floats:
    """The diameter of Mohr's circle."""
    return np.hypot(components[:, 0] - components[:, 1], shear_scale * components[:, 2])
