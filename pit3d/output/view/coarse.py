"""The painted ground in few enough triangles to draw."""

from typing import NamedTuple

import numpy as np

from pit3d.output.view import style
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats, Ints

MOST_TRIANGLES = 250_000
FARTHEST = 0.7  # of the plan's size, from its middle; a blank cell that reaches farther would dwarf the pit


class Shown(NamedTuple):
    points: Floats
    triangles: Ints
    cells: Ints  # the one whose values each triangle takes


def shown_ground(results: Results) -> Shown:
    """The part of the ground that lies in the plan's box."""
    box, points = style.plan_box(results), results.points
    sides = np.packbits(np.c_[points[:, :2] > box[0], points[:, :2] < box[1]], axis=1, bitorder="little")[:, 0]
    a, b, c = results.triangles.T
    is_far = (abs(points[:, :2] - box.mean(axis=0)) > FARTHEST * np.ptp(box, axis=0).max()).any(axis=1)
    is_sprawling = (is_far[a] | is_far[b] | is_far[c]) & (results.cells["status"] == 0)
    near = np.flatnonzero((sides[a] | sides[b] | sides[c] == 0b1111) & ~is_sprawling)
    if len(near) <= MOST_TRIANGLES:
        return Shown(points, results.triangles[near], near)
    classes = style.cell_classes(results, style.Choice())[near]
    missed = np.where(results.cells["wall"][near], 2.7, 99.0)  # after the weak classes, but for ground that is no wall
    ranks = np.select([classes == style.UNSOLVED, classes == style.NOT_ANALYSED], [2.5, missed], classes)
    points, triangles, shown = coarsened(points, results.triangles[near], ranks, MOST_TRIANGLES)
    return Shown(points, triangles, near[shown])


def coarsened(points: Floats, triangles: Ints, ranks: Floats, most: int) -> tuple[Floats, Ints, Ints]:
    """At most `most` triangles, made by merging the points in each box of a grid; and the old one that each shows.

    Every old triangle hands its rank to the nearest new one, which keeps the least. So no weak cell is lost.
    """
    from scipy.spatial import KDTree

    normals, middles = _normals(points, triangles), sum(points[corner] for corner in triangles.T) / 3
    areas = np.linalg.norm(normals, axis=1) / 2
    size = np.sqrt(2 * np.minimum(areas, np.percentile(areas, 99)).sum() / most)
    while True:
        boxes = ((points - points.min(axis=0)) // (size * np.array([1, 1, 0.5]))).astype(np.int64)  # berms stay level
        _, merged = np.unique(np.ravel_multi_index(tuple(boxes.T), tuple(boxes.max(axis=0) + 1)), return_inverse=True)
        new = merged[triangles]
        kept = np.flatnonzero((new[:, 0] != new[:, 1]) & (new[:, 1] != new[:, 2]) & (new[:, 2] != new[:, 0]))
        if len(kept) <= most:
            break
        size *= 1.03 * np.sqrt(len(kept) / most)
    centres = np.column_stack([np.bincount(merged, axis) for axis in points.T]) / np.bincount(merged)[:, None]
    kept = kept[np.einsum("ij,ij->i", _normals(centres, new[kept]), normals[kept]) > 0]  # a fold would show as a crest
    nearest = KDTree(centres[new[kept]].mean(axis=1), balanced_tree=False).query(middles, workers=-1)[1]
    worst_first = np.argsort(ranks, kind="stable")
    receivers, first = np.unique(nearest[worst_first], return_index=True)
    shown, offered = kept.copy(), worst_first[first]
    shown[receivers] = np.where(ranks[offered] < ranks[kept[receivers]], offered, kept[receivers])
    return centres, new[kept], shown


def _normals(points: Floats, triangles: Ints) -> Floats:
    first = points[triangles[:, 0]]
    return np.cross(points[triangles[:, 1]] - first, points[triangles[:, 2]] - first)
