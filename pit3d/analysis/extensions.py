"""The list of optional analyses. No other module outside their folders names them, except to draw or to calculate.

Each folder has `extension.py` with an EXTENSION, and `display.py` with a DISPLAY. They are loaded apart, and on first
use, so that looking at a result file does not load the solvers.
"""

import functools
from importlib import import_module
from typing import TYPE_CHECKING

from pit3d.analysis.display import Display, Field

if TYPE_CHECKING:
    from pit3d.analysis.extension import Extension

NAMES = (
    "joints",
    "probability",
    "weathering",
    "groundwater",
    "remedies",
    "newmark",
)  # in the order of their columns and messages


@functools.cache
def extensions() -> "tuple[Extension, ...]":
    return tuple(import_module(f"pit3d.analysis.{name}.extension").EXTENSION for name in NAMES)


@functools.cache
def displays() -> tuple[Display, ...]:
    return tuple(import_module(f"pit3d.analysis.{name}.display").DISPLAY for name in NAMES)


def fields() -> dict[str, Field]:
    """All that the wall may be coloured by besides its factors, by the name of the cell array."""
    return {name: field for display in displays() for name, field in display.fields.items()}
