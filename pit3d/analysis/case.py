"""One 2D case, solved by itself."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from pit3d.analysis.criteria.mechanism import BEARING, mechanism
from pit3d.project.case import Case
from pit3d.project.quantities import OTHER_METHODS
from pit3d.runtime.errors import InputError
from pit3d.search.case import CaseSearch, Models
from pit3d.search.case_windows import crest_before
from pit3d.search.slide import NO_CIRCLE, Slide, solve_surface
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import ALGEBRAIC, NAMES, SARMA

if TYPE_CHECKING:
    from pit3d.solvers.elements.reduction import Reduction


@dataclass(frozen=True)
class SectionResult:
    """The critical slide of a case, in the case's own coordinates."""

    n: float  # NaN if unsolved
    status: Literal["solved", "unsolved"]
    method: str  # the one that gave n: "bishop" where Spencer has no solution on the critical circle
    shape: str | None = None  # "circle", "fisenko" or "polyline"
    circle: tuple[float, float, float] | None = None  # centre x, z and radius of the arc
    surface: tuple[tuple[float, float], ...] = ()  # (x, z), from the exit upward
    crack_depth: float = math.nan  # m
    mechanism: str | None = None
    follows: str | None = None  # the weak material that it runs along
    critical_kh: float = math.nan  # by Sarma's method: the kh at which n is 1
    prism_width: float = math.nan  # m behind the last crest
    prism_weight: float = math.nan  # kN per metre of wall
    trials: int = 0
    unsolved_trials: int = 0
    warnings: tuple[str, ...] = ()
    limit_height: float = math.nan  # m, by the variational method
    bearing_n: float = math.nan  # of a failure in bearing under a load, where that is below the slope's own n


def solve_section(
    case: str | os.PathLike[str],
    method: str = "spencer",
    *,
    search: str | None = None,
    circle: Sequence[float] | None = None,
    polyline: Sequence[Sequence[float]] | None = None,
    elements: int | None = None,
    radius: float | None = None,
) -> SectionResult:
    """The least factor of safety of a case file. Slides to the left and to the right are both tried.

    Give one of `search` ("noncircular", "circular", or "fisenko" for that construction alone), `circle` (centre x,
    centre z, radius) and `polyline` (points x, z). The default search is circular for bishop and algebraic, and
    non-circular for the rest. "fe_ssr" and "variational" find their own surface; for the first, `elements` sizes the
    mesh, and `radius` makes the section that of a round pit. Raises InputError for bad input.
    """
    return solved_section(case, method, search, circle, polyline, elements, radius)[0]


def solved_section(
    case: str | os.PathLike[str],
    method: str,
    search: str | None,
    circle: Sequence[float] | None,
    polyline: Sequence[Sequence[float]] | None,
    elements: int | None,
    radius: float | None,
) -> tuple[SectionResult, "tuple[Reduction, int] | None"]:
    """What `solve_section` returns, and for a strength reduction also its mesh and the sign of the side that fails."""
    if method != "fe_ssr" and (elements, radius) != (None, None):
        raise InputError("elements and radius are for the method fe_ssr. Choose that, or leave them out.")
    if radius is not None and not 0 < radius < math.inf:
        raise InputError(f"The radius of a round pit's toe must be a number above 0, not {radius:g}.")
    if method not in OTHER_METHODS:
        return _by_slices(CaseSearch(case, method, search, circle, polyline)), None
    if (circle, polyline) != (None, None) or search == "fisenko":
        raise InputError(f"{method} finds its own slip surface. To solve a given one, use a method of slices.")
    problem = CaseSearch(case, "spencer", search)
    if method == "variational":
        return _by_variation(problem), None
    from pit3d.search.case_elements import reduce_case

    found, sign = reduce_case(problem, 1000 if elements is None else elements, math.nan if radius is None else radius)
    warnings = (*_doubts(problem.case), *filter(None, (found.note, *found.warnings)))
    result = SectionResult(found.n, "solved" if found.n > 0 else "unsolved", method, trials=len(found.trials))
    return replace(result, warnings=warnings), (found, sign)


