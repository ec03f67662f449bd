"""What is odd about how a mesh's triangles join. None of it changes a vertical section, but it is counted."""

from typing import NamedTuple

import numpy as np

from pit3d.io.mesh import Mesh, edge_keys
from pit3d.runtime.arrays import Floats

UPRIGHT = 0.02  # a unit normal's z, within which a face is vertical


class Topology(NamedTuple):
    normals: Floats  # as long as the area is large; they agree within each piece, and point up on balance
    counts: dict[str, int]
    overhang: float  # m²


def topology(mesh: Mesh) -> Topology:
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    triangles, count = mesh.triangles, len(mesh.triangles)
    keys = edge_keys(triangles, len(mesh.vertices)).ravel()
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    uses = np.diff(starts, append=len(keys))
    one, other = order[starts[uses == 2]], order[starts[uses == 2] + 1]
    rising = (triangles < np.roll(triangles, -1, axis=1)).ravel()
    # Each triangle is two nodes, one for each winding. Neighbours agree if they run along their edge in opposite ways.
    a, b = one // 3, other // 3 + count * (rising[one] == rising[other])
    links = coo_matrix(
        (np.ones(2 * len(a), bool), (np.r_[a, a + count], np.r_[b, (b + count) % (2 * count)])), (2 * count,) * 2
    )
    as_given, turned = connected_components(links, directed=False)[1].reshape(2, -1)
    _, piece = np.unique(np.minimum(as_given, turned), return_inverse=True)

    corners = mesh.vertices[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    signs, areas = np.where(as_given <= turned, 1.0, -1.0), np.linalg.norm(normals, axis=1)
    upward, across = (np.bincount(piece, values) for values in (signs * normals[:, 2], abs(normals[:, 2])))
    is_solid = abs(upward) < 1e-6 * across
    volumes = np.bincount(piece, signs * np.einsum("ij,ij->i", corners[:, 0] - mesh.vertices[0], normals))
    signs *= np.where(np.where(is_solid, volumes, upward) < 0, -1, 1)[piece]
    normals *= signs[:, None]
    is_open = not mesh.is_closed
    overhangs = (normals[:, 2] < -UPRIGHT * areas) & ~is_solid[piece] & is_open
    counts = {
        "flipped faces": int((signs < 0).sum()),
        "non-manifold edges": int((uses > 2).sum()),
        "vertical faces": int((abs(normals[:, 2]) < UPRIGHT * areas).sum()),
        "overhanging faces": int(overhangs.sum()),
        "pieces": len(upward) * (len(upward) > 1),
    }
    return Topology(normals, counts, float(areas[overhangs].sum()))
