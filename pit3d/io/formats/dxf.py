"""DXF, as text or binary: the faces, strings and points of model space, and of the blocks inserted in it."""

import io
import itertools
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from ezdxf.document import Drawing
from ezdxf.entities import Body, DXFEntity, DXFTagStorage, Face3d, Insert, Mesh, Point, Polyface, Polyline, Polymesh
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44
from ezdxf.path import bbox, make_path

from pit3d.io.formats.dxf_scan import NOTHING, Scanned, scan_faces
from pit3d.io.maxima import check_count
from pit3d.io.meshing.faces import CUT_SHORT, EXPORT_AGAIN, Faces
from pit3d.io.meshing.parts import KINDS
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

# With no handler, Python prints ezdxf's remarks on styles and handles to standard error.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

_BINARY_MARK = b"AutoCAD Binary DXF"
_FORMS = "3DFACE, polyface mesh, polygon mesh or MESH"
_CHORD = 0.02  # m; how far a chord may be from its arc
_PER_ENTITY = 10  # an entity takes about as long to read as this many vertices

_Points = Sequence[Iterable[float]]
_Polygons = Sequence[Sequence[int]]


@dataclass
class _Collector:
    """Gathers the faces, the strings or the points of a drawing."""

    kind: str
    points: list[tuple[float, ...]] = field(default_factory=list)
    corners: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    point_owners: list[DXFEntity] = field(default_factory=list)
    face_owners: list[DXFEntity] = field(default_factory=list)

    def add(self, entity: DXFEntity, matrix: Matrix44, points: _Points, polygons: _Polygons) -> None:
        self.corners.extend(len(self.points) + index for polygon in polygons for index in polygon)
        self.sizes.extend(len(polygon) for polygon in polygons)
        self.points.extend(point.xyz for point in matrix.transform_vertices(tuple(point) for point in points))
        self.point_owners.extend([entity] * len(points))
        self.face_owners.extend([entity] * len(polygons))

    def faces(self, scanned: Scanned, warnings: tuple[str, ...]) -> Faces:
        """All that has been gathered, with the scanned 3DFACEs first."""
        count, names = len(scanned.layers), dict[str, int]()
        layers = itertools.chain(scanned.layers, (owner.dxf.layer for owner in self.face_owners))
        part = np.array([names.setdefault(layer, len(names)) for layer in layers], np.int64)
        sizes = np.where((scanned.corners[:, 3:] == scanned.corners[:, [0, 2]]).all(axis=2).any(axis=1), 3, 4)
        vertices, firsts = scanned.corners[np.arange(4) < sizes[:, None]], np.cumsum(sizes) - sizes
        return Faces(
            np.concatenate([vertices, np.array(self.points, np.float64).reshape(-1, 3)]),
            np.r_[np.arange(len(vertices)), len(vertices) + np.array(self.corners, np.int64)],
            np.r_[sizes, np.array(self.sizes, np.int64)],
            warnings=warnings,
            vertex_place=lambda k: (
                scanned.place(firsts.searchsorted(k, "right") - 1)
                if k < len(vertices)
                else _place(self.point_owners[k - len(vertices)])
            ),
            face_place=lambda k: scanned.place(k) if k < count else _place(self.face_owners[k - count]),
            kind=self.kind,
            names=tuple(map(decode_dxf_unicode, names)),
            part=part,
        )


def read(path: Path) -> list[Faces]:
    """Read every layer, hidden or not. $INSUNITS is ignored: mining programs often set it wrongly."""
    found, others, unread = {kind: _Collector(kind) for kind in KINDS}, Counter[str](), Counter[str]()
    data = read_bytes(path)
    try:
        drawing, scanned = _load(data, path)
        check_count(path, _weight(drawing.modelspace(), {}), "entities and vertices in its blocks")
        for entity, matrix in _placed(drawing.modelspace(), Matrix44(), (), path):
            try:
                kind, geometry = ("faces", faces) if (faces := _geometry(entity)) else _lines(entity)
            except ValueError as error:
                raise InputError(f"{path}, {_place(entity)}: {error}. {EXPORT_AGAIN}") from None
            if geometry:
                found[kind].add(entity, matrix, *geometry)
            else:
                others[entity.dxftype()] += 1
                if isinstance(entity, Body | DXFTagStorage) or entity.dxftype() == "ACAD_PROXY_ENTITY":
                    unread[entity.dxftype()] += 1  # solids and unknown entities, which may be surfaces
    except InputError:
        raise
    except Exception as error:  # ezdxf meets damage with many kinds of exception
        reason = " ".join(str(error).split()).rstrip(".")[:120] or "it ends too soon"
        raise InputError(f"{path}: not a readable DXF file ({reason}). {CUT_SHORT}") from error
    left_out = (
        Message(
            "{file} also holds {unread}, left out: only {read} entities are read.",
            file=path.name,
            unread=_listed(unread),
            read=_FORMS,
        ),
    ) * bool(unread)
    kinds = [own.faces(scanned if kind == "faces" else NOTHING, left_out) for kind, own in found.items()]
    if not any(len(faces.sizes) for faces in kinds):
        raise InputError(
            f"{path}: holds no faces, strings or points; model space has {_listed(others) or 'nothing in it'}. "
            f"Export the surface as {_FORMS}."
        )
    return [faces for faces in kinds if len(faces.sizes)]


