"""Where sections go, and what they recognise."""

import numpy as np
import pytest
from shapes import (
    ROCK,
    UTM,
    analysed,
    benched,
    box_pit,
    heap,
    moved,
    painted_share,
    plain,
    plane,
    round_pit,
    select,
)

from pit3d import InputError


def test_sections_are_square_to_a_round_wall_and_evenly_spread(tmp_path):
    sections = analysed(tmp_path, moved(round_pit(150, plain(100, 45)), UTM)).tables["sections"]
    bearings = np.degrees(np.arctan2(sections["crest_x"] - UTM[0], sections["crest_y"] - UTM[1])) % 360
    assert abs((sections["azimuth"] - bearings + 180) % 360 - 180).max() < 1.5
    assert np.radians(np.diff(np.sort(bearings), append=bearings.min() + 360)).max() * 250 < 1.6 * 25
    assert len(bearings) < 1.5 * 2 * np.pi * 200 / 25
    assert sections["height"] == pytest.approx(100)
    assert sections["angle"] == pytest.approx(45, abs=0.1)


def test_benches_and_a_ramp_are_recognised(tmp_path):
    results = analysed(tmp_path, round_pit(150, benched(6, berm=[8, 8, 30, 8, 8, 8])))
    faces = select(results, "faces", section=1)
    assert faces["crest_z"] - faces["toe_z"] == pytest.approx(15)
    assert faces["angle"] == pytest.approx(70, abs=0.2)
    assert faces["ramp"].tolist() == [False, False, True, False, False, False]
    assert select(results, section=1)["scale"].tolist() == ["bench", "interramp", "overall"]
    assert len(select(results, "slides", section=1, scale="bench")["n"]) == 6


@pytest.mark.parametrize(("height", "scales"), [(30, ["bench", "overall"]), (31, ["interramp", "overall"])])
def test_one_face_is_a_bench_up_to_thirty_metres(tmp_path, height, scales):
    assert select(analysed(tmp_path, round_pit(80, plain(height, 60))), section=1)["scale"].tolist() == scales


def test_a_given_bench_height_sets_the_bench_scale(tmp_path):
    rows = select(analysed(tmp_path, round_pit(80, plain(60, 60)), sections={"bench_height": 10}), scale="bench")
    assert rows["slide_top"] - rows["slide_bottom"] == pytest.approx(11, abs=0.01)


def test_each_slide_spans_the_heights_of_its_scale(tmp_path):
    slides = analysed(tmp_path, round_pit(100, benched(8)), sections={"spacing": 100}).tables["slides"]
    spans = slides["slide_top"] - slides["slide_bottom"]
    for scale, low, high in (("bench", 0, 16.5), ("interramp", 16.5, 90), ("overall", 90, 120)):
        assert (abs(spans[slides["scale"] == scale] - (low + high) / 2) < (high - low) / 2 + 0.02).all()


def test_a_fan_on_a_long_pit_is_warned_of(tmp_path):
    long_pit = round_pit(100, plain(60, 50), stretch=4)
    assert any("obliquely" in w for w in analysed(tmp_path, long_pit, sections={"layout": "radial"}).warnings)
    square = analysed(tmp_path, long_pit)
    assert square.tables["sections"]["obliquity"].max() < 10
    assert not any("obliquely" in w for w in square.warnings)


def test_the_users_line_cuts_both_walls(tmp_path):
    line = {"name": "=A", "from": [UTM[0] - 300, UTM[1]], "to": [UTM[0] + 300, UTM[1]]}
    pit = moved(round_pit(100, plain(60, 50)), UTM)
    results = analysed(tmp_path, pit, sections={"layout": "lines", "lines": [line]})
    assert results.tables["sections"]["azimuth"].tolist() == [90, 270]
    assert any("has no factor" in warning for warning in results.warnings)
    with pytest.raises(InputError, match=r"lines\[1\] crosses no wall"):
        analysed(tmp_path, pit, sections={"lines": [{"from": [0, 0], "to": [100, 0]}]})


def test_two_lobes_and_the_saddle_between_them_are_covered(tmp_path):
    x, y = np.meshgrid(np.arange(-330, 331, 6.0), np.arange(-210, 211, 6.0))
    z = np.minimum(np.hypot(x - 120, y) - 60, np.hypot(x + 120, y) - 40).clip(0, 100)
    a = np.arange(x.size).reshape(x.shape)[:-1, :-1].ravel()
    triangles = np.vstack([np.c_[a, a + 1, a + 1 + x.shape[1]], np.c_[a, a + 1 + x.shape[1], a + x.shape[1]]])
    results = analysed(tmp_path, (np.c_[x.ravel(), y.ravel(), z.ravel()], triangles), sections={"spacing": 40})
    sections = results.tables["sections"]
    assert painted_share(results) > 0.98
    assert ((abs(sections["crest_x"]) < 30) & (abs(sections["crest_y"]) < 30)).sum() >= 2


def test_a_hillside_cut_has_walls_only_where_it_is_dug(tmp_path):
    results = analysed(tmp_path, round_pit(100, benched(8)), plane(600, 15, (0.2, 0)))
    sections = results.tables["sections"]
    assert sections["crest_z"] == pytest.approx(15 + 0.2 * sections["crest_x"], abs=3)
    assert painted_share(results) > 0.97


def test_a_flat_pit_and_a_flat_dump_are_still_walls(tmp_path):
    dump = moved(heap(150, 25, angle=18), (500, 0, 30))
    results = analysed(tmp_path, round_pit(100, plain(30, 16)), plane(800, 30), [dump], sections={"spacing": 50})
    assert set(results.tables["rows"]["kind"]) == {"pit", "dump"}
    assert results.coverage > 0.99


def test_natural_slopes_are_analysed_unless_left_out(tmp_path):
    hill = round_pit(400, plain(60, 40), apron=100)
    pit = moved(round_pit(50, plain(30, 50)), (0, 0, -25))
    for natural in (True, False):
        rows = analysed(tmp_path, pit, hill, sections={"spacing": 100, "natural_slopes": natural}).tables["rows"]
        assert any("natural slope" in note for note in rows["notes"]) == natural


def test_a_steep_strip_between_two_sections_gets_its_own(tmp_path):
    def profile(bearing):
        return plain(40, 75 if abs(bearing - 100) < 0.6 else 45)

    pit = round_pit(500, profile, sides=720)
    rows = analysed(tmp_path, pit, rock=ROCK | {"cohesion": 90}, sections={"spacing": 60}).tables["rows"]
    assert (rows["status"] == "weak").any()


def test_a_local_edit_moves_no_section_elsewhere(tmp_path):
    def toes(steep):
        pit = round_pit(200, lambda b: benched(4, berm=steep if abs(b - 45) < 15 else 10), stretch=1.6)
        sections = analysed(tmp_path, moved(pit, UTM)).tables["sections"]
        far = np.hypot(sections["toe_x"] - UTM[0] - 270, sections["toe_y"] - UTM[1] - 110) > 180
        return sorted(zip(sections["toe_x"][far].round(2), sections["toe_y"][far].round(2), strict=True))

    assert toes(10) == toes(4)


def test_a_shift_to_utm_changes_nothing(tmp_path):
    pit = box_pit(300, 200, benched(3))
    near, far = (analysed(tmp_path, moved(pit, shift, 25)).tables["rows"] for shift in ((0, 0, 0), (5e5, 7e6, 0)))
    assert far["n"] == pytest.approx(near["n"], rel=1e-3)
    assert far["toe_y"] - 7e6 == pytest.approx(near["toe_y"], abs=0.01)
