"""Everything that is computed for one section. Sections do not depend on one another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.analysis.bodies.outcomes import body_findings, needed_run, superseded, without_note
from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.criteria.credit import corrected
from pit3d.analysis.criteria.judge import WORTH_PAINTING, Found, Judge
from pit3d.analysis.criteria.setback import setback
from pit3d.analysis.criteria.verdict import Outcome, Setting
from pit3d.analysis.extension import SolvedSection
from pit3d.analysis.extensions import extensions
from pit3d.analysis.further import berms_needed, outcomes_of, wall_findings, with_checks
from pit3d.analysis.record import SectionAnalysis
from pit3d.search.demands import factor_for
from pit3d.search.length import Critical, long_enough
from pit3d.search.scales import SCALES, WallProblem
from pit3d.sections.extent import cut_to_length
from pit3d.sections.interior import Interior, cut_interior
from pit3d.sections.survey import Section
from pit3d.site.index import sample
from pit3d.site.model import Site
from pit3d.solvers.columns import one_material
from pit3d.solvers.slices.methods import CODES

FAILED = "pit3d failed here: "


def analyse(site: Site, least_dips: list[float], section: Section, bodies: Bodies) -> SectionAnalysis:
    """Search a section at every scale in every scenario, and judge what is found.

    `least_dips` has, for each of the site's surfaces, the dip in degrees of the flattest face that counts.
    """
    settings = site.project.analysis
    method = CODES[settings.methods[0]]
    section, searched = long_enough(site, section, method)
    judge = Judge(section, method, settings.verdict, least_dips[section.wall.surface], "full", settings.has_ellipsoids)
    problems = [problem for problem, _ in searched]

    slides = [with_checks(found, method, verdict_only=False) for found in _deciding_slides(judge, searched)]
    slides = _with_corrections(judge, slides)
    slides = [_noted(found, without_note(site, found.problem)) for found in slides]
    findings = wall_findings(section, problems) | {"bodies": body_findings(section, problems, bodies)}
    solved = SolvedSection(site, section, problems, slides, findings, judge)
    behind = _setback(solved)
    if _crosses_hole(site, section):
        solved = _over_hole(solved)
    given_way = tuple(own for problem in problems for own in superseded(section, problem, slides, bodies, method))
    return replace(_record(solved, behind), superseded=given_way, needed_run=needed_run(section, bodies))


def _noted(found: Found, notes: tuple[str, ...]) -> Found:
    return found._replace(outcome=replace(found.outcome, notes=(*found.outcome.notes, *notes))) if notes else found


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


def _deciding_slides(judge: Judge, problems: Sequence[tuple[WallProblem, Critical]]) -> list[Found]:
    """The slides that decide every bench and each larger scale, in each scenario; then any that govern elsewhere."""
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
    """Drop each slide for which an earlier one already reaches as far and has no more margin."""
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


def _with_corrections(judge: Judge, slides: list[Found]) -> list[Found]:
    """The slides, with n_curved and n_avg_w on those that a row or a cell can show."""
    if judge.verdict != "plane":  # a credit has needed them on every slide already
        return slides
    shown = _governing([found.outcome for found in slides])
    return [
        found._replace(outcome=corrected(*found, judge.least_dip)) if i in shown else found
        for i, found in enumerate(slides)
    ]


def _record(solved: SolvedSection, behind: float) -> SectionAnalysis:
    longest = max(solved.problems, key=lambda problem: np.ptp(problem.profile.x))
    return SectionAnalysis(
        solved.section,
        longest.profile,
        {problem.conditions.name: problem.interior for problem in solved.problems},
        longest.bench_heights,
        (*(found.outcome for found in solved.slides), *outcomes_of(solved.findings)),
        behind,
        berms_needed(solved.findings),
        {extension.name: extension.on_section(solved) for extension in extensions()},
    )


def _setback(solved: SolvedSection) -> float:
    """The metres behind the crest that weak slides reach: the most over every weak family, tried from the largest."""
    section, method, found, blocks = solved.section, solved.method, solved.slides, outcomes_of(solved.findings)
    crest_x = section.wall.slope.crest_x
    weak = [own for own in found if own.outcome.status == "weak" and own.outcome.sets_limits]
    reaches = [own.outcome.reach for own in weak] + [b.reach for b in blocks if b.status == "weak" and b.sets_limits]
    behind = max([0.0, *(end - crest_x for _, end in reaches)])
    for outcome, problem, family in sorted(weak, key=lambda own: (-SCALES.index(own.outcome.scale), own.outcome.rank)):
        reaches_top = outcome.scale != "bench" or outcome.reach[1] >= crest_x - 0.01
        if reaches_top and not len(family.stations):
            behind = setback(problem, replace(family, required=outcome.required), method, outcome.credit, behind)
    return behind


def _governing(outcomes: list[Outcome]) -> set[int]:
    """The indices of the outcomes that can appear in the results' rows or be painted on the wall.

    These have the least margin at each scale, or at some point of the section, with and without chips (very small
    slides).
    """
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
    """Whether the wall crosses a hole in its surface, or ends in one.

    At the edge of a lake it may go on down unseen.
    """
    if not site.ground.guessed.any():
        return False
    slope = section.wall.slope
    _, triangles = sample(site.ground.index, section.line.at(np.linspace(slope.toe_x - 2, slope.crest_x, 400)[:-1]))
    return bool(site.ground.guessed[triangles[triangles >= 0]].any())


def _over_hole(solved: SolvedSection) -> SolvedSection:
    return solved._replace(
        slides=[found._replace(outcome=_on_guessed_ground(found.outcome)) for found in solved.slides],
        findings={
            name: replace(own, outcomes=tuple(map(_on_guessed_ground, own.outcomes)))
            for name, own in solved.findings.items()
        },
    )


def _on_guessed_ground(outcome: Outcome) -> Outcome:
    """Guessed ground can show a wall to be weak, but not to be safe. So an outcome that passes becomes unsolved."""
    note = "the wall has a hole here"
    if outcome.status == "ok" and not outcome.body:
        return Outcome(outcome.scenario, outcome.scale, outcome.required, outcome.reach, outcome.setting, notes=(note,))
    return replace(outcome, notes=(*outcome.notes, note))
