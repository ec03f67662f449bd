"""The hand-off to planning."""

import csv
import json
from pathlib import Path

import ezdxf
import numpy as np
import openpyxl
import pymineflow
import pytest
import pyvista
import shapely
from shapes import FORMULA, SCRIPT, UTM, analysed, box_pit, plain, project, round_pit, select

import pit3d
from pit3d.output.export.slopes import slope_table


@pytest.fixture
def export(command, lopsided):
    def write(kind, *options):
        status, _, errors = command("export", lopsided / "results.hdf", "--format", kind, "-o", f"x.{kind}", *options)
        assert status == 0, errors
        return Path(f"x.{kind}")

    return write


def table(path):
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize("count", [8, 20, 36])
def test_fewer_azimuths_are_never_steeper_than_any_section(export, lopsided, count):
    slopes, results = table(export("slopes", "--azimuths", count)), pit3d.read_results(lopsided)
    assert len(slopes["azimuth"]) == count
    sections = results.tables["sections"]
    for column, limit in (("overall_angle", "overall_limit"), ("interramp_angle", "interramp_limit")):
        between = np.interp(
            sections["azimuth"], slopes["azimuth"].astype(float), slopes[column].astype(float), period=360
        )
        assert not (between > sections[limit] + 1e-9).any()
        assert between.max() > np.nanmin(sections[limit])


def test_an_azimuth_that_no_wall_faces_takes_the_flatter_side(tmp_path):
    weak = {"domains": [{"material": "waste", "outline": [[-90, 150], [90, 150], [90, 900], [-90, 900]]}]}
    slopes = slope_table(analysed(tmp_path, box_pit(900, 300, plain(60, 45), apron=200), geology=weak), 36)
    angle = dict(zip(slopes["azimuth"], slopes["overall_angle"], strict=True))
    assert angle[0] == angle[20] == angle[340] < angle[180] - 10


def test_rosettes_by_level(export):
    rosettes = table(export("rosette", "--azimuths", 8, "--levels", UTM[2] + 45))
    assert list(rosettes) == "ROSNUM ROSXPOS ROSYPOS ROSZMIN ROSZMAX ROSAZIM ROSFANG ROSBWID".split()
    assert rosettes["ROSNUM"].tolist() == ["1"] * 8 + ["2"] * 8
    assert (rosettes["ROSZMAX"][0], rosettes["ROSZMIN"][8]) == ("445.0", "445.0")
    assert float(rosettes["ROSXPOS"][0]) == pytest.approx(UTM[0], abs=15)
    assert float(rosettes["ROSBWID"][2]) > 5
    assert (rosettes["ROSFANG"].astype(float) <= 70.01).all()


def test_pymineflow_digs_flat_where_our_wall_is_weak(command, no_opengl, tmp_path):
    altered = {"domains": [{"material": "waste", "outline": [[90, -70], [900, -700], [900, 700], [90, 70]]}]}
    pit3d.run(project(tmp_path, round_pit(100, plain(100, 50), apron=300), geology=altered), "out")
    command(
        "export", "out", "--format", "mineflow", "--grid", "61,61,12", "--block-size", "10,10,10", "-o", "slopes.txt"
    )
    counts, sizes, benches, *slopes = (
        list(map(float, line.split())) for line in Path("slopes.txt").read_text().splitlines()
    )
    ix, iy, iz = np.indices(tuple(map(int, counts))).reshape(3, -1)
    values = np.where((ix == 30) & (iy == 30) & (iz == 0), 1_000_000, -1)
    pit = pymineflow.ultimate_pit(
        values, ix=ix, iy=iy, iz=iz, block_size=sizes, slopes=list(map(tuple, slopes)), n_benches=int(benches[0])
    )
    east, north = (index[pit.mask] - 30 for index in (ix, iy))
    angles = dict(slopes)
    assert east.max() == pytest.approx(11 / np.tan(np.radians(angles[90])), abs=1)
    assert -east.min() == pytest.approx(11 / np.tan(np.radians(angles[270])), abs=1)
    assert east.max() > 1.8 * -east.min()
    assert north.max() == pytest.approx(-north.min(), abs=1)


