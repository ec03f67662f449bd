"""Weak places are found where they are, and painted there."""

import numpy as np
import pytest
from brute_force import least_factor
from shapes import ROCK, UTM, analysed, benched, cell_geometry, heap, moved, plain, plane, round_pit, select

from pit3d.project.conditions import Required
from pit3d.project.required import required_factor

STATUS_OK, STATUS_WEAK = 1, 2


@pytest.mark.parametrize(
    ("rules", "place", "expected"),
    [
        ({}, ("pit", "bench"), 1.5),
        ({}, ("pit", "interramp"), 1.3),
        ({"analogous_data": True}, ("pit", "bench"), 2.0),
        ({"analogous_data": True}, ("pit", "overall"), 1.5),
        ({"stage": "final"}, ("pit", "overall"), 1.2),
        ({"stage": "critical"}, ("pit", "bench"), 2.0),
        ({"ground": "sand", "stage": "final"}, ("pit", "bench"), 1.15),
        ({"ground": "clay"}, ("pit", "overall"), 1.4),
        ({"short_lived_benches": True}, ("pit", "bench", 20), 1.2),
        ({"short_lived_benches": True}, ("pit", "bench", 24), 1.5),
        ({"overall": 1.45}, ("pit", "overall"), 1.45),
        ({"overall": 1.45}, ("dump", "overall"), 1.15),
        ({"dump_fill": "mixed"}, ("dump", "bench"), 1.2),
        ({"stage": "unmanned", "dump_foundation": "weak"}, ("dump", "overall"), 1.15),
        ({"stage": "critical", "dump_foundation": "weak"}, ("dump", "overall"), 1.4),
    ],
)
def test_required_factors_are_those_of_tables_4_1_and_4_2(rules, place, expected):
    assert required_factor(Required(**rules), *place) == expected


@pytest.mark.parametrize("bearing", [0, 130, 255])
def test_a_steep_sector_is_found_at_its_bearing(tmp_path, bearing):
    def apart(bearings):
        return abs((bearings - bearing + 180) % 360 - 180)

    pit = round_pit(300, lambda b: plain(150, np.interp(apart(b), [12, 25], [58, 40])))
    results = analysed(tmp_path, moved(pit, UTM), sections={"spacing": 40})
    rows = results.tables["rows"]
    assert apart(rows["azimuth"][np.argmin(rows["margin"])]) < 13
    centres, _, dips = cell_geometry(results)
    away = apart(np.degrees(np.arctan2(*(centres - UTM)[:, :2].T)))
    assert set(results.cells["status"][(away < 10) & (dips > 30)]) == {STATUS_WEAK}
    assert set(results.cells["status"][(away > 35) & (dips > 30)]) == {STATUS_OK}


def test_a_dump_behind_a_crest_lowers_that_wall_alone(tmp_path):
    pit, ground = round_pit(200, plain(100, 45)), plane(1000, 100)
    bare = select(analysed(tmp_path, pit, ground, sections={"spacing": 50}), scale="overall")["n"].mean()
    dump = moved(heap(200, 60), (505, 0, 100))
    rows = select(analysed(tmp_path, pit, ground, [dump], sections={"spacing": 50}), scale="overall", kind="pit")
    assert rows["n"][abs(rows["azimuth"] - 90) < 8].max() < 0.97 * bare
    assert rows["n"][abs(rows["azimuth"] - 270) < 90] == pytest.approx(bare, rel=2e-3)
    assert rows["height"] == pytest.approx(100, abs=0.1)


def wall_status_by_level(results, levels):
    centres, _, dips = cell_geometry(results)
    return [set(results.cells["status"][(abs(centres[:, 2] - level) < 4) & (dips > 30)]) for level in levels]


def test_one_weak_bench_is_painted_and_no_other(tmp_path):
    profile = [(0, 0), (15, 15), (35, 15), (36, 30), (60, 30), (75, 45)]
    results = analysed(tmp_path, round_pit(150, profile), rock=ROCK | {"cohesion": 90}, sections={"spacing": 50})
    assert wall_status_by_level(results, (7, 22, 38)) == [{STATUS_OK}, {STATUS_WEAK}, {STATUS_OK}]


