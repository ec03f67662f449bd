"""Grids of pore pressures and tables of piezometers, however they were saved."""

import numpy as np
import pytest
import pyvista

import pit3d
from pit3d.io.piezometers import read_piezometers
from pit3d.io.pressure_grid import Grid, read_heads
from pit3d.site import head_grid

POINTS = np.stack(np.meshgrid(np.arange(0, 101, 10.0), np.arange(0, 81, 10.0), np.arange(0, 41, 5.0)), axis=-1).reshape(
    -1, 3
)
SITE = np.array([(0, 0, 0), (100, 80, 40.0)])


def head(points):
    return 50 + points @ (0.2, -0.1, 0.05)


def table(folder, heading, values, points=POINTS):
    np.savetxt(
        folder / "grid.csv", np.column_stack([points, values]), "%.5f", ",", header=f"X,Y,Z,{heading}", comments=""
    )
    return folder / "grid.csv"


@pytest.mark.parametrize(
    ("heading", "scale", "keys"),
    [
        ("Hydraulic head", None, {}),
        ("head", None, {"quantity": "total_head"}),
        ("pressure head (ft)", 1 / 0.3048, {}),
        ("pore_pressure_kPa", 9.81, {}),
        ("Pressure [MPa]", 0.00981, {}),
        ("u (Pa)", 9810, {}),
        ("PP", 9.81 / 0.04788026, {"unit": "psf"}),
    ],
)
def test_a_heading_or_the_project_says_what_is_read(tmp_path, heading, scale, keys):
    values = head(POINTS) if scale is None else scale * (head(POINTS) - POINTS[:, 2])
    assert read_heads(Grid(file=table(tmp_path, heading, values), **keys)).heads == pytest.approx(
        head(POINTS), abs=2e-3
    )


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        ("head", "may be a total head, a pressure head or a pressure"),
        ("head (m)", "may be a total head"),
        ("pore pressure", "its unit is not stated"),
        ("pressure (m)", "is a pressure, but its unit is m"),
        ("total head (kPa)", "is a total head, but its unit is kpa"),
        ("pressure (t/m2)", "its unit is t/m2"),
    ],
)
def test_what_a_column_holds_is_never_guessed(tmp_path, heading, message):
    with pytest.raises(pit3d.InputError, match=message):
        read_heads(Grid(file=table(tmp_path, heading, head(POINTS))))


def test_one_of_several_times_must_be_named(tmp_path):
    path = table(tmp_path, "total head (2025),total head (2030)", np.outer(head(POINTS), (1, 2)))
    with pytest.raises(pit3d.InputError, match="more than one column"):
        read_heads(Grid(file=path))
    assert read_heads(Grid(file=path, column="total head (2030)", unit="m")).heads == pytest.approx(2 * head(POINTS))


def test_dry_cells_are_left_out_and_the_units_are_the_files(tmp_path):
    values = np.r_[-1e30, -999, np.nan, head(POINTS)[3:] / 0.3048]
    found = read_heads(Grid(file=table(tmp_path, "total head", values, POINTS / 0.3048), units="ft", offset=(0, 0, 7)))
    assert found.dropped == 3 and found.heads == pytest.approx(head(POINTS)[3:] + 7, abs=1e-4)


@pytest.mark.parametrize(
    ("suffix", "on_cells"), [("vti", False), ("vtk", True), ("vtu", False), ("vtr", False), ("vts", True)]
)
def test_vtk_points_and_cells(tmp_path, suffix, on_cells):
    grid = pyvista.ImageData(dimensions=(6, 5, 4), spacing=(20, 20, 10))
    casts = {
        "vtu": grid.cast_to_unstructured_grid,
        "vtr": grid.cast_to_rectilinear_grid,
        "vts": grid.cast_to_structured_grid,
    }
    grid = casts.get(suffix, grid.copy)()
    points = grid.cell_centers().points if on_cells else grid.points
    grid["conductivity"], grid["Total_Head"] = np.ones(len(points)), head(points)
    grid.save(tmp_path / f"model.{suffix}")
    found = read_heads(Grid(file=tmp_path / f"model.{suffix}"))
    assert len(found.points) == len(points) and found.heads == pytest.approx(head(found.points))


