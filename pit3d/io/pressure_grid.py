"""Pore pressures or heads at points, as groundwater models export them. Which a file holds is never guessed."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pit3d.io.coordinates import in_metres
from pit3d.io.delimited import CENTRES, column_key, find_layout, read_numbers
from pit3d.io.formats import vtk
from pit3d.io.schema import File
from pit3d.io.source import METRES, Coordinates
from pit3d.io.text import read_text
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

Quantity = Literal["total_head", "pressure_head", "pressure"]
HEADINGS: dict[Quantity, str] = {  # of two that a file holds, the earlier is read
    "total_head": "total head|hydraulic head|piezometric head|piezometric level|полный напор|напор",
    "pressure_head": "pressure head|pore pressure head|water pressure head|высота давления",
    "pressure": "pore pressure|pore water pressure|water pressure|pressure|pwp|поровое давление|давление",
}
KILOPASCALS = {"kpa": 1.0, "pa": 1e-3, "mpa": 1e3, "kn/m2": 1.0, "bar": 100.0, "psi": 6.894757, "psf": 0.04788026}
OTHER_NAMES = {
    "кпа": "kpa",
    "па": "pa",
    "мпа": "mpa",
    "м": "m",
    "feet": "ft",
    "masl": "m",
    "mrl": "m",
    "kn/m²": "kn/m2",
}
KPA_A_METRE = 9.81
VTK_SUFFIXES = (".vtk", ".vtu", ".vtp", ".vti", ".vtr", ".vts")
NO_DATA, HUGE = (-888.0, -999.0, -999.99, -9999.0, -99999.0, 9999.0, 99999.0), 1e20  # as models mark a dry cell


class Grid(Coordinates):
    """A file of them, and how to read it."""

    file: File
    column: str | None = None
    quantity: Quantity | None = None
    unit: Literal["m", "ft", "kPa", "Pa", "MPa", "bar", "psi", "psf"] | None = None  # of the values

    @staticmethod
    def from_name(value: object) -> object:
        return {"file": value} if isinstance(value, str | Path) else value


class HeadPoints(NamedTuple):
    points: Floats  # (n, 3) in m
    heads: Floats  # total, in m
    reading: Message  # which column was taken for what
    dropped: int  # points that have no value


def read_heads(grid: Grid) -> HeadPoints:
    if grid.file.suffix.lower() in VTK_SUFFIXES:
        arrays = vtk.read_arrays(grid.file)
        heading = _chosen(grid, list(arrays))
        points, values = arrays[heading]
    else:
        text = read_text(grid.file)
        if not (found := find_layout(text, CENTRES)):
            raise InputError(f"{grid.file}: no header with the columns x, y and z near the top. Add one.")
        layout, axes = found
        heading = _chosen(grid, [name for k, name in enumerate(layout.header) if name and k not in axes])
        table = read_numbers(grid.file, text, layout, [*axes, layout.header.index(heading)], are_sizes=False)
        points, values = table[:, :3], table[:, 3]
    has_value = (abs(values) < HUGE) & ~np.isin(values.round(2), NO_DATA)
    if not has_value.any():
        raise InputError(f"{grid.file}: no point has a value of {heading!r}. Export it again.")
    points, values = in_metres(points[has_value], grid), values[has_value]
    quantity, unit = _meaning(grid, heading)
    heads = values * (KILOPASCALS[unit] / KPA_A_METRE if quantity == "pressure" else METRES[unit])
    heads += (grid.offset or (0.0, 0.0, 0.0))[2] if quantity == "total_head" else points[:, 2]
    reading = Message(
        "The column {column} of {file} is read as {quantity}, in {unit}.",
        column=heading,
        file=grid.file.name,
        quantity=Message(quantity.replace("_", " ")),
        unit=unit.replace("mpa", "MPa").replace("pa", "Pa"),
    )
    return HeadPoints(points, heads, reading, int(np.count_nonzero(~has_value)))


def _parts(heading: str) -> tuple[Quantity | None, str]:
    """What a heading says that it holds, and the unit that it states."""
    stated = re.search(r"[(\[]\s*(.*?)\s*[)\]]", heading) or re.search(r"[\s_,]([^\s_,]+)$", heading)
    unit = stated[1].casefold().replace(" ", "") if stated else ""
    unit = OTHER_NAMES.get(unit, unit)
    if stated and (unit in KILOPASCALS or unit in METRES):
        heading = heading[: stated.start()] + heading[stated.end() :]
    elif not re.search(r"[(\[]", heading):
        unit = ""
    named = (
        quantity for quantity, names in HEADINGS.items() if column_key(heading) in map(column_key, names.split("|"))
    )
    return next(named, None), unit


def _chosen(grid: Grid, headings: Sequence[str]) -> str:
    """The heading of the column to read."""
    if grid.column:
        found = [own for own in headings if own.strip().casefold() == grid.column.strip().casefold()]
        found = found or [own for own in headings if column_key(own) == column_key(grid.column)]
    else:
        each = (
            [own for own in headings if _parts(own)[0] == kind] for kind in HEADINGS if grid.quantity in (None, kind)
        )
        found = next(filter(None, each), list(headings) if len(headings) == 1 else [])
    if len(found) != 1:
        fault = "more than one column could be meant" if found else "it is not clear which column holds the water"
        raise InputError(
            f"{grid.file}: {fault}. It has {', '.join(map(repr, found or headings)) or 'only coordinates'}. "
            'Name one, as grid = { file = "…", column = "…", quantity = "total_head", unit = "m" }.'
        )
    return found[0]


def _meaning(grid: Grid, heading: str) -> tuple[Quantity, str]:
    """The quantity and its unit. What the project says comes first; a head with no unit has that of the coordinates."""
    quantity, unit = _parts(heading)
    unit = grid.unit.lower() if grid.unit else unit
    quantity = grid.quantity or quantity or ("pressure" if unit in KILOPASCALS else None)
    if quantity is None:
        raise InputError(
            f"{grid.file}: {heading!r} may be a total head, a pressure head or a pressure. Say which, as "
            'grid = { file = "…", quantity = "total_head" }, or "pressure_head", or "pressure" with a unit.'
        )
    unit = unit or ("" if quantity == "pressure" else grid.units or "m")
    if unit not in (KILOPASCALS if quantity == "pressure" else METRES):
        example = "kPa" if quantity == "pressure" else "m"
        raise InputError(
            f"{grid.file}: {heading!r} is a {quantity.replace('_', ' ')}, but its unit is {unit or 'not stated'}. "
            f'Say what it is, as grid = {{ file = "…", quantity = "{quantity}", unit = "{example}" }}.'
        )
    return quantity, unit
