"""After a design update: the re-run, the comparison, and several designs at once."""

import csv
import json
import shutil

import h5py
import numpy as np
import pytest
from shapes import SAMPLE, analysed, benched, moved, plain, project, round_pit, write_obj

import pit3d
from pit3d import InputError
from pit3d.io.surfaces import read_surface
from pit3d.planning.compare import compare

STRENGTHS = ("--cohesion", "200", "--friction-angle", "35", "--unit-weight", "26", "--method", "bishop")


def assert_equal(one, other):
    np.testing.assert_equal(one.tables, other.tables)
    np.testing.assert_equal(one.cells, other.cells)


def steep_at(*bearings, angle=68):
    return round_pit(300, lambda b: plain(100, angle if any(abs(b - at) < 20 for at in bearings) else 40), apron=200)


def changes(old, new):
    sectors = compare(old, new).sectors
    return dict(zip((name.split()[0] for name in sectors["name"]), sectors["change"], strict=True))


@pytest.mark.slow
def test_one_steepened_sector_of_the_sample(command, no_opengl, tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "site")
    settings = ("--method", "bishop", "--spacing", "40")
    assert command("run", "site/site.toml", "-o", "old", *settings)[0] == 0
    pit = read_surface(tmp_path / "site/pit.obj")
    points = pit.vertices - (512_000, 7_214_000, 390)
    share = np.cos(np.pi / 2 * (abs(np.degrees(np.arctan2(*points.T[:2])) + 25) / 14).clip(max=1)) ** 2
    inward = (0.2 * share * points[:, 2] / 250 * (points[:, 1] > 150))[:, None] * points * (1, 1, 0)
    write_obj(tmp_path / "site/pit.obj", (pit.vertices - inward.round(3), pit.triangles))

    output = command("run", "site/site.toml", "-o", "new", "--reuse", "old", *settings)[1]
    solved, count = (int(word) for word in output.split("Solved ")[1].split()[0:3:2])
    before, after = (pit3d.read_results(name).tables["sections"] for name in ("old", "new"))
    added = np.count_nonzero(~np.isin(after["crest_x"], before["crest_x"]))  # the bulge calls for many more
    assert 0 < added <= solved < added + (count - added) / 4
    assert f"Solved {count} of" in command("run", "site/site.toml", "-o", "full", *settings)[1]
    assert_equal(pit3d.read_results("new"), pit3d.read_results("full"))

    found = json.loads(command("diff", "old/results.hdf", "new/results.hdf", "--json")[1])
    (changed,) = (sector for sector in found["sectors"] if sector["change"] != "unchanged")
    assert changed["change"] == "newly weak"
    assert np.degrees(np.arctan2(changed["x"] - 512_000, changed["y"] - 7_214_000)) == pytest.approx(-25, abs=10)
    assert found["changed_inputs"] == ["the pit file"]
    assert (tmp_path / "new/diff.png").stat().st_size


@pytest.mark.parametrize(
    "change",
    [
        {"rock": {"unit_weight": 26, "cohesion": 199, "friction_angle": 35}},
        {"water": {"level": 20}},
        {"earthquake": {"kh": 0.05}},
        {"required": {"overall": 1.4}},
        {"analysis": {"tension_cracks": False}},
        {"side_restraint": {"width": 20}},
        {"loads": [{"centre": [0, 112], "size": [10, 10], "pressure": 200}]},
        {"geology": {"layers": [{"material": "waste", "base": 40}]}},
    ],
    ids=lambda change: next(iter(change)),
)
@pytest.mark.slow
def test_no_change_is_overlooked_by_a_re_run(tmp_path, monkeypatch, change):
    monkeypatch.setattr("pit3d.output.folder.FILES", ("searches.cache",))
    monkeypatch.setattr("pit3d.output.report.write_report", lambda *_: None)
    monkeypatch.setattr("pit3d.output.view.render.Renderer.start", lambda *_: None)
    monkeypatch.setattr("pit3d.output.view.render.Renderer.finish", lambda *_: "")
    pit, sparse = round_pit(60, benched(3), sides=36), {"sections": {"spacing": 80}}
    pit3d.run(project(tmp_path, pit, **sparse), tmp_path / "out")
    changed = project(tmp_path, pit, **sparse, **change)
    assert_equal(pit3d.run(changed, tmp_path / "out"), pit3d.run(changed))


