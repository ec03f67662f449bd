"""Six-node triangles over an outline, graded by a size function."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from pit3d.runtime.arrays import Floats, Ints
from pit3d.solvers.elements.outline import Outline
from pit3d.solvers.elements.triangulation import MeshError, triangulate

Sizes = Callable[[Floats], Floats]  # the length of an edge at each point, to any scale

SIDES = np.array([(0, 1), (1, 2), (2, 0)])  # nodes 3, 4 and 5 lie at their middles
ACROSS = 0.4  # of an edge; boundaries nearer than this get their nodes face to face
SPACING = 0.85  # of an edge; the least distance between nodes


class Mesh(NamedTuple):
    nodes: Floats  # (n, 2), the corners first
    elements: Ints  # (t, 6), anticlockwise
    faces: Ints  # (t,), of the outline
    materials: Ints  # (t,)

    @property
    def corners(self) -> Floats:
        return self.nodes[self.elements[:, :3]]

    @property
    def areas(self) -> Floats:
        (ax, bx), (az, bz) = (self.corners[:, 1:] - self.corners[:, :1]).T
        return (ax * bz - az * bx) / 2

    @property
    def is_outer(self) -> np.ndarray:
        """(t, 3): the sides that no other element shares."""
        return np.bincount(self.elements[:, 3:].ravel())[self.elements[:, 3:]] == 1


def graded(points: Floats, sizes: Floats, growth: float) -> Sizes:
    """Element sizes that are these at these points, and grow with the distance from them."""
    tree, nearest = KDTree(points), list(range(1, min(len(points), 6) + 1))

    def at(where: Floats) -> Floats:
        distances, index = tree.query(where, nearest)
        return (sizes[index] + growth * distances).min(axis=1)

    return at


def build_mesh(outline: Outline, sizes: Sizes, count: int, marks: Floats) -> Mesh:
    """A mesh of about `count` elements, or as many as the outline needs. Boundaries get a node at each of `marks`."""
    body, lines = shapely.union_all(outline.faces), shapely.multilinestrings(outline.segments)
    shapely.prepare(body)
    spots, areas = _spots(body, sizes, 0.5)
    scale = np.sqrt((areas / sizes(spots) ** 2).sum() / (0.45 * count))
    spots, _ = _spots(body, sizes, 0.4 * scale)
    wanted, clearance = sizes(spots), shapely.distance(shapely.points(spots), lines)
    order = np.lexsort((*spots.T, wanted))
    spots, wanted, clearance = spots[order], wanted[order], clearance[order]
    tree, samples = KDTree(spots), _sample(outline.segments, sizes)
    for _ in range(5):
        fixed, edges = _divide(outline, samples, scale, marks)
        is_open, chosen = clearance > 0.6 * scale * wanted, []
        for i in np.flatnonzero(is_open).tolist():
            if is_open[i]:
                chosen.append(i)
                is_open[tree.query_ball_point(spots[i], SPACING * scale * wanted[i])] = False
        ratio = (2 * len(chosen) + 2 * len(fixed) - body.length / lines.length * len(edges)) / count
        if abs(ratio - 1) < 0.03:
            break
        scale *= min(ratio, 1.5) ** 0.55
    points = np.vstack([fixed, spots[chosen]])
    for _ in range(2):
        points[len(fixed) :] = _smoothed(points, _inside(outline, points, edges)[0], len(fixed), lines)
    triangles, faces = _inside(outline, points, edges)
    used, triangles = np.unique(triangles, return_inverse=True)
    points, triangles = points[used], triangles.reshape(-1, 3)
    sides, middles = np.unique(np.sort(triangles[:, SIDES]).reshape(-1, 2), axis=0, return_inverse=True)
    nodes = np.vstack([points, points[sides].mean(axis=1)])
    mesh = Mesh(nodes, np.c_[triangles, len(points) + middles.reshape(-1, 3)], faces, outline.materials[faces])
    covered = np.bincount(faces, mesh.areas, len(outline.faces))
    if mesh.areas.min() <= 0 or not np.allclose(covered, shapely.area(outline.faces), 1e-5, outline.grid**2):
        raise MeshError
    return mesh


def _spots(body: shapely.Geometry, sizes: Sizes, scale: float) -> tuple[Floats, Floats]:
    """The middles and areas of a quadtree's cells inside `body`."""
    box = np.reshape(body.bounds, (2, 2))
    cells, width, spots, areas = box.mean(axis=0)[None], np.ptp(box, axis=0).max(), [], []
    while len(cells):
        width /= 2
        cells = (cells[:, None] + width / 2 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])).reshape(-1, 2)
        is_small, is_inside = width < scale * sizes(cells), shapely.contains_xy(body, *cells.T)
        is_small &= width**2 < body.area / 50
        spots.append(cells[is_small & is_inside])
        areas.append(np.full(len(spots[-1]), width**2))
        is_near = is_inside & ~is_small
        doubtful = ~is_inside & ~is_small
        is_near[doubtful] = shapely.dwithin(body, shapely.points(cells[doubtful]), width)
        cells = cells[is_near]
    return np.vstack(spots), np.concatenate(areas)


