"""Rows of anchors, cables or nails."""

from typing import Annotated

from pydantic import Field

from pit3d.io.schema import Number, Point, Positive, Schema
from pit3d.project.geology import Outline
from pit3d.project.quantities import Force


class Anchors(Schema):
    """What each anchor of a row holds."""

    spacing: Positive  # m along the wall
    capacity: Force  # of the tendon
    pull_out: Positive  # kN for each m of bond
    bond_length: Positive | None = None  # at its far end; unset, it is bonded all along
    plate: Force | None = None  # unset, as strong as the tendon
    active: bool = False  # whether it is tensioned to its capacity


class Support(Anchors):
    name: str = ""
    outline: Outline  # that their heads lie in
    levels: Annotated[tuple[Number, ...], Field(min_length=1)]  # of the rows' heads
    length: Positive
    plunge: Annotated[Number, Field(ge=-45, le=60)] = 10.0  # degrees below level

    def model_post_init(self, _: object) -> None:
        if (self.bond_length or 0.0) > self.length:
            raise ValueError("bond_length is more than the whole length")
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("levels names a level twice; give each row once")


class CaseSupport(Anchors):
    """One row in a section."""

    head: Point
    end: Point

    def model_post_init(self, _: object) -> None:
        if self.head[0] == self.end[0]:
            raise ValueError("its end must lie to one side of its head")
