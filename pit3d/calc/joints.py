"""Calculators for joints and berms (G 6.5 and 7.6)."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pit3d.analysis.joints import berms
from pit3d.analysis.joints import key_blocks as sampling
from pit3d.analysis.joints.kinematics import possible, shares
from pit3d.calc.calculator import calculator
from pit3d.io.schema import NotNegative, Number, Positive, Share
from pit3d.project.berms import Berms, Bulking, Repose, tabled_danger_zone
from pit3d.project.materials import FrictionAngle, JointSet, Material, Measurements
from pit3d.project.orientation import plunge_and_trend, pole
from pit3d.project.quantities import Bearing, Dip, Stress, UnitWeight
from pit3d.runtime.errors import InputError
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.rigid.plane import cut_slab, slab_factor, widest_slab
from pit3d.solvers.rigid.wedge import cut_wedge, wedge_balance

Height = Annotated[Positive, Field(description="Of the face, m.")]
FaceAngle = Annotated[Number, Field(gt=0, le=90, description="Degrees.")]
FaceDirection = Annotated[Bearing, Field(description="The face's dip direction: its azimuth plus 180.")]
Weight = Annotated[UnitWeight, Field(description="Of the rock, kN/m3.")]
Kh = Annotated[Share, Field(description="An earthquake's horizontal coefficient.")]
Strength = Annotated[
    tuple[Dip, Bearing, Stress, FrictionAngle], Field(description="Dip, dip direction, cohesion and friction angle.")
]
Scatter = Annotated[Number, Field(ge=0, le=45, description="Degrees about each mean, that hold 68% of the poles.")]
METRES, DEGREES = {"unit": "m"}, {"unit": "deg"}
USUAL = Berms()
FARTHEST = 10  # heights behind the crest, where a joint never comes out there


def _doubts(unit_weight: float, cohesion: float, friction_angle: float) -> list[str]:
    return Material(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction_angle or 30).doubts("the block")


def _tan(angle: float) -> float:
    return math.tan(math.radians(angle))


@dataclass(frozen=True)
class PlaneFactor:
    n: float  # NaN if no block forms
    weight: float = field(default=math.nan, metadata={"unit": "kN/m"})
    prism_width: float = field(default=math.nan, metadata=METRES)
    crack_depth: float = field(default=math.nan, metadata=METRES)
    warnings: tuple[str, ...] = ()


@calculator
def plane(
    *,
    height: Height,
    face_angle: FaceAngle,
    dip: Annotated[Dip, Field(description="Of the joint through the toe.")],
    cohesion: Annotated[Stress, Field(description="Of the joint, kPa.")],
    friction_angle: Annotated[FrictionAngle, Field(description="Of the joint.")],
    unit_weight: Weight,
    top_angle: Annotated[Dip, Field(description="At which the ground rises behind the crest.")] = 0.0,
    crack: Annotated[
        Number | None, Field(description="m behind the crest; negative in the face. Else the worst.")
    ] = None,
    water_depth: Annotated[NotNegative | None, Field(description="In the crack, m.")] = None,
    crack_fill: Annotated[Share | None, Field(description="Or the share of the crack that holds water.")] = None,
    kh: Kh = 0.0,
) -> PlaneFactor:
    """The factor of a block on one joint, with a crack, water and an earthquake."""
    if water_depth is not None and crack_fill is not None:
        raise InputError("Give `water_depth` or `crack_fill`, not both.")
    widest = float(widest_slab(height, face_angle, dip, top_angle))
    if dip >= face_angle:
        return PlaneFactor(math.nan, warnings=("Nothing can slide: the joint does not come out in the face.",))
    behind = np.linspace(0, widest if widest > 0 else FARTHEST * height, 2001) if crack is None else np.array([crack])
    slab = cut_slab(height, face_angle, dip, behind, top_angle)
    if not slab.forms.any():
        limits = f"from {-height / _tan(face_angle):.2f}" + f" to {widest:.2f}" * (widest > 0)
        raise InputError(f"`crack` = {crack:g} does not meet the joint. Give a distance {limits} m.")
    if crack is not None and (water_depth or 0) > slab.crack[0] + 0.005:
        raise InputError(f"`water_depth` = {water_depth:g} is more than the crack's depth of {slab.crack[0]:.2f} m.")
    water = slab.crack * (crack_fill or 0.0) if water_depth is None else slab.crack.clip(max=water_depth)
    factors = slab_factor(slab, unit_weight * slab.area, cohesion, _tan(friction_angle), water, kh=kh)
    i = factors.argmin()
    if math.isinf(factors[i]):
        return PlaneFactor(math.nan, warnings=("Nothing drives the block.",))
    warnings = {
        f"The joint never comes out behind the crest, so cracks are tried up to {FARTHEST} heights back.": (
            crack is None and widest <= 0
        ),
        "The worst crack is shallower than `water_depth`, and is taken as full.": (water_depth or 0)
        > slab.crack[i] + 0.005,
    }
    found = (*_doubts(unit_weight, cohesion, friction_angle), *(text for text, applies in warnings.items() if applies))
    return PlaneFactor(
        float(factors[i]), float(unit_weight * slab.area[i]), float(behind[i]), float(slab.crack[i]), found
    )


@dataclass(frozen=True)
class WedgeFactor:
    n: float  # NaN if no wedge forms
    slides_on: Literal["both", "first", "second", "neither"] | None = None
    plunge: float = field(default=math.nan, metadata=DEGREES)
    trend: float = field(default=math.nan, metadata=DEGREES)
    volume: float = field(default=math.nan, metadata={"unit": "m3"})
    weight: float = field(default=math.nan, metadata={"unit": "kN"})
    prism_width: float = field(default=math.nan, metadata=METRES)
    limit_height: float = field(default=math.nan, metadata=METRES)  # infinite if friction alone is enough
    warnings: tuple[str, ...] = ()


@calculator
def wedge(
    *,
    first: Strength,
    second: Strength,
    face_angle: FaceAngle,
    face_direction: FaceDirection,
    height: Annotated[Positive, Field(description="Between the two ends of the line of intersection, m.")],
    unit_weight: Weight,
    top: Annotated[tuple[Dip, Bearing], Field(description="Dip and dip direction behind the crest.")] = (0.0, 0.0),
    water: Annotated[Share, Field(description="The share of the height that holds water.")] = 0.0,
    kh: Kh = 0.0,
    required: Annotated[Positive, Field(description="The factor at the limit height.")] = 1.0,
) -> WedgeFactor:
    """The factor and limit height of a wedge on two joints.

    Full of water, the joints have a mean pressure of a sixth of that at the wedge's height.
    """
    shape = cut_wedge(pole(*first[:2]), pole(*second[:2]), pole(face_angle, face_direction), pole(*top), 1.0)
    if not (shape.forms and shape.keel[2] > 1e-9):
        level = cut_wedge(pole(*first[:2]), pole(*second[:2]), pole(face_angle, face_direction), pole(0.0, 0.0), 1.0)
        if level.forms and level.keel[2] > 1e-9:
            raise InputError("The wedge can slide, but never comes out on so steep a `top`. Flatten that.")
        return WedgeFactor(math.nan, warnings=("Nothing can slide: the joints cut no wedge out of the face.",))
    shape = shape.scaled(height / shape.keel[2])
    weight, tan_phis = unit_weight * float(shape.volume), (_tan(first[3]), _tan(second[3]))
    pressure = WATER_UNIT_WEIGHT * height * water**3 / 6
    whole, friction = (
        wedge_balance(shape, weight, cohesions, tan_phis, pressure, kh) for cohesions in ((first[2], second[2]), (0, 0))
    )
    slides_on: Literal["both", "first", "second", "neither"] = "both"
    if not all(whole.rests_on):
        slides_on = "first" if whole.rests_on[0] else "second" if whole.rests_on[1] else "neither"
    plunge, trend = plunge_and_trend(shape.keel)
    behind = (shape.keel - shape.traces[0]) @ np.cross(shape.traces[1] - shape.traces[0], (0, 0, 1))
    return WedgeFactor(
        float(whole.n),
        slides_on,
        float(plunge),
        float(trend),
        float(shape.volume),
        weight,
        abs(float(behind)) / math.dist(shape.traces[0][:2], shape.traces[1][:2]),
        # Cohesion's part of the factor falls as 1 / height, and friction's stays.
        height * float((whole.n - friction.n) / (required - friction.n)) if friction.n < required else math.inf,
        (*_doubts(unit_weight, *first[2:]), *["The water lifts the wedge off both joints."] * (slides_on == "neither")),
    )


@dataclass(frozen=True)
class Kinematics:
    plane: bool  # at the sets' means
    wedge: bool
    toppling: bool
    plane_share: float  # of joints drawn from their scatter
    wedge_share: float
    toppling_share: float
    sets: tuple[tuple[float, float, float], ...]  # dip, dip direction and scatter


@calculator
def kinematics(
    *,
    face_angle: FaceAngle,
    face_direction: FaceDirection,
    joints: Annotated[
        list[tuple[Dip, Bearing, FrictionAngle]],
        Field(min_length=1, description="A set's dip, dip direction and friction angle."),
    ],
    scatter: Scatter = 0.0,
    measurements: Annotated[
        Path | None, Field(description="A table. Each set takes its mean and scatter from the joints near it.")
    ] = None,
    cone: Annotated[Number, Field(ge=5, le=60, description="Degrees that count as near.")] = 30.0,
    plot: Annotated[Path | None, Field(description="Draw the stereonet; .png, .svg or .pdf.")] = None,
) -> Kinematics:
    """Whether joint sets allow plane sliding, wedges or toppling in a face."""
    from pit3d.project.measured_joints import fitted, measured_poles

    sets, measured = [], []
    for dip, direction, friction_angle in joints:
        table = Measurements(file=measurements, near=(dip, direction), cone=cone) if measurements else None
        mean = fitted(table) if table else {"dip": dip, "dip_direction": direction, "scatter": scatter}
        sets.append(JointSet.model_validate(mean | {"cohesion": 0.0, "friction_angle": friction_angle}))
        measured.append(measured_poles(table) if table else np.empty((0, 3)))
    if plot:
        from pit3d.output.view.figures import save_figure
        from pit3d.output.view.stereonet import stereonet

        save_figure(stereonet(sets, measured, face_angle, face_direction, "Equal area, lower hemisphere"), plot)
    face = pole(face_angle, face_direction)
    slides, wedges, topples = map(bool, possible(sets, face).values())
    means = tuple((own.dip, own.dip_direction, own.scatter) for own in sets)
    return Kinematics(slides, wedges, topples, **{f"{k}_share": v for k, v in shares(sets, face).items()}, sets=means)


@dataclass(frozen=True)
class FailedCrest:
    failed_share: float
    mean_break_back: float = field(metadata=METRES)
    break_back: float = field(metadata=METRES)  # this and the spill hold for 80% of the falls
    spill: float = field(metadata=METRES)
    berm_width: float = field(metadata=METRES)


@calculator
def key_blocks(
    *,
    height: Height,
    face_angle: Annotated[Number, Field(gt=0, lt=90, description="Degrees.")],
    face_direction: FaceDirection,
    joints: Annotated[
        list[tuple[Dip, Bearing, FrictionAngle, Positive, Positive]],
        Field(min_length=1, description="A set's dip, dip direction, friction angle, mean spacing and mean length."),
    ],
    scatter: Scatter = 0.0,
    wetness: Annotated[Share, Field(description="Pore pressure over that of water up to the surface.")] = 0.0,
    unit_weight: Weight = 26.0,
    bulking: Bulking = USUAL.bulking,
    repose: Annotated[Repose, Field(description="Of the fallen rock, degrees.")] = USUAL.repose,
    seed: Annotated[int, Field(ge=0)] = 0,
) -> FailedCrest:
    """The share of a bench's crest that falls, and the berm that catches 80% of the falls."""
    keys = ("dip", "dip_direction", "friction_angle", "spacing", "length")
    common = {"cohesion": 0.0, "scatter": scatter}
    sets = tuple(JointSet.model_validate(dict(zip(keys, own, strict=True)) | common) for own in joints)
    bench = sampling.Bench(height, face_angle, face_direction, wetness, unit_weight, bulking, repose)
    falls = sampling.key_blocks(sets, bench, seed, effort=10)
    return FailedCrest(*falls[:4], berms.probabilistic_width(USUAL, falls.break_back, falls.spill))


