"""A case file, solved by finite elements."""

import math
from dataclasses import replace

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.search.case import CaseSearch
from pit3d.search.case_windows import case_windows
from pit3d.solvers.elements import messages as caveats
from pit3d.solvers.elements.reduction import Reduction, reduce_strength
from pit3d.solvers.model import Model


def reduce_case(search: CaseSearch, elements: int = 1000, radius: float = math.nan) -> tuple[Reduction, int]:
    """The reduction, in the x of the side that fails, and that side's sign. `radius` is a round pit's, at the toe."""
    models, limits = search.models(), search.case.limits
    if limits:
        slide = None if limits.start else search.critical({1: models[1]})
        focus = np.array(limits.start) if limits.start else slide[0].nodes if slide else None
        axis = _toe(models[1], focus) - radius
        return reduce_strength(models[1], elements=elements, axis=axis, focus=focus, large_only=True), 1
    signs = [sign for sign, model in models.items() if (model.columns["gradient"] > 0).any()] or list(models)
    if not (search.case.seismic_kh or math.isfinite(radius)):  # then one mesh holds the slides of both sides
        found = reduce_strength(models[signs[0]], elements=elements)
        moves = found.displacements
        return (_mirrored(found), -signs[0]) if moves[:, 0] @ np.hypot(*moves.T) > 0 else (found, signs[0])
    if math.isfinite(radius):  # the pit lies on the low side
        signs = [max(signs, key=lambda sign: models[sign].columns["ground"][-1])]
    both = [
        (reduce_strength(models[sign], elements=elements, axis=_toe(models[sign], None) - radius), sign)
        for sign in signs
    ]
    return min(both, key=lambda pair: math.inf if pair[0].note == caveats.NEVER_FAILS else np.nan_to_num(pair[0].n))


def _toe(model: Model, focus: Floats | None) -> float:
    """The x of the toe nearest a slide's exit, or else of the lowest."""
    columns = model.columns
    x = np.interp(case_windows(model, None)[0]["toe"], columns["distance"], columns["x"])
    away = np.interp(x, columns["x"], columns["ground"]) if focus is None else abs(x - focus[0, 0])
    return float(x[away == away.min()][-1])


def _mirrored(found: Reduction) -> Reduction:
    points, moves = found.points * (-1, 1), found.displacements * (-1, 1)
    return replace(found, points=points, triangles=found.triangles[:, ::-1], displacements=moves)
