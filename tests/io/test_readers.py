"""Text decoding and the surface readers."""

import struct
import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import pyvista as pv

from pit3d.io.formats import vtk_worker
from pit3d.io.meshing.faces import build_mesh
from pit3d.io.surfaces import read_surface
from pit3d.io.text import read_text
from pit3d.runtime.errors import InputError

SHARED = Path(__file__).parents[3] / "shared" / "surfaces"
UTM = np.array([477581.494, 6770716.413, 238.0])
POINTS = np.array([[0, 0, 0], [40, 0, 0], [40, 40, 0], [0, 40, 0], [20, 20, -15]]) + UTM
TRIANGLES = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
CORNERS = POINTS[TRIANGLES]
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


def rows(prefix, values):
    return "".join(f"{prefix}{' '.join(map(str, row))}\n" for row in values.tolist())


def obj():
    return (rows("v ", POINTS) + rows("f ", TRIANGLES + 1)).encode()


def text_stl():
    facets = "".join(f"facet normal 0 0 1\nouter loop\n{rows('vertex ', c)}endloop\nendfacet\n" for c in CORNERS)
    return f"solid pit\n{facets}endsolid pit\n".encode()


def binary_stl(corners=CORNERS):
    facets = b"".join(struct.pack("<12fH", 0, 0, 1, *facet.ravel(), 0) for facet in corners)
    return b"solid pit".ljust(80) + struct.pack("<I", len(corners)) + facets


def ply_header(form, kind="double", faces=4):
    axes = "".join(f"property {kind} {axis}\n" for axis in "xyz")
    return (
        f"ply\nformat {form} 1.0\ncomment a pit\nelement vertex 5\n{axes}"
        f"element face {faces}\nproperty list uchar int vertex_indices\nproperty uchar red\nend_header\n"
    ).encode()


def text_ply():
    return ply_header("ascii") + (rows("", POINTS) + rows("3 ", np.c_[TRIANGLES, [7] * 4])).encode()


def binary_ply(order="<", kind="double", faces=TRIANGLES):
    header = ply_header("binary_little_endian" if order == "<" else "binary_big_endian", kind, len(faces))
    body = b"".join(struct.pack(f"{order}B{len(face)}iB", len(face), *face, 7) for face in faces)
    return header + POINTS.astype(order + kind[0]).tobytes() + body


def text_dxf():
    def face(corners):
        tags = (f"{10 * (axis + 1) + k}\n{corners[k % 3, axis]}\n" for k in range(4) for axis in range(3))
        return "0\n3DFACE\n8\nPIT\n" + "".join(tags)

    return f"0\nSECTION\n2\nENTITIES\n{''.join(map(face, CORNERS))}0\nENDSEC\n0\nEOF\n".encode()


def text_vtk():
    header = "# vtk DataFile Version 3.0\npit\nASCII\nDATASET POLYDATA\n"
    return f"{header}POINTS 5 double\n{rows('', POINTS)}POLYGONS 4 16\n{rows('3 ', TRIANGLES)}".encode()


TEXT = {"a.obj": obj(), "a.stl": text_stl(), "a.ply": text_ply(), "a.dxf": text_dxf(), "a.vtk": text_vtk()}
FILES = TEXT | {"little.ply": binary_ply("<"), "big.ply": binary_ply(">")}


@pytest.fixture(autouse=True)
def silence(capfd):
    yield
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def read_drawing(tmp_path):
    def read_drawing(drawing, fmt="asc"):
        drawing.saveas(tmp_path / "a.dxf", fmt=fmt)
        return read_surface(tmp_path / "a.dxf")

    return read_drawing


def assert_is_the_pit(mesh):
    """Exactly the same triangles with the same winding, in any order and from any first corner."""

    def normalised(corners):
        return sorted(min(t[k:] + t[:k] for k in range(3)) for t in corners.tolist())

    assert (mesh.vertices.dtype, mesh.triangles.dtype) == (np.float64, np.int64)
    assert len(mesh.vertices) == 5
    assert normalised(mesh.vertices[mesh.triangles]) == normalised(CORNERS)
    assert mesh.warnings == ()


def area_vectors(mesh):
    a, b, c = mesh.vertices[mesh.triangles].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def refusal(path):
    with pytest.raises(InputError) as caught:
        read_surface(path)
    assert path.name in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_text_is_decoded(write, encoding, mark, ending):
    path = write("a.toml", f"{mark}φ = 35{ending}c = 1{ending}".encode(encoding))
    assert read_text(path) == "φ = 35\nc = 1\n"


