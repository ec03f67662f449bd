"""The calculators: worked values, inversions, statics, bad input and the command."""

import json
import math
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from pytest import approx

import pit3d
from pit3d import InputError, calc
from pit3d.calc.calculator import calculator
from pit3d.io.schema import Positive
from pit3d.project.quantities import Dip, Stress
from pit3d.solvers.rigid.heights import Mass, Strength, limit_at_angle, limit_at_height
from pit3d.solvers.rigid.toppling import toppling_factor

ROCK = {"cohesion": 100, "friction_angle": 30, "unit_weight": 25}
JOINT = {"joint_dip": 40, "joint_cohesion": 50, "joint_friction_angle": 25}
SLOPE = ROCK | {"height": 30, "face_angle": 60}
BEDDING = {"along_bedding": True, "joint_friction_angle": 25}
LAYERS = {
    "height": 15,
    "face_angle": 70,
    "layer_dip": 70,
    "spacing": 1,
    "side_friction": 35,
    "base_friction": 35,
    "unit_weight": 26,
}


def tan(angle):
    return math.tan(math.radians(angle))


def flags(**given):
    return [word for name, value in given.items() for word in ("--" + name.replace("_", "-"), value)]


@pytest.mark.parametrize(
    ("given", "cohesion", "friction_angle"),
    [
        ({"sigma_ci": "50 MPa", "gsi": 45, "d": 1, "height": 100, "unit_weight": 27}, 348, 27.61),  # published
        ({"sigma_ci": 800, "gsi": 15, "height": 30, "unit_weight": 17.64}, 25.2, 17.29),  # Kovrov's table, computed
    ],
)
def test_hoek_brown(given, cohesion, friction_angle):
    fit = calc.hoek_brown(mi=10, **given)
    assert (fit.cohesion, fit.friction_angle) == approx((cohesion, friction_angle), rel=0.01)


def test_mass_cohesion():
    given = {"sample_cohesion": "20 MPa", "joint_cohesion": 100, "block_size": 0.5, "a": 5}
    assert calc.mass_cohesion(**given, height=200).cohesion == approx(742.8, rel=1e-3)
    assert "one block" in calc.mass_cohesion(**given, height=0.4).warnings[0]


def test_mass_modulus_at_the_middle_of_each_curve():
    assert calc.mass_modulus(gsi=60, sample_modulus="50000 MPa").modulus == approx(0.52 * 50e6)
    assert calc.mass_modulus(gsi=75, d=1, sample_modulus=50e6).modulus == approx(0.27 * 50e6)
    assert calc.mass_modulus(gsi=75).modulus == approx(50e6)
    assert calc.mass_modulus(gsi=100, d=1).modulus == approx(25e6)
    assert "read as kPa" in calc.mass_modulus(gsi=60, sample_modulus=50_000).warnings[0]


@pytest.mark.parametrize(
    ("given", "height", "width", "source"),
    [
        ({"face_angle": 90, "tensile_strength": 30}, 23.845, 5.767, "G 6.12"),
        ({"face_angle": 90}, 13.856, 0, "G 6.12"),
        (JOINT | {"face_angle": 90, "tensile_strength": 10}, 13.928, 5.703, "G 6.14"),
        (JOINT | {"face_angle": 60, "crack": False, "cohesion": 400}, 35.467, 21.791, "G 6.16"),
        (JOINT | {"face_angle": 60}, 30.076, 7.584, "G 6.18"),
        (BEDDING | {"face_angle": 50}, 13.856 / (1 - tan(25) / tan(50)), math.nan, "G 6.25"),
    ],
)
def test_limit_heights_and_their_inverses(given, height, width, source):
    limit = calc.limit_height(**ROCK | given)
    assert (limit.height, limit.prism_width) == approx((height, width), rel=1e-3, nan_ok=True)
    assert limit.source == source
    back = calc.limit_height(**ROCK | given | {"face_angle": None, "height": limit.height})
    assert (back.face_angle, back.prism_width) == approx((given["face_angle"], width), rel=1e-3, nan_ok=True)


def test_a_face_along_bedding_inverts_by_g_6_26():
    mass = Mass(25, Strength(100, 30), joint=Strength(10, 20), normal_stress=100)
    assert 1 / tan(limit_at_height(mass, 30).angle) == approx((1 - mass.h90 / 30) / (tan(20) + 0.1))


