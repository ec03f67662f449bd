"""The separate surfaces in a seam's or a fault's file, and the side from which each can be seen whole."""

import math
from collections.abc import Iterator

import numpy as np

from pit3d.io.mesh import Mesh, edge_keys
from pit3d.project.orientation import norm
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.site.index import PIT, TOPOGRAPHY, build_index, sample, upward_normals

WHOLE = 0.97  # of a surface's area
EDGE_ON = 0.15  # the cosine of the angle between a triangle and the view of it
GENTLE, SOME = math.cos(math.radians(60)), 0.15  # a surface with this share that is flatter is best seen from above
GAP, STEP, BEND = 10.0, 1.0, math.cos(math.radians(20))  # m, m and a cosine, across which one patch continues another
NEIGHBOURS = 32
LEAST_AREA, MOST_PIECES = 25.0, 200  # m²; the smaller ones stay together, as the last piece


def pieces_of(mesh: Mesh) -> list[Mesh]:
    """Each solid and each surface, largest first. Patches that continue one another are one surface."""
    keys = edge_keys(mesh.triangles, len(mesh.vertices))
    _, edges, uses = np.unique(keys, return_inverse=True, return_counts=True)
    uses = uses[edges := edges.reshape(keys.shape)]
    touching, patches = _linked(_sharing(edges, uses > 1), len(keys)), _linked(_sharing(edges, uses == 2), len(keys))
    if not patches.any():
        return [mesh]
    is_solid = np.bincount(touching, (uses % 2).sum(axis=1))[touching] == 0
    corners, on_rim = mesh.vertices[mesh.triangles], (uses != 2) & ~is_solid[:, None]
    surfaces = _linked(patches[_continuing(corners, on_rim | np.roll(on_rim, 1, axis=1))], patches.max() + 1)[patches]
    groups = list(_groups(np.flatnonzero(is_solid), touching))
    if _has_cavity([corners[own] for own in groups]):
        groups = [np.flatnonzero(is_solid)]
    for own in _groups(np.flatnonzero(~is_solid), surfaces):  # a splay seems to continue its fault, but hides it
        groups += [own] if best_view(corners[own], is_closed=False)[1] else _groups(own, patches)
    areas = norm(upward_normals(corners))
    groups.sort(key=lambda own: -round(areas[own].sum(), 1))
    count = min(sum(areas[own].sum() >= LEAST_AREA for own in groups), MOST_PIECES)
    rest = [np.concatenate(groups[count:])] if groups[count:] else []
    return [_part(mesh, own) for own in groups[:count] + rest]


def best_view(corners: Floats, is_closed: bool) -> tuple[Floats, bool]:
    """The normal of a plane over which some triangles lie singly, and whether they do: else the most of them do.

    That is their usual normal, unless they are folded so tightly that one limb would hide the other.
    """
    normals = upward_normals(corners)
    areas, (usual, second, _) = norm(normals), main_normals(corners)
    views = [usual, normals.sum(axis=0), second, usual + second, usual - second]
    if abs(usual[2]) < GENTLE and areas[normals[:, 2] > GENTLE * areas].sum() > SOME * areas.sum() and not is_closed:
        views[:2] = views[1::-1]
    best, most = usual, 0.0
    for view in (own / norm(own) for own in views if norm(own) > 1e-9):
        if (share := _share_seen(corners, view, is_closed)) >= WHOLE:
            return view, True
        best, most = (view, share) if share > most else (best, most)
    return best, False


def main_normals(corners: Floats) -> Floats:
    """Three directions square to one another: the usual normal of some triangles, the next, and their fold's axis."""
    normals = upward_normals(corners)
    return np.linalg.eigh(normals.T @ (normals / norm(normals).clip(min=1e-300)[:, None]))[1].T[::-1]


def axes_about(normal: Floats) -> Floats:
    """A plane's strike, its line of dip, and its upward normal."""
    normal = normal if normal[2] >= 0 else -normal
    strike = np.array([-normal[1], normal[0], 0.0]) if abs(normal[2]) < 1 - 1e-9 else np.array([1.0, 0.0, 0.0])
    strike /= norm(strike)
    return np.array([strike, np.cross(normal, strike), normal])


def _share_seen(corners: Floats, view: Floats, is_closed: bool) -> float:
    """The share of a surface that is seen from one side, or of a solid from both. A solid's rim does not count."""
    turned = (corners - corners[0, 0]) @ axes_about(view).T
    normals, middles = upward_normals(turned), turned.mean(axis=1)
    is_seen = np.zeros(len(corners), bool)
    for role in (PIT, TOPOGRAPHY)[: 1 + is_closed]:
        is_seen |= abs(sample(build_index(turned, np.full(len(turned), role)), middles)[0] - middles[:, 2]) < STEP
    areas = normals[:, 2] if is_closed else norm(normals)
    return float(areas[is_seen & (normals[:, 2] > EDGE_ON * areas)].sum() / max(areas.sum(), 1e-300))


def _sharing(edges: Ints, counts: Flags) -> Ints:
    """Pairs (n, 2) of triangles that share one of the edges (m, 3) that count."""
    triangles, edges = np.nonzero(counts)[0], edges[counts]
    order = edges.argsort(kind="stable")
    return np.column_stack([triangles[order[:-1]], triangles[order[1:]]])[np.diff(edges[order]) == 0]


def _continuing(corners: Floats, on_rim: Flags) -> Ints:
    """Pairs (n, 2) of triangles that lie nearly in one plane, and whose corners on a rim are close."""
    from scipy.spatial import KDTree

    triangles, points = np.nonzero(on_rim)[0], corners[on_rim]
    normals = upward_normals(corners[triangles])
    normals /= norm(normals).clip(min=1e-300)[:, None]
    near = KDTree(points).query(points, NEIGHBOURS, distance_upper_bound=GAP)[1]
    a, b = np.nonzero(near < len(points))[0], near[near < len(points)]
    is_alike = abs((normals[a] * normals[b]).sum(axis=1)) > BEND
    is_level = abs((normals[a] * (points[b] - points[a])).sum(axis=1)) < STEP
    return np.column_stack([triangles[a], triangles[b]])[is_alike & is_level]


def _linked(pairs: Ints, count: int) -> Ints:
    """For each of `count` things, the number of the group that some pairs join it to."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (count, count)), False)[1])


def _groups(triangles: Ints, labels: Ints) -> Iterator[Ints]:
    triangles = triangles[labels[triangles].argsort(kind="stable")]
    return (own for own in np.split(triangles, np.flatnonzero(np.diff(labels[triangles])) + 1) if len(own))


def _has_cavity(solids: list[Floats]) -> bool:
    """Whether one of some closed shells may lie within another, and so be a hole in it."""
    for outer in solids[: MOST_PIECES * (len(solids) > 1)]:
        bottom, top = (build_index(outer, np.full(len(outer), role)) for role in (PIT, TOPOGRAPHY))
        for points in (inner[:: 1 + len(inner) // 20, 0].copy() for inner in solids if inner is not outer):
            if ((sample(bottom, points)[0] < points[:, 2]) & (points[:, 2] < sample(top, points)[0])).all():
                return True
    return False


def _part(mesh: Mesh, triangles: Ints) -> Mesh:
    used, numbers = np.unique(mesh.triangles[triangles], return_inverse=True)
    return Mesh(mesh.vertices[used], numbers.reshape(-1, 3))
