"""Zones and seams as closed solids. Each function gives triangles (t, 3, 3) about the local origin."""

import math

import numpy as np
import shapely

from pit3d.io.mesh import Mesh
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.site.holes import free_edges
from pit3d.site.pieces import best_view

NO_LIMIT = 1e5  # m, above and below


def plan_polygon(key: str, outline: Floats) -> shapely.Polygon:
    polygon = shapely.Polygon(outline)
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(f"{key}: the outline crosses itself or has no area. List its points in order round the edge.")
    return polygon


def prism(polygon: shapely.Polygon, levels: tuple[float, float] | None) -> Floats:
    """The top and bottom of an upright prism. Its sides bound nothing in a vertical section, so they are left out."""
    plan = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(-1, 4, 2)[:, :3]
    return np.concatenate([np.dstack([plan, np.full(plan.shape[:2], z)]) for z in levels or (-NO_LIMIT, NO_LIMIT)])


def plane_mesh(point: Floats, dip: float, dip_direction: float, radius: float | None, site: Floats) -> Mesh:
    """A disc about `point`; with no radius, a square that reaches well past the site's bounds (2, 3)."""
    dip, direction = math.radians(dip), math.radians(dip_direction)
    down = np.array([math.sin(direction) * math.cos(dip), math.cos(direction) * math.cos(dip), -math.sin(dip)])
    axes = np.array([down, (math.cos(direction), -math.sin(direction), 0.0)])
    sides = 36 if radius else 4
    if not radius:
        point = point + (site.mean(axis=0) - point) @ axes.T @ axes
        radius = 3 * float(np.linalg.norm(site[1] - site[0])) + 20 * float(site[1, 2] - site[0, 2])
    angles = (np.arange(sides) + 0.5) * 2 * math.pi / sides
    fan = np.column_stack([np.zeros(sides - 2, np.int64), np.arange(1, sides - 1), np.arange(2, sides)])
    return Mesh(point + radius * np.column_stack([np.cos(angles), np.sin(angles)]) @ axes, fan)


def slab(mesh: Mesh, thickness: float) -> Floats:
    """An open surface thickened to both sides, square to itself."""
    vertices, triangles = mesh.vertices, mesh.triangles
    corners = vertices[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals *= np.where(normals @ best_view(corners, is_closed=False)[0] < 0, -1, 1)[:, None]
    outward = np.zeros_like(vertices)
    np.add.at(outward, triangles, normals[:, None])
    outward *= thickness / 2 / np.linalg.norm(outward, axis=1, keepdims=True).clip(min=1e-300)
    a, b = free_edges(mesh).T
    count = len(vertices)
    faces: list[Ints] = [
        triangles,
        triangles + count,
        np.column_stack([a, b, b + count]),
        np.column_stack([a, b + count, a + count]),
    ]
    return np.vstack([vertices + outward, vertices - outward])[np.vstack(faces)]
