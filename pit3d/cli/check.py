"""`pit3d check`."""

from pathlib import Path
from typing import Annotated

import typer

from pit3d.runtime.errors import InputError, writing


def check(
    file: Annotated[Path, typer.Argument(metavar="PROJECT.toml")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FILE.png", help="[default: layout.png beside the project]")
    ] = None,
) -> None:
    """Read everything, list every problem, and draw the sections, without solving them."""
    from pit3d.cli.console import announce_compilation, describe_mesh
    from pit3d.planning.check import check

    with announce_compilation():
        found = check(file)
    for (role, source), mesh in found.files.meshes.items():
        print(f"{role}: {describe_mesh(source.name, mesh)}")
    for warning in found.warnings:
        print(f"Warning: {warning}")
    if found.site and found.survey and found.sections:
        from pit3d.output.view.layout import draw_layout

        out = out or file.parent
        out = out if out.suffix.lower() == ".png" else out / "layout.png"
        with found.noting(), writing(out) as draft:
            draw_layout(found.survey, found.sections, draft)
        print(f"{len(found.sections)} sections, drawn in {out}.")
    if found.errors:
        raise InputError(f"{len(found.errors)} problem(s):\n" + "\n".join(f"- {error}" for error in found.errors))
    print(f"No errors. To solve it: pit3d run {file} -o out")
