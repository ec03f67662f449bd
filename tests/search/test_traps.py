"""Ways in which slope programs have read too safe, and the worked values of the methods.

Those of a circle with several masses, of ponded water, of sand and of Spencer on a steep bench are in test_section.
"""

import json
import math

import numpy as np
import pytest
from scipy.optimize import fsolve
from shapes import ONE_LINE, ROCK, analysed, heap, least, one_wall, simple_slope, write_case

from pit3d import solve_section
from pit3d.project.quantities import METHODS

SOIL = {"unit_weight": 18.84, "cohesion": 28.5, "friction_angle": 20}
SEAM = {"unit_weight": 18.84, "cohesion": 0, "friction_angle": 10}


def acads_seam(path, left, right, thickness, base, **keys):
    """Giam & Donald 1989, problems 3(a) and 4: a seam whose top runs from level `left` to level `right`."""
    ground = [[20, 27.75], [43, 27.75], [67.5, 40], [84, 40]]
    top, bottom = [[20, left], [84, right]], [[20, left - thickness], [84, right - thickness]]
    polygons = (("soil", ground + top[::-1]), ("weak", top + bottom[::-1]), ("soil", [*bottom, [84, base], [20, base]]))
    regions = [{"material": material, "polygon": polygon} for material, polygon in polygons]
    path.write_text(
        json.dumps({"ground": ground, "materials": {"soil": SOIL, "weak": SEAM}, "regions": regions, **keys})
    )
    return path


def acads_4(tmp_path):
    water = [[20, 27.75], [43, 27.75], [49, 29.8], [60, 34], [66, 35.8], [74, 37.6], [80, 38.4], [84, 38.4]]
    loads = [{"x": [23, 43], "pressure": 20}] + [{"x": [70 + i, 71 + i], "pressure": 21 + 2 * i} for i in range(10)]
    return acads_seam(tmp_path / "case.json", 18.88, 36.8, 0.6, 15, water=water, loads=loads)


def test_no_false_root_is_taken(tmp_path):
    path = acads_4(tmp_path)
    polyline = [(42.957, 27.75), (47.291, 25.941), (67.482, 31.595), (69.932, 34.367), (73.01, 40)]
    assert solve_section(path, "spencer", polyline=polyline).n == pytest.approx(0.763, rel=0.01)
    assert solve_section(path, "morgenstern_price", polyline=polyline).n == pytest.approx(0.74, rel=0.02)
    assert 0.67 < solve_section(path, "spencer").n < 0.763


def test_the_lowest_surface_of_acads_4_is_real(tmp_path):
    """It lies below the published optimised values, so it is solved here from the textbook equations, without pit3d."""
    path = acads_4(tmp_path)
    case, found = json.loads(path.read_text()), solve_section(path, "morgenstern_price")
    edges = np.linspace(found.surface[0][0], found.surface[-1][0], 4001)
    levels, width = np.interp(edges, *np.array(found.surface).T), edges[1] - edges[0]
    x, z, angle = (edges[:-1] + edges[1:]) / 2, (levels[:-1] + levels[1:]) / 2, np.arctan(np.diff(levels) / width)
    in_seam = z < np.interp(x, [20, 84], [18.88, 36.8])
    cohesion, tan_phi = np.where(in_seam, 0, 28.5), np.tan(np.radians(np.where(in_seam, 10, 20)))
    load = sum(load["pressure"] * ((load["x"][0] < x) & (x < load["x"][1])) for load in case["loads"])
    weight = (18.84 * (np.interp(x, *np.array(case["ground"]).T) - z) + load) * width
    uplift = 9.81 * (np.interp(x, *np.array(case["water"]).T) - z).clip(min=0)
    half_sine = np.sin(np.pi * np.linspace(0, 1, len(edges)))

    def imbalance(unknowns):
        (n, slope), thrust, moment = unknowns, 0.0, 0.0
        for i, (sin, cos) in enumerate(zip(np.sin(angle), np.cos(angle), strict=True)):
            # The base's shear is fixed + friction·N. Solve both balances of force for N and the next thrust.
            fixed, friction = (cohesion[i] - uplift[i] * tan_phi[i]) * width / cos / n, tan_phi[i] / n
            a, b, c, d = friction * cos - sin, -1, cos + friction * sin, -slope * half_sine[i + 1]
            e, f = -thrust - fixed * cos, weight[i] - slope * half_sine[i] * thrust - fixed * sin
            normal, thrust = (e * d - b * f) / (a * d - b * c), (a * f - e * c) / (a * d - b * c)
            moment += x[i] * (normal * c + fixed * sin - weight[i]) - z[i] * (normal * a + fixed * cos)
        return thrust, moment / 40

    n, slope = fsolve(imbalance, (0.7, 0.2))
    assert (z > np.interp(x, [20, 84], [18.28, 36.2])).all()
    assert 0 < slope < 0.5
    assert found.n == pytest.approx(n, abs=5e-4)
    assert n == pytest.approx(0.666, abs=1e-3)


