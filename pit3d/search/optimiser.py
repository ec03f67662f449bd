"""The compiled search: a grid of first trials, then a pattern search from the best that differ."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import allocating_kernel, inlined_kernel, inner_kernel, kernel
from pit3d.search.admissible import track_level
from pit3d.search.circles import (
    BULGE,
    CRACK,
    CRACKED,
    DEEPEST_CRACK,
    ENTRY,
    EXIT,
    FLOOR,
    GUIDE,
    NONE,
    TOE,
    arc_nodes,
    distance_to_level,
    fit_to_window,
    span,
    trial_arc,
)
from pit3d.search.guided import choice_of_links, trial_guided
from pit3d.solvers.model import Model, deepest_crack, distance_at, ground_point
from pit3d.solvers.slices.methods import AXISYMMETRIC_BISHOP, BISHOP, JANBU_CORRECTED, Scratch, solve
from pit3d.solvers.slices.table import cut_slices
from pit3d.solvers.slices.uniform import uniform_bishop, uniform_slices

FACTOR, WINDOW_INDEX, ROW = 7, 8, 9  # a row holds a trial, its factor and its window; ROW is its length
USUAL_CRACK, FULL_CRACK, CRACK_TO_LAYER = 0.0, 1.0, 2.0
FIRST_GUIDED = (  # BULGE, TOE and the crack. A rear line hides any guide that is steeper, so those need the first two.
    (1.0, 0.72, USUAL_CRACK),
    (1.0, 0.4, USUAL_CRACK),
    (0.6, 0.22, USUAL_CRACK),
    (0.6, 0.22, FULL_CRACK),
    (0.4, 0.22, CRACK_TO_LAYER),
    (0.45, 0.45, USUAL_CRACK),
)
STEEP_GUIDED = 2
TRIAL_CHORDS, CORNERS = 16, 9  # of a trial surface, to which the ground's own corners add; and of a free polyline
UNPOLISHED = 1  # in place of CORNERS: guided surfaces are tried, but no polyline is set free
MOST_CHAINS = 32  # choices of guides for one first trial; five guides have no more
SCATTER = 2654435761  # Knuth's multiplier, which spreads successive numbers evenly over the choices of many guides
PART = 0.15  # of a slide's length: with more than this in a material, it runs through it
ALONG_JOINTS = -1  # in a list of materials: any base that lies along a joint set
LEAST_HOLLOW = math.radians(8)  # a bend in the ground that is this sharp draws slides to it, as a toe does
TOE_RUN = 1.5  # for each metre of a track's depth under the toe: where a slide along it first tries to come out
USUAL_CRACK_DEPTH = 0.35  # of a slide's height: about where the worst dry crack ends in strong rock
PAST_ANCHORS = 0.02  # m along the ground, from their heads
SAME_MINIMUM = 0.12  # of a slide's length: first trials whose ends are this near one another lead to one minimum
PLUNGING = math.sin(math.radians(15))  # of a base that falls into the slope
PLUNGING_HANDICAP = 1.25  # the most by which Spencer's least factor was above Janbu's, on 500 random sections

# The pattern search. Its first steps are about the spacing of the first trials, so that it looks between them.
END_STEP, SHAPE_STEP, CRACK_STEP = (
    0.08,
    0.16,
    0.25,
)  # of the slide's length; and of the range of BULGE or TOE, and CRACK
ROUGH, FINE = 1 / 8, 1 / 256  # its last step as a share of its first: from each start, and from the best of them
MOST_SWEEPS = 120  # over all the axes; only a search that creeps along a crease needs so many
MOST_STRIDES = 8  # in a direction that has paid; each is twice the last
LEAST_GAIN = 1e-6  # of the factor; a sweep that gains less has stalled
SLANTS, LAYERED_SLANTS = 2, 8  # moves across the axes that a stalled search tries; weak layers make more creases
SLANT_STEPS = (0.8813, 0.7766, 0.6844, 0.6032, 0.5316)  # powers of an irrational, whose multiples spread evenly


class Effort(NamedTuple):
    """How thoroughly to search."""

    exits: int  # first trials on each side of a toe, and in hollows; below 0, the seed alone is refined
    entries: int  # evenly spread entries for each exit, besides the marks
    bulges: int
    starts: int  # pattern searches
    chords: int = TRIAL_CHORDS  # on each trial surface
    corners: int = 0  # of the free polylines; with 0, only circles are tried


class Task(NamedTuple):
    """What to minimise, and scratch space for doing it."""

    method: int
    axis: float  # x of the pit's axis, for the axisymmetric method
    stations: Floats  # distances along the ground; if there are any, a trial must pass beneath one
    materials: Ints  # if there are any, over PART of a trial's length must lie in them; ALONG_JOINTS may be one
    avoids: bool  # no more than PART may, instead
    scratch: Scratch
    spare: Floats  # (3, ROW)
    tally: Floats  # trials solved, and trials with no solution


@kernel
def passes_beneath(stations: Floats, exit_distance: float, entry_distance: float) -> bool:
    """Whether a slide takes in one of the stations; any slide does if there are none."""
    for station in stations:
        if exit_distance <= station <= entry_distance:
            return True
    return len(stations) == 0


@kernel
def share_in(table: Records, count: int, materials: Ints) -> float:
    """The share of a slide's length that lies in some materials."""
    inside = whole = 0.0
    for i in range(count):
        length = table[i]["width"] / table[i]["cos_base"]
        whole += length
        for material in materials:
            if table[i]["material"] == material or (material == ALONG_JOINTS and table[i]["joint"] >= 0):
                inside += length
                break
    return inside / whole


