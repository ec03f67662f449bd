"""Faces as a file holds them, and their checking and cleaning into a Mesh."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pit3d.io.maxima import check_count
from pit3d.io.mesh import Mesh, edge_uses
from pit3d.io.meshing.polygons import CrossedPolygonError, triangulate
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError

EXPORT_AGAIN = "Export the surface again."
CUT_SHORT = "The file is cut short or damaged: copy or export it again."

IN_DEGREES = "it seems to be in degrees of longitude and latitude. Project it to the mine's grid first."

_ROUNDING_TOLERANCE = 0.01  # m
_LARGEST_COORDINATE = 1e12  # beyond any map grid; no-data markers such as -1e30 lie further out
_UNITS = {
    "m": "m|м|met(er|re)s?|unknown|none",
    "km": "km|kilomet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "ft": "ft|(international)?f(oo|ee)t",
    "us-ft": "us(survey)?(ft|foot|feet)|(ft|foot)us",
    "in": "in|inch(es)?",
}


@dataclass(frozen=True)
class Faces:
    """Polygons as read, before any check. The segments of strings have two corners each, and loose points one."""

    vertices: Floats  # (n, 3)
    corners: Ints  # the vertex indices of every face in turn, from 0
    sizes: Ints  # the number of corners of each face
    single_precision: bool = False  # whether the file stores float32
    warnings: tuple[str, ...] = ()
    vertex_place: Callable[[int], str] = lambda index: f"vertex {index + 1}"  # where in the file, for messages
    face_place: Callable[[int], str] = lambda index: f"face {index + 1}"
    kind: str = "faces"  # or "strings" or "points"
    names: tuple[str, ...] = ("",)  # of the file's layers, objects or elements
    part: Ints | None = None  # each face's place in `names`, if there are several
    is_grid: bool = False
    are_surfaces: bool = False  # the parts are meant as surfaces of their own, as a drawing's layers need not be
    units: tuple[str, str] = ("m", "m")  # that the file states, in plan and for levels
    companions: tuple[Path, ...] = ()  # other files that were read
    repairs: dict[str, int] = field(default_factory=dict)

    @property
    def parts(self) -> Ints:
        return np.zeros(len(self.sizes), np.int64) if self.part is None else self.part

    @classmethod
    def of(
        cls, vertices: Floats, rows: Ints, names: Sequence[str] = ("",), part: Ints | None = None, **more: Any
    ) -> "Faces":
        """Faces from rows of three corners, two or one: triangles, segments or points."""
        kind, sizes = ("points", "strings", "faces")[rows.shape[1] - 1], np.full(len(rows), rows.shape[1])
        vertices, corners = vertices.astype(np.float64), rows.astype(np.int64).ravel()
        return cls(vertices, corners, sizes, kind=kind, names=tuple(names) or ("",), part=part, **more)

    @classmethod
    def of_points(cls, points: Floats, **more: Any) -> "Faces":
        return cls.of(points, np.arange(len(points))[:, None], **more)

    @classmethod
    def of_labels(
        cls, path: Path, labels: np.ndarray, vertices: Floats, rows: np.ndarray, *rest: Any, **more: Any
    ) -> "Faces":
        """Faces from triangles whose corners are the vertices' labels."""
        if len(np.unique(labels)) < len(labels):
            raise InputError(f"{path}: two points have one number. {EXPORT_AGAIN}")
        if len(unknown := np.setdiff1d(rows, labels)):
            raise InputError(f"{path}: a triangle uses point {unknown[0]:g}, which is not there. {EXPORT_AGAIN}")
        order = np.argsort(labels)
        return cls.of(vertices, order[labels[order].searchsorted(rows)], *rest, **more)


def unit_named(name: str, path: Path) -> str:
    for unit, spellings in _UNITS.items():
        if re.fullmatch(spellings, re.sub(r"[\W_]", "", name).casefold()):
            return unit
    raise InputError(f"{path}: its unit, {name!r}, is not a length that pit3d knows. Export it in metres.")


def joined(pieces: Sequence[Faces], path: object) -> Faces:
    """Pieces of one kind as one. A name that comes again gets a number."""
    if len(pieces) == 1:
        return pieces[0]
    if len({piece.units for piece in pieces}) > 1:
        raise InputError(f"{path}: its parts are in different units. Export them apart.")
    for piece in pieces:  # once joined, a stray index would land on another piece's vertex
        _check_indices(piece, path)
    vertices, parts = (np.cumsum([0, *(len(getattr(piece, key)) for piece in pieces)]) for key in ("vertices", "names"))
    names, seen = [], Counter[str]()
    for name in (name for piece in pieces for name in piece.names):
        seen[name] += 1
        names.append(name + f" ({seen[name]})" * (seen[name] > 1))
    return Faces(
        np.concatenate([piece.vertices for piece in pieces]),
        np.concatenate([piece.corners + first for piece, first in zip(pieces, vertices, strict=False)]),
        np.concatenate([piece.sizes for piece in pieces]),
        any(piece.single_precision for piece in pieces),
        tuple(warning for piece in pieces for warning in piece.warnings),
        kind=pieces[0].kind,
        names=tuple(names),
        part=np.concatenate([piece.parts + first for piece, first in zip(pieces, parts, strict=False)]),
        are_surfaces=True,
        units=pieces[0].units,
        repairs=dict(sum((Counter(piece.repairs) for piece in pieces), Counter())),
    )


