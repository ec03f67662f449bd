"""What the samples say of one slide."""

import math
from dataclasses import dataclass

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.runtime.messages import Message

Z_95 = 1.959964
UNSETTLED = "more samples may change the verdict"


@dataclass(frozen=True)
class Chance:
    probability: float  # the share of samples with n < 1 (G 6.33)
    low: float  # Wilson's 95% interval
    high: float
    mean: float  # of n, over the samples that have a slide
    deviation: float
    allowed: float  # NaN if the probability is not judged
    margin: float  # the n that all but the allowed share of samples reach; so below 1 just where that is exceeded
    influences: tuple[float, ...]

    @classmethod
    def of(cls, factors: Floats, allowed: float, influences: Floats) -> "Chance":
        count, finite = len(factors), factors[np.isfinite(factors)]
        share, spare = float(np.mean(factors < 1)), Z_95**2 / count
        middle, half = share + spare / 2, math.sqrt(spare * (share * (1 - share) + spare / 4))
        rank = count if math.isnan(allowed) else math.floor(allowed * count + 1e-9)
        return cls(
            share,
            max((middle - half) / (1 + spare), 0.0) if share else 0.0,
            min((middle + half) / (1 + spare), 1.0),
            float(finite.mean()) if len(finite) else math.nan,
            float(finite.std()) if len(finite) else math.nan,
            allowed,
            max(float(np.partition(factors, rank)[rank]), 0.01) if rank < count else math.inf,
            tuple(influences.tolist()),
        )

    @property
    def index(self) -> float:
        """The reliability index of a lognormal n that has this mean and deviation."""
        if not (self.mean > 0 and self.deviation > 1e-9):
            return math.nan
        variance = math.log1p((self.deviation / self.mean) ** 2)
        return (math.log(self.mean) - variance / 2) / math.sqrt(variance)

    @property
    def notes(self) -> tuple[str, ...]:
        found = {
            Message(
                "fails in {share:.1%} of samples where {allowed:.0%} may", share=self.probability, allowed=self.allowed
            ): self.margin < 1,
            UNSETTLED: self.low <= self.allowed < self.high,
        }
        return tuple(note for note, applies in found.items() if applies)
