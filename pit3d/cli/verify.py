"""`pit3d verify`."""

import json
from typing import Annotated

import typer

from pit3d.cli.arguments import ResultFile, result_path

Names = list[str] | None


def verify(
    file: ResultFile,
    sector: Annotated[Names, typer.Option(metavar="ID", help="Its number or name; may be repeated.")] = None,
    section: Annotated[Names, typer.Option(metavar="ID", help="The same, for a section.")] = None,
    worst: Annotated[int, typer.Option(min=1, help="How many sectors, if none is named.")] = 3,
    scale: Annotated[str | None, typer.Option(help="bench, interramp or overall. [default: the worst]")] = None,
    scenario: Annotated[str | None, typer.Option(help="[default: the worst]")] = None,
    method: Annotated[Names, typer.Option(help="columns, fe_ssr, variational or bounds. [default: all]")] = None,
    spheres: Annotated[bool, typer.Option("--spheres", help="Limit the columns to spheres.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Check weak sectors by 3D columns, finite elements and the variational method."""
    from pit3d.cli.console import announce_compilation, print_opinions, progress_bar
    from pit3d.cross_check import CHECKS, verified
    from pit3d.io.table import json_ready, records, where

    with announce_compilation(), progress_bar() as progress:
        asked = sector or (), section or (), scale, scenario, worst, method or CHECKS, spheres
        results, slides = verified(file, *asked, progress)
    if as_json:
        rows = (row for slide in slides for row in records(where(results.tables["opinions"], slide=slide)))
        print(json.dumps({"opinions": list(map(json_ready, rows))}))
        return
    print_opinions(results, slides)
    path = result_path(file)
    print(f"\nStored in {path}; the pictures are in its report. To see the slides in 3D: pit3d view {path} --slides")