@inner_kernel
def factor(model: Model, task: Task, window: Records, trial: Floats, chords: int) -> float:
    """The factor of a trial, which is first moved into its window. Infinite if it has none."""
    if not (fit_to_window(model.columns, window, trial) and passes_beneath(task.stations, trial[EXIT], trial[ENTRY])):
        return math.inf
    scratch, cracked = task.scratch, trial[CRACK] >= CRACKED
    if trial[GUIDE] != NONE:
        node_count, pivot = trial_guided(model, trial, chords, scratch.nodes), math.nan
    else:
        arc = trial_arc(model, trial)
        if arc.radius == 0:
            return math.inf
        if task.method in (BISHOP, AXISYMMETRIC_BISHOP) and not len(task.materials):
            count, depth = uniform_slices(model, arc, chords, scratch.work)
            if count and not _is_deep_enough(model, window, depth, cracked):
                return math.inf
            if count:
                axis = task.axis if task.method == AXISYMMETRIC_BISHOP else math.nan
                return _counted(task, uniform_bishop(model, arc, count, axis, scratch.work))
        node_count, pivot = arc_nodes(model.columns, arc, chords, scratch.nodes), arc.zc
    return solve_nodes(model, task, window, node_count, pivot, cracked) if node_count else math.inf


@inner_kernel
def solve_nodes(model: Model, task: Task, window: Records, node_count: int, pivot: float, cracked: bool) -> float:
    """The factor of the surface in the task's nodes. Infinite if it has none, is too thin, or should have a crack."""
    table = task.scratch.table
    count = cut_slices(model, task.scratch.nodes, node_count, table)
    depth = 0.0
    for i in range(count):
        depth = max(depth, table[i]["height"])
    if not _is_deep_enough(model, window, depth, cracked):
        return math.inf
    if len(task.materials) and (share_in(table, count, task.materials) > PART) == task.avoids:
        return math.inf
    n, used = solve(task.method, model, task.scratch, count, pivot, task.axis)
    return _counted(task, n * handicap(table, count, task.method, used))


@kernel
def handicap(table: Records, count: int, method: int, used: int) -> float:
    """What a search multiplies a surface's factor by, when it compares it with others.

    A toe that plunges steeply leaves Spencer's method with no root, however short it is, and Janbu's lower factor then
    answers. An optimiser would bend the toe for that alone. So such a surface must be far weaker than the rest to win.
    """
    if used == JANBU_CORRECTED != method:
        for i in range(count):
            if table[i]["sin_base"] < -PLUNGING:
                return PLUNGING_HANDICAP
    return 1.0


@inlined_kernel
def _is_deep_enough(model: Model, window: Records, depth: float, cracked: bool) -> bool:
    """Whether a surface is as deep as its window asks, and not so deep that it should have a crack and has none."""
    return depth >= window["least_depth"] and (cracked or not 0 < model.crack_zone < depth)


@inlined_kernel
def _counted(task: Task, n: float) -> float:
    task.tally[0 if n > 0 else 1] += 1
    return n if n > 0 else math.inf


