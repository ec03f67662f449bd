"""Joints and berms on a whole pit."""

import math

import numpy as np
import pytest
from pytest import approx
from shapes import (
    ROCK,
    UTM,
    analysed,
    benched,
    cell_geometry,
    heap,
    least,
    moved,
    one_wall,
    plane,
    project,
    round_pit,
    select,
)

import pit3d
from pit3d import calc
from pit3d.output.export.slopes import rosette_table, slope_table
from pit3d.project.orientation import attitude, scattered
from pit3d.results.plan import turn

PIT = round_pit(150, benched(3), apron=80, sides=180)
STRONG = ROCK | {"cohesion": 600}
QUICK = {"limit_angles": False}
BENCH = [(-60, 0), *benched(1), (120, 15)]


def joints(dip, direction, cohesion=5, friction_angle=28, **keys):
    return {"dip": dip, "dip_direction": direction, "cohesion": cohesion, "friction_angle": friction_angle, **keys}


def jointed(*sets):
    return STRONG | {"joints": list(sets)}


PAIR = joints(55, 230), joints(60, 320)  # they meet in a line that plunges to the west


def bearings(results, cells):
    """Of cells from the pit's middle, which is the azimuth of their wall."""
    return np.degrees(np.arctan2(*cell_geometry(results)[0][cells, :2].T))


def blocks(results, **equal):
    return select(results, "slides", shape="block", **equal)


def test_one_set_slides_where_it_dips_out_and_topples_opposite(tmp_path):
    results = analysed(tmp_path, PIT, rock=jointed(joints(62, 240, 0)) | {"cohesion": 300}, analysis=QUICK)
    modes, sections = results.cells["kinematics"], results.tables["sections"]
    assert set(modes[np.isfinite(modes)]) == {0, 1, 4}
    for bit, mechanism, azimuth in ((1, "plane", 60), (4, "toppling", 240)):
        assert turn(bearings(results, modes == bit), azimuth).max() == approx(20, abs=1.5)
        inside = (results.cells["wall"] > 0) & (turn(bearings(results, slice(None)), azimuth) < 19)
        assert (modes[inside] == bit).all()
        turned = turn(sections["azimuth"], azimuth)
        found = np.isin(sections["section"], blocks(results, mechanism=mechanism)["section"])
        assert found[turned < 20].all()
        assert not found[turned > 20 + 5].any()  # a section stands for the wall half way to the next
        assert (results.cells["status"][inside] == 2).all()
    assert blocks(results, mechanism="plane")["n"] == approx(math.tan(math.radians(28)) / math.tan(math.radians(62)))
    assert sorted(results.tables["sectors"]["kinematics"]) == ["plane", "toppling"]


@pytest.fixture(scope="module")
def wedged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wedged")
    sets = (own | {"scatter": 6, "spacing": 4, "length": 15, "tensile_strength": "5 MPa"} for own in PAIR)
    return pit3d.run(
        project(folder, PIT, rock=jointed(*sets), sections={"spacing": 50}), folder / "out", workers=1
    ), folder


def test_wedges_lie_about_the_line_of_intersection(wedged):
    results, given = wedged[0], {"face_angle": 70, "face_direction": 270, "height": 15, "unit_weight": 26}
    line = calc.wedge(first=(55, 230, 5, 28), second=(60, 320, 5, 28), **given)
    away = (bearings(results, np.nan_to_num(results.cells["kinematics"]).astype(int) & 2 > 0) - line.trend) % 360 - 180
    half = math.degrees(math.acos(math.tan(math.radians(line.plunge)) / math.tan(math.radians(70))))
    assert (away.min(), away.max()) == approx((-half, half), abs=2)
    weak = results.tables["sections"]["azimuth"][blocks(results, mechanism="wedge")["section"] - 1]
    assert turn(weak, line.trend + 180).max() < half + 10
    assert results.tables["sectors"]["failed_share"][0] > 0.2


def test_exported_benches_stand_and_have_the_berms_they_need(wedged, tmp_path):
    slopes = slope_table(wedged[0])
    east, west = (np.flatnonzero(slopes["azimuth"] == azimuth)[0] for azimuth in (90, 270))
    assert slopes["face_angle"][east] < 60 < slopes["face_angle"][west]
    assert (rosette_table(wedged[0], slopes)["ROSBWID"] >= 7.5).all()
    limit = math.degrees(math.atan2(15, 15 / math.tan(math.radians(slopes["face_angle"][west])) + 7.5))
    assert slopes["interramp_angle"][west] == approx(limit, abs=0.2)
    wall = benched(3, angle=slopes["face_angle"][east], berm=slopes["berm_width"][east])
    rock = wedged[0].project["materials"]["rock"]
    rebuilt = one_wall(tmp_path, [(-100, 0), *wall, (400, 45)], QUICK, rock=rock)
    assert set(rebuilt.tables["rows"]["status"]) == {"ok"}
    assert not [warning for warning in rebuilt.warnings if "narrower" in warning]