def test_a_thin_seam_is_found_with_no_hint(tmp_path):
    path = acads_seam(tmp_path / "case.json", 27, 27, 0.5, 20)
    result = solve_section(path)
    assert result.n == pytest.approx(1.246, rel=0.02)
    assert (result.mechanism, result.follows) == ("weak layer", "weak")
    assert solve_section(path, search="circular").n > 1.4


def test_a_heavy_load_far_behind_the_crest_widens_the_search(tmp_path):
    clay = {"unit_weight": 19, "cohesion": 60, "friction_angle": 3}
    ground = [(-100, 0), (0, 0), (15, 10), (200, 10)]
    load = {"outline": [[37, -90], [80, -90], [80, 90], [37, 90]], "pressure": 250}
    bare, loaded = (least(one_wall(tmp_path, ground, rock=clay, loads=loads)) for loads in ([], [load]))
    assert loaded["n"] < 0.7 * bare["n"]
    assert loaded["prism_width"] > 40


def test_sand_keeps_its_scales_apart(tmp_path):
    sand = {"unit_weight": 19, "cohesion": 0, "friction_angle": 36}
    ground = [(-50, 0), (0, 0), (20, 12), (35, 12), (55, 24), (70, 24), (90, 36), (200, 36)]
    results = one_wall(tmp_path, ground, rock=sand)
    assert least(results, "bench")["n"] == pytest.approx(math.tan(math.radians(36)) / 0.6, rel=0.03)
    assert least(results)["n"] > 1.3 * least(results, "bench")["n"]
    assert "at least 1 m deep" in results.assumptions[1]


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_ends_on_vertices_are_valid_at_any_size(tmp_path, scale):
    ground = np.array([(-20, 0), (0, 0), (10, 20), (30, 20), (60, 25)]) * scale
    path = write_case(tmp_path / "case.json", ground, ROCK | {"cohesion": 50 * scale})
    block = (50 * math.hypot(30, 20) + 26 * 200 * 30 / math.hypot(30, 20) * math.tan(math.radians(35))) / (
        26 * 200 * 20 / math.hypot(30, 20)
    )
    assert solve_section(path, polyline=ground[[1, 3]].tolist()).n == pytest.approx(block, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_no_drive_and_lift_off_give_no_number(tmp_path, method):
    level = write_case(tmp_path / "level.json", [(0, 0), (100, 0)], ROCK, -50)
    assert solve_section(level, method, circle=(50, 10, 30)).status == "unsolved"
    light = {"unit_weight": 9, "cohesion": 0, "friction_angle": 30}
    ground = simple_slope(10, 20)
    floating = write_case(tmp_path / "floating.json", ground, light, water=ground)
    assert math.isnan(solve_section(floating, method, circle=(10, 30, 32)).n)


@pytest.mark.parametrize("method", ["force_polygon", "sarma"])
@pytest.mark.parametrize(
    ("height", "angle", "cohesion", "phi"), [(10, 26.6, 4, 19.6), (300, 45, 500, 35), (60, 35, 60, 18)]
)
def test_blocks_agree_with_spencer(tmp_path, method, height, angle, cohesion, phi):
    path = write_case(
        tmp_path / "case.json", simple_slope(height, angle), ROCK | {"cohesion": cohesion, "friction_angle": phi}
    )
    spencer = solve_section(path, "spencer", search="circular")
    blocks = solve_section(path, method, polyline=spencer.surface)
    assert blocks.method == method
    assert blocks.n == pytest.approx(spencer.n, rel=0.05)


@pytest.mark.parametrize("kh", [0.0, 0.432])
def test_sarmas_critical_kh(tmp_path, kh):
    """Loukidis, Bandini & Salgado 2003, example 1."""
    clay = {"unit_weight": 20, "cohesion": 25, "friction_angle": 30}
    path = write_case(tmp_path / "case.json", [(-50, 0), (0, 0), (75, 25), (150, 25)], clay, -25, seismic_kh=kh)
    assert solve_section(path, "sarma").critical_kh == pytest.approx(0.432, rel=0.03)


@pytest.mark.parametrize(("batter", "holds"), [(1.5, False), (2.0, True)])
def test_the_worked_cutting_in_weathered_rock(tmp_path, batter, holds):
    """c 3.5 t/m², φ 12°, γ 2 t/m³, 16 m high, at a factor of 1.3: the ЦНИИС guideline on cuts in weathered rock."""
    soil = {"unit_weight": "2 t/m3", "cohesion": f"{3.5 / 1.3} t/m2", "friction_angle": 9.25}
    path = write_case(tmp_path / "case.json", simple_slope(16, math.degrees(math.atan(1 / batter))), soil)
    assert (solve_section(path, "algebraic", search="fisenko").n > 1) == holds


@pytest.mark.parametrize("seed", range(16))
def test_strength_water_and_shaking_move_a_fixed_surface_the_right_way(tmp_path, seed):
    rng, method = np.random.default_rng(seed), METHODS[seed % len(METHODS)]
    ground = simple_slope(50, rng.uniform(25, 50))
    soil = {"unit_weight": 22, "cohesion": rng.uniform(30, 150), "friction_angle": rng.uniform(15, 35)}
    crack = {"depth": rng.uniform(2, 6)}
    circle = (ground[2][0] * 0.2, 90, math.hypot(ground[2][0] * 0.2, 90) + 1)

    def factor(level=10.0, kh=0.0, **stronger):
        water = [(-100, 0), (0, 0), (ground[2][0], level), (400, level)]
        path = write_case(
            tmp_path / "case.json", ground, soil | stronger, water=water, seismic_kh=kh, tension_crack=crack
        )
        return solve_section(path, method, circle=circle).n

    for factors in (
        [factor(level=level) for level in (45, 30, 15, 0)],
        [factor(kh=kh) for kh in (0.2, 0.1, 0.05, 0)],
        [factor(cohesion=soil["cohesion"] * k) for k in (1, 1.1, 2)],
        [factor(friction_angle=soil["friction_angle"] + k) for k in (0, 1, 8)],
    ):
        assert factors == sorted(factors)


@pytest.mark.parametrize("seed", range(8))
def test_noncircular_is_never_above_circular_nor_far_below_in_one_material(tmp_path, seed):
    rng, method = (
        np.random.default_rng(seed),
        ("spencer", "morgenstern_price", "janbu_corrected", "force_polygon")[seed % 4],
    )
    soil = {"unit_weight": 22, "cohesion": rng.uniform(10, 300), "friction_angle": rng.uniform(15, 40)}
    path = write_case(tmp_path / "case.json", simple_slope(rng.uniform(15, 200), rng.uniform(25, 65)), soil)
    free, circular = (solve_section(path, method, search=search).n for search in ("noncircular", "circular"))
    assert 0.93 * circular < free <= circular


@pytest.mark.parametrize(("cohesion", "friction_angle"), [(25, 24), (40, 20), (15, 28)])
def test_an_arc_that_grazes_a_strong_foundation_keeps_its_factor_when_cut_finely(tmp_path, cohesion, friction_angle):
    """Its few chords pass over the foundation, into which the arc itself dips."""
    fill = {"unit_weight": 19, "cohesion": cohesion, "friction_angle": friction_angle}
    options = {"analysis": {"tension_cracks": False, "limit_angles": False}, "sections": ONE_LINE}
    n = least(analysed(tmp_path, dumps=[heap(300, 40, 28)], materials={"waste": fill}, **options))["n"]
    on_rigid_base = write_case(tmp_path / "case.json", [(0, 0), (75.229, 40), (200, 40)], fill, base=0)
    assert n == pytest.approx(solve_section(on_rigid_base, "bishop").n, rel=0.015)
