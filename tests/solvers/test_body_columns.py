"""The columns of a body, against vector statics, published spheres and a section's own Janbu."""

import math

import numpy as np
import pytest
import trimesh
from pytest import approx
from shapes import benched
from wedges import FIVE, Plane, pole, vector_factor

from pit3d.analysis.bodies.body import Solid
from pit3d.project.materials import Material
from pit3d.solvers.bodies.balance import LEAST_FACTOR, Balance, body_factor
from pit3d.solvers.bodies.cut import OPEN_ENDED, Bounds, Cut, cut_body, write_faces
from pit3d.solvers.bodies.load import Infill, load_body
from pit3d.solvers.columns import one_material
from pit3d.solvers.ellipsoids.ellipsoid import Ellipsoid
from pit3d.solvers.ellipsoids.search import solve_ellipsoid
from pit3d.solvers.ellipsoids.terrain import build_terrain
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.strength import EVERY_WAY, strengths
from pit3d.solvers.terrain import sample_sections

STRONG = {"cohesion": 50_000, "friction_angle": 45}


class Cutting:
    """Ground on a grid, and the body that some surfaces, each of its own material, cut out of it at a seed."""

    def __init__(self, x, y, ground, levels, sides, linings, rock, seed, water=FAR_BELOW):
        self.strengths = strengths([Material(**rock), *(Material(**own) for own in linings)], EVERY_WAY)
        flat = sample_sections(x, y, [one_material(x[[0, -1]], np.zeros(2))] * len(y), self.strengths, 0.0, 0.0)
        self.terrain = flat._replace(ground=ground + 0 * flat.ground, water=water + 0 * flat.ground)
        count, grids = len(sides), np.array([own + 0 * flat.ground for own in levels])
        self.bounds = Bounds(np.arange(count), np.array(sides, float), np.zeros((count, 3)), grids)
        self.cut, self.room = Cut.room(self.terrain), Balance.room()
        self.facets = cut_body(self.terrain, self.bounds, *seed, self.cut)
        self.extent, hosts = self.cut.extent[0], np.zeros((count, count + 1), np.int64)
        everywhere = np.zeros((count, 2, 4)), np.ones((count, 2, 2))
        self.infill = Infill(*everywhere, hosts + np.arange(1, count + 1)[:, None], hosts - 1, hosts * 0.0)

    def factor(self, kh=0.0, pressure=0.0):
        kinds, loaded = self.bounds.kinds, self.room.loaded
        count = load_body(self.terrain, self.strengths, kinds, self.infill, self.cut, 0.0, loaded)
        panels = loaded.panels[:count]
        for force, axis, sign in (("push_x", "nx", 1), ("push_y", "ny", 1), ("load", "nz", -1)):
            panels[force] += sign * pressure * panels["area"] * panels[axis]
        return body_factor(self.strengths, kinds, count, kh, self.room)

    @property
    def direction(self):
        return np.array([self.room.motions[0][axis] for axis in "xyz"])

    def mesh(self):
        faces, owners = np.empty((200_000, 3, 3)), np.empty(200_000, np.int64)
        count = write_faces(self.terrain, self.bounds, self.cut, faces, owners)
        solid = Solid.of(faces[:count], owners[:count] >= 0, owners[:count] >= 0)
        return trimesh.Trimesh(solid.points, solid.triangles, process=False)


def level(normal, x, y, through=(0.0, 0.0, 0.0)):
    return (normal @ through - normal[0] * x - normal[1] * y[:, None]) / normal[2]


def tetrahedron(planes, face, top, height, unit_weight=26, sides=(1, 1), rock=STRONG, cells=150):
    """A wedge from the origin, in a face that runs on below it."""
    poles = [pole(own.dip, own.direction) for own in planes]
    line = np.cross(*poles)
    end = line * height / line[2]
    corners = [np.cross(own, pole(*face)) for own in poles]
    corners = np.array([(0, 0, 0), end, *(own * (end @ pole(*top)) / (own @ pole(*top)) for own in corners)])
    low, high = corners.min(axis=0), corners.max(axis=0)
    x, y = (np.linspace(a - 0.051 * (b - a), b + 0.05 * (b - a), cells) for a, b in zip(low[:2], high[:2], strict=True))
    ground = np.minimum(level(pole(*face), x, y), level(pole(*top), x, y, end))
    linings = [{"unit_weight": 20, "cohesion": own.cohesion, "friction_angle": own.friction_angle} for own in planes]
    levels, seed = [level(own, x, y) for own in poles], tuple(corners.mean(axis=0)[:2])
    return Cutting(x, y, ground, levels, sides, linings, rock | {"unit_weight": unit_weight}, seed), corners


