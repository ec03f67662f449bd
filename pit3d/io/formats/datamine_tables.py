"""The numeric columns of a Datamine table: DM in single or extended precision, or DMX."""

import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pit3d.io.maxima import Budget, check_count
from pit3d.io.meshing.faces import CUT_SHORT
from pit3d.io.text import read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

_PAGE, _USABLE, _EXTENDED_MARK = 512, 508, 456789.0  # words
_FOOTER = struct.Struct("<4sQ3IB")
_TAG_VALUES = {0: "", 3: "i", 17: "B"}


class Schema(NamedTuple):
    path: Path
    columns: dict[str, Floats]
    is_single: bool


def read_table(path: Path) -> Schema:
    data = read_bytes(path)
    if data[-_FOOTER.size :].startswith(b"DMX\x01"):
        return Schema(path, _dmx(data, path), False)
    if path.suffix.lower() == ".dmx" and len(data) % (4 * _PAGE):
        raise InputError(f"{path}: it lacks the mark that ends a DMX file. {CUT_SHORT}")
    is_single = data[192:200] != struct.pack("<d", _EXTENDED_MARK)
    return Schema(path, _dm(data, 4 if is_single else 8, path), is_single)


def _dm(data: bytes, word: int, path: Path) -> dict[str, Floats]:
    if len(data) % (word * _PAGE):
        converted = b"\n" in data and data.count(b"\n") == data.count(b"\r\n")
        cause = "Its line endings were converted, as by Git or FTP in text mode: copy it again as binary."
        raise InputError(f"{path}: its size is not a whole number of pages. {cause if converted else CUT_SHORT}")
    with np.errstate(invalid="ignore"):
        pages = np.frombuffer(data, f"<f{word}").astype(np.float64).reshape(-1, _PAGE)
    fields, last_page, last_records = map(int, pages[0, 25:28])
    if not (0 < fields <= (_PAGE - 28) // 7 and 1 <= last_page <= len(pages) and last_records >= 0):
        raise InputError(f"{path}: its header gives {fields} fields on {last_page} pages, of {len(pages)}. {CUT_SHORT}")

    def text(first: int, count: int) -> str:
        return b"".join(data[k * word : k * word + 4] for k in range(first, first + count)).decode("latin-1").strip()

    starts = range(28, 28 + 7 * fields, 7)
    width = int(max(pages[0, start + 3] for start in starts))
    per_page = _USABLE // width
    rows = pages[1:last_page, : per_page * width].reshape(-1, width)[: max(last_page - 2, 0) * per_page + last_records]
    return {
        text(start, 2).upper(): rows[:, place - 1]
        if (place := int(pages[0, start + 3]))
        else np.full(len(rows), pages[0, start + 6])
        for start in starts
        if text(start + 2, 1).startswith("N")
    }


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def skip(self, size: int) -> bytes:
        if size > len(self.data) - self.at:
            raise EOFError("a block ends too soon")
        self.at += size
        return self.data[self.at - size : self.at]

    def take(self, codes: str) -> tuple[Any, ...]:
        return struct.unpack("<" + codes, self.skip(struct.calcsize("<" + codes)))

    def text(self) -> str:
        return self.skip(2 * self.take("H")[0]).decode("utf-16-le")


def _dmx(data: bytes, path: Path) -> dict[str, Floats]:
    import lz4.block

    budget = Budget(path, len(data))

    def block(offset: int, stored: int, full: int) -> _Cursor:
        budget.spend(full)
        packed = data[offset : offset + stored]
        try:
            return _Cursor(packed if stored == full else lz4.block.decompress(packed, uncompressed_size=full))
        except lz4.block.LZ4BlockError:
            raise InputError(f"{path}, byte {offset:,}: a block cannot be expanded. {CUT_SHORT}") from None

    index, schema, chunks = block(*_FOOTER.unpack(data[-_FOOTER.size :])[1:4]), [], []
    for _ in range(index.take("I")[0]):
        *place, _, tag_count = index.take("Q3IH")
        tags = {index.text(): index.take(_TAG_VALUES[index.take("H")[0]]) for _ in range(tag_count)}
        if tags.keys() >= {"S", "T"}:
            cursor = block(*place)
            for _ in range(cursor.take("I")[0]):
                name, is_number = cursor.text().upper(), cursor.take("B")[0] == 1
                schema.append((name, is_number, cursor.take("d")[0] if is_number else cursor.text()))
                cursor.take("BI")
        elif tags.keys() >= {"A", "B"}:
            chunks.append((tags["A"][0], tags["B"][0], place))

    columns: dict[str, list[Floats]] = {name: [np.empty(0)] for name, is_number, _ in schema if is_number}
    done = 0
    for first, last, place in sorted(chunks):
        cursor = block(*place)
        if first != done + 1 or cursor.take("I")[0] != len(schema):
            raise InputError(f"{path}: rows are missing before row {first:,}. {CUT_SHORT}")
        check_count(path, last, "rows")
        budget.spend(8 * (last - done) * len(columns))
        for name, is_number, default in schema:
            values = _column(cursor)
            if is_number:
                columns[name].append(np.full(last - done, default) if values is None else values.reshape(last - done))
        done = last
    return {name: np.concatenate(parts) for name, parts in columns.items()}


def _column(cursor: _Cursor) -> Floats | None:
    """Read a column's numbers; None if it is text or not stored."""
    (kind,) = cursor.take("B")
    if kind == 1:
        return np.frombuffer(cursor.skip(8 * cursor.take("I")[0]), "<f8")
    if kind == 2:
        for _ in range(cursor.take("I")[0]):
            cursor.text()
        rows, width = cursor.take("IB")
        cursor.skip(rows * width)
    elif kind:
        raise ValueError(f"a column of unknown kind {kind}")
    return None
