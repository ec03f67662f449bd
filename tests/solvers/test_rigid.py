"""Planes, wedges, key blocks and berms on one slope."""

import math

import numpy as np
import pytest
from pytest import approx

from pit3d import InputError, calc
from pit3d.analysis.joints.key_blocks import Bench, key_blocks
from pit3d.project.materials import JointSet
from pit3d.project.orientation import mean_and_scatter, pole, scattered

SLAB = {"height": 12, "face_angle": 60, "dip": 35, "cohesion": 25, "friction_angle": 37, "unit_weight": 26}
HOEK_AND_BRAY = {
    "first": (45, 105, 24, 30),
    "second": (70, 235, 48, 20),
    "face_angle": 65,
    "face_direction": 185,
    "top": (12, 195),
    "height": 40,
    "unit_weight": 25,
}


def tan(angle):
    return math.tan(math.radians(angle))


def sin(angle):
    return math.sin(math.radians(angle))


@pytest.mark.parametrize(("water", "n"), [({}, 1.544), ({"water_depth": 3}, 1.247), ({"crack_fill": 1}, 1.072)])
def test_a_plane_with_water_in_its_crack(water, n):
    """Computed after Wyllie and Mah."""
    assert calc.plane(**SLAB, crack=4, **water).n == approx(n, rel=0.001)


def test_the_worst_crack_gives_the_guidelines_limit_height():
    """G 6.18 gives 30.076 m, and G 6.16 with no crack 35.467 m."""
    given = {"face_angle": 60, "dip": 40, "cohesion": 50, "friction_angle": 25, "unit_weight": 25}
    assert calc.plane(height=30.076, **given).n == approx(1, abs=1e-4)
    assert calc.plane(height=35.467, crack=35.467 * (1 / tan(40) - 1 / tan(60)), **given).n == approx(1, abs=1e-4)


def test_an_earthquake_tilts_a_cohesionless_plane():
    shaken = calc.plane(**SLAB | {"cohesion": 0}, kh=0.1)
    assert shaken.n == approx(tan(37) / tan(35 + math.degrees(math.atan(0.1))))


def test_a_crack_in_the_face_leaves_a_triangle():
    block = calc.plane(**SLAB, crack=-2)
    assert block.weight == approx(26 * (12 / tan(60) - 2) * block.crack_depth / 2)


@pytest.mark.parametrize(("water", "n"), [(0, 1.972), (1, 1.342)])
def test_hoek_and_brays_wedge(water, n):
    wedge = calc.wedge(**HOEK_AND_BRAY, water=water)
    assert (wedge.n, wedge.plunge, wedge.trend, wedge.weight) == approx((n, 31.20, 157.73, 167_450), rel=0.001)


def test_the_guidelines_wedge_under_a_flat_top():
    """Its traces make 40° and 55° with the crest."""
    joints = {"first": (55, 40, 20, 25), "second": (65, 305, 20, 25)}
    wedge = calc.wedge(**joints, face_angle=75, face_direction=0, height=10, unit_weight=25)
    width = 10 * ((sin(40) / tan(65) + sin(55) / tan(55)) / sin(95) - 1 / tan(75))
    assert (wedge.volume, wedge.limit_height, wedge.prism_width) == approx((116.83, 18.94, width), rel=0.001)


def test_a_wedge_that_leaves_one_joint_slides_down_the_other():
    wedge = calc.wedge(
        first=(45, 10, 0, 30), second=(85, 300, 500, 45), face_angle=75, face_direction=0, height=10, unit_weight=25
    )
    assert (wedge.slides_on, wedge.n) == ("first", approx(tan(30) / tan(45)))


def test_a_wedge_is_the_same_turned_mirrored_or_with_its_joints_swapped():
    random, formed = np.random.default_rng(1), 0
    for _ in range(200):
        a, b = ((random.uniform(20, 90), random.uniform(0, 360), *random.uniform(5, 40, 2)) for _ in range(2))
        turn, common = random.uniform(0, 360), {"face_angle": 70, "height": 15, "unit_weight": 26, "water": 0.6}
        wedge = calc.wedge(first=a, second=b, face_direction=0, kh=0.1, **common)
        first, second = ((dip, (turn - direction) % 360, c, phi) for dip, direction, c, phi in (b, a))
        other = calc.wedge(first=first, second=second, face_direction=turn, kh=0.1, **common)
        assert other.n == approx(wedge.n, nan_ok=True)
        assert not calc.wedge(first=a, second=b, face_direction=0, **common).n < wedge.n
        formed += wedge.n > 0
    assert formed > 50


def test_a_symmetric_wedge_gains_its_wedge_factor():
    wedge = calc.wedge(
        first=(60, 50, 0, 30), second=(60, 310, 0, 30), face_angle=80, face_direction=0, height=10, unit_weight=25
    )
    half_opening = (180 - math.degrees(math.acos(pole(60, 50) @ pole(60, 310)))) / 2
    assert wedge.n == approx(tan(30) / tan(wedge.plunge) / sin(half_opening))