@pytest.mark.parametrize(("text", "page"), [("глина = 'Борт №1'", "cp1251"), ("argile = 'altérée, 35°'", "cp1252")])
def test_code_pages_are_told_apart(write, text, page):
    assert read_text(write("a.toml", text.encode(page))) == text


@pytest.mark.parametrize("name", FILES)
def test_utm_coordinates_survive(write, name):
    assert_is_the_pit(read_surface(write("карьер " + name.upper(), FILES[name])))


@pytest.mark.parametrize("name", TEXT)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_text_saved_on_windows_with_padded_lines(write, name, encoding):
    assert_is_the_pit(read_surface(write(name, TEXT[name].decode().replace("\n", " \r\n").encode(encoding))))


@pytest.mark.parametrize("name", TEXT)
def test_files_that_hold_no_surface(write, tmp_path, name):
    assert "no such file" in refusal(tmp_path / name)
    assert "empty" in refusal(write(name, ""))
    assert "empty" in refusal(write(name, "\ufeff \r\n"))
    assert "git lfs pull" in refusal(write(name, "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n"))
    refusal(write(name, "<html>Not found</html>\n"))
    refusal(write(name, np.random.default_rng(0).bytes(2000)))
    (tmp_path / f"folder{name}").mkdir()
    assert "is a folder" in refusal(tmp_path / f"folder{name}")


def test_files_that_are_not_read_are_named(write):
    assert "DWG drawing" in refusal(write("a.dwg", "AC1032"))
    assert ".obj .stl" in refusal(write("a.doc", "words"))


@pytest.mark.parametrize("name", [*sorted(FILES.keys() - {"a.obj", "a.vtk"}), "binary.stl"])
def test_a_file_cut_anywhere_is_refused(write, name):
    content = FILES.get(name, binary_stl())
    for length in range(len(content.removesuffix(b" pit\n").removesuffix(b"\n"))):
        refusal(write(name, content[:length]))


@pytest.mark.parametrize("name", TEXT)
@pytest.mark.parametrize("number", [b"nan", b"-1e30", b"223,0", b"2x3"])
def test_bad_coordinates_are_refused(write, name, number):
    refusal(write(name, TEXT[name].replace(b"223.0", number)))


@pytest.mark.parametrize("name", ["a.ply", "a.vtk"])
@pytest.mark.parametrize("index", [b"5", b"-1"])
def test_index_out_of_range(write, name, index):
    assert "face 2: a vertex index" in refusal(write(name, TEXT[name].replace(b"3 1 2 4", b"3 1 2 " + index)))


@pytest.mark.parametrize(
    "line",
    ["f 1 2 5", "f 0 1 2", "f 1 2 -5", "f 1 2", "f 1 2 x", "v 1 2", "v 1,5 2 3", "3 4", "surf 0 1", "f 1 2 3 \\"],
)
def test_obj_errors_name_the_line(write, line):
    assert "line 6" in refusal(write("a.obj", f"{SQUARE}f 1 2 3\n{line}"))


def test_obj_forms(write):
    text = "mtllib é.mtl\no a\nv 0 0 0 1\nv\t1 0 0 .5 .5 .5\nv 1 1 0 # crest\nvn 0 0 1\nf -3//1 -2//1 -1//1\n"
    mesh = read_surface(write("a.obj", (text + "g b\nv 0 1 0\nf 1/1/1 \\\n 3/1/1 -1/1\nl 1 2\n").encode("cp1252")))
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]


def test_obj_that_may_be_cut_short(write):
    assert "cut short" in read_surface(write("a.obj", SQUARE + "f 1 2 3")).warnings[0]
    assert read_surface(write("a.obj", SQUARE + "f 1 2 3 4")).warnings == ()


def test_no_triangles(write):
    assert "4 points but no faces" in refusal(write("a.obj", SQUARE))
    assert "collapsed" in refusal(write("a.obj", SQUARE + "f 1 1 2\nf 3 3 3\n"))


