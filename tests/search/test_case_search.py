"""The 2D solvers and search against closed forms, published answers and symmetry."""

import json
import math
from functools import partial

import numba
import numpy as np
import pytest
from shapes import ROCK, simple_slope, write_case

from pit3d import InputError, solve_section
from pit3d.project.quantities import METHODS
from pit3d.solvers.slices.equilibrium import WORK, level_thrust
from pit3d.solvers.slices.table import SLICE

# Giam & Donald 1989, ACADS problem 1(a)
ACADS = [(0, 25), (30, 25), (50, 35), (90, 35)], {"unit_weight": 20, "cohesion": 3, "friction_angle": 19.6}
# Fredlund & Krahn 1977, case 1, in metres
FREDLUND = (
    [(0, 18.288), (18.288, 18.288), (42.672, 6.096), (54.864, 6.096)],
    {"unit_weight": 18.8505, "cohesion": 28.7282, "friction_angle": 20},
)


@pytest.fixture
def case(tmp_path):
    return lambda *arguments, **keys: write_case(tmp_path / "case.json", *arguments, **keys)


def test_bishop_by_hand():
    table = np.zeros(7, SLICE)
    angles = np.radians([-9, 0.5, 9, 18.5, 28, 39, 52])
    table["width"], table["cohesion"], table["tan_phi"] = 2.5, 20, math.tan(math.radians(20))
    table["weight"] = 20 * 2.5 * np.array([0.8, 2.3, 3.3, 3.9, 4.1, 3.6, 1.65])
    table["sin_base"], table["cos_base"], table["z"] = np.sin(angles), np.cos(angles), -10 * np.cos(angles)
    assert numba.njit(lambda *a: level_thrust(*a))(table, 7, 0.0, math.nan, np.empty((WORK, 7))) == pytest.approx(
        2.113, abs=0.001
    )


@pytest.mark.parametrize(
    ("method", "dry", "wet"), [("ordinary", 1.928, 1.607), ("bishop", 2.080, 1.766), ("spencer", 2.073, 1.761)]
)
def test_fredlund_and_krahn(case, method, dry, wet):
    ground, soil = FREDLUND
    for material, expected in ((soil, dry), (soil | {"ru": 0.25}, wet)):
        result = solve_section(case(ground, material, 0), method, circle=(36.576, 27.432, 24.384))
        assert result.n == pytest.approx(expected, rel=0.005)


def test_acads_search(case):
    assert solve_section(case(*ACADS, 20), "bishop").n == pytest.approx(0.987, rel=0.005)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "bishop"])
@pytest.mark.parametrize("kh", [0.0, 0.1])
def test_one_plane_is_the_rigid_block(case, method, kh):
    height, face, dip = 30, math.radians(60), math.radians(35)
    weight = 26 * height**2 / 2 * (1 / math.tan(dip) - 1 / math.tan(face))
    holding = 200 * height / math.sin(dip) + weight * (math.cos(dip) - kh * math.sin(dip)) * math.tan(math.radians(35))
    plane = [(0, 0), (height / math.tan(dip), height)]
    result = solve_section(case(simple_slope(height, 60), ROCK, seismic_kh=kh), method, polyline=plane)
    assert result.n == pytest.approx(holding / (weight * (math.sin(dip) + kh * math.cos(dip))), rel=1e-4)
    assert result.prism_weight == pytest.approx(weight)


def test_vertical_cut_in_clay_has_taylors_number(case):
    clay = {"unit_weight": 20, "cohesion": 50, "friction_angle": 0}
    assert solve_section(case(simple_slope(10, 90), clay), "bishop").n == pytest.approx(
        3.83 * 50 / (20 * 10), rel=0.003
    )


def test_sand_slides_in_a_skin(case):
    sand = {"unit_weight": 20, "cohesion": 0, "friction_angle": 35}
    expected = math.tan(math.radians(35)) / math.tan(math.radians(30))
    assert solve_section(case(simple_slope(10, 30), sand)).n == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("alpha", "phi", "limit"), [(45, 20, 5.02), (45, 30, 8.51), (40, 30, 13.36), (60, 30, 4.05), (70, 35, 3.10)]
)
def test_fisenkos_limit_heights(case, alpha, phi, limit):
    """The limit H/H90 on this surface alone, as computed by a separate program."""
    soil = {"unit_weight": 20, "cohesion": 50, "friction_angle": phi}
    h90 = 2 * 50 / 20 * math.tan(math.radians(45 + phi / 2))

    def factor(height, search):
        path = case(simple_slope(height * h90, alpha), soil, tension_crack={"depth": h90})
        return solve_section(path, "algebraic", search=search).n

    assert factor(0.99 * limit, "fisenko") > 1 > factor(1.01 * limit, "fisenko")
    assert factor(limit, "circular") <= factor(limit, "fisenko")