def test_a_second_weak_group_of_benches_is_painted_too(tmp_path):
    profile = benched(9, berm=[2, 2, 50, 45, 50, 3, 3, 3, 3])
    results = analysed(tmp_path, round_pit(300, profile), rock=ROCK | {"cohesion": 115}, sections={"spacing": 100})
    assert set(select(results, scale="bench")["status"]) == set(select(results, scale="overall")["status"]) == {"ok"}
    assert wall_status_by_level(results, (22, 52, 112)) == [{STATUS_WEAK}, {STATUS_OK}, {STATUS_WEAK}]


def test_a_cell_shows_the_least_margin_not_the_least_factor(tmp_path):
    pit = round_pit(150, benched(4))
    results = analysed(tmp_path, pit, required={"bench": 4.0}, sections={"spacing": 60})
    on_wall = cell_geometry(results)[2] > 30
    assert results.cells["n"][on_wall].min() > select(results, scale="overall")["n"].max()
    assert set(results.cells["required"][on_wall]) == {4.0}


def test_cracks_lower_the_factor_even_where_h90_exceeds_the_bench(tmp_path):
    pit, rock = round_pit(100, benched(3)), ROCK | {"cohesion": 600}
    cracked, whole = (
        select(analysed(tmp_path, pit, rock=rock, analysis={"tension_cracks": on}), scale="bench")
        for on in (True, False)
    )
    assert (cracked["n"] < whole["n"]).all()
    assert ((cracked["crack_depth"] > 0) & (cracked["crack_depth"] < 15)).all()
    assert (whole["crack_depth"] == 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_what_brute_force_finds(tmp_path, seed):
    rng = np.random.default_rng(seed)
    profile = benched(6, angle=rng.uniform(55, 85), berm=rng.choice([4, 8, 12, 30], 6))
    rock = ROCK | {"cohesion": 10 ** rng.uniform(1.3, 2.6), "friction_angle": rng.uniform(20, 40)}
    dump = moved(heap(120, 40), (290 + profile[-1][0], 0, 90))
    sections = {"layout": "lines", "lines": [{"from": [-500, 1], "to": [900, 1]}]}
    options = {"rock": rock, "sections": sections, "analysis": {"tension_cracks": bool(seed % 2)}}
    results = analysed(tmp_path, round_pit(150, profile), plane(1200, 90), [dump], **options)
    for row, n in enumerate(results.tables["rows"]["n"]):
        assert n / least_factor(results, row, 30) == pytest.approx(0.99, abs=0.02)


def test_other_methods_are_reported_beside_the_first(tmp_path):
    options = {"analysis": {"methods": ["spencer", "bishop", "ordinary"]}, "sections": {"spacing": 100}}
    rows = select(analysed(tmp_path, round_pit(100, plain(100, 40)), **options), scale="overall")
    assert set(rows["method"]) == {"spencer"}
    assert rows["n_bishop"] == pytest.approx(rows["n"], rel=0.01)
    assert (rows["n_algebraic"] < rows["n"]).all()


def test_a_cover_of_fill_does_not_lower_the_factor_that_a_pit_wall_needs(tmp_path):
    cover = moved(round_pit(100, plain(50, 36), apron=60), (0, 0, 2))
    results = analysed(tmp_path, round_pit(100, plain(50, 36), apron=200), None, [cover], sections={"spacing": 100})
    assert set(select(results, scale="overall")["required"]) == {1.3}


def test_a_wall_of_low_steps_is_one_face(tmp_path):
    stairs, smooth = (
        analysed(tmp_path, round_pit(150, p), sections={"spacing": 100})
        for p in (benched(40, 1.2, 85, 1.1), plain(48, 45))
    )
    assert stairs.coverage > 0.98
    assert stairs.tables["rows"]["n"].min() == pytest.approx(smooth.tables["rows"]["n"].min(), rel=0.03)


def test_a_tiny_pit_and_a_very_flat_dump_are_analysed(tmp_path):
    assert analysed(tmp_path, round_pit(4, plain(5, 68))).coverage > 0.98
    assert analysed(tmp_path, dumps=[heap(400, 25, angle=7)], sections={"spacing": 200}).coverage > 0.98


def test_a_face_is_painted_up_to_its_crest_by_the_slides_beneath_it(tmp_path):
    profile = [*benched(5, berm=4), (60, 75), (75, 90)]
    results = analysed(tmp_path, round_pit(300, profile), rock=ROCK | {"cohesion": 90}, sections={"spacing": 100})
    assert wall_status_by_level(results, (79, 87)) == [{STATUS_WEAK}, {STATUS_WEAK}]
