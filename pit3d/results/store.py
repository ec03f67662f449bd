"""The result file: tables and settings in HDF5, beside a VTKHDF mesh of the ground."""

import io
import json
import os
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from pit3d.io.table import Table
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message, by_text

FORMAT, FORMAT_VERSION = "pit3d results", 1
VTK_TRIANGLE = 5
ENOUGH_COVERAGE = 0.95  # of the wall, for a verdict on the whole


@dataclass(frozen=True)
class Results:
    """A whole run, in the user's coordinates. The manual's page on results lists the tables and their columns."""

    tables: dict[str, Table] = field(repr=False)  # "rows" is sections.csv
    points: Floats = field(repr=False)  # (p, 3), of the ground
    triangles: Ints = field(repr=False)  # (c, 3)
    cells: Table = field(repr=False)  # a value for each triangle
    settings: dict[str, Any] = field(repr=False)  # the project, with its defaults filled in
    project: dict[str, Any] = field(repr=False)  # as it was given, so that it can be loaded again
    versions: dict[str, str] = field(repr=False)
    coverage: float  # the share of the wall's area that has a factor
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    # What the run that returned this could not reuse. They are not stored.
    solved_sections: int = 0
    corrected_sections: int = 0  # others, whose parallel profiles or radius had changed
    # How the warnings, assumptions and notes that hold values were made, by their English, so as to translate them.
    messages: Mapping[str, Message] = field(default_factory=dict, repr=False)


def write_results(path: Path, results: Results, units: Mapping[str, str]) -> None:
    """Write a result file. `units` holds the unit of each column and cell array that has one, by name."""
    image = io.BytesIO()  # HDF5 may crash the process if the disk fills while it writes
    with h5py.File(image, "w", track_order=True) as file:
        file.attrs["format"], file.attrs["format_version"] = FORMAT, FORMAT_VERSION
        file.attrs["coverage"] = results.coverage
        for name in ("settings", "project", "versions"):
            file[name] = json.dumps(getattr(results, name), ensure_ascii=False)
        for name in ("assumptions", "warnings"):
            file.create_dataset(name, data=list(map(str, getattr(results, name))), dtype=h5py.string_dtype())
        file["messages"] = json.dumps([own.to_json() for own in results.messages.values()], ensure_ascii=False)
        tables = file.create_group("tables", track_order=True)
        for name, columns in results.tables.items():
            _write_columns(tables.create_group(name, track_order=True), columns, units)

        grid, count = file.create_group("VTKHDF"), len(results.triangles)
        grid.attrs["Version"], grid.attrs["Type"] = [1, 0], np.bytes_("UnstructuredGrid")
        grid["NumberOfPoints"], grid["NumberOfCells"] = [len(results.points)], [count]
        grid["NumberOfConnectivityIds"] = [3 * count]
        geometry: Table = {
            "Points": results.points,
            "Connectivity": results.triangles.ravel(),
            "Offsets": np.arange(count + 1) * 3,
            "Types": np.full(count, VTK_TRIANGLE, np.uint8),
        }
        _write_columns(grid, geometry, {"Points": "m"})
        _write_columns(grid.create_group("CellData"), results.cells, units)
    path.write_bytes(image.getbuffer())


def _write_columns(group: h5py.Group, columns: Table, units: Mapping[str, str]) -> None:
    for name, values in columns.items():
        key = name.replace("%", "%25").replace("/", "%2F")  # a name may hold a scenario's, and / would make a group
        if values.dtype.kind in "UO":
            dataset = group.create_dataset(key, data=values.astype(object), dtype=h5py.string_dtype())
        else:
            packing = {"compression": "gzip", "compression_opts": 1} if _packs_well(values) else {}
            dataset = group.create_dataset(key, data=values, **packing)
        if name in units:
            dataset.attrs["units"] = units[name]


def _packs_well(values: np.ndarray) -> bool:
    """Whether an array is worth compressing: it is large, and a sample shrinks to under 40%.

    Measured numbers hardly shrink, and are the slowest to compress.
    """
    if values.size <= 10_000:
        return False
    sample = values.flat[values.size // 2 : values.size // 2 + 4096].tobytes()
    return len(zlib.compress(sample, 1)) < 0.4 * len(sample)


def read_results(path: str | os.PathLike[str]) -> Results:
    """Read a result file, or the one in a run's folder. Raises InputError if it is not one."""
    path = Path(path)
    path = path / "results.hdf" if path.is_dir() else path
    if not path.exists():
        raise InputError(f"{path}: no such file. `pit3d run` writes it.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError(f"{path}: not a pit3d result file. Give the results.hdf that `pit3d run` wrote.")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{path}: its format {version} is newer than this pit3d reads. Upgrade pit3d.")
            grid = file["VTKHDF"]
            return Results(
                {name: _read_columns(group) for name, group in file["tables"].items()},
                grid["Points"][()],
                grid["Connectivity"][()].reshape(-1, 3),
                _read_columns(grid["CellData"]),
                json.loads(file["settings"][()]),
                json.loads(file["project"][()]),
                json.loads(file["versions"][()]),
                float(file.attrs["coverage"]),
                tuple(file["assumptions"].asstr()[()]),
                tuple(file["warnings"].asstr()[()]),
                messages=by_text(
                    map(Message.from_json, json.loads(file["messages"][()]) if "messages" in file else ())
                ),
            )
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: damaged, or not a pit3d result file ({error}). Run the project again.") from None


def _read_columns(group: h5py.Group) -> Table:
    return {
        unquote(name): data.asstr()[()].astype(str) if data.dtype.kind == "O" else data[()]
        for name, data in group.items()
    }
