"""Sections go where a wall can fail: through its geology, down its noses, and as far back as a slide can reach."""

import math

import numpy as np
import pytest
from pytest import approx
from random_sites import _lobed, _mitred
from shapes import (
    ONE_LINE,
    ROCK,
    SPENCER,
    UTM,
    analysed,
    benched,
    box_pit,
    cell_geometry,
    extruded,
    least,
    moved,
    one_wall,
    plain,
    plane,
    round_pit,
    select,
)

from pit3d.io.table import record

STRONG = {"unit_weight": 26, "cohesion": 400, "friction_angle": 38}
WEAK = {"unit_weight": 22, "cohesion": 20, "friction_angle": 25}
QUICK = {"limit_angles": False}
NOT_ANALYSED, OK, IS_WEAK = 0, 1, 2


def strip(west, east, length=1000):
    return [[west, -length], [east, -length], [east, length], [west, length]]


def box_with(folder, geology, **options):
    options = {"rock": STRONG, "materials": {"weak": WEAK}, "analysis": QUICK} | options
    return analysed(folder, box_pit(200, 100, benched(4)), plane(600, 60), geology=geology, **options)


def wall_statuses(results, where):
    centres, _, dips = cell_geometry(results)
    return set(results.cells["status"][(dips > 30) & where(*centres.T)])


@pytest.mark.parametrize(("west", "east"), [(-10, 10), (3, 5)])
def test_a_dyke_between_two_sections_gets_its_own(tmp_path, west, east):
    geology = {"domains": [{"material": "weak", "outline": strip(west, east)}]}
    through = {"layout": "lines", "lines": [{"from": [4, 0], "to": [4, 300]}]}
    results, line = (box_with(tmp_path, geology, analysis=QUICK | SPENCER, **s) for s in ({}, {"sections": through}))
    assert least(results, "bench")["n"] == approx(least(line, "bench")["n"], rel=0.01)
    assert least(results, "bench")["n"] == approx(0.68, rel=0.05)
    assert wall_statuses(results, lambda x, y, z: abs(x - 4) < 6) == {IS_WEAK}
    assert wall_statuses(results, lambda x, y, z: abs(x) > 60) == {OK}
    assert results.coverage == approx(1)


def test_a_line_in_other_rock_does_not_stand_for_a_dyke(tmp_path):
    beside = {"layout": "lines", "lines": [{"from": [14, 0], "to": [14, 300]}]}
    results = box_with(tmp_path, {"domains": [{"material": "weak", "outline": strip(-10, 10)}]}, sections=beside)
    assert wall_statuses(results, lambda x, y, z: abs(x) < 10) == {NOT_ANALYSED}
    assert wall_statuses(results, lambda x, y, z: (abs(x - 18) < 7) & (y > 0)) == {OK}


def test_a_zone_of_a_block_model_between_two_sections_gets_its_own(tmp_path):
    rows = [
        f"{x},{y},{z},{'weak' if x == 0 else 'rock'}"
        for x in range(-30, 31, 10)
        for y in range(40, 140, 10)
        for z in range(5, 60, 10)
    ]
    (tmp_path / "blocks.csv").write_text("\n".join(["x,y,z,rock", *rows]))
    results = box_with(tmp_path, {"blocks": {"file": tmp_path / "blocks.csv"}})
    assert least(results, "bench")["n"] < 0.75
    assert results.tables["sectors"]["compass"].tolist() == ["N"]


def test_a_lens_that_comes_out_nowhere_is_found(tmp_path):
    lens = {"material": "weak", "outline": [[-4, 53], [4, 53], [4, 110], [-4, 110]], "levels": [-12, -0.5]}
    options = {"rock": ROCK, "materials": {"weak": WEAK | {"friction_angle": 8}}}
    through = {"layout": "lines", "lines": [{"from": [0, 0], "to": [0, 300]}]}
    results, line = (box_with(tmp_path, {"solids": [lens]}, **options, **more) for more in ({}, {"sections": through}))
    assert least(line)["status"] == "weak"
    assert least(results)["n"] <= 1.01 * least(line)["n"]


def test_an_upright_fault_along_the_sections_raises_no_alarm(tmp_path):
    fault = {"material": "weak", "point": [2, 0, 0], "dip": 88, "dip_direction": 97, "thickness": 0.5}
    results = box_with(tmp_path, {"faults": [fault]}, analysis=QUICK | SPENCER, sections={"spacing": 40})
    assert set(results.tables["rows"]["status"]) == {"ok"}


ELL = np.array([(-60, -60), (120, -60), (120, 0), (0, 0), (0, 120), (-60, 120)], float)


@pytest.mark.parametrize("turn", [0, 31])
def test_a_seam_that_dips_out_along_a_square_nose(tmp_path, turn):
    pit = moved(_mitred(ELL, benched(5)), UTM, turn)
    point, start, end = moved((np.array([(15, 15, 17), (-20, -20, 0), (100, 100, 0)], float), None), UTM, turn)[0]
    seam = {"material": "clay", "point": point.tolist(), "dip": 25, "dip_direction": 225 + turn, "radius": 150}
    options = {
        "rock": STRONG,
        "materials": {"clay": ROCK | {"cohesion": 30, "friction_angle": 21}},
        "geology": {"seams": [seam]},
        "analysis": QUICK | SPENCER,
    }
    down_dip = {"layout": "lines", "lines": [{"from": start[:2].tolist(), "to": end[:2].tolist()}]}
    line = analysed(tmp_path, pit, sections=down_dip, **options).tables["rows"]
    nose = select(analysed(tmp_path, pit, sections={"spacing": 100}, **options), placement="nose")
    assert nose["nose"].all()
    assert nose["azimuth"] == approx(45 + turn, abs=2)
    assert nose["n"].min() == approx(line["n"].min(), rel=0.02)
    assert line["n"].min() < 1.1


