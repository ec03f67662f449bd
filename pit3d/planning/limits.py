"""The steepest angles at which a section's wall meets its required factors, and what it takes to get there."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pit3d.analysis import SectionAnalysis
from pit3d.criteria.judge import Judge
from pit3d.criteria.verdict import Outcome
from pit3d.planning.benches import (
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
from pit3d.planning.redesign import Redesign, stacked
from pit3d.probability.section import judged_by_chance
from pit3d.search.length import WIDENINGS, reaches_end
from pit3d.search.scales import bench_heights
from pit3d.sections.extent import REACH
from pit3d.sections.walls import Face, Wall
from pit3d.site.index import TOPOGRAPHY
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.methods import CODES
from pit3d.structure.berms import SHORT_BY
from pit3d.structure.exposure import facings
from pit3d.structure.section import Berm, structure_of

# The margin that a limit angle leaves. The least covers the search's own scatter on a wall built to that angle.
LEAST_MARGIN, MOST_MARGIN = 1.003, 1.010
STEP = 0.1  # degrees
ANGLES = np.arange(FLATTEST, STEEPEST + 1, 5)

Margin = Callable[[float], float]  # of a wall at an angle


class Stack(NamedTuple):
    """Benches of one design that meets every limit."""

    z_min: float
    z_max: float
    face_angle: float
    bench_height: float  # 0 where the wall has no benches
    berm_width: float  # the usual one as designed; NaN if the wall has none
    berm_needed: float  # NaN where berms are not sized
    interramp_limit: float
    design_angle: float  # from toe to toe, so as to meet the overall limit too


@dataclass(frozen=True)
class Limits:
    overall: float = math.nan  # degrees, from toe to crest
    interramp: float = math.nan  # from toe to toe
    step_back: float = math.nan  # m at the crest; negative where the wall may step in
    tonnes: float = math.nan  # per metre of wall, with the same sign
    stacks: tuple[Stack, ...] = ()

    def squared(self, obliquity: float) -> "Limits":
        """Those of a wall that a line cuts at this many degrees from square, and so sees flatter and longer.

        The face angles stay, since the line's trial walls have the design's true ones.
        """
        shrink = math.cos(math.radians(obliquity))

        def true(angle: float) -> float:
            return angle if not angle > FLATTEST else min(_floored(angle_of(cot(angle) * shrink)), STEEPEST)

        stacks = tuple(
            stack._replace(
                berm_width=stack.berm_width * shrink,
                interramp_limit=min(true(stack.interramp_limit), stack.face_angle),
                design_angle=min(true(stack.design_angle), stack.face_angle),
            )
            for stack in self.stacks
        )
        return Limits(true(self.overall), true(self.interramp), self.step_back * shrink, self.tonnes, stacks)


def steepest(margins: Sequence[Margin], guess: float, cap: float) -> float:
    """The greatest multiple of STEP, up to `cap`, at which every margin is met; FLATTEST if there is none."""
    for margin in margins:
        guess = cap = _root(margin, guess, cap)
    return cap


def _root(margin: Margin, angle: float, cap: float) -> float:
    """The secant method inside a bracket, on logarithms of margin and tangent, between which it is nearly straight."""
    cap = _floored(cap)
    passes, fails, power, last = 0.0, cap + STEP, -0.75, None
    for attempt in range(16):
        angle = _floored(min(max(angle, passes + STEP, FLATTEST), fails - STEP))
        value = margin(angle)
        passes, fails = (angle, fails) if value >= LEAST_MARGIN else (passes, angle)
        close = fails - max(passes, FLATTEST - STEP) < (2.5 if passes and fails <= cap else 1.5) * STEP
        if LEAST_MARGIN <= value <= MOST_MARGIN or close:
            break
        point = -math.log(cot(angle)), math.log(min(max(value, 0.05), 20.0) * 2 / (LEAST_MARGIN + MOST_MARGIN))
        if last and point[0] != last[0]:
            power = min((point[1] - last[1]) / (point[0] - last[0]), -0.1)
        angle, last = angle_of(math.exp(point[1] / power - point[0])) + STEP / 2, point
        if passes and fails <= cap and (attempt > 3 or not passes < angle < fails):
            angle = (passes + fails) / 2
    return max(passes, min(FLATTEST, cap))


def _floored(angle: float) -> float:
    return round(math.floor(angle / STEP + 1e-6) * STEP, 1)


def least_margin(
    wall: Redesign, benches: Sequence[float], conditions: Conditions, scale: str | int, quick: bool = False
) -> float:
    """Of the plane factor at one scale, or on the bench of that number. Chips do not count.

    It is 0 if the wall is unsolved, and infinite if it has no room for such slides.
    """
    judge = Judge(wall.new, CODES[wall.site.project.analysis.methods[0]], effort="quick" if quick else "full")
    for widening in WIDENINGS:
        problem = wall.problem(conditions, benches, REACH * widening)
        family = problem.by_key(scale)
        if family is None or wall.new.wall.slope.height < 0.5:
            return math.inf
        if (slide := judge.search(family)) is None:
            return 0.0
        at_start = widening == 1 and slide.exit < 0.01 * problem.toes[0]
        if family.scale == "bench" or not (at_start or reaches_end(family, slide)):
            break
    assert family
    found = judge.deciding(problem, family, slide)
    higher = problem.beyond() if scale == "overall" and not problem.above else None
    if higher and (slide := judge.search(higher)):
        found += judge.deciding(problem, higher, slide)
    outcomes = [judged_by_chance(*own, judge.method) for own in found if own.outcome.sets_limits]
    outcomes += structure_of([problem], facings(wall.site, wall.old), scale).outcomes
    return min((outcome.margin for outcome in outcomes), default=math.inf)


def find_limits(site: Site, analysis: SectionAnalysis, bench: Bench) -> Limits:
    """`bench` is the site's usual one.

    Natural slopes, unsolved walls, walls no higher than a chip, and the fringe of a weaker section have no limits.
    Nor has a section that passes, if it does not show the wall's own angle: a part of a wall, a nose or a probe.
    """
    section = analysis.section
    unsolved = any(outcome.status == "unsolved" for outcome in analysis.outcomes)
    is_scrap = section.wall.slope.height < section.chip_height or not any(o.sets_limits for o in analysis.outcomes)
    is_left_out = section.wall.surface == TOPOGRAPHY or unsolved or is_scrap or section.is_fringe
    if is_left_out or not site.project.analysis.limit_angles:
        return Limits()
    trials = _Trials(site, analysis)
    if trials.passes and (section.is_part or section.above or section.placement in ("nose", "probe")):
        return Limits()
    return trials.of_one_face() if len(section.wall.faces) == 1 else trials.of_benches(bench)


Trial = tuple[Redesign, Sequence[float]]  # and its bench heights


class _Trials:
    def __init__(self, site: Site, analysis: SectionAnalysis) -> None:
        self.site, self.section, self.wall = site, analysis.section, analysis.section.wall
        self.benches = analysis.bench_heights
        self.scenarios = {conditions.name: conditions for conditions in site.scenarios}
        self.worst_first = sorted((o for o in analysis.outcomes if o.sets_limits), key=lambda outcome: outcome.rank)
        self.is_layered = any(interior.layers.shape[1] > 1 for interior in analysis.interiors.values())
        self.are_berms_wide = not any(
            berm.needed - SHORT_BY > width
            for berm, width in zip(analysis.structure.berms, berms_of(self.wall), strict=False)
        )
        self.passes = self.worst_first[0].status == "ok" and self.are_berms_wide

    def of_one_face(self) -> Limits:
        slope, worst = self.wall.slope, self.worst_first[0]
        scales: list[str | int] = ["interramp", "overall", 0]
        scales.sort(key=lambda scale: (scale or "bench") != worst.scale)
        limit = self._steepest(self._plain, scales, worst, slope.angle, STEEPEST)
        stack = Stack(slope.toe_z, slope.crest_z, limit, self.benches[0], math.nan, math.nan, limit, limit)
        step = self._step_in(limit) if self.passes else self._step_back(self._straight(limit))
        return Limits(limit, limit, *step, (stack,))

    def of_benches(self, usual: Bench) -> Limits:
        """The limits are those of the benches that are exported: even ones, of the site's usual height."""
        slope, own = self.wall.slope, usual_bench(list(itertools.compress(self.wall.faces, self.benches)))
        berm = float(np.median(np.delete(berms_of(self.wall), self.wall.ramps)))
        if own.height:
            bench = Bench(max(usual.angle, own.angle), usual.height)
            wall, ramps = even_wall(self.wall, bench, berm)
            heights = [self.site.project.sections.bench_height or max(bench.height, f.height) for f in wall.faces]
            faces = self._sound_faces(wall, heights, [i for i, face in enumerate(wall.faces) if not self._proved(face)])
        else:
            wall, ramps = self.wall, {i: min(berms_of(self.wall)[i], WIDEST_RAMP) for i in self.wall.ramps}
            bench, heights, faces = own, self.benches, [math.nan] * len(wall.faces)

        needs = self._berms_needed(at_interramp(wall, ramps, faces, STEEPEST, berm), heights) if own.height else []
        with_berms = [
            angle_of(cot(face) + need / bench.height) for face, need in zip(faces, needs, strict=False) if need
        ]

        def overall_at(angle: float) -> float:
            built = at_interramp(wall, ramps, faces, angle)
            return built[0].up_to(built[-1]).angle

        def benched(angle: float) -> Trial:
            return self._built(at_interramp(wall, ramps, faces, angle)), heights

        overalls, cap = [overall_at(angle) for angle in ANGLES], min(max(faces), STEEPEST) if own.height else STEEPEST
        cap = min([cap, *with_berms])
        now = float(np.interp(slope.angle, overalls, ANGLES))
        interramp = self._steepest(benched, ["interramp"], self._worst("interramp"), now, cap)
        # The wall as designed, with its weak benches cut back, may be steeper than one of even benches.
        weak = [i for i, face in enumerate(self.wall.faces) if self.benches[i] and not self._proved(face)]
        angles = self._sound_faces(self.wall, self.benches, weak)
        wider = self._berms_needed(with_angles(self.wall, angles, berms_of(self.wall)), self.benches)
        mended = with_angles(self.wall, angles, list(map(max, berms_of(self.wall), wider)))
        groups_pass = all(outcome.passes_plane for outcome in self.worst_first if outcome.scale != "bench")
        cap = max(overall_at(interramp), mended[0].up_to(mended[-1]).angle if groups_pass else 0.0)
        overall = self._steepest(self._plain, ["overall"], self._worst("overall"), slope.angle, cap)

        design = min(interramp, float(np.interp(overall, overalls, ANGLES)))
        if self.passes:
            step = self._step_in(overall)
        else:
            step = self._step_back(mended if groups_pass else laid_back(self.wall, mended, self.benches, design))
        final = Wall(tuple(at_interramp(wall, ramps, faces, design, berm)), wall.surface)
        if own.height and self.is_layered and final.slope.crest_x > wall.slope.crest_x + 1:  # benches now lie elsewhere
            faces = self._sound_faces(final, heights, range(len(faces)))
        stacks = []
        for angle, run in itertools.groupby(
            range(len(faces)), key=lambda i: round(float(np.nan_to_num(faces[i], nan=design)), 3)
        ):
            first, *_, last = list(run) * 2
            limit = min(interramp, _floored(angle)) if own.height else interramp
            levels = wall.faces[first].toe_z, wall.faces[last].crest_z
            needed = max(needs[max(first - 1, 0) : last + 1], default=0.0) or math.nan
            stacks.append(Stack(*levels, angle, bench.height, berm, needed, limit, min(design, angle)))
        return Limits(overall, interramp, *step, tuple(stacks))

    def _berms_needed(self, faces: Sequence[Face], heights: Sequence[float]) -> list[float]:
        """Above each of these faces; 0 where berms are not sized."""
        berms: Sequence[Berm] = ()
        if self.site.project.berm_rules:
            problems = [self._built(faces).problem(conditions, heights, REACH) for conditions in self.site.scenarios]
            berms = structure_of(problems, facings(self.site, self.section), "bench").berms
        return [float(np.nan_to_num(berm.needed)) for berm in berms] + [0.0] * (len(faces) - len(berms))

    def _proved(self, face: Face) -> bool:
        """Whether the design has a bench that passes at these levels, and is no flatter."""
        for own in self.wall.faces:
            if own.toe_z < face.toe_z + 0.1 and own.crest_z > face.crest_z - 0.1 and own.angle > face.angle - 0.1:
                benches = (outcome for outcome in self.worst_first if outcome.scale == "bench")
                found = [o for o in benches if o.setting.exit_range[0] < own.middle < o.setting.exit_range[1]]
                return bool(found) and all(outcome.passes_plane for outcome in found)
        return False

    def _sound_faces(self, wall: Wall, heights: Sequence[float], doubtful: Iterable[int]) -> list[float]:
        """Each face's angle, lowered for the doubtful ones until their benches pass.

        A slide may come out on one face and take in the next. No flattening of the first mends that, so a doubtful
        face above is flattened with it; if that one then proves able to stand steeper, the first is tried again.
        """
        angles, last, doubtful = [face.angle for face in wall.faces], STEEPEST, list(doubtful)
        names = dict.fromkeys([self._worst("bench").scenario, *self.scenarios])
        built = functools.cache(lambda own: (self._built(with_angles(wall, own, berms_of(wall))), heights))

        def lower(i: int, along: int, guess: float) -> bool:
            def build(angle: float) -> Trial:
                is_lower = angle < _floored(angles[i])
                return built(tuple(min(a, angle) if is_lower and i <= k <= along else a for k, a in enumerate(angles)))

            found = steepest([self._margin(build, name, i) for name in names], min(guess, angles[i]), angles[i])
            is_lowered = found < _floored(angles[i])
            angles[i] = found if is_lowered else angles[i]
            return is_lowered

        helped = []
        for i in doubtful:
            is_lowered = lower(i, i + (i + 1 in doubtful), last)
            last = angles[i] if is_lowered else STEEPEST
            helped += [i] * (is_lowered and i + 1 in doubtful)
        for i in reversed(helped):
            if angles[i + 1] > angles[i]:
                lower(i, i, STEEPEST)
        return angles

    def _step_in(self, limit: float) -> tuple[float, float]:
        """How far the crest of a wall that passes may move, and the tonnes between straight walls; both negative."""
        slope = self.wall.slope
        if limit <= slope.angle:  # it passes by its shape
            return 0.0, 0.0
        tonnes = self._plain(limit)[0].tonnes_above(self._plain(slope.angle)[0])
        return slope.height * (cot(limit) - cot(slope.angle)), -tonnes

    def _step_back(self, faces: Sequence[Face]) -> tuple[float, float]:
        """How far the crest moves when the wall is cut back to these faces, and the tonnes that are dug."""
        tonnes = Redesign(self.site, self.section, self.section).tonnes_above(self._built(faces))
        return max(faces[-1].crest_x - self.wall.slope.crest_x, 0.0), tonnes

    def _worst(self, scale: str) -> Outcome:
        return next((outcome for outcome in self.worst_first if outcome.scale == scale), self.worst_first[0])

    def _margin(self, build: Callable[[float], Trial], scenario: str, scale: str | int, quick: bool = False) -> Margin:
        return lambda angle: least_margin(*build(angle), self.scenarios[scenario], scale, quick)

    def _steepest(
        self, build: Callable[[float], Trial], scales: Sequence[str | int], worst: Outcome, angle: float, cap: float
    ) -> float:
        """`worst` is at the design's own `angle`. Its scenario is tried first, at first by a quick search."""
        build, names = functools.cache(build), dict.fromkeys([worst.scenario, *self.scenarios])
        margins = [self._margin(build, name, scale) for name in names for scale in scales]
        quick = self._margin(build, worst.scenario, scales[0], quick=True)
        return steepest([quick, *margins], angle_of(cot(angle) / worst.rank ** (4 / 3)), cap)

    def _straight(self, angle: float) -> list[Face]:
        slope = self.wall.slope
        return stacked(slope, [slope.crest_z], [slope.height * cot(angle)])

    def _plain(self, angle: float) -> Trial:
        wall = self._built(self._straight(angle))
        return wall, [0.0] if len(self.wall.faces) > 1 else bench_heights(wall.new.wall, self.site)

    def _built(self, faces: Sequence[Face]) -> Redesign:
        return Redesign.of(self.site, self.section, faces)