def test_the_report_and_the_commands_show_the_joints(wedged, command, no_opengl):
    out = wedged[1] / "out"
    assert (out / "report.html").read_text("utf-8").count('alt="stereonet"') == len(wedged[0].tables["sectors"]["n"])
    assert command("export", out, "--format", "stereonet", "-o", "net.png")[0] == 0
    assert command("export", out, "--format", "stereonet", "--sector", "99", "-o", "net.png")[0] == 2
    assert command("view", out, "--field", "kinematics", "--screenshot", "a.png")[0] == 0
    assert "Leave those out" in command("view", out, "--field", "berm", "--scale", "bench", "--screenshot", "a.png")[2]
    section = blocks(wedged[0], status="weak")["section"][0]
    assert "slides alone" in command("export", out, "--format", "case", "--section", section, "-o", "case.json")[1]


@pytest.mark.parametrize(
    ("tables", "given"),
    [({}, {}), ({"water": {"crack_fill": 1}}, {"water": 1}), ({"earthquake": {"kh": 0.1}}, {"kh": 0.1})],
)
def test_a_benchs_wedge_is_the_calculators(tmp_path, tables, given):
    first, second = (55, 230, 40, 28), (60, 320, 40, 28)
    results = one_wall(tmp_path, BENCH, QUICK, rock=jointed(joints(*first), joints(*second)), **tables)
    wedge = calc.wedge(
        first=first, second=second, face_angle=70, face_direction=270, height=15, unit_weight=26, **given
    )
    assert blocks(results, scale="bench")["n"].min() == approx(wedge.n, rel=1e-4)


def test_a_benchs_plane_is_the_calculators_and_the_searchs(tmp_path):
    results = one_wall(tmp_path, BENCH, rock=jointed(joints(40, 270, 30, tolerance=0.5)))
    slab = calc.plane(height=15, face_angle=70, dip=40, cohesion=30, friction_angle=28, unit_weight=26)
    assert blocks(results, scale="bench")["n"] == approx(slab.n, rel=0.002)
    assert least(results, "bench")["n"] == approx(slab.n, rel=0.02)


def test_water_loads_and_rising_ground_weaken_a_wedge_and_short_joints_do_not(tmp_path):
    def n(ground=BENCH, keys=None, **tables):
        sets = (own | {"cohesion": 30} | (keys or {}) for own in PAIR)
        return blocks(one_wall(tmp_path, ground, QUICK, rock=jointed(*sets), **tables), scale="bench")["n"].min()

    dry = n()
    assert n(water={"depth": 0}) < n(water={"level": 10}) < dry == n(water={"level": -1})
    assert n(water={"ru": 0.2}) < dry <= n(water={"lake": 40})
    assert n(loads=[{"centre": [12, 0], "size": [10, 10], "pressure": 100}]) < 0.95 * dry
    assert n([*BENCH[:-1], (120, 35)], sections={"least_dip": 25}) < dry < n(keys={"longest": 8})
    assert n(keys={"blast_factor": 0.5}) < dry < n(keys={"persistence": 0.9})


def test_a_flat_wedge_takes_the_whole_wall_unless_its_joints_are_short(tmp_path):
    def overall(**keys):
        sets = joints(45, 220, 60, 24, **keys), joints(45, 320, 60, 24, **keys)
        return least(one_wall(tmp_path, [(-300, 0), *benched(10), (700, 150)], QUICK, rock=jointed(*sets)))

    whole = overall()
    assert (whole["mechanism"], whole["status"], whole["slide_top"]) == ("wedge", "weak", approx(150))
    assert whole["setback"] >= whole["prism_width"] > 50
    assert overall(length=10)["status"] == "ok"


def test_joints_act_only_in_their_own_domain_wherever_the_pit_lies(tmp_path):
    def weak(shift, turned):
        sets = (own | {"dip_direction": (own["dip_direction"] + turned) % 360} for own in PAIR)
        geology = {"layers": [{"material": "upper", "base": shift[2] + 30}]}
        options = {"materials": {"upper": jointed(*sets)}, "geology": geology, "sections": {"spacing": 60}}
        return blocks(analysed(tmp_path, moved(PIT, shift, turned), rock=STRONG, analysis=QUICK, **options))

    here, there = weak(np.zeros(3), 0), weak(UTM, 137)
    assert here["slide_bottom"] == approx(30)
    assert there["n"].min() == approx(here["n"].min(), rel=0.005)


