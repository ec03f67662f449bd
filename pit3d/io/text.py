"""The one place where input files are opened and their text is decoded."""

import codecs
import re
from pathlib import Path

from pit3d.io.maxima import MOST_BYTES
from pit3d.runtime.errors import InputError

_LFS_POINTER = b"version https://git-lfs.github.com/spec/"
_SNIFF_BYTES = 512


def read_text(path: Path, *, lenient: bool = False) -> str:
    """Return the text of a file, with no byte-order mark and every line ending as "\\n".

    It may be UTF-8, UTF-16, or Windows-1251 or 1252. Bytes that cannot be decoded are an error. With `lenient` they
    become U+FFFD, which suits formats where only the numbers matter.
    """
    return decode(read_bytes(path), path, lenient=lenient)


def read_verbatim(path: Path) -> tuple[str, str]:
    """Return a file's text and its encoding, such that encoding it with "surrogateescape" gives the same bytes."""
    data = read_bytes(path)
    encoding = _encoding(data)
    return data.decode(encoding, errors="surrogateescape" if encoding == "utf-8" else "replace"), encoding


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, refusing one that is missing, unreadable, empty or a Git LFS pointer."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give the name of a file.")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: it is larger than the limit of {MOST_BYTES:,} bytes. Cut it down to the site.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read ({getattr(error, 'strerror', error)}). "
            "Check the name and the permissions, and close any program that has the file open."
        ) from None
    if not data:
        raise _empty(path)
    if data.startswith(_LFS_POINTER):
        raise InputError(f"{path}: this is a Git LFS pointer, not the data. Fetch the file with `git lfs pull`.")
    return data


def decode(data: bytes, path: Path, *, lenient: bool = False) -> str:
    """Decode the content of `path` as `read_text` does."""
    encoding = _encoding(data)
    encoding = _code_page(data) or encoding if encoding == "utf-8" else encoding
    try:
        text = data.decode(encoding, errors="replace" if lenient else "strict")
    except UnicodeDecodeError as error:
        line = _with_plain_newlines(data[: error.start].decode(encoding)).count("\n") + 1
        raise InputError(
            f"{path}, line {line}: byte 0x{data[error.start]:02X} is not {encoding.upper()} text. "
            "Save the file with UTF-8 encoding."
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # `copy` on Windows may end a text file with Ctrl-Z
    if not text or text.isspace():
        raise _empty(path)
    return _with_plain_newlines(text)


def _encoding(data: bytes) -> str:
    """Tell UTF-16 by its byte-order mark, or else by the zero half of each Latin character."""
    if data.startswith(codecs.BOM_UTF16_LE):
        return "utf-16-le"
    if data.startswith(codecs.BOM_UTF16_BE):
        return "utf-16-be"
    head = data[:_SNIFF_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(odd - even) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _code_page(data: bytes) -> str | None:
    """Guess a file's code page; None for UTF-8, whole or damaged.

    Cyrillic comes in whole words, and accented Latin a letter at a time.
    """
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return None
    runs = [run[0] for run, _ in zip(re.finditer(rb"[\x80-\xff]+", data), range(5000), strict=False)]
    if 2 * sum("\ufffd" not in run.decode(errors="replace") for run in runs) >= len(runs):
        return None
    letters = [len(word) for run in runs for word in re.findall(rb"[\xa8\xb8\xc0-\xff]+", run)]
    odd = sum(len(run) for run in runs if len(run) > 3 and re.search(rb"[^\xa8\xb8\xc0-\xff]", run[1:-1]))
    if 2 * odd > sum(map(len, runs)):  # neither: an Asian code page, perhaps
        return None
    return "cp1251" if 2 * sum(count for count in letters if count > 2) > sum(letters) else "cp1252"


def _with_plain_newlines(text: str) -> str:
    # CR CR LF is one ending: it comes of writing CR LF through a Windows text stream.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _empty(path: Path) -> InputError:
    return InputError(f"{path}: the file is empty. Save or copy it again.")
