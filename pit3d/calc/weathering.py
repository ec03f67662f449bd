"""Calculators for a slope in rock that weathers (W)."""

import functools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from pit3d.analysis.weathering.cost import angles_up_to, prices
from pit3d.analysis.weathering.life import SEEN, ages_up_to, curve_ages, last_sound_age
from pit3d.analysis.weathering.scree import ScreeRate, berm, shedding
from pit3d.analysis.weathering.shallow import STEEPEST_ADVISED, shallow_factor
from pit3d.analysis.weathering.slope import Slope
from pit3d.calc.calculator import calculator
from pit3d.io.schema import NotNegative, Number, Positive
from pit3d.output.view.ageing import draw_life
from pit3d.output.view.figures import check_picture
from pit3d.project import weathering as keys
from pit3d.project.conditions import Factor
from pit3d.project.materials import FrictionAngle, Material, Ru
from pit3d.project.quantities import Stress, UnitWeight
from pit3d.runtime.errors import InputError

Height = Annotated[Number, Field(ge=1, le=2000, description="Of the slope, m.")]
Angle = Annotated[Number, Field(ge=5, le=89.9, description="Of the slope, degrees.")]
Scree = Annotated[
    Annotated[Number, Field(ge=0, le=10)] | None,
    Field(description="The rate J at every angle, in m3 of loose scree per m2 of face a year."),
]
ScreeAt = Annotated[keys.ScreeRate | None, Field(description="In place of `scree`: an angle, and J at that angle.")]
Bulking = Annotated[keys.Bulking, Field(description="Volume of scree over that of its rock.")]
Required = Annotated[Factor, Field(description="The factor of safety that is needed.")]


@dataclass(frozen=True)
class Life:
    n_today: float
    n_at_end: float
    stands: bool
    weak_year: float = field(metadata={"unit": "years"})
    weathered_depth: float = field(metadata={"unit": "m"})
    n_by_years: tuple[tuple[float, float], ...]
    retreat: float | None = field(metadata={"unit": "m"})
    scree: float | None = field(metadata={"unit": "m3/m"})
    scree_width: float | None = field(metadata={"unit": "m"})
    berm_capacity: float | None = field(metadata={"unit": "m3/m"})
    berm_full_year: float | None = field(metadata={"unit": "years"})
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ShallowSlide:
    n: float
    passes: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Cheapest:
    angle: float = field(metadata={"unit": "deg"})
    cost: float = field(metadata={"unit": "per m"})
    digging_cost: float = field(metadata={"unit": "per m"})
    clearing_cost: float = field(metadata={"unit": "per m"})
    cost_at_stable_angle: float = field(metadata={"unit": "per m"})
    warnings: tuple[str, ...]


@calculator
def weathering(
    *,
    height: Height,
    angle: Angle,
    unit_weight: Annotated[UnitWeight, Field(description="Of the rock, kN/m3.")],
    cohesion: Annotated[Stress, Field(description="Of the rock mass, kPa.")],
    friction_angle: Annotated[FrictionAngle, Field(description="Of the rock mass, degrees.")],
    soil_unit_weight: Annotated[UnitWeight, Field(description="Of the soil that it becomes, kN/m3.")],
    soil_cohesion: Annotated[Stress, Field(description="kPa.")],
    soil_friction_angle: Annotated[FrictionAngle, Field(description="Degrees.")],
    group: Annotated[keys.Group | None, Field(description="W's group of the rock, 1 to 5.")] = None,
    rate: Annotated[keys.Rate | None, Field(description="M a year; by default the group's greatest.")] = None,
    years: Annotated[keys.Years, Field(description="For which the slope must stand.")],
    ru: Annotated[Ru, Field(description="Pore pressure over overburden, in rock and soil.")] = 0.0,
    required: Required = 1.3,
    least_depth: Annotated[Positive, Field(description="Of a slide, m.")] = 1.0,
    scree: Scree = None,
    scree_at: ScreeAt = None,
    bulking: Bulking = 1.5,
    repose: Annotated[keys.Repose, Field(description="The angle at which scree rests.")] = 35.0,
    cleared: Annotated[bool, Field(description="Whether the scree is taken away every year.")] = False,
    berm_width: Annotated[Positive | None, Field(description="Between this face and a like one below, m.")] = None,
    plot: Annotated[Path | None, Field(description="Draw the curves into this file.")] = None,
) -> Life:
    """A slope's factor of safety, retreat and scree as it weathers.

    The weathered zone has the soil's strength (W scheme XIII); slides are non-circular, by Spencer's method. Retreat
    and scree are by W 4-9.
    """
    try:
        speed = keys.deepening(group, rate)
    except ValueError as error:
        raise InputError(f"`group` and `rate`: {error}.") from None
    has_scree = scree is not None or scree_at is not None or berm_width is not None
    shed = shedding(height, angle, _rate(scree, scree_at), years, bulking, repose, cleared) if has_scree else None
    held = berm(berm_width, shed.retreat, shed, height, repose) if shed and berm_width else None
    check_picture(plot)
    rock = Material(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle, ru=ru)
    soil = Material(unit_weight=soil_unit_weight, cohesion=soil_cohesion, friction_angle=soil_friction_angle)
    factor = functools.cache(Slope(height, angle, rock, soil, required, least_depth).factor)
    ages = ages_up_to(years)
    known = {0.0, *curve_ages(ages), years}
    weak_year = last_sound_age(lambda age: factor(speed * age) >= required, ages, known)
    if 0 < weak_year < math.inf:
        known |= {weak_year, ages[ages.index(weak_year) + 1]}
    factors = np.minimum.accumulate([factor(speed * age) for age in sorted(known)]).tolist()
    curve = tuple(zip(sorted(known), factors, strict=True))
    if plot:
        draw_life(plot, curve, required, weak_year, shed, berm_width)

    warnings = [*rock.doubts("the rock"), *soil.doubts("the soil")]
    if 0 < speed * years / math.cos(math.radians(angle)) < SEEN * min(least_depth, 0.1 * height):
        warnings.append("The weathered zone is too thin to hold a slide of `least_depth`. Lower that to see one.")
    if keys.turns_to_fines(group, speed):
        warnings.append("Rock of groups IV and V also has shallow slides. Check them with shallow-slide.")
    return Life(
        factors[0],
        factors[-1],
        math.isinf(weak_year),
        weak_year,
        speed * years,
        curve,
        float(shed.retreat[-1]) if shed else None,
        float(shed.shed[-1]) if shed else None,
        float(shed.heap_width[-1]) if shed else None,
        held.capacity if held else None,
        held.full_year if held else None,
        tuple(warnings),
    )


