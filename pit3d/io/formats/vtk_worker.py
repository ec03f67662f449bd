"""The child process that reads a VTK file: its bytes on standard input, its faces or arrays as NPZ on output."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersGeneral import vtkImageDataToPointSet, vtkRectilinearGridToPointSet
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader

from pit3d.io.formats.vtk import REFUSED
from pit3d.io.meshing.faces import CUT_SHORT, EXPORT_AGAIN, Faces
from pit3d.io.text import decode
from pit3d.runtime.arrays import Ints
from pit3d.runtime.errors import InputError

_HEAD_BYTES = 1024
_XML_READERS = {"PolyData": vtkIOXML.vtkXMLPolyDataReader, "UnstructuredGrid": vtkIOXML.vtkXMLUnstructuredGridReader}
_GRID_READERS = {
    "ImageData": vtkIOXML.vtkXMLImageDataReader,
    "RectilinearGrid": vtkIOXML.vtkXMLRectilinearGridReader,
    "StructuredGrid": vtkIOXML.vtkXMLStructuredGridReader,
}


def main() -> int:
    data, path, packed = sys.stdin.buffer.read(), Path(sys.argv[1]), io.BytesIO()
    try:
        if sys.argv[2] == "arrays":
            arrays = _arrays(data, path)
        else:
            faces = parse(data, path)
            arrays = {name: getattr(faces, name) for name in ("vertices", "corners", "sizes", "single_precision")}
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        return REFUSED
    np.savez(packed, **arrays)
    sys.stdout.buffer.write(packed.getvalue())
    return 0


def _dataset(data: bytes, path: Path, readers: dict[str, Any]) -> Any:
    reader = _reader(data, path, readers)
    with _complaints_refused(path):
        reader.Update()
    dataset = reader.GetOutput()
    if dataset is None or not dataset.GetNumberOfPoints():
        raise InputError(f"{path}: holds no points. {EXPORT_AGAIN}")
    return dataset


def _arrays(data: bytes, path: Path) -> dict[str, Any]:
    """The arrays of single numbers, their names and kinds, and the places of the points or cells that have any."""
    dataset = _dataset(data, path, _XML_READERS | _GRID_READERS)
    arrays: dict[str, Any] = {}
    names: list[tuple[str, str]] = []
    for kind, held in (("cells", dataset.GetCellData()), ("points", dataset.GetPointData())):
        own = (held.GetArray(k) for k in range(held.GetNumberOfArrays()))
        for array in (array for array in own if array and array.GetNumberOfComponents() == 1):
            arrays[f"values{len(names)}"] = vtk_to_numpy(array).astype(np.float64)
            names.append((array.GetName() or "", kind))
        if names and names[-1][1] == kind:
            arrays[kind] = _places(dataset, kind)
    return arrays | {"names": np.array(names, str).reshape(-1, 2)}


def _places(dataset: Any, kind: str) -> Any:
    """The points, which a grid does not list, or the cells' centres."""
    if kind == "cells" or not dataset.IsA("vtkPointSet"):
        of_grid = vtkImageDataToPointSet if dataset.IsA("vtkImageData") else vtkRectilinearGridToPointSet
        finder = vtkCellCenters() if kind == "cells" else of_grid()
        finder.SetInputData(dataset)
        finder.Update()
        dataset = finder.GetOutput()
    return vtk_to_numpy(dataset.GetPoints().GetData()).astype(np.float64)


def parse(data: bytes, path: Path) -> Faces:
    """Return the faces in the content of a VTK file; `path` only names it in messages."""
    dataset = _dataset(data, path, _XML_READERS)
    surface = dataset if dataset.IsA("vtkPolyData") else _outer_faces(dataset, path)
    points = vtk_to_numpy((surface if surface.GetNumberOfPoints() else dataset).GetPoints().GetData())
    corners, sizes = _cells(surface.GetPolys(), path)
    strips = _strip_triangles(*_cells(surface.GetStrips(), path))
    with np.errstate(invalid="ignore"):
        vertices = points.astype(np.float64)
    return Faces(
        vertices,
        np.concatenate([corners, strips.ravel()]),
        np.concatenate([sizes, np.full(len(strips), 3)]),
        single_precision=points.dtype == np.float32,
    )