def test_obj_needs_no_heavy_library(write):
    script = (
        "import pathlib, sys; from pit3d.io.surfaces import read_surface; read_surface(pathlib.Path(sys.argv[1]));"
        "assert not {'trimesh', 'pyvista', 'vtkmodules', 'ezdxf', 'shapely'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, write("a.obj", obj())], check=True)


def test_cleaning(write):
    mesh = read_surface(write("a.obj", SQUARE + "v -0.0 0 0\nv 9 9 9\nf 3 2 1\nf 2 3 5\nf 1 5 6\nf 5 3 4\n"))
    assert mesh.triangles.tolist() == [[2, 1, 0], [0, 2, 3]]
    assert mesh.bounds.tolist() == [[0, 0, 0], [1, 1, 0]]


def test_is_closed(write):
    assert not read_surface(write("a.obj", obj())).is_closed
    assert read_surface(write("a.obj", obj() + b"f 1 2 3 4\n")).is_closed


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (2, 1), (4, 0), (2, 3)], 4),
        ([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)], 7),
        ([(0, 0), (1, 0), (2, 0), (2, 2), (0, 2)], 4),
        ([(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 1), (1, 3), (3, 3), (3, 1), (1, 1)], 12),
    ],
    ids=["dart", "notch", "straight corner", "hole"],
)
@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("sense", [1, -1])
def test_concave_polygons_keep_area_and_winding(write, outline, area, axis, sense):
    points = np.roll(np.c_[np.zeros(len(outline)), outline], axis, axis=1)[::sense] + UTM
    for start in range(len(outline)):
        face = np.roll(np.arange(len(outline)), start)[None] + 1
        areas = sense * area_vectors(read_surface(write("a.obj", rows("v ", points) + rows("f ", face))))[:, axis]
        assert areas.min() > 0
        assert areas.sum() == pytest.approx(area)


def test_repeated_faces_stay_only_between_touching_solids(write):
    solid = obj() + b"f 1 2 3 4\n"
    stacked = (
        solid
        + (rows("v ", POINTS[4:] + np.array([0, 0, 30])) + "f 1 2 6\nf 2 3 6\nf 3 4 6\nf 4 1 6\nf 1 2 3 4\n").encode()
    )
    for content, count, closed in (stacked, 12, True), (solid * 2, 6, True), (obj() * 2, 4, False):
        mesh = read_surface(write("a.obj", content))
        assert (len(mesh.triangles), mesh.is_closed) == (count, closed)


def test_text_warns_only_if_written_from_single_precision(write):
    rounded = text_stl().replace(b"6770716.413", b"6.770716e+06").replace(b".413", b"")
    assert "float32" in read_surface(write("a.stl", rounded)).warnings[0]
    declared = text_ply().replace(b"double", b"float")
    assert_is_the_pit(read_surface(write("a.ply", declared)))
    assert "float32" in read_surface(write("a.ply", declared.replace(b".413", b".5"))).warnings[0]


def test_crossed_polygon(write):
    assert "line 5: the outline of this face crosses" in refusal(write("a.obj", SQUARE + "f 1 2 4 3\n"))


def test_single_precision_warns_only_where_it_matters(write, tmp_path):
    pv.PolyData.from_regular_faces(POINTS.astype(np.float32), TRIANGLES).save(tmp_path / "a.vtp")
    for path in write("a.stl", binary_stl()), write("a.ply", binary_ply(kind="float")), tmp_path / "a.vtp":
        assert "0.25 m" in read_surface(path).warnings[0]
    local = read_surface(write("a.stl", binary_stl(CORNERS - UTM)))
    assert (len(local.vertices), len(local.triangles), local.warnings) == (5, 4, ())


def test_binary_ply_with_mixed_faces(write):
    assert read_surface(write("a.ply", binary_ply(faces=[*TRIANGLES, [0, 1, 2, 3]]))).is_closed
    assert read_surface(write("a.ply", binary_ply(faces=[[0, 1, 2, 3], *TRIANGLES]))).is_closed


@pytest.mark.parametrize("name", ["a.vtk", "a.vtp", "grid.vtk", "grid.vtu"])
@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("strips", [True, False])
def test_vtk_forms(tmp_path, name, binary, strips):
    surface = pv.PolyData.from_regular_faces(POINTS, TRIANGLES)
    surface = surface.strip() if strips else surface
    path = tmp_path / name
    (surface.cast_to_unstructured_grid() if "grid" in name else surface).save(path, binary=binary)
    assert_is_the_pit(read_surface(path))
    content = path.read_bytes()
    for length in range(0, len(content) - 4, 7):
        with pytest.raises(InputError):
            build_mesh(vtk_worker.parse(content[:length], path), path)


def test_vtk_file_that_crashes_the_library(tmp_path, write):
    pv.PolyData.from_regular_faces(POINTS, TRIANGLES).save(tmp_path / "a.vtk")
    refusal(write("a.vtk", (tmp_path / "a.vtk").read_bytes().replace(b"Version 5.1", b"Version 511")))


def test_vtk_grid_with_index_out_of_range(write):
    text = text_vtk().replace(b"POLYDATA", b"UNSTRUCTURED_GRID").replace(b"POLYGONS", b"CELLS")
    text += b"CELL_TYPES 4\n5 5 5 5\n"
    assert_is_the_pit(read_surface(write("a.vtk", text)))
    assert "out of range" in refusal(write("a.vtk", text.replace(b"3 1 2 4", b"3 1 2 99999999")))


