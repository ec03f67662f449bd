"""Loads, the earthquake and the required factors; and the scenarios that vary them, and the water."""

from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator, Field

from pit3d.io.schema import Number, Point, Positive, Schema, Share
from pit3d.project.geology import Outline
from pit3d.project.materials import GroundClass
from pit3d.project.quantities import Bearing, Force, Stress
from pit3d.project.water import Drain, Water

Factor = Annotated[Number, Field(ge=1, le=10)]
Stage = Literal["design", "operating", "final", "critical", "unmanned"]
Value = TypeVar("Value")
Removable = Annotated[Value, BeforeValidator(lambda value: {} if value is False else value)]  # false is an empty table


class Load(Schema):
    name: str = ""
    outline: Outline | None = None
    centre: Point | None = None
    size: tuple[Positive, Positive] | None = None
    azimuth: Bearing = 0.0
    pressure: Stress | None = None
    weight: Force | None = None

    def model_post_init(self, _: object) -> None:
        self.one_of("pressure", "weight")
        if (self.one_of("outline", "centre") == "centre") != (self.size is not None):
            raise ValueError("give an outline, or a centre and a size")


class Earthquake(Schema):
    intensity: Literal[7, 8, 9] | None = None
    kh: Share | None = None
    approach: Literal["force", "margin"] = "force"

    def model_post_init(self, _: object) -> None:
        if self.model_fields_set and self.one_of("intensity", "kh") == "kh" and self.approach == "margin":
            raise ValueError('approach = "margin" needs an intensity')

    @property
    def is_force(self) -> bool:
        return self.approach == "force" and bool(self.intensity or self.kh)


class StageArea(Schema):
    """A part of the site, in plan, that is at another stage than the rest."""

    name: str = ""
    stage: Stage
    outline: Outline


class Required(Schema):
    standard: Literal["guideline", "guideline_probabilistic", "read_stacey"] = "guideline"
    stage: Stage = "design"
    areas: tuple[StageArea, ...] = ()
    ground: GroundClass = "rock"
    consequence: Literal["low", "medium", "high"] = "high"
    analogous_data: bool = False
    short_lived_benches: bool = False
    dump_fill: Literal["rock", "mixed"] = "rock"
    dump_foundation: Literal["strong", "weak_contact", "weak"] | None = None  # unset, it follows from the dumps
    bench: Factor | None = None
    interramp: Factor | None = None
    overall: Factor | None = None
    dump: Factor | None = None
    seismic: Factor | None = None
    uplift: Factor = 1.3


class Scenario(Schema):
    """What is left unset is the project's own."""

    water: Removable[Water] | None = None
    earthquake: Removable[Earthquake] | None = None
    loads: Annotated[tuple[str, ...], BeforeValidator(lambda value: () if value is False else value)] | None = None
    drains: tuple[Drain, ...] = ()  # besides those of its water
    support: bool = True
    required: Required = Required()
