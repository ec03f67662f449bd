"""The command line: thin commands over the API. Each imports what it needs when it runs, so that help is instant."""

import atexit
import gc
import io
import logging
import sys
from importlib import metadata
from typing import Annotated

import typer

from pit3d.cli import calc, check, diff, export, files, profile, run, section, verify, view
from pit3d.runtime.errors import InputError
from pit3d.runtime.processes import tune

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    run.run,
    check.check,
    view.view,
    verify.verify,
    diff.diff,
    export.export,
    profile.profile,
    section.section,
    files.info,
    files.init,
):
    app.command()(command)
app.command(add_help_option=False, context_settings=calc.SETTINGS)(calc.calc)


def _print_version(asked: bool) -> None:
    if asked:
        print("pit3d", metadata.version("pit3d"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Slope stability all round an open pit. Units are m, kPa, kN/m3 and degrees."""


def main() -> None:
    """Exit with 0 when done, 2 for bad input, and 3 for --fail-if-weak."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot take every character
    tune()
    logging.getLogger("distributed.client").disabled = True  # it logs a traceback for what pit3d says in a line
    atexit.register(gc.freeze)  # or Python spends a third of a second freeing what the system frees anyway
    try:
        app(prog_name="pit3d")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Use coarser surfaces, a wider spacing or fewer --workers.", file=sys.stderr)
        sys.exit(2)