def add_3dfaces(layout):
    for k, (a, b, c) in enumerate(CORNERS):
        layout.add_3dface([a, b, c, a if k % 2 else c])


def add_polyface(layout):
    polyface = layout.add_polyface()
    polyface.append_faces(CORNERS.tolist())
    polyface.vertices[-1].dxf.vtx1 *= -1  # a hidden edge
    return polyface


def add_mesh(layout):
    with layout.add_mesh().edit_data() as mesh:
        mesh.vertices, mesh.faces = POINTS.tolist(), TRIANGLES.tolist()


@pytest.mark.parametrize("add", [add_3dfaces, add_polyface, add_mesh])
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_dxf_entities(read_drawing, add, fmt):
    drawing = ezdxf.new(units=ezdxf.units.IN)
    add(drawing.modelspace())
    drawing.modelspace().add_line((0, 0), (1, 1))
    assert_is_the_pit(read_drawing(drawing, fmt))


@pytest.mark.parametrize(("closed", "count"), [(False, 12), (True, 18)])
def test_dxf_polygon_mesh(read_drawing, closed, count):
    drawing = ezdxf.new()
    grid = drawing.modelspace().add_polymesh((3, 4))
    for row, column in np.ndindex(3, 4):
        grid.set_mesh_vertex((row, column), (row, column, row % 2))
    grid.close(m_close=closed)
    assert len(read_drawing(drawing).triangles) == count


def test_dxf_nested_and_repeated_blocks(read_drawing):
    drawing = ezdxf.new()
    drawing.blocks.new("face", base_point=(1, 0, 0)).add_3dface([(1, 0, 0), (2, 0, 0), (1, 1, 1)])
    drawing.blocks.new("wall").add_blockref("face", (10, 0, 0), {"xscale": 2})
    drawing.modelspace().add_blockref("wall", UTM, {"rotation": 90}).grid((1, 2), (0, 100))
    mesh = read_drawing(drawing)
    assert len(mesh.triangles) == 2
    assert mesh.bounds - UTM == pytest.approx(np.array([[-1, 10, 0], [0, 112, 1]]))


def test_dxf_faults(read_drawing):
    drawing = ezdxf.new()
    drawing.modelspace().add_text("pit")
    with pytest.raises(InputError, match=r"model space has 1 TEXT\."):
        read_drawing(drawing)
    add_polyface(drawing.modelspace()).vertices[-1].dxf.vtx0 = 6
    with pytest.raises(InputError, match=r"POLYLINE with handle .* out of range"):
        read_drawing(drawing)


@pytest.mark.parametrize(("name", "message"), [("absent", "missing"), ("loop", "itself"), ("xref", "another drawing")])
def test_dxf_blocks_that_cannot_be_opened(read_drawing, name, message):
    drawing = ezdxf.new()
    add_3dfaces(drawing.modelspace())
    drawing.blocks.new("loop").add_blockref("loop", (0, 0))
    drawing.add_xref_def("topography.dwg", "xref")
    drawing.modelspace().add_blockref(name, (0, 0))
    with pytest.raises(InputError, match=message):
        read_drawing(drawing)


def test_dxf_solid_is_not_left_out_in_silence(write):
    solid = b"0\n3DSOLID\n100\nAcDbEntity\n8\n0\n100\nAcDbModelerGeometry\n70\n1\n0\nENDSEC"
    assert "1 3DSOLID" in read_surface(write("a.dxf", text_dxf().replace(b"0\nENDSEC", solid))).warnings[0]


@pytest.mark.skipif(not SHARED.is_dir(), reason="the real surfaces are not distributed")
class TestRealSurfaces:
    @pytest.mark.parametrize(
        ("name", "count"),
        [
            ("stage4/stage4.obj", 18528),
            ("castle_hill/pit_shell.obj", 3981),
            ("small_pit/KIRRA_OBJ_CC.obj", 489),
            ("small_pit/KIRRA_DXF_3DFACE.dxf", 489),
            ("formats/surpac/24m-west-wall-presplits.dxf", 292),
            ("formats/dxf/uncommon.dxf", 114),
            ("formats/vtk/topo.vtp", 944),
        ],
    )
    def test_triangle_counts(self, name, count):
        assert len(read_surface(SHARED / name).triangles) == count

    def test_stacked_dump_lifts_are_closed(self):
        assert read_surface(SHARED / "tutorial_site" / "dump.obj").is_closed
