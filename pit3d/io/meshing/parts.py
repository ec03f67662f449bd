"""Choosing among the layers, objects or elements of a file."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from pit3d.io.meshing.faces import Faces
from pit3d.runtime.arrays import Flags
from pit3d.runtime.errors import InputError

KINDS = ("faces", "strings", "points")  # the first that a file has is used
MOST_LISTED = 20
BEYOND = 3.0  # m


def contents(found: Sequence[Faces]) -> list[tuple[str, str, int]]:
    """The name, kind and size of each part; a face counts as its triangles, and a string as its segments."""
    return [
        (name, faces.kind, int(count))
        for faces in found
        for name, count in zip(
            faces.names, np.bincount(faces.parts, (faces.sizes - 2).clip(min=1), len(faces.names)), strict=True
        )
        if count
    ]


def listed(held: Sequence[tuple[str, str, int]]) -> str:
    words = {"faces": "triangles", "strings": "segments", "points": "points"}
    parts = [f"{name!r} ({count:,} {words[kind]})" for name, kind, count in held]
    return ", ".join(parts[:MOST_LISTED]) + f" and {len(parts) - MOST_LISTED:,} more" * (len(parts) > MOST_LISTED)


def choose(found: Sequence[Faces], layers: Sequence[str], path: object) -> Faces:
    """The parts of these names, in any case and with * for any letters; with no names, all."""
    for layer in layers:
        if not any(_matches(name, layer) for name, _, _ in contents(found)):
            raise InputError(f"{path} has no layer {layer!r}. It holds {listed(contents(found))}.")
    for faces in sorted(found, key=lambda faces: KINDS.index(faces.kind)):
        wanted = _wanted(faces, layers)
        if wanted.all() and len(wanted):
            return faces
        if wanted.any():
            numbers = np.flatnonzero(wanted)
            return replace(
                faces,
                corners=faces.corners[np.repeat(wanted, faces.sizes)],
                sizes=faces.sizes[wanted],
                part=faces.parts[wanted],
                face_place=lambda index, place=faces.face_place, numbers=numbers: place(numbers[index]),  # type: ignore[misc]
            )
    return found[0]


def _matches(name: str, layer: str) -> bool:
    return name.casefold() == layer.casefold() or fnmatchcase(name.casefold(), layer.casefold())


def _wanted(faces: Faces, layers: Sequence[str]) -> Flags:
    return np.array([not layers or any(_matches(name, layer) for layer in layers) for name in faces.names])[faces.parts]


def left_out(found: Sequence[Faces], chosen: Faces, layers: Sequence[str]) -> list[tuple[str, str, int]]:
    """Wanted parts of other kinds that go well above or below what was chosen, and so are more than its outline.

    What lies flat on one level, such as a frame or a boundary, is drawing.
    """
    levels, beyond = chosen.vertices[chosen.corners, 2], []
    for faces in (faces for faces in found if faces.kind != chosen.kind):
        wanted = np.repeat(_wanted(faces, layers), faces.sizes)
        z, parts = faces.vertices[faces.corners[wanted], 2], np.repeat(faces.parts, faces.sizes)[wanted]
        outside = (z != 0) & ((z < levels.min() - BEYOND) | (z > levels.max() + BEYOND))
        if outside.sum() > 2 and (np.ptp(z[z != 0]) > BEYOND or layers):
            names = {faces.names[part] for part in np.unique(parts[outside])}
            beyond += [part for part in contents([faces]) if part[0] in names]
    return beyond


def lie_over_one_another(faces: Faces) -> bool:
    """Whether most of one part lies above or below another, as a design does its ground. Tiles do not."""
    if faces.kind != "faces" or len(np.unique(faces.parts)) < 2:
        return False
    import shapely

    corners = faces.vertices[faces.corners[(np.cumsum(faces.sizes) - faces.sizes)[:, None] + np.arange(3)]]
    corners = corners - corners[0, 0]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sloping = abs(normals[:, 2]) > 0.1 * np.linalg.norm(normals, axis=1)
    corners, normals, parts = corners[sloping], normals[sloping], faces.parts[sloping]
    probes = np.arange(len(parts))[:: 1 + len(parts) // 5000]
    centres = corners[probes].mean(axis=1)
    probe, under = shapely.STRtree(shapely.points(centres[:, :2])).query(
        shapely.polygons(corners[..., :2]), "contains"
    )[::-1]
    gaps = np.einsum("ij,ij->i", centres[probe] - corners[under, 0], normals[under]) / normals[under, 2]
    covered = np.unique(probe[(parts[probes[probe]] != parts[under]) & (abs(gaps) > 0.1)])
    areas = abs(normals[probes, 2])
    whole, hidden = (np.bincount(parts[probes[k]], areas[k], len(faces.names)) for k in (slice(None), covered))
    return bool(((hidden > 0.3 * whole) & (hidden > 0.002 * whole.sum())).any())