@pytest.mark.parametrize("wedge", FIVE)
def test_the_five_wedges(wedge):
    body, _ = tetrahedron(wedge.planes, wedge.face, wedge.top, wedge.height, wedge.unit_weight)
    assert body.factor() == approx(wedge.n, rel=0.002)
    assert body.extent["volume"] == approx(wedge.volume, rel=0.002)
    assert body.direction == approx(pole(90 + wedge.plunge, wedge.trend), abs=1e-3)


def test_water_on_both_planes():
    wedge = FIVE[0]
    body, _ = tetrahedron(wedge.planes, wedge.face, wedge.top, wedge.height, wedge.unit_weight)
    assert body.factor(pressure=9.81 * wedge.height / 6) == approx(1.3419, rel=0.002)
    assert body.factor(pressure=1000.0) == LEAST_FACTOR


def random_wedges(count):
    """Some rest on one plane alone, and some lie under an overhanging one."""
    rng, face = np.random.default_rng(3), (65.0, 180.0)
    while count:
        planes = [
            Plane(rng.uniform(20, 89.9), rng.uniform(0, 360), rng.uniform(0, 40), rng.uniform(15, 35)) for _ in "AB"
        ]
        poles = [pole(own.dip, own.direction) for own in planes]
        keel, *traces = (own / own[2] for own in (np.cross(*poles), *(np.cross(p, pole(*face)) for p in poles)))
        if keel @ pole(*face) < -0.2 and np.linalg.norm([keel, *traces], axis=1).max() < 6:
            sides = [np.sign(own @ trace) for own, trace in zip(poles, traces[::-1], strict=True)]
            if max(sides) > 0 and np.linalg.norm(traces[0] - traces[1]) > 0.4:
                count -= 1
                yield planes, face, sides


def test_any_wedge_has_the_vector_solution():
    kinds = set()
    for planes, face, sides in random_wedges(60):
        body, (_, end, *tips) = tetrahedron(planes, face, (0, 0), 50.0, sides=sides)
        normals = [side * pole(own.dip, own.direction) for own, side in zip(planes, sides, strict=True)]
        areas, volume = [np.linalg.norm(np.cross(end, tip)) / 2 for tip in tips], abs(np.linalg.det([end, *tips])) / 6
        assert body.factor() == approx(vector_factor(np.array([0, 0, -26 * volume]), normals, areas, planes), rel=0.01)
        kinds.add((int(body.room.motions[0]["contacts"]).bit_count(), min(sides)))
    assert kinds == {(1, 1), (2, 1), (1, -1), (2, -1)}


def test_an_earthquake_pushes_along_the_line():
    wedge = FIVE[2]
    body, (_, end, *tips) = tetrahedron(wedge.planes, wedge.face, wedge.top, wedge.height)
    load, areas = 26 * wedge.volume * np.array([0, -0.15, -1]), [np.linalg.norm(np.cross(end, tip)) / 2 for tip in tips]
    normals = [pole(own.dip, own.direction) for own in wedge.planes]
    assert body.factor(kh=0.15) == approx(vector_factor(load, normals, areas, wedge.planes), rel=0.002)


@pytest.mark.parametrize("cohesion", [400, 50_000])
@pytest.mark.parametrize(
    ("seam", "fault", "foot", "spencer", "elements"), [(22.7, 62.7, 68.7, 0.59, 0.66), (10, 48, 60, 0.72, 0.94)]
)
def test_strong_rock_does_not_lock_a_body_at_a_bend(cohesion, seam, fault, foot, spencer, elements):
    """A prism on a seam and a steep fault, between sides that hold nothing. Its section's factors are pit3d's."""
    x, y = np.linspace(-3.01, 260, 500), np.linspace(-12, 12, 7)
    floors = [3.8 + x * math.tan(math.radians(seam)), (x - foot) * math.tan(math.radians(fault))]
    walls = [1e5 * (side * y[:, None] - 10.01) for side in (1, -1)]
    gouge, nothing, rock = (
        {"unit_weight": 26, "cohesion": c, "friction_angle": phi} for c, phi in ((10, 22), (1e-6, 0), (cohesion, 38))
    )
    ground, linings = np.interp(x, *np.array(benched(8)).T), [gouge, gouge, nothing, nothing]
    assert (
        spencer < Cutting(x, y, ground, floors + walls, [1] * 4, linings, rock, (50.0, 0.0)).factor() < 1.05 * elements
    )


