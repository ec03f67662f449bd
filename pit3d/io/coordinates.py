"""Coordinates that are not metres east, north and up: converting them, and noticing them."""

import re
from dataclasses import replace

import numpy as np

from pit3d.io.mesh import Mesh
from pit3d.io.meshing.faces import IN_DEGREES, Faces
from pit3d.io.source import METRES, Coordinates, Source
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

HIGHEST_RELIEF = 3000.0  # m
ROUNDING_TOLERANCE = 0.01  # m
UNIT_NAMES = {
    "km": "kilometres",
    "cm": "centimetres",
    "mm": "millimetres",
    "ft": "feet",
    "us-ft": "US survey feet",
    "in": "inches",
}


def converted(faces: Faces, source: Source, name: str) -> Faces:
    """The faces in metres east, north and up.

    Units that the project gives take the place of any that the file states.
    """
    plan, level = (source.units,) * 2 if source.units else faces.units
    warnings = [
        Message(
            "{file} says that it is in {unit}, and was converted to metres.", file=name, unit=Message(UNIT_NAMES[unit])
        )
        for unit in dict.fromkeys((plan, level))
        if unit != "m" and not source.units
    ]
    if source.units and faces.units[0] not in ("m", source.units):
        warnings.append(
            Message(
                "{file} says that it is in {unit}, but is read in {asked}, as asked.",
                file=name,
                unit=Message(UNIT_NAMES[faces.units[0]]),
                asked=source.units,
            )
        )
    largest = float(abs(faces.vertices[faces.corners]).max()) if faces.single_precision else 0.0
    if (rounding := float(np.spacing(np.float32(largest))) / 2 * METRES[plan]) > ROUNDING_TOLERANCE:
        warnings.append(
            Message(
                "{file} stores coordinates in single precision (float32), which at this size moves them by up to "
                "{rounding:.2g} m and can change face angles; export it as OBJ or DXF, or about a local origin.",
                file=name,
                rounding=rounding,
            )
        )
    vertices = in_metres(faces.vertices, source, (plan, level))
    return replace(faces, vertices=vertices, warnings=(*faces.warnings, *warnings))


def in_metres(points: Floats, given: Coordinates, units: tuple[str, str] | None = None) -> Floats:
    """Points (n, 3) in metres east, north and up. `units` are those in plan and in level, if not the `given` ones."""
    plan, level = units or (given.units or "m",) * 2
    if given.axes:
        axes = re.findall("-?[xyz]", given.axes)
        points = points[:, ["xyz".index(axis[-1]) for axis in axes]] * [-1 if "-" in axis else 1 for axis in axes]
    if (plan, level) != ("m", "m") or given.offset:
        points = points * (METRES[plan], METRES[plan], METRES[level]) + (given.offset or 0.0)
    return points


def check_not_degrees(faces: Faces, source: Source) -> None:
    points = faces.vertices[faces.corners]
    across, relief = np.ptp(points[:, :2], axis=0).max(), np.ptp(points[:, 2])
    if not source.units and abs(points[:, :2]).max() <= 360 and 0 < across < 2 and relief > 20 * across:
        raise InputError(f"{source}: {IN_DEGREES}")


def faults(mesh: Mesh, normals: Floats, source: Source, is_ground: bool) -> list[str]:
    """What must be settled by an option before the mesh is used. A seam or an ore body may have any shape."""
    found, size = [], np.ptp(mesh.bounds, axis=0)
    if not source.axes and is_ground and _is_y_up(normals, size, mesh.is_closed):
        found.append(
            f'{source} seems to have y up. If it has, give it axes = "y-up" (--axes y-up); if not, axes = "xyz".'
        )
    elif not source.units and is_ground and size[2] > HIGHEST_RELIEF:
        found.append(
            f"{source} is {size[2]:,.0f} high, as if it were in millimetres or centimetres, or had stray points. "
            'Give it units = "mm" (--units mm), or units = "m" if it is right.'
        )
    return found


def _is_y_up(normals: Floats, size: Floats, is_closed: bool) -> bool:
    """Whether a mesh seems to have y upward, and not z.

    It is thinner in y than in z, and either shows only one side when seen along y, or has its flat parts facing y.
    """
    areas = np.linalg.norm(normals, axis=1)
    _, facing_y, facing_z = areas @ (abs(normals) > 0.998 * areas[:, None]) / areas.sum()
    _, along_y, along_z = abs(normals.sum(axis=0)) / abs(normals).sum(axis=0).clip(min=1e-12)
    one_sided = not is_closed and along_y > 0.9 and along_z < 0.5
    return bool(size[1] < size[2] and (one_sided or (facing_y > 0.15 and facing_z < 0.02 and along_z < 0.9)))


def doubts(mesh: Mesh, source: Source) -> list[str]:
    x, y, _ = mesh.bounds.mean(axis=0)
    if not source.axes and 1e6 < x < 1e7 and 1.5e5 < y < 8.5e5:
        return [
            Message(
                "{file} has x in the millions and y in the hundreds of thousands, as if easting and northing were "
                'swapped. If they are, every bearing is mirrored: give it axes = "swapped". If not, axes = '
                '"xyz".',
                file=source.name,
            )
        ]
    return []


def mismatch(bounds: Floats, other: Floats) -> str:
    """A sentence on what would put one surface's bounds over another's, if any usual slip would; else nothing."""
    slips = {"easting and northing swapped": np.array([[0, 1], [1, 0]])}
    slips |= {f"one of them in {UNIT_NAMES[unit]}": np.eye(2) * METRES[unit] for unit in ("ft", "mm", "cm")}
    for slip, matrix in slips.items():
        for a, b in ((bounds[:, :2] @ matrix, other[:, :2]), (other[:, :2] @ matrix, bounds[:, :2])):
            if (np.maximum(a[0], b[0]) < np.minimum(a[1], b[1])).all():
                return f" They would fit with {slip}: see the options `axes` and `units`."
    return ""
