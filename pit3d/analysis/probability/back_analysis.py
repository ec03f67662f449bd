"""The strength at which failed sections have n = 1 (G 3.3.11)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pit3d.analysis.probability.samples import TRACE
from pit3d.project.case import read_case
from pit3d.project.materials import Material
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.search.case import EXHAUSTIVE, QUICK, CaseSearch, Models
from pit3d.search.optimiser import Effort
from pit3d.search.slide import Slide, solve_surface
from pit3d.solvers.strength import strengths

ANGLES = np.arange(0.0, 61.0, 4.0)  # at which a curve is drawn
MOST_COHESION = 1e5  # kPa
AGREE = 0.01  # in n
WIDEST_RANGE, MOST_MISFIT = 10.0, 0.05  # degrees, and n: beyond these a crossing is doubtful
ROUNDS = 6


class Failure:
    """A case in which one material's strength is unknown. The slip surfaces that have been found are kept."""

    def __init__(self, path: Path, material: str | None, method: str) -> None:
        case = read_case(path)
        if case.slip and method == "bishop":
            raise InputError(f"{path} gives its slip as a polyline, which bishop cannot solve. Use another method.")
        self.search, self.name = CaseSearch(path, method, polyline=case.slip), case.id or path.stem
        if material not in case.materials and (material or len(case.materials) > 1):
            lacks = f"has no material {material!r}" if material else "has several materials"
            raise InputError(f"{path} {lacks}. Name the one to find: {', '.join(case.materials)}.")
        self.material = material or next(iter(case.materials))
        self._models = self.search.models()
        self._surfaces: list[tuple[Slide, int]] = []

    def _with(self, **strength: object) -> Models:
        """The models with other keys of strength. The material keeps its weight, water and joints."""
        case = self.search.case
        given = case.materials[self.material]
        own = Material.model_construct(
            None, unit_weight=given.unit_weight, ru=given.ru, joints=given.joints, **strength
        )
        height = float(np.ptp([z for _, z in case.ground]))
        materials = [m.at_scale(height, is_bench=False) for m in (case.materials | {self.material: own}).values()]
        planes = [i for i, name in enumerate(case.materials) if name in case.planes]
        return {s: m._replace(strengths=strengths(materials, 90.0 * s, planes)) for s, m in self._models.items()}

    def factor_with(self, material: Material) -> float:
        """The section's least factor if it had the strength of another material."""
        keys = ("cohesion", "friction_angle", "mass_cohesion", "undrained_strength", "hoek_brown", "envelope")
        found = self.search.critical(self._with(**{key: getattr(material, key) for key in keys}))
        return found[0].n if found else math.nan

    def known_factor(self, cohesion: float, angle: float) -> float:
        """The least on the surfaces so far. Only a slide with next to no strength has no solution."""
        models = self._with(cohesion=max(cohesion, TRACE), friction_angle=angle)
        return min(
            np.nan_to_num(solve_surface(models[sign], s.nodes, self.search.method, s.shape, s.circle).n, nan=0.0)
            for s, sign in self._surfaces
        )

    def finds_lower(self, cohesion: float, angle: float, effort: Effort) -> bool:
        """Search at this strength, and keep the surface if it is a new least."""
        if self._surfaces and not self.search.is_searched:
            return False
        found = self.search.critical(self._with(cohesion=max(cohesion, 1e-3), friction_angle=angle), effort)
        if found is None and not self._surfaces:
            raise InputError(f"{self.search.path}: no surface has a driving force and a solution. Check its ground.")
        if found and (not self._surfaces or found[0].n < (1 - 2e-4) * self.known_factor(cohesion, angle)):
            self._surfaces.append(found)
            return True
        return False

    def cohesion_at(self, angle: float, effort: Effort = EXHAUSTIVE) -> float:
        """The cohesion in kPa that gives n = 1 at a friction angle.

        It is NaN if the slope stands with none, and infinite if no cohesion holds it.
        """
        from scipy.optimize import brentq

        if not self._surfaces:
            self.finds_lower(0.05 * 20 * float(np.ptp([z for _, z in self.search.case.ground])), 25.0, EXHAUSTIVE)
        for _ in range(ROUNDS):
            if self.known_factor(MOST_COHESION, angle) < 1:
                return math.inf
            stands = self.known_factor(0.0, angle) >= 1
            cohesion = 0.0 if stands else brentq(lambda c: self.known_factor(c, angle) - 1, 0, MOST_COHESION, rtol=1e-6)
            if not self.finds_lower(cohesion, angle, effort):
                break
        return math.nan if stands else float(cohesion)

    def curve(self) -> Floats:
        """Points (φ, c) at n = 1, up to the angle that needs no cohesion."""
        from scipy.optimize import brentq

        points: list[tuple[float, float]] = []
        for angle in ANGLES.tolist():
            cohesion = self.cohesion_at(angle, QUICK)
            if math.isinf(cohesion):
                raise InputError(
                    f"{self.search.path} fails whatever the strength of {self.material}, in its other materials. "
                    "Check those, or give the slip that was seen."
                )
            if math.isnan(cohesion):
                if not points:
                    raise InputError(f"{self.search.path} stands with no strength in {self.material}. Check its slip.")
                points.append((brentq(lambda phi: self.known_factor(0.0, phi) - 1, 0.0, angle), 0.0))
                break
            points.append((angle, cohesion))
        return np.array(points)


