"""Where a mesh is fine, and where its ground may yield."""

import numpy as np
import shapely

from pit3d.runtime.arrays import Flags, Floats
from pit3d.solvers.elements.mesh import Mesh, Sizes, graded
from pit3d.solvers.elements.outline import Outline, Shapes
from pit3d.solvers.model import Model

REACH = 0.6  # slide sizes from a slide within which the ground may yield
NOSE = 0.25  # slide sizes; ground that a circle of this radius cannot reach from inside is a bench's nose
ON_SURFACE = 0.04  # slide sizes from the slip surface within which even a nose may yield
FINEST = 0.7  # of the first mesh's size in the same place


def load_edges(model: Model) -> Floats:
    columns = model.columns[1:-1][np.diff(model.columns["surcharge"][:-1]) != 0]
    return np.c_[columns["x"], columns["ground"]]


def first_sizes(model: Model, outline: Outline, focus: Floats | None) -> Sizes:
    """Fine along the known slip surface; without one, along the faces and at the edges of loads."""
    if focus is None:
        run, rise = np.diff(outline.ground, axis=0).T
        is_face = abs(rise) >= min(0.05, 0.5 * abs(rise / run).max()) * run
        faces = np.stack([outline.ground[:-1], outline.ground[1:]], axis=1)[is_face]
        lines = shapely.multilinestrings(faces if rise.any() or not len(load_edges(model)) else faces[:0])
        points = np.vstack([_along(lines, outline), load_edges(model)])
    else:
        points = _along(shapely.LineString(to_ground(outline, focus)), outline)
    return graded(points, np.full(len(points), 0.06 * outline.size), 0.2)


def second_sizes(first: Sizes, mesh: Mesh, shearing: Floats) -> Sizes:
    """Finer where the first mesh sheared as it failed. `shearing` is by element."""
    middles, slip = mesh.corners.mean(axis=1), shearing * np.sqrt(mesh.areas)
    band = in_band(mesh, shearing, 0.95)
    share = np.minimum(slip[band] / np.quantile(slip[band], 0.7), 1.0)
    finest = FINEST * np.quantile(first(middles[band]), 0.3)
    near = graded(middles[band], finest / np.sqrt(np.maximum(share, 0.1)), 0.2)
    return lambda points: np.minimum(first(points), near(points))


def in_band(mesh: Mesh, shearing: Floats, share: float) -> Flags:
    """The elements that slip most, and together do this share of the shearing."""
    slip = shearing * np.sqrt(mesh.areas)
    order = np.argsort(-slip)
    total = np.cumsum((shearing * mesh.areas)[order])
    return slip >= slip[order[total.searchsorted(share * total[-1])]]


def to_ground(outline: Outline, focus: Floats) -> Floats:
    """The slip surface and its crack."""
    return np.vstack([focus, (focus[-1, 0], np.interp(focus[-1, 0], *outline.ground.T))])


def sliding_body(outline: Outline, focus: Floats) -> Shapes:
    x = outline.ground[:, 0]
    top = outline.ground[(focus[0, 0] < x) & (x < focus[-1, 0])]
    return shapely.make_valid(shapely.Polygon([*to_ground(outline, focus), *top[::-1]]))


def kept_elastic(outline: Outline, focus: Floats, mesh: Mesh) -> tuple[Flags, Flags]:
    """The elements far from the slide, and those in the noses of benches that are much smaller than it."""
    size, middles = outline.size, shapely.points(mesh.corners.mean(axis=1))
    is_far = ~shapely.dwithin(sliding_body(outline, focus), middles, REACH * size)
    bottom = outline.floor[:, 1].min() - size
    earth = shapely.Polygon([*outline.ground, (outline.ground[-1, 0], bottom), (outline.ground[0, 0], bottom)])
    core = earth.buffer(-NOSE * size).buffer(1.001 * NOSE * size)
    is_off_surface = ~shapely.dwithin(shapely.LineString(to_ground(outline, focus)), middles, ON_SURFACE * size)
    return is_far, is_off_surface & ~shapely.contains(core, middles)


def _along(lines: Shapes, outline: Outline) -> Floats:
    return shapely.get_coordinates(shapely.segmentize(lines, 0.03 * outline.size))