def _sample(segments: Floats, sizes: Sizes) -> list[Floats]:
    """Sizes at even steps along each segment."""
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    counts = (2 + 400 * lengths / lengths.max()).astype(int)
    points = np.vstack([np.linspace(a, b, count) for (a, b), count in zip(segments, counts, strict=True)])
    return np.split(sizes(points), np.cumsum(counts)[:-1])


def _divide(outline: Outline, samples: list[Floats], scale: float, marks: Floats) -> tuple[Floats, Ints]:
    """Nodes along the boundaries, and the edges between them.

    A thin seam gets long elements, not many. Its two sides are divided alike, so that they have no blunt angles.
    """
    points, ends = np.unique(outline.segments.reshape(-1, 2), axis=0, return_inverse=True)
    edges = []
    for (first, last), sample in zip(ends.reshape(-1, 2), samples, strict=True):
        start, run = points[first], points[last] - points[first]
        length = float(np.hypot(*run))
        along, size = np.linspace(0, length, len(sample)), scale * sample
        onto, off = ((np.vstack([marks, points]) - start) @ np.array([run, (-run[1], run[0])]).T / length).T
        local, stops = np.interp(onto, along, size), [0.0, length]
        for i in np.flatnonzero((onto > 0) & (onto < length) & (abs(off) < ACROSS * local)):
            if np.abs(np.subtract(stops, onto[i])).min() > max(
                abs(off[i]), (0.1 if i < len(marks) else 0.3) * local[i]
            ):
                stops.append(onto[i])
        steps = np.r_[0, np.cumsum(np.diff(along) * 2 / (size[1:] + size[:-1]))]
        fixed = np.interp(sorted(stops), along, steps)
        spans = zip(fixed[:-1], fixed[1:], np.maximum(np.diff(fixed).round(), 1).astype(int), strict=True)
        inner = np.interp(np.concatenate([np.linspace(*span, endpoint=False) for span in spans])[1:], steps, along)
        chain = np.r_[first, len(points) + np.arange(len(inner)), last]
        points = np.vstack([points, start + np.outer(inner / length, run)])
        edges.append(np.c_[chain[:-1], chain[1:]])
    return points, np.vstack(edges)


def _inside(outline: Outline, points: Floats, edges: Ints) -> tuple[Ints, Ints]:
    """The triangles that lie in a face, and their faces."""
    triangles = triangulate(points, edges)
    middles = shapely.points(points[triangles].mean(axis=1))
    faces, inside = shapely.STRtree(middles).query(outline.faces, "contains")
    return triangles[inside], faces


def _smoothed(points: Floats, triangles: Ints, fixed: int, lines: shapely.Geometry) -> Floats:
    """The free points, each moved towards the middle of its neighbours but never near a boundary."""
    middles, corners = np.repeat(points[triangles].mean(axis=1), 3, axis=0), triangles.ravel()
    sums = np.column_stack([np.bincount(corners, middles[:, i] - points[corners, i], len(points)) for i in (0, 1)])
    moves = (1.5 * sums / np.maximum(np.bincount(corners, minlength=len(points)), 1)[:, None])[fixed:]
    room = 0.4 * shapely.distance(shapely.points(points[fixed:]), lines)
    return points[fixed:] + moves * (room / np.maximum(np.hypot(*moves.T), room))[:, None]
