"""What several commands take."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pit3d.runtime.errors import InputError

ResultFile = Annotated[Path, typer.Argument(metavar="OUT/results.hdf")]
Layer = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Of a surface: the layer or element to read.")]
Units = Annotated[str | None, typer.Option(help="Of a surface: m, km, cm, mm, ft, us-ft or in.")]
Axes = Annotated[str | None, typer.Option(help="Of a surface: y-up, swapped, or its axes for east, north and up.")]
Offset = Annotated[str | None, typer.Option(metavar="X,Y,Z", help="Metres to add to a surface.")]


def numbers(flag: str, text: str | None) -> list[float] | None:
    try:
        values = None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values or ())):
        raise InputError(f"{flag} {text}: give numbers parted by commas, with a point for decimals.")
    return values


def result_path(given: Path) -> Path:
    return given / "results.hdf" if given.is_dir() else given


def reading(layer: list[str] | None, units: str | None, axes: str | None, offset: str | None) -> dict[str, object]:
    """The options that are given, as a surface's keys."""
    given = {"layer": layer, "units": units, "axes": axes, "offset": numbers("--offset", offset)}
    return {key: value for key, value in given.items() if value}
