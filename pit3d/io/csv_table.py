"""Tables as CSV."""

import csv
import math
from pathlib import Path

from pit3d.io.table import Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, columns: Table) -> None:
    """Numbers get four decimals, and NaN an empty field.

    The file is UTF-8. It has a byte-order mark only if it holds more than ASCII, which Excel would misread without.
    """
    fields = [[_field(value) for value in values.tolist()] for values in columns.values()]
    plain = all(field.isascii() for column in fields for field in column)
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(zip(*fields, strict=True))


def _field(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(round(value, 4) + 0.0)
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return "'" + value  # a spreadsheet would run it
    return str(value)
