"""Datamine wireframes, which are a file of points (*pt) and one of triangles (*tr); and strings and points."""

import re
from pathlib import Path

import numpy as np

from pit3d.io.formats import beside
from pit3d.io.formats.datamine_tables import Schema, read_table
from pit3d.io.meshing.faces import EXPORT_AGAIN, Faces
from pit3d.runtime.errors import InputError

_CORNERS = ("PID1", "PID2", "PID3")
_POSITIONS = (("XP", "YP", "ZP"), ("XPT", "YPT", "ZPT"), ("X", "Y", "Z"))


def read(path: Path) -> Faces:
    table = read_table(path)
    if set(_CORNERS) <= table.columns.keys():
        return _wireframe(table, read_table(_other_half(path, "pt")))
    if "PID" in table.columns:
        return _wireframe(read_table(_other_half(path, "tr")), table)
    points = _positions(table)
    if "PVALUE" not in table.columns:
        return Faces.of_points(points, single_precision=table.is_single)
    order = np.lexsort((table.columns.get("PTN", np.arange(len(points))), table.columns["PVALUE"]))
    joined = np.flatnonzero(np.diff(table.columns["PVALUE"][order]) == 0)
    return Faces.of(points, np.column_stack([order[joined], order[joined + 1]]), single_precision=table.is_single)


def _other_half(path: Path, ending: str) -> Path:
    name = re.sub("(?i)(tr|pt)$", "", path.stem) + ending
    other = beside(path, name + path.suffix, name + ".dmx", name + ".dm")
    if other is None:
        raise InputError(f"{path}: it is half of a wireframe. Put {name}{path.suffix} beside it.")
    return other


def _positions(table: Schema) -> np.ndarray:
    for names in _POSITIONS:
        if set(names) <= table.columns.keys():
            return np.column_stack([table.columns[name] for name in names])
    raise InputError(
        f"{table.path}: a table of {', '.join(table.columns)}, not a wireframe, strings or points. Give a *tr file."
    )


def _wireframe(triangles: Schema, points: Schema) -> Faces:
    if "PID" not in points.columns or not set(_CORNERS) <= triangles.columns.keys():
        raise InputError(f"{triangles.path} and {points.path.name} are not a wireframe's two halves. {EXPORT_AGAIN}")
    groups, part = np.unique(triangles.columns.get("SURFACE", triangles.columns["PID1"] * 0), return_inverse=True)
    return Faces.of_labels(
        points.path,
        points.columns["PID"],
        _positions(points),
        np.column_stack([triangles.columns[name] for name in _CORNERS]),
        [f"{group:g}" for group in groups],
        part,
        single_precision=points.is_single,
        companions=(triangles.path, points.path),
    )
