"""Survey points as text: XYZ, CSV and the like."""

import re
from pathlib import Path

import numpy as np

from pit3d.io.delimited import CENTRES, HEADER_WITHIN, Layout, fields_of, find_layout, read_numbers
from pit3d.io.meshing.faces import Faces, unit_named
from pit3d.io.text import read_text
from pit3d.runtime.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


def read(path: Path) -> Faces:
    """The columns are found by name. With no header, they are the first three."""
    text = read_text(path, lenient=True)
    found = find_layout(text, CENTRES)
    layout, columns = found or (_bare_layout(text, path), [0, 1, 2])
    points = read_numbers(path, text, layout, columns)
    if not found and len(layout.header) > 3 and (points[:, 0] % 1 == 0).all() and (np.diff(points[:, 0]) > 0).all():
        raise InputError(
            f"{path}: its first column numbers the points, and the next may be easting or northing. "
            "Add a first line that names them, such as `id,northing,easting,level`."
        )
    written = (re.search(r"[(\[]\s*(\w+)\s*[)\]]", layout.header[column]) for column in columns[::2])
    plan, level = (unit_named(unit[1], path) if unit else "m" for unit in written)
    return Faces.of_points(points, units=(plan, level))


def _bare_layout(text: str, path: Path) -> Layout:
    lines = text[:100_000].split("\n")[:HEADER_WITHIN]
    for number, line in enumerate(lines):
        for delimiter in ";\t|, ":
            fields = fields_of(line, delimiter)
            if len(fields) >= 3 and all(map(_NUMBER.fullmatch, fields[:3])):
                above = fields_of(lines[number - 1], delimiter) if number else []
                if len(above) == len(fields):
                    raise InputError(
                        f"{path}: none of {', '.join(above)} is known as a coordinate. Name them x, y and z."
                    )
                return Layout(number - 1, delimiter, [f"column {k}" for k in range(1, len(fields) + 1)])
    raise InputError(
        f"{path}: it has no columns x, y and z near its top, nor rows of three numbers. Give points as text."
    )
