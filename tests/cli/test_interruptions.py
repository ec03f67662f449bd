"""Runs that are killed, fail in part or meet one another; `check`; and projects as people save them."""

import signal
import subprocess
import sys

import h5py
import numpy as np
import openpyxl
import pytest
from shapes import moved, plane, write_obj

import pit3d
from pit3d import InputError
from pit3d.analysis import task
from pit3d.output.folder import FILES

STRENGTHS = ("--cohesion", "200", "--friction-angle", "35", "--unit-weight", "26", "--method", "bishop")
PROJECT = '[surfaces]\npit = "pit.obj"\n[materials.rock]\nunit_weight = 26\ncohesion = 200\nfriction_angle = 35\n'
# A run that stops for good once ten sections are solved.
STALLING = """
import sys, time, pit3d
def progress(stage, done, total):
    if done == 10:
        print(flush=True)
        time.sleep(600)
pit3d.run(sys.argv[1], "out", workers=1, progress=progress)
"""


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT] if sys.platform != "win32" else [signal.SIGTERM])
@pytest.mark.slow
def test_a_stopped_run_keeps_the_old_results_and_the_next_resumes(command, no_opengl, tmp_path, stop):
    command("run", "pit.obj", *STRENGTHS)
    before = {name: (tmp_path / "out" / name).read_bytes() for name in FILES}
    (tmp_path / "p.toml").write_text(PROJECT.replace("200", "150"))
    with subprocess.Popen(
        [sys.executable, "-c", STALLING, "p.toml"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        child.stdout.readline()
        status, _, errors = command("run", "p.toml")
        child.send_signal(stop)
    assert (status, "another run is using this folder" in errors) == (2, True)
    assert {name: (tmp_path / "out" / name).read_bytes() for name in FILES} == before

    with (tmp_path / "out/unfinished.cache").open("ab") as file:
        file.write(b"half a record")
    resumed = pit3d.run("p.toml", "out")
    assert resumed.solved_sections == len(resumed.tables["sections"]["section"]) - 10
    np.testing.assert_equal(resumed.tables, pit3d.run("p.toml").tables)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == sorted(FILES)


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on a file's size")
def test_a_full_disk_is_a_clear_error(command, no_opengl, tmp_path):
    command("run", "pit.obj", *STRENGTHS)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    start = "import resource, pit3d.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2); pit3d.cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", start, "run", "pit.obj", *STRENGTHS], capture_output=True, text=True, check=False
    )
    assert (done.returncode, "cannot be written" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_one_sections_failure_is_recorded_and_the_rest_go_on(command, no_opengl, monkeypatch, tmp_path):
    def fails_to_the_east(site, least_dips, section, bodies, analyse=task.analyse):
        return 1 / 0 if abs(section.line.azimuth - 90) < 12 else analyse(site, least_dips, section, bodies)

    monkeypatch.setattr(task, "analyse", fails_to_the_east)
    status, output, _ = command("run", "pit.obj", *STRENGTHS, "--workers", "1", "--fail-if-weak")
    assert (status, "A fault in pit3d" in output) == (3, True)
    results = pit3d.read_results("out")
    rows = results.tables["rows"]
    assert ((rows["status"] == "unsolved") == (abs(rows["azimuth"] - 90) < 12)).all()
    assert "ZeroDivisionError" in rows["notes"][rows["status"] == "unsolved"][0]
    assert results.tables["sectors"]["name"].tolist() == ["E wall 0 to 45"]
    assert (results.cells["status"] == 3).any()


def test_a_newer_result_file_is_refused(command, no_opengl, tmp_path):
    command("run", "pit.obj", *STRENGTHS)
    with h5py.File(tmp_path / "out/results.hdf", "r+") as file:
        file.attrs["format_version"] = 99
    for arguments in (("view", "out"), ("diff", "out", "out"), ("export", "out", "--format", "dxf", "-o", "x")):
        status, _, errors = command(*arguments)
        assert (status, "newer than this pit3d" in errors) == (2, True)


def test_check_lists_every_fault_of_the_file_and_still_draws(command, tmp_path):
    (tmp_path / "empty.obj").touch()
    rest = '[geology]\nlayers = [{ material = "granit", base = "gone.obj" }]\n'
    rest += '[water]\nsurface = "empty.obj"\n[sections]\nspaceing = 9'
    (tmp_path / "p.toml").write_text(PROJECT.replace("35", "95") + rest)
    status, output, errors = command("check", "p.toml")
    assert status == 2
    assert all(
        named in errors
        for named in ("5 problem", "granit", "Did you mean spacing", "friction_angle = 95", "gone.obj", "empty.obj")
    )
    assert "396 triangles" in output
    assert (tmp_path / "layout.png").stat().st_size > 10_000


def test_check_lists_every_fault_of_the_site(command, tmp_path):
    write_obj(tmp_path / "far.obj", moved(plane(100, 20), (9000, 0, 0)))
    write_obj(tmp_path / "small.obj", plane(70, 20))
    rest = (
        '[geology]\nlayers = [{ material = "rock", base = "small.obj" }]\n'
        'solids = [{ material = "rock", file = "small.obj" }]\n'
        '[water]\nsurface = "far.obj"\nlake = -5\n[[loads]]\ncentre = [9000, 0]\nsize = [5, 5]\npressure = 9'
    )
    (tmp_path / "p.toml").write_text(PROJECT + rest)
    errors = command("check", "p.toml")[2]
    assert all(
        named in errors
        for named in ("5 problem", "does not cover", "not closed", "other coordinates", "lake", "loads[1]")
    )
    (tmp_path / "p.toml").write_text(
        PROJECT + "[[loads]]\ncentre = [0, 0]\nsize = [1, 1]\npressure = 9\n[required]\nseismic = 1.1"
    )
    status, output, _ = command("check", "p.toml")
    assert (status, "required.seismic changes nothing" in output, "No errors" in output) == (0, True, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("name", [r"мой карьер\new\tables\pit.obj", r"мой карьер\\new\\tables\\pit.obj"])
def test_a_project_saved_on_windows(tmp_path, encoding, name):
    text = PROJECT.replace("pit.obj", name).replace("rock", '"известняк"').replace("200", '"0,2 MPa"')
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    loaded = pit3d.load_project(tmp_path / "p.toml")
    assert loaded.surfaces.pit.path == (tmp_path / "мой карьер/new/tables/pit.obj",)
    assert loaded.materials["известняк"].cohesion == 200


def materials(folder, name):
    (folder / "p.toml").write_text(
        f'[surfaces]\npit = "x.obj"\n[geology]\ndefault = "скала"\n[materials]\nfile = "{name}"', "utf-8"
    )
    return {
        name: (m.unit_weight, m.cohesion, m.friction_angle, m.hoek_brown and m.hoek_brown.sigma_ci)
        for name, m in pit3d.load_project(folder / "p.toml").materials.items()
    }


EXPECTED = {"скала": (26.5, 200, 35, None), "granite": (27, None, None, 80_000)}
TABLES = {
    "utf-8": "name,unit_weight,cohesion,friction_angle,sigma_ci,gsi,mi\n"
    "скала,26.5,200,35,,,\ngranite,27,,,80 MPa,60,20",
    "cp1251": "Свойства пород\r\n\r\n"
    "Порода;Удельный вес, кН/м3;Сцепление, МПа;Угол трения, град;UCS;GSI;mi;Примечание\r\n"
    "скала;26,5;0,2;35;;;;a\r\n;;;;\r\ngranite;27;-;-;80 000;60;20;\r\n",
    "utf-16": " Name \tUnit Weight\tc\tPhi\tSigma ci\tGSI\tmi\n\t(kN/m³)\t(MPa)\t(°)\t(MPa)\n"
    "скала\t26.5\t0.2\t35\ngranite\t27\t\t\t80\t60\t20",
}


@pytest.mark.parametrize("encoding", TABLES)
def test_materials_from_a_table(tmp_path, encoding):
    (tmp_path / "m.csv").write_bytes(TABLES[encoding].encode(encoding))
    assert materials(tmp_path, "m.csv") == EXPECTED


def test_materials_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("rock")
    for row in (
        ["Strengths"],
        [],
        TABLES["utf-8"].split("\n")[0].split(","),
        ["скала", 26.5, 200, 35],
        ["granite", 27, None, None, 80_000, 60, 20],
    ):
        sheet.append(row)
    book.save(tmp_path / "m.xlsx")
    assert materials(tmp_path, "m.xlsx") == EXPECTED
    old = book.copy_worksheet(sheet)
    old["C4"] = 900
    book.move_sheet(old, -2)
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="on the sheets rock Copy, rock"):
        materials(tmp_path, "m.xlsx")
    old.sheet_state, book.active = "hidden", sheet
    book.save(tmp_path / "m.xlsx")
    assert materials(tmp_path, "m.xlsx") == EXPECTED
    sheet["C4"] = "=100*2"
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match=r"row 4: cohesion is '=100\*2'"):
        materials(tmp_path, "m.xlsx")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (",200,", ',"1,200",', "row 2: cohesion is '1,200'"),
        ("gsi", "GSI value", "unknown column 'GSI value'"),
        ("granite", "скала", "скала is there twice"),
        (",35,", ",95,", "m.csv: materials.скала.friction_angle = 95"),
        ("friction_angle", "friction_angle (rad)", "cannot be in 'rad'"),
        ("60,20", "60,20,5", "under no heading"),
    ],
)
def test_a_bad_table_of_materials_is_named(tmp_path, old, new, named):
    (tmp_path / "m.csv").write_text(TABLES["utf-8"].replace(old, new), "utf-8")
    with pytest.raises(InputError, match=named):
        materials(tmp_path, "m.csv")
