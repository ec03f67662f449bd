import json
import math

import numpy as np
import pytest
from pytest import approx
from shapes import ROCK, SHARED, benched, needs_shared, simple_slope, write_case

import pit3d
from pit3d import InputError
from pit3d.analysis.corrections.simple_slope import SimpleSlope, simple_factor
from pit3d.search.case import CaseSearch
from pit3d.solvers.elements import messages as caveats
from pit3d.solvers.elements import zones
from pit3d.solvers.elements.mesh import build_mesh
from pit3d.solvers.elements.outline import outline
from pit3d.solvers.elements.reduction import reduce_strength

SOIL = {"unit_weight": 17.64, "cohesion": 30, "friction_angle": 17.3}
SLOPE = simple_slope(30, 37)
PUBLISHED = [
    pytest.param(path, check["accept"], id=path.stem)
    for path in sorted((SHARED / "cases").glob("*.json"))
    for check in json.loads(path.read_text("utf-8"))["checks"]
    if check["method"] == "fe_ssr"
]


@pytest.fixture
def case(tmp_path):
    return lambda ground=SLOPE, material=SOIL, **keys: write_case(tmp_path / "case.json", ground, material, **keys)


def coarse(path, **options):
    return pit3d.solve_section(path, "fe_ssr", elements=500, **options)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(("path", "accept"), PUBLISHED)
