"""The variational method and the bounds for a joint: given values, statics, invariance, and Spencer's method."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from shapes import SHARED, needs_shared

from pit3d import calc
from pit3d.project.case import Case
from pit3d.project.materials import JointSet, Material
from pit3d.search.case import CaseSearch
from pit3d.search.case_variational import variational_case
from pit3d.sections.case_model import case_model
from pit3d.solvers.rigid.bounds import factor_bounds, joint_bounds
from pit3d.solvers.rigid.heights import Strength
from pit3d.solvers.variational import factor, refine
from pit3d.solvers.variational import messages as caveats
from pit3d.solvers.variational.factor import variational
from pit3d.solvers.variational.functional import Trial, line_limit
from pit3d.solvers.variational.simple import simple_model

ROCK = {"cohesion": 100, "friction_angle": 30, "unit_weight": 25}
GROUND = [(-100, 0), (0, 0), (60, 50), (220, 50)]
WATER = [(-100, 0), (0, 0), (60, 30), (220, 35)]


def tan(angle):
    return math.tan(math.radians(angle))


def slope(ground=GROUND, rock=ROCK, **more):
    body = [*ground, (ground[-1][0], ground[0][1] - 90), (ground[0][0], ground[0][1] - 90)]
    return {"ground": ground, "materials": {"rock": rock}, "regions": [{"material": "rock", "polygon": body}]} | more


def model(case):
    return case_model(Case(**case), 1)


def searched(tmp_path, case):
    (tmp_path / "case.json").write_text(json.dumps(case))
    return CaseSearch(tmp_path / "case.json", "spencer")


def benches(count):
    corners = [(15 * i + run, 15 * i + rise) for i in range(count) for run, rise in ((0, 0), (3, 8), (6, 15))]
    return [(-60, 0), *corners, (15 * count + 250, 15 * count)]


def test_zhabkos_three_slopes():
    given = ROCK | {"height": 150, "face_angle": 40}
    assert calc.variational(**given).limit_height == approx(211, rel=0.03)
    jointed = calc.variational(**given, joint_dip=20, joint_cohesion=50, joint_friction_angle=15)
    assert jointed.limit_height == approx(60.1, rel=0.03)
    layered = calc.variational(**given, upper_thickness=50, upper_cohesion=20, upper_friction_angle=25)
    assert layered.toe_limit_height == approx(162, rel=0.03)

    ground = [(-100, 0), (0, 0), (50 / tan(40), 50), (220, 50)]  # the upper layer, on a firm base
    alone = variational(model(slope(ground, ROCK | {"cohesion": 20, "friction_angle": 25}, base=0)))
    assert (layered.n, layered.limit_height) == approx((alone.n, 3 * alone.limit_height), rel=0.005)
    assert "above the toe" in layered.warnings[-1]


@pytest.mark.parametrize(
    ("angle", "dip", "cohesion", "friction", "rock"),
    [(60, 40, 50, 25, 100), (50, 30, 20, 20, 100), (75, 60, 20, 30, 100), (80, 65, 50, 25, 400), (90, 50, 50, 25, 400)],
)
def test_one_joint_gives_g_6_18(angle, dip, cohesion, friction, rock):
    crack = cohesion / (25 * math.cos(math.radians(dip)) ** 2 * (tan(dip) - tan(friction)))
    height = crack / (1 - math.sqrt(tan(dip) * tan(90 - angle)))
    joint = {"joint_dip": dip, "joint_cohesion": cohesion, "joint_friction_angle": friction}
    found = calc.variational(**ROCK | {"cohesion": rock}, **joint, height=height, face_angle=angle)
    assert (found.n, found.limit_height) == approx((1, height), rel=0.005)
    if dip != 45 + friction / 2:  # there the divisor jumps at n = 1, and many lines share that factor
        assert found.crack_depth == approx(crack, rel=0.03)
        assert (caveats.STEEP in found.warnings) == (dip > 45 + friction / 2)


def test_a_narrow_joint_set_is_followed_as_one_joint_is():
    joints = JointSet(dip=41.3, dip_direction=270, cohesion=50, friction_angle=25, tolerance=0.1)
    rock = ROCK | {"cohesion": 400}
    one = simple_model(60, Material(**rock), joint=(41.3, Material(unit_weight=25, cohesion=50, friction_angle=25)))
    assert variational(simple_model(60, Material(**rock, joints=(joints,)))).n == approx(variational(one).n, rel=0.005)


def test_a_free_line_ends_at_45_and_half_phi_in_a_crack_of_h90():
    found = variational(model(slope()), fineness=2)
    steepest = 45 + Strength(100, 30).reduced(found.n).friction_angle / 2
    slopes = np.diff(found.nodes[:, 1]) / np.diff(found.nodes[:, 0])
    assert steepest - 3 < math.degrees(math.atan(slopes.max())) < steepest + 0.1
    assert 50 - found.nodes[-1, 1] == approx(2 * 100 / found.n / 25 * tan(steepest), rel=0.03)
    assert (found.height, found.warnings) == (approx(50), ())


def test_sand_and_an_upright_face():
    sand = calc.variational(height=20, face_angle=35, cohesion=0, friction_angle=35, unit_weight=18)
    assert sand.n == approx(1, rel=0.002)
    flat, steep = (calc.variational(**ROCK | {"cohesion": 0}, height=20, face_angle=angle) for angle in (25, 35))
    assert (flat.n, flat.limit_height, steep.limit_height) == (approx(tan(30) / tan(25), rel=0.002), math.inf, 0)
    assert calc.variational(**ROCK, height=9, face_angle=90).limit_height == approx(8 * tan(60), rel=0.005)


@pytest.mark.parametrize(("kh", "fill", "ru"), [(0, 0, None), (0.15, 0, None), (0.1, 1, None), (0, 0, 0.3)])
def test_a_plane_obeys_the_statics_of_a_block(kh, fill, ru):
    load = [{"x": (60, 80), "pressure": 70}]
    wet = slope(rock=ROCK | {"ru": ru}, water=WATER, seismic_kh=kh, loads=load)
    section = model(wet | {"tension_crack": {"depth": 20, "water_fill": fill}})
    x, dip = np.linspace(0, 70, 70_001), math.atan(30 / 70)
    z = x * math.tan(dip)
    depth = np.interp(x, *np.array(GROUND).T) - z
    pore = 9.81 * (np.interp(x, *np.array(WATER).T) - z).clip(0) if ru is None else ru * 25 * depth
    weight, uplift = 25 * np.trapezoid(depth, x), np.trapezoid(pore, x) / math.cos(dip)
    thrust = max(9.81 * (20 * fill) ** 2, pore[-1] ** 2 / 9.81 if ru is None else pore[-1] * 20) / 2
    down, out = weight + 70 * 10, kh * weight + thrust
    friction = (down * math.cos(dip) - out * math.sin(dip) - uplift) * tan(30)
    n = (100 * math.hypot(70, 30) + friction) / (down * math.sin(dip) + out * math.cos(dip))
    assert line_limit(section, Trial(1.0, False), np.array([(0.0, 0.0), (70, 30)])) == approx(n, rel=1e-4)


@pytest.mark.parametrize("level", [50, 400])
def test_under_still_water_the_rock_is_buoyant(level):
    light = variational(model(slope(rock=ROCK | {"unit_weight": 25 - 9.81})))
    sunk = variational(model(slope(water=[(-100, level), (220, level)])))
    assert (sunk.n, sunk.limit_height) == approx((light.n, light.limit_height), rel=0.002)


def test_water_loads_and_shaking_each_lower_the_factor():
    dry = variational(model(slope())).n
    loads = [{"x": (60, 75), "pressure": 200}]
    for case in (slope(water=WATER), slope(rock=ROCK | {"ru": 0.2}), slope(seismic_kh=0.1), slope(loads=loads)):
        found = variational(model(case))
        assert found.n < 0.97 * dry
        assert found.warnings == (caveats.EXTENDED,)


def test_mirroring_and_shifting_change_nothing(tmp_path):
    plain = variational(model(slope(water=WATER)))
    ground, water = ([(500_000 - x, z + 3000) for x, z in line] for line in (GROUND, WATER))
    body = [*ground, (499_780, 2910), (500_100, 2910)]
    case = slope(ground, water=water, regions=[{"material": "rock", "polygon": body}])
    found, sign = variational_case(searched(tmp_path, case))
    assert (found.n, found.limit_height, sign) == approx((plain.n, plain.limit_height, -1), rel=0.002)


@pytest.mark.parametrize(
    "rock", [ROCK, {"unit_weight": 25, "hoek_brown": {"sigma_ci": 10_000, "gsi": 25, "mi": 10, "d": 0.7}}]
)
def test_scaled_to_its_limit_height_a_section_has_a_factor_of_1(rock):
    found = variational(model(slope(rock=rock, water=WATER)))
    ground, water = ((np.array(line) * found.limit_height / found.height).tolist() for line in (GROUND, WATER))
    assert variational(model(slope(ground, rock, water=water))).n == approx(1, rel=0.002)


def seamed(level, dip, cohesion, friction):
    """Nine benches over a seam 0.5 m thick that passes under the toe."""
    ground = benches(9)
    under = [(x, level + x * tan(dip)) for x in (ground[0][0], ground[-1][0])]
    over, floor = [(x, z + 0.5) for x, z in under], [(x, -90) for x, _ in under]
    polygons = (("rock", ground + over[::-1]), ("seam", over + under[::-1]), ("rock", under + floor[::-1]))
    seam = {"unit_weight": 20, "cohesion": cohesion, "friction_angle": friction}
    return {
        "ground": ground,
        "materials": {"rock": ROCK | {"cohesion": 360, "friction_angle": 35}, "seam": seam},
        "regions": [{"material": name, "polygon": polygon} for name, polygon in polygons],
        "planes": ["seam"],
    }


def test_a_thin_seam_is_found_and_a_finer_grid_changes_little():
    section = model(seamed(-10, 5, 0, 10))
    coarse, fine = variational(section), variational(section, fineness=2)
    assert (coarse.n, coarse.limit_height) == (approx(fine.n, rel=0.005), approx(fine.limit_height, rel=0.02))
    above = coarse.nodes[:, 1] + 10 - coarse.nodes[:, 0] * tan(5)
    assert np.ptp(coarse.nodes[(above >= 0) & (above <= 0.5), 0]) > 60


def test_limits_keep_each_scale_apart(tmp_path):
    ground = benches(6)
    weak = slope(ground, ROCK | {"cohesion": 8, "friction_angle": 42})
    bench = variational(model(weak))
    overall, _ = variational_case(searched(tmp_path, weak | {"limits": {"exit": (-20, 6), "height": (70, None)}}))
    assert bench.height < 15.01 < 70 <= overall.height + 1e-5
    assert bench.n < overall.n
    assert -20 <= overall.nodes[0, 0] <= 6

    strong = model(slope(ground))
    assert variational(strong, spans=(0, 31)).height <= 31 + 1e-5
    short = variational(strong, entry_limit=50)
    assert (short.nodes[-1, 0], short.warnings) == (approx(50), (caveats.CUT_SHORT,))


def test_no_answer_is_no_number(monkeypatch):
    def note(case, **limits):
        found = variational(model(case), **limits)
        assert math.isnan(found.n) and math.isnan(found.limit_height) and found.nodes.shape == (0, 2)
        return found.note

    assert note(slope([(0, 0), (100, 0)])) == note(slope(), spans=(80, 90)) == caveats.NO_LINE
    assert note(slope(), exits=(300, 400)) == note(slope(), entry_limit=-200) == caveats.NO_ROOM
    assert note(slope(rock=ROCK | {"cohesion": 0, "ru": 0.9})) == caveats.NO_STRENGTH
    monkeypatch.setattr(refine, "ROUNDS", 0)
    assert note(slope()) == caveats.UNSETTLED
    monkeypatch.undo()
    monkeypatch.setattr(factor, "CHECKS", 0)
    found = variational(model(slope()))
    assert found.n > 1 and math.isnan(found.limit_height) and found.warnings == (caveats.UNSETTLED_HEIGHT,)


@needs_shared
@pytest.mark.slow
@pytest.mark.slow
def test_no_published_case_reads_much_safer_than_by_spencer_without_a_warning():
    ratios = {}
    for path in sorted((SHARED / "cases").glob("*.json")):
        search = CaseSearch(path, "spencer")
        found, _ = variational_case(search)
        ratios[path.stem] = found.n / search.critical(search.models())[0].n
        assert 0.8 < ratios[path.stem] < (1.15 if caveats.SOFT in found.warnings else 1.03), path.stem
    assert 0.95 < np.median(list(ratios.values())) < 1


def test_the_bounds_of_the_worked_example():
    assert joint_bounds(60, 40, 50, 25, 25) == approx((5.621, 35.467), abs=5e-4)
    assert joint_bounds(60, 25, 50, 25, 25) == joint_bounds(60, 60, 50, 25, 25) == (math.inf, math.inf)
    assert factor_bounds(20, 60, 70, 50, 25, 25) == factor_bounds(20, 60, 0, 50, 25, 25) == (math.inf, math.inf)
    assert factor_bounds(20, 60, 40, 0, 25, 25) == approx((tan(25) / tan(40),) * 2)


@pytest.mark.parametrize(("height", "angle", "dip"), [(5.621, 60, 40), (35, 60, 40), (10, 90, 50), (300, 45, 15)])
def test_each_factor_brings_its_bound_to_the_height(height, angle, dip):
    def spare(n, which):
        return 1 / height - 1 / joint_bounds(angle, dip, *Strength(50, 25).reduced(n), 25)[which]

    lower, upper = factor_bounds(height, angle, dip, 50, 25, 25)
    assert (lower, upper) == approx([brentq(spare, 0.05, 50, args=(which,)) for which in (0, 1)])
    assert lower < upper
