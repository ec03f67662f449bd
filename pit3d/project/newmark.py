"""The shaking from which displacements are estimated."""

from typing import Annotated, Literal

from pydantic import Field

from pit3d.io.schema import File, Number, Positive, Schema


class Newmark(Schema):
    """With neither a peak nor a record, only the yield acceleration is found."""

    pga: Annotated[Positive, Field(le=3)] | None = None  # in g; a record is scaled to it
    magnitude: Annotated[Number, Field(ge=5.3, le=7.6)] | None = None  # the range of Jibson's records
    record: File | None = None
    unit: Literal["g", "m/s2", "cm/s2"] | None = None  # of the record, if its heading does not say

    def model_post_init(self, _: object) -> None:
        if self.magnitude and (self.record or not self.pga):
            raise ValueError("magnitude is for Jibson's estimate, which needs a pga and no record")
