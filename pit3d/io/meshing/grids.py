"""Triangles over a grid of points."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pit3d.io.mesh import edge_keys
from pit3d.io.meshing.faces import Faces
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError


def grid_faces(points: Floats, path: Path) -> Faces:
    """Triangulate points (rows, columns, 3), which are NaN where there is no level.

    A square is split along its more level diagonal.
    """
    rows, columns, _ = points.shape
    vertices = points.reshape(-1, 3)
    a = (np.arange(rows - 1)[:, None] * columns + np.arange(columns - 1)).ravel()
    b, c, d, z = a + 1, a + columns + 1, a + columns, vertices[:, 2]
    other = ((abs(z[b] - z[d]) < abs(z[a] - z[c])) | np.isnan(z[a] + z[c]))[:, None]
    triangles = np.vstack(
        [np.where(other, np.c_[a, b, d], np.c_[a, b, c]), np.where(other, np.c_[b, c, d], np.c_[a, c, d])]
    )
    used, triangles = np.unique(triangles[np.isfinite(z[triangles]).all(axis=1)], return_inverse=True)
    if not len(used):
        raise InputError(f"{path}: no three neighbouring cells of its grid have levels. Export it again.")
    return Faces.of(vertices[used], triangles.reshape(-1, 3), is_grid=True)


def stitched(tiles: Faces) -> Faces:
    """A grid ends at the middles of its outer cells, so tiles that abut lie a cell apart. This fills that in."""
    from scipy.spatial import Delaunay

    triangles, count = tiles.corners.reshape(-1, 3), len(tiles.vertices)
    keys, uses = np.unique(edge_keys(triangles, count), return_counts=True)
    edges, tile = np.column_stack(np.divmod(keys[uses == 1], count)), np.zeros(count, np.int64)
    tile[triangles] = tiles.parts[:, None]
    rim, cell = np.unique(edges), np.median(np.hypot(*np.diff(tiles.vertices[edges, :2], axis=1)[:, 0].T))
    strip = rim[Delaunay(tiles.vertices[rim, :2] - tiles.vertices[rim[0], :2]).simplices]
    sides = tiles.vertices[strip, :2] - tiles.vertices[np.roll(strip, 1, axis=1), :2]
    strip = strip[(np.ptp(tile[strip], axis=1) > 0) & (np.hypot(*sides.T).max(axis=0) < 1.5 * cell)]
    more = np.zeros(len(strip), np.int64)
    return replace(
        tiles,
        corners=np.r_[tiles.corners, strip.ravel()],
        sizes=np.r_[tiles.sizes, more + 3],
        part=np.r_[tiles.parts, more],
    )
