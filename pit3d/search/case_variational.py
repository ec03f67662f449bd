"""A case file, solved by the variational method."""

import math

import numpy as np

from pit3d.project.case import Limits
from pit3d.search.case import CaseSearch
from pit3d.solvers.variational.factor import Variational, variational
from pit3d.solvers.variational.messages import NO_LINE


def variational_case(search: CaseSearch) -> tuple[Variational, int]:
    """The side of least factor, and its sign. A side with no answer is passed over only if nothing can slide there."""
    limits = search.case.limits or Limits()
    sides = [
        (
            variational(
                model,
                exits=limits.exit,
                entry_limit=math.inf if limits.entry is None else limits.entry,
                spans=(limits.height[0], limits.height[1] or math.inf),
                focus=np.array(limits.start, dtype=float) if limits.start else None,
                least_depth=limits.least_depth,
            ),
            sign,
        )
        for sign, model in search.models().items()
    ]
    return min(sides, key=lambda side: math.inf if side[0].note == NO_LINE else np.nan_to_num(side[0].n))