@pytest.mark.parametrize("dip", [40, 88])
def test_drawn_poles_have_their_mean_and_scatter(dip):
    poles = scattered(dip, 130, 12, 20_000, np.random.default_rng(0))
    assert (poles @ pole(dip, 130) > math.cos(math.radians(12))).mean() == approx(0.6827, abs=0.01)
    assert mean_and_scatter(poles * np.sign(poles[:, 2:])) == approx((dip, 130, 12), abs=0.2)


def test_kinematic_limits():
    def allowed(*joints):
        found = calc.kinematics(face_angle=70, face_direction=350, joints=list(joints))
        return [mode for mode in ("plane", "wedge", "toppling") if getattr(found, mode)]

    assert allowed((45, 9, 30)) == ["plane"]
    assert allowed((45, 11, 30)) == allowed((29, 350, 30)) == allowed((71, 350, 30)) == allowed((49, 170, 30)) == []
    assert allowed((51, 170, 30)) == allowed((90, 350, 30)) == ["toppling"]
    assert allowed((55, 30, 30), (60, 300, 30)) == ["wedge"]
    assert allowed((55, 210, 30), (60, 120, 30)) == []


def joints(dip, direction, **keys):
    return JointSet(dip=dip, dip_direction=direction, cohesion=50, friction_angle=30, **keys)


def test_key_planes_cover_the_crest_as_a_poisson_process_does():
    falls = key_blocks((joints(50, 0, spacing=10),), Bench(15, 70, 0), effort=10)
    assert falls.failed_share == approx(1 - math.exp(-15 / sin(70) * sin(20) / 10), abs=0.025)
    assert falls.n == approx(tan(30) / tan(50))


def test_key_wedges_cover_the_crest_as_two_poisson_processes_do():
    """A point falls if the nearest joints to its left and right are less than the widest wedge apart."""
    falls = key_blocks((joints(60, 45, spacing=8), joints(60, 315, spacing=8)), Bench(15, 70, 0), effort=10)
    crossings = sin(60) * sin(45) / 8 * 2 * 15 * (1 / tan(60) / sin(45) - 1 / tan(70))
    assert falls.failed_share == approx(1 - math.exp(-crossings) * (1 + crossings), abs=0.02)


def test_fewer_key_blocks_fall_from_flatter_drier_faces_with_shorter_joints():
    def share(length=10, **bench):
        given = {"height": 15, "face_angle": 70, "face_direction": 0, "scatter": 10} | bench
        return calc.key_blocks(joints=[(50, 45, 33, 3, length), (55, 310, 33, 3, length)], **given).failed_share

    assert 0.05 < share(length=4) < share() < share(wetness=1)
    assert share(face_direction=180) == 0 < share(face_angle=50) < share()
    assert share() == share() != share(seed=1) == approx(share(), abs=0.02)


def test_strength_across_the_layers_resists_toppling():
    given = {"height": 45, "face_angle": 60, "layer_dip": 65, "spacing": 3, "unit_weight": 26}
    factors = [
        calc.toppling(**given, side_friction=28, base_friction=35, base_cohesion=cohesion, tensile_strength=tension).n
        for cohesion, tension in ((0, 0), (500, 0), (500, 3000), (500, 10_000))
    ]
    assert factors[0] < factors[1] < factors[2] < 1 < factors[3]


def test_berm_widths():
    berm = calc.berm(height=15, face_angle=70, break_back=1.5, cleaning=6, plane_volume=20)
    assert (berm.catch, berm.deterministic) == approx((7.5, 9))
    assert berm.spill**2 / 2 / (1 / tan(37) - 1 / tan(70)) == approx(20 * 1.5)  # the heap holds what fell
    assert berm.probabilistic == approx(1.5 + berm.spill + 2)
    assert calc.berm(height=15, face_angle=70, cleaning=9).deterministic == 9
    cone = calc.berm(height=15, face_angle=90, wedge_volume=100).spill
    assert math.pi * cone**3 * tan(37) / 6 == approx(100 * 1.5)


def test_danger_zones_follow_the_table():
    assert [calc.danger_zone(advance=a).width for a in (0.2, 0.5, 1, 1.5, 2)] == approx([1.4, 1.4, 2, 2.5, 3])


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("plane", SLAB | {"dip": 100}, "`dip` = 100"),
        ("plane", SLAB | {"crack": 40}, "does not meet the joint"),
        ("plane", SLAB | {"crack": 4, "water_depth": 9}, "more than the crack's depth"),
        ("wedge", HOEK_AND_BRAY | {"first": (100, 0, 0, 30)}, "`first`, item 1 = 100"),
        ("kinematics", {"face_angle": 70, "face_direction": 0, "joints": [(40, 0, 30)], "scatter": -1}, "`scatter`"),
        ("danger_zone", {"advance": 3}, "`advance` = 3"),
    ],
)
def test_bad_input_is_named(name, given, words):
    with pytest.raises(InputError, match=words):
        getattr(calc, name)(**given)


def test_a_joint_that_does_not_daylight_has_no_factor():
    assert math.isnan(calc.plane(**SLAB | {"dip": 65}).n)
    assert math.isnan(calc.wedge(**HOEK_AND_BRAY | {"face_direction": 5}).n)