def layouts():
    rng, turn = np.random.default_rng(0), np.array([(0.8, 0.6, 0), (-0.6, 0.8, 0), (0, 0, 1)])
    yield POINTS
    yield POINTS[(rng.random(len(POINTS)) < 0.5) | (POINTS[:, 2] % 40 == 0)]
    yield (POINTS - (50, 40, 0)) * (1.6, 1.6, 1) @ turn + (50, 40, 0) + np.outer(np.sin(POINTS[:, 0] / 20), (0, 0, 3))
    yield rng.uniform(*SITE, (3000, 3))
    yield rng.uniform(*SITE, (head_grid.MOST_TRIANGULATED + 1, 3))


@pytest.mark.parametrize(("points", "error"), list(zip(layouts(), (1e-3, 1e-3, 1e-2, 1e-2, 0.5), strict=True)))
def test_a_sloping_field_is_read_truly_in_any_layout(tmp_path, points, error):
    given = read_heads(Grid(file=table(tmp_path, "total head", head(points), points)))
    grid = head_grid.build_grid("grid", given, np.zeros(2), SITE)
    plan = np.random.default_rng(1).uniform((20, 20), (80, 60), (50, 2))
    found = [np.interp(17, grid.z, row) for row in grid.beneath(plan, np.zeros(50))]
    assert found == pytest.approx(head(np.c_[plan, np.full(50, 17)]), abs=error)
    assert grid.covers(np.array([(50, 40, 17), (50, 40, -30), (300, 40, 17), (50, 40, 200.0)])).tolist() == [1, 0, 0, 1]


def test_piezometers_are_read_by_their_water_level_and_not_their_collar(tmp_path):
    path = tmp_path / "piezometers.csv"
    path.write_text(
        "Readings\nName;Easting;Northing;RL;Water level (m)\nP1;10;20;95;61,5\nP2;30;40;96;dry\nTotal;40;60;191;61,5\n"
    )
    readings, unread = read_piezometers(path)
    assert (readings.tolist(), unread) == ([[10, 20, 61.5]], 1)
    path.write_text("x,y,z\n10,20,95\n")
    with pytest.raises(pit3d.InputError, match="no header with the columns x, y and water level"):
        read_piezometers(path)


def built(folder, heading, values, points=POINTS):
    given = read_heads(Grid(file=table(folder, heading, values, points)))
    grid = head_grid.build_grid("grid", given, np.zeros(2), SITE)
    return grid, head_grid.doubts(grid, "grid", given, np.zeros(2), SITE)


def test_pressures_that_would_leave_the_ground_dry_are_questioned(tmp_path):
    pressures = 9.81 * (30 - POINTS[:, 2]).clip(min=0)
    assert built(tmp_path, "pressure (kPa)", pressures)[1] == []
    assert "all but dry" in built(tmp_path, "pressure (kPa)", pressures / 1000)[1][0]
    with pytest.raises(pit3d.InputError, match="its pressures fall with depth"):
        built(tmp_path, "pressure (kPa)", -pressures)


@pytest.mark.parametrize(("depth", "is_kept"), [(600, True), (3000, False)])
def test_a_thin_confined_layer_is_kept_or_its_loss_is_said(tmp_path, depth, is_kept):
    points = np.stack(np.meshgrid([0, 50, 100], [0, 80], np.arange(-depth, 40.0)), axis=-1).reshape(-1, 3)
    grid, warnings = built(tmp_path, "total head", 20.0 * (points[:, 2] == -12), points)
    assert (grid.heads.max() == 20, not any("finer detail" in own for own in warnings)) == (is_kept, is_kept)