def test_published_answer_on_two_meshes(path, accept):
    n, finer = (pit3d.solve_section(path, "fe_ssr", elements=count).n for count in (None, 2000))
    assert accept[0] <= n <= accept[1]
    assert finer == approx(n, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("wall", [(300, 45, 500, 35, 26), (60, 35, 60, 18, 20), (200, 60, 800, 32, 27)])
def test_a_round_pit_gains_at_least_what_n_curved_claims(case, wall):
    height, angle, cohesion, friction, unit_weight = wall
    path = case(
        simple_slope(height, angle), {"unit_weight": unit_weight, "cohesion": cohesion, "friction_angle": friction}
    )
    simple = SimpleSlope(cohesion / (unit_weight * height), math.tan(math.radians(friction)), 0.0)
    plane = pit3d.solve_section(path, "fe_ssr").n
    for radius in (0.25, 0.5, 1, 2, 4):
        claimed = simple_factor(simple, angle, radius) / simple_factor(simple, angle)
        assert pit3d.solve_section(path, "fe_ssr", radius=radius * height).n / plane >= claimed - 0.01


def test_a_strip_on_clay_bears_prandtls_load(case):
    clay, load = {"unit_weight": 18, "cohesion": 20, "friction_angle": 0}, {"x": [-2, 2], "pressure": 100}
    found = pit3d.solve_section(case([(-15, 0), (15, 0)], clay, base=-10, loads=[load]), "fe_ssr")
    assert found.n == approx((2 + math.pi) * 20 / 100, rel=0.03)


def test_a_plain_slope_agrees_with_spencer_mirrored_shifted_and_scaled(case):
    n = coarse(case()).n
    assert n == approx(pit3d.solve_section(case()).n, rel=0.03)
    far = [(500_000 - 10 * x, 7_000 + 10 * z) for x, z in SLOPE]
    assert coarse(case(far, SOIL | {"cohesion": 300})).n == approx(n, rel=0.015)
    assert coarse(case(), radius=1e6).n == approx(n, rel=0.015)


@pytest.mark.parametrize(
    "keys",
    [
        {"seismic_kh": 0.15},
        {"water": [[-60, 0], [0, 0], [40, 20], [130, 24]]},
        {"material": SOIL | {"ru": 0.3}},
        {"loads": [{"x": [41, 55], "pressure": 150}]},
        {"material": {"unit_weight": 25, "hoek_brown": {"sigma_ci": 5000, "gsi": 20, "mi": 5}}},
    ],
    ids=["earthquake", "water", "ru", "load", "hoek_brown"],
)
def test_water_loads_shaking_and_curved_envelopes_agree_with_spencer(case, keys):
    assert coarse(case(**keys)).n == approx(pit3d.solve_section(case(**keys)).n, rel=0.05)


def test_under_still_water_the_soil_is_buoyant(case):
    buoyant = coarse(case(material=SOIL | {"unit_weight": 17.64 - 9.81})).n
    assert coarse(case(water=[[-60, 200], [130, 200]])).n == approx(buoyant, rel=0.01)


def test_cracks_do_not_bring_down_a_face_that_seeps(case):
    ground = [(-150, 0), *benched(6, berm=5), (250, 90)]
    keys = {"water": [[-150, 0], [0, 0], [3.64, 10], [250, 10]], "limits": {"height": [70, 200]}}
    whole = coarse(case(ground, ROCK, **keys)).n
    cracked = coarse(case(ground, ROCK, tension_crack={"depth": 18, "water_fill": 0}, **keys))
    assert 0.9 * whole < cracked.n < 1.005 * whole
    assert caveats.OTHER_SLIDE not in cracked.warnings


@pytest.mark.parametrize(
    ("material", "note"),
    [
        (SOIL | {"cohesion": 0.01, "friction_angle": 1}, caveats.NEVER_STANDS),
        (SOIL | {"cohesion": 9000}, caveats.NEVER_FAILS),
    ],
)
def test_no_answer_is_no_number(case, material, note):
    found = pit3d.solve_section(case(material=material), "fe_ssr", elements=200)
    assert (math.isnan(found.n), found.status, note in found.warnings) == (True, "unsolved", True)


@pytest.mark.parametrize(
    ("asked", "words"), [({"elements": 5}, "from 100"), ({"radius": -3}, "above 0"), ({"radius": math.nan}, "above 0")]
)
def test_bad_options_are_named(case, asked, words):
    with pytest.raises(InputError, match=words):
        pit3d.solve_section(case(), "fe_ssr", **asked)


@needs_shared
def test_every_published_section_is_meshed_whole_and_by_material():
    for path in sorted((SHARED / "cases").glob("*.json")):
        model = next(iter(CaseSearch(path, "spencer").models().values()))
        shape = outline(model, math.nan, None, 100)
        mesh = build_mesh(shape, zones.first_sizes(model, shape, None), 300, zones.load_edges(model))
        assert mesh.areas.min() > 0
        assert np.bincount(mesh.materials, mesh.areas) == approx(
            np.bincount(shape.materials, [face.area for face in shape.faces]), rel=1e-4
        )


def test_a_thin_seam_slips_at_the_strength_of_simple_shear_with_no_dilation(case):
    """That is c·cos φ + σ·sin φ, so n² is less than the rigid block's by tan²φ."""
    path = case(simple_slope(60, 55), ROCK)
    given, rise = json.loads(path.read_text()), math.tan(math.radians(25))
    (toe, crest, end), lower, upper = given["ground"][1:], 5.0, 5.5
    run = crest[0] / 60
    seam = [[z * run, z] for z in (lower, upper)] + [[z * run + (60 - z) / rise, 60] for z in (upper, lower)]
    given["materials"]["clay"] = {"unit_weight": 26, "cohesion": 20, "friction_angle": 22}
    floor = given["regions"][0]["polygon"][-2:]
    given["regions"] = [
        {"material": "clay", "polygon": seam},
        {"material": "m", "polygon": [seam[1], crest, seam[2]]},
        {"material": "m", "polygon": [given["ground"][0], toe, seam[0], seam[3], end, *floor]},
    ]
    path.write_text(json.dumps(given))
    problem = CaseSearch(path, "spencer")
    slide, _ = problem.critical(problem.models())
    found = reduce_strength(problem.models()[1], focus=slide.nodes, large_only=True)
    assert found.n == approx(math.sqrt(slide.n**2 - math.tan(math.radians(22)) ** 2), rel=0.02)


def test_benches_that_stay_elastic_are_no_rings_in_a_round_pit(case):
    ground = [(-100, 0), *benched(3, height=20, angle=68, berm=10), (200, 60)]
    problem = CaseSearch(case(ground, ROCK | {"cohesion": 122, "friction_angle": 33}), "spencer")
    model, slide = problem.models()[1], problem.critical(problem.models())[0]
    free, confined = (reduce_strength(model, axis=-100, focus=slide.nodes, large_only=only).n for only in (False, True))
    assert slide.n < confined == approx(free, rel=0.04)
