"""The mining formats, strings, points and grids; options, repairs and limits."""

import json
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from format_samples import CORNER, POINTS, SAMPLES, TRIANGLES, dxf, geotiff, landxml, lines, omf, vulcan, write
from shapes import UTM, benched, box, extruded, moved, plain, plane, round_pit, write_obj

from pit3d import InputError
from pit3d.io.source import Source
from pit3d.io.surfaces import read_surface

PIT = round_pit(60, benched(3), sides=36)


def read(path, role="pit", **options):
    return read_surface(Source(path=path, **options), role)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return str(caught.value)


def in_order(points):
    return points[np.lexsort(points.round(3).T)]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_the_same_surface_whatever_the_file_is_called(tmp_path, name):
    files = SAMPLES[name]()
    path = write(tmp_path, files)
    mesh = read(path)
    np.testing.assert_allclose(in_order(mesh.vertices), in_order(POINTS), rtol=0, atol=1e-6)
    assert shapely.area(shapely.polygons(mesh.vertices[mesh.triangles, :2])).sum() == pytest.approx(600)
    assert [file.name for file in mesh.files] == list(files)
    assert bool(mesh.warnings) == (name == "dm")  # single precision at this size
    if name not in ("vulcan", "xyz", "csv"):  # these have no mark of their own
        assert len(read(path.rename(path.with_suffix(".bak"))).triangles) == len(TRIANGLES)


def test_no_damage_gets_past_a_reader_as_anything_but_a_clear_error():
    done = subprocess.run(
        [sys.executable, Path(__file__).parents[1] / "mutate.py"], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stderr[-2000:]


@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in ("xyz", "csv")])
def test_a_file_cut_short_is_refused(tmp_path, name):
    files = SAMPLES[name]()
    for victim, data in files.items():
        for share in (0.3, 0.6, 0.9):
            assert refusal(write(tmp_path, files | {victim: data[: int(share * len(data))]}))


def test_an_ambiguous_file_lists_what_it_holds(tmp_path, command):
    def two_layers(space):
        for layer, (vertices, triangles) in (("Pit", PIT), ("ГРУНТ", plane(200, 45))):
            for corners in vertices[triangles]:
                space.add_3dface(corners, dxfattribs={"layer": layer})

    path = write(tmp_path, dxf(two_layers))
    assert "'Pit' (396 triangles), 'ГРУНТ' (2 triangles)" in refusal(path)
    assert [len(read(path, layer=layer).triangles) for layer in ("pit", "грунт", "*")] == [396, 2, 398]
    assert "has no layer 'dump'" in refusal(path, layer="dump")
    assert json.loads(command("info", path, "--json")[1])["layers"][0] == {"name": "Pit", "kind": "faces", "count": 396}
    assert json.loads(command("info", path, "--json", "--layer", "Pit")[1])["triangles"] == 396


def test_tiles_and_layers_that_join_up_are_one_surface(tmp_path):
    vertices, triangles = PIT
    paths = [write_obj(tmp_path / f"{k}.obj", (vertices, half)) for k, half in enumerate(np.array_split(triangles, 2))]
    assert len(read(paths).triangles) == len(triangles)
    faces = [(vertices[t], {"layer": f"bench {k % 3}"}) for k, t in enumerate(triangles)]
    assert (
        len(read(write(tmp_path, dxf(lambda space: [space.add_3dface(c, dxfattribs=a) for c, a in faces]))).triangles)
        == 396
    )


def test_strings_stay_edges(tmp_path):
    """Toe and crest are a metre apart, with points that are not opposite: plain Delaunay would cut across them."""
    angles = [np.linspace(0, 2 * np.pi, count, endpoint=False) for count in (7, 7, 31, 31)]
    rings = [
        np.c_[r * np.cos(a), r * np.sin(a), np.full(len(a), z)]
        for a, r, z in zip(angles, (50, 51, 53, 56), (0, 10, 10, 20), strict=True)
    ]
    mesh = read(
        write(
            tmp_path,
            dxf(
                lambda space: (
                    [space.add_polyline3d(ring + UTM, close=True) for ring in rings]
                    + [space.add_line((0, 0), (900, 0))]
                )
            ),
        )
    )
    assert "at level 0" in mesh.warnings[0]
    corners = mesh.vertices[mesh.triangles] - UTM
    assert np.ptp(corners[..., 2], axis=1).max() == pytest.approx(10)
    sloping = shapely.area(shapely.polygons(corners[np.ptp(corners[..., 2], axis=1) > 1, :, :2])).sum()
    areas = [shapely.Polygon(ring[:, :2]).area for ring in rings]
    assert sloping == pytest.approx(areas[1] - areas[0] + areas[3] - areas[2], rel=1e-6)


