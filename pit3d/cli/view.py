"""`pit3d view`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pit3d.cli.arguments import ResultFile
from pit3d.runtime.errors import InputError, writing

FIELD_HELP = (
    "margin (what the verdict is on), n, n_curved or n_avg_w; or a field of one of the run's optional analyses."
)


def view(
    file: ResultFile,
    field: Annotated[str, typer.Option(help=FIELD_HELP)] = "margin",
    scale: Annotated[str | None, typer.Option(help="bench, interramp or overall. [default: the worst]")] = None,
    scenario: Annotated[str | None, typer.Option(help="[default: the worst]")] = None,
    section: Annotated[str | None, typer.Option(metavar="ID", help="Start with this section open.")] = None,
    slides: Annotated[bool, typer.Option("--slides", help="Show the slip surfaces through the ground.")] = False,
    screenshot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Save a picture; open no window.")] = None,
) -> None:
    """Show the wall in 3D, coloured by its factor over the required one. Click it to see that section."""
    from pit3d.output.view import style
    from pit3d.output.view.render import Renderer, open_window
    from pit3d.results.case import worst_slide
    from pit3d.results.store import read_results

    results = read_results(file)
    choice = style.checked(results, style.Choice(field, scale, scenario))
    if section is not None:
        worst_slide(results, section, scale, scenario)
    shown = choice._asdict() | {"section": section, "slides": slides}
    if screenshot is None:
        open_window(results, shown)
        return
    if screenshot.suffix.lower() != ".png":
        raise InputError(f"--screenshot {screenshot}: give a file name that ends in .png.")
    with writing(screenshot) as draft, Renderer() as renderer:
        renderer.start(results, shown, draft)
        if warning := renderer.finish(style.by_factor(results, choice)):
            print(f"Warning: {warning}", file=sys.stderr)
