"""GOCAD surfaces (TSurf)."""

import re
from pathlib import Path

import numpy as np

from pit3d.io.meshing.faces import CUT_SHORT, Faces, joined, unit_named
from pit3d.io.text import read_text
from pit3d.runtime.errors import InputError


def read(path: Path) -> Faces:
    surfaces, lines, others = [], list[tuple[int, list[str]]](), []
    for number, line in enumerate(read_text(path, lenient=True).split("\n"), 1):
        words = line.split()
        if words[:1] == ["END"] and lines:
            if lines[0][1][:2] == ["GOCAD", "TSurf"]:
                surfaces.append(_surface(lines, path))
            else:
                others.append(" ".join(lines[0][1][:2]))
            lines = []
        elif words and not words[0].startswith("#"):
            lines.append((number, words))
    if lines:
        raise InputError(f"{path}: the object from line {lines[0][0]} has no END. {CUT_SHORT}")
    if not surfaces:
        raise InputError(f"{path}: it holds {', '.join(others) or 'nothing'}, and no TSurf. Export a surface.")
    return joined(surfaces, path)


def _surface(lines: list[tuple[int, list[str]]], path: Path) -> Faces:
    name, sign, units = "", 1.0, ["m"] * 3
    points: dict[int, tuple[float, float, float]] = {}
    triangles = []
    for number, (keyword, *values) in lines:
        try:
            if keyword in ("VRTX", "PVRTX"):
                points[int(values[0])] = float(values[1]), float(values[2]), float(values[3])
            elif keyword in ("ATOM", "PATOM"):
                points[int(values[0])] = points[int(values[1])]
            elif keyword == "TRGL":
                triangles.append((int(values[0]), int(values[1]), int(values[2])))
            elif keyword == "ZPOSITIVE":
                sign = -1.0 if values[0].lower() == "depth" else 1.0
            elif keyword == "AXIS_UNIT":
                units = [unit_named(value.strip('"'), path) for value in values[:3]]
            elif not name and (named := re.match(r"(?:HEADER ?\{ ?)?name ?: ?([^}]*)", " ".join([keyword, *values]))):
                name = named[1].strip()
        except InputError:
            raise
        except (ValueError, LookupError):
            raise InputError(f"{path}, line {number}: this {keyword} cannot be read. {CUT_SHORT}") from None
    vertices = np.array(list(points.values())).reshape(-1, 3) * (1, 1, sign)
    corners = np.array(triangles).reshape(-1, 3)
    return Faces.of_labels(path, np.array(list(points)), vertices, corners, [name], units=(units[0], units[2]))
