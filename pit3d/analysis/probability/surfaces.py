"""Each sample's least factor.

A search for every sample is slow, and the mean's surface alone reads too safe. So a few samples are searched, and
every sample is solved on each surface that this finds.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pit3d.analysis.probability.factors import one_sample, sampled_factors
from pit3d.analysis.probability.samples import LOADS, Samples
from pit3d.analysis.probability.strengths import Sampled
from pit3d.runtime.arrays import Floats
from pit3d.search.slide import Slide
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import Model

GAIN = 0.995  # a new surface is kept if it lowers its sample's factor to this share
NEAR = 1.15  # a sample on a surface that was found for others is taken to read no more than this too high
REMOTE, MATTERS = 1.3, 0.2  # a factor, and an influence
ROUNDS, QUIET_ROUNDS = 8, 2

Search = Callable[[Model, Slide], Slide | None]  # from a surface that is known


def least_factors(
    model: Model,
    samples: Samples,
    sampled: Sampled,
    slide: Slide,
    method: int,
    search: Search | None,
    unseen: Sequence[int],
    share: float = 0.0,
) -> Floats:
    """The least factor of safety in each random sample; 0 for a sample with no solution.

    `unseen` lists samples to search afresh, since quite another slide may be the worst in them.

    With a `share`, all that matters is whether more than that fail, and the samples below it are left less exact.
    """
    rises = samples.water_rises * bool(len(model.heads.fields) or (model.columns["water"][:-1] > FAR_BELOW / 2).any())
    least, surfaces = np.full(samples.count, math.inf), [slide] * samples.count

    def add(found: Slide) -> None:
        factors = sampled_factors(model, sampled, rises, found.nodes, found.circle[1], method)
        for i in np.flatnonzero(factors < least).tolist() if search else ():
            surfaces[i] = found
        np.minimum(least, factors, out=least)

    add(slide)
    if search and samples.settings.searches == "each":
        for i in range(samples.count):
            found = search(one_sample(model, sampled, rises, i), slide)
            least[i] = min(least[i], found.n if found else math.inf)
    elif search and samples.settings.searches == "adaptive":

        def lowers(i: int) -> bool:
            found = search(one_sample(model, sampled, rises, i), surfaces[i])
            if found is None or found.n >= GAIN * least[i]:
                return False
            add(found)
            return True

        searched = list(dict.fromkeys([*unseen, *(_extremes(samples, least) if not share else ())]))
        for i in searched:
            lowers(i)
        quiet, rank = 0, min(int(share * samples.count), samples.count - 1)
        for _ in range(ROUNDS):
            standing = np.where(least >= max(np.partition(least, rank)[rank], 1.0), least, math.inf)
            standing[searched] = math.inf
            if standing.min() > NEAR or quiet == QUIET_ROUNDS:
                break
            searched.append(int(standing.argmin()))
            quiet = 0 if lowers(searched[-1]) else quiet + 1
    return np.where(np.isfinite(least), least, 0.0)


def _extremes(samples: Samples, least: Floats) -> list[int]:
    """The worst sample of each variable that matters, if any sample comes near failure. It may fail in its own way."""
    if least.min() > REMOTE:
        return []
    pairs = zip(samples.scores.values(), samples.influences(least), strict=True)
    return [int((scores * influence).argmin()) for scores, influence in pairs if abs(influence) > MATTERS]


def weakest_samples(samples: Samples, names: Sequence[str], with_joints: bool) -> list[int]:
    """For each of these materials, and perhaps each of its joint sets, the sample in which it is weakest."""
    harm: dict[tuple[str, int], Floats] = {}
    for (name, joints, key), scores in samples.scores.items():
        if name in names and key != "unit_weight" and (with_joints or not joints):
            harm[name, joints] = harm.get((name, joints), 0.0) + (scores if key in LOADS else -scores)
    return list(dict.fromkeys(int(own.argmax()) for own in harm.values()))
