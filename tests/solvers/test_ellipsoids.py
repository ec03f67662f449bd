import math

import numpy as np
import pytest
from pytest import approx

from pit3d.project.materials import JointSet, Material
from pit3d.search.case import EXHAUSTIVE
from pit3d.search.case_windows import case_windows
from pit3d.search.given import circle_points, masses, solve_piece
from pit3d.search.rock_mass import joint_planes
from pit3d.search.slide import NO_CIRCLE, find_slide, solve_surface
from pit3d.solvers.columns import GROUND, LAKE, LOAD, WATER_TABLE, polyline_segments, stack_columns
from pit3d.solvers.ellipsoids.ellipsoid import Ellipsoid
from pit3d.solvers.ellipsoids.search import Start, find_slide_3d, solve_ellipsoid
from pit3d.solvers.ellipsoids.terrain import build_terrain
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import BISHOP, JANBU
from pit3d.solvers.strength import strengths
from pit3d.solvers.tracks import find_tracks

ROCK = Material(unit_weight=25.5, cohesion=660, friction_angle=35)
SOIL = Material(unit_weight=20, cohesion=30, friction_angle=25)
CLAY = Material(unit_weight=18, cohesion=5, friction_angle=10)
ROCKY = Material(unit_weight=20, cohesion=60, friction_angle=25)
SLOPE = np.array([(-100, 0), (0, 0), (40, 30), (200, 30)], float)


def section(ground, *lines):
    """Lines are (kind, x, z, x, z). Kind 0 bounds material 1."""
    segments = [polyline_segments(*np.array(ground, float).T, GROUND), *([(*line[1:], line[0])] for line in lines)]
    return stack_columns(np.concatenate(segments), np.array([[1, 1]]), 0, FAR_BELOW, np.zeros(1, bool))


def model_of(cut, materials, **keys):
    base = np.array([(-1e9, -1e6), (1e9, -1e6)])
    return Model(*cut, strengths(materials, 90.0), np.empty((0, len(cut[0]))), base, **keys)


def straight(model, x, y, planes=()):
    return build_terrain(x, y, [model[:2]] * len(y), model, planes)


def sphere_in_a_plane(radius, distance, cohesion, narrowness=1.0):
    clay, normal = Material(unit_weight=20, undrained_strength=cohesion), np.array([-1, 2]) / math.sqrt(5)
    model = model_of(section([(-100, -50), (100, 50)]), [clay])
    x, y = (np.linspace(-1.02, 1.02, 500) * radius / k for k in (1, narrowness))
    shape = Ellipsoid(distance * normal[0], 0.0, distance * normal[1], radius, narrowness)
    return solve_ellipsoid(straight(model, x + shape.x, y), shape, True)


@pytest.mark.parametrize(
    ("given", "n"), [((10.0, 5.0, 20), 1.402), ((15.0, 11.5, 30), 2.316), ((10.0, 5.0, 20, 1e-3), 1.259)]
)
def test_published_spheres(given, n):
    assert sphere_in_a_plane(*given).n == approx(n, rel=0.02)


def test_the_volume_is_that_of_a_cap():
    assert sphere_in_a_plane(10.0, 5.0, 20).volume == approx(math.pi * 25 * (30 - 5) / 3, rel=1e-3)


HOEK_BROWN = Material(unit_weight=26, hoek_brown={"sigma_ci": 10_000, "gsi": 30, "mi": 8})


@pytest.mark.parametrize("method", [BISHOP, JANBU])
@pytest.mark.parametrize(
    ("materials", "lines", "keys"),
    [
        ([SOIL], [], {}),
        ([HOEK_BROWN], [], {"kh": 0.15}),
        ([SOIL.model_copy(update={"ru": 0.3})], [(LOAD, 42, 200, 52, 200)], {}),
        ([SOIL, CLAY], [(0, -100, 5, 200, 20), (WATER_TABLE, -100, -5, 200, 40)], {"kh": 0.1}),
        ([SOIL], [(LAKE, -100, 12, 200, 12), (WATER_TABLE, -100, 0, 200, 45)], {}),
        ([SOIL], [], {"crack_zone": 8.0, "crack_fill": 1.0}),
    ],
)
def test_a_cylinder_has_the_plane_factor(materials, lines, keys, method):
    model, circle = model_of(section(SLOPE, *lines), materials, **keys), (8.0, 50.0, 54.0)
    plane = solve_piece(model, masses(model, circle_points(circle, model))[0], method, circle)
    crack = plane.nodes[-1, 0] - 8 if model.crack_zone else math.inf
    terrain = straight(model, np.arange(-40, 90, 0.1), np.arange(3.0))
    found = solve_ellipsoid(terrain, Ellipsoid(8.0, 1.0, 50.0, 54.0, 0.0, 0.0, crack), method == BISHOP)
    assert found.n == approx(plane.n, rel=0.002)


