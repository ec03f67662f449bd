"""A surface through loose points, or through strings that stay its edges. Both are joined as seen in plan."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, QhullError

from pit3d.io.mesh import edge_keys
from pit3d.io.meshing.faces import Faces
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message, listing

SAME_PLACE, SAME_LEVEL = 1e-3, 0.5  # m
MOST_POINTS = 1_500_000  # a denser cloud is thinned
GAP, LEAST_GAP = 8.0, 5.0  # a triangle spans a gap if it is this many times its points' spacing, and this many metres
FAR_FROM_ZERO = 120.0  # m; no bench is so high
GAP_GRADIENT = 0.4  # a gap in flatter ground, such as a pond, is spanned


def _triangles(points: Floats, name: object) -> Delaunay:
    try:
        return Delaunay(points[:, :2] - points[:, :2].mean(axis=0))
    except QhullError:
        raise InputError(
            f"{name}: its {len(points):,} points lie on one line in plan, so they make no surface."
        ) from None


def _by_place(points: Floats, size: float) -> tuple[Ints, Ints]:
    """The first point in each square of the plan, and each point's square."""
    squares = np.round((points[:, :2] - points[:, :2].min(axis=0).round()) / size)
    _, first, numbers = np.unique(squares[:, 0] + 1j * squares[:, 1], return_index=True, return_inverse=True)
    return first, numbers


def through_points(cloud: Faces, name: object) -> Faces:
    """Gaps at the edge are left out, and those in a slope are left as holes."""
    points, size = cloud.vertices, SAME_PLACE
    while len(kept := _by_place(points, size)[0]) > MOST_POINTS:
        size = max(2 * size, 0.05) if size < 0.05 else size * np.sqrt(1.1 * len(kept) / MOST_POINTS)
    points = points[kept]
    mesh = _triangles(points, name)
    corners = points[mesh.simplices]
    sides = corners - np.roll(corners, 1, axis=1)
    lengths = np.hypot(sides[..., 0], sides[..., 1]).max(axis=1)
    is_gap = lengths > np.maximum(GAP * _spacings(mesh)[mesh.simplices].max(axis=1), LEAST_GAP)
    a, b = np.repeat(np.arange(len(lengths)), 3), mesh.neighbors.ravel()  # -1, the outside, is one more gap
    linked = is_gap[a] & np.append(is_gap, True)[b]
    size = len(lengths) + 1
    labels = connected_components(
        coo_matrix((linked[linked], (a[linked], b[linked] % size)), (size, size)), directed=False
    )[1]
    dropped = is_gap & ((labels[:-1] == labels[-1]) | (np.ptp(corners[..., 2], axis=1) > GAP_GRADIENT * lengths))
    repairs = {"points merged in plan": len(cloud.vertices) - len(points), "triangles across gaps": int(dropped.sum())}
    return _made(cloud, points, mesh.simplices[~dropped], repairs)


def _spacings(mesh: Delaunay) -> Floats:
    """Each point's distance to its third nearest neighbour; two may lie along one string of shots.

    It is each point's own, since a close survey of the pit often lies among spot levels far apart.
    """
    starts, others = mesh.vertex_neighbor_vertices
    owners = np.repeat(np.arange(len(mesh.points)), np.diff(starts))
    away = np.hypot(*(mesh.points[owners] - mesh.points[others]).T)
    return away[np.lexsort((away, owners))][np.minimum(starts[:-1] + 2, starts[1:] - 1)]


def _made(given: Faces, points: Floats, triangles: Ints, repairs: dict[str, int], *warnings: str) -> Faces:
    used, triangles = np.unique(triangles, return_inverse=True)
    made = Faces.of(points[used], triangles.reshape(-1, 3), repairs=given.repairs | repairs)
    return replace(made, warnings=(*given.warnings, *warnings))


