"""Measurements of joints from a CSV file or a workbook: a row for each."""

import math
import re
from pathlib import Path

import numpy as np

from pit3d.io.delimited import HEADER_WITHIN, column_key
from pit3d.io.spreadsheet import Rows, read_tables
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

# By rank: of two columns that could give the same thing, the one that is named earlier here is read.
COLUMNS = {
    "dip": "dip|true dip|dip angle|inclination|угол падения|уг пад|падение|угол",
    "dip direction": "dip direction|dip dir|ddr|dd|ddir|dip azimuth|dip azi|dip az|азимут падения|аз пад|"
    "направление падения|azimuth|direction|азимут",
    "strike": "strike|strike direction|strike azimuth|strike right|strike rhr|rhr strike|rhr|strike right hand rule|"
    "азимут простирания|простирание",
    "set": "set|joint set|set name|set id|set no|set number|family|система|система трещин|номер системы|№ системы",
    "quantity": "quantity|count|qty|количество|кол-во|число трещин",
}
VAGUE = ("azimuth", "direction", "азимут")  # beside a strike, these are more likely of a hole or a scanline
RIGHT_HAND = r"(?i)rhr|right|прав"
MOST_JOINTS = 200_000
BLANKS = ("", "-", "–", "—")


def read_joints(path: Path, set_name: str | None = None) -> Floats:
    """(n, 2): dip and dip direction in degrees. A row with a quantity comes that many times.

    A table of several sets needs `set_name`. A table with no column of sets is one set, whatever its name.
    """
    rows, start = _table(path)
    header, columns = rows[start], _columns(rows[start])
    _check_header(path, header, columns)
    bearing = "dip direction" if "dip direction" in columns else "strike"
    body = _body(path, rows, start, [columns["dip"], columns[bearing]])
    if "set" in columns:
        body = _of_set(path, body, columns["set"], set_name)

    def values(key: str, most: float, wanted: str) -> Floats:
        found = []
        for number, row in body.items():
            cell = row[columns[key]]
            value = 1.0 if key == "quantity" and cell == "" else _number(cell)
            if not 0 <= value <= most or (key == "quantity" and not re.fullmatch(r"(\d+([.,]0{1,2})?)?", cell)):
                raise InputError(f"{path}, row {number}: {header[columns[key]]} is {cell!r}. Give {wanted}.")
            found.append(value)
        return np.array(found)

    dips = values("dip", 90, "a dip of 0 to 90 degrees, and check that the columns are not swapped")
    directions = (values(bearing, 360, "a bearing of 0 to 360 degrees") + 90 * (bearing == "strike")) % 360
    counts = values("quantity", MOST_JOINTS, "a whole number") if "quantity" in columns else np.ones(len(dips))
    if not 0 < counts.sum() <= MOST_JOINTS:
        raise InputError(f"{path} has {counts.sum():,.0f} joints. Give between 1 and {MOST_JOINTS:,}.")
    return np.repeat(np.c_[dips, directions], counts.astype(int), axis=0)


def _key(heading: str) -> str:
    return re.sub(r"(deg(rees?)?|град(усы)?|º)$", "", column_key(heading.partition(",")[0]))


_NAMES = {key: list(map(column_key, names.split("|"))) for key, names in COLUMNS.items()}


def _columns(header: list[str]) -> dict[str, int]:
    keys = list(map(_key, header))
    if set(keys) & set(_NAMES["strike"]):
        keys = ["" if key in VAGUE else key for key in keys]
    found = {key: [keys.index(name) for name in names if name in keys] for key, names in _NAMES.items()}
    return {key: places[0] for key, places in found.items() if places}


def _table(path: Path) -> tuple[Rows, int]:
    """The rows, and which is the header."""
    most_rows = MOST_JOINTS + HEADER_WITHIN
    tables, is_workbook = read_tables(path, most_rows=most_rows)
    if not is_workbook and "|" in tables:
        tables[" "] = [" ".join(row).split() for row in tables["|"]]
    found = {
        name: number
        for name, rows in tables.items()
        for number, row in reversed(list(enumerate(rows[:HEADER_WITHIN])))
        if "dip" in (columns := _columns(row)) and {"dip direction", "strike"} & set(columns)
    }
    if not found:
        raise InputError(f"{path}: no header with the columns dip and dip direction near the top. Add one.")
    if is_workbook and len(found) > 1:
        raise InputError(f"{path} has joints on the sheets {', '.join(found)}. Put them on one, with a column set.")
    name = next(iter(found))
    if len(tables[name]) >= most_rows and any(map(any, tables[name][MOST_JOINTS:])):
        raise InputError(f"{path} has more than {MOST_JOINTS:,} rows. Keep those of one domain.")
    return tables[name], found[name]


def _check_header(path: Path, header: list[str], columns: dict[str, int]) -> None:
    keys = list(map(_key, header))
    for key, column in columns.items():
        if keys.count(keys[column]) > 1:
            raise InputError(f"{path}: two columns give the {key}. Remove one.")
        if re.search(r"(?i)\b(rad(ians?)?|gons?|grads?|рад)\b|%", header[column]):
            raise InputError(f"{path}: {header[column]!r} is not in degrees. Convert it.")
    if "dip direction" not in columns and not re.search(RIGHT_HAND, header[columns["strike"]]):
        raise InputError(
            f"{path}: a strike does not say which way a joint dips. Give the dip direction; or, if the joints dip "
            'to the right of their strike, name the column "strike (RHR)".'
        )


def _body(path: Path, rows: Rows, start: int, angles: list[int]) -> dict[int, list[str]]:
    """The rows that are neither empty, nor units, nor the header again, by their numbers in the file."""
    header, body = rows[start], {}
    width = max(k for k, heading in enumerate(header) if heading) + 1
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if stray := [cell for cell in row[width:] if cell]:
            raise InputError(
                f"{path}, row {number}: {stray[0]!r} is under no heading. Look for a stray separator or decimal comma."
            )
        cells = [*row, *[""] * width][:width]
        are_units = all(re.fullmatch(r"(?i)[(\[]?(°|º|deg(rees?)?|град(усы|\.)?)[)\]]?", cells[k]) for k in angles)
        if not (are_units or cells == header[:width] or all(cell in BLANKS for cell in cells)):
            body[number] = cells
    if not body:
        raise InputError(f"{path} has a header but no joints. Add a row for each.")
    return body


def _of_set(path: Path, body: dict[int, list[str]], column: int, wanted: str | None) -> dict[int, list[str]]:
    def plain(name: str) -> str:
        return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(name.split())).casefold()

    sets = {plain(row[column]): row[column] or "(no name)" for row in body.values()}
    listed = ", ".join(sorted(sets.values()))
    if wanted is None and len(sets) > 1:
        raise InputError(f"{path} has the sets {listed}. Name the one to read.")
    if wanted is not None and plain(wanted) not in sets:
        raise InputError(f"{path} has no set {wanted!r}. Name one of {listed}.")
    return {number: row for number, row in body.items() if wanted is None or plain(row[column]) == plain(wanted)}


def _number(cell: str) -> float:
    """A cell's number; NaN if it has none."""
    written = re.fullmatch(r"(\+?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*[°º]?", cell)
    return float(written[1].replace(",", ".")) if written else math.nan
