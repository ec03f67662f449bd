"""A block model as a CSV table: a row for each block, with its centre, perhaps its size, and a rock code."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pit3d.io.delimited import CENTRES, Layout, column_key, fields_of, find_columns, find_layout, for_axes, read_numbers
from pit3d.io.table import Table
from pit3d.io.text import read_text, read_verbatim
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError

SIZES = for_axes("d?", "?inc", "?size", "size?", "dim?", "?dim", "?length", "?len")
CODES = ("material", "rock", "rocktype", "rockcode", "lith", "litho", "lithology", "domain", "zone", "code")


@dataclass(frozen=True)
class BlockTable:
    centres: Floats  # (n, 3)
    sizes: Floats | None  # (n, 3)
    codes: list[str]  # the distinct rock codes
    code: Ints  # (n,), into `codes`


def plain_code(code: object) -> str:
    """A code without its case and padding; 3.0 is 3."""
    return re.sub(r"^(-?\d+)\.0*$", r"\1", str(code).strip().casefold())


def read_block_table(
    path: Path, column: str | None, centres: Sequence[str] | None, sizes: Sequence[str] | None
) -> BlockTable:
    """Columns that are not named are found by their usual names. Lines above the header and empty rows are skipped."""
    text = read_text(path)
    layout, where = _find_header(path, text, centres)
    header = layout.header
    size_columns = find_columns(header, [[name] for name in sizes] if sizes else SIZES)
    code_column = find_columns(header, [[column] if column else CODES])
    if code_column is None or (sizes and size_columns is None):
        wanted = (
            f"column {column!r}" if column and not code_column else f"columns {sizes}" if code_column else "rock code"
        )
        raise InputError(f"{path} has no {wanted}. Name the right one in geology.blocks; it has {', '.join(header)}.")

    codes: dict[str, int] = {}
    values = read_numbers(path, text, layout, where + (size_columns or []), code_column, codes)
    return BlockTable(
        values[:, :3], values[:, 3:6] if size_columns else None, list(codes), values[:, -1].astype(np.int64)
    )


def read_centres(path: Path, centres: Sequence[str] | None) -> Floats:
    """Read only the blocks' centres. The table's other columns, and so its code page, do not matter."""
    text = read_text(path, lenient=True)
    return read_numbers(path, text, *_find_header(path, text, centres))


def add_columns(source: Path, target: Path, centres: Sequence[str] | None, columns: Table, row_of: Ints) -> None:
    """Copy a table byte for byte, and end its nth block with row `row_of[n]` of `columns`.

    The new fields take the table's own separator and decimal mark. A name that it has already gets P_ in front.
    """
    text, encoding = read_verbatim(source)
    (line, delimiter, header), _ = _find_header(source, text, centres)
    parts = re.split(r"(\r*\n|\r)", text)
    blank = f' \t{delimiter}"\x1a'
    rows = [k for k in range(2 * line + 2, len(parts), 2) if parts[k].strip(blank)]
    if len(rows) != len(row_of):
        raise InputError(f"{source}: a field holds a line break, so columns cannot be added. Remove it.")
    taken = {column_key(name) for name in header}
    names = [f"P_{name}"[:8] if column_key(name) in taken else name for name in columns]
    missing = "-99" if delimiter == " " else ""
    texts = [[missing if value != value else f"{value:g}" for value in values.tolist()] for values in columns.values()]
    endings = [delimiter + delimiter.join(fields) for fields in zip(*texts, strict=True)]
    if delimiter != "," and any(re.search(r"\d,\d", parts[k]) for k in rows[:: 1 + len(rows) // 1000]):
        endings = [ending.replace(".", ",") for ending in endings]

    def count(row: str) -> int:
        return len(fields_of(row, delimiter)) if delimiter == " " or '"' in row else row.count(delimiter) + 1

    counts = [count(parts[k]) for k in (2 * line, *rows)]
    widest, padding = max(counts), "" if delimiter == " " else delimiter
    added = [delimiter + delimiter.join(names), *(endings[k] for k in row_of.tolist())]
    for k, fields, ending in zip((2 * line, *rows), counts, added, strict=True):
        parts[k] = parts[k].removesuffix("\x1a") + padding * (widest - fields) + ending
    target.write_bytes("".join(parts).encode(encoding, errors="surrogateescape"))


def _find_header(path: Path, text: str, centres: Sequence[str] | None) -> tuple[Layout, list[int]]:
    found = find_layout(text, [[name] for name in centres] if centres else CENTRES)
    if found is None:
        raise InputError(
            f"{path}: no header with the blocks' centres ({', '.join(centres or 'xyz')}) near its top. "
            "Name the three columns in geology.blocks.centres, or for an export in --centres."
        )
    return found
