"""Leapfrog meshes (MSH)."""

import re
import struct
from pathlib import Path

import numpy as np

from pit3d.io.maxima import check_count
from pit3d.io.meshing.faces import CUT_SHORT, Faces
from pit3d.io.text import read_bytes
from pit3d.runtime.errors import InputError

_MARKER = struct.pack("<id", 15732735, 1.23456789)
_TYPES: dict[bytes, np.dtype] = {b"Integer": np.dtype("<i4"), b"Double": np.dtype("<f8")}


def read(path: Path) -> Faces:
    data = read_bytes(path)
    if not data.startswith(b"%ARANZ"):
        raise InputError(f"{path}: not a Leapfrog mesh; Gmsh and UBC use .msh too. Export the surface as OBJ or DXF.")
    index, _, body = data.partition(b"[binary]")
    if not body.startswith(_MARKER[:4]):
        raise InputError(f"{path}: its binary part does not start as it should. {CUT_SHORT}")
    arrays, at = {}, len(_MARKER)
    for name, kind, width, count in re.findall(rb"(?m)^(\S+) +([A-Za-z]+) +(?:(\d+) +)?(\d+) *;", index):
        check_count(path, int(count), f"rows of {name.decode('latin-1')}")
        size = int(width or 1) * int(count) * _TYPES[kind].itemsize
        if at + size > len(body):
            raise InputError(f"{path}: it is too short for what its index lists. {CUT_SHORT}")
        arrays[name], at = np.frombuffer(body[at : at + size], _TYPES[kind]), at + size
    return Faces.of(arrays[b"Location"].reshape(-1, 3), arrays[b"Tri"].reshape(-1, 3))
