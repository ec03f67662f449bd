"""The steepest angles at which a section's wall meets its required factors, and what it takes to get there."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pit3d.analysis.limit_angles.angles import LimitAngles, Stack
from pit3d.analysis.limit_angles.benches import (
    FLATTEST,
    STEEPEST,
    WIDEST_RAMP,
    Bench,
    angle_of,
    at_interramp,
    berms_of,
    cot,
    even_wall,
    laid_back,
    usual_bench,
    with_angles,
)
from pit3d.analysis.limit_angles.designed import DesignedWall
from pit3d.analysis.limit_angles.faces import sound_angles
from pit3d.analysis.limit_angles.root import floored_angle
from pit3d.analysis.record import SectionAnalysis
from pit3d.sections.walls import Face, Wall
from pit3d.site.index import TOPOGRAPHY
from pit3d.site.model import Site

INTERRAMP_ANGLES = np.arange(FLATTEST, STEEPEST + 1, 5)  # degrees; a wall's overall angle is interpolated between these
MOVED = 1.0  # m; benches whose top crest moves by more may lie in other layers, and are tried again


def find_limits(site: Site, analysis: SectionAnalysis, usual: Bench) -> LimitAngles:
    """The limit angles of one section. `usual` is the usual bench of its surface.

    Natural slopes, unsolved walls, walls no higher than a chip, and the fringe of a weaker section have no limits.
    Nor has a section that passes, if it does not show the wall's own angle: a part of a wall, a nose or a probe.
    """
    section = analysis.section
    unsolved = any(outcome.status == "unsolved" for outcome in analysis.outcomes)
    is_scrap = section.wall.slope.height < section.chip_height or not any(o.sets_limits for o in analysis.outcomes)
    is_left_out = section.wall.surface == TOPOGRAPHY or unsolved or is_scrap or section.is_fringe
    if is_left_out or not site.project.analysis.limit_angles:
        return LimitAngles()
    designed = DesignedWall(site, analysis)
    if designed.passes and (section.is_part or section.above or section.placement in ("nose", "probe")):
        return LimitAngles()
    limits = _of_one_face(designed) if len(section.wall.faces) == 1 else _of_benches(designed, usual)
    cap = designed.steepest_for_bodies
    return replace(limits, of_bodies=floored_angle(cap)) if cap < STEEPEST else limits


def _of_one_face(designed: DesignedWall) -> LimitAngles:
    slope, worst = designed.wall.slope, designed.worst_first[0]
    scales: list[str | int] = ["interramp", "overall", 0]  # 0 is its one bench
    scales.sort(key=lambda scale: (scale or "bench") != worst.scale)
    limit = designed.steepest(designed.plain, scales, worst, slope.angle, designed.steepest_for_bodies)
    height = designed.analysis.bench_heights[0]
    stack = Stack(slope.toe_z, slope.crest_z, limit, height, math.nan, math.nan, limit, limit)
    step = designed.step_in(limit) if designed.passes else designed.step_back(designed.straight(limit))
    return LimitAngles(limit, limit, *step, (stack,))


def _of_benches(designed: DesignedWall, usual: Bench) -> LimitAngles:
    """The limit angles and step-back of a benched wall.

    They are found for even benches of the site's usual height, since those are what is exported.
    """
    even = _even_benches(designed, usual)
    interramp = _interramp_limit(designed, even)
    mended = _with_sound_benches(designed)
    overall = _overall_limit(designed, even.overall_at(interramp), mended)
    design = min(interramp, even.interramp_at(overall))  # from toe to toe, so as to meet both limits
    if designed.passes:
        step = designed.step_in(overall)
    elif designed.groups_pass:
        step = designed.step_back(mended)
    else:
        step = designed.step_back(laid_back(designed.wall, mended, designed.analysis.bench_heights, design))
    return LimitAngles(overall, interramp, *step, _stacks(_moved_back(designed, even, design), interramp, design))


@dataclass(frozen=True)
class EvenBenches:
    """A wall laid out in benches of one height, whose berms can be widened to give any inter-ramp angle."""

    wall: Wall
    ramps: dict[int, float]  # their widths in m, by the face below
    bench: Bench  # of height 0 if the faces are too high to be benches; they then stay as they were designed
    berm: float  # m; the usual one as designed
    heights: list[float]  # of the bench that each face belongs to
    face_angles: list[float]  # at which each passes; NaN for one that is no bench, and takes the wall's angle
    berms_needed: list[float]  # m above each face; 0 where it is not sized

    def faces_at(self, interramp: float, least_berm: float = 0.0) -> list[Face]:
        return at_interramp(self.wall, self.ramps, self.face_angles, interramp, least_berm)

    def overall_at(self, interramp: float) -> float:
        """The angle from toe to crest that goes with an angle from toe to toe."""
        return _overall_angle(self.faces_at(interramp))

    def interramp_at(self, overall: float) -> float:
        return float(np.interp(overall, self._overalls, INTERRAMP_ANGLES))

    @property
    def steepest_interramp(self) -> float:
        """The most that its faces and the berms that they need allow."""
        if not self.bench.height:
            return STEEPEST
        pairs = zip(self.face_angles, self.berms_needed, strict=True)
        with_berms = (angle_of(cot(angle) + needed / self.bench.height) for angle, needed in pairs if needed)
        return min([max(self.face_angles), STEEPEST, *with_berms])

    @cached_property
    def _overalls(self) -> list[float]:
        return [self.overall_at(angle) for angle in INTERRAMP_ANGLES]


def _overall_angle(faces: list[Face]) -> float:
    return faces[0].up_to(faces[-1]).angle


def _even_benches(designed: DesignedWall, usual: Bench) -> EvenBenches:
    wall, heights = designed.wall, designed.analysis.bench_heights
    own = usual_bench(list(itertools.compress(wall.faces, heights)))
    berm = float(np.median(np.delete(berms_of(wall), wall.ramps)))
    if not own.height:
        ramps = {i: min(berms_of(wall)[i], WIDEST_RAMP) for i in wall.ramps}
        return EvenBenches(wall, ramps, own, berm, heights, [math.nan] * len(wall.faces), [])
    bench = Bench(max(usual.angle, own.angle), usual.height)
    wall, ramps = even_wall(wall, bench, berm)
    heights = [designed.site.project.sections.bench_height or max(bench.height, face.height) for face in wall.faces]
    angles = sound_angles(
        designed, wall, heights, (i for i, face in enumerate(wall.faces) if not designed.proves(face))
    )
    needed = designed.berms_needed(at_interramp(wall, ramps, angles, STEEPEST, berm), heights)
    return EvenBenches(wall, ramps, bench, berm, heights, angles, needed)


def _interramp_limit(designed: DesignedWall, even: EvenBenches) -> float:
    return designed.steepest(
        lambda angle: designed.rebuilt(even.faces_at(angle), even.heights),
        ["interramp"],
        designed.worst("interramp"),
        even.interramp_at(designed.wall.slope.angle),
        min(even.steepest_interramp, even.interramp_at(designed.steepest_for_bodies)),
    )


def _with_sound_benches(designed: DesignedWall) -> list[Face]:
    """The faces as designed, with the weak benches flattened and the narrow berms widened."""
    wall, heights = designed.wall, designed.analysis.bench_heights
    weak = (i for i, face in enumerate(wall.faces) if heights[i] and not designed.proves(face))
    angles = sound_angles(designed, wall, heights, weak)
    needed = designed.berms_needed(with_angles(wall, angles, berms_of(wall)), heights)
    return with_angles(wall, angles, list(map(max, berms_of(wall), needed)))


def _overall_limit(designed: DesignedWall, of_even_benches: float, mended: list[Face]) -> float:
    """The overall limit angle, which is no steeper than a wall of sound benches can be.

    The `mended` design may be steeper than one of even benches.
    """
    cap = max(of_even_benches, _overall_angle(mended) if designed.groups_pass else 0.0)
    cap = min(cap, designed.steepest_for_bodies)
    return designed.steepest(designed.plain, ["overall"], designed.worst("overall"), designed.wall.slope.angle, cap)


def _moved_back(designed: DesignedWall, even: EvenBenches, design: float) -> EvenBenches:
    """The benches, with face angles that still pass where they come to lie at the design angle.

    That may be in other layers.
    """
    final = Wall(tuple(even.faces_at(design, even.berm)), even.wall.surface)
    if not (even.bench.height and designed.is_layered and final.slope.crest_x > even.wall.slope.crest_x + MOVED):
        return even
    return replace(even, face_angles=sound_angles(designed, final, even.heights, range(len(final.faces))))


def _stacks(even: EvenBenches, interramp: float, design: float) -> tuple[Stack, ...]:
    """A stack for each run of benches that have the same face angle."""
    angles, stacks = [round(float(np.nan_to_num(angle, nan=design)), 3) for angle in even.face_angles], []
    for angle, run in itertools.groupby(range(len(angles)), key=angles.__getitem__):
        numbers = list(run)
        first, last = numbers[0], numbers[-1]
        stacks.append(
            Stack(
                z_min=even.wall.faces[first].toe_z,
                z_max=even.wall.faces[last].crest_z,
                face_angle=angle,
                bench_height=even.bench.height,
                berm_width=even.berm,
                berm_needed=max(even.berms_needed[max(first - 1, 0) : last + 1], default=0.0) or math.nan,
                interramp_limit=min(interramp, floored_angle(angle)) if even.bench.height else interramp,
                design_angle=min(design, angle),
            )
        )
    return tuple(stacks)
