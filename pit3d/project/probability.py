"""The `[probability]` and `[[back_analysis]]` tables."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from pit3d.io.schema import File, NotNegative, Number, Schema, Share
from pit3d.project.materials import FrictionAngle, JointSet, Material

Samples = Annotated[int, Field(strict=True, ge=100, le=100_000)]
Seed = Annotated[int, Field(strict=True, ge=0)]
Searches = Literal["adaptive", "each", "none"]
Correlation = Annotated[Number, Field(gt=-1, lt=1)]


class Spread(Schema):
    """The scatter of a variable about the value that the project gives, which is its mean before any truncation."""

    sd: NotNegative | None = None
    cv: Annotated[Number, Field(ge=0, le=3)] | None = None
    distribution: Literal["normal", "lognormal"] = "normal"
    min: Number | None = None
    max: Number | None = None

    def model_post_init(self, _: object) -> None:
        self.one_of("sd", "cv")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("min must be below max")

    def deviation(self, mean: float) -> float:
        return (self.cv or 0.0) * mean if self.sd is None else self.sd

    def faults(self, key: str, mean: float) -> Iterator[str]:
        if mean == 0 and (self.cv is not None or self.distribution == "lognormal"):
            yield f"{key} has a mean of 0, so it can have no cv and cannot be lognormal; give an sd"
        if (self.min is not None and mean < self.min) or (self.max is not None and mean > self.max):
            yield f"{key} has a mean of {mean:g}, which is outside its min and max"


class JointSpreads(Schema):
    cohesion: Spread | None = None
    friction_angle: Spread | None = None
    correlation: Correlation = 0.0

    def model_post_init(self, _: object) -> None:
        if self.correlation and not (self.cohesion and self.friction_angle):
            raise ValueError("correlation is between cohesion and friction_angle; give a spread for both")

    @property
    def spreads(self) -> dict[str, Spread]:
        return {key: value for key, value in self if isinstance(value, Spread)}

    def faults(self, key: str, given: Material | JointSet) -> Iterator[str]:
        for name, spread in self.spreads.items():
            mean = mean_of(given, name)
            if mean is None:
                yield f"{key}.{name} has a spread, but the material has no {name}"
            elif name == "cohesion" and given.cohesion is None and (spread.sd, spread.min, spread.max) != (None,) * 3:
                yield f"{key}.cohesion: mass cohesion changes with height, so give its spread as cv alone"
            else:
                yield from spread.faults(f"{key}.{name}", mean)


class MaterialSpreads(JointSpreads):
    unit_weight: Spread | None = None
    ru: Spread | None = None
    undrained_strength: Spread | None = None
    sigma_ci: Spread | None = None
    gsi: Spread | None = None
    mi: Spread | None = None
    envelope: Spread | None = None  # of a factor on its shear stresses, whose mean is 1
    joints: tuple[JointSpreads, ...] = ()  # in the order of the material's sets


def mean_of(given: Material | JointSet, key: str) -> float | None:
    """What a spread is about: 1 where it is that of a factor, and None if there is no such property."""
    if isinstance(given, Material):
        if key == "envelope":
            return 1.0 if given.envelope else None
        if key == "cohesion" and given.mass_cohesion:
            return 1.0
        if key in ("sigma_ci", "gsi", "mi"):
            return getattr(given.hoek_brown, key, None)
    return getattr(given, key, None)


class Probability(Schema):
    samples: Samples = 1000
    seed: Seed = 0
    searches: Searches = "adaptive"
    allowed: Share | None = None  # in place of the standard's
    materials: dict[str, MaterialSpreads] = Field(default_factory=dict)
    water_level: Spread | None = None  # of a rise of the water table, in m, whose mean is 0
    ru: Spread | None = None  # about that of each scenario's water

    def faults(self, materials: dict[str, Material], prefix: str = "probability.") -> list[str]:
        """What does not fit the materials."""
        found = list(self.water_level.faults(f"{prefix}water_level", 0.0)) if self.water_level else []
        for name, own in self.materials.items():
            key = f"{prefix}materials.{name}"
            if name not in materials:
                found.append(f"{key} is not one of the materials, which are {', '.join(materials)}")
                continue
            sets = materials[name].joints
            found += own.faults(key, materials[name])
            if len(own.joints) > len(sets):
                found.append(f"{key}.joints has {len(own.joints)} set(s), but the material has {len(sets)}")
            for k, (spreads, joints) in enumerate(zip(own.joints, sets, strict=False), 1):
                found += spreads.faults(f"{key}.joints[{k}]", joints)
        parts = [part for own in self.materials.values() for part in (own, *own.joints)]
        scatters = any(joints.scatter for material in materials.values() for joints in material.joints)
        if not (self.water_level or self.ru or scatters or any(part.spreads for part in parts)):
            found.append(f"nothing varies; give a spread under {prefix}materials, or {prefix}water_level")
        return found


class BackAnalysis(Schema):
    material: str
    failures: Annotated[tuple[File, ...], Field(min_length=1)]  # case files
    friction_angle: FrictionAngle | None = None
