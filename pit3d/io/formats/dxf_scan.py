"""The 3DFACEs of a text DXF, read straight from its lines. ezdxf would take ten times as long over them."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pit3d.io.meshing.faces import EXPORT_AGAIN
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

_TYPE, _HANDLE, _LAYER, _PAPER = 0, 5, 8, 67  # group codes


class Scanned(NamedTuple):
    corners: Floats  # (n, 4, 3)
    layers: list[str]
    place: Callable[[Any], str]


NOTHING = Scanned(np.empty((0, 4, 3)), [], str)


def _numbers(texts: list[str], parse: type, dtype: type) -> np.ndarray:
    """Parse texts as numbers. Each distinct one is parsed once, since a face shares its corners with five others."""
    known = {text: parse(text) for text in set(texts)}
    return np.fromiter(map(known.__getitem__, texts), dtype, len(texts))


def scan_faces(lines: list[str], path: Path) -> tuple[Scanned, list[str]]:
    """Read the 3DFACEs of model space, and return them with the lines that are left.

    A file that is not well formed is left whole.
    """
    try:
        codes = _numbers(lines[:-1:2], int, np.int16)
    except (ValueError, OverflowError):
        return NOTHING, lines
    values = np.fromiter(itertools.islice(lines, 1, None, 2), object, len(codes))
    starts = np.flatnonzero(codes == _TYPE)
    kinds = np.array([value.strip() for value in values[starts]])
    opening = [k for k in np.flatnonzero(kinds[:-1] == "SECTION") if values[starts[k] + 1].strip() == "ENTITIES"]
    closing = np.flatnonzero(kinds[opening[0] :] == "ENDSEC") + opening[0] if opening else starts[:0]
    if not len(closing):
        return NOTHING, lines
    is_face = (kinds == "3DFACE") & (np.arange(len(kinds)) > opening[0]) & (np.arange(len(kinds)) < closing[0])
    face_of = np.r_[
        np.full(starts[0], -1),
        np.repeat(np.where(is_face, np.cumsum(is_face) - 1, -1), np.diff(starts, append=len(codes))),
    ]
    in_face, count = face_of >= 0, int(is_face.sum())

    def texts(code: int, default: str) -> list[str]:
        found, tags = np.full(count, default, object), in_face & (codes == code)
        found[face_of[tags]] = values[tags]
        return [text.strip() for text in found]

    layers, kept = texts(_LAYER, "0"), np.flatnonzero(np.array(texts(_PAPER, "0")) != "1")

    def place(face: int) -> str:
        return f"3DFACE with handle {texts(_HANDLE, 'none')[face]} on layer {layers[face]!a}"

    tags = np.flatnonzero(in_face & (codes >= 10) & (codes < 34) & (codes % 10 < 4))
    corners, given = np.zeros((count, 4, 3)), np.zeros((count, 4, 3), bool)
    where = face_of[tags], codes[tags] % 10, codes[tags] // 10 - 1
    corners[where], given[where] = _numbers(values[tags].tolist(), float, np.float64), True
    if len(short := np.flatnonzero(~given[:, :3, :2].all(axis=(1, 2)))):
        raise InputError(f"{path}, {place(short[0])}: a corner is missing. {EXPORT_AGAIN}")
    corners[:, 3] = np.where(given[:, 3, :1], corners[:, 3], corners[:, 2])
    rest = [line for tag in np.flatnonzero(~in_face).tolist() for line in lines[2 * tag : 2 * tag + 2]]
    return Scanned(corners[kept], [layers[k] for k in kept.tolist()], lambda face: place(kept[face])), rest
