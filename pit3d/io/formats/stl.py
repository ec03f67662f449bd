"""STL, as text or binary."""

from array import array
from pathlib import Path

import numpy as np

from pit3d.io.meshing.faces import CUT_SHORT, Faces, fits_single_precision
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

_HEADER_BYTES = 84  # a title of 80, then the number of facets
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_MAY_FOLLOW = {
    "solid": ("facet", "endsolid"),
    "facet": ("outer",),
    "outer": ("vertex",),
    "vertex": ("vertex", "endloop"),
    "endloop": ("endfacet",),
    "endfacet": ("facet", "endsolid"),
    "endsolid": ("solid",),
}


def read(path: Path) -> Faces:
    """Read every facet. The size tells binary from text, as a binary title may begin with `solid` too."""
    data = read_bytes(path)
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    size = _HEADER_BYTES + count * _FACET.itemsize
    if len(data) == size:
        with np.errstate(invalid="ignore"):
            vertices = np.frombuffer(data, _FACET, offset=_HEADER_BYTES)["corners"].astype(np.float64)
        return _as_faces(vertices)
    text = decode(data, path, lenient=True)
    if "\0" in text or (not text.lstrip().lower().startswith("solid") and "\ufffd" in text):
        raise InputError(
            f"{path}: a binary STL of {count:,} facets takes {size:,} bytes, but this has {len(data):,}. {CUT_SHORT}"
        )
    return _read_text(text, path)


def _as_faces(corners: Floats) -> Faces:
    return Faces(
        corners.reshape(-1, 3),
        np.arange(3 * len(corners), dtype=np.int64),
        np.full(len(corners), 3, dtype=np.int64),
        single_precision=True,
        vertex_place=lambda index: f"facet {index // 3 + 1}",
    )


def _read_text(text: str, path: Path) -> Faces:
    coordinates, sizes, vertex_lines, facet_lines = array("d"), array("q"), array("q"), array("q")
    previous = "endsolid"
    for number, line in enumerate(text.lower().split("\n"), start=1):
        if not (words := line.split()):
            continue
        if words[0] not in _MAY_FOLLOW[previous]:
            expected = " or ".join(f"`{word}`" for word in _MAY_FOLLOW[previous])
            raise InputError(f"{path}, line {number}: expected {expected}, found {line.strip()[:60]!a}. {CUT_SHORT}")
        previous = words[0]
        if previous == "outer":
            sizes.append(0)
            facet_lines.append(number)
        elif previous == "vertex":
            coordinates.extend(_position(words, number, path))
            sizes[-1] += 1
            vertex_lines.append(number)
    if previous != "endsolid":
        raise InputError(f"{path}: ends after {len(sizes):,} facets with no `endsolid`. {CUT_SHORT}")
    vertices = np.asarray(coordinates).reshape(-1, 3)
    return Faces(
        vertices,
        np.arange(len(vertex_lines), dtype=np.int64),
        np.asarray(sizes),
        # Whole metres fit float32 too; it is programs that work in float32 that write 6.770716e+06.
        single_precision=("e+0" in text or "E+0" in text) and fits_single_precision(vertices),
        vertex_place=lambda index: f"line {vertex_lines[index]}",
        face_place=lambda index: f"line {facet_lines[index]}",
    )


def _position(words: list[str], line: int, path: Path) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, words[1:])
    except ValueError:
        raise InputError(
            f"{path}, line {line}: cannot read {' '.join(words)[:80]!a}: a vertex is three numbers, with decimal "
            "points and spaces between them. Correct the line, or export the surface again."
        ) from None
    return x, y, z
