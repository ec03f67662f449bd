"""Wavefront OBJ: the vertices and faces of each object and group."""

from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pit3d.io.meshing.faces import Faces
from pit3d.io.text import read_text
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

_SKIPPED = {"vt", "vn", "vp", "vc", "p", "l", "s", "mg", "mtllib", "usemtl", "maplib", "usemap", "lod"}
_SKIPPED |= {"bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj", "ctech", "stech"}
_SKIPPED |= {"cstype", "deg", "bmat", "step", "curv", "curv2", "parm", "end"}  # free-form curves, but not surfaces
_NUMBERS_IN_VERTEX = (3, 4, 6, 7)  # x y z, then perhaps a weight or a colour
_EXPECTED = {
    "v": "a vertex is `v x y z`, with decimal points and spaces between the numbers",
    "f": "a face is `f` and three or more vertex numbers",
    "surf": "free-form (NURBS) surfaces are not read, only meshes",
}


def read(path: Path) -> Faces:
    """Read `v` and `f` statements, refusing any line that is not OBJ."""
    text = read_text(path, lenient=True)
    coordinates, corners, sizes = array("d"), array("q"), array("q")
    vertex_lines, face_lines, parts = array("q"), array("q"), array("q")
    names, part = {"": 0}, 0
    for line, words in _statements(text):
        keyword = words.pop(0).lower()
        try:
            if keyword == "v" and len(words) in _NUMBERS_IN_VERTEX:
                coordinates.fromlist(list(map(float, words))[:3])
                vertex_lines.append(line)
            elif keyword == "f":
                corners.fromlist(_vertex_numbers(words, len(vertex_lines)))
                sizes.append(len(words))
                face_lines.append(line)
                parts.append(part)
            elif keyword in ("o", "g"):
                part = names.setdefault(" ".join(words), len(names))
            elif keyword not in _SKIPPED:
                raise ValueError(keyword)
        except (ValueError, OverflowError):
            raise InputError(
                f"{path}, line {line}: cannot read {' '.join([keyword, *words])[:60]!a}: "
                f"{_EXPECTED.get(keyword, 'this is not an OBJ statement')}. Correct the line, or export a mesh again."
            ) from None
    return Faces(
        np.asarray(coordinates).reshape(-1, 3),
        np.asarray(corners) - 1,
        np.asarray(sizes),
        warnings=_ending_warnings(text, corners, len(vertex_lines), path),
        vertex_place=lambda index: f"line {vertex_lines[index]}",
        face_place=lambda index: f"line {face_lines[index]}",
        names=tuple(names),
        part=np.asarray(parts),
    )


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and words of each statement, without comments; a final backslash continues a line."""
    held: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if "#" in line:
            line = line.partition("#")[0]
        if "\\" in line and line.rstrip().endswith("\\"):
            held += line.rstrip()[:-1].split()
        elif words := held + line.split():
            yield number, words
            held = []
    if held:
        yield number, [*held, "\\"]


def _vertex_numbers(words: list[str], vertices_so_far: int) -> list[int]:
    """Vertex numbers from 1, of corners written as v, v/vt, v//vn or v/vt/vn. Negative ones count backward."""
    if "".join(words).isdecimal():  # a short cut for the usual case
        return list(map(int, words))
    numbers = [int(word.partition("/")[0]) for word in words]
    return [number if number >= 0 else number + vertices_so_far + 1 for number in numbers]


def _ending_warnings(text: str, corners: "array[int]", vertex_count: int, path: Path) -> tuple[str, ...]:
    """OBJ has no count and no end mark, so a cut between faces can only be suspected."""
    if text.endswith("\n") or len(set(corners)) >= vertex_count:
        return ()
    return (
        Message(
            "{file} may be cut short: its last line is not ended, and some vertices belong to no face.", file=path.name
        ),
    )
