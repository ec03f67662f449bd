"""Calculators for the strength and stiffness of samples and of a rock mass (G section 3)."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pit3d.calc.calculator import calculator
from pit3d.io.schema import Number, Positive, Share
from pit3d.project.materials import HoekBrown, MassCohesion, Material
from pit3d.project.quantities import Stress, UnitWeight
from pit3d.runtime.errors import InputError

Gsi = Annotated[Number, Field(gt=0, le=100, description="Geological strength index.")]
Disturbance = Annotated[Share, Field(description="Disturbance by blasting and unloading, 0 to 1.")]
Height = Annotated[Positive, Field(description="Of the slope, m.")]
LEAST_MODULUS = 100_000  # kPa; a sample's modulus below this was probably meant in MPa or GPa


@dataclass(frozen=True)
class StraightFit:
    cohesion: float = field(metadata={"unit": "kPa"})
    friction_angle: float = field(metadata={"unit": "deg"})
    mb: float
    s: float
    a: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Cohesion:
    cohesion: float = field(metadata={"unit": "kPa"})
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SampleStrength:
    cohesion: float = field(metadata={"unit": "kPa"})
    friction_angle: float = field(metadata={"unit": "deg"})
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Modulus:
    modulus: float = field(metadata={"unit": "kPa"})
    warnings: tuple[str, ...]


@calculator
def hoek_brown(
    *,
    sigma_ci: Annotated[Stress, Field(gt=0, description='Uniaxial strength of intact rock, kPa, or as "50 MPa".')],
    gsi: Gsi,
    mi: Annotated[Positive, Field(description="The constant of intact rock.")],
    d: Disturbance = 0.0,
    height: Height,
    unit_weight: Annotated[UnitWeight, Field(description="Of the rock, kN/m3.")],
) -> StraightFit:
    """The cohesion and friction angle that fit a Hoek-Brown mass.

    By the 2002 edition, over the stresses in a slope of this height.
    """
    mass = HoekBrown(sigma_ci=sigma_ci, gsi=gsi, mi=mi, d=d)
    warnings = (
        *Material(unit_weight=unit_weight, hoek_brown=mass).doubts("the rock"),
        "A straight fit is too strong on shallow surfaces. In a project, give hoek_brown itself.",
    )
    return StraightFit(*mass.straight_fit(height, unit_weight), *mass.constants, warnings)


@calculator
def mass_cohesion(
    *,
    sample_cohesion: Annotated[Stress, Field(description='Of intact samples, kPa, or as "20 MPa".')],
    joint_cohesion: Annotated[Stress, Field(description="Along the joints, kPa.")],
    block_size: Annotated[Positive, Field(description="Mean spacing of the joints, m.")],
    height: Height,
    a: Annotated[Positive | None, Field(description="The coefficient of scale; by default from G table 3-2.")] = None,
    jointing: Annotated[Literal["usual", "oblique"], Field(description="Which rows of that table.")] = "usual",
) -> Cohesion:
    """The cohesion of a jointed mass, from that of samples.

    By G 3.5. It falls as the slope grows higher.
    """
    mass = MassCohesion(
        sample_cohesion=sample_cohesion, joint_cohesion=joint_cohesion, block_size=block_size, a=a, jointing=jointing
    )
    warnings = []
    if height <= block_size:
        warnings.append("The slope is no higher than one block, so it has the samples' cohesion. Check `block_size`.")
    if sample_cohesion < 100:
        warnings.append("`sample_cohesion` is unusually low. It is read as kPa, not MPa. Is that meant?")
    return Cohesion(mass.at(height), tuple(warnings))


@calculator
def mass_modulus(
    *,
    gsi: Gsi,
    d: Disturbance = 0.0,
    sample_modulus: Annotated[
        Annotated[Stress, Field(gt=0)] | None, Field(description='Of intact rock, kPa, or as "50000 MPa".')
    ] = None,
) -> Modulus:
    """The deformation modulus of a rock mass.

    By G 3.11, or with no sample by G 3.12.
    """
    if sample_modulus is None:
        return Modulus(1e8 * (1 - d / 2) / (1 + math.exp((75 + 25 * d - gsi) / 11)), ())
    doubt = "`sample_modulus` is unusually low. It is read as kPa, not MPa or GPa. Is that meant?"
    share = 0.02 + (1 - d / 2) / (1 + math.exp((60 + 15 * d - gsi) / 11))
    return Modulus(sample_modulus * share, (doubt,) * (sample_modulus < LEAST_MODULUS))


@calculator
def sample_strength(
    *,
    compression: Annotated[Stress | None, Field(description='Uniaxial strength, kPa, or as "30 MPa".')] = None,
    tension: Annotated[Stress | None, Field(description="Tensile strength, kPa.")] = None,
    triaxial: Annotated[
        tuple[tuple[Stress, Stress], ...], Field(description="Of each test: sigma 3, and sigma 1 at failure, kPa.")
    ] = (),
) -> SampleStrength:
    """The cohesion and friction angle of intact samples, from laboratory tests.

    By G 3.1.7: from the strengths in compression and in tension, or by least squares through triaxial tests.
    """
    if triaxial and tension is None:
        confining, failing = np.array([*triaxial, *[(0.0, compression)] * (compression is not None)]).T
        if np.ptp(confining) == 0 or (failing <= confining).any():
            raise InputError("`triaxial` needs tests at two or more pressures, each with sigma 3 first and the lower.")
        gradient, uniaxial = np.polyfit(confining, failing, 1).tolist()
    elif compression and tension and not triaxial:
        gradient, uniaxial = compression / tension, compression
    else:
        raise InputError("Give `compression` and `tension`, both above 0; or `triaxial`, without `tension`.")
    if gradient < 1 or uniaxial < 0:
        raise InputError("These tests give a friction angle or a cohesion below 0. Check their order and their units.")
    friction_angle = math.degrees(math.asin((gradient - 1) / (gradient + 1)))
    warning = "This is a sample's cohesion, far above that of the mass. Reduce it with mass_cohesion."
    return SampleStrength(uniaxial / (2 * math.sqrt(gradient)), friction_angle, (warning,))