def _reader(data: bytes, path: Path, readers: dict[str, Any]) -> Any:
    """Choose the reader by content. Each is handed bytes, as VTK cannot open every file name."""
    head = decode(data[:_HEAD_BYTES], path, lenient=True)
    if head.lstrip().lower().startswith("# vtk datafile"):
        if not re.search(r"^\s*binary\s*$", head, re.IGNORECASE | re.MULTILINE):
            data = decode(data, path, lenient=True).lstrip().encode() + b"\n"
        reader: Any = vtkDataSetReader()
        reader.ReadAllScalarsOn()
        reader.SetBinaryInputString(data, len(data))
    elif (kind := re.search(r"<VTKFile[^>]*\stype=[\"'](\w+)", head)) and kind[1] in readers:
        if b"</VTKFile>" not in data[-_HEAD_BYTES:].replace(b"\0", b""):
            raise InputError(f"{path}: ends with no </VTKFile>. {CUT_SHORT}")
        reader = readers[kind[1]]()
        reader.SetInputString(data)
    else:
        raise InputError(f"{path}: does not begin as a legacy VTK, PolyData or UnstructuredGrid file. {EXPORT_AGAIN}")
    reader.ReadFromInputStringOn()
    return reader


@contextmanager
def _complaints_refused(path: Path) -> Iterator[None]:
    """Turn what VTK would print into an InputError: it reports damage only so, and returns what it has read."""
    window, verbosity = vtkOutputWindow.GetInstance(), vtkLogger.GetCurrentVerbosityCutoff()
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkOutputWindow.SetInstance(window)
        vtkLogger.SetStderrVerbosity(verbosity)
    if text := complaints.GetOutput():
        text = text.decode(errors="replace") if isinstance(text, bytes) else text
        first = text.strip().partition("\n")[2].partition("\n")[0]  # the line before it names VTK's own source file
        reason = re.sub(r"^vtk\w+ \(\w+\): ", "", first).strip(" .")[:160]
        raise InputError(f"{path}: not a readable VTK file ({reason}). {CUT_SHORT}")


def _outer_faces(dataset: Any, path: Path) -> Any:
    if dataset.IsA("vtkUnstructuredGrid") and dataset.GetNumberOfCells():
        corners, _ = _cells(dataset.GetCells(), path)
        if np.any((corners < 0) | (corners >= dataset.GetNumberOfPoints())):  # VTK would crash on these
            raise InputError(
                f"{path}, cells: a vertex index is out of range; "
                f"the file has {dataset.GetNumberOfPoints():,} vertices. {EXPORT_AGAIN}"
            )
    surface = vtkDataSetSurfaceFilter()
    surface.SetInputData(dataset)
    with _complaints_refused(path):
        surface.Update()
    return surface.GetOutput()


def _cells(cells: Any, path: Path) -> tuple[Ints, Ints]:
    """Return the corners of a vtkCellArray, end to end, and the number in each cell."""
    if not cells.IsValid():
        raise InputError(f"{path}, cells: the offsets do not match the connectivity. {CUT_SHORT}")
    offsets = vtk_to_numpy(cells.GetOffsetsArray()).astype(np.int64)
    return vtk_to_numpy(cells.GetConnectivityArray()).astype(np.int64), np.diff(offsets)


def _strip_triangles(corners: Ints, sizes: Ints) -> Ints:
    """The triangles of strips.

    Each corner from the third on ends one, and every second is turned to keep the winding.
    """
    position = np.arange(len(corners)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    last = np.flatnonzero(position >= 2)
    odd = position[last] % 2
    return np.column_stack([corners[last - 2 + odd], corners[last - 1 - odd], corners[last]])


if __name__ == "__main__":
    sys.exit(main())
