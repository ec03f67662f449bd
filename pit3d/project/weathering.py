"""The `[weathering]` table."""

from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from pit3d.io.schema import NotNegative, Number, Positive, Schema
from pit3d.runtime.arrays import Floats

GREATEST_RATES = {1: 0.015, 2: 0.057, 3: 0.275, 4: 1.405}  # m a year, by group (W figure 2); group 5 has no bound


def _scree_rows(value: object) -> object:
    """Take a single rate as a table of one row."""
    rows = [(90.0, value)] if isinstance(value, int | float) else value
    if not (isinstance(rows, list | tuple) and rows and all(isinstance(r, list | tuple) and len(r) == 2 for r in rows)):
        raise ValueError("give one rate in m³ per m² a year, or rows of [angle, rate]")
    if all(isinstance(number, int | float) for row in rows for number in row):
        angles, rates = map(list, zip(*rows, strict=True))
        if not all(0 <= rate <= 10 for rate in rates):
            raise ValueError("a rate of scree is from 0 to 10 m³ per m² a year")
        if angles != sorted(set(angles)) or not 0 <= angles[0] <= angles[-1] <= 90:
            raise ValueError("its rows are [angle, rate], and the angles must rise from row to row, within 0 to 90")
    return rows


ScreeRate = Annotated[tuple[tuple[Number, Number], ...], BeforeValidator(_scree_rows)]
Group = Annotated[int, Field(strict=True, ge=1, le=5)]
Rate = Annotated[Number, Field(ge=0, le=100)]
Years = Annotated[Number, Field(ge=0.1, le=1000)]
Bulking = Annotated[Number, Field(ge=1, le=3)]
Repose = Annotated[Number, Field(ge=10, le=60)]
CostYears = Annotated[int, Field(strict=True, ge=1, le=1000)]
Discount = Annotated[Number, Field(ge=0, lt=1)]
ShallowDepth = Annotated[Number, Field(gt=0, le=5)]


def deepening(group: int | None, rate: float | None) -> float:
    """Metres a year: the rate if it is given, or else the group's greatest."""
    if group is None and rate is None:
        raise ValueError("give a group from 1 to 5, or a rate in m a year")
    if group == 5 and (rate or 0.0) < GREATEST_RATES[4]:
        raise ValueError(f"group 5 weathers faster than {GREATEST_RATES[4]} m a year, with no bound; give such a rate")
    if group in GREATEST_RATES and rate is not None and rate > GREATEST_RATES[group]:
        raise ValueError(f"group {group} weathers by at most {GREATEST_RATES[group]} m a year; check group and rate")
    return GREATEST_RATES[group or 0] if rate is None else rate


def turns_to_fines(group: int | None, rate: float) -> bool:
    """Whether a rock is of group IV or V, which have shallow slides (W 3.3)."""
    return group >= 4 if group else rate > GREATEST_RATES[3]


def scree_rate(rows: ScreeRate, angle: float | Floats) -> Floats:
    """The scree rate J, in m³ per m² of face a year, interpolated at face angles in degrees.

    Beyond the table it keeps the value of the nearest row.
    """
    return np.asarray(np.interp(angle, [row[0] for row in rows], [row[1] for row in rows]))


class Rock(Schema):
    """How one material weathers."""

    soil: str
    group: Group | None = None
    rate: Rate | None = None
    scree: ScreeRate | None = None

    def model_post_init(self, _: object) -> None:
        deepening(self.group, self.rate)

    @property
    def metres_a_year(self) -> float:
        return deepening(self.group, self.rate)

    @property
    def turns_to_fines(self) -> bool:
        return turns_to_fines(self.group, self.metres_a_year)


class Costs(Schema):
    digging: Positive  # per m³ in place
    clearing: NotNegative  # per m³ of loose scree
    years: CostYears = 20
    discount: Discount = 0.08


class Weathering(Schema):
    years: Years
    materials: Annotated[dict[str, Rock], Field(min_length=1)]
    bulking: Bulking = 1.5
    repose: Repose = 35.0
    cleared: Annotated[bool, Field(strict=True)] = False
    shallow_depth: ShallowDepth = 0.8
    shallow_required: Annotated[Number, Field(ge=1, le=10)] = 1.3
    costs: Costs | None = None

    def model_post_init(self, _: object) -> None:
        for name, rock in self.materials.items():
            if rock.soil == name:
                raise ValueError(f"materials.{name}.soil names the rock itself; name the material that it becomes")
            if self.costs and rock.scree is None:
                raise ValueError(f"costs need the rate of scree; give materials.{name}.scree")

    @property
    def materials_named(self) -> dict[str, str]:
        """The soils. The rocks are left out, since one of them may be the ground's default."""
        return {f"weathering.materials.{name}.soil": rock.soil for name, rock in self.materials.items()}