@dataclass(frozen=True)
class Fit:
    cohesion: float
    friction_angle: float
    factors: tuple[float, ...]  # of each failure, at that strength
    angles: tuple[float, float]  # between which the failures agree about as well; NaN for a given angle
    curves: tuple[Floats, ...]

    @property
    def misfit(self) -> float:
        return max(abs(n - 1) for n in self.factors)

    @property
    def is_doubtful(self) -> bool:
        return self.misfit > MOST_MISFIT or self.angles[1] - self.angles[0] > WIDEST_RANGE


def back_analyse(failures: Sequence[Failure], angle: float | None) -> Fit:
    """Find the strength at which the failed sections have n = 1.

    With no friction angle given, it is where their curves cross, by least squares on ln n.
    """
    from scipy.optimize import least_squares

    curves = tuple(failure.curve() for failure in failures)
    if angle is not None and all(math.isnan(failure.cohesion_at(angle)) for failure in failures):
        raise InputError(
            f"At a friction angle of {angle:g}°, {failures[0].name} stands with no cohesion. The angle can be "
            f"{curves[0][-1, 0]:.1f}° at most, unless there was more water or load than the case has."
        )
    scale = float(np.mean([curve[0, 1] for curve in curves]))

    def misfits(cohesion: float, phi: float) -> Floats:
        return np.log([max(failure.known_factor(cohesion, phi), 1e-3) for failure in failures])

    def best_at(phi: float) -> tuple[float, float]:
        """The cohesion, and the root mean square of the misfits."""
        start = np.mean([np.interp(phi, *curve.T) for curve in curves]) / scale + 1e-3
        fit = least_squares(lambda c: misfits(scale * c[0], phi), [start], bounds=(0, np.inf), diff_step=1e-3)
        return scale * float(fit.x[0]), float(np.sqrt(np.mean(fit.fun**2)))

    if angle is None:
        angles = np.linspace(0, max(curve[-1, 0] for curve in curves), 41)[:-1]
        phi = float(angles[np.argmin([best_at(own)[1] for own in angles])])
    else:
        phi = angle
    for _ in range(ROUNDS):
        cohesion = best_at(phi)[0]
        if angle is None:
            start, bounds = [cohesion / scale + 1e-6, phi / 10 + 1e-6], (0, [np.inf, 8.0])
            fit = least_squares(lambda x: misfits(scale * x[0], 10 * x[1]), start, bounds=bounds, diff_step=1e-3)
            cohesion, phi = scale * float(fit.x[0]), 10 * float(fit.x[1])
        lowered = [failure.finds_lower(cohesion, phi, EXHAUSTIVE) for failure in failures]
        if not any(lowered):
            break
    left = misfits(cohesion, phi)
    agreeing = [math.nan]
    if angle is None:
        agreeing = [phi, *(own for own in angles.tolist() if best_at(own)[1] < np.sqrt(np.mean(left**2)) + AGREE)]
    return Fit(cohesion, phi, tuple(np.exp(left).tolist()), (min(agreeing), max(agreeing)), curves)
