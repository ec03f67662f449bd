"""Walls with planes through them, and the free blocks of those by vector statics, with none of pit3d's own geometry."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from shapes import benched, box_pit, moved, plain, plane, project

import pit3d

STRONG = {"cohesion": 5000, "friction_angle": 45}
QUICK = {"methods": ["bishop"], "limit_angles": False}


def pole(dip, direction):
    dip, direction = math.radians(dip), math.radians(direction)
    return np.array([math.sin(dip) * math.sin(direction), math.sin(dip) * math.cos(direction), math.cos(dip)])


class Plane(NamedTuple):
    dip: float
    direction: float
    cohesion: float
    friction_angle: float
    point: tuple = (0.0, 0.0, 0.0)


def faulted(folder, pit, topography, planes, rock, turn=0.0, shift=(0, 0, 0), analysis=(), **tables):
    """A project whose planes are the faults A, B and so on, turned about the origin and then shifted."""
    names, faults = "ABCDEFGH"[: len(planes)], []
    for name, own in zip(names, planes, strict=True):
        point = moved((np.array(own.point, float), None), shift, turn)[0].tolist()
        attitude = {"dip": own.dip, "dip_direction": (own.direction + turn) % 360}
        faults.append({"name": name, "material": name, "point": point, **attitude})
    materials = {
        name: {"unit_weight": rock["unit_weight"], "cohesion": own.cohesion, "friction_angle": own.friction_angle}
        for name, own in zip(names, planes, strict=True)
    }
    return project(
        folder,
        *(moved(mesh, shift, turn) for mesh in (pit, topography)),
        rock=rock,
        materials=materials,
        analysis=QUICK | dict(analysis),
        **{"geology": {"faults": faults}, "sections": {"spacing": 100}} | tables,
    )


def north_wall(profile, length=900.0, width=60.0):
    """A long pit, the toe of whose north wall runs through the origin."""
    return moved(box_pit(length, width, profile), (0, -width / 2, 0))


def eight_benches():
    return north_wall(benched(8), 1400.0), plane(3000, 120.0)


class Wedge(NamedTuple):
    """Its line of intersection starts at the origin and rises `height`, and the top passes through the end of that."""

    planes: tuple
    face: tuple
    top: tuple
    height: float
    unit_weight: float
    volume: float
    plunge: float
    trend: float
    n: float

    def ground(self):
        line = np.cross(*(pole(own.dip, own.direction) for own in self.planes))
        end, top = line * self.height / line[2], pole(*self.top)
        pit = moved(
            north_wall(plain(4 * self.height, self.face[0]), 8 * self.height, self.height), turn=self.face[1] - 180
        )
        level = end @ top / top[2]
        corners, triangles = plane(12 * self.height, level, -top[:2] / top[2])
        return pit, (corners, triangles)

    def project(self, folder, **options):
        rock = STRONG | {"unit_weight": self.unit_weight}
        return faulted(folder, *self.ground(), self.planes, rock, analysis={"tension_cracks": False}, **options)


# Computed by vectors, in a separate program
FIVE = (
    Wedge((Plane(45, 105, 24, 30), Plane(70, 235, 48, 20)), (65, 185), (12, 195), 40, 25, 6698, 31.20, 157.73, 1.9721),
    Wedge((Plane(45, 105, 0, 30), Plane(70, 235, 0, 30)), (65, 185), (12, 195), 40, 25, 6698, 31.20, 157.73, 1.4353),
    Wedge((Plane(45, 115, 25, 20), Plane(45, 245, 25, 20)), (60, 180), (10, 180), 100, 26, 209391, 22.91, 180, 1.3355),
    Wedge(
        (Plane(40, 120, 50, 30), Plane(60, 240, 50, 30)), (60, 180), (0, 180), 100, 26, 273332, 29.00, 168.66, 1.6357
    ),
    Wedge((Plane(25, 150, 10, 18), Plane(80, 250, 0, 25)), (55, 180), (0, 180), 100, 26, 719945, 24.29, 164.56, 0.8636),
)


def vector_factor(load, normals, areas, planes):
    """The n of a rigid block under a load, on one or two planes whose normals point into it; infinite if it stays."""
    holds = [
        (own.cohesion * area, math.tan(math.radians(own.friction_angle)))
        for own, area in zip(planes, areas, strict=True)
    ]
    for k, normal in enumerate(normals):
        along = load - (load @ normal) * normal
        if load @ normal < 0 and all(along @ other >= 0 for j, other in enumerate(normals) if j != k):
            return (holds[k][0] - load @ normal * holds[k][1]) / max(np.linalg.norm(along), 1e-9)
    if len(normals) == 1:
        return math.inf
    line = np.cross(*normals)
    *pressed, drive = np.linalg.solve(np.column_stack([*normals, line / np.linalg.norm(line)]), -load)
    return (
        sum(c + force * tan for (c, tan), force in zip(holds, pressed, strict=True)) / abs(drive)
        if min(pressed) > 0
        else math.inf
    )


class Block(NamedTuple):
    n: float
    volume: float
    span: float  # of the ground on it
    points: np.ndarray  # in plan, of its columns


def levels_of(meshes, x, y):
    """The lowest of some surfaces, on a grid (y, x)."""
    levels = np.full((len(y), len(x)), math.inf)
    for a, b, c in (corners for vertices, triangles in meshes for corners in vertices[triangles]):
        (west, south, _), (east, north, _) = np.min([a, b, c], axis=0), np.max([a, b, c], axis=0)
        box = np.s_[slice(*y.searchsorted([south, north + 1e-9])), slice(*x.searchsorted([west, east + 1e-9]))]
        (ux, uy, uz), (vx, vy, vz), east, north = b - a, c - a, x[box[1]] - a[0], y[box[0], None] - a[1]
        if abs(area := ux * vy - uy * vx) > 1e-9:
            u, v = (east * vy - north * vx) / area, (ux * north - uy * east) / area
            is_inside = (u > -1e-9) & (v > -1e-9) & (u + v < 1 + 1e-9)
            levels[box] = np.minimum(levels[box], np.where(is_inside, a[2] + u * uz + v * vz, math.inf))
    return levels


def free_blocks(x, y, ground, planes, unit_weight, water=-math.inf):
    """Every block that one or two planes cut wholly out of a grid of ground (y, x), under a level water table."""
    cell = (x[1] - x[0]) * (y[1] - y[0])
    poles = [pole(own.dip, own.direction) for own in planes]
    levels = [(p @ own.point - p[0] * x - p[1] * y[:, None]) / p[2] for p, own in zip(poles, planes, strict=True)]
    choices = [((k, 1),) for k in range(len(planes))]
    for j, k in itertools.combinations(range(len(planes)), 2):
        choices += [((j, 1), (k, 1)), ((j, 1), (k, -1)), ((j, -1), (k, 1))]
    for bounds in choices:
        base = np.max([levels[k] for k, side in bounds if side > 0], axis=0)
        top = np.min([ground, *(levels[k] for k, side in bounds if side < 0)], axis=0)
        labels = ndimage.label(top > base, np.ones((3, 3)))[0]
        open_ended = {*labels[[0, -1]].ravel(), *labels[:, [0, -1]].ravel()}
        for label, box in enumerate(ndimage.find_objects(labels), 1):
            own = labels[box] == label
            faces = [own & (levels[k][box] == (base if side > 0 else top)[box]) for k, side in bounds]
            if label in open_ended or not all(face.any() for face in faces):
                continue
            volume = float((top - base)[box][own].sum() * cell)
            normals, areas, load = [], [], np.array([0, 0, -unit_weight * volume])
            for face, (k, side) in zip(faces, bounds, strict=True):
                heads = (np.minimum(ground[box], water) - levels[k][box])[face].clip(min=0)
                normals.append(side * poles[k])
                areas.append(face.sum() * cell / poles[k][2])
                load = load + 9.81 * heads.mean() * areas[-1] * normals[-1]
            n = vector_factor(load, normals, areas, [planes[k] for k, _ in bounds])
            rows, columns = np.nonzero(own & (top == ground)[box])
            if len(rows):
                points = np.column_stack([x[box[1]][columns], y[box[0]][rows]])
                yield Block(n, volume, float(np.ptp(ground[box][rows, columns])), points)


def simple_wedge(folder, **tables):
    """The results of a wall 60 m high, in strong rock, with one wedge whose line comes out at the origin."""
    planes = [Plane(45, 115, 25, 20, (0, 0, 0)), Plane(45, 245, 25, 20, (0, 0, 0))]
    rock = {"unit_weight": 26, "cohesion": 3000, "friction_angle": 45}
    return pit3d.run(faulted(folder, north_wall(plain(60, 60)), plane(3000, 60.0), planes, rock, **tables), workers=1)
