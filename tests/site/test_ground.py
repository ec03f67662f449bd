"""The ground model and its cuts."""

import numpy as np
import pytest
import trimesh
from shapes import (
    UTM,
    analysed,
    benched,
    box_pit,
    cell_geometry,
    heap,
    moved,
    painted_share,
    plain,
    plane,
    project,
    round_pit,
    select,
)

from pit3d import InputError
from pit3d.sections.profile import Line, cut_across
from pit3d.site.model import load_site


def levels_at(site, x, direction=(1.0, 0.0), point=(0.0, 0.0)):
    profile = cut_across(site.ground, Line(*point, *direction))
    return np.array([np.interp(x, profile.x, level) for level in profile.levels.T])


def test_cuts_agree_with_trimesh(tmp_path):
    mesh = round_pit(60, benched(4), apron=30, sides=37, stretch=1.7)
    site, rng = load_site(project(tmp_path, mesh)), np.random.default_rng(0)
    for angle, point in zip(rng.uniform(0, 6.28, 20), rng.uniform(-50, 50, (20, 2)), strict=True):
        direction = np.array([np.cos(angle), np.sin(angle)])
        normal = (-direction[1], direction[0], 0)
        points = trimesh.intersections.mesh_plane(trimesh.Trimesh(*mesh), normal, (*point, 0)).reshape(-1, 3)
        ours = levels_at(site, (points[:, :2] - point) @ direction, direction, point)[0]
        assert ours == pytest.approx(points[:, 2], abs=0.06)


def test_a_cut_along_edges_and_through_vertices_is_whole(tmp_path):
    site = load_site(project(tmp_path, round_pit(50, plain(40, 45), sides=8)))
    for direction in ((1.0, 0.0), (0.0, -1.0)):
        assert levels_at(site, [-90, -70, 0, 50, 70], direction)[0] == pytest.approx([40, 20, 0, 0, 20], abs=1e-3)


def test_ground_is_the_lower_of_topography_and_pit_then_the_higher_of_that_and_a_dump(tmp_path):
    dump = moved(heap(100, 40, 45, solid=True), (300, 0, 30))
    site = load_site(project(tmp_path, round_pit(50, plain(100, 45)), plane(600, 40), [dump]))
    ground, in_place = levels_at(site, [0, 70, 140, 205, 220, 300])
    assert ground == pytest.approx([0, 20, 40, 40, 50, 70], abs=1e-3)
    assert in_place == pytest.approx([0, 20, 40, 40, 40, 40], abs=1e-3)


def test_the_stored_mesh_is_the_ground_once_over(tmp_path):
    dump = moved(heap(100, 40, solid=True), (300, 0, 30))
    results = analysed(tmp_path, round_pit(50, plain(100, 45)), plane(600, 40, (0.01, 0.02)), [dump])
    _, areas, dips = cell_geometry(results)
    assert areas @ np.cos(np.radians(dips)) == pytest.approx(1200**2, rel=1e-3)
    assert results.points[:, 2].max() == pytest.approx(70)


def test_solids_give_the_factors_of_open_surfaces(tmp_path):
    vertices, triangles = round_pit(60, benched(3), sides=36)
    rim = len(vertices) - 37 + np.arange(36)
    lid = np.c_[np.full(36, len(vertices)), rim, np.roll(rim, -1)]
    solid = np.vstack([vertices, (0, 0, 45)]), np.vstack([triangles, lid])
    dumps = [[moved(heap(80, 30, solid=closed), (220, 0, 45))] for closed in (False, True)]
    as_open = analysed(tmp_path, (vertices, triangles), plane(500, 45), dumps[0]).tables["rows"]
    as_solid = analysed(tmp_path, solid, plane(500, 45), dumps[1]).tables["rows"]
    for kind in ("pit", "dump"):
        for extreme in (np.min, np.median):
            assert extreme(as_solid["n"][as_solid["kind"] == kind]) == pytest.approx(
                extreme(as_open["n"][as_open["kind"] == kind]), rel=2e-3
            )


def test_a_shell_is_carried_on_level_with_a_warning(tmp_path):
    shell, with_apron = (analysed(tmp_path, box_pit(400, 300, plain(60, 50), apron)) for apron in (0, 200))
    assert shell.tables["rows"]["n"].min() == pytest.approx(with_apron.tables["rows"]["n"].min(), rel=1e-3)
    assert any("taken as level" in warning for warning in shell.warnings)


def test_vertical_faces_are_walls_right_up_to_the_rim(tmp_path):
    results = analysed(tmp_path, moved(box_pit(200, 150, [(0, 0), (0, 15), (10, 15), (10, 30)]), UTM, 20))
    assert np.median(results.tables["sections"]["height"]) == pytest.approx(30)
    assert painted_share(results) > 0.99


@pytest.mark.parametrize("solid", [False, True])
def test_a_dump_alone(tmp_path, solid):
    results = analysed(tmp_path, dumps=[moved(heap(200, 50, solid=solid), UTM)])
    overall = select(results, scale="overall")
    assert set(overall["kind"]) == {"dump"}
    assert set(overall["required"]) == {1.15}
    assert overall["n"] == pytest.approx(1.28, abs=0.02)  # of the fill; rock would give 2.6
    assert (overall["radius"] < 0).all()
    assert painted_share(results) > 0.99


@pytest.mark.parametrize("topography", [None, plane(400, 40)])
def test_a_wall_with_a_hole_is_never_ok(tmp_path, topography):
    vertices, triangles = round_pit(100, [(0, 0), (10, 10), (30, 30), (40, 40)])
    centres = vertices[triangles].mean(axis=1)
    hole = (abs(centres[:, 1]) < 30) & (centres[:, 0] > 0) & (abs(centres[:, 2] - 20) < 9)
    results = analysed(tmp_path, (vertices, triangles[~hole]), topography)
    rows = results.tables["rows"]
    assert any("hole" in warning for warning in results.warnings)
    assert set(rows["status"][abs(rows["azimuth"] - 90) < 10]) == {"unsolved"}
    assert set(rows["status"][abs(rows["azimuth"] - 90) > 25]) == {"ok"}
    centres = cell_geometry(results)[0]
    assert np.isnan(results.cells["n"][np.linalg.norm(centres - (120, 0, 20), axis=1) < 12]).all()


def test_a_design_that_stops_under_the_topography_is_reported(tmp_path):
    site = load_site(project(tmp_path, round_pit(50, plain(40, 45)), plane(300, 52)))
    assert "12.0 m below" in site.ground.warnings[0]


@pytest.mark.parametrize(
    ("topography", "named"), [(moved(plane(300, 40), UTM), "same coordinates"), (plane(300, -10), "wholly above")]
)
def test_surfaces_that_do_not_meet_are_refused(tmp_path, topography, named):
    with pytest.raises(InputError, match=named):
        load_site(project(tmp_path, round_pit(50, plain(40, 45)), topography))
