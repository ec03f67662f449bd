"""The files that a site is read from."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pit3d.io.mesh import Mesh
from pit3d.io.source import Coordinates, Source
from pit3d.io.surfaces import read_surface

Placed = TypeVar("Placed", bound=Coordinates)


@dataclass(frozen=True)
class InputFile:
    role: str
    path: str
    sha256: str
    count: int  # of triangles or blocks
    repairs: str


class Files:
    """Reads each of a project's surfaces once, and keeps a record of them."""

    def __init__(self, defaults: Coordinates) -> None:
        self.coordinates = defaults
        self.inputs: list[InputFile] = []
        self.meshes: dict[tuple[str, Source], Mesh] = {}
        self.warnings: list[str] = []  # about those that are no surfaces
        self.readings: list[str] = []  # what their columns were taken for

    def with_defaults(self, given: Placed) -> Placed:
        """With the project's units, axes and offset, where it has none of its own."""
        defaults = self.coordinates.model_dump(exclude_none=True)
        return given.model_copy(update={key: value for key, value in defaults.items() if getattr(given, key) is None})

    def record(self, role: str, path: Path, count: int, repairs: str = "") -> None:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        self.inputs.append(InputFile(role, str(path.resolve()), digest, count, repairs))

    def read(self, role: str, source: Source) -> Mesh:
        if (role, source) not in self.meshes:
            mesh = self.meshes[role, source] = read_surface(self.with_defaults(source), role)
            self.record(role, mesh.files[0], len(mesh.triangles), mesh.repaired)
            for path in mesh.files[1:]:
                self.record(role, path, 0)
        return self.meshes[role, source]
