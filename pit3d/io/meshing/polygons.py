"""Splitting polygons in space into triangles that keep their outline and winding."""

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Ints


class CrossedPolygonError(Exception):
    """The outline of polygon number `index`, from 0, crosses itself."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


def triangulate(vertices: Floats, corners: Ints, sizes: Ints) -> Ints:
    """Return (m, 3) triangles for polygons given as runs of `sizes` vertex indices in `corners`.

    A corner that repeats the one before it is skipped, so a quad whose fourth corner is its first or third is a
    triangle. Convex polygons are fanned from their first corner.
    """
    corners, sizes = _without_repeats(corners, sizes)
    starts = np.cumsum(sizes) - sizes
    parts = [np.empty((0, 3), dtype=np.int64)]
    for size in np.unique(sizes[sizes >= 3]):
        numbers = np.flatnonzero(sizes == size)
        rings = corners[starts[numbers, None] + np.arange(size)]
        if size == 3:
            parts.append(rings)
            continue
        points = vertices[rings] - vertices[rings[:, :1]]
        convex = _is_convex(points)
        parts.extend(rings[convex][:, [0, corner, corner + 1]] for corner in range(1, size - 1))
        parts.extend(rings[k][_split_concave(points[k], int(numbers[k]))] for k in np.flatnonzero(~convex))
    return np.concatenate(parts)


def _without_repeats(corners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    starts = np.cumsum(sizes) - sizes
    following = np.roll(corners, -1)
    following[starts + sizes - 1] = corners[starts]
    keep = corners != following
    return corners[keep], np.add.reduceat(keep.astype(np.int64), starts)


def _normals(points: Floats) -> Floats:
    """Newell's normal of (..., corners, 3) polygons: its length is twice the area."""
    return np.cross(points, np.roll(points, -1, axis=-2)).sum(axis=-2)


def _is_convex(points: Floats) -> Flags:
    """Whether each of (n, corners, 3) polygons turns the same way at every corner, seen along its normal."""
    edges = np.roll(points, -1, axis=1) - points
    turns = np.cross(edges, np.roll(edges, -1, axis=1))
    return np.all(np.einsum("nci,ni->nc", turns, _normals(points)) > 0, axis=1)


def _split_concave(points: Floats, number: int) -> Ints:
    """Constrained Delaunay triangles of one (corners, 3) polygon, as indices of its corners."""
    import shapely

    flat = _flatten(points)
    outline = shapely.Polygon(flat)
    corner_at = {tuple(point): corner for corner, point in enumerate(flat.tolist())}
    # Repair opens the slit by which an outline reaches round a hole; it adds a corner only where edges cross.
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(shapely.make_valid(outline)))
    found = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
    try:
        triangles = np.array([corner_at[tuple(point)] for point in found.tolist()], dtype=np.int64).reshape(-1, 3)
    except KeyError:
        raise CrossedPolygonError(number) from None
    backward = _normals(points[triangles]) @ _normals(points) < 0
    triangles[backward] = triangles[backward, ::-1]
    return triangles


def _flatten(points: Floats) -> Floats:
    """View a polygon along the axis nearest its normal. Dropping an axis is exact, where a rotation would round."""
    normal = _normals(points)
    if not normal.any():  # the two loops of a crossed outline can cancel
        normal = np.abs(np.cross(points, np.roll(points, -1, axis=0))).sum(axis=0)
    return np.delete(points, np.argmax(np.abs(normal)), axis=1)
