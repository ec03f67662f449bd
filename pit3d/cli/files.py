"""`pit3d info` and `init`."""

import json
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from pit3d.cli.arguments import Axes, Layer, Offset, Units, reading
from pit3d.runtime.errors import InputError, writing


def info(
    file: Annotated[Path, typer.Argument(metavar="SURFACE|results.hdf")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    layer: Layer = None,
    units: Units = None,
    axes: Axes = None,
    offset: Offset = None,
) -> None:
    """Describe a surface, or repeat the summary of a run."""
    if file.suffix.lower() == ".hdf":
        _describe_results(file, as_json)
        return
    from pit3d.io.schema import validated
    from pit3d.io.source import Source
    from pit3d.io.surfaces import read_surface

    mesh = read_surface(validated(Source, {"path": file, **reading(layer, units, axes, offset)}, "command line"))
    if as_json:
        described = {
            "triangles": len(mesh.triangles),
            "vertices": len(mesh.vertices),
            "bounds": mesh.bounds.tolist(),
            "closed": mesh.is_closed,
            "made_from": mesh.made_from,
            "layers": [dict(zip(("name", "kind", "count"), part, strict=True)) for part in mesh.contents],
        }
        print(json.dumps(described | {"repairs": mesh.repairs, "warnings": mesh.warnings}))
        return
    from pit3d.cli.console import describe_mesh

    print(describe_mesh(str(file), mesh))
    for warning in mesh.warnings:
        print(f"Warning: {warning}")


def _describe_results(file: Path, as_json: bool) -> None:
    from pit3d.cli.console import print_opinions, print_summary
    from pit3d.results.store import read_results

    results = read_results(file)
    if not as_json:
        print_summary(results)
        print_opinions(results, dict.fromkeys(results.tables.get("opinions", {}).get("slide", ())))
        return
    statuses = results.tables["rows"]["status"].tolist()
    summary = {
        "triangles": len(results.triangles),
        "bounds": [results.points.min(axis=0).tolist(), results.points.max(axis=0).tolist()],
        "sections": len(results.tables["sections"]["section"]),
        "sectors": len(results.tables["sectors"]["sector"]),
        "rows": {status: statuses.count(status) for status in ("ok", "weak", "unsolved")},
    }
    print(json.dumps(summary | {name: getattr(results, name) for name in ("coverage", "assumptions", "warnings")}))


def init(file: Annotated[Path, typer.Argument(metavar="[PROJECT.toml]")] = Path("project.toml")) -> None:
    """Write a commented project file to start from."""
    file = file if file.suffix.lower() == ".toml" else file / "project.toml"
    if file.exists():
        raise InputError(f"{file} exists already. Give another name, or remove it first.")
    with writing(file) as draft:
        draft.write_bytes(resources.files("pit3d.cli").joinpath("template.toml").read_bytes())
    print(f"Wrote {file}. Put in your surfaces and strengths, then: pit3d run {file} -o out")