def through_strings(strings: Faces, name: object, is_chosen: bool) -> Faces:
    """A segment that Delaunay's rule would cross is halved until it is not. Outermost closed strings are the edge."""
    ends, warnings = strings.vertices[strings.corners.reshape(-1, 2)], []
    at_zero = (ends[..., 2] == 0).all(axis=1)
    if at_zero.any() and not at_zero.all() and not is_chosen:
        rest = ends[~at_zero].reshape(-1, 3)
        gap, relief = abs(rest[:, 2]).min(), np.ptp(rest[:, 2])
        if gap > max(FAR_FROM_ZERO, 2 * relief) and relief > 1:
            ends = ends[~at_zero]
            warnings.append(
                Message(
                    "{file} has {count:,} lines at level 0, far from the rest. They are left out as drawing; layer = "
                    '"*" keeps them.',
                    file=name,
                    count=at_zero.sum(),
                )
            )
        elif gap > 10 and not shapely.contains_xy(shapely.multipoints(rest).convex_hull, *ends[at_zero, 0, :2].T).all():
            warnings.append(
                Message(
                    "{file} has lines at level 0 outside the rest. They are taken as ground; if they are drawing, "
                    "choose the others with `layer`.",
                    file=name,
                )
            )
    points, segments, clashes = _noded(ends)
    if len(clashes):
        x, y, _ = clashes[0]
        where = Message(
            "{file} has strings that meet in plan at different levels, at {count:,} place(s) such as {x:.0f}, {y:.0f}.",
            file=name,
            count=len(clashes),
            x=x,
            y=y,
        )
        if len(clashes) > 0.05 * len(points):
            raise InputError(f"{where} Choose one design's strings with `layer`; a vertical face needs triangles.")
        warnings.append(listing([where, Message("The surface there takes one of them.")], " "))
    outlines = shapely.get_parts(shapely.polygonize(shapely.linestrings(points[segments, :2])))
    for attempt in range(14):
        triangles = _triangles(points, name).simplices.astype(np.int64)
        missing = ~np.isin(segments.min(axis=1) * len(points) + segments.max(axis=1), edge_keys(triangles, len(points)))
        missing &= np.hypot(*np.diff(points[segments, :2], axis=1)[:, 0].T) > 20 * SAME_PLACE
        if not missing.any() or attempt == 13 or len(points) > MOST_POINTS:
            break
        (a, b), middles = segments[missing].T, len(points) + np.arange(missing.sum())
        points = np.vstack([points, (points[a] + points[b]) / 2])
        segments = np.vstack([segments[~missing], np.c_[a, middles], np.c_[middles, b]])
    if missing.any():
        warnings.append(
            Message(
                "{count:,} segments of {file} lie too close to others to be kept as edges.",
                count=missing.sum(),
                file=name,
            )
        )
    inside = shapely.union_all(outlines)
    if shapely.contains_xy(inside.buffer(0.01), *points[:, :2].T).mean() > 0.98:
        triangles = triangles[shapely.contains_xy(inside, *points[triangles, :2].mean(axis=1).T)]
    return _made(strings, points, triangles, {}, *warnings)


def _noded(ends: Floats) -> tuple[Floats, Ints, Floats]:
    """Points, segments that meet only at them, and the points at which strings disagree about the level."""
    ends = ends[np.hypot(*(ends[:, 1, :2] - ends[:, 0, :2]).T) > SAME_PLACE]
    if not len(ends):
        return np.zeros((1, 3)), np.empty((0, 2), np.int64), np.empty((0, 3))
    lines = shapely.linestrings(ends[..., :2])
    tree, steps = shapely.STRtree(lines), ends[:, 1] - ends[:, 0]

    def shares(segments: Ints, xy: Floats) -> Floats:
        along = np.einsum("ij,ij->i", xy - ends[segments, 0, :2], steps[segments, :2])
        return (along / (steps[segments, :2] ** 2).sum(axis=1)).clip(0, 1)

    one, other = tree.query(lines, "crosses")
    one, other = one[one < other], other[one < other]
    crossings = shapely.get_coordinates(shapely.centroid(shapely.intersection(lines[one], lines[other])))
    points = np.vstack([ends.reshape(-1, 3), ends[one, 0] + steps[one] * shares(one, crossings)[:, None]])
    points = points[_by_place(points, SAME_PLACE)[0]]
    point, segment = tree.query(shapely.points(points[:, :2]), "dwithin", 2 * SAME_PLACE)
    share = shares(segment, points[point, :2])
    clashes = abs(ends[segment, 0, 2] + share * steps[segment, 2] - points[point, 2]) > SAME_LEVEL
    order = np.lexsort((share, segment))
    pairs = np.column_stack([point[order][:-1], point[order][1:]])[np.diff(segment[order]) == 0]
    return points, np.unique(np.sort(pairs, axis=1), axis=0), points[np.unique(point[clashes])]
