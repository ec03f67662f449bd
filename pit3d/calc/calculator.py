"""What makes a function a calculator: checked arguments, and errors that name them.

A calculator has keyword-only parameters with pydantic types, and returns a frozen dataclass. The first line of its
docstring and each `Field(description=...)` become its help. In an error or a warning, the name of an argument between
backticks is shown on the command line as its flag.
"""

import difflib
import functools
import re
from collections.abc import Callable, Sequence
from typing import ParamSpec, TypeVar, get_type_hints

from pydantic import ConfigDict, ValidationError, validate_call
from pydantic_core import ErrorDetails

from pit3d.runtime.errors import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def calculator(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Check and convert the arguments. A fault in them, or in a table that is built from them, is an InputError."""
    names = [name for name in get_type_hints(function) if name != "return"]
    checked = validate_call(config=ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True))(function)

    @functools.wraps(function)
    def call(*positional: Arguments.args, **given: Arguments.kwargs) -> Answer:
        if positional:
            raise InputError(f"Give each argument of {function.__name__} by its name: {', '.join(names)}.")
        try:
            return checked(*positional, **given)
        except ValidationError as error:
            faults = [fault for fault in error.errors() if fault["type"] != "too_short"] or error.errors()
            raise InputError("\n".join(dict.fromkeys(_explain(fault, names) for fault in faults))) from None

    return call


def _explain(fault: ErrorDetails, names: Sequence[str]) -> str:
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not fault["loc"]:
        return re.sub(r"\w{2,}", lambda word: f"`{word[0]}`" if word[0] in names else word[0], message) + "."
    name, *inside = fault["loc"]
    if fault["type"] == "unexpected_keyword_argument":
        close = difflib.get_close_matches(str(name).lower(), names, 1)
        return f"`{name}` is not known. " + (f"Did you mean `{close[0]}`?" if close else f"Use {', '.join(names)}.")
    place = f"`{name}`" + "".join(f", item {part + 1}" for part in inside if isinstance(part, int))
    if fault["type"].startswith("missing"):
        return f"{place} is missing. Add it."
    if isinstance(fault["input"], str | int | float):
        place += f" = {fault['input']!r}".removesuffix(".0")
    return f"{place}: {message}."
