"""Open Mining Format: version 1, the alpha of version 2, and version 2. They share little but the name."""

import io
import json
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pit3d.io.formats import extra
from pit3d.io.maxima import Budget, check_count
from pit3d.io.meshing.faces import Faces, joined, unit_named
from pit3d.io.meshing.grids import grid_faces
from pit3d.io.text import read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

Json = dict[str, Any]
Arrays = Callable[[Any], np.ndarray]  # an array, from the index's reference to it
Found = tuple[Json, Iterator[Faces]]  # the project, and its elements


def read(path: Path) -> list[Faces]:
    data = read_bytes(path)
    budget = Budget(path, len(data))
    if data.startswith(b"\x84\x83\x82\x81"):
        project, elements = _version_1(data, budget)
    elif data.startswith(b"PK"):
        project, elements = _version_2(zipfile.ZipFile(io.BytesIO(data)), budget)
    else:
        raise InputError(f"{path}: not OMF 1 or OMF 2; it starts with {data[:16]!r}. Export it again.")
    units = unit_named(project.get("units") or "m", path)
    found = [replace(e, vertices=e.vertices + _origin(project), units=(units, units)) for e in elements]
    if not found:
        raise InputError(f"{path}: it holds no surface, lines or points. Export it with the surface in it.")
    return [joined([e for e in found if e.kind == kind], path) for kind in dict.fromkeys(e.kind for e in found)]


def _origin(owner: Json) -> Floats:
    return np.array(owner.get("origin") or (0, 0, 0), float).reshape(3)


def _inflated(packed: bytes, budget: Budget) -> bytes:
    """Unpack bytes from zlib or gzip."""
    inflater, parts = zlib.decompressobj(zlib.MAX_WBITS | 32), list[bytes]()
    while not inflater.eof:
        parts.append(inflater.decompress(inflater.unconsumed_tail if parts else packed, 1 << 24))
        budget.spend(len(parts[-1]))
        if not parts[-1] and not inflater.eof:
            raise EOFError("an array ends too soon")
    return b"".join(parts)


def _element(name: str, geometry: Json, array: Arrays, path: Path) -> Iterator[Faces]:
    """The faces of one element; a block model has none.

    All versions name the same arrays, but for the grids of version 2.
    """
    if "vertices" in geometry:
        stored = array(geometry["vertices"])
        vertices, single = stored.astype(np.float64).reshape(-1, 3) + _origin(geometry), stored.dtype.itemsize == 4
        if "triangles" in geometry or geometry.get("segments"):
            key, size = ("triangles", 3) if "triangles" in geometry else ("segments", 2)
            # Rounding is of the stored numbers, and an origin is there to keep them small.
            yield Faces.of(
                vertices,
                array(geometry[key]).reshape(-1, size),
                [name],
                single_precision=single and abs(stored).max(initial=0) > 1e5,
            )
        else:
            yield Faces.of_points(vertices, names=(name,))
    elif "tensor_u" in geometry and "tensor_w" not in geometry:
        steps = [np.array(geometry[f"tensor_{axis}"], float) for axis in "uv"]
        axes = [geometry.get("axis_u", (1, 0, 0)), geometry.get("axis_v", (0, 1, 0))]
        yield _grid(name, _origin(geometry), axes, steps, geometry.get("offset_w"), array, path)
    elif geometry.get("type") == "GridSurface":
        grid, orient = geometry["grid"], geometry.get("orient", {})
        if grid["type"] == "Regular":
            check_count(path, max(grid["count"]), "cells")
            steps = [np.full(count, size, float) for size, count in zip(grid["size"], grid["count"], strict=True)]
        else:
            steps = [array(grid[axis]).ravel() for axis in "uv"]
        axes = [orient.get("u", (1, 0, 0)), orient.get("v", (0, 1, 0))]
        yield _grid(name, _origin(orient), axes, steps, geometry.get("heights"), array, path)


def _grid(name: str, origin: Floats, axes: Any, steps: list[Floats], heights: Any, array: Arrays, path: Path) -> Faces:
    check_count(path, 2 * len(steps[0]) * len(steps[1]), "triangles")
    u, v = np.meshgrid(*(np.r_[0, np.cumsum(step)] for step in steps))
    w = array(heights).reshape(u.shape) if heights else np.zeros(u.shape)
    return replace(
        grid_faces(origin + np.dstack([u, v, w]) @ np.array([*axes, np.cross(*axes)], float), path), names=(name,)
    )


def _version_1(data: bytes, budget: Budget) -> Found:
    index = json.loads(data[struct.unpack_from("<Q", data, 52)[0] :])

    def array(key: str) -> np.ndarray:
        place = index[key]["array"]
        return np.frombuffer(_inflated(data[place["start"] : place["start"] + place["length"]], budget), place["dtype"])

    (project,) = (item for item in index.values() if item["__class__"] == "Project")
    elements = (index[key] for key in project["elements"])
    return project, (
        part for e in elements for part in _element(e.get("name", ""), index[e["geometry"]], array, budget.path)
    )


def _version_2(archive: zipfile.ZipFile, budget: Budget) -> Found:
    path = budget.path

    def member(name: str) -> bytes:
        if archive.getinfo(name).flag_bits & 1:
            raise InputError(f"{path}: it is protected by a password. Export it without one.")
        budget.spend(archive.getinfo(name).file_size)
        return archive.read(name)

    def raw(place: Json) -> np.ndarray:
        return np.frombuffer(
            member(place["array"]), np.dtype(place["data_type"].lower().removesuffix("array")).newbyteorder("<")
        )

    def parquet(place: Json) -> np.ndarray:
        file = extra("pyarrow.parquet", "omf", path).ParquetFile(io.BytesIO(member(place["filename"])))
        check_count(path, file.metadata.num_rows, "rows")
        budget.spend(8 * file.metadata.num_rows * file.metadata.num_columns)
        budget.spend(sum(file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups)))
        return np.column_stack([column.to_numpy() for column in file.read(use_threads=False).columns])

    def parts(elements: list[Json], array: Arrays) -> Iterator[Faces]:
        for element in elements:
            geometry = element.get("geometry", element)
            yield from parts(geometry.get("elements", ()), array)
            yield from _element(element.get("name", ""), geometry, array, path)

    if "index.json.gz" in archive.namelist():
        project = json.loads(_inflated(member("index.json.gz"), budget))
        return project, parts(project.get("elements", ()), parquet)
    if "project.json" in archive.namelist():
        project = json.loads(member("project.json"))
        return project, parts(project.get("elements", ()), raw)
    raise InputError(
        f"{path}: a zip archive of {', '.join(archive.namelist()[:5])}, not OMF. Unpack it, and give the surface."
    )
