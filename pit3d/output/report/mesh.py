"""The painted ground, small enough for a web page."""

import base64
from typing import Any

import numpy as np

from pit3d.output.view import style
from pit3d.output.view.coarse import Shown
from pit3d.results.store import Results

STEPS = 65_535  # along each axis


def wall_mesh(results: Results, ground: Shown) -> dict[str, Any]:
    """Arrays are little-endian and in base 64. Triangles' corners are given as differences, which compress well."""
    points, triangles, cells = ground
    used, first, triangles = np.unique(triangles, return_index=True, return_inverse=True)
    order = np.argsort(first)
    points, triangles = points[used[order]], np.argsort(order)[triangles.reshape(-1, 3)]
    low, step = points.min(axis=0), np.ptp(points, axis=0).clip(min=1.0) / STEPS

    def packed(values: Any, dtype: str) -> str:
        return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()

    return {
        "low": low.tolist(),
        "step": step.tolist(),
        "points": packed(((points - low) / step).round().T, "<u2"),
        "triangles": packed(np.diff(triangles, axis=0, prepend=0).T, "<i4"),
        "classes": packed(style.cell_classes(results, style.Choice())[cells], "u1"),
        "slides": packed(results.cells["slide"][cells], "<i4"),
    }
