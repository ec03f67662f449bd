"""The painted ground from above, as pixels."""

import math

import numpy as np
import PIL.Image

from pit3d.output.view.style import plan_box
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import kernel

LIGHT = (-0.4, 0.4, 0.82)
PIXELS = 1400


def plan_image(results: Results, colours: Ints) -> Ints:
    return shaded(plan_box(results), results.points, results.triangles, colours)


def shaded(box: Floats, points: Floats, triangles: Ints, colours: Ints) -> Ints:
    """Triangles in a box of the plan, as rows of RGB from the north."""
    size = np.ptp(box, axis=0)
    width, height = (2 * (size / size.max() * PIXELS).round().clip(min=8)).astype(int)
    fine: Ints = np.full((height, width, 3), 255, np.uint8)
    corner, pixel = (float(box[0, 0]), float(box[1, 1])), (float(size[0] / width), float(size[1] / height))
    given = np.ascontiguousarray(points), np.ascontiguousarray(triangles, np.int64)
    _fill(fine, corner, pixel, *given, np.ascontiguousarray(colours, np.uint8))
    return np.asarray(PIL.Image.fromarray(fine).reduce(2))  # a steep face may be narrower than a pixel


@kernel
def _fill(
    image: Ints, corner: tuple[float, float], pixel: tuple[float, float], points: Floats, triangles: Ints, colours: Ints
) -> None:
    """Give each pixel the colour of the triangle over its middle."""
    for t in range(len(triangles)):
        a, b, c = points[triangles[t, 0]], points[triangles[t, 1]], points[triangles[t, 2]]
        ux, uy, uz, vx, vy, vz = b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        lit = (nx * LIGHT[0] + ny * LIGHT[1] + nz * LIGHT[2]) / max(math.sqrt(nx * nx + ny * ny + nz * nz), 1e-12)
        shade = 0.72 + 0.3 * min(max(lit, 0.0), 0.93)
        first = math.ceil((corner[1] - max(a[1], b[1], c[1])) / pixel[1] - 0.5)
        last = math.floor((corner[1] - min(a[1], b[1], c[1])) / pixel[1] - 0.5)
        for row in range(max(first, 0), min(last + 1, image.shape[0])):
            y, west, east = corner[1] - (row + 0.5) * pixel[1], math.inf, -math.inf
            for k in range(3):
                p, q = points[triangles[t, k]], points[triangles[t, (k + 1) % 3]]
                if p[1] != q[1] and min(p[1], q[1]) <= y <= max(p[1], q[1]):
                    x = (p[0] + (y - p[1]) * (q[0] - p[0]) / (q[1] - p[1]) - corner[0]) / pixel[0] - 0.5
                    west, east = min(west, x - 1e-3), max(east, x + 1e-3)
            if west <= east:
                for column in range(max(math.ceil(west), 0), min(math.floor(east) + 1, image.shape[1])):
                    for channel in range(3):
                        image[row, column, channel] = shade * colours[t, channel]
