"""Searches remembered by their inputs, so that a re-run repeats only those whose section has changed.

The key is a hash of everything that a kernel is given. Nothing has to be told what changed, so no change can be
overlooked, and a re-run equals a full run to the last bit.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from pit3d.runtime.arrays import Floats

KEY_SIZE = 16  # bytes
Searches = dict[bytes, Floats]


@dataclass
class Memory:
    known: Mapping[bytes, Floats]
    used: Searches = field(default_factory=dict)
    misses: int = 0
    correction_misses: int = 0  # those that depend on ground well beyond the section: corrections, and scouts


_memory: ContextVar[Memory | None] = ContextVar("memory", default=None)


@contextmanager
def remembering(known: Mapping[bytes, Floats]) -> Iterator[Memory]:
    """Inside the block, searches are taken from `known` where they can be."""
    memory = Memory(known)
    token = _memory.set(memory)
    try:
        yield memory
    finally:
        _memory.reset(token)


@contextmanager
def correcting() -> Iterator[None]:
    """Count the block's misses apart."""
    memory = _memory.get() or Memory({})
    before = memory.misses
    yield
    memory.correction_misses, memory.misses = memory.correction_misses + memory.misses - before, before


def digest(*inputs: object) -> bytes:
    """A hash of arrays, numbers, bytes and tuples of them."""
    return hashlib.sha256(b"".join(_parts(inputs, []))).digest()[:KEY_SIZE]


def _parts(values: tuple[object, ...], parts: list[bytes]) -> list[bytes]:
    plain: list[object] = []
    for value in values:
        if isinstance(value, np.ndarray):
            plain.append(value.shape)
            parts.append(value.tobytes())
        elif isinstance(value, tuple):
            _parts(value, parts)
        else:
            plain.append(value)
    parts.append(repr(plain).encode())
    return parts


def remembered(compute: Callable[[], Floats], *inputs: object) -> Floats:
    """What `compute` gives; `inputs` must be all that it depends on."""
    memory = _memory.get()
    if memory is None:
        return compute()
    key = digest(*inputs)
    answer = memory.used.get(key, memory.known.get(key))
    if answer is None:
        answer = compute()
        memory.misses += 1
    memory.used[key] = answer
    return answer.copy()
