"""Anchors in a section, against closed forms and Slide2's problems."""

import math

import pytest
from shapes import simple_slope, write_case

import pit3d

FOOT, PSF, PCF, POUND_A_FOOT = 0.3048, 0.04788026, 0.1570875, 0.01459390
ROCK = {"unit_weight": 26, "cohesion": 25, "friction_angle": 30}


def row(head, length, plunge, capacity, sign=1, **more):
    end = head[0] + length * math.cos(math.radians(plunge)), head[1] - length * math.sin(math.radians(plunge))
    ends = {"head": [sign * head[0], head[1]], "end": [sign * end[0], end[1]]}
    return ends | {"spacing": 1, "capacity": capacity, "pull_out": 1e6} | more


def on_plane(folder, height, face, dip, material, support, method="janbu", sign=1, **keys):
    ground = [(sign * x, z) for x, z in simple_slope(height, face)]
    case = write_case(folder / "case.json", ground, material, support=support, **keys)
    return pit3d.solve_section(case, method, polyline=[(0, 0), (sign * height / math.tan(math.radians(dip)), height)]).n


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["janbu", "spencer", "algebraic", "force_polygon"])
@pytest.mark.parametrize(
    ("force", "active", "n"), [(1e-6, True, 1.0536), (1000, True, 1.2841), (1000, False, 1.2489), (1735.3, True, 1.5)]
)
def test_an_anchor_on_a_plane(tmp_path, force, active, n, method, sign):
    anchor = row((15 / math.tan(math.radians(60)), 15), 40, 10, force, sign, active=active)
    assert on_plane(tmp_path, 30, 60, 35, ROCK, [anchor], method, sign) == pytest.approx(n, rel=1e-3)


def test_a_passive_anchor_holds_on_a_curved_envelope_too(tmp_path):
    curved = {"unit_weight": 26, "envelope": [[0, 25], [1000, 25 + 1000 / math.sqrt(3)], [90_000, 700]]}
    anchor = row((15 / math.tan(math.radians(60)), 15), 40, 10, 100)
    assert on_plane(tmp_path, 30, 60, 35, curved, [anchor]) == pytest.approx(1.0536 + 0.01953, rel=1e-3)


@pytest.mark.parametrize(("length", "bond", "force"), [(9, None, 0), (12, None, 104), (40, 6, 300), (40, None, 1000)])
def test_only_the_bond_behind_the_slide_holds(tmp_path, length, bond, force):
    """The plane cuts it 10.35 m from its head."""
    head = (15 / math.tan(math.radians(60)), 15)
    pull_out = 50 if bond or length > 20 else 104 / (12 - 10.352)
    short = row(head, length, 10, 1000, pull_out=pull_out, bond_length=bond)
    assert on_plane(tmp_path, 30, 60, 35, ROCK, [short]) == pytest.approx(1.0536 + 0.1953e-3 * force, rel=1e-3)


@pytest.mark.parametrize(
    ("active", "circle", "n"), [(True, (15.446, 37.624, 27.594), 1.575), (False, (17.169, 34.480, 24.465), 1.324)]
)
def test_problem_85_of_slide2(tmp_path, active, circle, n):
    ground, clay = (
        [(x * FOOT, z * FOOT) for x, z in ((15, 10), (25, 30), (57, 30))],
        {"unit_weight": 98 * PCF, "undrained_strength": 350 * PSF},
    )
    anchor = row((20 * FOOT, 20 * FOOT), 35 * FOOT, 0, 9000 * POUND_A_FOOT, active=active)
    case = write_case(tmp_path / "case.json", ground, clay, 10 * FOOT, support=[anchor])
    assert pit3d.solve_section(case, "bishop", circle=[FOOT * value for value in circle]).n == pytest.approx(
        n, rel=0.02
    )


@pytest.mark.parametrize(
    ("heights", "active", "n"), [((), False, 0.846), ((5, 3.5), True, 0.893), ((5, 3.5), False, 0.899)]
)
def test_nails_pull_out_as_in_problem_47_of_slide2(tmp_path, heights, active, n):
    nails = [row((0, z), 4.9, 20, 118, spacing=1.5, plate=86, pull_out=15, active=active) for z in heights]
    clay, loads = {"unit_weight": 18.9, "undrained_strength": 25}, [{"x": [0.5, 1.5], "pressure": 14.6}]
    assert on_plane(tmp_path, 6, 90, 44.5, clay, nails, loads=loads) == pytest.approx(n, rel=0.005)


def test_an_anchor_in_the_air_is_refused(tmp_path):
    with pytest.raises(pit3d.InputError, match=r"support\[1\] must have its head on the ground"):
        on_plane(tmp_path, 30, 60, 35, ROCK, [row((0, 15), 40, 10, 100)])


@pytest.mark.slow
@pytest.mark.parametrize("active", [True, False])
def test_finite_elements_gain_what_slices_do(tmp_path, active):
    soil = {"unit_weight": 20, "cohesion": 20, "friction_angle": 25}
    rows = [row((z, z), 45, 15, 120, bond_length=10, active=active) for z in (3, 7, 11, 15)]

    def factors(support):
        case = write_case(tmp_path / "case.json", simple_slope(20, 45), soil, -10, support=support)
        return [pit3d.solve_section(case, method).n for method in ("spencer", "fe_ssr")]

    (bare, bare_elements), (held, held_elements) = factors([]), factors(rows)
    assert held > 1.15 * bare and held_elements / bare_elements == pytest.approx(held / bare, rel=0.04)