@pytest.mark.parametrize("dip_direction", [225, 240])
def test_bedding_that_dips_out_of_a_nose_between_its_sides(tmp_path, dip_direction):
    joints = [{"dip": 30, "dip_direction": dip_direction, "cohesion": 0, "friction_angle": 22, "tolerance": 0.1}]
    results = analysed(
        tmp_path, _mitred(ELL, benched(3)), rock=STRONG | {"joints": joints}, analysis=QUICK, sections={"spacing": 100}
    )
    rigid_block = math.tan(math.radians(22)) / math.tan(math.radians(30))
    assert select(results, placement="nose")["n"].min() == approx(rigid_block, rel=0.02)
    assert not any("no slide follows it" in warning for warning in results.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_each_cusp_between_two_lobes_has_a_section_down_its_axis(tmp_path, seed):
    meshes, _ = _lobed(np.random.default_rng(seed), plain(90, 40), 50)
    results = analysed(tmp_path, meshes["pit"], plane(500, 45), analysis=QUICK)
    rows = select(results, placement="nose", scale="overall")
    assert rows["nose"].tolist() == [True, True]
    assert abs(np.diff(rows["azimuth"])) == approx(180, abs=25)


def test_a_round_pit_and_the_hollow_corners_of_a_box_have_no_nose(tmp_path):
    for pit in (round_pit(20, benched(3), sides=24), box_pit(100, 60, benched(3))):
        assert not analysed(tmp_path, pit, analysis=QUICK).tables["rows"]["nose"].any()


def test_a_seam_that_dips_obliquely_is_cut_as_near_its_dip_as_a_wall_can_slide(tmp_path):
    """With no cohesion, a slab on the seam has tan φ over the tangent of the apparent dip."""
    seam = {"material": "clay", "point": [0, 0, 5], "dip": 30, "dip_direction": 320, "thickness": 0.02}
    results = analysed(
        tmp_path,
        extruded([(-100, 0), (0, 0), (20, 40), (200, 40)], half_length=30),
        rock=STRONG,
        materials={"clay": ROCK | {"cohesion": 0, "friction_angle": 25}},
        geology={"seams": [seam]},
        analysis=QUICK | SPENCER,
    )
    apparent = math.tan(math.radians(30)) * math.cos(math.radians(50 - 20))
    assert np.nanmin(results.tables["rows"]["n"]) == approx(math.tan(math.radians(25)) / apparent, rel=0.03)


def hillside(folder, **options):
    """A 25 m cut under a wet hillside of 10°, which a seam 36 m down follows."""
    rise = math.tan(math.radians(10))
    ground = [(-80, 0), (0, 0), (24, 24.2), (660, 24.2 + 636 * rise), (1200, 24.2 + 636 * rise)]
    return one_wall(
        folder,
        ground,
        rock={"unit_weight": 24, "cohesion": 100, "friction_angle": 30},
        materials={"clay": {"unit_weight": 24, "cohesion": 0, "friction_angle": 16}},
        geology={
            "seams": [{"material": "clay", "point": [0, 0, -16], "dip": 10, "dip_direction": 270, "thickness": 0.5}]
        },
        water={"depth": 3},
        sections=ONE_LINE | {"least_dip": 20},
        **options,
    )


def test_a_seam_that_runs_out_of_the_back_of_a_section_is_followed(tmp_path):
    results = hillside(tmp_path)
    row, section = least(results), record(results.tables["sections"])
    assert row["n"] == approx(1.10, rel=0.03)  # as on a case 940 m long
    assert row["prism_width"] > 500
    assert section["setback"] >= row["prism_width"]
    assert section["overall_limit"] < section["angle"]


def test_a_seam_that_comes_out_far_in_front_of_the_toe_is_followed(tmp_path):
    """The ground in front falls too gently to be a wall, and the slide leaves it where the seam does."""
    results = one_wall(
        tmp_path,
        [(-600, -60), (-300, -60), (0, 0), (25, 25), (400, 25)],
        QUICK | SPENCER,
        rock=STRONG,
        materials={"clay": ROCK | {"cohesion": 0, "friction_angle": 5}},
        geology={"seams": [{"material": "clay", "point": [-200, 0, -40], "dip": 6, "dip_direction": 270}]},
        sections=ONE_LINE | {"least_dip": 20},
    )
    slide = record(select(results, "slides", slide=least(results)["slide"]))
    assert slide["start"] == approx(-200, abs=5)
    assert slide["n"] == approx(math.tan(math.radians(5)) / math.tan(math.radians(6)), rel=0.05)


def test_a_level_seam_under_level_ground_leaves_the_section_short(tmp_path):
    seam = {"material": "weak", "point": [0, 0, -10], "dip": 0, "dip_direction": 0}
    ground = [(-900, 0), (0, 0), (40, 40), (900, 40)]
    results = one_wall(tmp_path, ground, QUICK | SPENCER, materials={"weak": WEAK}, geology={"seams": [seam]})
    assert np.ptp(results.tables["profiles"]["distance"]) == approx(160, abs=1)
