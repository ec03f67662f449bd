"""What the project file and the case file share: strict tables, physical ranges and readable errors."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from pit3d.runtime.errors import InputError

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
File = Annotated[Path, BeforeValidator(lambda name: name.replace("\\", "/") if isinstance(name, str) else name)]
Point = tuple[Number, Number]


class Schema(BaseModel):
    """A table of keys. One that is not known is an error, never dropped."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def one_of(self, *keys: str) -> str:
        """The one of `keys` that is given."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give one of {', '.join(keys[:-1])} or {keys[-1]}{found}")
        return given[0]


AnySchema = TypeVar("AnySchema", bound=Schema)


def validated(table: type[AnySchema], data: object, source: object) -> AnySchema:
    """`data` as a `table`, or an InputError that lists every fault in `source` by its key."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        faults = [
            fault for fault in faults if fault["type"] != "too_short"
        ] or faults  # a bad item also shortens a list
        raise InputError("\n".join(f"{source}: {_explain(table, fault)}" for fault in faults)) from None


def _explain(table: type[Schema], fault: ErrorDetails) -> str:
    place = fault["loc"]
    fault["loc"] = tuple(
        part for k, part in enumerate(place) if not (k > 2 and place[k - 1] == "base")
    )  # a union's tag
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "extra_forbidden":
        known = _keys_at(table, fault["loc"][:-1])
        close = difflib.get_close_matches(str(fault["loc"][-1]).lower(), known, 1)
        return f"unknown key {key}. " + (f"Did you mean {close[0]}?" if close else f"Known here: {', '.join(known)}.")
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] in ("model_type", "dict_type"):
        message = "it should be a table of keys and values"
    if fault["type"] == "tuple_type":
        message = "it should be a list in square brackets"
    if isinstance(fault["input"], str | int | float):
        key += f" = {fault['input']!r}"
    return f"{key}: {message}." if key else f"{message}."


def _keys_at(annotation: Any, place: tuple[int | str, ...]) -> list[str]:
    """The keys of the table at `place`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields: Mapping[str, Any] = {field.alias or name: field for name, field in annotation.model_fields.items()}
        return _keys_at(fields[str(place[0])].annotation, place[1:]) if place else list(fields)
    inside = place[1:] if get_origin(annotation) in (tuple, dict) else place
    return [key for inner in get_args(annotation) for key in _keys_at(inner, inside)]
