"""The cells of a CSV file or a workbook, as text."""

import csv
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from pit3d.io.maxima import Budget
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.errors import InputError

Rows = list[list[str]]


def read_tables(path: Path, sheet: str | None = None, most_rows: int = 10_000) -> tuple[dict[str, Rows], bool]:
    """A workbook's first `most_rows` by sheet, or a text's rows by separator; and whether it is a workbook."""
    data = read_bytes(path)
    if data.startswith(b"PK"):
        return _workbook(data, path, sheet, most_rows), True
    return _texts(decode(data, path)), False


def _texts(text: str) -> dict[str, Rows]:
    """The rows of a text, split by each separator that it might have."""
    try:
        return {d: [[f.strip() for f in row] for row in csv.reader(io.StringIO(text), delimiter=d)] for d in ";\t|,"}
    except csv.Error:
        return {}


def _workbook(data: bytes, path: Path, wanted: str | None, most_rows: int) -> dict[str, Rows]:
    """The sheet of that name, or else all that are not hidden."""
    import openpyxl

    def text(value: object, formula: object) -> str:  # a formula that was never calculated must not pass for empty
        return str(next((v for v in (value, formula) if v is not None), "")).strip()

    def cells(sheet: Any) -> Any:
        return sheet.iter_rows(max_row=most_rows, max_col=60, values_only=True)

    try:
        Budget(path, len(data)).spend(sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()))
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=v) for v in (True, False)
            )
            return {
                sheet.title: [
                    list(map(text, *pair)) for pair in zip(cells(sheet), cells(formulas[sheet.title]), strict=True)
                ]
                for sheet in values.worksheets
                if (sheet.title.casefold() == wanted.casefold() if wanted else sheet.sheet_state == "visible")
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl meets damage with many kinds of exception
        raise InputError(f"{path}: not a readable workbook ({error}). Save it again as xlsx or CSV.") from None