def build_mesh(faces: Faces, path: object, whole: bool = True) -> Mesh:
    """Triangulate checked faces; merge equal vertices; drop unused vertices, and collapsed or repeated triangles.

    `whole` is false for some of a file's parts, whose unused vertices are those of the others.
    """
    given = np.flatnonzero(np.bincount(faces.corners, minlength=len(faces.vertices)))
    first, merged = _distinct_rows(faces.vertices[given])
    vertices, numbers = faces.vertices[given[first]], np.zeros(len(faces.vertices), np.int64)
    numbers[given] = merged
    try:
        every = triangulate(vertices, numbers[faces.corners], faces.sizes) if len(given) else np.empty((0, 3), np.int64)
    except CrossedPolygonError as error:
        raise InputError(
            f"{path}, {faces.face_place(error.index)}: the outline of this face crosses itself. "
            "Correct the face, or export the surface as triangles."
        ) from None
    proper = every[np.all(every != np.roll(every, 1, axis=1), axis=1)]
    triangles = _without_repeats(proper)
    if not len(triangles):
        raise InputError(f"{path}: every face has collapsed to a line or a point. {EXPORT_AGAIN}")
    used = np.bincount(triangles.ravel(), minlength=len(vertices)) > 0
    a, b, c = vertices[triangles.T]
    repairs = {
        "duplicate vertices": len(given) - len(first),
        "unused vertices": (len(faces.vertices) - len(given)) * whole,
        # One whose corners are only in a line stays: it may close a solid, and no section meets it.
        "zero-area faces": max(len(faces.sizes) - len(proper), len(every) - len(proper))
        + int((~np.cross(b - a, c - a).any(axis=1)).sum()),
        "duplicate faces": len(proper) - len(triangles),
    }
    return Mesh(
        vertices[used], (np.cumsum(used, dtype=np.int64) - 1)[triangles], faces.warnings, faces.repairs | repairs
    )


def fits_single_precision(vertices: Floats) -> bool:
    """Whether coordinates read from text hold no more detail than float32, along the axis where they are largest."""
    if not vertices.size or not np.all(np.abs(vertices) < _LARGEST_COORDINATE):
        return False
    values = vertices[:, np.abs(vertices).max(axis=0).argmax()]
    return bool(np.all(np.abs(values - values.astype(np.float32)) < _ROUNDING_TOLERANCE))


def check_faces(faces: Faces, path: Path) -> None:
    count = len(faces.vertices)
    if not len(faces.sizes):
        content = f"{count:,} points but no faces" if count else "no faces"
        raise InputError(f"{path}: holds {content}. Export a triangulated surface, and check that the file is whole.")
    if faces.kind == "faces" and (short := np.flatnonzero(faces.sizes < 3)).size:
        raise InputError(f"{path}, {faces.face_place(int(short[0]))}: a face needs three corners. {CUT_SHORT}")
    check_count(path, len(faces.sizes), faces.kind)
    _check_indices(faces, path)
    _check_coordinates(faces, path)


def _check_indices(faces: Faces, path: object) -> None:
    count = len(faces.vertices)
    if (stray := np.flatnonzero((faces.corners < 0) | (faces.corners >= count))).size:
        face = int(np.searchsorted(np.cumsum(faces.sizes), stray[0], side="right"))
        raise InputError(
            f"{path}, {faces.face_place(face)}: a vertex index is out of range; "
            f"the file has {count:,} vertices. {EXPORT_AGAIN}"
        )


def _check_coordinates(faces: Faces, path: Path) -> None:
    """Refuse a missing coordinate in any vertex that a face uses."""
    sound = np.all(np.abs(faces.vertices) < _LARGEST_COORDINATE, axis=1)
    if (unsound := faces.corners[~sound[faces.corners]]).size:
        vertex = int(unsound.min())
        raise InputError(
            f"{path}, {faces.vertex_place(vertex)}: {tuple(faces.vertices[vertex].tolist())} is not a position. "
            "Remove the faces that have missing (NaN, infinite or no-data) coordinates, and export the surface again."
        )


def _without_repeats(triangles: Ints) -> Ints:
    """Keep each triangle once, however it is wound."""
    first, _ = _distinct_rows(np.sort(triangles, axis=1))
    if len(first) < len(triangles) and _are_touching_solids(triangles, triangles[first]):
        return triangles
    return triangles[first]


def _are_touching_solids(triangles: Ints, distinct: Ints) -> bool:
    """Whether repeats are faces that two solids share, as stacked dump lifts do: each needs its copy to stay closed."""
    uses = edge_uses(distinct)
    return bool(uses.min() > 1 and np.any(uses % 2) and not np.any(edge_uses(triangles) % 2))


def _distinct_rows(rows: Floats | Ints) -> tuple[Ints, Ints]:
    """Return where each distinct row first occurs, in file order, and each row's number in that list."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    starts_group = np.ones(len(rows), dtype=bool)
    starts_group[1:] = np.any(ordered[1:] != ordered[:-1], axis=1)
    first_equal = np.empty(len(rows), dtype=np.int64)
    first_equal[order] = order[starts_group][np.cumsum(starts_group) - 1]
    is_first = first_equal == np.arange(len(rows))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first_equal]