@pytest.mark.parametrize("method", METHODS)
def test_mirror_shift_and_scale_change_nothing(case, method):
    ground = np.array([(-40, 0), (0, 0), (8, 15), (14, 15), (24, 30), (90, 33)], float)
    solved = partial(solve_section, method=method, search="circular")
    n = solved(case(ground, ROCK)).n
    assert solved(case(ground * (-1, 1), ROCK)).n == pytest.approx(n, rel=1e-6)
    assert solved(case(ground + np.array([512_000, 4000]), ROCK)).n == pytest.approx(n, rel=1e-4)
    assert solved(case(ground * 10, ROCK | {"cohesion": 2000})).n == pytest.approx(n, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_strength_divided_by_n_gives_one(case, seed):
    rng = np.random.default_rng(seed)
    ground, method = simple_slope(rng.uniform(10, 200), rng.uniform(25, 60)), METHODS[seed]
    cohesion, phi = rng.uniform(20, 300), rng.uniform(15, 40)
    n = solve_section(case(ground, ROCK | {"cohesion": cohesion, "friction_angle": phi}), method).n
    reduced = {"cohesion": cohesion / n, "friction_angle": math.degrees(math.atan(math.tan(math.radians(phi)) / n))}
    assert solve_section(case(ground, ROCK | reduced), method).n == pytest.approx(1, abs=1e-3)


def test_each_mass_under_a_circle_is_its_own_slide(case):
    assert solve_section(case(*ACADS, 20), "bishop", circle=(24, 64, 39.2)).n == pytest.approx(1.056, abs=0.003)


@pytest.mark.parametrize("method", METHODS)
def test_depth_of_submergence_changes_nothing(case, method):
    """Duncan & Wright 2005, figure 6.27."""
    ground = [(0, 4.572), (9.144, 4.572), (32.004, 13.716), (42.672, 13.716)]
    soil = {"unit_weight": 20.107195, "cohesion": 4.788026, "friction_angle": 20}
    factors = [
        solve_section(case(ground, soil, 0, water=[(0, level), (50, level)]), method, circle=(15, 27, 22.5)).n
        for level in (14, 22.86, 200)
    ]
    assert factors == pytest.approx([factors[0]] * 3, rel=1e-6)
    assert method != "bishop" or factors[0] == pytest.approx(1.633, abs=0.003)


def test_spencer_does_not_drop_the_circles_that_it_cannot_solve(case):
    path = case(simple_slope(15, 70), {"unit_weight": 26, "cohesion": 100, "friction_angle": 35})
    assert solve_section(path, "spencer", search="circular").n == pytest.approx(
        solve_section(path, "bishop").n, rel=0.01
    )


def test_level_ground_is_unsolved(case):
    result = solve_section(case([(0, 0), (100, 0)], ROCK, -50))
    assert result.status == "unsolved"
    assert math.isnan(result.n)


def test_a_short_section_is_said_to_be_short(case):
    assert "end of the section" in solve_section(case([(-20, 0), (0, 0), (30, 30), (31, 30)], ROCK)).warnings[-1]


def test_the_reported_circle_gives_the_same_factor(case):
    path = case(*FREDLUND, 0)
    found = solve_section(path, search="circular")
    assert solve_section(path, circle=found.circle).n == pytest.approx(found.n, rel=2e-3)


@pytest.mark.parametrize(
    ("change", "options", "named"),
    [
        ({"grond": []}, {}, "Did you mean ground"),
        ({"materials": {"m": ROCK | {"friction_angle": 95}}}, {}, "materials.m.friction_angle = 95"),
        ({"materials": {"other": ROCK}}, {}, "not under materials"),
        ({"ground": [[0, 0], [10, 5], [5, 9], [30, 9]]}, {}, "doubles back"),
        ({"ground": [[0, 30], [90, 40]]}, {}, "no region lies just under"),
        ({}, {"circle": (0, 500, 5)}, "cuts off no ground"),
        ({}, {"circle": (40, 40, 30)}, "above the base"),
        ({}, {"circle": (1, 2)}, "three numbers"),
        ({}, {"method": "guess"}, "guess"),
        ({}, {"method": "bishop", "polyline": [(30, 25), (60, 35)]}, "needs a circle"),
    ],
)
def test_bad_cases_are_named(case, change, options, named):
    path = case(*ACADS, 20)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=named):
        solve_section(path, **options)


def test_the_shorter_search_of_a_plain_slope_misses_nothing(case, monkeypatch):
    random = np.random.default_rng(8)
    for _ in range(200):
        soil = {"unit_weight": 20, "cohesion": 10 ** random.uniform(0, 2.5), "friction_angle": random.uniform(0, 45)}
        soil["friction_angle"] *= random.random() > 0.2
        *ground, (end, top) = simple_slope(20, random.uniform(8, 90))
        path = case([*ground, (end, top + random.choice([0, 5.0]))], soil, base=-(10 ** random.uniform(-1, 1.7)))
        shorter = solve_section(path, "bishop").n
        with monkeypatch.context() as patch:
            patch.setattr("pit3d.search.case._is_plain", lambda *_: False)
            assert shorter < 1.003 * solve_section(path, "bishop").n