@pytest.mark.parametrize("turn", [0.5, -0.5])
def test_a_wall_that_is_turned_has_the_same_factor(turn):
    def factor(turn):
        x, y = np.arange(-120, 140, 0.5), np.arange(-130, 130, 0.5)
        ground = np.array([(-900, 0), *SLOPE[1:3], (900, 30)])
        rows = [
            section(np.column_stack([(ground[:, 0] - left * math.sin(turn)) / math.cos(turn), ground[:, 1]]))
            for left in y
        ]
        terrain = build_terrain(x, y, rows, model_of(rows[0], [SOIL], kh=0.1, crack_fill=1.0))
        shape = Ellipsoid(8 * math.cos(turn), 8 * math.sin(turn), 50.0, 54.0, 0.6, turn, 44.0)
        return solve_ellipsoid(terrain, shape, True).n

    assert factor(turn) == approx(factor(0.0), rel=0.003)


def test_an_ellipsoid_with_a_free_side_or_off_the_grid_has_no_factor():
    terrain = straight(model_of(section(SLOPE), [SOIL]), np.arange(-40.0, 90), np.arange(-60.0, 61))
    assert solve_ellipsoid(terrain, Ellipsoid(8.0, 0.0, 50.0, 54.0), True)
    assert solve_ellipsoid(terrain, Ellipsoid(20.0, 0.0, 25.0, 28.0), True) is None
    assert solve_ellipsoid(terrain, Ellipsoid(8.0, 0.0, 50.0, 54.0, 0.3), True) is None


@pytest.mark.parametrize(("radius", "n"), [(1e7, 1.507), (1000, 1.555), (500, 1.642), (250, 1.807)])
def test_the_walls_of_scoops3d(radius, n):
    x, y = np.arange(-700.0, 1300, 5), np.arange(-900.0, 901, 5)
    coarse = x[::4]
    rows = [section(np.c_[coarse, (np.hypot(coarse + radius, left) - radius).clip(0, 500)]) for left in y]
    terrain = build_terrain(x, y, rows, model_of(rows[0], [ROCK]))
    found = find_slide_3d(terrain, Start(np.array([(0.0, 0.0), (620, 500)])), True, spheres=True)
    assert found.n == approx(n, rel=0.04)


def search(model, planes=()):
    terrain = straight(model, np.arange(-70.0, 130, 0.5), np.arange(-200.0, 201, 1.5), planes)
    return find_slide_3d(terrain, Start(np.array([(0.0, 0.0), (60, 30)])), False)


def test_a_seam_cuts_the_ellipsoid_off():
    """In a straight wall the worst is wide, and no weaker than a section."""
    seam = [(0, -100, -25, 200, 50), (0, -100, -24.7, 200, 50.3)]
    model = model_of(section(SLOPE, *seam), [ROCKY, CLAY])

    tracked = model._replace(tracks=find_tracks(*model[:3]))
    windows, marks = case_windows(tracked, None)
    plane, found = find_slide(tracked, windows, JANBU, EXHAUSTIVE._replace(corners=9), marks=marks), search(model)
    assert found.shape.floors == 1 and found.is_widest
    assert plane.n < found.n < 0.8 * search(model_of(section(SLOPE), [ROCKY])).n

    x = np.linspace(0, 8 + math.sqrt(54**2 - 20**2), 3000)
    nodes = np.c_[x, np.maximum(50 - np.sqrt(54**2 - (x - 8) ** 2), x / 4 + 1e-3)]
    terrain = straight(model, np.arange(-40, 90, 0.05), np.arange(3.0))
    cylinder = solve_ellipsoid(terrain, Ellipsoid(8.0, 1.0, 50.0, 54.0, 0.0, floors=1), False)
    assert cylinder.n == approx(solve_surface(model, nodes, JANBU, "polyline", NO_CIRCLE).n, rel=0.005)


def test_steep_sides_hold_as_much_on_a_coarse_grid():
    """A narrow slide on a joint, whose sides are thinner in plan than a cell."""
    rock = ROCKY.model_copy(update={"joints": (JointSet(dip=22, dip_direction=270, cohesion=5, friction_angle=14),)})
    model, shape = (
        model_of(section(SLOPE), [rock]),
        Ellipsoid(23.0, 0.0, 32.0, 52.0, 2.0, floors=1, exit=(0.0, 0.0, 0.0)),
    )
    grids = ((np.arange(-40, 90, step), np.arange(-40, 40, step)) for step in (0.1, 2.0, 2.3))
    fine, *coarse = (
        solve_ellipsoid(straight(model, *grid, joint_planes([rock], 90.0)), shape, False).n for grid in grids
    )
    assert coarse == approx([fine, fine], rel=0.03)


def test_a_joint_set_is_a_floor_whichever_way_it_is_skewed():
    def jointed(direction):
        joints = (JointSet(dip=22, dip_direction=direction, cohesion=5, friction_angle=14),)
        rock = ROCKY.model_copy(update={"joints": joints})
        return search(model_of(section(SLOPE), [rock]), joint_planes([rock], 90.0))

    left, right = jointed(290), jointed(250)
    assert left.shape.floors == 1 and left.n == approx(right.n, rel=0.01)
    assert math.tan(math.radians(14)) / math.tan(math.radians(22)) < left.n
    assert left.n < 0.8 * search(model_of(section(SLOPE), [ROCKY])).n
