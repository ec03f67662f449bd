"""The levels of water in piezometers, from a CSV file or a workbook."""

import math
import re
from pathlib import Path

import numpy as np

from pit3d.io.delimited import CENTRES, HEADER_WITHIN, column_key, find_columns
from pit3d.io.spreadsheet import read_tables
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

# No plain z or elevation, which would be the collar's or the tip's.
LEVELS = "water level|water elevation|water rl|water table|piezometric level|total head|уровень воды|отметка воды"
TOTALS = ("total", "totals", "sum", "mean", "average", "итого", "всего", "среднее")  # name rows that are no readings
NO_READING = ("", "-", "–", "dry", "n/a", "сухо")


def read_piezometers(path: Path) -> tuple[Floats, int]:
    """Rows of x, y and the water's level, in the file's own units; and the number that have no reading."""
    names = [*CENTRES[:2], LEVELS.split("|")]
    tables, is_workbook = read_tables(path)
    found = [
        (rows, start, columns)
        for rows in tables.values()
        for start, row in enumerate(rows[:HEADER_WITHIN])
        if (columns := find_columns(row, names))
    ]
    if not found:
        raise InputError(f"{path}: no header with the columns x, y and water level near the top. Add one.")
    if is_workbook and len(found) > 1:
        raise InputError(f"{path} has more than one table of piezometers. Keep one.")
    rows, start, columns = found[0]
    header, readings = rows[start], []
    if sum(column_key(name) in map(column_key, names[2]) for name in header) > 1:
        raise InputError(f"{path}: two columns give the water's level. Keep one.")
    if re.search(r"(?i)\b(ft|feet|kpa|bgl|mbgl|btoc|depth|below)\b", header[columns[2]]):
        raise InputError(f"{path}: {header[columns[2]]!r} is not an elevation in the site's units. Convert it.")
    for number, row in enumerate(rows[start + 1 :], start + 2):
        cells = [[*row, *[""] * len(header)][k].replace("−", "-") for k in columns]
        if any(row[len(header) :]):
            raise InputError(f"{path}, row {number}: it has more fields than the header. Look for a stray separator.")
        is_total = any(cell.casefold().rstrip(":") in TOTALS for cell in row)
        if not (is_total or all(re.fullmatch(r"[(\[]?(m|м|-|)[)\]]?", cell) for cell in cells)):
            level = math.nan if cells[2].casefold() in NO_READING else _number(path, number, cells[2])
            readings.append([*(_number(path, number, cell) for cell in cells[:2]), level])
    table = np.array(readings).reshape(-1, 3)
    if np.isnan(table[:, 2]).all():
        raise InputError(f"{path} has a header but no readings. Add a row for each piezometer.")
    return table[~np.isnan(table[:, 2])], int(np.isnan(table[:, 2]).sum())


def _number(path: Path, row: int, cell: str) -> float:
    if not re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?", cell):
        raise InputError(f"{path}, row {row}: {cell!r} is not a number. Mend it.")
    return float(cell.replace(",", "."))
