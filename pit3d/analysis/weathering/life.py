"""The year in which a margin falls below 1."""

import math
from collections.abc import Callable, Iterable

STEP, SHARE = 0.1, 0.02  # a year is found to the greater of these years and this share of it
SEEN = 1.1  # times a slide's least depth: in a thinner zone the search may find none
CURVE = (0.1, 0.25, 0.5, 0.75)  # shares of the life at which a curve has points, besides its ends


def ages_up_to(years: float) -> list[float]:
    """The only ages that are tried, so that searches can share their ground."""
    tenths = [0]
    while (following := tenths[-1] + max(1, math.floor(SHARE * tenths[-1]))) * STEP < years - 1e-9:
        tenths.append(following)
    return [*(round(count * STEP, 1) for count in tenths), years]


def curve_ages(ages: list[float]) -> list[float]:
    return [min(ages, key=lambda age: abs(age - share * ages[-1])) for share in CURVE]


def last_sound_age(
    passes: Callable[[float], bool], ages: list[float], known: Iterable[float], guess: float = math.inf
) -> float:
    """The last of `ages` before the first that fails: 0 if that is the first, and infinite if none of `known` does.

    `known` are those that cost nothing to ask about. The search spreads from `guess`, if there is one.
    """
    tried = sorted({0, len(ages) - 1, *map(ages.index, known)})
    high = next((i for i in tried if not passes(ages[i])), None)
    if high is None:
        return math.inf
    low = max((i for i in tried if i < high), default=0)
    probe, stride = ages.index(guess) if guess in ages else -1, 1
    probe += probe == low
    while high - low > 1:
        if not low < probe < high or stride > 4:
            probe, stride = (low + high) // 2, len(ages)
        if passes(ages[probe]):
            low, probe = probe, probe + stride
        else:
            high, probe = probe, probe - stride
        stride *= 2
    return ages[low]
