"""Strength models, against their worked values."""

import math

import numpy as np
import pytest
from shapes import ROCK, analysed, benched, least, one_wall, plain, round_pit, select, simple_slope, write_case

from pit3d import InputError, solve_section
from pit3d.io.schema import validated
from pit3d.project.materials import HoekBrown, MassCohesion, Material
from pit3d.solvers.strength import envelope_pieces

WALL = simple_slope(100, 55)


def test_mass_cohesion():
    assert MassCohesion(sample_cohesion=20_000, joint_cohesion=100, a=5, block_size=0.5).at(200) == pytest.approx(
        742.8, abs=0.1
    )
    from_table = MassCohesion(sample_cohesion="18.5 MPa", joint_cohesion=100, block_size=0.5)
    assert from_table.at(200) == pytest.approx(from_table.model_copy(update={"a": 5}).at(200))


def test_a_bench_and_a_wall_get_their_own_mass_cohesion(tmp_path):
    mass = {"sample_cohesion": 8000, "joint_cohesion": 50, "a": 3, "block_size": 0.5}
    rock = {"unit_weight": 26, "friction_angle": 35, "mass_cohesion": mass}
    results = one_wall(tmp_path, [(-200, 0), *benched(8), (500, 120)], rock=rock)
    for scale, height in (("bench", 15), ("overall", 120)):
        slices = select(results, "slices", slide=least(results, scale)["slide"])
        assert slices["cohesion"] == pytest.approx(MassCohesion(**mass).at(height))


@pytest.mark.parametrize(
    ("rock", "height", "unit_weight", "cohesion", "phi"),
    [
        ({"sigma_ci": 50_000, "mi": 10, "gsi": 45, "d": 1}, 100, 27, 348, 27.61),
        ({"sigma_ci": 800, "mi": 10, "gsi": 15}, 30, 17.64, 25.2, 17.29),
    ],
)
def test_the_straight_fit_to_hoek_brown(rock, height, unit_weight, cohesion, phi):
    assert HoekBrown(**rock).straight_fit(height, unit_weight) == pytest.approx((cohesion, phi), rel=2e-3)


@pytest.mark.parametrize("gsi", [10, 50, 90])
def test_the_envelope_touches_hoek_browns_mohr_circles(gsi):
    rock = HoekBrown(sigma_ci=60_000, gsi=gsi, mi=12, d=0.5)
    (mb, s, a), (_, cohesion, tan_phi) = rock.constants, envelope_pieces(Material(unit_weight=26, hoek_brown=rock)).T
    for minor in (0, 10, 300, 5000):
        radius = rock.sigma_ci * (mb * minor / rock.sigma_ci + s) ** a / 2
        distances = (cohesion + (minor + radius) * tan_phi) / np.hypot(1, tan_phi)
        assert distances.min() == pytest.approx(radius, rel=5e-4)


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_hoek_brown_slope(tmp_path, method):
    """Hammah, Yacoub, Corkum & Curran 2005, example 1."""
    rock = {"unit_weight": 25, "hoek_brown": {"sigma_ci": "30 MPa", "gsi": 5, "mi": 2}}
    path = write_case(tmp_path / "case.json", [(0, 5), (20, 5), (30, 15), (50, 15)], rock, 0)
    assert solve_section(path, method, search="circular").n == pytest.approx(1.152, rel=0.005)


@pytest.mark.parametrize(
    "material",
    [
        {"unit_weight": "2.650357 t/m³", "cohesion": "0.2 MPa", "friction_angle": 35},
        {"unit_weight": "0.026 MN/m3", "cohesion": "20.38736 t/m2", "friction_angle": 35},
        {"unit_weight": 26, "envelope": [[0, 200], [100, 270.02075], ["1 MPa", 900.2075]]},
    ],
)
def test_other_ways_to_write_one_material(tmp_path, material):
    ours, plainly = (solve_section(write_case(tmp_path / "case.json", WALL, m), "bishop").n for m in (material, ROCK))
    assert ours == pytest.approx(plainly, rel=1e-4)


def test_undrained_strength_has_no_friction(tmp_path):
    path = write_case(tmp_path / "case.json", simple_slope(10, 90), {"unit_weight": 20, "undrained_strength": 50})
    assert solve_section(path, "bishop").n == pytest.approx(3.83 * 50 / 200, rel=0.003)


def test_a_broken_envelope_is_read_at_each_bases_own_stress(tmp_path):
    broken = {"unit_weight": 26, "envelope": [[0, 0], [200, 200], [1200, 500]]}
    plane = [(0, 0), (100 / math.tan(math.radians(40)), 100)]
    x = np.linspace(0, plane[1][0], 20_001)
    depth = np.interp(x, *np.array(WALL).T) - x * math.tan(math.radians(40))
    normal, shear = (26 * depth * math.cos(math.radians(40)) * f(math.radians(40)) for f in (math.cos, math.sin))
    expected = np.interp(normal, [0, 200, 1200], [0, 200, 500]).sum() / shear.sum()
    assert solve_section(
        write_case(tmp_path / "case.json", WALL, broken), "algebraic", polyline=plane
    ).n == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("persistence", [1.0, 0.7])