def test_the_failed_share_is_judged_by_the_probabilistic_standard(tmp_path):
    rock = jointed(*(own | {"cohesion": 150, "spacing": 9} for own in PAIR))

    def run(**required):
        return one_wall(tmp_path, BENCH, QUICK, rock=rock, required=required)

    plain, design = run(), least(run(standard="guideline_probabilistic"), "bench")
    assert 0.2 < least(plain, "bench")["failed_share"] < 0.4
    assert least(plain, "bench")["status"] == "ok"
    assert any("key blocks take over 20%" in warning for warning in plain.warnings)
    assert (design["status"], design["mechanism"]) == ("weak", "key blocks")
    assert least(run(standard="guideline_probabilistic", stage="final"), "bench")["status"] == "ok"


def test_a_wedge_has_a_probability_from_its_joints_scatter(tmp_path):
    spread = {"friction_angle": {"sd": 4}}
    probability = {"materials": {"rock": {"joints": [spread, spread]}}}
    rock = jointed(*(own | {"cohesion": 0, "friction_angle": 42} for own in PAIR))
    wedge = blocks(one_wall(tmp_path, BENCH, QUICK, rock=rock, probability=probability), scale="bench")
    given = {"face_angle": 70, "face_direction": 270, "height": 15, "unit_weight": 26}
    angles = np.random.default_rng(0).normal(42, 4, (1500, 2))
    fails = [calc.wedge(first=(55, 230, 0, a), second=(60, 320, 0, b), **given).n < 1 for a, b in angles]
    assert wedge["probability"][0] == approx(np.mean(fails), abs=0.04)


def test_narrow_berms_are_warned_of_and_cap_the_limit_angles(tmp_path):
    ground = [(-200, 0), *benched(5, berm=5), (400, 75)]
    free, sized = (one_wall(tmp_path, ground, rock=STRONG, **table) for table in ({}, {"berms": {"break_back": 1}}))
    assert "berm_needed" not in free.tables["faces"]
    assert sized.tables["faces"]["berm_needed"][:-1] == approx(1 + 0.2 * 15 + 4.5)
    assert any("by up to 3.5 m" in warning for warning in sized.warnings)
    sections, run = sized.tables["sections"], 15 / math.tan(math.radians(70))
    assert sections["interramp_limit"] == approx(math.degrees(math.atan2(15, run + 8.5)), abs=0.1)
    assert sections["overall_limit"] == approx(math.degrees(math.atan2(75, 5 * run + 4 * 8.5)), abs=0.2)
    assert sections["step_back"] == approx(4 * 3.5)
    assert slope_table(sized)["berm_width"] == approx(8.5, abs=0.11)
    assert np.nanmax(sized.cells["berm"]) == approx(5 / 8.5)
    assert free.tables["sections"]["overall_limit"] > sections["overall_limit"] + 5


def test_the_danger_zone_is_the_tables_on_strong_ground_and_otherwise_the_prism(tmp_path):
    def zones(advance=None, **options):
        given = project(tmp_path, None, plane(400, 0), [heap(120, 30, 30)], analysis=QUICK, **options)
        data = given.model_dump(exclude_unset=True)
        data["surfaces"]["dumps"][0]["advance"] = advance
        results = pit3d.run(pit3d.load_project(data | {"sections": {"spacing": 100}}), workers=1)
        assert "danger zone" in results.tables["sector_points"]["role"]
        return results.tables["sections"]["danger_zone"], select(results, scale="overall")["prism_width"]

    assert zones(1.0)[0] == approx(2.0)
    for zone, prism in (zones(), zones(1.0, required={"dump_fill": "mixed"}), zones(3.0)):
        assert (zone >= prism - 1e-9).all()
        assert (zone < np.maximum(prism, 2) + 0.2).all()


def write_measurements(path, *sets):
    random = np.random.default_rng(2)
    lines = [
        f"{dip:.1f},{direction:.1f},{name}"
        for name, mean in sets
        for dip, direction in zip(*attitude(scattered(*mean, 8, 150, random)), strict=True)
    ]
    path.write_text("\n".join(["Dip,Dip Direction,Set", *lines]))
    return path


