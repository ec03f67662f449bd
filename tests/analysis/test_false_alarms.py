"""Chips are reported but lead nothing, a part speaks for itself, and a sector says how and where it fails."""

import json

import numpy as np
import pytest
from pytest import approx
from shapes import (
    ONE_LINE,
    ROCK,
    SPENCER,
    WASTE,
    analysed,
    benched,
    box_pit,
    extruded,
    least,
    one_wall,
    plain,
    plane,
    select,
    write_case,
)

import pit3d
from pit3d.io.table import record, records
from pit3d.output.view import style
from pit3d.results.summary import all_clear, weakest_places

BISHOP = {"methods": ["bishop"]}


def test_the_toe_of_a_dumps_contact_sets_no_limit(tmp_path):
    def dump(cohesion):
        return analysed(
            tmp_path,
            None,
            plane(900, 0, (0.1, 0)),
            [extruded([(-37.6, -20), (0, 0), (75.2, 40), (850, 40)], 100)],
            rock=ROCK | {"cohesion": 400},
            materials={"clay": {"unit_weight": 20, "cohesion": cohesion, "friction_angle": 20.5}},
            contact={"material": "clay"},
            sections=ONE_LINE,
            analysis=SPENCER,
        )

    bare, cohesive = dump(0), dump(2)
    chip, other = (select(bare, "slides", chip=is_chip) for is_chip in (True, False))
    assert chip["n"].min() < other["n"].min()
    assert (chip["slide_top"] - chip["slide_bottom"]).max() < 5
    limits = [results.tables["sections"]["overall_limit"][0] for results in (bare, cohesive)]
    assert limits[0] == approx(limits[1], abs=1.5)
    assert not bare.tables["rows"]["chip"][weakest_places(bare, 1)[0]]


def soft_step(folder, cohesion):
    """A 3 m step in soft ground, on the floor far in front of a rock wall."""
    ground = [(-300, -3), (-200, -3), (-199.9, 0), *benched(6), (400, 90)]
    soft = {"material": "soft", "outline": [[-250, -900], [-150, -900], [-150, 900], [-250, 900]]}
    options = {"materials": {"soft": ROCK | {"cohesion": 3}}, "geology": {"domains": [soft]}}
    return one_wall(folder, ground, BISHOP, rock=ROCK | {"cohesion": cohesion}, **options)


def test_a_low_step_is_reported_but_ranks_after_a_wall_that_is_less_weak(tmp_path):
    results = soft_step(tmp_path, 130)
    wall, step = records(results.tables["sectors"])
    assert (wall["chip"], step["chip"], step["status"]) == (False, True, "weak")
    assert step["margin"] < wall["margin"] < 1
    assert np.isnan(results.tables["sections"]["overall_limit"][step["section"] - 1])
    assert results.tables["rows"]["section"][weakest_places(results, 1)].tolist() == [wall["section"]]


def test_a_weak_chip_alone_still_fails_the_run(tmp_path):
    results = soft_step(tmp_path, 300)
    assert results.tables["sectors"]["chip"].tolist() == [True]
    assert not all_clear(results)


def test_a_step_at_the_foot_of_a_face_is_a_chip_however_far_it_is_stretched(tmp_path):
    ground = [(-99, 0), (0, 0), (0.01, 3.1), (16, 13), (26, 13), (42, 23), (200, 23)]
    slides = one_wall(tmp_path, ground, BISHOP, rock=WASTE, required={"bench": 1.15, "interramp": 1.15}).tables[
        "slides"
    ]
    is_weak = slides["status"] == "weak"
    assert is_weak.any()
    assert slides["chip"][is_weak].all()


def test_low_benches_are_no_chips(tmp_path):
    results = one_wall(tmp_path, [(-99, 0), *benched(8, 4, 80, 6), (300, 32)], BISHOP, rock=ROCK | {"cohesion": 10})
    assert (least(results, "bench")["status"], least(results, "bench")["chip"]) == ("weak", False)
    assert results.tables["stacks"]["face_angle"].max() < 75


def test_a_chip_hides_no_weak_bench(tmp_path):
    options = {"materials": {"soft": ROCK | {"cohesion": 1}}, "geology": {"layers": [{"material": "soft", "base": 13}]}}
    results = one_wall(tmp_path, [(-99, 0), *benched(1), (99, 15)], BISHOP, rock=ROCK | {"cohesion": 40}, **options)
    row = least(results, "bench")
    assert (row["status"], row["chip"]) == ("weak", False)
    assert select(results, "slides", chip=True)["n"].min() < row["n"]