def test_a_joint_set_gives_the_plane_failure_formula(tmp_path, persistence):
    joints = [
        {
            "dip": 35,
            "dip_direction": 270,
            "cohesion": 20,
            "friction_angle": 25,
            "tolerance": 0.1,
            "persistence": persistence,
        }
    ]
    path = write_case(tmp_path / "case.json", WALL, ROCK | {"joints": joints})
    dip, face = math.radians(35), math.radians(55)
    cohesion = 200 + persistence * (20 - 200)
    tan_phi = math.tan(dip) + persistence * (math.tan(math.radians(25)) - math.tan(dip))
    expected = tan_phi / math.tan(dip) + 2 * cohesion * math.sin(face) / (
        26 * 100 * math.sin(face - dip) * math.sin(dip)
    )
    assert solve_section(path, polyline=[(0, 0), (100 / math.tan(dip), 100)]).n == pytest.approx(expected, rel=1e-4)
    found = solve_section(path)  # it may leave the plane near the crest, where the rock is cheaper to break
    assert 0.9 * expected < found.n < 1.0001 * expected
    assert found.follows == "m"


@pytest.mark.parametrize("dip", [61, 65, 72, 80, 85])
@pytest.mark.parametrize("bedding", [False, True])
def test_a_joint_steeper_than_the_face_is_followed_down_to_a_toe_wedge(tmp_path, dip, bedding):
    """Against every surface of two straight pieces, the second along the joint. Janbu's method solves them all."""
    weak = {"dip_direction": 270, "cohesion": 0, "friction_angle": 15, "tolerance": 0.1}
    joints = [weak | {"dip": dip}, *[weak | {"dip": 10, "friction_angle": 25}] * bedding]
    path = write_case(tmp_path / "case.json", WALL, ROCK | {"joints": joints})
    steep, tried = math.tan(math.radians(dip)), []
    for end in 100 / math.tan(math.radians(55)) + np.array([1, 3, 8, 15, 30]):
        for toe in np.tan(np.radians([10, 20, 30, 40, 50])):
            bend = (steep * end - 100) / (steep - toe)
            if bend < end:
                tried.append(solve_section(path, "janbu", polyline=[(0, 0), (bend, bend * toe), (end, 100)]).n)
    assert solve_section(path, "janbu").n < 1.02 * np.nanmin(tried)


@pytest.mark.parametrize(("dip", "any_strike"), [(38, False), (22, True)])
@pytest.mark.slow
def test_slices_follow_a_steep_set_only_within_twenty_degrees_of_strike(tmp_path, dip, any_strike):
    rock = ROCK | {"joints": [{"dip": dip, "dip_direction": 270, "cohesion": 10, "friction_angle": 15}]}
    options = {"rock": rock, "analysis": {"methods": ["spencer"], "bodies": False}, "sections": {"spacing": 40}}
    results = analysed(tmp_path, round_pit(200, plain(80, 55)), **options)
    rows, slides = select(results, scale="overall"), select(results, "slides", scale="overall")
    off = abs(rows["azimuth"] - 90)
    assert set(rows["follows"][off < 20]) == {"rock"}
    oblique = (off > 21) & (off < 45)
    assert (rows["n"][oblique] < 0.9 * rows["n"].max()).all()  # a steep set breaks out there, as a block
    by_slices = np.isin(slides["section"], rows["section"][oblique]) & (slides["shape"] != "block")
    assert (set(slides["mechanism"][by_slices]) == {"mass"}) != any_strike
    assert rows["n_curved"][off < 20] == pytest.approx(rows["n"][off < 20])


def test_blasting_weakens_a_benchs_joints_only(tmp_path):
    joint = {"dip": 40, "dip_direction": 270, "cohesion": 50, "friction_angle": 25}
    ground = [(-200, 0), *benched(5, berm=4), (400, 75)]
    plainly, blasted = (
        one_wall(tmp_path, ground, rock=ROCK | {"joints": [joint | {"blast_factor": k}]}) for k in (1, 0.4)
    )
    assert least(blasted)["n"] == pytest.approx(least(plainly)["n"])
    assert least(blasted, "bench")["n"] < 0.75 * least(plainly, "bench")["n"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"unit_weight": 2.6}, "t/m³"),
        ({"cohesion": 0.2}, "MPa"),
        ({"cohesion": 200_000}, "Pa,"),
        ({"friction_angle": 0.61}, "radians"),
    ],
)
def test_implausible_magnitudes_are_questioned(change, named):
    assert named in Material(**ROCK | change).doubts("rock")[0]
    assert not Material(**ROCK).doubts("rock")


@pytest.mark.parametrize(
    ("material", "named"),
    [
        (ROCK | {"cohesion": "5 psi"}, "one of kPa, MPa"),
        (ROCK | {"cohesion": "1,500 kPa"}, "decimal point"),
        (ROCK | {"undrained_strength": 50}, "not cohesion and undrained_strength"),
        ({"unit_weight": 26, "cohesion": 5}, "friction_angle is missing"),
        ({"unit_weight": 26, "envelope": [[0, 50], [100, 20]]}, "must not fall"),
        ({"unit_weight": 26, "hoek_brown": {"sigma_ci": 5e4, "gsi": 120, "mi": 9}}, "hoek_brown.gsi = 120"),
        ({"unit_weight": 26, "hoek_brown": {"sigmaci": 5e4, "gsi": 50, "mi": 9}}, "Did you mean sigma_ci"),
    ],
)
def test_bad_materials_are_named(material, named):
    with pytest.raises(InputError, match=named):
        validated(Material, material, "file")