def test_measured_sets_are_their_means_and_scatter(tmp_path):
    path = write_measurements(tmp_path / "joints.csv", ("A", (55, 230)), ("B", (88, 320)))
    strength = {"cohesion": 5, "friction_angle": 28}
    sets = ({"measurements": {"file": path, "set": name}} | strength for name in "AB")
    results = one_wall(tmp_path, BENCH, QUICK, rock=jointed(*sets))
    found = results.tables["joint_sets"]
    assert np.r_[found["dip"], found["dip_direction"], found["scatter"]] == approx([55, 88, 230, 320, 8, 8], abs=1.2)
    assert len(results.tables["joint_measurements"]["dip"]) == 300
    assert "joints" in results.tables["inputs"]["role"]
    assert pit3d.load_project(results.project).materials["rock"].joints[0].dip == found["dip"][0]


def test_two_sets_are_not_averaged_into_one(tmp_path):
    path = write_measurements(tmp_path / "joints.csv", ("A", (55, 250)), ("A", (55, 295)))
    given = {"measurements": path, "cohesion": 5, "friction_angle": 28}
    with pytest.raises(pit3d.InputError, match="more than one set"):
        project(tmp_path, PIT, rock=jointed(given))
    given["measurements"] = {"file": path, "near": [50, 245], "cone": 20}
    assert project(tmp_path, PIT, rock=jointed(given)).materials["rock"].joints[0].dip_direction == approx(250, abs=2)
    with pytest.raises(pit3d.InputError, match="dip is given, but"):
        project(tmp_path, PIT, rock=jointed(given | {"dip": 50}))


@pytest.mark.parametrize("keys", [{"dip": 100}, {"scatter": -3}, {"spacing": 0}, {"length": 10, "longest": 5}])
def test_an_impossible_set_is_named(tmp_path, keys):
    with pytest.raises(pit3d.InputError, match=rf"joints\[1\].*{list(keys)[-1]}"):
        project(tmp_path, PIT, rock=jointed(PAIR[0] | keys))


def test_a_sounder_set_does_not_hide_the_block_that_is_likelier_to_fail(tmp_path):
    pair = [{"dip": 55, "dip_direction": way, "cohesion": 46, "friction_angle": 30} for way in (230, 310)]
    beds = {"dip": 15, "dip_direction": 270, "cohesion": 0, "friction_angle": 27}
    spread = {"cohesion": {"cv": 1.5, "distribution": "lognormal"}, "friction_angle": {"sd": 6}}
    probability = {"materials": {"rock": {"joints": [spread, spread]}}, "allowed": 0.05}
    alone, beside = (
        least(one_wall(tmp_path, BENCH, QUICK, rock=jointed(*sets), probability=probability), "bench")
        for sets in (pair, [*pair, beds])
    )
    assert (beside["status"], beside["probability"]) == ("weak", alone["probability"])


@pytest.mark.parametrize(
    ("joints", "key", "mean", "sd"),
    [({"dip": 35, "friction_angle": 46}, "ru", 0.2, -0.1), ({"dip": 55, "persistence": 0.9}, "cohesion", 400, 120)],
)
def test_a_block_is_sampled_over_its_rock_and_water(tmp_path, joints, key, mean, sd):
    """With one variable, the margin at an allowed 16% is n one deviation away."""
    rock = jointed(*({"dip_direction": way, "cohesion": 0, "friction_angle": 25} | joints for way in (230, 310)))
    options = {"required": {"bench": 1.0}}
    probability = {"materials": {"rock": {key: {"sd": abs(sd)}}}, "allowed": 0.1587}
    sampled = one_wall(tmp_path, BENCH, QUICK, rock=rock | {key: mean}, probability=probability, **options)
    plain = one_wall(tmp_path, BENCH, QUICK, rock=rock | {key: mean - sd}, **options)
    assert blocks(sampled, scale="bench")["margin"][0] == approx(blocks(plain, scale="bench")["n"][0], rel=0.005)


def test_a_block_that_weathers_is_not_weak_today(tmp_path):
    sets = (
        {"dip": 55, "dip_direction": way, "cohesion": 0, "friction_angle": 25, "persistence": 0.9} for way in (230, 310)
    )
    soil = {"soil": {"unit_weight": 26, "cohesion": 130, "friction_angle": 30}}
    weathering = {"years": 20, "materials": {"rock": {"rate": 0.05, "soil": "soil"}}}
    results = one_wall(
        tmp_path, BENCH, QUICK, rock=jointed(*sets) | {"cohesion": 400}, materials=soil, weathering=weathering
    )
    assert 1 < blocks(results, scale="bench")["weak_year"].min() < 19


def test_a_dip_slope_slides_though_its_joint_never_comes_out():
    given = {"height": 12, "face_angle": 60, "dip": 35, "cohesion": 0, "friction_angle": 20, "top_angle": 35}
    assert calc.plane(**given, unit_weight=26).n == approx(0.5198, abs=1e-4)
    assert "unusual" in calc.plane(**given, unit_weight=2.6).warnings[0]
