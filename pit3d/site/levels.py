"""The level of the ground at any point. Beyond the surfaces it is carried on level from their edge."""

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.site.cut import cut
from pit3d.site.ground import Ground
from pit3d.site.index import sample

NODES = 160  # across the site, of the grid that holds the levels of its edge


class Levels:
    def __init__(self, ground: Ground) -> None:
        from scipy import ndimage

        self.index = index = ground.index
        self.step = index.size * max(index.nx, index.ny) / NODES
        self.corner = np.array([index.x0, index.y0]) - 1.5 * self.step
        nodes = self.corner + self.step * np.moveaxis(np.indices((NODES + 4, NODES + 4)), 0, -1)
        is_bare = (sample(index, nodes.reshape(-1, 2))[1] < 0).reshape(nodes.shape[:2])
        distances, nearest = ndimage.distance_transform_edt(is_bare, return_indices=True)
        self.edge = np.full(is_bare.shape, index.corners[..., 2].max())
        is_rim = distances == 1
        for i, j in np.argwhere(is_rim):
            (x, y), (ux, uy) = nodes[i, j].tolist(), (nearest[:, i, j] - (i, j)).astype(float).tolist()
            levels = cut(index, ground.dump_floors, x, y, ux, uy, 0.0, 1.5 * self.step)[1]
            self.edge[i, j] = levels[0, 0] if len(levels) else self.edge[i, j]
        if is_rim.any():
            self.edge = self.edge[tuple(ndimage.distance_transform_edt(~is_rim, None, False, True))]

    def __call__(self, points: Floats) -> Floats:
        """The levels at points (..., 2 or more)."""
        plan = np.ascontiguousarray(points[..., :2]).reshape(-1, 2)
        levels, triangles = sample(self.index, plan)
        beyond = triangles < 0
        i, j = ((plan[beyond] - self.corner) / self.step).round().astype(int).clip(0, len(self.edge) - 1).T
        levels[beyond] = self.edge[i, j]
        return levels.reshape(points.shape[:-1])