@pytest.mark.parametrize("crack", [True, False])
@pytest.mark.parametrize("angle", [42, 55, 70, 89])
def test_each_prism_on_a_joint_is_in_equilibrium(angle, crack):
    mass = Mass(25, Strength(4000, 30), crack=crack, joint=Strength(50, 25), joint_dip=40)
    height, _, width, _ = limit_at_angle(mass, angle)
    run = height / tan(angle) + width
    weight = 25 * (height * run - height**2 / tan(angle) / 2 - run**2 * tan(40) / 2)
    sin, cos = math.sin(math.radians(40)), math.cos(math.radians(40))
    assert 50 * run / cos + weight * cos * tan(25) == approx(weight * sin)
    assert limit_at_height(mass, height).angle == approx(angle)


def test_the_required_factor_divides_every_strength():
    weaker = {"cohesion": 100 / 1.5, "friction_angle": math.degrees(math.atan(tan(30) / 1.5))}
    weaker |= {"joint_cohesion": 50 / 1.5, "joint_friction_angle": math.degrees(math.atan(tan(25) / 1.5))}
    given = ROCK | JOINT | {"face_angle": 90}
    design = calc.limit_height(**given, tensile_strength=15, required=1.5)
    assert design.height == approx(calc.limit_height(**given | weaker, tensile_strength=10).height)
    assert design.warnings == ()


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"joint_dip": 28}, "deeper than H90"),
        ({"joint_dip": 20, "joint_cohesion": 0}, "friction angle"),
        ({"joint_dip": 65, "joint_cohesion": 0, "joint_friction_angle": 15}, "steeper than the face"),
    ],
)
def test_where_no_formula_holds_the_joint_is_searched(given, reason):
    limit = calc.limit_height(**ROCK | JOINT | given, face_angle=60)
    assert limit.source == "search"
    assert reason in limit.warnings[0]
    assert limit.height < 0.9 * calc.limit_height(**ROCK, face_angle=60).height
    assert calc.limit_height(**ROCK | JOINT | given, height=limit.height).face_angle == approx(60, abs=1)


def test_the_search_is_no_higher_than_a_plane_with_a_crack_of_h90():
    height = calc.limit_height(**ROCK | JOINT | {"joint_dip": 28}, face_angle=60).height
    run = (height - 13.856) / tan(28)
    weight = 25 * (height * run - height**2 / tan(60) / 2 - run**2 * tan(28) / 2)
    sin, cos = math.sin(math.radians(28)), math.cos(math.radians(28))
    assert 50 * run / cos + weight * cos * tan(25) >= weight * sin


@pytest.mark.parametrize("dip", [26, 45, 58, 59.9, 60, 75])
def test_no_height_exceeds_the_unjointed_limit(dip):
    jointed = calc.limit_height(**ROCK | JOINT | {"joint_dip": dip}, face_angle=60)
    assert jointed.height <= calc.limit_height(**ROCK, face_angle=60).height


def test_a_formula_that_reads_too_safe_is_lowered():
    tension = calc.limit_height(**ROCK, face_angle=90, tensile_strength=300)
    assert tension.height < 2 * tension.h90 < tension.formula_height  # a plane with no crack fails at 2·H90
    clay = calc.limit_height(**ROCK | {"friction_angle": 0}, face_angle=20)
    assert clay.height <= 5.53 * 100 / 25 < clay.formula_height  # a deep circle
    compound = calc.limit_height(**ROCK | JOINT, face_angle=60, crack=False)
    assert compound.height < compound.formula_height == approx(35.467, rel=1e-3)


def test_slopes_with_no_limit_or_no_height():
    assert calc.limit_height(**ROCK, face_angle=25).height == math.inf
    assert calc.limit_height(**ROCK | {"cohesion": 0}, face_angle=40).height == 0
    assert calc.limit_height(**ROCK | {"cohesion": 0}, height=20).face_angle == approx(30)
    assert calc.limit_height(**ROCK, height=5).face_angle == 90


def test_bounds_enclose_the_block_with_a_crack():
    found = calc.bounds(**JOINT, face_angle=60, unit_weight=25, height=30.076)
    assert (found.lower_height, found.upper_height) == approx((5.621, 35.467), abs=5e-4)
    assert found.lower_n < 1 < found.upper_n
    flat = calc.bounds(**JOINT, face_angle=35, unit_weight=25)
    assert (flat.lower_height, flat.lower_n, "not undercut" in flat.warnings[0]) == (math.inf, None, True)


def test_wall_angle():
    wall = calc.wall_angle(bench_heights=[10, 10, 20], face_angles=[90, 45, 45], berm_widths=[5])
    assert (wall.angle, wall.height, wall.width) == approx((45, 40, 40))
    assert calc.wall_angle(bench_heights=[10], face_angles=[70]).angle == approx(70)


