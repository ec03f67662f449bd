"""Groundwater, as a project or a scenario gives it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pit3d.io.pressure_grid import Grid
from pit3d.io.schema import File, NotNegative, Number, Positive, Schema, Share
from pit3d.io.source import Surface
from pit3d.project.geology import Outline
from pit3d.project.materials import Ru


class Levelled(Schema):
    """The ways to give a piezometric level."""

    surface: Surface | None = None
    level: Number | None = None
    piezometers: File | None = None
    beyond: Literal["level"] | None = None  # where the surface ends; unset, it must cover the pit


class Aquifer(Levelled):
    materials: tuple[str, ...] = ()  # none, for perched water in any
    bottom: Number | None = None  # the level that it is perched on

    def model_post_init(self, _: object) -> None:
        self.one_of("surface", "level", "piezometers")
        if not self.materials and self.bottom is None:
            raise ValueError("name its materials; or for perched water, give the bottom that it stands on")
        if self.level is not None and self.bottom is not None and self.level <= self.bottom:
            raise ValueError("its level must be above its bottom")


class Drain(Schema):
    """Ground that is depressurised down to a level, or drained for some way behind the wall's face."""

    name: str = ""
    outline: Outline | None = None  # unset, the whole site
    level: Number | None = None
    behind_face: Positive | None = None
    materials: tuple[str, ...] = ()  # of the only aquifers that it taps

    def model_post_init(self, _: object) -> None:
        if self.level is None and self.behind_face is None:
            raise ValueError("give the level that it holds the water to, or behind_face for its length, or both")


class Seepage(Schema):
    distance: Positive  # m from the toe, at which the water stands as it did before mining
    rain: Annotated[NotNegative, Field(le=20_000)] = 0.0  # mm a year that soak in
    base: Number | None = None  # the level that no water crosses


class Water(Levelled):
    depth: NotNegative | None = None
    ru: Ru | None = None
    grid: Annotated[Grid, BeforeValidator(Grid.from_name)] | None = None
    seepage: Seepage | None = None
    aquifers: tuple[Aquifer, ...] = ()
    drains: tuple[Drain, ...] = ()
    lowered: NotNegative = 0.0  # m by which every head is lowered, but a lake's
    lake: Number | None = None
    crack_fill: Share = 0.0

    def model_post_init(self, _: object) -> None:
        if self.has_table or self.grid or self.ru is not None:
            self.one_of("surface", "level", "depth", "piezometers", "grid", "ru")
        if self.seepage and not self.has_table:
            raise ValueError("seepage needs the water before mining: give a level, surface, depth or piezometers too")

    @property
    def has_table(self) -> bool:
        return any(value is not None for value in (self.surface, self.level, self.depth, self.piezometers))

    @property
    def has_heads(self) -> bool:
        """Whether it has any groundwater but an ru and a lake."""
        return self.has_table or bool(self.grid or self.aquifers)

    @property
    def materials_named(self) -> dict[str, str]:
        """By their keys within this table."""
        return {
            f"{table}[{i}].materials[{k}]": name
            for table in ("aquifers", "drains")
            for i, row in enumerate(getattr(self, table), 1)
            for k, name in enumerate(row.materials, 1)
        }