def test_a_small_step_of_strong_rock_at_its_toe_does_not_lock_a_slab():
    """The step's cohesion is more than the weight on it, so its normal force is negative."""
    x, y = np.linspace(-1.01, 45, 1000), np.linspace(-12, 12, 7)
    floors, walls = [x - 0.3, 0.3 * x], [1e5 * (side * y[:, None] - 10.01) for side in (1, -1)]
    gouge, rock, nothing = (
        {"unit_weight": 26, "cohesion": c, "friction_angle": phi} for c, phi in ((0, 20), (400, 38), (1e-6, 0))
    )
    slab = Cutting(
        x, y, (2 * x).clip(max=30), floors + walls, [1] * 4, [gouge, rock, nothing, nothing], rock, (15.0, 0)
    )
    assert 1 < slab.factor() / math.tan(math.radians(20)) < 1.5


def test_the_solid_is_closed_and_has_the_volume():
    for planes, face, sides in random_wedges(8):
        body, _ = tetrahedron(planes, face, (0, 0), 50.0, sides=sides, cells=30)
        mesh = body.mesh()
        assert mesh.is_volume and mesh.volume == approx(body.extent["volume"], rel=1e-6)


def test_a_body_that_does_not_end_is_none():
    x = y = np.linspace(-50, 50, 21)
    lining = [{"unit_weight": 20, "cohesion": 0, "friction_angle": 20}]
    rock, plane = STRONG | {"unit_weight": 26}, level(pole(20, 270), x, y)
    assert Cutting(x, y, x.clip(0, 10), [plane], [1], lining, rock, (5.0, 0.0)).facets == OPEN_ENDED
    assert Cutting(x, y, x.clip(0, 10), [plane], [1], lining, rock, (45.0, 0.0)).facets == 0


# Scoops3D's example slopes: ground, c, φ and γ, the sphere, water; then Bishop's n, Janbu's and the volume, computed
LOW = [(0, 25), (10.25, 25), (30.25, 35), (50.75, 35)], (3, 19.6, 20), (10.25, 54, 28.9617)
HIGH = [(0, 15), (18.25, 15), (48.25, 35), (66.25, 35)], (41.65, 15, 18.82), (25.75, 48.5, 36.199)
SPHERES = [
    (*LOW, None, 1.040, 1.006, 788.5),
    (*HIGH, None, 1.598, 1.530, 14271),
    (*HIGH, [(0, 15), (18.25, 15), (30.25, 23), (48.25, 29), (66.25, 32)], 1.312, 1.280, 14271),
]


@pytest.mark.parametrize(("ground", "strength", "sphere", "water", "bishop", "janbu", "volume"), SPHERES)
def test_spheres(ground, strength, sphere, water, bishop, janbu, volume):
    """As ellipsoids, and as a body on one curved structure."""
    (xc, zc, radius), soil = sphere, dict(zip(("cohesion", "friction_angle", "unit_weight"), strength, strict=True))
    x, y = np.linspace(0.01, ground[-1][0] - 0.01, 300), np.linspace(-radius, radius, 300)
    top, table = (np.interp(x, *np.array(line).T) if line else FAR_BELOW for line in (ground, water))
    bowl = zc - np.sqrt((radius**2 - (x - xc) ** 2 - y[:, None] ** 2).clip(min=0))
    body = Cutting(x, y, top, [bowl], [1], [soil], soil, (xc + 10, 0.0), table)
    assert (body.factor(), body.extent["volume"]) == approx((janbu, volume), rel=0.01)
    assert body.direction[1] == approx(0, abs=0.005)

    model = Model(*one_material(*np.array(ground, float).T), body.strengths, np.empty((0, 4)), NO_BASE)
    terrain = build_terrain(x, y, [model[:2]] * len(y), model)._replace(water=body.terrain.water)
    by_moments, by_forces = (solve_ellipsoid(terrain, Ellipsoid(xc, 0.0, zc, radius), way) for way in (True, False))
    assert (by_moments.n, by_forces.n, by_forces.volume) == approx((bishop, janbu, volume), rel=0.01)


def test_a_curved_envelope_holds_at_the_stress_that_a_plane_has():
    """A flat-topped slab of even depth, on a plane of 30° between two sides that hold nothing."""
    x, y = np.linspace(-3, 403, 400), np.linspace(-12, 12, 25)
    gouge, nothing = (
        {"unit_weight": 20, "envelope": [(0, 0), (100, 80), (1000, 350)]},
        {"cohesion": 1e-6, "friction_angle": 0},
    )
    base = x * math.tan(math.radians(30))
    ground = base + np.minimum(10, 1000 * np.minimum(x, 400 - x))
    walls = [1e4 * (side * y[:, None] - 10.01) + base for side in (1, -1)]
    linings = [gouge, *[nothing | {"unit_weight": 20}] * 2]
    body = Cutting(x, y, ground, [base, *walls], [1, 1, 1], linings, STRONG | {"unit_weight": 20}, (200.0, 0.0))
    normal, shear = 200 * 0.75, 200 * math.sin(math.radians(60)) / 2
    assert body.factor() == approx((80 + 0.3 * (normal - 100)) / shear, rel=0.01)
