"""Bodies in the run's files, the exports and the pictures."""

import csv
import json

import ezdxf
import numpy as np
import PIL.Image
import pytest
import trimesh
from pytest import approx
from shapes import FORMULA, SCRIPT, UTM
from wedges import FIVE

import pit3d
from pit3d.output.report import write_report
from pit3d.output.view import sliding


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wedge")
    given = FIVE[4].project(folder, turn=40, shift=UTM).model_dump(by_alias=True, exclude_unset=True)
    for fault, name in zip(given["geology"]["faults"], (FORMULA, SCRIPT), strict=True):
        fault["name"] = name
    pit3d.run(pit3d.load_project(given), folder / "out", workers=1)
    return folder / "out"


def test_the_table_and_the_report_keep_names_as_text(out, tmp_path):
    with (out / "bodies.csv").open(encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert first["structures"] == f"'{FORMULA} + {SCRIPT}" and float(first["n"]) == approx(FIVE[4].n, rel=0.01)
    write_report(tmp_path / "ru.html", pit3d.read_results(out), "ru")
    for page, heading in ((out / "report.html", "Bodies in three dimensions"), (tmp_path / "ru.html", "Объёмные тела")):
        assert heading in page.read_text("utf-8") and SCRIPT not in page.read_text("utf-8")


@pytest.mark.parametrize("suffix", [".obj", ".stl", ".dxf"])
def test_an_exported_body_is_closed_and_in_its_place(command, out, suffix):
    assert command("export", out, "--format", "bodies", "--bodies", "1", "-o", f"wedge{suffix}")[0] == 0
    if suffix == ".dxf":
        faces = np.array([face.wcs_vertices()[:3] for face in ezdxf.readfile("wedge.dxf").modelspace()])
    else:
        faces = trimesh.load_mesh(f"wedge{suffix}", process=False).triangles
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(faces - UTM))
    assert mesh.is_volume and mesh.volume == approx(FIVE[4].volume, rel=0.01)
    assert np.linalg.norm(mesh.vertices, axis=1).min() < 1


def test_the_export_says_what_is_wrong(command, out):
    assert ".obj, .stl, .dxf" in command("export", out, "--format", "bodies", "-o", "a.ply")[2]
    assert "numbers from bodies.csv" in command("export", out, "--format", "bodies", "--bodies", "99", "-o", "a.obj")[2]
    assert (
        command("run", "pit.obj", "--cohesion", 200, "--friction-angle", 35, "--unit-weight", 26, "--spacing", 200)[0]
        == 0
    )
    assert "has no body" in command("export", "out", "--format", "bodies", "-o", "a.obj")[2]


def test_footprints_go_to_gis_and_the_summary_lists_the_bodies(command, out, tmp_path):
    command("export", out, "--format", "geojson", "-o", "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert [own["properties"]["body"] for own in features if own["properties"]["layer"] == "body"][:1] == [1]
    assert "Bodies in three dimensions, worst first" in command("info", out / "results.hdf")[1]


def test_the_pictures_show_the_body(out):
    """As a solid in 3D, which light and shade leave purple, and as an outline in plan."""
    for name in ("wall.png", "plan.png"):
        red, green, blue = np.asarray(PIL.Image.open(out / name).convert("RGB"), float).T
        assert np.count_nonzero((blue > 1.2 * red) & (red > 3.5 * green) & (red > 40)) > 1000
    (shown,) = sliding.shown_bodies(pit3d.read_results(out).tables)
    east, north, _ = shown.arrow[1] - shown.arrow[0]
    assert np.degrees(np.arctan2(east, north)) % 360 == approx(FIVE[4].trend + 40, abs=0.1)