SAVED = {
    "plain": (",", ".", "utf-8", "\n"),
    "excel": (";", ",", "utf-8-sig", "\r\n"),
    "windows-1251": (";", ",", "cp1251", "\r\n"),
    "utf-16": ("\t", ".", "utf-16", "\r\n"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_blocks_keep_their_own_columns_byte_for_byte(export, lopsided, tmp_path, saved):
    gap, point, encoding, ending = SAVED[saved]
    places = [(160, 0), (-160, 0), (0, 0)]
    rows = [
        [f"{UTM[0] + x:.2f}".replace(".", point), f"{UTM[1] + y:.2f}".replace(".", point), "0410", '"руда; =1"', "7"]
        for x, y in places
    ]
    lines = ["Модель", gap.join(["X", "Y", "Z", "note", "Zone"]), *map(gap.join, rows[:2]), "", gap.join(rows[2])]
    (tmp_path / "model.csv").write_bytes(ending.join(lines).encode(encoding))
    written = export("blocks", "--blocks", "model.csv").read_bytes().decode(encoding).split(ending)
    assert [new[: len(old)] for old, new in zip(lines, written, strict=True)] == lines
    names, east, west, floor = (
        new[len(old) + 1 :].replace(point, ".").split(gap)
        for old, new in zip(lines[1:], written[1:], strict=True)
        if old
    )
    assert names == ["P_ZONE", "SLOPE", "FACEANG", "BERMWDTH", "FOS", "HAZARD"]
    results = pit3d.read_results(lopsided)
    assert east[5] == str(select(results, "sectors", compass="E")["sector"][0])
    assert (west[5], floor[4:]) == ("0", ["", "0"])
    assert float(east[4]) < 1.3 < float(west[4])
    assert float(east[1]) < results.tables["sections"]["angle"].max()


def test_outlines_lie_on_the_weak_wall_in_dxf_and_geojson(export, lopsided):
    weak = select(pit3d.read_results(lopsided), "sectors", compass="E")
    middle = shapely.Point(weak["x"][0], weak["y"][0])
    drawing = ezdxf.readfile(export("dxf"))
    assert not drawing.audit().has_errors
    rings = drawing.modelspace().query("POLYLINE[layer=='SECTORS']")
    assert all(ring.is_closed for ring in rings)
    assert any(shapely.Polygon([point.vec2 for point in ring.points()]).contains(middle) for ring in rings)
    assert drawing.modelspace().query("POLYLINE[layer=='SETBACKS']")

    features = json.loads(export("geojson", "--crs", "EPSG:32750").read_text("utf-8"))["features"]
    assert {feature["properties"]["layer"] for feature in features} == {"sector", "setback", "section"}
    (own,) = (f for f in features if f["properties"].get("compass") == "E")
    assert shapely.geometry.shape(own["geometry"]).contains(middle)
    assert SCRIPT in [feature["properties"]["name"] for feature in features]


def test_the_mesh_keeps_utm_precision(export, lopsided):
    mesh, results = pyvista.read(export("vtp")), pit3d.read_results(lopsided)
    np.testing.assert_array_equal(mesh.points, results.points)
    np.testing.assert_array_equal(mesh["margin"], results.cells["margin"])


def test_names_stay_text_in_tables(export, lopsided):
    cells = [cell for sheet in openpyxl.load_workbook(export("xlsx")) for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {SCRIPT, FORMULA} <= {cell.value for cell in cells}
    for path in (lopsided / "sections.csv", lopsided / "sectors.csv", export("slopes")):
        assert not [value for values in table(path).values() for value in values if value.startswith("=")]
    assert "'=1+1 (seam)" in table(lopsided / "sections.csv")["follows"]
    assert f"n_in_{SCRIPT}" in pit3d.read_results(lopsided).tables["rows"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("--format", "whittle"), "choose one of slopes"),
        (("--format", "dxf", "--azimuths", "8"), "does not go with --format dxf"),
        (("--format", "blocks"), "needs --blocks"),
        (("--format", "blocks", "--blocks", "far.csv"), "from the nearest wall"),
        (("--format", "slopes", "--levels", "40"), "--levels 40 is not on the walls"),
        (("--format", "mineflow", "--grid", "1,2"), "three numbers"),
        (("--format", "report", "--language", "fr"), "en, ru"),
        (("--format", "blocks", "--blocks", "kept.csv"), "would overwrite"),
    ],
)
def test_a_bad_export_is_named_and_overwrites_nothing(command, lopsided, tmp_path, arguments, named):
    (tmp_path / "kept.csv").write_text("earlier")
    (tmp_path / "far.csv").write_text("x,y,z\n0,0,0\n")
    status, _, errors = command("export", lopsided, "-o", "kept.csv", *arguments)
    assert (status, named in errors, (tmp_path / "kept.csv").read_text()) == (2, True, "earlier")
