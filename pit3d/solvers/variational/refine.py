"""A line freed from the grid: each node has a few moves, and the best chain of them is taken, at ever smaller steps."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import allocating_kernel
from pit3d.solvers.model import Model
from pit3d.solvers.variational.functional import TOUCH, Trial, crack_push, edge_integral, line_limit
from pit3d.solvers.variational.grid import Window

EDGES = 20  # at a fineness of 1
ROUNDS, MOVES = 8, 80
SETTLED = 1e-3  # a round that gains less than this share is the last


def limit_of(model: Model, window: Window, near: Trial, nodes: Floats) -> float:
    """inf for a line that is too shallow."""
    x, ground = model.columns["x"], model.columns["ground"]
    at = np.r_[nodes[:, 0], x[(nodes[0, 0] < x) & (x < nodes[-1, 0])]]
    depth = (np.interp(at, x, ground) - np.interp(at, *nodes.T)).max()
    return line_limit(model, near, nodes) if depth >= window.least_depth else math.inf


def refine(model: Model, window: Window, trial: Trial, nodes: Floats, fineness: float) -> tuple[float, Floats, bool]:
    """The least limit near a line whose own is `trial`, its line, and whether it has settled."""
    best = trial.value, nodes
    for _ in range(ROUNDS):
        before = best[0]
        nodes = _respace(model, trial, nodes, round(EDGES * fineness))
        length = math.dist(nodes[0], nodes[-1])
        step, value = length / 40, limit_of(model, window, trial, nodes)
        for _ in range(MOVES):
            if step < length / 4000 or value == 0:
                break
            trial = trial._replace(value=value if value < math.inf else before)
            moved = _best_chain(model, window, trial, _moves(model, window, nodes, step))
            found = limit_of(model, window, trial, moved) if len(moved) > 1 else math.inf
            step *= 1.0 if found < value * (1 - 1e-5) else 0.5
            if found < value:
                value, nodes = found, moved
        if value < best[0]:
            best = value, nodes
        if not 0 < value < before * (1 - SETTLED):
            return *best, True
    return *best, False


def _respace(model: Model, trial: Trial, nodes: Floats, edges: int) -> Floats:
    """Drop crowded nodes that add next to nothing, and part long edges."""
    spacing = np.hypot(*np.diff(nodes, axis=0).T).sum() / edges
    nodes = _thinned(model, trial, nodes, spacing)
    parts = np.round(np.hypot(*np.diff(nodes, axis=0).T) / spacing).clip(1, np.maximum(np.diff(nodes[:, 0]) / 1e-5, 1))
    pieces = [np.linspace(a, b, int(n), endpoint=False) for a, b, n in zip(nodes[:-1], nodes[1:], parts, strict=True)]
    return np.vstack([*pieces, nodes[-1]])


@allocating_kernel
def _thinned(model: Model, trial: Trial, nodes: Floats, spacing: float) -> Floats:
    gains, gross = np.empty(len(nodes) - 1), 0.0
    for i in range(len(gains)):
        gains[i] = edge_integral(model, trial, nodes[i, 0], nodes[i, 1], nodes[i + 1, 0], nodes[i + 1, 1])[0]
        gross += abs(gains[i])
    kept, count, since = nodes.copy(), 1, gains[0]
    for i in range(1, len(nodes) - 1):
        x0, z0, x1, z1 = kept[count - 1, 0], kept[count - 1, 1], nodes[i + 1, 0], nodes[i + 1, 1]
        direct, is_steep, _ = edge_integral(model, trial, x0, z0, x1, z1)
        gap = min(math.hypot(nodes[i, 0] - x0, nodes[i, 1] - z0), math.hypot(x1 - nodes[i, 0], z1 - nodes[i, 1]))
        if gap < 0.7 * spacing and not is_steep and direct >= since + gains[i] - 1e-4 * gross:
            since = direct
        else:
            kept[count, 0], kept[count, 1], count, since = nodes[i, 0], nodes[i, 1], count + 1, gains[i]
    kept[count, 0], kept[count, 1] = nodes[-1, 0], nodes[-1, 1]
    return kept[: count + 1]


def _moves(model: Model, window: Window, nodes: Floats, step: float) -> Floats:
    """(k, moves, 3), staying put first. Moves along an edge, and those that all nodes share, keep a joint's dip."""
    x, ground, distance = (model.columns[name] for name in ("x", "ground", "distance"))
    along = np.diff(nodes, axis=0)
    along /= np.hypot(*along.T)[:, None]
    exits = np.interp(np.interp(nodes[0, 0], x, distance) + np.array([-step, step]), distance, x)
    exits = exits.clip(window.exit_from, window.exit_to)
    shifts = np.column_stack([exits, np.interp(exits, x, ground)]) - nodes[0]
    shared = np.vstack([(0.0, 0.0), shifts, (0.0, step), (0.0, -step), (0.0, step / 3), (0.0, -step / 3)])
    own = step * np.stack([np.vstack([along[:1], along]), np.vstack([along, along[-1:]])], axis=1)
    moves = np.concatenate([nodes[:, None] + shared, nodes[:, None] + own, nodes[:, None] - own, nodes[:, None]], 1)
    if len(model.tracks):  # the last move is on to the nearest seam
        gaps = np.array([np.interp(nodes[:, 0], x, track) for track in model.tracks]) - nodes[:, 1]
        gaps[np.isnan(gaps)] = math.inf
        moves[:, -1, 1] += gaps[np.abs(gaps).argmin(axis=0), np.arange(len(nodes))].clip(-2 * step, 2 * step)
    moves[0, 3:5, 0] = x[(x.searchsorted(nodes[0, 0]) - np.array([1, 0])).clip(0, len(x) - 1)]  # to a corner
    moves[0, :, 0] = moves[0, :, 0].clip(window.exit_from, window.exit_to)
    moves[..., 0] = moves[..., 0].clip(window.exit_from, window.entry_to)
    tops = np.interp(moves[..., 0], x, ground)
    moves[..., 1] = np.minimum(moves[..., 1], tops)
    moves[0, :, 1] = tops[0]
    passed = np.maximum.accumulate(np.where(x > nodes[0, 0], ground, -math.inf))
    return np.dstack([moves, np.maximum(tops, passed[x.searchsorted(moves[..., 0], side="right") - 1])])


