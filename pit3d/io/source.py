"""A surface as a project names it: a file, and how to read it."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer

from pit3d.io.schema import File, Number, Schema

METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254}
NAMED_AXES = {"y-up": "x-zy", "swapped": "yxz"}


def _axes(text: str) -> str:
    text = NAMED_AXES.get(text.lower(), text.lower())
    if not (re.fullmatch("(-?[xyz]){3}", text) and set(text) >= set("xyz")):
        raise ValueError('give the file\'s axes for east, north and up, as "yxz" or "x-zy"; or "swapped" or "y-up"')
    return text


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


class Coordinates(Schema):
    """The axes are put in order first, then scaled to metres, and then moved by the offset."""

    units: Literal["m", "km", "cm", "mm", "ft", "us-ft", "in"] | None = None
    axes: Annotated[str, AfterValidator(_axes)] | None = None
    offset: tuple[Number, Number, Number] | None = None


class Source(Coordinates):
    path: Annotated[tuple[File, ...], BeforeValidator(_listed), Field(min_length=1)]  # several are tiles
    layer: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    steps: bool | None = None  # whether it is an optimiser's shell of blocks; unset, that is seen from its shape

    @property
    def name(self) -> str:
        more = f" and {len(self.path) - 1} more" * (len(self.path) > 1)
        return self.path[0].name + more + f" ({', '.join(self.layer)})" * bool(self.layer)

    def __str__(self) -> str:
        return str(self.path[0].parent / self.name)

    @model_serializer(mode="wrap")
    def _as_given(self, whole: SerializerFunctionWrapHandler) -> Any:
        values = whole(self)
        return values["path"][0] if self.model_fields_set == {"path"} and len(self.path) == 1 else values


Surface = Annotated[
    Source, BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path | list) else value)
]
