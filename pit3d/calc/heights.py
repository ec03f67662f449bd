"""Calculators for how high and how steep a slope may be."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from pit3d.calc.calculator import calculator
from pit3d.io.schema import NotNegative, Number, Positive, Share
from pit3d.project.materials import FrictionAngle, Material
from pit3d.project.quantities import Dip, Stress, UnitWeight
from pit3d.runtime.errors import InputError
from pit3d.solvers.rigid import heights
from pit3d.solvers.rigid.heights import Mass, Strength
from pit3d.solvers.rigid.toppling import toppling_factor

FaceAngle = Annotated[Number, Field(ge=1, le=90)]
RockWeight = Annotated[UnitWeight, Field(description="Of the rock, kN/m3.")]
SLENDER = 20  # layers in a slope's height, beyond which rigid columns are a poor picture of them


@dataclass(frozen=True)
class LimitHeight:
    height: float = field(metadata={"unit": "m"})  # infinite where any height stands
    face_angle: float = field(metadata={"unit": "deg"})
    prism_width: float = field(metadata={"unit": "m"})  # behind the crest; NaN where it is not known
    source: str  # the guideline's formula, or "search"
    formula_height: float | None = field(metadata={"unit": "m"})  # what the formula gave, if the search has lowered it
    formula_angle: float | None = field(metadata={"unit": "deg"})
    h90: float = field(metadata={"unit": "m"})  # at design strength
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class WallAngle:
    angle: float = field(metadata={"unit": "deg"})
    height: float = field(metadata={"unit": "m"})
    width: float = field(metadata={"unit": "m"})


@dataclass(frozen=True)
class TopplingResult:
    n: float  # infinite where nothing can move
    prism_width: float = field(metadata={"unit": "m"})
    base_angle: float = field(metadata={"unit": "deg"})
    warnings: tuple[str, ...]


@calculator
def limit_height(
    *,
    cohesion: Annotated[Stress, Field(description="Of the mass, kPa.")],
    friction_angle: Annotated[FrictionAngle, Field(description="Of the mass, degrees.")],
    unit_weight: RockWeight,
    face_angle: Annotated[FaceAngle | None, Field(description="Degrees. Give it to find the height.")] = None,
    height: Annotated[Positive | None, Field(description="In m. Give it to find the angle.")] = None,
    required: Annotated[Number, Field(ge=1, description="The factor of safety that strengths are divided by.")] = 1.0,
    joint_dip: Annotated[Dip | None, Field(description="Of joints that dip out of the face, degrees.")] = None,
    along_bedding: Annotated[bool, Field(description="The face is cut along the joints, and has their dip.")] = False,
    joint_cohesion: Annotated[Stress, Field(description="Along the joints, kPa.")] = 0.0,
    joint_friction_angle: Annotated[FrictionAngle | None, Field(description="Along the joints, degrees.")] = None,
    normal_stress: Annotated[
        Annotated[Stress, Field(gt=0)] | None,
        Field(description="The mean on bedding that the face follows, kPa. Without it, its cohesion is left out."),
    ] = None,
    tensile_strength: Annotated[Stress, Field(description="Of the mass, kPa; only for a vertical face.")] = 0.0,
    crack: Annotated[bool, Field(description="Whether a tension crack may open.")] = True,
) -> LimitHeight:
    """The greatest height at an angle, or the steepest angle at a height.

    For a dry slope with a level top, by G 6.11-6.26. Each answer is put to the 2D search, which takes the formula's
    place where that does not hold or a weaker surface is found.
    """
    from pit3d.analysis.joints.height_search import SEARCH, checked_angle, checked_height

    if joint_dip is not None and along_bedding:
        raise InputError("With `along_bedding` the joints have the face's dip. Remove `joint_dip`.")
    is_jointed = joint_dip is not None or along_bedding
    if is_jointed and joint_friction_angle is None:
        raise InputError("`joint_friction_angle` is missing; the joints need it.")
    if not is_jointed and (joint_friction_angle is not None or joint_cohesion):
        raise InputError("The joints have a strength but no direction. Add `joint_dip` or `along_bedding`.")
    if cohesion == friction_angle == 0:
        raise InputError("`cohesion` and `friction_angle` are both 0. Give the mass some strength.")
    warnings = Material(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle).doubts("the mass")
    joint = None if joint_friction_angle is None else Strength(joint_cohesion, joint_friction_angle)
    rock = Strength(cohesion, friction_angle)
    mass = Mass(unit_weight, rock, tensile_strength, crack, joint, joint_dip, normal_stress or math.inf)
    mass = mass.reduced(required)

    if face_angle is not None and height is None:
        formula = heights.limit_at_angle(mass, face_angle)
        limit = checked_height(mass, formula)
    elif height is not None and face_angle is None:
        formula = heights.limit_at_height(mass, height)
        limit = checked_angle(mass, formula)
    else:
        raise InputError("Give one of `face_angle` and `height`; the other is the answer.")

    if reason := heights.objection(mass, formula.angle):
        found = "" if limit.source == SEARCH else ", and nothing is weaker than the rock's own limit"
        warnings.append(f"No formula holds for the joint: {reason}. The slope was searched with it{found}.")
    elif limit.source == SEARCH:
        warnings.append(f"The search finds a weaker surface than that of {formula.source}, and so it decides.")
    if tensile_strength and not (limit.angle == 90 and crack and limit.source != SEARCH):
        warnings.append("`tensile_strength` has no part in this answer. It counts only in G 6.12 and G 6.14.")
    if normal_stress and limit.source != "G 6.25":
        warnings.append("`normal_stress` has no part in this answer. It counts only in G 6.25.")
    if required == 1:
        warnings.append("This is the limit at n = 1, with no margin. For a design, give `required`.")
    formula_height = None if reason or formula.height == limit.height else formula.height
    formula_angle = None if reason or formula.angle == limit.angle else formula.angle
    return LimitHeight(*limit, formula_height, formula_angle, mass.h90, tuple(warnings))


@calculator
def wall_angle(
    *,
    bench_heights: Annotated[tuple[Positive, ...], Field(min_length=1, description="One for each bench, m.")],
    face_angles: Annotated[tuple[FaceAngle, ...], Field(description="One for each bench, or one for all; degrees.")],
    berm_widths: Annotated[
        tuple[NotNegative, ...], Field(description="One for each berm or ramp between benches, or one for all; m.")
    ] = (),
) -> WallAngle:
    """The angle of a wall from its benches and berms.

    From the lowest toe to the highest crest, by G 5.1. It says nothing of stability.
    """

    def each(name: str, values: tuple[float, ...], count: int) -> tuple[float, ...]:
        if len(values) not in (1, count):
            raise InputError(f"`{name}` has {len(values)} values. Give {count}, or one for all.")
        return values * count if len(values) == 1 else values

    benches = len(bench_heights)
    if benches == 1 and berm_widths:
        raise InputError("One bench has no berm. Give a height for each bench in `bench_heights`.")
    faces, berms = each("face_angles", face_angles, benches), each("berm_widths", berm_widths, benches - 1)
    angle, width = heights.overall_angle(bench_heights, faces, berms)
    return WallAngle(angle, sum(bench_heights), width)


@calculator
def toppling(
    *,
    height: Annotated[Positive, Field(description="Of the slope, m.")],
    face_angle: Annotated[FaceAngle, Field(description="Degrees.")],
    layer_dip: Annotated[Dip, Field(description="Into the wall, degrees.")],
    spacing: Annotated[Positive, Field(description="The thickness of a layer, m.")],
    side_friction: Annotated[FrictionAngle, Field(description="Between the layers, degrees.")],
    base_friction: Annotated[FrictionAngle, Field(description="On the cross joints under the columns, degrees.")],
    unit_weight: RockWeight,
    base_cohesion: Annotated[
        Stress, Field(description="Under the columns, where no cross joints run through, kPa.")
    ] = 0.0,
    tensile_strength: Annotated[Stress, Field(description="Of a layer in bending, kPa.")] = 0.0,
    top_angle: Annotated[Number, Field(ge=-45, le=45, description="The rise behind the crest, degrees.")] = 0.0,
    base_angle: Annotated[Dip | None, Field(description="Of the stepped base, degrees; by default the worst.")] = None,
    kh: Annotated[Share, Field(description="Horizontal acceleration, as a share of g.")] = 0.0,
    water: Annotated[Share, Field(description="The share of each joint's height that holds water.")] = 0.0,
) -> TopplingResult:
    """The factor against toppling of layers that dip into the wall.

    By Goodman and Bray's rigid columns.
    """
    square = 90 - layer_dip
    if top_angle >= face_angle:
        raise InputError("`top_angle` is as steep as `face_angle`, so there is no crest. Lower it.")
    if square - top_angle >= 90:
        raise InputError("The ground behind the crest falls as steeply as the layers. Check `top_angle`.")
    if base_angle is not None and not square - 1e-9 <= base_angle < face_angle:
        raise InputError(
            f"`base_angle` = {base_angle:g}: it should be at least {square:g}, which is square to the layers, "
            "and less than `face_angle`."
        )
    result = toppling_factor(
        *(height, face_angle, layer_dip, spacing, side_friction, base_friction, unit_weight),
        base_cohesion=base_cohesion,
        tensile_strength=tensile_strength,
        top_angle=top_angle,
        base_angle=base_angle,
        kh=kh,
        water=water,
    )
    warnings = Material(unit_weight=unit_weight, cohesion=0, friction_angle=base_friction or 30).doubts("the layers")
    if math.isinf(result.n):
        warnings.append("No column can topple or slide on its base. The slope may still fail in another way.")
    elif height > SLENDER * spacing and not tensile_strength:
        warnings.append("The layers are thin for this height. With no strength across them, n is a low estimate.")
    return TopplingResult(result.n, result.width, result.base_angle, tuple(warnings))
