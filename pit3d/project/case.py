"""The section case: one 2D problem as a JSON file."""

import json
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pit3d.io.schema import NotNegative, Number, Point, Positive, Schema, Share, validated
from pit3d.io.text import read_text
from pit3d.project.materials import Material
from pit3d.project.quantities import Stress
from pit3d.project.support import CaseSupport
from pit3d.runtime.errors import InputError

Polyline = Annotated[tuple[Point, ...], Field(min_length=2)]


class Region(Schema):
    material: str
    polygon: Annotated[tuple[Point, ...], Field(min_length=3)]


class Load(Schema):
    x: Point
    pressure: Stress


class TensionCrack(Schema):
    depth: NotNegative
    water_fill: Share = 0.0


class Limits(Schema):
    """Confines a search to the slides of one scale. They move towards −x."""

    exit: Point | None = None  # the range of x in which they come out
    entry: Number | None = None  # the greatest x at which they start
    height: tuple[NotNegative, Positive | None] = (0.0, None)  # the range that they span
    least_depth: Positive | None = None
    start: Polyline | None = None  # a surface to try as well, in a non-circular search


class Heads(Schema):
    """Total heads, as a level, a line, or a table with a row for each x. With materials, they are an aquifer's."""

    materials: tuple[str, ...] = ()
    bottom: Number | None = None  # the level that the water is perched on
    level: Number | None = None
    line: Polyline | None = None
    x: tuple[Number, ...] = ()
    z: tuple[Number, ...] = ()
    head: tuple[tuple[Number, ...], ...] | None = None

    def model_post_init(self, _: object) -> None:
        if self.one_of("level", "line", "head") == "head":
            if any(len(axis) < 2 or list(axis) != sorted(set(axis)) for axis in (self.x, self.z)):
                raise ValueError("x and z must each have two or more values, which rise")
            if [len(row) for row in self.head or ()] != [len(self.z)] * len(self.x):
                raise ValueError("head must have a row for each x, with a value for each z")


class Seepage(Schema):
    """The levels of the water at the section's ends. One that has none is closed."""

    left: Number | None = None
    right: Number | None = None
    rain: NotNegative = 0.0  # mm a year
    axis: Number | None = None  # the x of a round pit's

    def model_post_init(self, _: object) -> None:
        if self.left is None and self.right is None and not self.rain:
            raise ValueError("give the level of the water at the left or the right end, or some rain")


class Case(Schema):
    """Points are (x, z) in metres."""

    ground: Polyline
    materials: dict[str, Material]
    regions: Annotated[tuple[Region, ...], Field(min_length=1)]
    base: Number | None = None
    water: Polyline | None = None
    heads: tuple[Heads, ...] = ()
    seepage: Seepage | None = None
    support: tuple[CaseSupport, ...] = ()
    seismic_kh: Share = 0.0
    loads: tuple[Load, ...] = ()
    tension_crack: TensionCrack | None = None
    planes: tuple[str, ...] = ()  # the materials that are seams or faults
    limits: Limits | None = None
    slip: Polyline | None = None  # where it failed, for a back-analysis
    id: str = ""
    source: str = ""
    checks: Any = None

    def model_post_init(self, _: object) -> None:
        for number, region in enumerate(self.regions, 1):
            if region.material not in self.materials:
                raise ValueError(f"regions[{number}] is of {region.material!r}, which is not under materials")
        for number, heads in enumerate(self.heads, 1):
            for name in (name for name in heads.materials if name not in self.materials):
                raise ValueError(f"heads[{number}] names {name!r}, which is not under materials")


def read_case(path: Path) -> Case:
    try:
        data = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). Correct that line.") from None
    return validated(Case, data, path)
