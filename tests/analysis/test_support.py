"""Anchors in whole runs, and the force that is said to mend a bench, a block or a body."""

import json
import math

import numpy as np
import pytest
from shapes import analysed, benched, cell_geometry, least, one_wall, plane, round_pit, select
from wedges import simple_wedge

import pit3d
from pit3d.results.case import section_case

BENCH = [(-100, 0), (0, 0), (4, 15), (100, 15)]
WEAK = {"unit_weight": 25, "cohesion": 55, "friction_angle": 32}
JOINTED = {"unit_weight": 25, "cohesion": 600, "friction_angle": 40}
QUICK = {"methods": ["spencer"], "limit_angles": False, "bodies": False}
EVERYWHERE = [[-390, -390], [390, -390], [390, 390], [-390, 390]]


def anchors(force, levels, **more):
    each = {"spacing": 2, "capacity": 2 * force / len(levels), "pull_out": 1e6, "active": True}
    return [{"outline": EVERYWHERE, "levels": levels, "length": 120, "plunge": 0} | each | more]


def joints(*attitudes):
    return JOINTED | {
        "joints": [{"dip": a, "dip_direction": b, "cohesion": 8, "friction_angle": 28} for a, b in attitudes]
    }


@pytest.mark.parametrize(
    "rock", [WEAK, joints((45, 270)), joints((58, 230), (58, 310))], ids=["mass", "plane", "wedge"]
)
def test_a_bench_passes_with_the_force_that_is_reported(tmp_path, rock):
    options = {"rock": rock, "berms": {"failed_share": 1.0}}
    weak = least(one_wall(tmp_path, BENCH, QUICK, **options), "bench")

    def margin(force):
        results = one_wall(tmp_path, BENCH, QUICK, support=anchors(force, [1.875, 5.625, 9.375, 13.125]), **options)
        return select(results, "slides", scale="bench", chip=False)["margin"].min()

    assert weak["margin"] < margin(0.7 * weak["support_force"]) < 1 <= margin(weak["support_force"]) < 1.04


def test_short_anchors_only_move_the_slide_behind_them(tmp_path):
    def slide(**keys):
        row = least(one_wall(tmp_path, BENCH, QUICK, rock=WEAK, **keys), "overall")
        return row["n"], row["prism_width"]

    (bare, narrow), (short, wide), (long, _) = (
        slide(),
        *(slide(support=anchors(900, [2, 6, 10], length=m)) for m in (7, 60)),
    )
    assert bare < short < 0.9 * long and wide > narrow


def test_anchors_hold_only_within_their_outline_and_their_scenario(tmp_path):
    east = anchors(600, [2, 6, 10], outline=[[0, -200], [200, -200], [200, 200], [0, 200]])
    scenarios = {"held": {}, "bare": {"support": False}}
    results = analysed(tmp_path, round_pit(60, benched(1, 15, 75)), plane(400, 15.0), rock=WEAK, support=east)
    x, status = cell_geometry(results)[0][:, 0], results.cells["status"]
    assert set(status[(x > 30) & (results.cells["wall"] > 0)]) == {1} and set(
        status[(x < -1) & (results.cells["wall"] > 0)]
    ) == {2}
    row = least(one_wall(tmp_path, BENCH, QUICK, rock=WEAK, support=anchors(600, [2, 6, 10]), scenarios=scenarios))
    assert row["n_in_held"] > 1.2 * row["n_in_bare"]


def test_an_exported_case_has_the_runs_anchors(tmp_path):
    nails = anchors(300, [3, 9], plunge=15, length=12, pull_out=30, bond_length=8, plate=100, active=False)
    case = section_case(one_wall(tmp_path, BENCH, QUICK, rock=WEAK, support=nails), "1", "overall", None)
    (tmp_path / "case.json").write_text(json.dumps(case))
    assert pit3d.solve_section(tmp_path / "case.json").n == pytest.approx(case["checks"][0]["expected"], rel=0.01)


def test_anchors_hold_a_wedge_as_its_statics_say(tmp_path):
    """A level row at half its height, across its whole width, adds what the same force in all is reported to."""
    required = {"overall": 1.9, "interramp": 1.1}
    weak = select(simple_wedge(tmp_path, required=required), "sliding_bodies", status="weak", mechanism="wedge")
    width = 2 * (30 - 30 / math.tan(math.radians(60)) * math.cos(math.radians(65))) / math.sin(math.radians(65))
    support = anchors(weak["anchor_force"].max() / width, [30], length=100)
    held = select(simple_wedge(tmp_path, required=required, support=support), "sliding_bodies", scale="overall")
    assert weak["n"].min() < 1.7 and np.min(held["n"]) == pytest.approx(1.9, rel=0.02)


@pytest.mark.parametrize(("levels", "fault"), [([5, 40], "at level 40 are in the air"), ([-3], "are under the ground")])
def test_anchors_that_meet_no_face_are_named(tmp_path, levels, fault):
    with pytest.raises(pit3d.InputError, match=rf"support\[1\] \(north\): the anchors .*{fault}"):
        one_wall(
            tmp_path, BENCH, QUICK, support=anchors(100, levels, name="north", outline=[[-9, -9], [9, -9], [9, 9]])
        )


def test_the_slide_between_two_rows_is_found(tmp_path):
    """It comes out just above the row at 3, and its crack opens just below the one at 17."""
    rock, face = joints((45, 270)) | {"cohesion": 300}, [(-60, 0), (0, 0), (7.3, 20), (100, 20)]
    support = anchors(3200, [1, 3, 17, 19]) + anchors(216, [2.5, 7.5, 12.5, 17.5])
    results = one_wall(tmp_path, face, QUICK, rock=rock, support=support)
    case = section_case(results, "1", "bench", None) | {"limits": None, "tension_crack": None}
    (tmp_path / "case.json").write_text(json.dumps(case))
    between = pit3d.solve_section(tmp_path / "case.json", polyline=[(1.10, 3.03), (6.18, 8.11)]).n
    assert between < 1.5 and least(results, "bench")["n"] < 1.02 * between


def test_anchors_at_the_toe_do_not_hold_the_wedge_above_them(tmp_path):
    rock = joints((58, 230), (58, 310))
    held = least(one_wall(tmp_path, BENCH, QUICK, rock=rock, support=anchors(5000, [1, 3])), "bench")
    above = least(one_wall(tmp_path, [(-100, 3), (0.8, 3), (4, 15), (100, 15)], QUICK, rock=rock), "bench")
    assert held["status"] == "weak" and held["n"] == pytest.approx(above["n"], rel=0.01)