@allocating_kernel
def _best_chain(model: Model, window: Window, trial: Trial, moves: Floats) -> Floats:
    """Choose the best move of each node; the chain may end at any. `moves` holds x, z and the highest ground so far."""
    count, choices = moves.shape[:2]
    totals, exits = np.full((count, choices), -math.inf), np.empty((count, choices))
    previous = np.zeros((count, choices), np.int64)
    for a in range(choices):
        totals[0, a], exits[0, a] = 0.0, moves[0, a, 1]
    best, last, choice, before = -math.inf, -1, 0, 0
    for i in range(1, count):
        slope = (moves[i, 0, 1] - moves[i - 1, 0, 1]) / (moves[i, 0, 0] - moves[i - 1, 0, 0])
        for b in range(choices):
            x1, z1 = moves[i, b, 0], moves[i, b, 1]
            crack = crack_push(model, trial, x1, z1)
            for a in range(choices):
                if totals[i - 1, a] == -math.inf:
                    continue
                x0, z0 = moves[i - 1, a, 0], moves[i - 1, a, 1]
                gain, is_steep, push = edge_integral(model, trial, x0, z0, x1, z1)
                if is_steep and z1 - z0 > slope * (x1 - x0) + 1e-9:  # the limit moves with the factor
                    continue
                total, span = totals[i - 1, a] + gain, moves[i, b, 2] - exits[i - 1, a]
                if total > totals[i, b]:
                    totals[i, b], exits[i, b], previous[i, b] = total, exits[i - 1, a], a
                may_end = window.least_span - TOUCH <= max(span, 0.0) <= window.most_span + TOUCH
                if may_end and total + push * crack > best:
                    best, last, choice, before = total + push * crack, i, b, a
    nodes = np.empty((last + 1, 2))
    for i in range(last, -1, -1):
        nodes[i, 0], nodes[i, 1] = moves[i, choice, 0], moves[i, choice, 1]
        choice = before if i == last else previous[i, choice]
    return nodes
