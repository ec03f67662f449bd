"""Limit angles, checked by building the wall at them."""

import math

import numpy as np
import pytest
from pytest import approx
from shapes import (
    ONE_LINE,
    ROCK,
    analysed,
    benched,
    extruded,
    heap,
    least,
    one_wall,
    plain,
    plane,
    project,
    round_pit,
    simple_slope,
)

import pit3d
from pit3d.io.table import record, records
from pit3d.output.export.slopes import slope_table

STRONG = {"unit_weight": 26, "cohesion": 500, "friction_angle": 35}


def passes(results):
    return (results.tables["rows"]["status"] == "ok").all()


def wall_of(points, behind=400):
    return [(-200, 0), *points, (points[-1][0] + behind, points[-1][1])]


@pytest.mark.parametrize("angle", [35, 45, 70])
def test_the_simple_wall_gives_52_degrees_from_any_start(tmp_path, angle):
    results = one_wall(
        tmp_path, simple_slope(300, angle), {"methods": ["bishop"], "tension_cracks": False}, rock=STRONG
    )
    section = record(results.tables["sections"])
    assert section["overall_limit"] == pytest.approx(52, abs=0.5)
    step = 300 / math.tan(math.radians(section["overall_limit"])) - 300 / math.tan(math.radians(angle))
    assert section["step_back"] == pytest.approx(step, abs=0.1)
    assert section["tonnes_per_metre"] == pytest.approx(step * 300 / 2 * 26 / 9.81, rel=1e-3)


GROUNDS = {
    "a weak domain": {
        "materials": {"altered": ROCK | {"cohesion": 90, "friction_angle": 30}},
        "geology": {"domains": [{"material": "altered", "outline": [[60, -900], [900, -900], [900, 900], [60, 900]]}]},
    },
    "water and an earthquake": {"water": {"level": 35}, "earthquake": {"intensity": 8}},
    "a blast zone": {"geology": {"blast": {"depth": 12, "cohesion_factor": 0.4}}},
}


@pytest.mark.parametrize(("ground", "azimuths"), [*((name, 36) for name in GROUNDS), ("a weak domain", 8)])
def test_a_pit_rebuilt_at_the_exported_angles_passes_and_two_degrees_steeper_fails(tmp_path, ground, azimuths):
    def run(angle_at):
        pit = round_pit(200, lambda bearing: plain(100, angle_at(bearing)), sides=72)
        return analysed(tmp_path, pit, plane(900, 100), sections={"spacing": 60}, **GROUNDS[ground])

    slopes = slope_table(run(lambda _: 60), azimuths)

    def limit(bearing):
        return np.interp(bearing, slopes["azimuth"], slopes["overall_angle"], period=360)

    assert passes(run(limit))
    assert not passes(run(lambda bearing: limit(bearing) + 2))


@pytest.mark.parametrize("cohesion", [60, 150, 260], ids=["weak benches", "a weak wall", "over-safe"])
def test_benches_rebuilt_to_the_exported_design_pass(tmp_path, cohesion):
    rock = ROCK | {"cohesion": cohesion}
    before = one_wall(tmp_path, wall_of(benched(8)), rock=rock)
    row, section = record(slope_table(before, 1)), record(before.tables["sections"])
    assert row["berm_width"] >= 8
    assert (row["face_angle"] < 70) == (least(before, "bench")["status"] == "weak")
    assert (section["step_back"] > 0) == (not passes(before))
    assert passes(one_wall(tmp_path, wall_of(benched(8, angle=row["face_angle"], berm=row["berm_width"])), rock=rock))


def test_the_inter_ramp_limit_is_the_steepest_at_which_groups_of_benches_pass(tmp_path):
    limit = record(one_wall(tmp_path, wall_of(benched(10))).tables["sections"])["interramp_limit"]
    berms = (15 / math.tan(math.radians(angle)) - 15 / math.tan(math.radians(70)) for angle in (limit, limit + 1))
    statuses = [least(one_wall(tmp_path, wall_of(benched(10, berm=berm))), "interramp")["status"] for berm in berms]
    assert statuses == ["ok", "weak"]


