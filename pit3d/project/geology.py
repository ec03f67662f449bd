"""The `[geology]` table."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from pit3d.io.schema import File, NotNegative, Number, Point, Positive, Schema, Share
from pit3d.io.source import Source, Surface
from pit3d.project.quantities import Bearing, Dip

Outline = Annotated[tuple[Point, ...], Field(min_length=3)]


def _level_or_file(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | float | str | Path | list | dict | Source):
        raise ValueError("give a level, or a file name in quotes")
    return value


_Base = Annotated[
    Annotated[Number, Tag("level")] | Annotated[Surface, Tag("file")],
    Discriminator(lambda value: "level" if isinstance(value, int | float) else "file"),
    BeforeValidator(_level_or_file),
]


class Layer(Schema):
    material: str
    base: _Base
    beyond: Literal["level", "absent"] | None = None  # where the contact ends; unset, it must cover the pit


class Prism(Schema):
    """An outline in plan between two levels, or a closed solid."""

    outline: Outline | None = None
    levels: Point | None = None
    file: Surface | None = None

    def model_post_init(self, _: object) -> None:
        if self.one_of("outline", "file") == "file" and self.levels:
            raise ValueError("levels go with an outline, not with a file")


class Zone(Prism):
    material: str


class Workings(Prism):
    tensile_strain: Annotated[NotNegative, Field(le=1)]


class Seam(Schema):
    name: str = ""
    material: str
    thickness: Annotated[Number, Field(ge=0.01)] = 0.2
    persistence: Share = 1.0
    file: Surface | None = None
    point: tuple[Number, Number, Number] | None = None
    dip: Dip | None = None
    dip_direction: Bearing | None = None
    radius: Positive | None = None

    def model_post_init(self, _: object) -> None:
        attitude = (self.dip, self.dip_direction)
        if self.one_of("file", "point") == "point" and None in attitude:
            raise ValueError("a point needs dip and dip_direction too")
        if self.file and (attitude != (None, None) or self.radius):
            raise ValueError("dip, dip_direction and radius go with a point, not with a file")


class Blast(Schema):
    depth: Positive
    material: str | None = None
    disturbance: Share | None = None
    cohesion_factor: Share | None = None

    def model_post_init(self, _: object) -> None:
        if (self.material is None) == (self.disturbance is None and self.cohesion_factor is None):
            raise ValueError("give either a material, or a disturbance or cohesion_factor for the rock that is there")


class Blocks(Schema):
    file: File
    column: str | None = None
    codes: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str | int, ...] = ()
    centres: tuple[str, str, str] | None = None
    sizes: tuple[str, str, str] | None = None
    size: tuple[Positive, Positive, Positive] | None = None
    rotation: Annotated[Number, Field(ge=-360, le=360)] = 0.0


class Geology(Schema):
    default: str | None = None  # may be left out when only one material has no other use
    domains: tuple[Zone, ...] = ()
    layers: tuple[Layer, ...] = ()
    blocks: Blocks | None = None
    solids: tuple[Zone, ...] = ()
    blast: Blast | None = None
    seams: tuple[Seam, ...] = ()
    faults: tuple[Seam, ...] = ()
    workings: tuple[Workings, ...] = ()

    def model_post_init(self, _: object) -> None:
        levels = [layer.base for layer in self.layers if not isinstance(layer.base, Source)]
        if levels != sorted(set(levels), reverse=True):
            raise ValueError("layers go from the top down, so each base must be lower than the one before")

    @property
    def materials_named(self) -> dict[str, str]:
        """The material of each part, by its key."""
        named = {
            f"geology.{key}[{i}].material": part.material
            for key in ("domains", "layers", "solids", "seams", "faults")
            for i, part in enumerate(getattr(self, key), 1)
        }
        named |= {
            f"geology.blocks.codes.{code}": name for code, name in (self.blocks.codes if self.blocks else {}).items()
        }
        return named | ({"geology.blast.material": self.blast.material} if self.blast and self.blast.material else {})
