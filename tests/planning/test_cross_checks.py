import json
import math
import shutil

import numpy as np
import pytest
from pytest import approx
from shapes import ROCK, UTM, analysed, moved, one_wall, round_pit, select, simple_slope, write_case

import pit3d
from pit3d import InputError
from pit3d.output.report import write_report
from pit3d.planning.cross_checks.messages import NO_JOINT, findings
from pit3d.solvers.variational.messages import DEEP_CRACK

WALL = simple_slope(100, 50)
QUICK = {"methods": ["spencer"], "limit_angles": False}


def factors(results):
    return dict(zip(*(results.tables["opinions"][key].tolist() for key in ("method", "n")), strict=True))


@pytest.mark.slow
def test_every_method_is_stored_and_reported(command, lopsided, tmp_path):
    shutil.copytree(lopsided, tmp_path / "out")
    before = pit3d.read_results("out")
    status, out, _ = command("verify", "out", "--worst", 1)
    after = pit3d.read_results("out")
    found = factors(after)
    assert status == 0 and all(
        method in out for method in ("spencer", "n_curved", "bishop_3d", "fe_ssr", "variational")
    )
    assert found["fe_ssr"] == approx(found["spencer"], rel=0.15)
    assert found["variational"] == approx(found["spencer"], rel=0.15)
    assert min(found["bishop_3d"], found["janbu_3d"]) > 0.95 * found["spencer"]
    for name, table in before.tables.items():
        for key, values in table.items():
            np.testing.assert_array_equal(after.tables[name][key], values)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert 'alt="fe_ssr"' in report and "<script>window.ran" not in report

    again = json.loads(command("verify", "out", "--sector", 1, "--method", "variational", "--json")[1])["opinions"]
    assert {row["method"]: row["n"] for row in again} == found == factors(pit3d.read_results("out"))
    assert "bishop_3d" in command("info", "out/results.hdf")[1]
    assert command("view", "out", "--slides", "--screenshot", "bodies.png")[0] == 0


def test_a_straight_wall_is_a_little_stronger_in_three_dimensions(tmp_path):
    results = one_wall(tmp_path, WALL, QUICK | {"methods": ["bishop"]})
    wide, spheres = (pit3d.verify(results, worst=1, methods=["columns"], spheres=only) for only in (False, True))
    assert factors(wide)["bishop"] < factors(wide)["bishop_3d"] < factors(spheres)["bishop_3d"]
    assert factors(wide)["bishop_3d"] < 1.08 * factors(wide)["bishop"]
    opinion, body = (select(wide, name, method="bishop_3d") for name in ("opinions", "bodies"))
    assert opinion["direction"][0] == approx(270, abs=3)
    cell = np.prod([np.median(np.diff(np.unique(body[axis].round(2)))) for axis in "xy"])
    assert np.nansum(body["z"] - body["base"]) * cell == approx(opinion["volume"][0], rel=0.03)


def test_the_columns_do_not_depend_on_where_a_pit_is_or_which_way_it_faces(tmp_path):
    def factor(shift, end):
        pit = moved(round_pit(150, [(0, 0), (84, 100)], apron=400, sides=72), shift)
        line = {"from": list(shift[:2]), "to": [shift[0] + end[0], shift[1] + end[1]]}
        results = analysed(
            tmp_path, pit, analysis=QUICK, sections={"layout": "lines", "lines": [line]}, water={"lake": shift[2] + 20}
        )
        return factors(pit3d.verify(results, worst=1, methods=["columns"]))["bishop_3d"]

    assert factor(UTM.tolist(), (-20, -500)) == approx(factor([0.0, 0.0, 0.0], (500, 20)), rel=0.01)


def test_a_joint_is_bounded_and_changed_files_give_no_columns(tmp_path):
    joints = [{"dip": 40, "dip_direction": 270, "cohesion": 50, "friction_angle": 25}]
    rock = ROCK | {"unit_weight": 25, "cohesion": 900, "joints": joints}
    results = one_wall(tmp_path, simple_slope(35.467, 60), QUICK, rock=rock)
    for surface in tmp_path.glob("*.obj"):
        surface.unlink()
    checked = pit3d.verify(results, sections=[1], scale="overall", methods=["bounds", "columns"])
    found = factors(checked)
    assert found["lower_bound"] < found["upper_bound"] == approx(1.0, rel=0.01)
    assert math.isnan(found["bishop_3d"]) and "There is no answer by bishop_3d, janbu_3d." in findings(
        checked.tables["opinions"]
    )


def test_a_lower_factor_is_called_out():
    n = np.array([1.35, 1.2, 1.6, 1.33])
    opinions = {
        "method": np.array(["spencer", "fe_ssr", "bishop_3d", "variational"]),
        "n": n,
        "required": np.full(4, 1.3),
    }
    said = findings(opinions | {"difference": n / n[0] - 1, "disagrees": abs(n / n[0] - 1) > 0.1})
    assert ["lower by fe_ssr." in said[0], "higher by bishop_3d," in said[1], "weak by fe_ssr." in said[2]] == [
        True
    ] * 3
    assert len(said) == 3


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"sectors": [99]}, "no such sector"),
        ({"methods": ["fem"]}, "not a second opinion"),
        ({"sections": "1"}, "lists"),
    ],
)
def test_a_bad_request_changes_nothing(lopsided, asked, words):
    before = (lopsided / "results.hdf").read_bytes()
    with pytest.raises(InputError, match=words):
        pit3d.verify(lopsided, **asked)
    assert (lopsided / "results.hdf").read_bytes() == before


@pytest.mark.parametrize("method", [pytest.param("fe_ssr", marks=pytest.mark.slow), "variational"])
def test_a_section_by_another_method(command, tmp_path, method):
    case = write_case(tmp_path / "case.json", [(-x, z) for x, z in WALL], ROCK)
    found = json.loads(command("section", case, "--method", method, "--json", "--plot", "plot.png")[1])
    assert found["n"] == approx(pit3d.solve_section(case).n, rel=0.1) and (tmp_path / "plot.png").exists()
    assert "finds its own" in command("section", case, "--method", method, "--circle", "0,150,150")[2]
    assert (
        "pit3d verify"
        in command("run", "pit.obj", "--cohesion", 1, "--friction-angle", 30, "--unit-weight", 20, "--method", method)[
            2
        ]
    )


def test_the_top_of_the_report_points_to_an_adverse_opinion(tmp_path):
    results = one_wall(tmp_path, WALL, QUICK, required={"overall": 1.05, "interramp": 1.05})
    checked = pit3d.verify(results, worst=1, methods=["variational", "bounds"])
    assert checked.tables["opinions"]["notes"][-1] == NO_JOINT
    for n, is_said in ((1.04, True), (1.06, False)):
        checked.tables["opinions"]["n"][checked.tables["opinions"]["method"] == "variational"] = n
        write_report(tmp_path / "report.html", checked, "en")
        assert ('href="#opinions"' in (tmp_path / "report.html").read_text("utf-8")) == is_said


def test_an_upright_face_stands_only_to_h90_by_variation_and_a_warning_says_so(tmp_path):
    clay = {"unit_weight": 20, "cohesion": 50, "friction_angle": 0}
    found = pit3d.solve_section(write_case(tmp_path / "case.json", simple_slope(10, 90), clay), "variational")
    assert (found.n, found.warnings) == (approx(2 * 50 / 20 / 10, rel=0.01), (DEEP_CRACK,))
