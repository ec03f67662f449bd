"""A rock-mass slide's factor in three dimensions, by ellipsoids on the real ground (G 7.1.5)."""

import math

import numpy as np

from pit3d.analysis.criteria.verdict import Outcome
from pit3d.runtime.arrays import Floats
from pit3d.runtime.memory import correcting, remembered
from pit3d.search.family import Family
from pit3d.search.rock_mass import size_of, start_from, terrain_about
from pit3d.search.scales import WallProblem
from pit3d.solvers.ellipsoids.search import find_slide_3d
from pit3d.solvers.slices.methods import BISHOP


@correcting()
def spatial_gain(outcome: Outcome, problem: WallProblem, family: Family) -> float:
    """The least ellipsoid's factor over the least circle's, both by Bishop's method; NaN if either has none.

    An ellipsoid as wide as its terrain gains nothing, since a wider one may be weaker.
    """
    assert outcome.slide
    site, nodes, setting = problem.site, outcome.slide.nodes, outcome.setting
    materials = site.geology.palette.at_scale(setting.strength_height, family.scale == "bench")
    terrain = terrain_about(site, problem.conditions, problem.profile.line, nodes, family.model, materials)
    crack = float(np.interp(nodes[-1, 0], problem.profile.x, problem.profile.z) - nodes[-1, 1])
    start = start_from(family.model, nodes, crack, setting.span_range, setting.least_depth, size_of(nodes) / 4)

    def search() -> Floats:
        found = find_slide_3d(terrain, start, by_moments=True)
        return np.array([found.n, found.is_widest] if found else [math.nan, False])

    n, is_widest = remembered(search, terrain, start).tolist()
    circle = family.search(BISHOP, near=outcome.slide.seeds, quick=True)
    gain = n / circle.n if circle else math.nan
    return min(gain, 1.0) if is_widest else gain