@allocating_kernel
def minimise(
    model: Model, task: Task, windows: Records, marks: Floats, seeds: Floats, effort: Effort, guide: int
) -> Floats:
    """The best row of circles, or of surfaces along `guide`; its FACTOR is infinite if nothing could be solved.

    `marks` are distances along the ground where entries are worth trying. `seeds` are rows to start from as well.
    """
    tracks = len(model.tracks)
    exits = len(windows) * (max(3 * effort.exits + 1, 0) + tracks + len(model.anchors))
    entries = len(marks) + effort.entries + 1 + len(model.anchors)
    rows = np.empty((len(seeds) + exits * entries * 2 * (1 + tracks) + 1, ROW))
    count = len(seeds)
    for i in range(count):
        _copy(seeds[i], rows[i])
        rows[i, FACTOR] = factor(model, task, windows[int(seeds[i, WINDOW_INDEX])], rows[i], effort.chords)
    for index in range(len(windows) if effort.exits >= 0 else 0):
        count = _first_trials(model, task, windows[index], index, marks, guide, effort, rows, count)

    best, start = np.full(ROW, math.inf), np.empty(ROW)
    for _ in range(effort.starts):
        lowest = count
        rows[count, FACTOR] = math.inf
        for i in range(count):
            if rows[i, FACTOR] < rows[lowest, FACTOR]:
                lowest = i
        if lowest == count:
            break
        _copy(rows[lowest], start)
        _drop_near(rows, count, start, windows)
        _descend(model, task, windows[int(start[WINDOW_INDEX])], start, 1.0, ROUGH, effort.chords)
        _drop_near(rows, count, start, windows)
        if start[FACTOR] < best[FACTOR]:
            _copy(start, best)
    if best[FACTOR] < math.inf:
        _descend(model, task, windows[int(best[WINDOW_INDEX])], best, ROUGH / 2, FINE, effort.chords)
    return best


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(target)):  # slice assignment takes numba seconds to compile
        target[i] = source[i]


@inner_kernel
def _first_trials(
    model: Model,
    task: Task,
    window: Records,
    index: int,
    marks: Floats,
    guide: int,
    effort: Effort,
    rows: Floats,
    count: int,
) -> int:
    """For each pair of exit and entry, add to `rows` the best bulge and a circle on each track; return the count.

    The factor jumps where a slide takes in a row of anchors, so exits just above each and entries just below are tried.
    """
    columns, trial = model.columns, task.spare[0]
    floors = len(model.tracks) if guide == NONE else 0
    sharpness, links = math.inf, choice_of_links(model, guide)
    usual_exits, usual_entries = 2 * effort.exits + 1 + len(model.tracks), len(marks) + effort.entries + 1
    for k in range(-effort.exits, usual_exits + len(model.anchors)):
        if k >= usual_exits:
            leaves = distance_at(columns, model.anchors[k - usual_exits]["x"]) + PAST_ANCHORS
            if not window["exit_from"] <= leaves < window["exit_to"]:
                continue
        elif k > 2 * effort.exits:
            leaves = _outcrop(model, k - 2 * effort.exits - 1, guide, window)
        elif k > effort.exits:
            leaves, sharpness = _next_hollow(columns, window, sharpness)
        else:
            middle = min(window["toe"], window["exit_to"])  # a window may lie wholly in front of its toe
            reach = window["exit_to"] - middle if k > 0 else middle - window["exit_from"]
            share = k / (effort.exits + 1)
            leaves = middle + reach * share * (1.0 if k > 0 else -share)
        if k != 0 and leaves == window["toe"]:
            continue
        level = ground_point(columns, leaves)[2]
        nearest = max(distance_to_level(columns, leaves, level + window["least_span"]), window["entry_from"])
        farthest = min(distance_to_level(columns, leaves, level + window["most_span"]), window["entry_to"])
        beyond = farthest
        if k == 0:  # a slide that is too high from the toe may fit from part way up the face
            level = ground_point(columns, window["exit_to"])[2]
            beyond = min(distance_to_level(columns, leaves, level + window["most_span"]), window["entry_to"])
        if nearest > farthest:
            continue
        for j in range(usual_entries + len(model.anchors)):
            if j >= usual_entries:
                enters = distance_at(columns, model.anchors[j - usual_entries]["x"]) - PAST_ANCHORS
            elif j < len(marks):
                enters = marks[j]
            else:
                share = (j - len(marks)) / effort.entries * (1 - 1e-12)
                enters = nearest + (farthest - nearest) * share * (1.0 if nearest > leaves else share * share)
            if not nearest <= enters <= beyond:
                continue
            first_crack, both_ways = _first_crack(model, leaves, enters)
            for cracked in range(0 if both_ways else 1, 2):
                rows[count, FACTOR] = math.inf
                crack = cracked * first_crack
                for b in range(effort.bulges + floors):
                    trial[EXIT], trial[ENTRY], trial[CRACK], trial[WINDOW_INDEX] = leaves, enters, crack, index
                    trial[BULGE] = (b + 0.8) / (effort.bulges + 1) if effort.bulges < 4 else b / (effort.bulges - 1)
                    trial[TOE] = 0.0
                    if guide != NONE:
                        trial[BULGE], trial[TOE], depth = FIRST_GUIDED[len(FIRST_GUIDED) - effort.bulges + b]
                        if depth == CRACK_TO_LAYER:
                            trial[CRACK] = _crack_to_layer(model, guide, leaves, enters)
                            if not (cracked and 0 < trial[CRACK] <= 1):
                                continue
                        elif depth == FULL_CRACK:
                            trial[CRACK] = cracked
                    trial[FLOOR], trial[GUIDE] = NONE if b < effort.bulges else b - effort.bulges, guide
                    trial[FACTOR] = factor(model, task, window, trial, effort.chords)
                    if trial[FACTOR] < rows[count, FACTOR]:
                        _copy(trial, rows[count])
                    if links and b == effort.bulges - 1:
                        _try_chains(model, task, window, trial, rows[count], links, effort.chords)
                    if b >= effort.bulges - 1 and rows[count, FACTOR] < math.inf:
                        count += 1
                        rows[count, FACTOR] = math.inf
    return count