def test_a_dumps_limit_and_a_load_that_moves_with_the_crest(tmp_path):
    def dump(angle):
        return analysed(tmp_path, dumps=[heap(300, 60, angle)], sections=ONE_LINE)

    limit = dump(30).tables["sections"]["overall_limit"].min()
    assert passes(dump(limit))
    assert not passes(dump(limit + 1))

    def loaded(angle):
        crest = 40 / math.tan(math.radians(angle))
        load = {"centre": [crest + 10, 0], "size": [600, 16], "pressure": 400}
        return one_wall(tmp_path, simple_slope(40, angle), {"methods": ["bishop"]}, loads=[load])

    limit = record(loaded(80).tables["sections"])["overall_limit"]
    assert passes(loaded(limit))
    assert not passes(loaded(limit + 2))


def test_ground_that_stands_at_no_angle_is_warned_of(tmp_path):
    results = one_wall(tmp_path, simple_slope(100, 30), rock=ROCK | {"cohesion": 1, "friction_angle": 3})
    assert any("No angle down to 5°" in warning for warning in results.warnings)


def test_the_convex_profile_digs_less_than_the_straight_wall_and_passes(command, no_opengl, tmp_path):
    given = project(tmp_path, extruded(simple_slope(240, 60)), rock=STRONG, sections=ONE_LINE)
    straight = record(pit3d.run(given, "out").tables["sections"])["overall_limit"]
    assert command("profile", "out/results.hdf", "--sector", "1")[0] == 0
    elements = pit3d.read_results("out").tables["convex_profiles"]
    assert (np.diff(elements["angle"]) <= 0).all()
    assert (elements["margin"] >= 1).all()
    distances = np.r_[0, elements["distance"]]
    assert (distances[:-1] + distances[1:]).mean() < 0.95 * 240 / math.tan(math.radians(straight))
    assert (tmp_path / "out/profile_1.png").stat().st_size
    points = [(0, 0), *((row["distance"], row["z_max"]) for row in records(elements))]
    assert passes(one_wall(tmp_path, wall_of(points), {"methods": ["bishop"]}, rock=STRONG))

    assert "has changed since the run" in command("profile", "out")[2]  # that rebuild wrote over the pit's file
    assert "a side of the pit" in command("profile", "out", "--sector", "7")[2]


def test_a_wall_that_is_steep_only_at_its_foot_is_mended_by_the_step_back(tmp_path):
    berms = np.array([4.0] * 6 + [13.0] * 6)
    section = record(one_wall(tmp_path, wall_of(benched(12, berm=berms))).tables["sections"])
    assert section["tonnes_per_metre"] > 1000
    assert passes(one_wall(tmp_path, wall_of(benched(12, berm=berms + (berms == 4) * section["step_back"] / 6))))


def test_low_benches_in_a_soft_top_prove_nothing_about_high_ones(tmp_path):
    low = [(x + benched(4)[-1][0] + 8, z + 60) for x, z in benched(6, height=5.0, berm=6.0)]
    soft = {
        "materials": {"soft": ROCK | {"cohesion": 35, "friction_angle": 30}},
        "geology": {"layers": [{"material": "soft", "base": 60}]},
    }
    before = one_wall(tmp_path, wall_of(benched(4) + low), **soft)
    assert least(before, "bench")["status"] == "ok"
    row = record(slope_table(before, 1))
    assert row["bench_height"] == 15
    assert passes(one_wall(tmp_path, wall_of(benched(6, angle=row["face_angle"], berm=row["berm_width"])), **soft))
    rock, top = records(slope_table(before, 1, [60]))
    assert rock["face_angle"] == 70 > top["face_angle"]


def test_a_weak_bench_above_does_not_flatten_the_one_below_it(tmp_path):
    """Their berms are so narrow that a slide from one face takes in the next."""
    ground = [(-100, 0), *benched(3, height=20, angle=75, berm=3), (300, 60)]
    stacks = one_wall(tmp_path, ground, {"methods": ["bishop"]}, rock=ROCK | {"cohesion": 40}).tables["stacks"]
    assert stacks["face_angle"] == approx(stacks["face_angle"].max(), abs=3)