def _by_variation(problem: CaseSearch) -> SectionResult:
    from pit3d.search.case_variational import variational_case

    found, sign = variational_case(problem)
    warnings = (*_doubts(problem.case), *filter(None, (found.note, *found.warnings)))
    if not found.n > 0:
        return SectionResult(math.nan, "unsolved", "variational", warnings=warnings)
    model = problem.models()[sign]
    prism = solve_surface(model, found.nodes, ALGEBRAIC, "polyline", NO_CIRCLE)
    result = _result(problem.case, prism._replace(n=found.n), sign, model, "algebraic", searched=False)
    return replace(result, method="variational", warnings=warnings, limit_height=found.limit_height)


def _doubts(case: Case) -> list[str]:
    return [doubt for name, material in case.materials.items() for doubt in material.doubts(name)]


def _by_slices(problem: CaseSearch) -> SectionResult:
    models = problem.models()
    critical = problem.critical(models)
    if critical is None:
        warning = "No surface has a driving force and a solution."
        return SectionResult(math.nan, "unsolved", problem.name, warnings=(warning,))
    slide, sign = critical
    result = _critical_result(problem, models, slide, sign)
    if result.mechanism != BEARING or problem.case.limits or not problem.is_searched:
        return result
    problem.pass_over_bearing(models)
    if (critical := problem.critical(models)) is None:
        return result
    own = _critical_result(problem, models, *critical)
    warning = (
        f"The ground under the load at x = {result.surface[-1][0]:.1f} has n = {result.n:.3f} in bearing. That is a "
        "failure of level ground, so the slope's own slide is given. Check the footing apart."
    )
    return replace(own, bearing_n=result.n, warnings=(*own.warnings, warning))


def _critical_result(problem: CaseSearch, models: Models, slide: Slide, sign: int) -> SectionResult:
    kh = slide.critical_kh
    for _ in range(4 if problem.is_searched and slide.method == SARMA else 0):  # shaking draws the slide deeper
        shaken = kh > 0 and problem.critical({own: model._replace(kh=kh) for own, model in models.items()})
        if not (shaken and shaken[0].critical_kh < kh - 1e-4):
            break
        kh = shaken[0].critical_kh
    return _result(problem.case, slide._replace(critical_kh=kh), sign, models[sign], problem.name, problem.is_searched)


def _result(case: Case, slide: Slide, sign: int, model: Model, method: str, searched: bool) -> SectionResult:
    columns = model.columns
    warnings = _doubts(case)
    if NAMES[slide.method] != method:
        warnings.append(f"{method} has no solution on the critical surface, so {NAMES[slide.method]} answers for it.")
    if searched and slide.entry >= columns["distance"][-1] * (1 - 1e-6):
        warnings.append(
            "The critical surface reaches the end of the section. A longer section may give a lower factor."
        )
    xc, zc, radius = slide.circle
    moves = mechanism(model, slide, list(case.materials))
    end_x, end_z = slide.nodes[-1]
    return SectionResult(
        n=slide.n,
        status="solved",
        method=NAMES[slide.method],
        shape=slide.shape,
        circle=None if math.isnan(radius) else (sign * xc, zc, radius),
        surface=tuple((sign * x, z) for x, z in slide.nodes.tolist()),
        crack_depth=max(round(float(np.interp(end_x, columns["x"], columns["ground"]) - end_z), 4), 0.0),
        mechanism=moves.name,
        follows=moves.follows or None,
        critical_kh=slide.critical_kh,
        prism_width=float(end_x - crest_before(model, slide)),
        prism_weight=slide.weight,
        trials=slide.trials,
        unsolved_trials=slide.unsolved_trials,
        warnings=tuple(warnings),
    )
