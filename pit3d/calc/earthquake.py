"""A calculator for displacement in an earthquake."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from pit3d.analysis.newmark.shaking import Shaking
from pit3d.calc.calculator import calculator
from pit3d.io.schema import Number, Positive
from pit3d.project.newmark import Newmark
from pit3d.runtime.errors import InputError
from pit3d.solvers.newmark import SCATTER, SCATTER_WITH_MAGNITUDE


@dataclass(frozen=True)
class Displacement:
    displacement: float = field(metadata={"unit": "cm"})
    warnings: tuple[str, ...]


@calculator
def newmark(
    *,
    ky: Annotated[Positive, Field(description="The yield acceleration, in g: the kh at which n is 1.")],
    pga: Annotated[Positive | None, Field(description="The peak acceleration, in g. A record is scaled to it.")] = None,
    magnitude: Annotated[Number | None, Field(description="For Jibson's estimate, 5.3 to 7.6.")] = None,
    record: Annotated[Path | None, Field(description="A table of time and acceleration, or a PEER AT2 file.")] = None,
    unit: Annotated[Literal["g", "m/s2", "cm/s2"] | None, Field(description="Of the record's accelerations.")] = None,
) -> Displacement:
    """How far a slide moves in an earthquake, as a rigid block.

    By Newmark's integration of a record, or with none by Jibson's regressions of 2007.
    """
    if not (pga or record):
        raise InputError("Give `pga` for Jibson's estimate, or `record` to integrate.")
    shaking = Shaking.of(Newmark(pga=pga, magnitude=magnitude, record=record, unit=unit))
    times = 10 ** (SCATTER_WITH_MAGNITUDE if magnitude else SCATTER)
    scatter = f"This is the median. One earthquake in six moves it over {times:.1f} times as far."
    return Displacement(shaking.displacement(ky), () if record else (scatter,))
