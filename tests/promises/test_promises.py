"""A program written against a release keeps working, and the files that it wrote still open.

Each folder here is named after a release's commit, and `interface.py` recorded it.
"""

import json
import shutil
from pathlib import Path

import h5py
import interface
import numpy as np
import pytest

import pit3d
from pit3d.cli.export import OPTIONS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.txt"))
NEEDS = {
    "mineflow": ("--grid", "9,9,9", "--block-size", "5,5,5"),
    "blocks": ("--blocks", "blocks.csv"),
    "case": ("--section", "1"),
}
SUFFIXES = {"report": "html", "case": "json", "stereonet": "png", "sensitivity": "png"}
SUFFIXES |= {name: name for name in ("dxf", "geojson", "xlsx", "vtp")}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def promised(release, *starts):
    lines = {line for line in (release / "interface.txt").read_text("utf-8").splitlines() if line.startswith(starts)}
    assert lines
    return lines


def test_its_commands_and_flags_are_all_there(release):
    assert promised(release, "pit3d ") - set(interface.commands()) == set()


def test_its_python_names_are_all_there(release):
    assert promised(release, "pit3d.") - set(interface.python_names()) == set()


def test_its_project_and_case_keys_are_all_there(release):
    assert promised(release, "project.", "case.") - set(interface.file_keys()) == set()


@pytest.mark.slow
def test_its_project_runs_and_gives_all_its_columns(release, command):
    results = pit3d.run(release / "project.toml", release / "out")
    now = {*interface.stored_columns(results), *interface.written_columns(release / "out")}
    assert promised(release, "stored ", "written ") - now == set()
    assert command("diff", release / "results.hdf", release / "out/results.hdf")[0] == 0


def test_its_result_file_opens_whole(release):
    results = pit3d.read_results(release)
    assert promised(release, "stored ") - set(interface.stored_columns(results)) == set()
    with h5py.File(release / "results.hdf") as file:
        for name, table in file["tables"].items():
            for column, data in table.items():
                stored = data.asstr()[()].astype(str) if data.dtype.kind == "O" else data[()]
                np.testing.assert_array_equal(results.tables[name][column], stored)
        assert results.warnings == tuple(file["warnings"].asstr()[()])
    assert pit3d.Project.model_validate(results.project).weathering.years == 20


def test_info_diff_and_view_read_its_result_file(release, command):
    status, output, _ = command("info", release / "results.hdf")
    assert status == 0
    assert pit3d.read_results(release).tables["sectors"]["name"][0] in output
    status, output, _ = command("diff", release / "results.hdf", release / "results.hdf", "--json")
    assert (status, {sector["change"] for sector in json.loads(output)["sectors"]}) == (0, {"unchanged"})
    assert command("view", release / "results.hdf", "--field", "probability", "--screenshot", "wall.png")[0] == 0
    assert Path("wall.png").stat().st_size > 10_000


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "bodies"])
def test_its_result_file_exports_in_every_format(release, command, name):
    Path("blocks.csv").write_text("x,y,z\n" + "".join(f"{x},0,{z}\n" for x in (40, 45, 50) for z in (5, 10)))
    path = Path(f"exported.{SUFFIXES.get(name, 'csv')}")
    status, _, errors = command("export", release / "results.hdf", "--format", name, "-o", path, *NEEDS.get(name, ()))
    assert (status, errors) == (0, "")
    assert path.stat().st_size > 100


def test_it_has_no_bodies_to_export(release, command):
    status, _, errors = command("export", release / "results.hdf", "--format", "bodies", "-o", "a.obj")
    assert (status, "has no body" in errors) == (2, True)


def test_its_report_is_written_in_russian_too(release, command):
    command("export", release / "results.hdf", "--format", "report", "--language", "ru", "-o", "ru.html")
    assert "Устойчивость" in Path("ru.html").read_text("utf-8")
