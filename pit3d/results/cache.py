"""A run's searches on disk, for the next run to reuse. The files are safe to delete.

A file is a series of records, each with a checksum. So one that a killed run left half written is good up to there.
"""

import functools
import hashlib
import platform
import struct
import zlib
from importlib import metadata
from pathlib import Path

import numpy as np

from pit3d.runtime.memory import KEY_SIZE, Searches
from pit3d.runtime.version import source_digest

CACHE, UNFINISHED = "searches.cache", "unfinished.cache"
_HEAD = struct.Struct("<III")  # searches, bytes and checksum


@functools.cache
def _program() -> int:
    """A number for this version of pit3d on this system, from which each checksum starts.

    Any other program, or processor, might round differently.
    """
    versions = [*map(metadata.version, ("numba", "numpy")), platform.system(), platform.machine()]
    return int.from_bytes(hashlib.sha256(source_digest() + " ".join(versions).encode()).digest()[:4])


def as_record(searches: Searches) -> bytes:
    ends = np.cumsum([len(answer) for answer in searches.values()], dtype=np.int64)
    body = b"".join([*searches, ends.tobytes(), *(answer.tobytes() for answer in searches.values())])
    return _HEAD.pack(len(searches), len(body), zlib.crc32(body, _program() ^ len(searches))) + body


def read_cache(path: Path) -> Searches:
    """Read the searches in a file, as far as it is whole and was written by this version."""
    try:
        data = path.read_bytes()
    except OSError:
        return {}
    searches: Searches = {}
    at = 0
    while at + _HEAD.size <= len(data):
        count, size, checksum = _HEAD.unpack_from(data, at)
        body, at = data[at + _HEAD.size : at + _HEAD.size + size], at + _HEAD.size + size
        if zlib.crc32(body, _program() ^ count) != checksum:
            break
        ends = np.frombuffer(body, np.int64, count, KEY_SIZE * count)
        answers = np.split(np.frombuffer(body[(KEY_SIZE + 8) * count :], np.float64), ends[:-1])
        searches.update(zip((body[KEY_SIZE * k : KEY_SIZE * (k + 1)] for k in range(count)), answers, strict=False))
    return searches
