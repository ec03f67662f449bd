"""The free search: a pattern search on the corners of a polyline, starting from the best of the other families.

A state is an array of corners. The first holds the exit's distance along the ground; the last, the entry's distance
and the crack's depth; the others, x and z.
"""

import math

import numpy as np

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import allocating_kernel, inner_kernel, kernel
from pit3d.search.admissible import can_slide
from pit3d.search.circles import DEEPEST_CRACK, span
from pit3d.search.optimiser import Task, passes_beneath, solve_nodes
from pit3d.solvers.model import Model, deepest_crack, distance_at, ground_level, ground_point

FEWEST_CORNERS, MOST_CORNERS = 5, 48
MATCHED = 1.03  # a polyline whose factor is within this of the starting surface's has enough corners to stand for it
SHORTEST = 0.01  # of the slide's length; a segment is not split below this
KINK = math.sin(math.radians(10))  # a corner this sharp also moves along its two segments
END_STEP = 0.04  # of the slide's length: the first move of an end, or of a corner along a segment
BEND_STEP = 0.12  # the first move of a corner across the surface, as the radians by which that bends it
LAST_STEP = 0.05  # as a share of the first; finer ones change the factor by less than the slicing does
MOST_SWEEPS, MOST_STRIDES = 40, 6  # over all the corners; and onward in a direction that has paid
LEAST_GAIN = 1e-3  # of the factor, at the first step; a sweep that gains less has stalled
ACROSS, ALONG_LOWER, ALONG_UPPER, SEGMENT, MOVES = range(5)


@allocating_kernel
def polish(
    model: Model, task: Task, window: Records, start: Floats, n: float, corners: int, pieces: int
) -> tuple[Floats, float]:
    """Improve the surface `start`, of factor `n`, as a polyline of about `corners` corners: its points and factor."""
    state, trial, before, points = (
        np.empty((MOST_CORNERS, 2)),
        np.empty((MOST_CORNERS, 2)),
        np.empty((MOST_CORNERS, 2)),
        np.empty((MOST_CORNERS, 2)),
    )
    signs, kept = np.empty((MOST_CORNERS, MOVES)), np.zeros(len(start), np.bool_)
    kept[0] = kept[len(start) - 1] = True
    count, best = 2, math.inf
    while count < MOST_CORNERS - 1:  # take corners from `start`, the farthest first, until it is matched
        added = _keep_farthest(start, kept)
        if added and count + 1 < FEWEST_CORNERS:
            count += 1
            continue
        count = _state_of(model, start, kept, state)
        best = _factor(model, task, window, state, count, points, pieces)
        if best < MATCHED * n or not added:
            break

    step = 1.0
    while best < math.inf:
        best = _descend(model, task, window, state, trial, before, points, signs, count, best, step, pieces)
        _place(model, state, count, points)
        finer = _split(state, points, count, trial) if count < corners else count
        if finer == count:
            break
        count, step = finer, 0.5
        _assign(trial, state, count)
        best = _factor(model, task, window, state, count, points, pieces)
    _place(model, state, count, points)
    return points[:count], best


@inner_kernel
def _length(run: float, rise: float) -> float:
    return math.sqrt(run * run + rise * rise)  # math.hypot takes several times as long


@inner_kernel
def _keep_farthest(nodes: Floats, kept: Records) -> bool:
    first, farthest, greatest = 0, -1, 1e-6
    for last in range(1, len(nodes)):
        if kept[last]:
            run, rise = nodes[last, 0] - nodes[first, 0], nodes[last, 1] - nodes[first, 1]
            for i in range(first + 1, last):
                away = abs((nodes[i, 1] - nodes[first, 1]) * run - (nodes[i, 0] - nodes[first, 0]) * rise) / _length(
                    run, rise
                )
                if away > greatest:
                    farthest, greatest = i, away
            first = last
    kept[farthest] = True
    return farthest >= 0


