"""VTK's legacy and XML files, read in a child process because a damaged one can crash or hang the library."""

import io
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from pit3d.io.meshing.faces import CUT_SHORT, Faces
from pit3d.io.text import read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

REFUSED = 2  # the worker's exit status when its output is a message for the user

_SECONDS_TO_START = 60
_BYTES_PER_SECOND = 1e6  # far below any real reading speed


def read(path: Path) -> Faces:
    """Read polygons, strips, and the outer faces of volume cells and grids; data arrays are ignored."""
    arrays = _from_worker(path, "faces")
    return Faces(arrays["vertices"], arrays["corners"], arrays["sizes"], bool(arrays["single_precision"]))


def read_arrays(path: Path) -> dict[str, tuple[Floats, Floats]]:
    """Each array of single numbers by its name: the points or the cells' centres (n, 3), and its values there."""
    arrays = _from_worker(path, "arrays")
    places = {kind: arrays[kind] for kind in ("points", "cells") if kind in arrays}
    return {str(name): (places[kind], arrays[f"values{k}"]) for k, (name, kind) in enumerate(arrays["names"])}


def _from_worker(path: Path, wanted: str) -> Any:
    data = read_bytes(path)
    try:
        worker = subprocess.run(
            [sys.executable, "-m", "pit3d.io.formats.vtk_worker", str(path), wanted],
            input=data,
            capture_output=True,
            cwd=Path(__file__).parents[3],  # so that this copy of pit3d is imported, and nothing in the user's folder
            timeout=_SECONDS_TO_START + len(data) / _BYTES_PER_SECOND,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: the VTK library did not finish reading it. {CUT_SHORT}") from None
    if worker.returncode == REFUSED:
        raise InputError(worker.stdout.decode(errors="replace"))
    if worker.returncode:
        reason = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {worker.returncode}"
        raise InputError(
            f"{path}: the VTK library failed on it ({reason[:160]}). Export it again, or in another format such as OBJ."
        )
    return np.load(io.BytesIO(worker.stdout))