def test_strings_that_contradict_one_another_are_refused(tmp_path):
    square = np.array([(0, 0, 0), (90, 0, 0), (90, 90, 0), (0, 90, 0)]) + UTM
    upright = dxf(lambda space: [space.add_polyline3d(square + np.array([0, 0, z]), close=True) for z in (0, 10)])
    assert "meet in plan at different levels" in refusal(write(tmp_path, upright))


def test_gaps_in_a_survey_are_not_bridged(tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 20_000))
    seen = (np.hypot(x - 30, y - 50) > 12) & ~((x > 60) & (y > 60))
    np.savetxt(tmp_path / "a.xyz", np.c_[x, y, x][seen])
    mesh = read(tmp_path / "a.xyz")
    covered = shapely.union_all(shapely.polygons(mesh.vertices[mesh.triangles, :2]))
    assert shapely.contains_xy(covered, [30, 70, 50], [50, 70, 20]).tolist() == [False, False, True]


def test_points_that_could_be_read_two_ways_are_refused(tmp_path):
    (tmp_path / "a.txt").write_text("\n".join(f"{k},{y},{x},{z}" for k, (x, y, z) in enumerate(POINTS, 1)))
    assert "id,northing,easting" in refusal(tmp_path / "a.txt")
    assert "is known as a coordinate" in refusal(write(tmp_path, lines(["a,b,c"], "{x},{y},{z}")))


def test_repairs_are_counted(tmp_path):
    vertices, triangles = PIT
    spoilt = np.vstack([triangles[:5, ::-1], triangles[5:], triangles[9:11], [(0, 0, 1)]])
    spoilt[20, 0] = len(vertices)
    mesh = read(write_obj(tmp_path / "a.obj", (np.vstack([vertices, vertices[triangles[20, 0]], (0, 0, 999)]), spoilt)))
    repairs = dict(mesh.repairs)
    assert repairs.pop("flipped faces") in (5, len(triangles) - 5)
    assert repairs == {"duplicate vertices": 1, "unused vertices": 1, "zero-area faces": 1, "duplicate faces": 2}
    overhung = read(write_obj(tmp_path / "a.obj", extruded([(-50, 0), (0, 0), (0, 10), (-2, 20), (50, 20)])))
    assert (overhung.repairs["vertical faces"], overhung.repairs["overhanging faces"]) == (2, 2)
    assert "overhangs over" in overhung.warnings[0]


MISREAD = {
    "millimetres": (lambda v: v * 1000, {"units": "mm"}),
    "y up": (lambda v: v[:, [0, 2, 1]] * (1, 1, -1), {"axes": "y-up"}),
    "swapped": (lambda v: v[:, [1, 0, 2]], {"axes": "swapped"}),
}


@pytest.mark.parametrize("named", MISREAD)
def test_odd_coordinates_are_named_and_an_option_puts_them_right(tmp_path, named):
    change, options = MISREAD[named]
    vertices, triangles = moved(PIT, UTM)
    path = write_obj(tmp_path / "a.obj", (change(vertices), triangles))
    assert named in (read(path).warnings[0] if named == "swapped" else refusal(path))
    mesh = read(path, **options)
    np.testing.assert_allclose(mesh.vertices, vertices, rtol=0, atol=1e-6)
    assert not mesh.warnings


@pytest.mark.parametrize(
    "mesh", [moved(extruded(plain(80, 75), 30), turn=90), box((0, 0, 0), (90, 20, 60)), round_pit(10, plain(200, 85))]
)
def test_steep_shapes_are_not_taken_for_y_up(tmp_path, mesh):
    assert not read(write_obj(tmp_path / "a.obj", mesh)).warnings


def test_feet_degrees_and_an_offset(tmp_path):
    mesh = read(write(tmp_path, landxml("USSurveyFoot", 1200 / 3937)), offset=(-CORNER).tolist())
    np.testing.assert_allclose(mesh.vertices, POINTS - CORNER, atol=1e-6)
    assert "US survey feet" in mesh.warnings[0]
    assert "degrees" in refusal(write_obj(tmp_path / "a.obj", (PIT[0] * (1e-5, 1e-5, 1) + (119.5, -23.1, 0), PIT[1])))
    assert "degrees" in refusal(write(tmp_path, geotiff("EPSG:4326")))
    assert "in feet" in read(write(tmp_path, geotiff("EPSG:2222"))).warnings[0]


