"""Materials, as project and case files describe them (G section 3)."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pit3d.io.schema import File, Number, Positive, Schema, Share
from pit3d.project.quantities import Bearing, Dip, Stress, UnitWeight
from pit3d.runtime.messages import Message

FrictionAngle = Annotated[Number, Field(ge=0, lt=90)]
GroundClass = Literal["rock", "sand", "clay"]  # the rows of G table 4-1
Ru = Annotated[Number, Field(ge=0, lt=1)]

# G table 3-2: the coefficient a against the samples' cohesion in MPa, at the middle of each of its ranges
_SCALE_COEFFICIENT = {
    "usual": ((0.65, 0.5), (1.5, 2), (5.5, 2), (12.5, 3), (16, 4), (18.5, 5), (25, 6), (30, 7)),
    "oblique": ((0.65, 0.5), (1.5, 2), (5.5, 3), (12.5, 3), (16, 4), (18.5, 5), (20, 10)),
}


class HoekBrown(Schema):
    sigma_ci: Annotated[Stress, Field(gt=0)]
    gsi: Annotated[Number, Field(gt=0, le=100)]
    mi: Positive
    d: Share = 0.0

    @property
    def constants(self) -> tuple[float, float, float]:
        """mb, s and a of the 2002 edition."""
        mb = self.mi * math.exp((self.gsi - 100) / (28 - 14 * self.d))
        s = math.exp((self.gsi - 100) / (9 - 3 * self.d))
        return mb, s, 0.5 + (math.exp(-self.gsi / 15) - math.exp(-20 / 3)) / 6

    def straight_fit(self, height: float, unit_weight: float) -> tuple[float, float]:
        """The equivalent cohesion and friction angle for a slope. The solvers do not use it."""
        mb, s, a = self.constants
        mass_strength = (
            self.sigma_ci * (mb + 4 * s - a * (mb - 8 * s)) * (mb / 4 + s) ** (a - 1) / (2 * (1 + a) * (2 + a))
        )
        confinement = 0.72 * mass_strength * (mass_strength / (unit_weight * height)) ** -0.91 / self.sigma_ci
        power, shape = (s + mb * confinement) ** (a - 1), (1 + a) * (2 + a)
        friction = 6 * a * mb * power
        cohesion = (
            self.sigma_ci
            * ((1 + 2 * a) * s + (1 - a) * mb * confinement)
            * power
            / (shape * math.sqrt(1 + friction / shape))
        )
        return cohesion, math.degrees(math.asin(friction / (2 * shape + friction)))


class MassCohesion(Schema):
    sample_cohesion: Stress
    joint_cohesion: Stress
    block_size: Positive
    a: Positive | None = None
    jointing: Literal["usual", "oblique"] = "usual"

    def model_post_init(self, _: object) -> None:
        if self.joint_cohesion > self.sample_cohesion:
            raise ValueError("joint_cohesion is above sample_cohesion; check their units")

    @property
    def coefficient(self) -> float:
        cohesions, coefficients = zip(*_SCALE_COEFFICIENT[self.jointing], strict=True)
        return self.a or float(np.interp(self.sample_cohesion / 1000, cohesions, coefficients))

    def at(self, height: float) -> float:
        """The cohesion in kPa of the mass in a slope of this height (G 3.5).

        A slope no higher than one block has the samples' cohesion.
        """
        loss = 1 + self.coefficient * math.log(max(height / self.block_size, 1.0))
        return (self.sample_cohesion - self.joint_cohesion) / loss + self.joint_cohesion


class Measurements(Schema):
    """The rows of a table that make up one joint set."""

    file: File
    set: str | int | None = None
    near: tuple[Dip, Bearing] | None = None
    cone: Annotated[Number, Field(ge=5, le=60)] = 30.0


class JointSet(Schema):
    """A direction in which the material is weaker. In a case file, x points east."""

    dip: Dip
    dip_direction: Bearing
    cohesion: Stress
    friction_angle: FrictionAngle
    persistence: Share = 1.0
    tolerance: Annotated[Number, Field(ge=0.1, le=30)] = 3.0
    blast_factor: Annotated[Number, Field(ge=0.4, le=1)] = 1.0
    scatter: Annotated[Number, Field(ge=0, le=45)] = 0.0  # degrees about the mean pole, that hold 68% of the poles
    spacing: Annotated[Number, Field(ge=0.01)] | None = None
    length: Annotated[Number, Field(ge=0.1)] | None = None  # the mean
    longest: Positive | None = None
    tensile_strength: Stress = 0.0  # of a layer between these joints
    measurements: Measurements | None = None

    def model_post_init(self, _: object) -> None:
        if self.reach < (self.length or 0):
            raise ValueError("longest is less than length, which is the mean")

    @property
    def reach(self) -> float:
        """The length of the longest joint."""
        return self.longest or (5 * self.length if self.length else math.inf)


class Material(Schema):
    """A material's weight and strength, in kN/m³, kPa and degrees."""

    unit_weight: UnitWeight
    cohesion: Stress | None = None
    friction_angle: FrictionAngle | None = None
    mass_cohesion: MassCohesion | None = None
    undrained_strength: Stress | None = None
    hoek_brown: HoekBrown | None = None
    envelope: Annotated[tuple[tuple[Stress, Stress], ...], Field(min_length=2)] | None = None
    joints: tuple[JointSet, ...] = ()
    ru: Ru | None = None
    conductivity: Annotated[Positive, Field(le=1)] | None = None  # m/s, level
    anisotropy: Annotated[Number, Field(ge=1e-3, le=1e3)] = 1.0  # that over the upright one
    ground: GroundClass | None = None  # which required factors apply; unset, those of required.ground

    def model_post_init(self, _: object) -> None:
        strength = self.one_of("cohesion", "mass_cohesion", "undrained_strength", "hoek_brown", "envelope")
        if (self.friction_angle is None) == (strength in ("cohesion", "mass_cohesion")):
            raise ValueError(
                f"friction_angle is missing; {strength} needs it"
                if self.friction_angle is None
                else f"friction_angle cannot go with {strength}; remove one"
            )
        if self.undrained_strength == 0 or self.cohesion == self.friction_angle == 0:
            raise ValueError("it has no strength at all; give it some")
        steps = np.diff(self.envelope or ((0, 0), (1, 1)), axis=0)
        if (steps[:, 0] <= 0).any() or (steps[:, 1] < 0).any():
            raise ValueError("the points of envelope are [normal, shear]; normal must rise, and shear must not fall")

    def at_scale(self, height: float, is_bench: bool) -> "Material":
        """The strength that a slope of this height has: the mass's cohesion, and on a bench, blasted joints."""
        joints = tuple(
            joint.model_copy(
                update={"cohesion": joint.cohesion * (joint.blast_factor if is_bench else 1), "blast_factor": 1.0}
            )
            for joint in self.joints
        )
        cohesion = self.mass_cohesion.at(height) if self.mass_cohesion else self.cohesion
        return self.model_copy(update={"cohesion": cohesion, "mass_cohesion": None, "joints": joints})

    def doubts(self, name: str) -> list[str]:
        """A sentence for each value that looks as if it were in another unit."""
        cohesions = {"cohesion": self.cohesion, "undrained_strength": self.undrained_strength}
        odd = [(key, c, "kPa", "MPa") for key, c in cohesions.items() if c and c < 1]
        odd += [
            (key, c, "kPa", "Pa, nor as the cohesion of a sample") for key, c in cohesions.items() if c and c > 10_000
        ]
        if not 10 <= self.unit_weight <= 50:
            odd.append(("unit_weight", self.unit_weight, "kN/m³", "t/m³ or kg/m³"))
        if self.friction_angle and not 2 <= self.friction_angle <= 60:
            odd.append(("friction_angle", self.friction_angle, "degrees", "radians or a tangent"))
        if self.hoek_brown and self.hoek_brown.sigma_ci < 400:
            odd.append(("sigma_ci", self.hoek_brown.sigma_ci, "kPa", "MPa"))
        if self.mass_cohesion and self.mass_cohesion.sample_cohesion < 100:
            odd.append(("sample_cohesion", self.mass_cohesion.sample_cohesion, "kPa", "MPa"))
        return [
            Message(
                "The {key} of {material}, {value:g}, is unusual. It is read as {unit}, not {other}. Is that meant?",
                key=key,
                material=name,
                value=value,
                unit=Message(unit),
                other=Message(other),
            )
            for key, value, unit, other in odd
        ]
