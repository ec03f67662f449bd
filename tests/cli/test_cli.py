"""The commands, and the files that they write."""

import csv
import json
import re
import subprocess
import sys

import h5py
import matplotlib.image
import numpy as np
import pytest
import pyvista
from shapes import ROCK, SAMPLE, plane, select, simple_slope, write_case, write_obj

import pit3d
from pit3d.output import folder as outputs

STRENGTHS = ("--cohesion", "200", "--friction-angle", "35", "--unit-weight", "26")
PROJECT = '[surfaces]\npit = "pit.obj"\n[materials.rock]\nunit_weight = 26\ncohesion = 200\nfriction_angle = 35\n'
FIXED_COLUMNS = (
    "section,kind,scale,toe_x,toe_y,toe_z,crest_x,crest_y,crest_z,azimuth,height,angle,method,n,n_curved,n_avg_w,"
    "radius,delta_alpha,prism_weight,required,status,"
)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    out = tmp_path_factory.mktemp("sample")
    arguments = [
        sys.executable,
        "-m",
        "pit3d",
        "run",
        SAMPLE / "site.toml",
        "-o",
        out,
        "--spacing",
        "80",
        "--fail-if-weak",
    ]
    return out, subprocess.run(arguments, capture_output=True, text=True, errors="replace", check=False)


@pytest.mark.slow
def test_the_sample_is_weak_in_the_north_east(sample):
    out, done = sample
    assert done.returncode == 3, done.stderr
    assert re.search(r"pit +overall +0[3-6]\d .* weak", done.stdout)
    assert sorted(path.name for path in out.iterdir()) == sorted(outputs.FILES)
    rows = select(pit3d.read_results(out), scale="overall", kind="pit")
    assert set(rows["status"][abs(rows["azimuth"] - 45) < 10]) == {"weak"}
    assert rows["nose"][abs(rows["azimuth"] - 225) < 5].any()


@pytest.mark.slow
def test_the_table_has_the_fixed_columns_and_the_stored_values(sample):
    text = (sample[0] / "sections.csv").read_text()
    assert text.startswith(FIXED_COLUMNS)
    stored = pit3d.read_results(sample[0] / "results.hdf").tables["rows"]
    assert [float(row["n"]) for row in csv.DictReader(text.splitlines())] == pytest.approx(stored["n"], abs=1e-4)


@pytest.mark.slow
def test_the_result_file_is_a_mesh_for_pyvista_and_holds_its_inputs(sample):
    mesh = pyvista.read(sample[0] / "results.hdf")
    assert mesh.bounds[2] > 7e6
    assert np.nanmin(mesh["margin"]) < 1
    np.testing.assert_allclose(mesh["margin"], mesh["n"] / mesh["required"])
    assert np.array_equal(np.isnan(mesh["n"]), np.isnan(mesh["n_curved"] + mesh["n_avg_w"]))
    with h5py.File(sample[0] / "results.hdf") as file:
        assert file.attrs["format_version"] == 1
        assert file["tables/slices/weight"].attrs["units"] == "kN/m"
        assert [len(digest) for digest in file["tables/inputs/sha256"]] == [64] * 5


@pytest.mark.slow
def test_stored_slices_add_up_to_the_stored_factor(sample):
    results = pit3d.read_results(sample[0])
    row = {name: values[0] for name, values in select(results, scale="overall").items()}
    s = select(results, "slices", slide=row["slide"])
    vertical, length = s["weight"] + s["vertical_load"], s["width"] / s["cos_base"]
    normal = (vertical * s["cos_base"] - s["pore_pressure"] * length).clip(min=0)
    driving = vertical @ s["sin_base"] + s["horizontal_load"] @ s["cos_base"]
    assert (s["cohesion"] @ length + normal @ s["tan_phi"]) / driving == pytest.approx(row["n_algebraic"], rel=5e-3)


