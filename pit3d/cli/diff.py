"""`pit3d diff`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from pit3d.cli.arguments import result_path
from pit3d.runtime.errors import replacing


def diff(
    old_file: Annotated[Path, typer.Argument(metavar="OLD/results.hdf")],
    new_file: Annotated[Path, typer.Argument(metavar="NEW/results.hdf")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The folder for diff.csv and diff.png. [default: NEW]")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    window: Annotated[bool, typer.Option("--window", help="Show the change in a 3D window too.")] = False,
) -> None:
    """Compare two runs by position: which sectors are newly weak, mended or unchanged."""
    from pit3d.cli.console import print_table
    from pit3d.io.csv_table import write_csv
    from pit3d.io.table import json_ready, records
    from pit3d.output.view.change import by_change, summary
    from pit3d.output.view.render import Renderer, open_window
    from pit3d.planning.compare import compare
    from pit3d.results.store import ENOUGH_COVERAGE, read_results
    from pit3d.runtime.numbers import figure, floored, percent

    with Renderer() as renderer:
        old, new = read_results(old_file), read_results(new_file)
        comparison, folder = compare(old, new), out or result_path(new_file).parent
        colouring, rows = by_change(new, comparison), records(comparison.sectors)
        with replacing(folder / "diff.csv", folder / "diff.png") as staging:
            renderer.start(new, colouring, staging / "diff.png")
            write_csv(staging / "diff.csv", comparison.sectors)
            if warning := renderer.finish(colouring):
                print(f"Warning: {warning}", file=sys.stderr)
    if (coverage := min(old.coverage, new.coverage)) < ENOUGH_COVERAGE:
        print(f"Warning: in one run only {percent(coverage)} of the wall has a factor to compare.", file=sys.stderr)
    if as_json:
        print(json.dumps({"sectors": list(map(json_ready, rows)), "changed_inputs": comparison.inputs}))
    else:
        print(f"What differs: {', '.join(comparison.inputs) or 'nothing in the inputs'}.")
        table = [
            {
                **{name: row[name] for name in ("change", "name", "scale")},
                **{f"{age} n": floored(row[f"{age}_n"]) for age in ("old", "new")},
                "needs": floored(row["required"]),
                **{f"{age} t at risk": figure(row[f"{age}_tonnes"]) for age in ("old", "new")},
            }
            for row in rows
        ]
        print_table(summary(comparison), table) if table else print(summary(comparison))
        print(f"\nWrote {folder / 'diff.csv'} and {folder / 'diff.png'}.")
    if window:
        open_window(new, colouring)
