"""Second opinions on one slope: the variational method, and the bounds for a joint through the toe."""

import math
from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from pit3d.calc.calculator import calculator
from pit3d.calc.heights import FaceAngle, RockWeight
from pit3d.io.schema import Positive
from pit3d.project.materials import FrictionAngle, Material
from pit3d.project.quantities import Dip, Stress, UnitWeight
from pit3d.runtime.errors import InputError
from pit3d.solvers.rigid.bounds import factor_bounds, joint_bounds


@dataclass(frozen=True)
class VariationalSlope:
    n: float  # NaN if there is no answer, and then a warning says why
    limit_height: float = field(metadata={"unit": "m"})  # of the whole slope; infinite where any height stands
    prism_width: float = field(metadata={"unit": "m"})  # behind the crest, on the line of n
    crack_depth: float = field(metadata={"unit": "m"})
    toe_n: float | None  # of the lines through the toe, if there is an upper layer
    toe_limit_height: float | None = field(metadata={"unit": "m"})
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Bounds:
    lower_height: float = field(metadata={"unit": "m"})  # both are infinite where the joint cannot slide
    upper_height: float = field(metadata={"unit": "m"})
    lower_n: float | None  # at the given height
    upper_n: float | None
    warnings: tuple[str, ...]


@calculator
def variational(
    *,
    height: Annotated[Positive, Field(description="Of the slope, m.")],
    face_angle: Annotated[FaceAngle, Field(description="Degrees.")],
    cohesion: Annotated[Stress, Field(description="Of the mass, kPa.")],
    friction_angle: Annotated[FrictionAngle, Field(description="Of the mass, degrees.")],
    unit_weight: RockWeight,
    upper_thickness: Annotated[Positive | None, Field(description="Of a level layer under the crest, m.")] = None,
    upper_cohesion: Annotated[Stress, Field(description="Of that layer, kPa.")] = 0.0,
    upper_friction_angle: Annotated[FrictionAngle | None, Field(description="Of that layer, degrees.")] = None,
    upper_unit_weight: Annotated[UnitWeight | None, Field(description="Of that layer, if it differs; kN/m3.")] = None,
    joint_dip: Annotated[Dip | None, Field(description="Of one joint that comes out at the toe, degrees.")] = None,
    joint_cohesion: Annotated[Stress, Field(description="Along the joint, kPa.")] = 0.0,
    joint_friction_angle: Annotated[FrictionAngle | None, Field(description="Along the joint, degrees.")] = None,
) -> VariationalSlope:
    """The factor and the limit height by Zhabko's variational method.

    For a dry slope with a level top: homogeneous, with an upper layer, with a joint from the toe, or with both.
    At the limit height the layer has the same share of the slope.
    """
    from pit3d.solvers.variational import factor
    from pit3d.solvers.variational.simple import HEIGHT, simple_model

    scale, warnings = HEIGHT / height, []

    def material(prefix: str, name: str, weight: float, cohesion: float, angle: float | None) -> Material:
        if angle is None:
            raise InputError(f"`{prefix}friction_angle` is missing; {name} needs it.")
        if cohesion == angle == 0:
            raise InputError(f"`{prefix}cohesion` and `{prefix}friction_angle` are both 0. Give {name} some strength.")
        warnings.extend(Material(unit_weight=weight, cohesion=cohesion, friction_angle=angle).doubts(name))
        return Material(unit_weight=weight, cohesion=cohesion * scale, friction_angle=angle)

    rock, upper, joint = material("", "the mass", unit_weight, cohesion, friction_angle), None, None
    if upper_thickness is not None:
        if upper_thickness >= height:
            raise InputError("`upper_thickness` is not less than `height`. Lower it, or give its strength to the mass.")
        layer = material("upper_", "the layer", upper_unit_weight or unit_weight, upper_cohesion, upper_friction_angle)
        upper = upper_thickness / height, layer
    elif upper_cohesion or upper_friction_angle is not None or upper_unit_weight:
        raise InputError("The upper layer has no thickness. Add `upper_thickness`.")
    if joint_dip is not None:
        if joint_dip >= face_angle:
            raise InputError("`joint_dip` is as steep as `face_angle`, so the joint is not in the slope. Lower it.")
        joint = joint_dip, material("joint_", "the joint", unit_weight, joint_cohesion, joint_friction_angle)
    elif joint_cohesion or joint_friction_angle is not None:
        raise InputError("The joint has a strength but no direction. Add `joint_dip`.")

    model = simple_model(face_angle, rock, upper, joint)
    found = factor.variational(model)
    toe = factor.variational(model, exits=(-math.inf, 0.0)) if upper else None
    warnings += filter(None, (found.note, *found.warnings))
    if toe and (found.n < 0.99 * toe.n or found.limit_height / found.height < 0.99 * toe.limit_height / toe.height):
        warnings.append("A slide above the toe is weaker than any through it, and so it decides.")
    x, z = found.nodes[-1].tolist() if len(found.nodes) else (math.nan, math.nan)
    return VariationalSlope(
        found.n,
        height * found.limit_height / found.height,
        max(x / scale - height * math.tan(math.radians(90 - face_angle)), 0.0),
        max(found.height + float(found.nodes[0, 1]) - z, 0.0) / scale if len(found.nodes) else math.nan,
        toe.n if toe else None,
        height * toe.limit_height / toe.height if toe else None,
        tuple(warnings),
    )


@calculator
def bounds(
    *,
    face_angle: Annotated[FaceAngle, Field(description="Degrees.")],
    joint_dip: Annotated[Dip, Field(description="Of a joint that comes out at the toe, degrees.")],
    joint_cohesion: Annotated[Stress, Field(description="Along the joint, kPa.")],
    joint_friction_angle: Annotated[FrictionAngle, Field(description="Along the joint, degrees.")],
    unit_weight: RockWeight,
    height: Annotated[Positive | None, Field(description="Of the slope, m. Give it to bound the factor too.")] = None,
) -> Bounds:
    """The lower and upper bounds on the limit height, for a joint through the toe.

    First yield of the joint in an elastic wedge, and the rigid block of G 6.16. The slope is dry, with a level top.
    """
    slope = (face_angle, joint_dip, joint_cohesion, joint_friction_angle, unit_weight)
    lower, upper = joint_bounds(*slope)
    lower_n, upper_n = (None, None) if height is None else factor_bounds(height, *slope)
    joint = Material(unit_weight=unit_weight, cohesion=joint_cohesion, friction_angle=joint_friction_angle or 30)
    warnings = joint.doubts("the joint")
    if math.isinf(upper):
        why = "is not undercut by the face" if joint_dip >= face_angle else "is no steeper than its friction angle"
        warnings.append(f"The joint {why}, so nothing slides on it alone.")
    warnings.append("The bounds are for sliding on the joint alone. A slide through the rock may be weaker than both.")
    return Bounds(lower, upper, lower_n, upper_n, tuple(warnings))