@dataclass(frozen=True)
class BermWidth:
    deterministic: float = field(metadata=METRES)
    catch: float = field(metadata=METRES)
    probabilistic: float = field(metadata=METRES)  # these two are NaN with no volume
    spill: float = field(metadata=METRES)
    interramp_angle: float = field(metadata=DEGREES)  # with the wider berm


@calculator
def berm(
    *,
    height: Annotated[Positive, Field(description="Of the bench, m.")],
    face_angle: FaceAngle,
    break_back: Annotated[NotNegative, Field(description="What the crest loses, m.")] = 0.0,
    catch: Annotated[NotNegative | None, Field(description="For stones, m. Else by the modified Ritchie rule.")] = None,
    cleaning: Annotated[NotNegative, Field(description="For the machine that clears it, m.")] = 0.0,
    plane_volume: Annotated[NotNegative | None, Field(description="Of a fall, m3 per metre.")] = None,
    wedge_volume: Annotated[NotNegative | None, Field(description="Of a fall, m3.")] = None,
    bulking: Bulking = USUAL.bulking,
    repose: Annotated[Repose, Field(description="Of the fallen rock, degrees.")] = USUAL.repose,
) -> BermWidth:
    """The width that a berm needs, for stones (G 7.7) and for a fall of rock (G 7.8)."""
    rules, volumes = Berms(catch=catch, cleaning=cleaning), {False: plane_volume, True: wedge_volume}
    spills = [
        sampling.spill(np.array(v), kind, face_angle, bulking, repose) for kind, v in volumes.items() if v is not None
    ]
    spill = max(map(float, spills), default=math.nan)
    widths = berms.deterministic_width(rules, height, break_back), berms.probabilistic_width(rules, break_back, spill)
    angle = math.degrees(math.atan2(height, height / _tan(face_angle) + np.fmax(*widths)))
    return BermWidth(widths[0], berms.catch_width(rules, height), widths[1], spill, angle)


@dataclass(frozen=True)
class DangerZone:
    width: float = field(metadata=METRES)
    warnings: tuple[str, ...]


@calculator
def danger_zone(
    *, advance: Annotated[Positive, Field(le=2, description="Of the tipping edge, m a day.")]
) -> DangerZone:
    """The danger zone behind the crest of a dump of strong rock on a strong foundation (G table 7-6)."""
    warning = "On any other dump the zone is the prism's width, which `pit3d run` and `pit3d section` give."
    return DangerZone(tabled_danger_zone(advance), (warning,))