def _load(data: bytes, path: Path) -> tuple[Drawing, Scanned]:
    if data.startswith(_BINARY_MARK):
        return Drawing.load(binary_tags_loader(data)), NOTHING
    if data.startswith(b"AC10"):
        raise InputError(f"{path}: this is a DWG drawing. Open it in a CAD program and save it as DXF.")
    scanned, lines = scan_faces(decode(data, path, lenient=True).strip().split("\n"), path)
    # ezdxf passes over a section or an entity whose name is padded with spaces.
    return Drawing.read(io.StringIO("\n".join(map(str.strip, lines)) + "\n")), scanned


def _weight(entities: Iterable[DXFEntity], blocks: dict[str, int]) -> int:
    """How much there is once every block is opened. Ten copies of ten copies soon make more than memory holds."""
    weight = 0
    for entity in entities:
        if isinstance(entity, Insert):
            if entity.dxf.name not in blocks:
                blocks[entity.dxf.name] = 0  # one that holds itself is refused when it is opened
                blocks[entity.dxf.name] = _weight(entity.block() or (), blocks)
            weight += max(entity.mcount, 1) * (_PER_ENTITY + blocks[entity.dxf.name])
        else:
            weight += _PER_ENTITY + (len(entity.vertices) if isinstance(entity, Mesh | Polyline) else 0)
    return weight


def _lines(entity: DXFEntity) -> tuple[str, tuple[_Points, _Polygons] | None]:
    """The segments of a string, with its arcs as chords; or a point."""
    if isinstance(entity, Point):
        return "points", ([entity.dxf.location], [[0]])
    if entity.dxftype() not in ("LINE", "POLYLINE", "LWPOLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"):
        return "", None
    outline = make_path(entity)
    points = list(outline.flattening(max(_CHORD, 1e-5 * bbox([outline], fast=True).size.magnitude)))
    return "strings", (points, [(k, k + 1) for k in range(len(points) - 1)])


def _placed(
    entities: Iterable[DXFEntity], matrix: Matrix44, within: tuple[str, ...], path: Path
) -> Iterator[tuple[DXFEntity, Matrix44]]:
    """Yield each entity with its transform to world coordinates, opening blocks; `within` names those now open."""
    for entity in entities:
        if not isinstance(entity, Insert):
            yield entity, matrix
            continue
        name, block = entity.dxf.name, entity.block()
        if block is None or block.block is None or name in within:
            raise InputError(f"{path}, {_place(entity)}: block {name!a} is missing or holds itself. {EXPORT_AGAIN}")
        if block.block.is_xref and not len(block):
            raise InputError(
                f"{path}, {_place(entity)}: block {name!a} refers to another drawing. Bind or detach it first."
            )
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _placed(block, copy.matrix44() @ matrix, (*within, name), path)


def _geometry(entity: DXFEntity) -> tuple[_Points, _Polygons] | None:
    """Return an entity's points and its polygons, indexed from 0, or None if it is not made of faces."""
    if isinstance(entity, Face3d):
        return _face(entity)
    if isinstance(entity, Polymesh):
        return _grid(entity)
    if isinstance(entity, Polyface):
        vertices, faces = entity.indexed_faces()
        # A record of one or two corners draws a point or a line.
        return _checked([v.dxf.location for v in vertices], [face.indices for face in faces if len(face) not in (1, 2)])
    if isinstance(entity, Mesh):
        return _checked(list(entity.vertices), list(entity.faces))
    return None


def _face(entity: Face3d) -> tuple[_Points, _Polygons]:
    if not all(entity.dxf.hasattr(corner) for corner in ("vtx0", "vtx1", "vtx2")):
        raise ValueError("a corner is missing")
    points = entity.wcs_vertices()
    return points, [range(len(points))]


def _grid(entity: Polymesh) -> tuple[_Points, _Polygons]:
    """The quads of a polygon mesh. A smoothed one holds both its frame and its fitted points, and gives the latter."""
    fitted = [v for v in entity.vertices if v.dxf.flags & v.SPLINE_VERTEX_CREATED]
    dxf = entity.dxf
    rows, columns = (dxf.m_smooth_density, dxf.n_smooth_density) if fitted else (dxf.m_count, dxf.n_count)
    points = [vertex.dxf.location for vertex in fitted or entity.vertices]
    if len(points) != rows * columns:
        raise ValueError(f"a mesh of {rows} by {columns} has {len(points)} vertices")
    return points, [
        [(row + i) % rows * columns + (column + j) % columns for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for row in range(rows if entity.is_m_closed else rows - 1)
        for column in range(columns if entity.is_n_closed else columns - 1)
    ]


def _checked(points: _Points, polygons: _Polygons) -> tuple[_Points, _Polygons]:
    """Check indices entity by entity: once joined, a stray one would land on another entity's vertex."""
    if any(not 0 <= index < len(points) for polygon in polygons for index in polygon):
        raise ValueError(f"a vertex index is out of range; the mesh has {len(points):,} vertices")
    return points, polygons


def _place(entity: DXFEntity) -> str:
    return f"{entity.dxftype()} with handle {entity.dxf.handle} on layer {entity.dxf.layer!a}"


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.most_common())
