"""What joints do to one section: blocks that count in its verdict, key blocks, and the berms that these need."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pit3d.analysis.corrections.curvature import Curvature
from pit3d.analysis.corrections.side_restraint import Parallel
from pit3d.analysis.criteria.mechanism import Mechanism
from pit3d.analysis.criteria.verdict import Outcome, Setting
from pit3d.analysis.extension import WallFindings
from pit3d.analysis.joints.berms import deterministic_width, probabilistic_width
from pit3d.analysis.joints.exposure import BENCH, Exposure, Facings, Rock
from pit3d.analysis.joints.key_blocks import Bench, KeyBlocks, key_blocks
from pit3d.analysis.joints.kinematics import MODES, drawn_poles
from pit3d.analysis.joints.rigid_blocks import Blocks, Joint, Solver, mechanisms
from pit3d.analysis.probability.slides import chance_of, judged, sampled_strengths, samples_of
from pit3d.project.required import allowed_failed_share
from pit3d.runtime.arrays import Floats
from pit3d.runtime.messages import Message
from pit3d.search.scales import SCALES, WallProblem
from pit3d.search.slide import NO_CIRCLE, solve_surface
from pit3d.sections.walls import Face
from pit3d.site.index import PIT
from pit3d.solvers.slices.methods import ALGEBRAIC

LEAST_FACTOR, WORTH_KEEPING = 0.01, 10.0  # a block that floats has no factor, and is given the least
METHODS = {
    "plane": "rigid_block",
    "wedge": "rigid_block",
    "break-out": "rigid_block",
    "toppling": "goodman_bray",
    "key blocks": "key_blocks",
}
DIRECTION_STEP, ANGLE_STEP = 2.0, 0.5  # degrees; like faces then share one sampling of key blocks


class Exposed(NamedTuple):
    """One jointed rock in one face, at its worst in any scenario."""

    face: int
    material: str
    angle: float
    dip_direction: float
    factors: tuple[float, ...]  # by mode
    break_back: float  # by blocks of the sets' means that are weak
    falls: KeyBlocks | None


class Berm(NamedTuple):
    """The widths that the flat above a face needs."""

    deterministic: float = math.nan
    probabilistic: float = math.nan

    @property
    def needed(self) -> float:
        return float(np.fmax(*self))


@dataclass(frozen=True)
class JointFindings(WallFindings):
    exposed: tuple[Exposed, ...] = ()
    berms: tuple[Berm, ...] = ()  # for each face; none where berms are not sized


class _Found(NamedTuple):
    mode: str
    rock: Rock
    sets: tuple[int, ...]
    solver: Solver
    blocks: Blocks


def joint_findings(
    problems: Sequence[WallProblem], facings: Facings | None, only: str | int | None = None
) -> JointFindings:
    """The blocks that a wall's joints free in each scenario, and the berms that it needs.

    `facings` is None if nothing is jointed. `only` is a scale, or the number of a bench.
    """
    outcomes: list[Outcome] = []
    exposed: dict[tuple[int, str], Exposed] = {}
    for exposure in (Exposure(problem, facings, only) for problem in problems) if facings else ():
        found = [
            _Found(mode, rock, sets, solve, solve(exposure, rock, sets, _means(rock, sets), np.zeros(1)))
            for rock in exposure.rocks
            for mode, sets, solve in mechanisms(rock)
        ]
        outcomes += _outcomes(exposure, found)
        for rock in exposure.rocks:
            for face, outcome in _faces(exposure, rock, [each for each in found if each.rock is rock]):
                exposed[face[:2]] = _worse(face, exposed.get(face[:2], face))
                outcomes += filter(None, [outcome])
    faces = tuple(exposed[key] for key in sorted(exposed))
    berms = _berms(problems[0], faces)
    return JointFindings(tuple(outcomes), tuple(berm.needed for berm in berms), faces, berms)


def _outcomes(exposure: Exposure, found: Sequence[_Found]) -> Iterator[Outcome]:
    """The blocks of least margin. Another may have a higher factor, and yet be the likelier to fail."""
    least = _governing(found, exposure.faces)
    yield from (_outcome(exposure, *pair) for pair in least)
    for each in found if samples_of(exposure.problem.site) else ():
        taken = [i for own, i in least if own is each]
        others = (_outcome(exposure, each, i) for _, i in _governing([each], exposure.faces) if i not in taken)
        yield from (outcome for outcome in others if (chance := chance_of(outcome)) and chance.probability)


def _means(rock: Rock, sets: Sequence[int]) -> list[Joint]:
    return [Joint.mean(rock.sets[k]) for k in sets]


def _governing(found: Sequence[_Found], faces: Floats) -> list[tuple[_Found, int]]:
    """For each face and scale, the block of least margin that takes it in; and of those alike, the highest."""
    least, chosen = np.full((len(SCALES), len(faces)), math.inf), {}
    for number, each in enumerate(found):
        slopes, blocks = each.rock.slopes, each.blocks
        ranks = np.where(
            blocks.n < WORTH_KEEPING, (blocks.n / slopes.required).round(9) - 1e-12 * blocks.height, math.inf
        )
        higher_toe = faces[np.minimum(slopes.first + 1, slopes.last), 1]
        ranks[(slopes.first < slopes.last) & (slopes.crest_z - blocks.height >= higher_toe)] = (
            math.inf
        )  # it is that one's
        for i in np.flatnonzero(np.isfinite(ranks)).tolist():
            own = least[slopes.scale[i], slopes.first[i] : slopes.last[i] + 1]
            for face in np.flatnonzero(ranks[i] < own).tolist():
                own[face], chosen[slopes.scale[i], slopes.first[i] + face] = ranks[i], (number, i)
    return [(found[number], i) for number, i in sorted(set(chosen.values()))]


def _outcome(exposure: Exposure, found: _Found, i: int) -> Outcome:
    site = exposure.problem.site
    rock = found.rock._replace(slopes=found.rock.slopes.take(np.array([i])))
    n, height, behind, rise = (float(np.broadcast_to(values, found.blocks.n.shape)[i]) for values in found.blocks)
    first, *others = (k + 1 for k in found.sets)
    sets = (
        Message("sets {first} + {second}", first=first, second=others[0])
        if others
        else Message("set {number}", number=first)
    )
    outcome = _as_outcome(exposure, rock, found.mode, n, height, behind, rise, (sets,))
    if (samples := samples_of(site)) is None:
        return outcome
    poles, joints = drawn_poles(rock.sets, samples.count, samples.settings.seed), []
    for k in found.sets:
        cohesions, friction_angles = samples.joints(rock.name, k)
        given = site.project.materials[rock.name].joints[k].cohesion
        cohesions = cohesions * (rock.sets[k].cohesion / given if given else 1.0)  # what blasting has left
        joints.append(Joint(poles[k], cohesions, np.tan(np.radians(friction_angles))))
    drawn = sampled_strengths(exposure.problem, rock.strengths, outcome.setting.strength_height, outcome.scale)
    rock = rock._replace(drawn=drawn.materials[:, rock.number])
    return judged(outcome, exposure.problem, found.solver(exposure, rock, found.sets, joints, samples.water_rises).n)


def _as_outcome(
    exposure: Exposure,
    rock: Rock,
    mode: str,
    n: float,
    height: float,
    behind: float,
    rise: float,
    notes: tuple[str, ...],
) -> Outcome:
    """A block in the rock's one slope, as an outcome.

    Its slices give only the outline and weight of what lies above the block's base.
    """
    problem, (first, last, scale) = exposure.problem, (int(values[0]) for values in rock.slopes[:3])
    crest_x, crest_z, whole, run, _, required, kh = (float(values[0]) for values in rock.slopes[3:10])
    start = np.array([crest_x - run * height / whole, crest_z - height])
    way = np.array([crest_x + max(behind, 0.01) - start[0], rise])
    way *= min((problem.profile.x[-1] - start[0]) / way[0], 1.0)
    model = problem.interior.model(rock.strengths)
    slide = solve_surface(model, start + np.linspace(0, 1, 9)[:, None] * way, ALGEBRAIC, "polyline", NO_CIRCLE)
    slide = slide._replace(n=max(n, LEAST_FACTOR))
    slope = problem.wall.faces[first].up_to(problem.wall.faces[last])
    strength_height = problem.site.geology.palette.scale_height(whole)
    return Outcome(
        problem.conditions.name,
        SCALES[scale],
        required,
        (slope.toe_x, float(start[0] + way[0])),
        Setting(kh, strength_height, (slope.toe_x, crest_x), float(problem.profile.x[-1]), (0.0, math.inf), 0.0),
        slide,
        Face(start[0], start[1], crest_x, crest_z),
        height,
        Mechanism(mode, rock.name),
        Curvature(gain=1.0, uncapped_gain=1.0, delta_alpha=0.0),
        (Parallel(0.0, slide.n, max(slide.weight, 1e-9)),),
        block=METHODS[mode],
        notes=notes,
    )


def _faces(exposure: Exposure, rock: Rock, found: Sequence[_Found]) -> Iterator[tuple[Exposed, Outcome | None]]:
    """Each bench in a rock, with an outcome if more of its crest falls than is allowed."""
    slopes, conditions, rules = rock.slopes, exposure.problem.conditions, exposure.problem.site.project.berm_rules
    assert rules
    is_sampled = any(joints.spacing for joints in rock.sets) and not conditions.earthquake.is_force
    wetness = exposure.wetness(rock)
    for face in np.unique(slopes.first[slopes.scale == BENCH]).tolist():
        own = np.flatnonzero(slopes.first == face)
        factors = tuple(min([math.inf, *(f.blocks.n[own].min() for f in found if f.mode == mode)]) for mode in MODES)
        weak = (np.where(f.blocks.n < slopes.required, f.blocks.behind, 0.0)[own].max() for f in found)
        i, falls, outcome = own[0], None, None
        stages = exposure.problem.demands.rules_on((exposure.faces[face, 0], exposure.faces[face, 2]))
        allowed = min(map(allowed_failed_share, stages)) if rules.failed_share is None else rules.failed_share
        is_wanted = allowed < 1 or not isinstance(exposure.only, int)  # one bench is asked only for its verdict
        if is_sampled and is_wanted:
            bench = Bench(
                max(round(2 * slopes.height[i]) / 2, 1.0),
                min(ANGLE_STEP * math.ceil(slopes.angle[i] / ANGLE_STEP - 0.1), 89.5),
                DIRECTION_STEP * round(slopes.dip_direction[i] / DIRECTION_STEP) % 360,
                math.ceil(10 * wetness[i] - 1e-3) / 10,
                rock.material.unit_weight,
                rules.bulking,
                rules.repose,
            )
            falls = key_blocks(rock.sets, bench)
        if falls and falls.failed_share > allowed:
            note = Message(
                "{share:.0%} of the crest falls where {allowed:.0%} may", share=falls.failed_share, allowed=allowed
            )
            alone, height = rock._replace(slopes=slopes.take(own[:1])), min(falls.height, slopes.height[i])
            outcome = _as_outcome(exposure, alone, "key blocks", falls.n, height, falls.break_back, height, (note,))
        angle, direction = float(slopes.angle[i]), float(slopes.dip_direction[i])
        yield Exposed(face, rock.name, angle, direction, factors, float(max([0.0, *weak])), falls), outcome


def _worse(a: Exposed, b: Exposed) -> Exposed:
    falls = max(filter(None, (a.falls, b.falls)), key=lambda own: own.failed_share, default=None)
    factors = tuple(map(min, a.factors, b.factors))
    return a._replace(factors=factors, break_back=max(a.break_back, b.break_back), falls=falls)


def _berms(problem: WallProblem, exposed: Sequence[Exposed]) -> tuple[Berm, ...]:
    """The width in m that the berm above each face needs; empty for a dump, or if berms are not sized.

    It allows for the break-back of the bench below, and for what falls from the one above.
    """
    rules, faces = problem.site.project.berm_rules, problem.wall.faces
    if rules is None or problem.wall.surface != PIT:
        return ()
    berms = [Berm()] * len(faces)
    for i in (i for i in range(len(faces) - 1) if problem.bench_heights[i + 1]):
        below, above = ([e.falls for e in exposed if e.face == k and e.falls] for k in (i, i + 1))
        lost = [0.0, *(e.break_back for e in exposed if e.face == i), *(falls.mean_break_back for falls in below)]
        berms[i] = Berm(deterministic_width(rules, faces[i + 1].height, max(lost)))
        if below or above:
            lost, spilt = [0.0, *(falls.break_back for falls in below)], [0.0, *(falls.spill for falls in above)]
            berms[i] = berms[i]._replace(probabilistic=probabilistic_width(rules, max(lost), max(spilt)))
    return tuple(berms)
