"""The angle that costs least to dig and to keep clear (W appendix 2)."""

import math
from typing import NamedTuple

import numpy as np

from pit3d.analysis.weathering.scree import ScreeRate
from pit3d.project.weathering import Costs
from pit3d.runtime.arrays import Floats

FLATTEST = 5.0  # degrees


class Prices(NamedTuple):
    """The costs for each metre of wall, at each angle."""

    angle: Floats
    digging: Floats  # of all that lies behind a vertical cut from the same toe
    clearing: Floats  # discounted

    @property
    def cheapest(self) -> int:
        return int((self.digging + self.clearing).argmin())


def angles_up_to(steepest: float) -> Floats:
    """Every tenth of a degree."""
    return np.arange(round(10 * min(FLATTEST, steepest)), math.floor(10 * steepest + 1e-6) + 1) / 10


def prices(height: float, angles: Floats, rate: ScreeRate, costs: Costs, bulking: float) -> Prices:
    """The costs of digging a plane slope, and of clearing its scree at the end of each year (W 4-8)."""
    cot = 1 / np.tan(np.radians(angles))
    digging, clearing = costs.digging * height**2 * cot / 2, np.zeros(len(angles))
    for year in range(1, costs.years + 1):
        volume = rate(np.degrees(np.arctan2(1, cot))) * height * np.hypot(1, cot)
        clearing += costs.clearing * volume / (1 + costs.discount) ** year
        cot = cot + 2 * volume / (bulking * height**2)
    return Prices(angles, digging, clearing)