def test_an_unchanged_project_solves_nothing_and_a_damaged_cache_does_no_harm(command, no_opengl, tmp_path):
    command("run", "pit.obj", *STRENGTHS)
    table, cache = (tmp_path / "out/sections.csv").read_bytes(), tmp_path / "out/searches.cache"
    assert "Solved 0 of" in command("run", "pit.obj", *STRENGTHS)[1]
    assert "Solved 0 of" not in command("run", "pit.obj", *STRENGTHS, "--fresh")[1]
    damaged = bytearray(cache.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    cache.write_bytes(damaged)
    assert "Solved 0 of" not in command("run", "pit.obj", *STRENGTHS)[1]
    assert (tmp_path / "out/sections.csv").read_bytes() == table
    assert "no earlier run" in command("run", "pit.obj", *STRENGTHS, "--reuse", "nowhere")[2]


@pytest.mark.slow
def test_sectors_are_matched_by_position_whatever_their_numbers(tmp_path):
    old = analysed(tmp_path, steep_at(45, 180))
    new = analysed(tmp_path, steep_at(180, 270), sections={"layout": "radial", "spacing": 18})
    assert {side: change for side, change in changes(old, new).items() if side != "S"} == {
        "W": "newly weak",
        "NE": "mended",
    }
    assert changes(old, old) == {"NE": "unchanged", "S": "unchanged"}
    assert changes(old, analysed(tmp_path, steep_at(45, 180, angle=75))) == {"NE": "worse", "S": "worse"}
    assert changes(old, analysed(tmp_path, steep_at(45, 180, angle=62))) == {"NE": "better", "S": "better"}


def test_a_result_file_without_the_columns_of_later_releases_serves_every_command(command, no_opengl, tmp_path):
    command("run", "pit.obj", "--cohesion", "60", *STRENGTHS[2:], "-o", "new")
    shutil.copytree("new", "old")
    later = "chip chip_height curved_limit wall_azimuth".split()
    later += [f"{what}_{scale}" for what in ("n", "weak") for scale in ("bench", "interramp", "overall")]
    with h5py.File("old/results.hdf", "r+") as file:
        for table in file["tables"].values():
            for name in set(later) & set(table):
                del table[name]
    assert command("info", "old/results.hdf")[1] == command("info", "new/results.hdf")[1]
    assert command("diff", "old/results.hdf", "new/results.hdf")[0] == 0
    for kind in ("report", "dxf", "geojson", "xlsx", "slopes"):
        assert command("export", "old", "--format", kind, "-o", "x")[0] == 0


def test_a_wall_that_is_pushed_back_and_still_weak_is_not_mended(tmp_path):
    old, new = (analysed(tmp_path, round_pit(radius, plain(100, 68), apron=200)) for radius in (200, 330))
    assert changes(old, new) == {"all": "worse"}


def test_a_sector_that_is_no_longer_analysed_is_not_mended(tmp_path):
    old = analysed(tmp_path, steep_at(180))
    new = analysed(tmp_path, steep_at(180), sections={"layout": "lines", "lines": [{"from": [0, 0], "to": [0, 900]}]})
    assert changes(old, new) == {"S": "not analysed"}
    with pytest.raises(InputError, match="no wall in common"):
        compare(old, analysed(tmp_path, moved(steep_at(180), (50_000, 0, 0))))


def test_several_designs_have_one_summary_and_one_that_fails_stops_no_other(command, no_opengl, tmp_path):
    write_obj(tmp_path / "=deep.obj", round_pit(60, plain(120, 70), sides=36))
    status, output, _ = command("run", "pit.obj", "=deep.obj", *STRENGTHS, "--fail-if-weak")
    assert (status, "=deep" in output) == (3, True)
    status, _, errors = command("run", "gone.obj", "pit.obj", "=deep.obj", *STRENGTHS)
    assert (status, "gone.obj: no such file" in errors) == (2, True)
    rows = csv.DictReader((tmp_path / "out/summary.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(row["design"], row["status"]) for row in rows] == [("gone", "failed"), ("pit", "ok"), ("'=deep", "weak")]


def test_stages_share_one_project(command, no_opengl, tmp_path):
    write_obj(tmp_path / "stage2.obj", round_pit(60, benched(4), sides=36))
    (tmp_path / "p.toml").write_text(
        '[surfaces]\npit = "x.obj"\n[materials.rock]\nunit_weight = 26\ncohesion = 300\nfriction_angle = 35'
    )
    assert (
        command("run", "p.toml", "--pit", "pit.obj", "--pit", "stage2.obj", "--method", "bishop", "--fail-if-weak")[0]
        == 0
    )
    assert [pit3d.read_results(f"out/{name}").tables["sections"]["height"].max() for name in ("pit", "stage2")] == [
        45,
        60,
    ]


def test_one_line_through_a_sector_does_not_mend_it(tmp_path):
    old = analysed(tmp_path, round_pit(200, plain(100, 68), apron=200))
    flattened = round_pit(200, lambda b: plain(100, 40 if abs(b - 90) < 30 else 68), apron=200)
    new = analysed(tmp_path, flattened, sections={"layout": "lines", "lines": [{"from": [0, 0], "to": [900, 0]}]})
    assert changes(old, new) == {"all": "not analysed"}