@inner_kernel
def _state_of(model: Model, nodes: Floats, kept: Records, state: Floats) -> int:
    count = 0
    for i in range(len(nodes)):
        if kept[i]:
            state[count, 0], state[count, 1] = nodes[i, 0], nodes[i, 1]
            count += 1
    state[0, 0] = distance_at(model.columns, nodes[0, 0])
    _set_end(model, state, count, state[count - 1, 0], state[count - 1, 1])
    return count


@inner_kernel
def _set_end(model: Model, state: Floats, count: int, x: float, z: float) -> None:
    state[count - 1, 0], state[count - 1, 1] = distance_at(model.columns, x), ground_level(model.columns, x) - z


@inner_kernel
def _place(model: Model, state: Floats, count: int, points: Floats) -> None:
    """A state's points. Its crack is first brought within what is allowed there."""
    _assign(state, points, count)
    _, points[0, 0], points[0, 1] = ground_point(model.columns, state[0, 0])
    column, x, z = ground_point(model.columns, state[count - 1, 0])
    depth = state[count - 1, 1]
    if model.crack_zone > 0:
        depth = model.crack_zone if depth > model.crack_zone / 2 else 0.0
    else:
        deepest = deepest_crack(model, column, x) if model.crack_factor > 0 else 0.0
        depth = max(min(depth, deepest, DEEPEST_CRACK * (z - points[0, 1])), 0.0)
    state[count - 1, 1], points[count - 1, 0], points[count - 1, 1] = depth, x, z - depth


@inner_kernel
def _factor(model: Model, task: Task, window: Records, state: Floats, count: int, points: Floats, pieces: int) -> float:
    leaves, enters = state[0, 0], state[count - 1, 0]
    if not (
        window["exit_from"] - 1e-6 <= leaves <= window["exit_to"] + 1e-6
        and window["entry_from"] - 1e-6 <= enters <= window["entry_to"] + 1e-6
        and leaves < enters
    ):
        return math.inf
    if not window["least_span"] - 1e-6 <= span(model.columns, leaves, enters) <= window["most_span"] + 1e-6:
        return math.inf
    _place(model, state, count, points)
    if not (passes_beneath(task.stations, leaves, enters) and can_slide(model, points, count)):
        return math.inf
    node_count = divide(points, count, pieces, task.scratch.nodes)
    return solve_nodes(model, task, window, node_count, math.nan, state[count - 1, 1] > 0)


@kernel
def divide(points: Floats, count: int, pieces: int, nodes: Floats) -> int:
    """Nodes that cut a polyline into about `pieces` equal lengths, with one on every corner."""
    length = 0.0
    for i in range(count - 1):
        length += _length(points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1])
    nodes[0, 0], nodes[0, 1], made = points[0, 0], points[0, 1], 1
    for i in range(count - 1):
        run, rise = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        parts = max(int(pieces * _length(run, rise) / length + 0.5), 1)
        for k in range(1, parts + 1):
            nodes[made, 0], nodes[made, 1] = points[i, 0] + run * k / parts, points[i, 1] + rise * k / parts
            made += 1
    return made


@inner_kernel
def _split(state: Floats, points: Floats, count: int, finer: Floats) -> int:
    """Write a state with a corner in the middle of each segment that is long enough, and return its count."""
    shortest = SHORTEST * _length(points[count - 1, 0] - points[0, 0], points[count - 1, 1] - points[0, 1])
    made = 0
    for i in range(count):
        finer[made, 0], finer[made, 1] = state[i, 0], state[i, 1]
        made += 1
        room = i < count - 1 and made + count - i < MOST_CORNERS
        if room and _length(points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]) > 4 * shortest:
            finer[made, 0], finer[made, 1] = (
                (points[i, 0] + points[i + 1, 0]) / 2,
                (points[i, 1] + points[i + 1, 1]) / 2,
            )
            made += 1
    return made