def test_a_missing_extra_or_half_names_its_remedy(tmp_path, monkeypatch):
    path = write(tmp_path, omf(2))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert 'pip install ".[omf]"' in refusal(path)
    for name, other in (("surpac text", "a.str"), ("dmx", "apt.dmx")):
        assert other in refusal(write(tmp_path, dict([next(iter(SAMPLES[name]().items()))])))
    assert "LFS pointer" in refusal(write(tmp_path, {"b.omf": b"version https://git-lfs.github.com/spec/v1\n"}))
    assert "not OMF 1 or OMF 2" in refusal(write(tmp_path, {"b.omf": b"\1\2\3\4"}))


def test_what_would_expand_past_the_limits_is_refused(tmp_path):
    entities = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>'
    assert "entities" in refusal(write(tmp_path, landxml(names=["&c;"], prologue=entities)))
    plain_form = bytearray(vulcan(False)["a.00t"])
    plain_form[96:100] = struct.pack(">i", 2_000_000_000)
    assert "the limit is" in refusal(write(tmp_path, {"a.00t": plain_form}))
    assert "the limit is" in refusal(write(tmp_path, {"a.asc": b"ncols 90000\nnrows 90000\ncellsize 1\n1 2"}))
    data = bytearray(SAMPLES["dmx"]()["atr.dmx"])
    data[-9:-5] = struct.pack("<I", 2_000_000_000)
    assert "would expand" in refusal(write(tmp_path, {"atr.dmx": data}))

    def nested(space):
        space.doc.blocks.new("0").add_3dface(POINTS[:3])
        for depth in range(1, 4):
            space.doc.blocks.new(str(depth)).add_blockref(str(depth - 1), (0, 0)).grid((100, 100), (1, 1))
        space.add_blockref("3", (0, 0))

    assert "the limit is" in refusal(write(tmp_path, dxf(nested)))


@pytest.mark.parametrize("indices", [(1, -2, 3, 0), (-1, 2, -3)], ids=["a zero fourth corner", "hidden edges"])
def test_polyface_indices_start_at_1_and_may_be_negative(tmp_path, indices):
    def add(space):
        mesh = space.add_polyface()
        mesh.append_face(POINTS[[0, 1, 5]])
        for k, index in enumerate(indices):
            mesh.vertices[-1].dxf.set(f"vtx{k}", index)

    np.testing.assert_array_equal(read(write(tmp_path, dxf(add))).vertices, POINTS[[0, 1, 5]])


def test_spot_levels_round_a_close_survey_are_kept(tmp_path):
    close, far = (
        np.reshape(np.meshgrid(*[np.arange(-r, r + 1, step)] * 2), (2, -1)).T for r, step in ((60, 2), (400, 50))
    )
    xy = np.vstack([close, far[abs(far).max(axis=1) > 60]])
    np.savetxt(tmp_path / "a.xyz", np.c_[xy, 0.6 * xy[:, 0].clip(min=100)])
    mesh = read(tmp_path / "a.xyz")
    assert shapely.area(shapely.polygons(mesh.vertices[mesh.triangles, :2])).sum() == pytest.approx(800**2)


def ring(radius, level):
    return [(radius * np.cos(a), radius * np.sin(a), level) for a in np.linspace(0, 2 * np.pi, 24, endpoint=False)]


def test_strings_are_not_lost_behind_a_few_faces_nor_a_toe_at_level_0(tmp_path):
    def quarry(space):
        for radius, level in ((50, 0), (70, 60), (80, 60), (90, 80)):
            space.add_polyline3d(ring(radius, level), close=True, dxfattribs={"layer": "design"})

    def with_a_stockpile(space):
        quarry(space)
        space.add_3dface([(200, 0, 80), (210, 0, 80), (205, 5, 86)], dxfattribs={"layer": "stock"})

    assert read(write(tmp_path, dxf(quarry))).bounds[:, 2].tolist() == [0, 80]
    path = write(tmp_path, dxf(with_a_stockpile))
    assert "'design' (96 segments) reach beyond" in refusal(path)
    assert read(path, layer="design").bounds[:, 2].tolist() == [0, 80]


def test_tiles_of_a_grid_are_stitched_and_undeclared_no_data_is_noticed(tmp_path):
    for name, west in (("a", 0), ("b", 30)):
        (tmp_path / f"{name}.asc").write_text(
            f"ncols 3\nnrows 3\nxllcorner {west}\nyllcorner 0\ncellsize 10\n" + "400 " * 9
        )
    mesh = read([tmp_path / "a.asc", tmp_path / "b.asc"])
    assert shapely.area(shapely.polygons(mesh.vertices[mesh.triangles, :2])).sum() == pytest.approx(50 * 20)
    (tmp_path / "a.asc").write_text((tmp_path / "a.asc").read_text().replace("400", "0", 1))
    mesh = read(tmp_path / "a.asc")
    assert (mesh.bounds[0, 2], "having no data" in mesh.warnings[0]) == (400, True)