@inner_kernel
def _try_chains(model: Model, task: Task, window: Records, trial: Floats, row: Floats, links: int, chords: int) -> None:
    """Take into `row` the best choice of guides: of a few, every choice; of many, a spread of them, then mended."""
    choices = 1 << links
    for k in range(min(choices, MOST_CHAINS)):
        spread = (k + int(trial[EXIT] + 7 * trial[ENTRY])) * SCATTER
        chain = k if choices <= MOST_CHAINS else (spread >> 7) & (spread >> 19 | -(k % 2)) & (choices - 1)
        if chain & (chain - 1):
            trial[FLOOR] = chain
            _try(model, task, window, trial, row, chords)
    if choices > MOST_CHAINS and row[FACTOR] < math.inf:
        _swap_links(model, task, window, trial, row, links, chords)


@inner_kernel
def _swap_links(model: Model, task: Task, window: Records, trial: Floats, row: Floats, links: int, chords: int) -> None:
    for link in range(links):
        _copy(row, trial)
        trial[FLOOR] = int(row[FLOOR]) ^ (1 << link)
        _try(model, task, window, trial, row, chords)


@inner_kernel
def _next_hollow(columns: Records, window: Records, below: float) -> tuple[float, float]:
    """The sharpest hollow in a window that is less sharp than `below`, and its angle. Each is a toe in small.

    Gives the window's own toe when there is none left.
    """
    found, sharpest = window["toe"], LEAST_HOLLOW
    for i in range(ground_point(columns, window["exit_from"])[0] + 1, ground_point(columns, window["exit_to"])[0] + 1):
        angle = math.atan(columns[i]["gradient"]) - math.atan(columns[i - 1]["gradient"])
        if sharpest < angle < below and abs(columns[i]["distance"] - window["toe"]) > 1e-3:
            found, sharpest = columns[i]["distance"], angle
    return found, sharpest


@inner_kernel
def _outcrop(model: Model, track: int, guide: int, window: Records) -> float:
    """Where a slide along a track would come out in a window: at its outcrop, or through the rock in front of the toe.

    Gives the window's toe if there is no such place, or the track does not concern this search.
    """
    if guide not in (NONE, track) and guide < len(model.tracks):
        return window["toe"]
    for i in range(len(model.columns) - 1):
        edge = model.columns[i]
        if not math.isnan(model.tracks[track, i]):
            if (
                window["exit_from"] <= edge["distance"] < window["exit_to"]
                and model.tracks[track, i] > edge["ground"] - 1e-3
            ):
                return edge["distance"]
            break
    column, x, z = ground_point(model.columns, window["toe"])
    leaves = window["toe"] - TOE_RUN * (z - track_level(model, track, column, x))
    return leaves if guide != NONE and window["exit_from"] < leaves < window["toe"] else window["toe"]


@inner_kernel
def _first_crack(model: Model, leaves: float, enters: float) -> tuple[float, bool]:
    """The CRACK of a first trial, and whether to try no crack too.

    It is H90, or less in strong rock. A crack that suits the rock may be far too deep for the fill above it.
    """
    if model.crack_factor == 0:
        return 1.0, model.crack_zone > 0
    height = span(model.columns, leaves, enters)
    column, x, z = ground_point(model.columns, enters)
    deepest = min(deepest_crack(model, column, x), DEEPEST_CRACK * height)
    top = model.layers[column, 0]
    through_layer = z - min(deepest, USUAL_CRACK_DEPTH * height) < top["base"] + top["gradient"] * (
        x - model.columns[column]["x"]
    )
    return (1.0 if model.crack_fill > 0 else min(1.0, USUAL_CRACK_DEPTH * height / deepest)), through_layer