@inner_kernel
def _assign(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i, 0], target[i, 1] = source[i, 0], source[i, 1]


@inner_kernel
def _descend(
    model: Model,
    task: Task,
    window: Records,
    state: Floats,
    trial: Floats,
    before: Floats,
    points: Floats,
    signs: Floats,
    count: int,
    best: float,
    step: float,
    pieces: int,
) -> float:
    """Move each corner in turn, in place, and return the least factor."""
    for i in range(count):
        for move in range(MOVES):
            signs[i, move] = 1.0
    for _ in range(MOST_SWEEPS):
        if step < LAST_STEP:
            break
        _assign(state, before, count)
        start = best
        for i in range(count - 1, -1, -1):
            for move in range(MOVES):
                for _ in range(2):
                    _assign(state, trial, count)
                    _place(model, trial, count, points)
                    if not _move(model, trial, points, count, i, move, signs[i, move] * step):
                        break
                    n = _factor(model, task, window, trial, count, points, pieces)
                    if n < best:
                        best = n
                        _assign(trial, state, count)
                        break
                    signs[i, move] = -signs[i, move]
        for _ in range(MOST_STRIDES if best < start else 0):  # go on the same way, in growing strides
            for i in range(count):
                trial[i, 0], trial[i, 1] = 2 * state[i, 0] - before[i, 0], 2 * state[i, 1] - before[i, 1]
            n = _factor(model, task, window, trial, count, points, pieces)
            if not n < best:
                break
            best = n
            _assign(trial, state, count)
        if best > start * (1 - LEAST_GAIN * step):
            step /= 2
    return best


@inner_kernel
def _direction(points: Floats, first: int, last: int) -> tuple[float, float, float]:
    run, rise = points[last, 0] - points[first, 0], points[last, 1] - points[first, 1]
    length = max(_length(run, rise), 1e-12)
    return run / length, rise / length, length


@inner_kernel
def _move(model: Model, state: Floats, points: Floats, count: int, i: int, move: int, step: float) -> bool:
    """Make one move of corner `i`; False if it has no such move.

    Moving along one of its segments keeps that segment on its seam or joint, which no other move would.
    """
    last = count - 1
    stride = END_STEP * step * _direction(points, 0, last)[2]
    lx, lz, lower = _direction(points, max(i - 1, 0), max(i, 1))
    ux, uz, upper = _direction(points, min(i, last - 1), min(i + 1, last))
    if i == 0:
        state[0, 0] += stride
        return move == ACROSS
    if i == last:
        if move == ACROSS:
            state[last, 0] += stride
        elif move == ALONG_LOWER:
            _set_end(model, state, count, points[last, 0] + lx * stride, points[last, 1] + lz * stride)
        elif move == ALONG_UPPER:
            state[last, 1] += stride
        else:  # stretch the whole slide
            for k in range(1, last):
                state[k, 0] += stride * (points[k, 0] - points[0, 0]) / (points[last, 0] - points[0, 0])
            state[last, 0] += stride
        return move != ALONG_UPPER or model.crack_factor > 0
    if move == ACROSS:
        tx, tz, _ = _direction(points, i - 1, i + 1)
        stride = BEND_STEP * step * lower * upper / (lower + upper)
        state[i, 0], state[i, 1] = state[i, 0] - tz * stride, state[i, 1] + tx * stride
        return True
    dx, dz = (ux, uz) if move == ALONG_UPPER else (lx, lz)
    for k in range(i, last if move == SEGMENT else i + 1):  # SEGMENT takes all that lies above along too
        state[k, 0], state[k, 1] = state[k, 0] + dx * stride, state[k, 1] + dz * stride
    if move == SEGMENT:
        state[last, 0] = distance_at(model.columns, points[last, 0] + dx * stride)
    return lx * uz - lz * ux > KINK and (model.layers.shape[1] > 1 or len(model.strengths.joints) > 0)
