"""Child processes that run one of pit3d's modules.

`multiprocessing` would either fork, which numba does not survive, or import the caller's script again.
"""

import contextlib
import gc
import os
import subprocess
import sys
from pathlib import Path

Child = subprocess.Popen[bytes]


def module_command(module: str) -> list[str]:
    """The command that runs a module from this very copy of the package."""
    start = (
        "import runpy, sys; sys.path.append(sys.argv.pop(1)); runpy.run_module(sys.argv.pop(1), run_name='__main__')"
    )
    return [sys.executable, "-P", "-c", start, str(Path(__file__).parents[2]), module]


def start(module: str) -> Child:
    pipe = subprocess.PIPE
    return subprocess.Popen(module_command(module), stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)


def stop(child: Child) -> None:
    child.kill()
    with contextlib.suppress(OSError), child:  # closes its pipes
        pass


def tune() -> None:
    """Set up a process that is pit3d's own for speed. Call it before NumPy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its spare threads spin, with no large matrix to work on
    gc.set_threshold(200_000)  # numba's imports leave so many objects that each collection is slow