def test_goodman_and_brays_sixteen_blocks_are_at_their_limit():
    """At φ 38.15° they need no support, as in volteoLab's example, after Liu, Jaksa and Meyers."""
    result = toppling_factor(92.5, 56.6, 60, 10, 38.15, 38.15, 25, top_angle=3.4, base_angle=35.8)
    assert result.n == approx(1, rel=0.002)
    assert result.width == approx(3 * 10 / math.cos(math.radians(26.6)), rel=0.01)  # columns 11 to 13
    assert toppling_factor(92.5, 56.6, 60, 10, 38.15, 38.15, 25, top_angle=3.4).n < result.n


def one_block(height, layer_dip=90, **loads):
    """4 m wide. The ground falls away behind it, so that it has no neighbour."""
    return toppling_factor(height, 90, layer_dip, 4, 30, 40, 25, top_angle=-85, base_angle=90 - layer_dip, **loads).n


def test_one_block_slides_or_topples_by_statics():
    assert one_block(10) == math.inf
    assert one_block(10, kh=0.39) == approx(tan(40) / 0.39, rel=1e-3)
    assert one_block(10, kh=0.41) == 0  # its resultant leaves its base at kh = width / height
    assert toppling_factor(3, 60, 70, 40, 30, 40, 25).n == approx(tan(40) / tan(20), rel=1e-3)


def test_water_pushes_and_lifts_a_block():
    """One column 4 m wide and 3 m high, with water behind it and level ground."""
    n = toppling_factor(3, 90, 90, 4, 30, 40, 25, base_angle=0, water=1).n
    assert n == approx((25 * 4 * 3 - 9.81 * 3 * 4 / 2) * tan(40) / (9.81 * 3**2 / 2), rel=1e-3)


def test_water_and_shaking_never_help_and_friction_scales_the_factor():
    for *slope, side, base in np.random.default_rng(0).uniform(
        (5, 45, 50, 0.3, 15, 15), (90, 90, 89, 9, 45, 45), (200, 6)
    ):
        n = toppling_factor(*slope, side, base, 26).n
        assert toppling_factor(*slope, side, base, 26, water=0.3).n <= n * 1.001
        assert toppling_factor(*slope, side, base, 26, kh=0.05).n <= n * 1.001
        rougher = [math.degrees(math.atan(1.2 * tan(angle))) for angle in (side, base)]
        assert toppling_factor(*slope, *rougher, 26).n == approx(1.2 * n, rel=1e-3)


def test_toppling_needs_a_face_steeper_than_the_columns_bases():
    assert calc.toppling(**LAYERS).n < 1
    flat = calc.toppling(**LAYERS | {"face_angle": 20})
    assert flat.n == math.inf
    assert "another way" in flat.warnings[0]


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("toppling", LAYERS | {"layer_dip": 100}, "`layer_dip` = 100: it should be less than or equal to 90"),
        ("toppling", LAYERS | {"height": math.nan}, "`height` = nan: it should be a finite number"),
        ("toppling", LAYERS | {"spacng": 1}, "Did you mean `spacing`?"),
        ("toppling", LAYERS | {"base_angle": 10}, "at least 20"),
        ("toppling", LAYERS | {"face_angle": 30, "top_angle": 30}, "no crest"),
        ("mass_modulus", {}, "`gsi` is missing"),
        ("mass_cohesion", {"sample_cohesion": 1, "joint_cohesion": 9, "block_size": 1, "height": 9}, "is above `sam"),
        ("limit_height", ROCK, "one of `face_angle` and `height`"),
        ("limit_height", ROCK | {"height": 9, "face_angle": 50}, "one of `face_angle` and `height`"),
        ("limit_height", ROCK | {"height": 9, "joint_dip": 40}, "`joint_friction_angle` is missing"),
        ("limit_height", ROCK | {"height": 9, "joint_friction_angle": 20}, "no direction"),
        ("limit_height", ROCK | {"height": 9, "cohesion": "3 psi"}, "`cohesion` = '3 psi'"),
        ("limit_height", ROCK | {"height": 9, "required": 0.5}, "`required` = 0.5"),
        ("variational", SLOPE | {"upper_thickness": 30, "upper_friction_angle": 20}, "not less than `height`"),
        ("variational", SLOPE | {"upper_thickness": 9}, "`upper_friction_angle` is missing"),
        ("variational", SLOPE | {"upper_cohesion": 9}, "no thickness"),
        ("variational", SLOPE | JOINT | {"joint_dip": 60}, "not in the slope"),
        ("variational", SLOPE | {"joint_friction_angle": 20}, "no direction"),
        ("variational", SLOPE | {"cohesion": 0, "friction_angle": 0}, "both 0"),
        ("bounds", JOINT | {"unit_weight": 25}, "`face_angle` is missing"),
        ("wall_angle", {"bench_heights": [9, 9], "face_angles": [70]}, "`berm_widths` has 0 values"),
        ("wall_angle", {"bench_heights": [9, -9], "face_angles": [70]}, "`bench_heights`, item 2 = -9"),
    ],
)
def test_bad_input_is_named(name, given, message):
    with pytest.raises(InputError) as error:
        getattr(calc, name)(**given)
    assert message in str(error.value)


