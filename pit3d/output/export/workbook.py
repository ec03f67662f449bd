"""The tables of a run as an Excel workbook."""

import math
from pathlib import Path

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from pit3d.io.table import Table, from_records, records
from pit3d.output.export.slopes import CONVENTION
from pit3d.results.store import Results
from pit3d.results.summary import headline
from pit3d.results.tables import UNITS
from pit3d.runtime.numbers import percent

WIDEST = 110  # letters


def write_workbook(path: Path, results: Results, slopes: Table | None) -> None:
    tables = results.tables
    sheets = {
        "sectors": {name: values for name, values in tables["sectors"].items() if "outline" not in name},
        "bodies": {
            name: values
            for name, values in tables.get("sliding_bodies", {}).items()
            if name != "outline" and len(values)
        },
        "slopes": slopes,
        "reserves": tables["reserves"],
        "sections": tables["rows"],
        "inputs": tables["inputs"],
    }
    units = {name: UNITS[name] for sheet in sheets.values() for name in sheet or () if UNITS.get(name, "1") != "1"}
    notes = [
        ("verdict", f"{headline(results)}; {percent(results.coverage)} of the wall has a factor."),
        *(("warning", text) for text in results.warnings),
        *(("assumed", text) for text in results.assumptions),
        ("azimuth", CONVENTION),
        *((f"in {unit}", ", ".join(n for n in units if units[n] == unit)) for unit in dict.fromkeys(units.values())),
    ]
    book = Workbook(write_only=True)
    for title, table in ({"summary": from_records({"about": a, "text": t} for a, t in notes)} | sheets).items():
        if table:
            _add_sheet(book, title, table)
    book.save(path)


def _add_sheet(book: Workbook, title: str, table: Table) -> None:
    sheet, bold, red = book.create_sheet(title), Font(bold=True), Font(color="A3170A")
    sheet.freeze_panes = "A2"
    for number, (name, values) in enumerate(table.items(), 1):
        longest = np.char.str_len(values).max(initial=0) if values.dtype.kind == "U" else 10
        sheet.column_dimensions[get_column_letter(number)].width = min(max(len(name), longest) + 2, WIDEST)

    def cell(value: object, font: Font | None) -> WriteOnlyCell:
        if isinstance(value, float):
            value = None if math.isnan(value) else round(value, 4) if math.isfinite(value) else str(value)
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value) if isinstance(value, str) else value)
        if isinstance(value, str):
            made.data_type, made.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))  # never a formula
        if font:
            made.font = font
        return made

    sheet.append([cell(name, bold) for name in table])
    for row in records(table):
        sheet.append([cell(value, red if key == "status" and value != "ok" else None) for key, value in row.items()])
