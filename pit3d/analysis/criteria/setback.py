"""How far behind a wall's crest the ground is at risk."""

import math
from dataclasses import replace

import numpy as np

from pit3d.search.family import Family
from pit3d.search.scales import WallProblem

PRECISION = 0.03  # of the slides' height


def setback(problem: WallProblem, family: Family, method: int, credit: float, at_least: float) -> float:
    """Metres from the wall's crest to the back of the widest slide that is weak, rounded up; or `at_least`.

    The critical slide is not the widest: others, less weak but still below the required factor, reach farther.
    """
    crest, end = problem.wall.slope.crest_x, float(problem.profile.x[-1])
    height = min(problem.wall.slope.height, float(family.windows["most_span"].max()))
    weak, safe, stride = crest + at_least, math.inf, PRECISION * height
    while safe - weak > 1.01 * PRECISION * height and weak < end - PRECISION * height:
        x = min(weak + stride, (weak + safe) / 2, end - PRECISION * height / 2)
        station = problem.distance(np.array([x]))
        slide = replace(family, stations=station, marks=np.r_[family.marks, station + 1e-3]).search(method, quick=True)
        if slide and slide.n * credit < family.required:
            weak, stride = max(float(slide.nodes[-1, 0]), x), max(2 * stride, 0.15 * height)
        else:
            safe = x
    return float(math.ceil(min(safe, end) - crest if weak > crest + at_least else at_least))