@calculator
def shallow_slide(
    *,
    angle: Angle,
    unit_weight: Annotated[UnitWeight, Field(description="Of the soaked soil, kN/m3.")],
    cohesion: Annotated[Stress, Field(description="Of the soaked soil, kPa.")],
    friction_angle: Annotated[FrictionAngle, Field(description="Of the soaked soil, degrees.")],
    depth: Annotated[keys.ShallowDepth, Field(description="Vertical, m; W takes 0.4 to 0.8.")] = 0.8,
    required: Required = 1.3,
) -> ShallowSlide:
    """The factor of a shallow slide in soaked, weathered soil.

    By the formula of an endless slope with seepage along it, which stands in for W 11.
    """
    soil = Material(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle)
    n, warnings = float(shallow_factor(soil, angle, depth)), soil.doubts("the soil")
    if angle > STEEPEST_ADVISED:
        warnings.append("W advises no slope steeper than 1:1.5 (33.7°) in rock of groups IV and V.")
    return ShallowSlide(n, n >= required, tuple(warnings))


@calculator
def least_cost_angle(
    *,
    height: Height,
    stable_angle: Annotated[Angle, Field(description="The steepest that is stable for the slope's whole life.")],
    digging: Annotated[Positive, Field(description="The cost of a m3 in place.")],
    clearing: Annotated[NotNegative, Field(description="The cost of a m3 of loose scree.")],
    scree: Scree = None,
    scree_at: ScreeAt = None,
    years: Annotated[keys.CostYears, Field(description="Over which clearing is counted.")] = 20,
    discount: Annotated[keys.Discount, Field(description="A year, as a share.")] = 0.08,
    bulking: Bulking = 1.5,
) -> Cheapest:
    """The stable angle that costs least to dig and to keep clear.

    By W appendix 2. Costs are per metre of wall; digging is of what lies behind a vertical cut from the same toe.
    """
    costs = keys.Costs(digging=digging, clearing=clearing, years=years, discount=discount)
    found = prices(height, angles_up_to(stable_angle), _rate(scree, scree_at), costs, bulking)
    best, totals, warnings = found.cheapest, found.digging + found.clearing, []
    if scree_at and found.angle[best] < scree_at[0][0]:
        warnings.append("The angle is flatter than any in `scree_at`, where J is taken as in its first row.")
    values = found.angle[best], totals[best], found.digging[best], found.clearing[best], totals[-1]
    angle, cost, dug, cleared, steepest = map(float, values)
    return Cheapest(angle, cost, dug, cleared, steepest, tuple(warnings))


def _rate(scree: float | None, scree_at: keys.ScreeRate | None) -> ScreeRate:
    if (scree is None) == (scree_at is None):
        raise InputError("Give the rate of scree, as one of `scree` or `scree_at`.")
    return functools.partial(keys.scree_rate, scree_at or ((90.0, scree or 0.0),))
