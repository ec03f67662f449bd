"""Fisenko's slip surface (G scheme 1): a crack, a straight piece at 45° + φ/2, and an arc to the toe."""

import math

from pit3d.runtime.arrays import Floats, Records
from pit3d.runtime.compiled import kernel
from pit3d.search.admissible import can_slide
from pit3d.search.circles import arc_nodes
from pit3d.solvers.model import Arc, Model, ground_level, ground_point


@kernel
def fisenko_surface(
    model: Model, window: Records, h90: float, tan_phi: float, chords: int, nodes: Floats
) -> tuple[int, float, float, float]:
    """Write the surface for a window's toe and crest, with `h90` and `tan_phi` at design strength.

    Returns the number of nodes, and the arc's centre and radius. There are no nodes if the slope is too low for
    the construction, or the surface would leave the ground.
    """
    columns = model.columns
    column, toe_x, toe_z = ground_point(columns, window["toe"])
    _, crest_x, crest_z = ground_point(columns, window["crest"])
    height, phi = crest_z - toe_z, math.atan(tan_phi)
    alpha = math.atan2(height, crest_x - toe_x)
    steep, mean = math.pi / 4 + phi / 2, math.tan((alpha + phi) / 2)
    width = 2 * (height * (1 - mean / math.tan(alpha)) - h90) / (math.tan(steep) + mean)  # G 6.9
    crack_x = crest_x + width
    if not (width > 0 and alpha > phi and crack_x < columns[len(columns) - 1]["x"]):
        return 0, 0.0, 0.0, 0.0

    foot = ground_level(columns, crack_x) - h90
    x, z = crack_x - width / 2, foot - math.tan(steep) * width / 2
    angle = 2 * (steep - math.atan2(z - toe_z, x - toe_x))
    if not 1e-6 < angle < steep + math.pi / 2:
        return 0, 0.0, 0.0, 0.0
    radius = math.hypot(x - toe_x, z - toe_z) / (2 * math.sin(angle / 2))
    xc, zc = x - radius * math.sin(steep), z + radius * math.cos(steep)
    count = arc_nodes(columns, Arc(column, toe_x, toe_z, x, z, xc, zc, radius, angle), chords, nodes)
    nodes[count, 0], nodes[count, 1] = crack_x, foot
    return (count + 1 if can_slide(model, nodes, count + 1) else 0), xc, zc, radius
