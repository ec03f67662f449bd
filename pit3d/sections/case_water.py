"""A case's aquifers, fields of head and seepage."""

import numpy as np

from pit3d.project.case import Case
from pit3d.project.case import Heads as CaseHeads
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.solvers.heads import ABSENT, CONFINED, NO_HEADS, Field, Heads, water_table
from pit3d.solvers.model import STEP_WIDTH, Model
from pit3d.solvers.seepage.section import LEVELS, MM_A_YEAR, Boundaries, like_their_hosts, solve_seepage
from pit3d.solvers.segments import simplify


def case_heads(case: Case, sign: int, ends: Floats) -> Heads:
    """Those that act in every material come first, and the perched ones last."""
    if not case.heads:
        return NO_HEADS
    each, bottoms = [], []
    for given in sorted(case.heads, key=lambda own: (own.bottom is not None, bool(own.materials))):
        if given.head:
            x, z, values = np.array(given.x), np.array(given.z), np.array(given.head)
        else:
            line = np.array(sorted(given.line or [(sign * end, given.level) for end in ends]), float)
            line[:, 0] += STEP_WIDTH * 1e-3 * np.arange(len(line))  # it may have a step
            x, z, values = line[:, 0], np.array([0.0, 1.0]), np.repeat(line[:, 1:], 2, axis=1)
        holds = [not given.materials or name in given.materials for name in case.materials]
        bottoms.append(np.where(holds, CONFINED if given.bottom is None else given.bottom, ABSENT))
        each.append(Field(sign * x[::sign], z, values[::sign]))
    x, z = (np.unique(np.concatenate(axes)) for axes in list(zip(*each, strict=True))[:2])
    return Heads.on_section(x, z, [own.on(x, z) for own in each], bottoms)


def with_seepage(case: Case, model: Model) -> Case:
    """The case with its seepage solved: as a field of heads, and a water line that keeps any pond.

    `model` is its own, without that.
    """
    given, materials, columns, layers = case.seepage, case.materials.values(), model.columns, model.layers
    assert given
    lacking = [name for name, own in case.materials.items() if not (own.conductivity or name in case.planes)]
    if lacking and (given.rain or any(own.conductivity for own in materials)):
        raise InputError(f"seepage needs the conductivity of {', '.join(lacking)}, in m/s")
    level = [own.conductivity or (np.nan if name in case.planes else 1.0) for name, own in case.materials.items()]
    conductivities = np.column_stack([level, np.divide(level, [own.anisotropy for own in materials])])
    like_their_hosts(layers, conductivities)
    axis = np.nan if given.axis is None else given.axis
    boundaries = Boundaries(given.left, given.right, float(model.base[:, 1].min()), given.rain * MM_A_YEAR, axis)
    if not (solved := solve_seepage(columns, layers, conductivities, boundaries, 2 * LEVELS)):
        raise InputError("its seepage does not converge. Give a water line in its place")
    x, ground = solved.x, np.interp(solved.x, columns["x"], columns["ground"])
    ponds = np.interp(x, columns["x"], columns["water"])
    table = np.where(ponds > ground + STEP_WIDTH, ponds, np.minimum(water_table(solved.z, solved.heads), ground))
    field = CaseHeads(x=x.tolist(), z=solved.z.tolist(), head=solved.heads.tolist())
    line = tuple(map(tuple, np.column_stack([x, table])[simplify(x, table[:, None].copy(), STEP_WIDTH)].tolist()))
    return case.model_copy(update={"seepage": None, "heads": (field, *case.heads), "water": line})
