"""Bodies among a section's outcomes, and the section's own slides that give way to them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pit3d.analysis.bodies.body import Body
from pit3d.analysis.bodies.crossing import crossing, over, wall_key
from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.corrections.curvature import Curvature
from pit3d.analysis.corrections.side_restraint import Parallel
from pit3d.analysis.criteria.judge import WORTH_PAINTING, Found
from pit3d.analysis.criteria.mechanism import Mechanism
from pit3d.analysis.criteria.verdict import CHIP, Outcome, Setting, judge
from pit3d.analysis.extension import WallFindings
from pit3d.analysis.record import Superseded
from pit3d.project.required import seismic_coefficient
from pit3d.runtime.memory import correcting
from pit3d.runtime.messages import Message
from pit3d.search.bodies.terrain import design_height
from pit3d.search.family import Stretch
from pit3d.search.length import LARGER
from pit3d.search.scales import WallProblem
from pit3d.search.slide import NO_CIRCLE, Slide
from pit3d.sections.profile import Line
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face
from pit3d.site.model import Site
from pit3d.solvers.slices.methods import JANBU, new_scratch
from pit3d.solvers.slices.table import cut_slices

METHOD = "columns_3d"
BESIDE = "beside the section"
NODES = 24  # of a body's outline on a section


@dataclass(frozen=True)
class BodyFindings(WallFindings):
    bodies: tuple[Body, ...] = ()  # one for each outcome


def body_findings(section: Section, problems: Sequence[WallProblem], bodies: Bodies) -> BodyFindings:
    """An outcome for each body that a section crosses, and for each that has it as its home."""
    found, by_scenario = [], {problem.conditions.name: problem for problem in problems}
    for body, home in zip(bodies.each, bodies.homes, strict=True):
        stretch = crossing(section, body)
        if stretch or home == wall_key(section):
            found.append((_outcome(by_scenario[body.scenario], body, stretch), body))
    return BodyFindings(tuple(outcome for outcome, _ in found), bodies=tuple(body for _, body in found))


def needed_run(section: Section, bodies: Bodies) -> float:
    """The m of plan that a section's wall must gain for each of height, for its bodies; negative if it may lose that.

    A wall that is turned from the one that a body was tried on may lose only a part.
    """
    return max(
        (
            curb.run if curb.run > 0 else curb.run * max(float(curb.direction @ section.line.direction), 0.0)
            for curb in bodies.curbs
            if curb.home == wall_key(section) or over(section, curb.footprint, curb.direction)
        ),
        default=-math.inf,
    )


def _outcome(problem: WallProblem, body: Body, stretch: Stretch | None) -> Outcome:
    site, line, place = problem.site, problem.profile.line, body.sketch.place
    notes = (Message("body {number}", number=body.number), *[BESIDE] * (stretch is None), *[CHIP] * body.is_chip)
    if stretch is None:  # it is shown by its own cut, on a parallel line
        offsets = shapely.get_coordinates(body.footprint) - line[:2]
        stretch = float((offsets @ line.direction).min()), float((offsets @ line.direction).max())
        inside = shapely.get_coordinates(body.footprint.point_on_surface())[0]
        line = line.moved(0.0, float((inside - line[:2]) @ (-line.uy, line.ux)))
    kh = float(seismic_coefficient(problem.conditions.earthquake, place.host.kind, body.scale))
    strength_height = site.geology.palette.scale_height(design_height(place, body.scale))
    setting = Setting(kh, strength_height, stretch, float(problem.profile.x[-1]), (0.0, math.inf), 0.0)
    outcome = Outcome(body.scenario, body.scale, body.required, stretch, setting, block=METHOD, body=body.number)
    if math.isnan(body.n):
        return replace(outcome, notes=(*notes, *body.notes))
    slide, (bottom, top) = _cut(problem, body, line, stretch), body.levels
    return replace(
        outcome,
        slide=slide,
        slope=Face(stretch[0], bottom, min(stretch[1], problem.wall.slope.crest_x), top),
        height=top - bottom,
        mechanism=Mechanism(body.mechanism, site.structures[(*body.rests_on, *body.structures)[0]].material),
        curvature=Curvature(gain=1.0, uncapped_gain=1.0, delta_alpha=0.0),
        parallels=(Parallel(0.0, body.n, max(slide.weight, 1e-9)),),
        checks=body.checks,
        notes=(*notes, *body.notes),
    )


def _cut(problem: WallProblem, body: Body, line: Line, stretch: Stretch) -> Slide:
    """A body's underside along a line. Its slices give only the outline and the weight of what lies above that."""
    assert body.solid
    profile, conditions = problem.profile, problem.conditions
    start = min(max(stretch[0], profile.x[0]), profile.x[-1] - 0.1)
    end = max(min(stretch[1], profile.x[-1]), start + 0.1)
    x = start + (end - start) * np.r_[0, np.linspace(0.005, 0.995, NODES), 1]
    ground = np.interp(x, profile.x, profile.z)
    nodes = np.column_stack([x, np.fmin(body.solid.base(line.at(x)), ground)])
    nodes[0, 1], nodes[-1, 1] = ground[0], ground[-1] if end >= stretch[1] else nodes[-1, 1]
    strengths = problem.site.geology.palette.strengths(
        problem.wall.slope.height, False, line.azimuth, conditions.water.ru, conditions.drained
    )
    model = problem.interior.model(strengths)
    table = new_scratch(model, len(nodes)).table
    slices = table[: cut_slices(model, nodes, len(nodes), table)].copy()
    leaves, enters = problem.distance(x[[0, -1]]).tolist()
    return Slide(body.n, JANBU, "polyline", NO_CIRCLE, nodes, slices, leaves, enters)


def without_note(site: Site, problem: WallProblem) -> tuple[str, ...]:
    """The note of a slide on a section that leaves structures out."""
    names = [own.name for own in site.structures if own.body in problem.interior.left_out]
    return (Message("without {structures}", structures=", ".join(names)),) if names else ()


@correcting()
def superseded(
    section: Section, problem: WallProblem, counted: Sequence[Found], bodies: Bodies, method: int
) -> Iterator[Superseded]:
    """At each scale, the least slide with the structures that a section leaves out, if it is below all without."""
    if not problem.interior.left_out:
        return
    site, scenario = problem.site, problem.conditions.name
    whole, least = problem.under(replace(problem.conditions, stand_ins=())), dict[str, Outcome]()
    for family in filter(None, map(whole.by_key, (*LARGER, *range(len(problem.wall.faces))))):
        if slide := family.sketch(method) if family.scale == "bench" else family.search(method, quick=True):
            outcome = judge(section, whole, family, slide)
            if not outcome.is_chip and (family.scale not in least or outcome.margin < least[family.scale].margin):
                least[family.scale] = outcome
    for scale, outcome in least.items():
        ranks = [own.rank for own, _, _ in counted if (own.scenario, own.scale) == (scenario, scale)]
        if outcome.slide and outcome.margin < WORTH_PAINTING * min(ranks, default=math.inf):
            slices = outcome.slide.slices
            points = np.column_stack([section.line.at(slices["x"]), slices["z"]])
            left_out = (k for k, own in enumerate(site.structures) if own.body in problem.interior.left_out)
            number = min(left_out, key=lambda k: np.quantile(abs(site.structures[k].above(points)), 0.1))
            on_it = (b for b in bodies.each if (b.scenario, b.scale) == (scenario, scale) and number in b.structures)
            yield Superseded(outcome, site.structures[number].name, next((body.number for body in on_it), 0))