@pytest.mark.parametrize("name", ["wall.png", "plan.png"])
@pytest.mark.slow
def test_pictures_show_weak_and_safe_wall(sample, name):
    image = matplotlib.image.imread(sample[0] / name)
    warmth = (image[..., 0] - image[..., 2])[:, image.shape[1] // 5 : -image.shape[1] // 4]
    assert (warmth > 0.3).mean() > 0.005
    assert (warmth < -0.15).mean() > 0.05


@pytest.mark.slow
def test_view_and_info_read_the_result_file_alone(sample, command, tmp_path):
    assert command("view", sample[0] / "results.hdf", "--field", "n_curved", "--screenshot", "new/a.png")[0] == 0
    assert matplotlib.image.imread(tmp_path / "new/a.png").std() > 0.1
    assert "weakest places" in command("info", sample[0] / "results.hdf")[1]


def test_a_surface_runs_with_strengths_alone_even_with_no_opengl(command, no_opengl, tmp_path):
    status, output, _ = command("run", "pit.obj", *STRENGTHS, "-o", "out", "--fail-if-weak")
    assert status == 0
    assert "libosmesa6" in output
    assert matplotlib.image.imread(tmp_path / "out/wall.png").std() > 0.1


def test_init_writes_a_project_whose_every_key_works(command, tmp_path):
    assert command("init")[0] == 0
    path = tmp_path / "project.toml"
    assert pit3d.load_project(path).surfaces.pit.path == (tmp_path / "pit.dxf",)
    assert command("init")[0] == 2
    path.write_text(
        re.sub(r"(?m)^# (?=[\w.]+ = |\[)", "", path.read_text()).replace('layout = "normal"', 'layout = "radial"')
    )
    assert pit3d.load_project(path).side_restraint.sectors


def test_json_output_is_json_alone(command, tmp_path):
    described = json.loads(command("info", "pit.obj", "--json")[1])
    assert described["triangles"] == 36 * 11
    assert np.array(described["bounds"])[:, 2].tolist() == [0, 45]
    case = write_case(tmp_path / "case.json", simple_slope(100, 45), ROCK)
    searched = json.loads(command("section", case, "--method", "spencer", "--search", "circular", "--json")[1])
    given = json.loads(command("section", case, "--method", "ordinary", "--polyline", "-0,0,150,100", "--json")[1])
    assert 1 < searched["n"] < given["n"]


def test_a_name_stays_text_in_the_table(command, no_opengl, tmp_path):
    line = '[sections]\nlayout = "lines"\nlines = [{ name = "=Борт", from = [0, 0], to = [200, 0] }]\n'
    (tmp_path / "p.toml").write_text(PROJECT + line, encoding="utf-16")
    assert command("run", "p.toml")[0] == 0
    assert ",'=Борт," in (tmp_path / "out/sections.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("pit.obj", "gone.obj", "gone.obj: no such file"),
        ("pit.obj", "empty.obj", "empty.obj.* empty"),
        ("pit.obj", "flat.obj", "flat.obj: the surface is flat"),
        ("cohesion", "cohesoin", "p.toml: unknown key materials.rock.cohesoin. Did you mean cohesion"),
        ("[surfaces]", "[surface]", "Did you mean surfaces"),
        ("200", "-200", "materials.rock.cohesion = -200"),
        ("200", "nan", "materials.rock.cohesion"),
        ("200", "true", "materials.rock.cohesion"),
        ("35", "95", "materials.rock.friction_angle = 95"),
        ("35", "35,5", "not valid TOML.*line 6"),
        ('"pit.obj"', '"pit.obj"\ndumps = [{ file = "pit.obj", material = "spoil" }]', "'spoil' is not under"),
        ('"pit.obj"', '"pit.obj"\ndumps = [{ fil = "pit.obj", material = "rock" }]', "Did you mean file"),
        ("35\n", '35\n[analysis]\nmethods = ["bishup"]', "bishup"),
        ("35\n", "35\n[sections]\nspacing = 0", "sections.spacing = 0"),
        (PROJECT, "", "p.toml.* empty"),
    ],
)
def test_a_bad_project_exits_with_2_and_names_the_fault(command, tmp_path, old, new, named):
    (tmp_path / "empty.obj").touch()
    write_obj(tmp_path / "flat.obj", plane(100, 5))
    (tmp_path / "p.toml").write_text(PROJECT.replace(old, new))
    status, _, errors = command("run", "p.toml", "-o", "out")
    assert status == 2
    assert re.search(named, errors)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("run", "gone.toml"), "gone.toml"),
        (("run", "pit.obj", "--cohesion", "5"), "--friction-angle, --unit-weight"),
        (("run", "pit.obj", *STRENGTHS, "--friction-angle", "95"), "--friction-angle"),
        (("run", "pit.obj", *STRENGTHS, "--cohesion", "-1"), "--cohesion"),
        (("run", "pit.obj", *STRENGTHS, "--workers", "0"), "workers"),
        (("run", "pit.obj", *STRENGTHS, "-o", "pit.obj"), "cannot write there"),
        (("view", "pit.obj"), "not a pit3d result file"),
        (("section", "pit.obj"), "not valid JSON"),
        (("section", "pit.obj", "--circle", "1;2;3"), "--circle"),
    ],
)
def test_a_bad_command_exits_with_2_and_names_the_fault(command, arguments, named):
    status, _, errors = command(*arguments)
    assert status == 2
    assert named in errors


def test_a_failed_run_leaves_earlier_results_whole(command, no_opengl, monkeypatch, tmp_path):
    command("run", "pit.obj", *STRENGTHS)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(outputs, "write_csv", full_disk)
    status, _, errors = command("run", "pit.obj", *STRENGTHS, "--cohesion", "50")
    assert (status, "No space left" in errors) == (2, True)
    assert {path: path.read_bytes() for path in before} == before


def test_the_sample_files_are_what_their_generator_writes(tmp_path):
    subprocess.run([sys.executable, SAMPLE / "make_site.py", tmp_path], check=True, capture_output=True)
    for name in ("pit.obj", "topography.obj", "dump.obj", "weathering.obj", "water.obj"):
        made, kept = (pyvista.read(folder / name) for folder in (tmp_path, SAMPLE))
        assert made.bounds == pytest.approx(kept.bounds, abs=1)
        assert made.area == pytest.approx(kept.area, rel=1e-3)