def test_bearing_under_a_load_is_named_beside_the_slopes_own_factor(command, tmp_path):
    soil, ground = {"unit_weight": 19, "cohesion": 30, "friction_angle": 15}, [(-30, 0), (0, 0), (10, 10), (110, 10)]
    write_case(tmp_path / "case.json", ground, soil, loads=[{"x": [70, 80], "pressure": 300}])
    found = json.loads(command("section", "case.json", "--method", "bishop", "--json")[1])
    assert (found["n"], found["mechanism"]) == (approx(1.475, rel=0.005), "mass")
    assert found["bearing_n"] < 1.2
    assert "in bearing" in command("section", "case.json", "--method", "bishop")[1]

    write_case(tmp_path / "level.json", [(0, 0), (110, 0)], soil, -40, loads=[{"x": [70, 80], "pressure": 300}])
    assert pit3d.solve_section(tmp_path / "level.json", "bishop").mechanism == "bearing"


def test_bearing_on_a_ramp_sets_no_angle(tmp_path):
    ground = [(-99, 0), *benched(4, 10, 45, [8, 40, 8, 8]), (300, 40)]
    options = {"rock": {"unit_weight": 20, "cohesion": 60, "friction_angle": 15}}
    results = one_wall(
        tmp_path, ground, BISHOP, loads=[{"centre": [66, 0], "size": [99, 4], "pressure": 700}], **options
    )
    assert select(results, "slides", mechanism="bearing", status="weak")["chip"].all()
    assert "bearing" in results.tables["slides"]["mechanism"]
    assert results.tables["sections"]["overall_limit"][0] > 15


def test_a_knoll_against_a_high_wall_speaks_only_for_itself(tmp_path):
    rock, wall = ROCK | {"cohesion": 120, "friction_angle": 33}, [(60, 10), (300, 250), (900, 250)]
    knoll = one_wall(tmp_path, [(-300, 0), (0, 0), (36, 39), (45, 39), *wall], BISHOP, rock=rock)
    alone = record(one_wall(tmp_path, [(-300, 10), *wall], BISHOP, rock=rock).tables["sections"])
    sections = knoll.tables["sections"]
    assert sections["height"].tolist()[:2] == [39, 240]
    assert np.nanmin(sections["overall_limit"]) == approx(alone["overall_limit"], abs=0.5)
    assert sections["setback"].max() == approx(alone["setback"], rel=0.05)
    assert sections["setback"][0] < 39
    assert "takes in the wall above" in select(knoll, section=1, scale="overall", status="weak")["notes"][0]


def test_a_sector_gives_its_least_factor_at_each_scale(command, no_opengl, tmp_path):
    command("run", "pit.obj", *"--cohesion 40 --friction-angle 30 --unit-weight 26 --method bishop".split())
    results = pit3d.read_results("out")
    (sector,) = records(results.tables["sectors"])
    assert sector["scale"] == "bench"
    for scale in ("bench", "interramp", "overall"):
        rows = select(results, scale=scale, status="weak")
        assert (sector[f"n_{scale}"], sector[f"weak_{scale}"]) == (rows["n"].min(), len(rows["n"]))
    said = f"Sections that fail overall: {sector['weak_overall']}."
    assert said in command("info", "out/results.hdf")[1]
    assert said in (tmp_path / "out/report.html").read_text("utf-8")
    assert "overall n" in style.labels(results)[0].text


@pytest.mark.parametrize(("y", "x", "name"), [(400, -150, "W"), (-400, -150, "W"), (0, 150, "E")])
def test_a_sector_is_named_by_the_wall_that_it_is_on(tmp_path, x, y, name):
    patch = [[x - 130, y - 60], [x + 130, y - 60], [x + 130, y + 60], [x - 130, y + 60]]
    results = analysed(
        tmp_path,
        box_pit(60, 1000, plain(60, 50), apron=80),
        materials={"clay": {"unit_weight": 20, "cohesion": 60, "friction_angle": 22}},
        geology={"domains": [{"material": "clay", "outline": patch}]},
        sections={"spacing": 80},
        analysis={"limit_angles": False},
    )
    assert results.tables["sectors"]["name"].tolist() == [f"{name} wall 0 to 60"]
