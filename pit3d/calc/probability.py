"""Calculators on case files: the probability of failure, and back-analysis."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pit3d.analysis.probability.back_analysis import Failure, back_analyse
from pit3d.analysis.probability.chance import Chance
from pit3d.analysis.probability.messages import too_narrow
from pit3d.analysis.probability.samples import WATER_LEVEL, Samples
from pit3d.analysis.probability.strengths import Drawn
from pit3d.analysis.probability.surfaces import least_factors, weakest_samples
from pit3d.calc.calculator import calculator
from pit3d.io.schema import Number, validated
from pit3d.output.view.figures import check_picture, save_figure
from pit3d.project import probability as keys
from pit3d.project.materials import FrictionAngle
from pit3d.project.quantities import Method
from pit3d.runtime.errors import InputError
from pit3d.search.case import QUICK, CaseSearch
from pit3d.search.slide import Slide
from pit3d.solvers.model import Model

Solver = Annotated[Method, Field(description="Of slices, as for `pit3d section`.")]
Plot = Annotated[Path | None, Field(description="Draw it into this file.")]
WORDS = {"normal": "distribution", "lognormal": "distribution"}


@dataclass(frozen=True)
class Reliability:
    n: float  # at the mean values
    probability: float
    probability_low: float
    probability_high: float
    n_mean: float
    n_deviation: float
    reliability_index: float
    influence: dict[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Explained:
    failure: str
    n: float
    curve: tuple[tuple[float, float], ...]  # φ and c


@dataclass(frozen=True)
class Strength:
    material: str
    cohesion: float = field(metadata={"unit": "kPa"})
    friction_angle: float = field(metadata={"unit": "deg"})
    angle_range: tuple[float, float] | None = field(metadata={"unit": "deg"})
    failures: tuple[Explained, ...]
    warnings: tuple[str, ...]


@calculator
def probability(
    *,
    case: Annotated[Path, Field(description="A case file; its values are the means.")],
    vary: Annotated[
        list[str],
        Field(description="As clay.cohesion:sd=8,lognormal,min=10 or clay.correlation:-0.5 or water_level:sd=2."),
    ],
    method: Solver = "spencer",
    search: Annotated[Literal["noncircular", "circular"] | None, Field(description="By default, the method's.")] = None,
    circle: Annotated[tuple[Number, Number, Number] | None, Field(description="Solve only this: x, z, radius.")] = None,
    samples: Annotated[keys.Samples, Field(description="Of the Latin hypercube.")] = 1000,
    seed: keys.Seed = 0,
    searches: Annotated[keys.Searches, Field(description="The samples that get a search of their own.")] = "adaptive",
    plot: Plot = None,
) -> Reliability:
    """The probability of failure of one section, and which input matters most.

    It is the share of samples with n below 1 (G 6.33), with its 95% interval.
    """
    check_picture(plot)
    problem = CaseSearch(case, method, search, circle)
    given = {"samples": samples, "seed": seed, "searches": searches}
    settings, named = validated(keys.Probability, _spreads(vary) | given, "`vary`"), problem.case.materials
    if faults := settings.faults(named, ""):
        raise InputError("\n".join(f"`vary`: {fault}." for fault in faults))
    if settings.water_level and not problem.case.water:
        raise InputError(f"`vary` has {WATER_LEVEL}, but {case} has no water line. Add one.")
    drawn, models, height = Samples(settings, named), problem.models(), np.ptp([z for _, z in problem.case.ground])
    mean, *each = ([m.at_scale(float(height), False) for m in own.values()] for own in (named, *drawn.each))
    tables = Drawn(each, mean, [i for i, name in enumerate(named) if name in problem.case.planes])
    critical = problem.critical(models)
    if critical is None:
        raise InputError(f"{case}: no surface has a driving force and a solution. Check its ground.")
    factors = np.full(samples, math.inf)
    for sign, model in models.items() if problem.is_searched else [(critical[1], models[critical[1]])]:

        def again(own: Model, _: Slide, sign: int = sign) -> Slide | None:
            found = problem.critical({sign: own}, QUICK)
            return found and found[0]

        if first := problem.critical({sign: model}):
            sampled, unseen = tables.beside(model.strengths, 90.0 * sign), weakest_samples(drawn, list(named), True)
            own = least_factors(
                model, drawn, sampled, first[0], problem.method, again if problem.is_searched else None, unseen
            )
            factors = np.minimum(factors, own)
    chance = Chance.of(factors, math.nan, drawn.influences(factors))
    influence = dict(
        sorted(zip((v.name for v in drawn.scores), chance.influences, strict=True), key=lambda pair: -abs(pair[1]))
    )
    if plot:
        from pit3d.output.view.probability import sampling_figure

        save_figure(sampling_figure(factors, influence), plot)
    warnings = [doubt for name, material in named.items() for doubt in material.doubts(name)]
    warnings += [too_narrow(drawn.narrow)] * bool(drawn.narrow)
    if unsolved := np.count_nonzero(factors == 0):
        warnings.append(f"{unsolved} sample(s) have no solution, and count as failures.")
    figures = chance.probability, chance.low, chance.high, chance.mean, chance.deviation, chance.index
    return Reliability(critical[0].n, *figures, influence, tuple(warnings))


def _spreads(texts: list[str]) -> dict[str, Any]:
    """The keys of `[probability]`."""
    found: dict[str, Any] = {"materials": {}}
    for text in texts:
        name, _, words = text.rpartition(":")
        material, _, key = name.strip().rpartition(".")
        try:
            pairs = (word.strip().partition("=") for word in words.split(","))
            value = (
                float(words)
                if key == "correlation"
                else dict((a.strip(), float(b)) if is_pair else (WORDS[a], a) for a, is_pair, b in pairs)
            )
        except (KeyError, ValueError):
            value = None
        if (
            value is None
            or (isinstance(value, dict) and len(value) <= words.count(","))
            or not (material or key == WATER_LEVEL)
        ):
            raise InputError(f"`vary` = {text!r}: write it as MATERIAL.KEY:sd=NUMBER, or as {WATER_LEVEL}:sd=NUMBER.")
        rock, _, number = material.removesuffix("]").rpartition(".joints[")
        if rock and number.isdigit() and 0 < int(number) < 100:
            sets = found["materials"].setdefault(rock, {}).setdefault("joints", [])
            sets += [{} for _ in range(int(number) - len(sets))]
            table = sets[int(number) - 1]
        else:
            table = found["materials"].setdefault(material, {}) if material else found
        if table.setdefault(key, value) is not value:
            raise InputError(f"`vary` names {name} twice. Give it once.")
    return found


@calculator
def back_analysis(
    *,
    case: Annotated[list[Path], Field(min_length=1, description="A section that failed, as a case file.")],
    material: Annotated[str | None, Field(description="The one to find, if the cases have several.")] = None,
    friction_angle: Annotated[FrictionAngle | None, Field(description="If it is known; one case needs it.")] = None,
    method: Solver = "spencer",
    plot: Plot = None,
) -> Strength:
    """The strength that gives n = 1 on sections that failed.

    For one, the cohesion at a known friction angle; for several, the crossing of their curves (G 3.3.11). A case with
    a `slip` is solved on that surface, and any other is searched.
    """
    check_picture(plot)
    if friction_angle is None and len(case) == 1:
        raise InputError("One failure gives only the cohesion. Add `friction_angle`, or a second `case`.")
    failures = [Failure(path, material, method) for path in case]
    fit, name = back_analyse(failures, friction_angle), failures[0].material
    if plot:
        from pit3d.output.view.probability import curves_figure

        curves = [(failure.name, curve) for failure, curve in zip(failures, fit.curves, strict=True)]
        save_figure(curves_figure(curves, name, fit.cohesion, fit.friction_angle), plot)
    explained = (
        Explained(failure.name, n, tuple((a, c) for a, c in curve.round(2).tolist()))
        for failure, n, curve in zip(failures, fit.factors, fit.curves, strict=True)
    )
    warning = "The failures do not settle the strength: their curves run alike, or do not meet in one place."
    angles = fit.angles if friction_angle is None else None
    return Strength(name, fit.cohesion, fit.friction_angle, angles, tuple(explained), (warning,) * fit.is_doubtful)
