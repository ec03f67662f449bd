"""Closed-form limit heights of a dry slope with a level top, and the widths of their prisms (G schemes 1, 3-6 and 8).

α is the face's angle and β the joint's dip out of it. Angles are in degrees.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


def _tan(angle: float) -> float:
    return math.tan(math.radians(angle))


def _cot(angle: float) -> float:
    return _tan(90 - angle)


def _sin(angle: float) -> float:
    return math.sin(math.radians(angle))


def _cos(angle: float) -> float:
    return math.cos(math.radians(angle))


class Strength(NamedTuple):
    cohesion: float  # kPa
    friction_angle: float

    def reduced(self, factor: float) -> "Strength":
        """The design strength (G 6.10)."""
        return Strength(self.cohesion / factor, math.degrees(math.atan(_tan(self.friction_angle) / factor)))


@dataclass(frozen=True)
class Mass:
    """Rock, and perhaps one set of joints that strikes along the face."""

    unit_weight: float
    rock: Strength
    tensile_strength: float = 0.0  # counts only behind a vertical face
    crack: bool = True  # whether a tension crack may open
    joint: Strength | None = None
    joint_dip: float | None = None  # None where the face is cut along the joints
    normal_stress: float = math.inf  # the mean on those joints

    def reduced(self, factor: float) -> "Mass":
        return replace(
            self,
            rock=self.rock.reduced(factor),
            joint=self.joint and self.joint.reduced(factor),
            tensile_strength=self.tensile_strength / factor,
        )

    @property
    def h90(self) -> float:
        """The depth in m of a tension crack, H90 (G 6.2)."""
        return 2 * self.rock.cohesion / self.unit_weight * _tan(45 + self.rock.friction_angle / 2)


class Limit(NamedTuple):
    height: float  # infinite where any height stands
    angle: float
    width: float  # of the prism, behind the crest; NaN where the guideline has no formula
    source: str


def objection(mass: Mass, angle: float) -> str | None:
    """Why no formula holds for the joint, at a face of this angle. They would read too safe."""
    if mass.joint is None:
        return None
    dip = angle if mass.joint_dip is None else mass.joint_dip
    if dip <= mass.joint.friction_angle:
        return "the joint dips no more steeply than its design friction angle"
    if dip > angle:
        return "the joint is steeper than the face"
    if dip < angle and (depth := _crack_depth(mass.unit_weight, mass.joint, dip)) > mass.h90:
        return f"the joint's crack, h' = {depth:.1f} m, would be deeper than H90 = {mass.h90:.1f} m"
    return None


def limit_at_angle(mass: Mass, angle: float) -> Limit:
    """The lower of the limits with and without the joint. Given an `objection`, only an upper bound."""
    unjointed = _unjointed(mass, angle)
    if mass.joint is None or objection(mass, angle):
        return unjointed
    if mass.joint_dip is None or mass.joint_dip == angle:
        jointed = _along_bedding(mass, mass.joint, angle)
    else:
        jointed = _undercut(mass, mass.joint, mass.joint_dip, angle)
    return jointed if jointed.height <= unjointed.height else unjointed


def limit_at_height(mass: Mass, height: float) -> Limit:
    """The steepest face of that height: `limit_at_angle` inverted, as G 6.26 inverts G 6.25."""
    limit = limit_at_angle(mass, 90.0)
    if limit.height >= height:
        return limit._replace(height=height, width=limit.width if math.isclose(limit.height, height) else math.nan)
    flat, steep = 0.0, 90.0
    if mass.joint_dip is not None and not objection(mass, 90.0) and _unjointed(mass, mass.joint_dip).height >= height:
        flat = mass.joint_dip  # the undercut joint's formulas begin here, apart from those of flatter faces
    while steep - flat > 1e-9:
        middle = (flat + steep) / 2
        flat, steep = (middle, steep) if limit_at_angle(mass, middle).height >= height else (flat, middle)
    limit = limit_at_angle(mass, steep)
    is_at_limit = math.isclose(limit.height, height, rel_tol=1e-3)  # not so with no cohesion, or just short of vertical
    return Limit(height, flat, limit.width if is_at_limit else math.nan, limit.source)


def overall_angle(
    heights: Sequence[float], face_angles: Sequence[float], berms: Sequence[float]
) -> tuple[float, float]:
    """The angle of a wall from its toe to its crest, and its width in plan (G 5.1)."""
    width = sum(berms) + sum(height * _cot(angle) for height, angle in zip(heights, face_angles, strict=True))
    return math.degrees(math.atan2(sum(heights), width)), width


def _crack_depth(unit_weight: float, joint: Strength, dip: float) -> float:
    """h', the depth at which a column of rock begins to slide on the joint."""
    return joint.cohesion * _cos(joint.friction_angle) / (unit_weight * _cos(dip) * _sin(dip - joint.friction_angle))


def _unjointed(mass: Mass, angle: float) -> Limit:
    cohesion, friction = mass.rock
    if angle <= friction:
        return Limit(math.inf, angle, math.nan, "G 6.11")
    plane = (angle + friction) / 2
    if not mass.crack:
        return _undercut(mass, mass.rock, plane, angle)._replace(source="G 6.16 through the rock")
    if angle == 90:
        tension = mass.tensile_strength / cohesion if cohesion else 0.0
        height = mass.h90 * (1 + math.sqrt(tension * _tan(plane)))
        return Limit(height, angle, mass.h90 * math.sqrt(tension * _cot(plane)), "G 6.12")
    ratio = _cot(angle) * _tan(plane)
    if ratio >= 1:
        return Limit(math.inf, angle, math.nan, "G 6.11")
    height = mass.h90 / (1 - math.sqrt(ratio))
    width = 2 * (height * (1 - ratio) - mass.h90) / (_tan(45 + friction / 2) + _tan(plane))  # Fisenko's
    return Limit(height, angle, width, "G 6.11")


def _undercut(mass: Mass, joint: Strength, dip: float, angle: float) -> Limit:
    depth = _crack_depth(mass.unit_weight, joint, dip)
    if not mass.crack:
        height = 2 * depth * _cos(dip) * _sin(angle) / _sin(angle - dip)
        return Limit(height, angle, height * (_cot(dip) - _cot(angle)), "G 6.16")
    if angle == 90:
        held = 2 * mass.tensile_strength * depth * _tan(dip) * _cot(dip - joint.friction_angle) / mass.unit_weight
        return Limit(depth + math.sqrt(held), angle, math.sqrt(held) * _cot(dip), "G 6.14")
    height = depth / (1 - math.sqrt(_cot(angle) * _tan(dip)))
    return Limit(height, angle, (height - depth) * _cot(dip) - height * _cot(angle), "G 6.18")


def _along_bedding(mass: Mass, joint: Strength, angle: float) -> Limit:
    spare = 1 - _cot(angle) * (_tan(joint.friction_angle) + joint.cohesion / mass.normal_stress)
    return Limit(mass.h90 / spare if spare > 0 else math.inf, angle, math.nan, "G 6.25")
