"""Tables of numbers as people save them: any separator, decimal commas, a title above the header, empty rows."""

import csv
import io
import math
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

HEADER_WITHIN = 30  # lines
DELIMITERS = ",;\t| "


def for_axes(*patterns: str) -> list[list[str]]:
    return [[pattern.replace("?", axis) for pattern in patterns] for axis in "xyz"]


CENTRES = [
    [*names, *words.split()]
    for names, words in zip(
        for_axes(
            "?", "?c", "?centre", "?center", "centroid?", "centre?", "center?", "?centroid", "?world", "mid?", "?p"
        ),
        ("east easting e восток", "north northing n север", "rl elev elevation level height h отметка"),
        strict=True,
    )
]


class Layout(NamedTuple):
    line: int  # of the header, from 0
    delimiter: str
    header: list[str]


def column_key(name: str) -> str:
    """A column's name without its case, spaces, punctuation or unit."""
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", name).casefold()


def find_columns(header: Sequence[str], choices: Sequence[Sequence[str]]) -> list[int] | None:
    """For each list of names, the column of the first that is there; None unless each has one."""
    keys = [column_key(name) for name in header]
    found = [next((keys.index(column_key(n)) for n in names if column_key(n) in keys), -1) for names in choices]
    return None if -1 in found else found


def fields_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [field.strip() for field in next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter), [])]


def find_layout(text: str, choices: Sequence[Sequence[str]]) -> tuple[Layout, list[int]] | None:
    """The first line that has a column for each of `choices`, and those columns."""
    for number, line in enumerate(re.split(r"\r*\n|\r", text[:100_000])[:HEADER_WITHIN]):
        for delimiter in DELIMITERS:
            header = fields_of(line.removeprefix("#"), delimiter)
            if columns := find_columns(header, choices):
                return Layout(number, delimiter, header), columns
    return None


def read_numbers(
    path: Path,
    text: str,
    layout: Layout,
    numeric: list[int],
    coded: Sequence[int] = (),
    codes: dict[str, int] | None = None,
    are_sizes: bool = True,
) -> Floats:
    """Three coordinates, then any sizes, then the number that any coded column's text gets in `codes`.

    Unless they `are_sizes`, the values after the coordinates may be anything, NaN too.
    """
    line, delimiter, _ = layout
    body = text.split("\n", line + 1)[-1] if text.count("\n") > line else ""
    empty = re.compile(rf"(?m)^[ \t{delimiter}\"]+$")
    body = empty.sub("", body) if empty.search(body) else body
    body = body if delimiter == "," else body.replace(",", ".")  # a decimal comma
    known = {} if codes is None else codes
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.loadtxt(
                io.StringIO(body),
                delimiter=None if delimiter == " " else delimiter,
                quotechar='"',
                comments=None,
                usecols=[*numeric, *coded],
                converters={column: lambda code: known.setdefault(code, len(known)) for column in coded},
                ndmin=2,
            )
    except ValueError:
        raise InputError(_first_fault(path, body, layout, numeric, coded, are_sizes)) from None
    if not len(values):
        raise InputError(f"{path} has a header but no rows. Export it again.")
    checked = values if are_sizes else values[:, :3]
    if not np.isfinite(checked).all() or (checked[:, 3 : len(numeric)] <= 0).any():
        raise InputError(_first_fault(path, body, layout, numeric, coded, are_sizes))
    return values


def _first_fault(
    path: Path, body: str, layout: Layout, numeric: list[int], coded: Sequence[int], are_sizes: bool
) -> str:
    for number, row in enumerate(body.split("\n"), layout.line + 2):
        fields = fields_of(row, layout.delimiter)
        if fields and len(fields) <= max(*numeric, *coded):
            return f"{path}, line {number}: {len(fields)} fields, where the header has {len(layout.header)}. Mend it."
        for place, column in enumerate(numeric if fields else ()):
            try:
                value = float(fields[column]) if fields[column].isascii() else math.nan
            except ValueError:
                value = math.nan
            is_size = are_sizes and place >= 3
            if not math.isfinite(value) or (is_size and value <= 0):
                wanted = "a size above 0" if is_size else "a number"
                return f"{path}, line {number}: {layout.header[column]} is {fields[column]!r}, not {wanted}. Mend it."
    return f"{path}: its rows cannot be read as a table. Save it again as CSV."
