"""PLY, as text or binary in either byte order."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pit3d.io.meshing.faces import CUT_SHORT, EXPORT_AGAIN, Faces, fits_single_precision
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_CODES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}
_CODES |= {"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"}
_CODES |= {"int64": "q", "uint64": "Q", "float32": "f", "float64": "d"}
_BINARY_HEADER = re.compile(rb"\s*ply\s.*?^format\s+binary.*?^end_header[ \t]*\r?\n", re.DOTALL | re.MULTILINE)
_LONGEST_HEADER = 1 << 16  # bytes


@dataclass(frozen=True)
class _Property:
    name: str
    code: str  # the type, as `struct` and NumPy spell it
    length_code: str = ""  # for a list, the type of its length


@dataclass(frozen=True)
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


# The values of each property, end to end. A list's lengths are under the property's name and " lengths".
_Table = dict[str, Floats]
_Lines = Iterator[tuple[int, list[str]]]


def read(path: Path) -> Faces:
    """Read the `vertex` and `face` elements, and check the length of all the others."""
    data = read_bytes(path)
    binary = _BINARY_HEADER.match(data[:_LONGEST_HEADER])
    lines = _lines(decode(binary.group() if binary else data, path, lenient=True))
    order, elements = _read_header(lines, path)
    if order and not binary:
        raise InputError(f"{path}: the header says binary, but the file has been saved as text. {EXPORT_AGAIN}")
    tables = _read_binary(data, binary.end(), order, elements, path) if binary else _read_text(lines, elements, path)
    faces = _as_faces(tables, path)
    plan_codes = [p.code for e in elements if e.name == "vertex" for p in e.properties if p.name in ("x", "y")]
    return replace(
        faces, single_precision="f" in plan_codes and (bool(binary) or fits_single_precision(faces.vertices))
    )


def _lines(text: str) -> _Lines:
    return ((number, words) for number, line in enumerate(text.split("\n"), start=1) if (words := line.split()))


def _read_header(lines: _Lines, path: Path) -> tuple[str, list[_Element]]:
    """Return the byte order, empty for text, and the elements."""
    order = ""
    elements: list[_Element] = []
    for number, words in lines:
        match [word.lower() for word in words]:
            case ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", kind, _] if kind in _BYTE_ORDERS:
                order = _BYTE_ORDERS[kind]
            case ["element", name, count] if count.isdecimal():
                elements.append(_Element(name, int(count)))
            case ["property", kind, name] if elements and kind in _CODES:
                elements[-1].properties.append(_Property(name, _CODES[kind]))
            case ["property", "list", length, kind, name] if elements and length in _CODES and kind in _CODES:
                elements[-1].properties.append(_Property(name, _CODES[kind], _CODES[length]))
            case ["end_header"]:
                return order, [element for element in elements if element.count and element.properties]
            case _:
                raise InputError(f"{path}, line {number}: {' '.join(words)[:60]!a} is not a PLY header. {EXPORT_AGAIN}")
    raise InputError(f"{path}: ends with no `end_header`. {CUT_SHORT}")


def _read_text(lines: _Lines, elements: list[_Element], path: Path) -> dict[str, _Table]:
    tables = {element.name: _text_table(lines, element, path) for element in elements}
    if surplus := next(lines, None):
        raise InputError(f"{path}, line {surplus[0]}: there are more lines than the header counts. {EXPORT_AGAIN}")
    return tables


def _text_table(lines: _Lines, element: _Element, path: Path) -> _Table:
    columns = _empty_columns(element)
    for row in range(element.count):
        if (line := next(lines, None)) is None:
            raise InputError(f"{path}: ends at {element.name} {row + 1} of {element.count}. {CUT_SHORT}")
        try:
            _add_text_row(line[1], element, columns)
        except (ValueError, IndexError):
            raise InputError(
                f"{path}, line {line[0]}: {' '.join(line[1])[:60]!a} is not a {element.name} as the header describes "
                "it, with decimal points and spaces between the numbers. Correct the line, or export the surface again."
            ) from None
    return {name: np.array(values, dtype=np.float64) for name, values in columns.items()}


def _empty_columns(element: _Element) -> dict[str, list[float]]:
    return {name: [] for p in element.properties for name in (p.name, f"{p.name} lengths")}


def _add_text_row(words: list[str], element: _Element, columns: dict[str, list[float]]) -> None:
    at = 0
    for prop in element.properties:
        length = 1
        if prop.length_code:
            length = int(words[at])
            columns[f"{prop.name} lengths"].append(length)
            at += 1
        columns[prop.name].extend(map(float, words[at : at + length]))
        at += length
    if at != len(words):
        raise ValueError(words)


def _read_binary(data: bytes, offset: int, order: str, elements: list[_Element], path: Path) -> dict[str, _Table]:
    tables = {}
    for element in elements:
        try:
            rows = _equal_rows(data, offset, order, element) or _unequal_rows(data, offset, order, element)
        except (struct.error, ValueError):
            raise InputError(f"{path}: ends within the {element.count:,} `{element.name}` rows. {CUT_SHORT}") from None
        tables[element.name], offset = rows
    if data[offset:].strip():
        raise InputError(f"{path}, byte {offset}: there is more data than the header counts. {EXPORT_AGAIN}")
    return tables


def _equal_rows(data: bytes, offset: int, order: str, element: _Element) -> tuple[_Table, int] | None:
    """Read an element in one step if every row is laid out like the first. Return its table and where it ends."""
    first, _ = _unequal_rows(data, offset, order, replace(element, count=1))
    fields: list[tuple[str, str, tuple[int]]] = []
    for prop in element.properties:
        if prop.length_code:
            fields.append((f"{prop.name} lengths", order + prop.length_code, (1,)))
        fields.append((prop.name, order + prop.code, (len(first[prop.name]),)))
    end = offset + element.count * np.dtype(fields).itemsize
    if end > len(data):
        return None
    rows = np.frombuffer(data, np.dtype(fields), element.count, offset)
    with np.errstate(invalid="ignore"):
        table = first | {name: rows[name].astype(np.float64).ravel() for name, _, _ in fields}
    equal = all(np.all(table[name] == first[name]) for name in table if name.endswith(" lengths"))
    return (table, end) if equal else None


def _unequal_rows(data: bytes, offset: int, order: str, element: _Element) -> tuple[_Table, int]:
    """Read an element row by row. Return its table and where it ends."""
    columns = _empty_columns(element)
    for _ in range(element.count):
        for prop in element.properties:
            length = 1
            if prop.length_code:
                (length,) = struct.unpack_from(order + prop.length_code, data, offset)
                columns[f"{prop.name} lengths"].append(length)
                offset += struct.calcsize(order + prop.length_code)
            layout = f"{order}{length}{prop.code}"
            columns[prop.name].extend(struct.unpack_from(layout, data, offset))
            offset += struct.calcsize(layout)
    return {name: np.array(values, dtype=np.float64) for name, values in columns.items()}, offset


def _as_faces(tables: dict[str, _Table], path: Path) -> Faces:
    vertex, face = tables.get("vertex", {}), tables.get("face", {})
    if any(axis not in vertex or len(vertex[f"{axis} lengths"]) for axis in "xyz"):
        raise InputError(f"{path}: the header lists no vertices with x, y and z. {EXPORT_AGAIN}")
    if "tristrips" in tables:
        raise InputError(f"{path}: holds triangle strips, which are not read from PLY. Export the surface as faces.")
    name = "vertex_indices" if "vertex_indices" in face else "vertex_index"
    corners, sizes = face.get(name, np.empty(0)), face.get(f"{name} lengths", np.empty(0))
    is_index = (corners == np.floor(corners)) & (np.abs(corners) <= len(vertex["x"]))
    return Faces(
        np.column_stack([vertex[axis] for axis in "xyz"]),
        np.where(is_index, corners, -1).astype(np.int64),
        sizes.astype(np.int64),
    )
