"""The gain of a wall that is concave in plan (G 7.1.4).

The guideline reads Δα from a chart. That chart is not available, so the gain is computed by an axisymmetric form
of Bishop's method, unless the user gives their own table.
"""

import math
from dataclasses import dataclass

import numpy as np

from pit3d.analysis.corrections.simple_slope import FLATTEST, STEEPEST, SimpleSlope, limit_angle, simple_factor
from pit3d.search.family import Family
from pit3d.search.scales import WallProblem
from pit3d.search.slide import Slide
from pit3d.sections.radius import toe_radius
from pit3d.solvers.model import design_h90_stress
from pit3d.solvers.slices.methods import AXISYMMETRIC_BISHOP, BISHOP
from pit3d.solvers.slices.table import mean_strength

MOST_DELTA_ALPHA = 10.0  # degrees
NOSE_RADIUS = 2.0  # heights
RADIUS_STEP = 1.01  # the radius is rounded up, so that a far edit, which barely moves it, needs no new search


@dataclass(frozen=True)
class Curvature:
    radius: float = math.nan  # m, at the toe: positive if concave, infinite if straight
    gain: float = math.nan  # n_curved / n
    uncapped_gain: float = math.nan
    delta_alpha: float = math.nan  # degrees
    is_nose: bool = False


def curvature(problem: WallProblem, family: Family, slide: Slide, method: int, may_gain: bool) -> Curvature:
    """The correction for `slide`, the critical one of `family` by `method`.

    A slide that follows a seam, a joint or a weak layer may not gain.
    """
    slope = family.slope(slide)
    radius = toe_radius(problem.site.ground.index, problem.profile, slope)
    no_credit = Curvature(radius, 1.0, 1.0, 0.0, -NOSE_RADIUS * slope.height < radius < 0)
    if not (may_gain and 0 < radius < math.inf):
        return no_credit

    rounded = slope.height * RADIUS_STEP ** math.ceil(math.log(radius / slope.height, RADIUS_STEP))
    unit_weight, cohesion, tan_phi = mean_strength(slide.slices, len(slide.slices))
    simple = SimpleSlope.of(slope.height, unit_weight, cohesion, tan_phi, family.model.crack_factor)
    angle = min(max(round(slope.angle, 1), FLATTEST), STEEPEST)

    def gain_from_flattening(degrees: float) -> float:
        return simple_factor(simple, max(angle - degrees, FLATTEST)) / simple_factor(simple, angle)

    if table := problem.site.project.curvature.delta_alpha:
        h90 = design_h90_stress(cohesion, tan_phi, family.required) / unit_weight
        ratios, angles = zip(*table, strict=True)
        delta_alpha = float(np.interp(radius / h90 if h90 else math.inf, ratios, angles, right=0.0))
        uncapped = gain_from_flattening(delta_alpha)
    else:
        uncapped = _axisymmetric_gain(family, slide, method, slope.toe_x - rounded)
        in_heights = round(rounded / slope.height, 4)
        delta_alpha = limit_angle(simple, family.required, in_heights) - limit_angle(simple, family.required)
    cap = max(gain_from_flattening(MOST_DELTA_ALPHA), 1.0)
    if math.isnan(uncapped + cap + delta_alpha):
        return no_credit
    return Curvature(radius, min(max(uncapped, 1.0), cap), uncapped, min(max(delta_alpha, 0.0), MOST_DELTA_ALPHA))


def _axisymmetric_gain(family: Family, slide: Slide, method: int, axis: float) -> float:
    """The least axisymmetric Bishop factor over the least plane one."""
    near = slide.seeds
    plane = slide if method == BISHOP else family.search(BISHOP, near=near, quick=True)
    round_pit = family.search(AXISYMMETRIC_BISHOP, near=near, axis=axis, quick=True)
    return round_pit.circle_factor / plane.circle_factor if plane and round_pit else math.nan
