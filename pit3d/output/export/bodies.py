"""The bodies that slide on structures, as closed meshes for CAD and for a scheduler's exclusion zones."""

from pathlib import Path

import numpy as np

from pit3d.io.table import records
from pit3d.output.view.sliding import mesh_of
from pit3d.results.store import Results
from pit3d.runtime.errors import InputError

SUFFIXES = (".obj", ".stl", ".dxf")  # the usual binary formats round a UTM northing to half a metre


def write_bodies(path: Path, results: Results, wanted: str) -> int:
    """Write the bodies, each under its own name, and return their number. `wanted` is weak, all, or their numbers."""
    import trimesh

    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"--format bodies writes {', '.join(SUFFIXES)}. Give -o a name that ends in one of those.")
    meshes = {
        f"body_{number}": trimesh.Trimesh(
            *mesh_of(results.tables, number), metadata={"name": f"body_{number}"}, process=False
        )
        for number in _chosen(results, wanted)
    }
    if path.suffix.lower() == ".dxf":
        from ezdxf.filemanagement import new

        drawing = new("R2000", units=6)
        for name, mesh in meshes.items():
            drawing.layers.add(name)
            for corners in mesh.triangles.tolist():
                drawing.modelspace().add_3dface(corners, dxfattribs={"layer": name})
        drawing.saveas(path)
    elif path.suffix.lower() == ".stl":
        path.write_text("".join(trimesh.exchange.stl.export_stl_ascii(mesh) for mesh in meshes.values()), "ascii")
    else:
        scene = trimesh.Scene(list(meshes.values()))
        path.write_text(trimesh.exchange.obj.export_obj(scene, include_color=False, header=""), "ascii")
    return len(meshes)


def _chosen(results: Results, wanted: str) -> list[int]:
    rows = [row for row in records(results.tables.get("sliding_bodies", {})) if np.isfinite(row["volume"])]
    numbers = [row["body"] for row in rows]
    if not numbers:
        raise InputError("The run has no body in three dimensions. Its weak ground is in --format dxf or geojson.")
    if wanted == "all":
        return numbers
    if wanted == "weak":
        if weak := [row["body"] for row in rows if row["status"] != "ok"]:
            return weak
        raise InputError(f"None of the run's {len(numbers)} bodies is weak. To write them anyway, give --bodies all.")
    given = [part.strip() for part in wanted.split(",")]
    if not set(given) <= set(map(str, numbers)):
        raise InputError(f"--bodies {wanted}: give weak, all, or numbers from bodies.csv, up to {max(numbers)}.")
    return list(dict.fromkeys(map(int, given)))
