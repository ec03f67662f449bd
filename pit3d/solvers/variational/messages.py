"""What the variational method says when it has no answer, or a doubtful one."""

import math

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.solvers.model import Model, design_h90_stress
from pit3d.solvers.slices.table import SLICE, cut_slices
from pit3d.solvers.variational.functional import is_past_limit
from pit3d.solvers.variational.grid import Window

NO_ROOM = "The limits leave no room for a slip line."
NO_LINE = "No slip line within the limits can slide."
NO_STRENGTH = "The slope does not stand even with 100 times its strength."
UNSETTLED = "The search for the slip line did not converge."
UNSETTLED_HEIGHT = "The search for the limit height did not converge."
CUT_SHORT = "The slip line is cut short by the limits or by the end of the section. A larger slide may be weaker."
SOFT = "Some of the ground has under 10° of friction. The variational factor may then be too high, by 10% or more."
STEEP = "The slip line follows a joint steeper than 45° + φ/2. There the variational factor may be far too low."
DEEP_CRACK = "The line ends in a crack of over half the slide's height. The variational factor may then be far too low."
ONE_WATER_LINE = "The variational method takes a water line only: no aquifer, field of heads or anchor."
EXTENDED = "Zhabko's method is extended here to water, loads, earthquake or a curved envelope."

LITTLE_FRICTION = math.tan(math.radians(9.99))


def caveats(model: Model, window: Window, n: float, nodes: Floats, height: float) -> tuple[str, ...]:
    table = np.zeros((len(nodes) + len(model.columns)) * (model.layers.shape[1] + 2), SLICE)
    rows = table[: cut_slices(model, nodes, len(nodes), table)]
    materials, last = model.strengths.materials[rows["material"]], rows[-1]
    shares = rows["width"] / rows["cos_base"] / (rows["width"] / rows["cos_base"]).sum()
    is_steep = [is_past_limit(row["sin_base"] / row["cos_base"], row["tan_phi"] / n) for row in rows]
    is_joint = (rows["joint"] >= 0) | (materials["is_plane"] > 0)
    # Not on the line alone: where soft ground reads too safe, the line that is found may keep out of it.
    frictions = model.strengths.materials["tan_phi"][model.layers["material"]]

    crack = np.interp(nodes[-1, 0], model.columns["x"], model.columns["ground"]) - nodes[-1, 1]
    is_deep = crack * materials["unit_weight"][-1] > 1.1 * design_h90_stress(last["cohesion"], last["tan_phi"], n)
    is_cracked = crack > 0.5 * height > window.least_depth
    is_at_end = window.entry_to - nodes[-1, 0] < 0.01 * np.ptp(nodes[:, 0]) or height > 0.99 * window.most_span
    is_loaded = any(rows[name].any() for name in ("pore_pressure", "buoyancy", "vertical_load", "horizontal_load"))
    said = {
        CUT_SHORT: is_at_end and is_deep,
        DEEP_CRACK: is_cracked,
        SOFT: min(frictions.min(), rows["tan_phi"].min()) < LITTLE_FRICTION and not is_cracked,
        STEEP: shares[is_joint & is_steep].sum() > 0.05,
        EXTENDED: is_loaded or (materials["pieces"] > 1).any(),
    }
    return tuple(sentence for sentence, applies in said.items() if applies)
