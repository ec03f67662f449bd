"""Reading a surface, whatever its format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pit3d.io import coordinates
from pit3d.io.formats import read_file
from pit3d.io.mesh import Mesh
from pit3d.io.meshing.faces import Faces, build_mesh, check_faces, joined
from pit3d.io.meshing.grids import stitched
from pit3d.io.meshing.parts import choose, contents, left_out, lie_over_one_another, listed
from pit3d.io.meshing.topology import topology
from pit3d.io.source import Source
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

GROUND = ("pit", "topography", "dump")
LEAST_OVERHANG = 25.0  # m²


def read_surface(source: Source | Path, role: str | None = None) -> Mesh:
    """One clean mesh, in metres east, north and up. Raises InputError for a file that cannot be read in full.

    With a `role` in a project, what is ambiguous or looks misread is refused too. With none, it is only warned of.
    """
    source = source if isinstance(source, Source) else Source(path=(source,))
    files = [read_file(path) for path in source.path]
    tiles = [choose(found, source.layer, path) for found, path in zip(files, source.path, strict=True)]
    for tile, path in zip(tiles, source.path, strict=True):
        check_faces(tile, path)
    if len({tile.kind for tile in tiles}) > 1:
        raise InputError(f"{source}: its tiles hold {' and '.join({tile.kind for tile in tiles})}. Give one kind.")
    faces = joined([coordinates.converted(t, source, p.name) for t, p in zip(tiles, source.path, strict=True)], source)
    if len(tiles) > 1 and all(tile.is_grid for tile in tiles):
        faces = stitched(faces)
    coordinates.check_not_degrees(faces, source)
    made_from, given = faces.kind, faces
    if made_from != "faces":
        from pit3d.io.meshing.delaunay import through_points, through_strings

        points = replace(faces, vertices=faces.vertices[faces.corners])
        faces = (
            through_strings(faces, source.name, bool(source.layer))
            if made_from == "strings"
            else through_points(points, source.name)
        )
    mesh = build_mesh(faces, source, whole=not source.layer)
    shape = topology(mesh)
    faults = coordinates.faults(mesh, shape.normals, source, role is None or role in GROUND)
    if not source.layer and len(tiles) == 1 and _is_ambiguous(given, mesh, shape.counts["pieces"]):
        faults.append(
            f"{source} holds several surfaces: {listed(contents(files[0]))}. "
            'Choose one with layer = "NAME" (--layer NAME), or all with "*".'
        )
    for found, tile, path in zip(files, tiles, source.path, strict=True):
        if others := left_out(found, tile, source.layer):
            faults.append(
                f"{path}: only its {tile.kind} can be read at once, but {listed(others)} reach beyond them. "
                "Choose layers of one kind with `layer` (--layer), or join them in one surface."
            )
    if faults and role:
        raise InputError("\n".join(faults))

    warnings = [*faults, *coordinates.doubts(mesh, source)]
    if role in GROUND and shape.overhang > max(LEAST_OVERHANG, 0.002 * np.linalg.norm(shape.normals, axis=1).sum()):
        warnings.append(
            Message(
                "{file} overhangs over {area:,.0f} m². Sections are cut with upright faces there, so the fall of "
                "an overhang is not analysed.",
                file=source.name,
                area=shape.overhang,
            )
        )
    mesh = replace(
        mesh,
        warnings=(*mesh.warnings, *warnings),
        repairs={what: count for what, count in (mesh.repairs | shape.counts).items() if count},
        made_from=made_from,
        contents=tuple(part for found in files for part in contents(found)),
        files=tuple(dict.fromkeys([*source.path, *(path for tile in tiles for path in tile.companions)])),
    )
    may_be_shell = source.steps or (source.steps is None and role == "pit" and "vertical faces" in mesh.repairs)
    return _without_steps(mesh, source, role != "dump" and role != "topography") if may_be_shell else mesh


def _is_ambiguous(faces: Faces, mesh: Mesh, pieces: int) -> bool:
    """Parts that join up are tiles of one surface, and solids on several layers are the lifts of one dump."""
    parts = len(np.unique(faces.parts))
    if faces.are_surfaces and parts > 1 and (faces.kind != "faces" or pieces >= parts):
        return True
    return not mesh.is_closed and lie_over_one_another(faces)


def _without_steps(mesh: Mesh, source: Source, is_pit: bool) -> Mesh:
    from pit3d.io.meshing.steps import smoothed_shell

    shell = smoothed_shell(mesh, source.path[0], is_pit, told=bool(source.steps))
    if shell is None:
        if source.steps:
            raise InputError(f"{source} has steps = true, but is not made of the faces of blocks. Remove that.")
        hint = Message(
            "{file} has only upright and level faces, which are analysed as they are. If it is an optimiser's "
            "shell, give it steps = true.",
            file=source.name,
        )
        is_blocky = len(np.unique(mesh.vertices[:, 2])) > 2 and smoothed_shell(mesh, source.path[0], is_pit, told=True)
        return replace(mesh, warnings=(*mesh.warnings, hint)) if is_blocky else mesh
    smooth, (width, length) = build_mesh(shell[0], source), shell[1]
    warning = Message(
        "{file} is taken as an optimiser's shell of {width:.3g} by {length:.3g} m blocks. It is analysed "
        "as the slope through their middles, with no benches. If its steps are real, give it steps = "
        "false.",
        file=source.name,
        width=width,
        length=length,
    )
    return replace(
        mesh,
        vertices=smooth.vertices,
        triangles=smooth.triangles,
        warnings=(*mesh.warnings, warning),
        made_from="steps",
    )
