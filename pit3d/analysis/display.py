"""How an optional analysis has its results shown: their units, colours on the wall, and columns in the console."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from pit3d.io.table import Record
from pit3d.runtime.arrays import Floats, Ints

# Blue is kept for what gives no concern.
RED, ORANGE, AMBER, YELLOW, PALE, BLUE = "#a3170a", "#dc4614", "#fb8c1e", "#f6dd7c", "#bfeaf5", "#5aa5e0"


class Field(NamedTuple):
    """A cell array that the wall may be coloured by."""

    title: str
    classes: tuple[tuple[str, str], ...]  # colour and name
    classify: Callable[[Floats], Ints]  # gives each value's place in `classes`


class Display(NamedTuple):
    units: Mapping[str, str]  # by the name of a column or a cell array
    fields: Mapping[str, Field]  # by the name of a cell array
    sector_columns: Callable[[Record], dict[str, str]]  # for the console: text by heading, from a row of `sectors`


def by_breaks(*breaks: float) -> Callable[[Floats], Ints]:
    """A `classify` that puts a value on a break in the class below it."""
    return lambda values: np.digitize(values, breaks, right=True)
