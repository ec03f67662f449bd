"""How kernels are compiled and cached."""

import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

PACKAGE = Path(__file__).parents[1]
Function = TypeVar("Function", bound=Callable[..., object])


@functools.cache
def _kernel_source(module: str) -> bytes:
    """The source of one of pit3d's modules; nothing if it has no kernels."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes().replace(b"\r", b"") if path.exists() else b""
    return source if b"kernel\ndef " in source else b""


@functools.cache
def _cache_folder(module: str) -> str:
    """A folder named after the source of a module's kernels, and of all that they may call.

    numba checks only the file of the function that it loads, so after an update a cached caller would
    keep the old code of a kernel in another file.
    """
    modules = [module]
    for name in modules:
        imported = re.findall(r"^from (pit3d[\w.]*) import", _kernel_source(name).decode(), re.MULTILINE)
        modules += [other for other in dict.fromkeys(imported) if other not in modules]
    digest = hashlib.sha256(b"".join(map(_kernel_source, modules))).hexdigest()
    return str(Path(numba.config.CACHE_DIR or PACKAGE / "__pycache__") / f"kernels-{digest[:12]}")


def _compile(function: Function, **options: object) -> Function:
    """Compile on first use, and keep the code on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function.__module__)
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """A compiled function that makes no arrays. It then counts no references, which dominates small functions."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A compiled function that may make and return arrays."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that only other kernels may call. It has no Python wrapper, and so compiles much sooner."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined_kernel(function: Function) -> Function:
    """An `inner_kernel` that is copied into its callers, since a call would copy every array's description."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def hot_kernel(function: Function) -> Function:
    """An `inlined_kernel` whose sums may be taken in any order, on vector units."""
    loose = {"reassoc", "nsz", "contract"}
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True, fastmath=loose)


def is_cached(function: Any) -> bool:
    return any(Path(function.stats.cache_path).glob(f"*.{function.__name__}-*.nbi"))


@contextmanager
def on_first_compile(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once, if any kernel has to be compiled inside the block."""
    once = functools.cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
