"""Vulcan triangulations (00t), plain or compressed."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pit3d.io.maxima import Budget, check_count
from pit3d.io.meshing.faces import CUT_SHORT, Faces
from pit3d.io.text import read_bytes
from pit3d.runtime.errors import InputError

_HEADER, _RECORD, _TABLE_LEVELS = 120, 24, 4


def read(path: Path) -> Faces:
    data = read_bytes(path)
    if data[4:8] == b"vulZ":
        size, root = struct.unpack_from("<IQ", data, 20)
        budget, pages = Budget(path, len(data)), []
        for offset in _pages(data, root, _TABLE_LEVELS, set()):
            budget.spend(size)
            (length,) = struct.unpack_from("<I", data, offset)
            pages.append(_fastlz(data[offset + 8 : offset + 8 + length], size))
        if any(len(page) != size for page in pages[:-1]):
            raise InputError(f"{path}: a page is not whole. {CUT_SHORT}")
        data = b"".join(pages)
    points, triangles = (struct.unpack_from(">i", data, place)[0] for place in (72, 96))
    check_count(path, points, "points")
    check_count(path, triangles, "triangles")
    if len(data) < _HEADER + _RECORD * (points + triangles):
        raise InputError(f"{path}: it is too short for its {points:,} points and {triangles:,} triangles. {CUT_SHORT}")
    vertices = np.frombuffer(data, ">f8", 3 * points, _HEADER).reshape(-1, 3)
    corners = np.frombuffer(data, ">i4", 6 * triangles, _HEADER + _RECORD * points).reshape(-1, 6)[:, :3]
    return Faces.of(vertices, corners.astype(np.int64) - 1)


def _pages(data: bytes, table: int, levels: int, seen: set[int]) -> Iterator[int]:
    for offset in filter(None, struct.unpack_from("<256Q", data, table)):
        if offset in seen:
            raise ValueError("its tables of pages form a loop")
        seen.add(offset)
        yield from _pages(data, offset, levels - 1, seen) if levels > 1 else [offset]


def _fastlz(packed: bytes, most: int) -> bytearray:
    """FastLZ, level 1."""
    page, at = bytearray(), 0
    while at < len(packed):
        control, at = packed[at], at + 1
        if control < 32:
            page += packed[at : at + control + 1]
            at += control + 1
        else:
            length = (control >> 5) + 2
            if length == 9:
                length, at = length + packed[at], at + 1
            back, at = (control & 31) * 256 + packed[at] + 1, at + 1
            if back > len(page):
                raise ValueError("a copy starts before its page")
            start = len(page) - back
            page += (page[start : start + length] * (length // back + 1))[:length]  # a copy may overlap itself
        if len(page) > most or at > len(packed):
            raise ValueError("a page runs past its end")
    return page
