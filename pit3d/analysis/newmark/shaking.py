"""The shaking that a project gives."""

import math
from typing import NamedTuple

from pit3d.io.accelerogram import read_record
from pit3d.project.newmark import Newmark
from pit3d.runtime.arrays import Floats
from pit3d.solvers.newmark import integrated_displacement, jibson_displacement


class Shaking(NamedTuple):
    given: Newmark
    record: tuple[Floats, Floats] | None  # times, and accelerations in g

    @classmethod
    def of(cls, given: Newmark) -> "Shaking":
        if given.record is None:
            return cls(given, None)
        times, accelerations = read_record(given.record, given.unit)
        return cls(given, (times, accelerations * (given.pga / abs(accelerations).max() if given.pga else 1.0)))

    def displacement(self, ky: float) -> float:
        """In cm; NaN if there is no ky, or no shaking."""
        if math.isnan(ky) or not (self.record or self.given.pga):
            return math.nan
        if self.record:
            return integrated_displacement(ky, *self.record)
        return jibson_displacement(ky, self.given.pga or 0.0, self.given.magnitude)
