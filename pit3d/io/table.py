"""A table is a dict of arrays of one length. These read and make one."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = dict[str, NDArray[Any]]
Record = dict[str, Any]


def take(table: Table, rows: NDArray[Any] | slice) -> Table:
    return {name: values[rows] for name, values in table.items()}


def where(table: Table, **equal: object) -> Table:
    return take(table, np.logical_and.reduce([table[name] == value for name, value in equal.items()]))


def record(table: Table, row: int = 0) -> Record:
    return {name: values.item(row) if values.ndim == 1 else values[row].tolist() for name, values in table.items()}


def records(table: Table) -> list[Record]:
    return [dict(zip(table, row, strict=True)) for row in zip(*(v.tolist() for v in table.values()), strict=True)]


def json_ready(row: Record) -> Record:
    """A row with None for each number that JSON has no word for."""
    return {key: None if isinstance(value, float) and not np.isfinite(value) else value for key, value in row.items()}


def from_records(rows: Iterable[Record], names: Sequence[str] = ()) -> Table:
    """A table from its rows. `names` gives the columns' order, and lets a table with no rows have them too."""
    rows = list(rows)
    return {name: np.array([row[name] for row in rows]) for name in names or (rows[0] if rows else ())}


def run_of(table: Table, key: str, number: int) -> Table:
    """The rows of one section, slide or column, in a table that is sorted by that."""
    return take(table, slice(*table[key].searchsorted([number, number + 1])))
