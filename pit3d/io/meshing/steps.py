"""An optimiser's shell is the underside of whole blocks. Its steps stand for a slope, and are not benches."""

import math
from pathlib import Path

import numpy as np
import shapely

from pit3d.io.mesh import Mesh
from pit3d.io.meshing.faces import Faces
from pit3d.io.meshing.grids import grid_faces
from pit3d.runtime.arrays import Floats

SQUARE = 0.01  # of a normal, or of a block
FEWEST_LINES, MOST_BLOCKS = 8, 8_000_000  # in plan


def smoothed_shell(mesh: Mesh, path: Path, is_pit: bool, told: bool) -> tuple[Faces, Floats] | None:
    """The surface through the middle of each block's face, and the blocks' size in plan; None if it is no shell.

    A quarry with square corners and upright benches is as blocky, but its strings do not zigzag in plan.
    """
    corners = mesh.vertices[mesh.triangles] - mesh.vertices[0] * (1, 1, 0)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    upright, level = abs(normals[:, 2]) < SQUARE * areas, np.hypot(*normals[:, :2].T) < SQUARE * areas
    if not (upright.any() and level.any()) or areas[upright | level].sum() < 0.98 * areas.sum():
        return None
    quarter_turns = (
        areas[upright] @ np.exp(4j * np.arctan2(normals[upright, 1], normals[upright, 0])) / areas[upright].sum()
    )
    turn = float(np.angle(quarter_turns)) / 4
    to_grid = np.array([[math.cos(turn), -math.sin(turn), 0], [math.sin(turn), math.cos(turn), 0], [0, 0, 1]])
    corners = corners @ to_grid
    risers = corners[upright].reshape(-1, 3)
    lines = [np.unique(risers[:, axis].round(2)) for axis in (0, 1)]
    lines = [own[np.diff(own, prepend=-np.inf) > 0.1] for own in lines]
    if abs(quarter_turns) < 0.99 or min(map(len, lines)) < (2 if told else FEWEST_LINES):
        return None
    sizes = np.array([np.ptp(own) / round(np.ptp(own) / np.diff(own).min()) for own in lines])
    on_grid = all(
        abs(((own - own[0]) / size + 0.5) % 1 - 0.5).max() < 5 * SQUARE for own, size in zip(lines, sizes, strict=True)
    )
    if not told and not (on_grid and _zigzags(corners[upright], sizes)):
        return None

    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    if 2 * np.prod((high - low)[:2] / sizes) > MOST_BLOCKS:
        return None
    starts = [
        own[0] - size * (math.ceil((own[0] - least) / size - SQUARE) + 0.5)
        for own, size, least in zip(lines, sizes, low, strict=False)
    ]
    x, y = np.meshgrid(
        *(np.arange(start, most + size, size) for start, size, most in zip(starts, sizes, high, strict=False))
    )
    centres, lowest = shapely.points(x.ravel(), y.ravel()), 1 if is_pit else -1
    treads = corners[level & (areas > 0)]
    point, tread = shapely.STRtree(shapely.polygons(treads[..., :2])).query(centres, "dwithin", 1e-3)
    z = np.full(x.size, np.nan)
    np.fmin.at(z, point, lowest * treads[tread, 0, 2])
    # Where the shell ends in a riser, the block beyond it stands at the riser's far end.
    walls, outside = corners[upright], np.flatnonzero(np.isnan(z))
    point, wall = shapely.STRtree(shapely.linestrings(walls[..., :2])).query(
        centres[outside], "dwithin", 0.51 * np.hypot(*sizes)
    )
    np.fmax.at(z, outside[point], (lowest * walls[wall, :, 2]).max(axis=1))
    points = np.dstack([x, y, lowest * z.reshape(x.shape)]) @ to_grid.T + mesh.vertices[0] * (1, 1, 0)
    return grid_faces(points, path), sizes


def _zigzags(risers: Floats, sizes: Floats) -> bool:
    """Whether the risers make many more straight runs than the four at each level of a square quarry."""
    along_x = np.ptp(risers[..., 0], axis=1) > np.ptp(risers[..., 1], axis=1)
    line = np.round(2 * np.where(along_x, risers[:, 0, 1] / sizes[1], risers[:, 0, 0] / sizes[0]) + 0.25)
    foot = risers[..., 2].min(axis=1).round(1)
    return len(np.unique(np.column_stack([along_x, line, foot]), axis=0)) > 10 * len(np.unique(foot))
