"""Sectors: what is merged, what they are called, and how much is at risk."""

import math

import numpy as np
import pytest
import shapely
from shapes import (
    ROCK,
    SPENCER,
    UTM,
    analysed,
    benched,
    extruded,
    heap,
    moved,
    one_wall,
    plain,
    round_pit,
    select,
    simple_slope,
)

import pit3d
from pit3d.io.table import record, records, take
from pit3d.results.plan import Plan
from pit3d.results.sectors import _describe


def test_weak_walls_are_merged_named_and_ranked(tmp_path):
    def wall(bearing):
        return plain(100, 70 if abs(bearing - 225) < 20 else 62 if abs(bearing - 45) < 20 else 40)

    results = analysed(tmp_path, round_pit(300, wall, apron=200))
    worst, second = records(results.tables["sectors"])
    assert (worst["name"], second["name"]) == ("SW wall 0 to 100", "NE wall 0 to 100")
    weak = select(results, status="weak")
    assert worst["n"] == weak["n"].min() < second["n"] < 1.3
    assert set(weak["sector"]) == {1, 2}
    for sector in (worst, second):
        cells = results.points[
            results.triangles[(results.cells["sector"] == sector["sector"]) & (results.cells["wall"] > 0)]
        ]
        assert shapely.contains_xy(shapely.from_wkt(sector["outline"]).buffer(25), *cells.mean(axis=1)[:, :2].T).all()


def test_a_sector_across_north_is_one_and_a_dumps_is_named_by_its_side(tmp_path):
    pit = round_pit(300, lambda b: plain(100, 68 if min(b, 360 - b) < 25 else 40), apron=200)
    assert analysed(tmp_path, moved(pit, UTM)).tables["sectors"]["name"].tolist() == ["N wall 400 to 500"]
    vertices, triangles = heap(200, 50, angle=30)
    vertices[(vertices[:, 2] == 0) & (vertices[:, 0] > 185), 0] -= 50
    assert analysed(tmp_path, dumps=[(vertices, triangles)]).tables["sectors"]["name"].tolist() == ["E dump 0 to 50"]


def test_a_ring_of_weak_benches_does_not_swallow_a_weak_wall(tmp_path):
    pit = round_pit(250, lambda b: benched(8, berm=4 if abs(b - 180) < 20 else 14), apron=200)
    soil = {"materials": {"soil": ROCK | {"cohesion": 45}}, "geology": {"layers": [{"material": "soil", "base": 105}]}}
    sectors = records(analysed(tmp_path, pit, **soil).tables["sectors"])
    assert {(s["compass"], s["z_min"] > 100) for s in sectors} == {
        ("S", False),
        ("all round", True),
    }


@pytest.mark.parametrize("layout", ["normal", "radial"])
def test_the_volume_in_a_round_pit_is_that_of_the_prism_turned_about_its_axis(tmp_path, layout):
    results = analysed(tmp_path, round_pit(150, plain(100, 58), apron=200), sections={"layout": layout})
    (sector,) = records(results.tables["sectors"])
    slices = select(results, "slices", slide=sector["slide"])
    pappus = 2 * math.pi * (slices["height"] * slices["width"]) @ (150 + slices["distance"])
    assert sector["volume"] == pytest.approx(pappus, rel=0.06)
    assert sector["tonnes"] == pytest.approx(sector["volume"] * 26 / 9.81, rel=1e-3)


def test_the_volume_on_a_straight_wall_is_the_prism_times_its_length(tmp_path):
    results = analysed(tmp_path, extruded(simple_slope(100, 58), half_length=300))
    (sector,) = records(results.tables["sectors"])
    assert sector["tonnes"] == pytest.approx(
        600 * record(select(results, scale="overall"))["prism_weight"] / 9.81, rel=0.05
    )


def test_the_setback_is_where_a_wedge_on_a_seam_stops_being_weak(tmp_path):
    """Behind the crest, n on a plane with a dry crack has a closed form; it is below 1.3 beyond the critical crack."""
    dip, cohesion, friction = math.radians(30), 60.0, math.radians(25)
    results = one_wall(
        tmp_path,
        simple_slope(60, 65),
        rock=ROCK | {"cohesion": 3000},
        materials={"clay": ROCK | {"cohesion": cohesion, "friction_angle": 25}},
        geology={"seams": [{"material": "clay", "point": [0, 0, 0.2], "dip": 30, "dip_direction": 270}]},
        analysis=SPENCER,
    )
    crest = 60 / math.tan(math.radians(65))
    x = np.linspace(crest, 60 / math.tan(dip), 500)
    weight = 26 * (60 * x - 30 * crest - x * x * math.tan(dip) / 2)
    n = (cohesion * x / math.cos(dip) + weight * math.cos(dip) * math.tan(friction)) / (weight * math.sin(dip))
    sector, widest = record(results.tables["sectors"]), x[n < 1.3].max() - crest
    assert sector["prism_width"] < 0.6 * widest
    assert widest - 1 <= sector["setback"] <= widest + 4


def test_a_safe_pit_has_no_sector_and_says_so_in_every_file(command, no_opengl, tmp_path):
    command(
        "run", "pit.obj", "--cohesion", "400", "--friction-angle", "35", "--unit-weight", "26", "--method", "bishop"
    )
    assert (tmp_path / "out/sectors.csv").read_text().count("\n") == 1
    assert not len(pit3d.read_results(tmp_path / "out").tables["sectors"]["name"])
    assert "The design meets the required factors" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for kind in ("dxf", "geojson", "xlsx", "slopes"):
        assert command("export", "out", "--format", kind, "-o", "x")[0] == 0
    assert "No sector in either run" in command("diff", "out", "out")[1]


def test_every_sector_that_reaches_behind_the_crest_has_the_setback(tmp_path):
    results = one_wall(tmp_path, [(-200, 0), *benched(6, berm=4), (400, 90)], rock=ROCK | {"cohesion": 70})
    tables, slides = results.tables, results.tables["slides"]
    is_top_bench = (slides["scale"] == "bench") & (slides["slide_top"] > 89)
    assert (slides["status"][is_top_bench] == "weak").all()
    for group in (is_top_bench, slides["scale"] == "overall"):
        sector = _describe(tables, Plan(tables["sections"]), take(slides, group))
        assert sector["setback"] == tables["sections"]["setback"][0] > 0 and sector["setback_outline"]
