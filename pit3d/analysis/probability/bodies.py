"""The probability of failure of a body in three dimensions."""

import numpy as np

from pit3d.analysis.extension import TriedBody
from pit3d.analysis.probability.chance import Chance
from pit3d.analysis.probability.slides import allowed_under, drawn_strengths, samples_of
from pit3d.search.bodies.trials import hold_last, last_bounds
from pit3d.solvers.bodies.balance import body_factor
from pit3d.solvers.bodies.load import load_body
from pit3d.solvers.strength import EVERY_WAY


def chances_of(body: TriedBody) -> tuple[Chance, ...]:
    """What any samples say of a body. Its shape stays, but each sample finds its own way of moving."""
    site, conditions, trials = body.site, body.conditions, body.trials
    if (samples := samples_of(site)) is None:
        return ()
    terrain, limits, kinds, loaded = trials.terrain, trials.limits, last_bounds(trials).kinds, trials.balance.loaded
    sampled = drawn_strengths(site, conditions, terrain.strengths, body.strength_height, body.scale, EVERY_WAY)
    factors, crack_factor = np.empty(samples.count), limits.required * limits.has_cracks
    for k, rise in enumerate(samples.water_rises.tolist()):
        strengths, raised = sampled.one(k), terrain._replace(heads=terrain.heads._replace(rise=rise))
        count = trials.counts[1] = load_body(raised, strengths, kinds, trials.infill, trials.cut, crack_factor, loaded)
        hold_last(trials)
        factors[k] = body_factor(strengths, kinds, count, terrain.kh, trials.balance)
    factors[np.isnan(factors)] = 0.0
    allowed = allowed_under(site, conditions, body.stages, body.kind, body.scale)
    return (Chance.of(factors, allowed, samples.influences(factors)),)
