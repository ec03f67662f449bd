"""Surpac strings (STR) and their triangles (DTM), as text or binary. Northing comes first."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pit3d.io.formats import beside
from pit3d.io.meshing.faces import CUT_SHORT, Faces
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

_POINT, _TRIANGLE = struct.Struct(">i3d"), struct.Struct(">7i")
_BINARY_MARK = bytes(5)


def read(path: Path) -> Faces:
    data = read_bytes(path)
    named = re.match(r"\s*([^,\n]*\.str)\s*,\s*\d*;", decode(data[:1024] + b"..", path, lenient=True), re.IGNORECASE)
    if not (named or path.suffix.lower() == ".dtm"):
        records = _records(path)
        joined = np.flatnonzero((records[:-1, 0] != 0) & (records[:-1, 0] == records[1:, 0]))
        if not len(joined):
            return Faces.of_points(records[records[:, 0] != 0][:, [2, 1, 3]])
        numbers, part = np.unique(records[joined, 0].astype(int), return_inverse=True)
        return Faces.of(records[:, [2, 1, 3]], np.column_stack([joined, joined + 1]), list(map(str, numbers)), part)

    # A pair that was copied under a new name still names the old strings, which may lie beside it.
    names = [path.with_suffix(".str").name, *([re.split(r"[\\/]", named[1])[-1]] if named else [])]
    strings = beside(path, *names)
    if strings is None:
        raise InputError(f"{path}: its points are in {' or '.join(dict.fromkeys(names))}. Put that file beside it.")
    records, start = _records(strings), _binary_start(data, 1)
    rows = np.array(list(_binary_triangles(data, start, path) if start else _text_triangles(data, path))).reshape(-1, 4)
    corners = rows[:, 1:] - 1
    if corners.size and (corners.min() < 0 or corners.max() >= len(records) or not records[corners, 0].all()):
        raise InputError(f"{path}: its triangles do not fit the points in {strings.name}. Save the two together again.")
    objects, part = np.unique(rows[:, 0], return_inverse=True)
    return Faces.of(records[:, [2, 1, 3]], corners, list(map(str, objects)), part, companions=(strings,))


def _binary_start(data: bytes, lines: int) -> int:
    """Where the records begin after the lines of text; 0 if the whole file is text."""
    header = re.match(rb"(?:[^\n\0]*\n){%d}" % lines, data[:4096])
    return header.end() + len(_BINARY_MARK) if header and data.startswith(_BINARY_MARK, header.end()) else 0


def _lines(data: bytes, path: Path, skip: int) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(decode(data, path, lenient=True).split("\n"), 1)
    return ((number, line.split(",")) for number, line in lines if number > skip and line.strip())


def _records(path: Path) -> Floats:
    """Rows of string number, northing, easting and level. Breaks, of number 0, stay: a DTM counts them."""
    data = read_bytes(path)
    if start := _binary_start(data, 2):
        return np.array(_binary_points(data, start, path)[0]).reshape(-1, 4)
    rows: list[tuple[float, ...]] = []
    for number, fields in _lines(data, path, 2):
        try:
            string, north, east, level = map(float, fields[:4])
        except ValueError:
            raise InputError(f"{path}, line {number}: not `string, northing, easting, level`. {CUT_SHORT}") from None
        if string == 0 and fields[-1].strip().upper() == "END":
            return np.array(rows).reshape(-1, 4)
        rows.append((string, north, east, level))
    raise InputError(f"{path}: it has no END record. {CUT_SHORT}")


def _binary_points(data: bytes, at: int, path: Path) -> tuple[list[tuple[float, ...]], int]:
    rows: list[tuple[float, ...]] = []
    while (end := data.find(0, at + _POINT.size)) >= 0:
        row = _POINT.unpack_from(data, at)
        if row[0] == 0 and data[at + _POINT.size : end].strip() == b"END":
            return rows, end + 1
        rows.append(row)
        at = end + 1
    raise InputError(f"{path}: it has no END record. {CUT_SHORT}")


def _binary_triangles(data: bytes, at: int, path: Path) -> Iterator[tuple[int, ...]]:
    """Rows of the object's number and three corners."""
    at, owner = _binary_points(data, at, path)[1], 1
    while (tag := int.from_bytes(data[at : at + 4], "big")) in (1, 2, 3):
        if tag == 3:
            yield owner, *_TRIANGLE.unpack_from(data, at + 4)[1:4]
        elif tag == 1:
            owner = int.from_bytes(data[at + 4 : at + 8], "big")
        at = data.index(0, at + 4 + (_TRIANGLE.size if tag == 3 else 4)) + 1
    if tag != 0xFFFFFFFF:
        raise InputError(f"{path}, byte {at:,}: neither a record nor the end mark. {CUT_SHORT}")


def _text_triangles(data: bytes, path: Path) -> Iterator[tuple[int, ...]]:
    owner = None
    for number, fields in _lines(data, path, 1):
        word = fields[0].strip().upper()
        try:
            if word == "END" and owner is not None:
                return
            if word == "OBJECT":
                owner = int(fields[1])
            elif owner is not None and word != "TRISOLATION":
                yield owner, int(fields[1]), int(fields[2]), int(fields[3])
        except (ValueError, IndexError):
            raise InputError(f"{path}, line {number}: not a triangle's numbers. {CUT_SHORT}") from None
    raise InputError(f"{path}: it has no END after its triangles. {CUT_SHORT}")