@inner_kernel
def _crack_to_layer(model: Model, guide: int, leaves: float, enters: float) -> float:
    """The CRACK that just reaches the top of a guide's weak layer, so that the slide cuts no rock; NaN if none does."""
    if guide >= len(model.tracks) or model.crack_factor == 0:
        return math.nan
    column, x, z = ground_point(model.columns, enters)
    underside, top = track_level(model, guide, column, x), z
    for layer in model.layers[column]:
        base = layer["base"] + layer["gradient"] * (x - model.columns[column]["x"])
        top = base if base > underside else top
    rise = z - ground_point(model.columns, leaves)[2]
    return (z - top) / min(deepest_crack(model, column, x), DEEPEST_CRACK * rise)


@inner_kernel
def _drop_near(rows: Floats, count: int, row: Floats, windows: Records) -> None:
    """Rule out the first trials that would lead to the same minimum as `row`. A toe parts its two sides."""
    near = SAME_MINIMUM * (row[ENTRY] - row[EXIT])
    toe = windows[int(row[WINDOW_INDEX])]["toe"]
    for i in range(count):
        if (
            rows[i, WINDOW_INDEX] == row[WINDOW_INDEX]
            and rows[i, FLOOR] == row[FLOOR]
            and (rows[i, EXIT] < toe) == (row[EXIT] < toe)
            and abs(rows[i, EXIT] - row[EXIT]) < near
            and abs(rows[i, ENTRY] - row[ENTRY]) < near
        ):
            rows[i, FACTOR] = math.inf


@inner_kernel
def _descend(model: Model, task: Task, window: Records, row: Floats, step: float, last: float, chords: int) -> None:
    """Hooke and Jeeves' pattern search, in place.

    Creases and bounds may run across the axes, above all in layered ground, so a stalled search also tries moving
    the ends and the bulge together.
    """
    free = (True, True, True, model.crack_factor > 0, row[GUIDE] != NONE)
    trial, before, signs = task.spare[0], task.spare[1], task.spare[2]
    for axis in range(len(free)):
        signs[axis] = 1.0
    turn, links = 0, choice_of_links(model, int(row[GUIDE]))
    for _ in range(MOST_SWEEPS):
        if step < last:
            break
        length = END_STEP * (row[ENTRY] - row[EXIT])
        sizes = (length, length, SHAPE_STEP, CRACK_STEP * free[CRACK], SHAPE_STEP * free[TOE])
        _copy(row, before)
        for axis in (ENTRY, BULGE, EXIT, CRACK, TOE):
            for _ in range(2 if free[axis] else 0):
                _copy(row, trial)
                trial[axis] += signs[axis] * step * sizes[axis]
                if _try(model, task, window, trial, row, chords):
                    break
                signs[axis] = -signs[axis]
        if row[FACTOR] == before[FACTOR]:
            _swap_links(model, task, window, trial, row, links, chords)
            for _ in range(LAYERED_SLANTS if len(model.tracks) else SLANTS):
                turn += 1
                _copy(row, trial)
                for axis in range(len(free)):
                    trial[axis] += (2 * (turn * SLANT_STEPS[axis] % 1) - 1) * step * sizes[axis]
                if _try(model, task, window, trial, row, chords):
                    break
        if row[FACTOR] > before[FACTOR] * (1 - LEAST_GAIN):
            step /= 2
            continue
        for _ in range(MOST_STRIDES):  # go on the same way, in growing strides
            _copy(row, trial)
            for axis in range(len(free)):
                trial[axis] += row[axis] - before[axis]
            if not _try(model, task, window, trial, row, chords):
                break


@inlined_kernel
def _try(model: Model, task: Task, window: Records, trial: Floats, row: Floats, chords: int) -> bool:
    """Take `trial` into `row` if it is lower."""
    trial[BULGE], trial[CRACK] = min(max(trial[BULGE], 0.0), 1.0), min(max(trial[CRACK], 0.0), 1.0)
    if (
        trial[EXIT] == row[EXIT]
        and trial[ENTRY] == row[ENTRY]
        and trial[BULGE] == row[BULGE]
        and trial[TOE] == row[TOE]
        and trial[CRACK] == row[CRACK]
        and trial[FLOOR] == row[FLOOR]
        and row[FACTOR] < math.inf
    ):
        return False
    trial[FACTOR] = factor(model, task, window, trial, chords)
    if trial[FACTOR] < row[FACTOR]:
        _copy(trial, row)
        return True
    return False
