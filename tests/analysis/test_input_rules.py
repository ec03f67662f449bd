"""Inputs that break the guideline's rules, or are not taken as given, are warned of with what that may cost."""

import re

import pytest
from pytest import approx
from shapes import ONE_LINE, ROCK, WASTE, analysed, heap, least, one_wall, plane, simple_slope, write_obj

BISHOP = {"methods": ["bishop"], "limit_angles": False}
HOEK_BROWN = {"sigma_ci": 50_000, "gsi": 45, "mi": 10}


def warning(results, words):
    return next((text for text in results.warnings if words in text), None)


def shares(text):
    return [int(number) / 100 for number in re.findall(r"(\d+)%", text)]


def wall(folder, rock=ROCK, **options):
    return one_wall(folder, simple_slope(100, 55), BISHOP, rock=rock, **options)


def test_an_unstated_disturbance_is_said_with_the_loss_that_it_hides(tmp_path):
    unstated, *stated = (
        wall(tmp_path, {"unit_weight": 27, "hoek_brown": HOEK_BROWN | d}) for d in ({}, {"d": 0}, {"d": 0.7}, {"d": 1})
    )
    factors = [least(results)["n"] for results in stated]
    assert factors == approx([2.52, 1.73, 1.29], rel=0.03)
    losses = [1 - n / factors[0] for n in factors[1:]]
    assert shares(warning(unstated, "disturbance D")) == approx(losses, abs=0.05)
    assert not any(warning(results, "disturbance D") for results in stated)


@pytest.mark.parametrize(
    ("rock", "required", "is_soil"),
    [({"ground": "clay"}, {}, True), ({}, {"ground": "sand"}, True), ({"ground": "rock"}, {"ground": "sand"}, False)],
)
def test_hoek_brown_in_a_soil(tmp_path, rock, required, is_soil):
    results = wall(tmp_path, {"unit_weight": 20, "hoek_brown": HOEK_BROWN | {"d": 0}, **rock}, required=required)
    assert bool(warning(results, "does not allow Hoek-Brown")) == is_soil


def test_a_cohesion_that_may_be_a_samples(tmp_path):
    high = wall(tmp_path, ROCK | {"cohesion": 3000})
    mass = {"sample_cohesion": 3000, "joint_cohesion": 0, "block_size": 0.5}
    reduced = wall(tmp_path, {"unit_weight": 26, "friction_angle": 35, "mass_cohesion": mass})
    assert shares(warning(high, "mass_cohesion")) == approx([1 - least(reduced)["n"] / least(high)["n"]], abs=0.05)
    assert not warning(reduced, "mass_cohesion")
    assert not warning(wall(tmp_path, ROCK | {"cohesion": 400}, materials={"idle": ROCK | {"cohesion": 900}}), "sample")


def test_a_dump_of_cohesive_fill_needs_a_pore_pressure(tmp_path):
    def dump(fill, **options):
        return analysed(tmp_path, dumps=[heap(300, 40, 28)], materials={"waste": fill}, sections=ONE_LINE, **options)

    clay = {"unit_weight": 19, "cohesion": 25, "friction_angle": 24}
    dry, wet = dump(clay), dump(clay | {"ru": 0.2})
    assert shares(warning(dry, "no pore pressure")) == approx([1 - least(wet)["n"] / least(dry)["n"]], abs=0.04)
    assert warning(dump(WASTE, required={"dump_fill": "mixed"}), "no pore pressure")
    assert warning(dump(clay, water={"level": -5}), "no pore pressure")
    for results in (wet, dump(WASTE), dump(clay, water={"level": 10})):
        assert not warning(results, "no pore pressure")


def test_a_head_above_the_ground_is_said_with_its_size(tmp_path):
    surface = write_obj(tmp_path / "water.obj", plane(900, 25))
    assert "up to 40.0 m above the ground" in warning(wall(tmp_path, water={"level": 40}), "cut down")
    assert "up to 25.0 m" in warning(wall(tmp_path, water={"surface": surface}), "cut down")
    assert "up to 10.0 m" in warning(wall(tmp_path, water={"level": 40, "lake": 30}), "cut down")
    for water in ({"level": 0}, {"depth": 0}, {"level": 40, "lake": 40}):
        assert not warning(wall(tmp_path, water=water), "cut down")
