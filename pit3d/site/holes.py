"""Holes in a surface."""

import numpy as np
import shapely

from pit3d.io.mesh import Mesh, edge_keys
from pit3d.runtime.arrays import Floats, Ints
from pit3d.site.index import PIT, build_index, sample


def free_edges(mesh: Mesh) -> Ints:
    """The edges (n, 2) that belong to one triangle only."""
    size = len(mesh.vertices)
    keys, uses = np.unique(edge_keys(mesh.triangles, size), return_counts=True)
    return np.column_stack(np.divmod(keys[uses == 1], size))


def find_holes(vertices: Floats, triangles: Ints, edges: Ints) -> list[Floats]:
    """For each area in plan that the free `edges` enclose and no triangle covers, triangles (t, 3, 3) that span it."""
    lines = vertices[edges]
    lines = lines[(lines[:, 0, :2] != lines[:, 1, :2]).any(axis=1)]
    rings = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.linestrings(lines)))))
    rings = rings[shapely.area(rings) > 0.01 * shapely.length(rings)]  # the rest are seams
    if not len(rings):
        return []
    index = build_index(vertices[triangles], np.full(len(triangles), PIT))
    _, covering = sample(index, shapely.get_coordinates(shapely.point_on_surface(rings)))
    spans = (shapely.constrained_delaunay_triangles(ring) for ring in rings[covering < 0])
    return [shapely.get_coordinates(span, include_z=True).reshape(-1, 4, 3)[:, :3] for span in spans]