def test_a_module_does_not_hide_the_calculator_of_its_name():
    code = "import pit3d.calc.probability, pit3d.calc.weathering; from pit3d import calc; "
    subprocess.run(
        [sys.executable, "-c", code + "assert callable(calc.probability) and callable(calc.weathering)"], check=True
    )


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pit3d", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "calc" in done.stdout
    assert not [name for name in ("numpy", "pydantic", "numba") if name in done.stderr]


@pytest.mark.parametrize("name", calc.__all__)
def test_each_calculator_is_listed_and_has_help(command, name):
    dashed = name.replace("_", "-")
    assert f"  {dashed} " in command("calc")[1]
    status, output, _ = command("calc", dashed, "--help")
    assert (status, "--json" in output) == (0, True)
    assert f"`{dashed}`" in (Path(pit3d.__file__).parents[1] / "docs/calculators.md").read_text("utf-8")


def test_the_command_prints_units_and_warnings_or_json_alone(command):
    given = flags(**ROCK | JOINT | {"cohesion": "0.4 MPa"}, face_angle=60)
    status, output, _ = command("calc", "limit-height", *given, "--no-crack")
    assert status == 0
    assert output.split()[:3] == ["height", "35.467", "m"]
    assert "Warning: This is the limit at n = 1, with no margin. For a design, give --required." in output
    answer = json.loads(command("calc", "limit-height", *flags(**ROCK, face_angle=25), "--json")[1])
    assert (answer["height"], answer["prism_width"], answer["face_angle"]) == (None, None, 25)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["toppling", *flags(**LAYERS | {"layer_dip": 100})], "--layer-dip = 100"),
        (["toppling", *flags(**LAYERS | {"height": "nan"})], "--height = nan"),
        (["toppling", *flags(**LAYERS | {"height": "1,5"})], "--height = '1,5'"),
        (["toppling", *flags(**LAYERS), "--height", "30"], "--height is given 2 times"),
        (["toppling", "--height", "5"], "--spacing is missing"),
        (["toppling", "--hight", "5"], "--hight"),
        (["topling"], "Did you mean toppling?"),
    ],
)
def test_the_command_names_the_flag(command, words, message):
    status, output, errors = command("calc", *words)
    assert (status, output) == (2, "")
    assert message in errors


@dataclass(frozen=True)
class Part:
    values: object = field(metadata={"unit": "m"})


@dataclass(frozen=True)
class Whole:
    parts: tuple[Part, ...]


def test_each_kind_of_argument_has_a_flag(command, monkeypatch):
    @calculator
    def echo(
        *,
        pairs: list[tuple[Dip, Stress]],
        sizes: tuple[Positive, ...] = (),
        count: int = 1,
        wet: bool = False,
        rule: Literal["a", "b"] = "a",
        plot: Path | None = None,
    ) -> Whole:
        """Gives back what it is given."""
        return Whole((Part([pairs, sizes, count, wet, rule, plot]), Part(np.array([1.5, math.inf]))))

    monkeypatch.setitem(vars(calc), "wedge", echo)
    words = ["--pairs", "10,2 MPa", "--pairs", "20,5", "--wet", *flags(sizes="1,2.5", count=3, rule="b", plot="a.png")]
    assert json.loads(command("calc", "wedge", *words, "--json")[1])["parts"] == [
        {"values": [[[10, 2000], [20, 5]], [1, 2.5], 3, True, "b", "a.png"]},
        {"values": [1.5, None]},
    ]
    assert "parts 2\n  values  1.5, unlimited m" in command("calc", "wedge", *words)[1]


@pytest.mark.parametrize(
    ("tests", "cohesion", "friction_angle"),
    [
        ({"compression": "30 MPa", "tension": 7500}, 7500, 36.87),
        ({"triaxial": [(0, 31_000), (5000, 48_000), (10_000, 68_000)]}, 7928, 35.06),
        ({"compression": 31_000, "triaxial": [(5000, 48_000), (10_000, 68_000)]}, 7928, 35.06),
    ],
)
def test_the_strength_of_samples(tests, cohesion, friction_angle):
    found = pit3d.calc.sample_strength(**tests)
    assert (found.cohesion, found.friction_angle) == pytest.approx((cohesion, friction_angle), rel=2e-4)
