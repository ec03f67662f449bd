"""Everything that is computed for one section. Sections do not depend on one another."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pit3d.criteria.credit import corrected
from pit3d.criteria.demands import factor_for
from pit3d.criteria.judge import WORTH_PAINTING, Found, Judge
from pit3d.criteria.setback import setback
from pit3d.criteria.verdict import Outcome, Setting
from pit3d.probability.section import with_chance
from pit3d.search.length import Critical, long_enough
from pit3d.search.scales import SCALES, WallProblem
from pit3d.sections.extent import cut_to_length
from pit3d.sections.interior import Interior, cut_interior
from pit3d.sections.profile import Profile
from pit3d.sections.survey import Section
from pit3d.site.index import sample
from pit3d.site.model import Site
from pit3d.solvers.columns import one_material
from pit3d.solvers.methods import CODES
from pit3d.structure.exposure import facings
from pit3d.structure.section import Structure, structure_of
from pit3d.weathering.section import Ageing, ageing_of, block_years

FAILED = "pit3d failed here: "


@dataclass(frozen=True)
class SectionAnalysis:
    section: Section
    profile: Profile  # the longest part that was searched
    interiors: dict[str, Interior]  # by scenario
    bench_heights: list[float]
    outcomes: tuple[
        Outcome, ...
    ]  # in each scenario every bench and each scale's critical slide; then any that govern elsewhere
    setback: float  # m behind the crest, that weak slides reach
    ageing: Ageing | None = None
    structure: Structure = field(default_factory=Structure)  # its outcomes are the last of those above


def analyse(site: Site, least_dips: list[float], section: Section) -> SectionAnalysis:
    least_dip, settings = least_dips[section.wall.surface], site.project.analysis
    method = CODES[settings.methods[0]]
    section, problems = long_enough(site, section, method)
    found = _slides(Judge(section, method, settings.verdict, least_dip), problems)
    sources = [(own.problem, own.family) for own in found]
    outcomes = [with_chance(*own, method) for own in found]
    for i in _governing(outcomes) if settings.verdict == "plane" else ():  # a credit has needed them all already
        outcomes[i] = corrected(outcomes[i], *sources[i], least_dip)
    walls, turns = [problem for problem, _ in problems], facings(site, section)
    structure = structure_of(walls, turns)
    behind = _setback(
        section, [Found(o, *s) for o, s in zip(outcomes, sources, strict=True)], method, structure.outcomes
    )
    blocks = list(structure.outcomes)
    if _crosses_hole(site, section):
        outcomes, blocks = ([_over_hole(outcome) for outcome in own] for own in (outcomes, blocks))
    longest = max(walls, key=lambda problem: np.ptp(problem.profile.x))
    interiors = {problem.conditions.name: problem.interior for problem in walls}
    ageing = ageing_of(section, outcomes, sources, method) if site.project.weathering else None
    if ageing:
        ageing = replace(ageing, weak_years=(*ageing.weak_years, *block_years(blocks, walls, turns)))
    return SectionAnalysis(
        section, longest.profile, interiors, longest.bench_heights, (*outcomes, *blocks), behind, ageing, structure
    )


def not_solved(site: Site, section: Section, note: str) -> SectionAnalysis:
    """A section with its ground cut, if even that can be done, and one unsolved outcome."""
    slope, interiors = section.wall.slope, {}
    profile = max((cut_to_length(section, conditions) for conditions in site.scenarios), key=lambda own: own.x[-1])
    for conditions in site.scenarios:
        try:
            interiors[conditions.name] = cut_interior(site, profile, conditions, slope.toe_x)
        except Exception:  # this may be the very fault that is being recorded
            interiors[conditions.name] = Interior(
                *one_material(profile.x, profile.z.copy()), np.zeros(len(site.geology.keys), bool)
            )
    first, reach = site.scenarios[0], (slope.toe_x, slope.crest_x)
    required = factor_for(first, section.wall.kind, "overall", slope.height, None, first.rules.stage)
    setting = Setting(0.0, 0.0, reach, float(profile.x[-1]), (0.0, np.inf), 0.0)
    outcome = Outcome(first.name, "overall", required, reach, setting, notes=(note,))
    return SectionAnalysis(section, profile, interiors, [0.0] * len(section.wall.faces), (outcome,), 0.0)


def _slides(judge: Judge, problems: Sequence[tuple[WallProblem, Critical]]) -> list[Found]:
    """In each scenario, what decides every bench and each larger scale; then any slide that governs elsewhere."""
    found: list[Found] = []
    larger: list[Found] = []
    for problem, critical in problems:
        for i in np.flatnonzero(problem.bench_heights).tolist():
            family = problem.bench(i)
            found += _worth_keeping(judge.deciding(problem, family, judge.search(family)))
        for family, slide in critical:
            deciding = judge.deciding(problem, family, slide)
            found += _worth_keeping(deciding)
            larger += [own for own in deciding if not own.outcome.is_chip]
    for first in sorted(larger, key=lambda own: own.outcome.rank):
        stations = np.r_[first.problem.stations, first.problem.distance(np.array(judge.section.doubtful))]
        for further in judge.further(first, found, stations):
            found.append(further)
        if first.outcome.status == "weak":
            found += judge.spread(first, found)
    return found


def _worth_keeping(deciding: Sequence[Found]) -> list[Found]:
    """Without the slides that say nothing new: one before them reaches as far, and has no more margin."""
    kept: list[Found] = []
    for own in deciding:
        (start, end), rank = own.outcome.reach, own.outcome.rank
        if not any(
            WORTH_PAINTING * other.rank <= rank
            and other.status in ("weak", own.outcome.status)
            and other.reach[0] - 1 <= start
            and end <= other.reach[1] + 1
            and not other.is_chip
            for other, _, _ in kept
        ):
            kept.append(own)
    return kept


def _setback(section: Section, found: Sequence[Found], method: int, blocks: Sequence[Outcome]) -> float:
    """The greatest over every family of slides that is weak and can reach behind the crest, the largest first."""
    crest_x = section.wall.slope.crest_x
    weak = [own for own in found if own.outcome.status == "weak" and own.outcome.sets_limits]
    reaches = [own.outcome.reach for own in weak] + [block.reach for block in blocks if block.status == "weak"]
    behind = max([0.0, *(end - crest_x for _, end in reaches)])
    for outcome, problem, family in sorted(weak, key=lambda own: (-SCALES.index(own.outcome.scale), own.outcome.rank)):
        reaches_top = outcome.scale != "bench" or outcome.reach[1] >= crest_x - 0.01
        if reaches_top and not len(family.stations):
            behind = setback(problem, replace(family, required=outcome.required), method, outcome.credit, behind)
    return behind


def _governing(outcomes: list[Outcome]) -> set[int]:
    """The outcomes that a row or a cell can show: the least margin of each scale, and at each place on the section."""
    ranks = np.array([outcome.rank for outcome in outcomes])
    scales = np.array([outcome.scale for outcome in outcomes])
    reaches = np.array([outcome.reach for outcome in outcomes])
    ends = np.unique(reaches)
    places = np.r_[ends, (ends[:-1] + ends[1:]) / 2][:, None]
    beneath = (reaches[:, 0] <= places) & (places <= reaches[:, 1])
    contests = np.vstack([beneath, beneath & (scales != "bench"), scales == np.unique(scales)[:, None]])
    contests = np.vstack([contests, contests & ~np.array([outcome.is_chip for outcome in outcomes])])
    return set(np.where(contests, ranks, np.inf).argmin(axis=1)[contests.any(axis=1)].tolist())


def _crosses_hole(site: Site, section: Section) -> bool:
    """Or ends in one, as at the edge of a lake, where the wall may go on down unseen."""
    if not site.ground.guessed.any():
        return False
    slope = section.wall.slope
    _, triangles = sample(site.ground.index, section.line.at(np.linspace(slope.toe_x - 2, slope.crest_x, 400)[:-1]))
    return bool(site.ground.guessed[triangles[triangles >= 0]].any())


def _over_hole(outcome: Outcome) -> Outcome:
    """Guessed ground can show a wall to be weak, but not to be safe."""
    note = "the wall has a hole here"
    if outcome.status == "ok":
        return Outcome(outcome.scenario, outcome.scale, outcome.required, outcome.reach, outcome.setting, notes=(note,))
    return replace(outcome, notes=(*outcome.notes, note))
