"""The force of the anchors on a body.

Which way a body slides is not known until it is solved. So a passive row counts as an active one whose force is divided
by the required factor, which is a little less than it holds at that factor.
"""

from pit3d.runtime.arrays import Records
from pit3d.runtime.compiled import inner_kernel
from pit3d.solvers.anchors import anchor_force
from pit3d.solvers.bodies.cut import Bounds, Cut
from pit3d.solvers.terrain import Terrain

STEPS = 40  # along an anchor, in which it is followed out of the body


@inner_kernel
def hold_body(terrain: Terrain, bounds: Bounds, cut: Cut, required: float, panels: Records) -> None:
    """Add each row whose heads are on the last cut to the largest panel of the bound that it leaves by."""
    for anchor in terrain.anchors:
        if not _is_over(terrain, cut, anchor["x"], anchor["y"]):
            continue
        for step in range(STEPS + 1):
            along = anchor["length"] * step / STEPS
            x, z = anchor["x"] + along * anchor["ux"], anchor["z"] + along * anchor["uz"]
            bound = _bound_passed(terrain, bounds, x, anchor["y"], z)
            if bound >= 0:
                force = anchor_force(anchor, along) * anchor["width"] / (1.0 if anchor["is_active"] else required)
                _add(panels, bound, anchor, force if step else 0.0)
                break


@inner_kernel
def _is_over(terrain: Terrain, cut: Cut, x: float, y: float) -> bool:
    """Whether the last cut met the cell of a point."""
    rows, columns = terrain.ground.shape
    u, v = (x - terrain.x0) / terrain.dx, (y - terrain.y0) / terrain.dy
    if not (0 <= u < columns - 1 and 0 <= v < rows - 1):
        return False
    first, stamp = 2 * (int(v) * columns + int(u)), cut.extent[0]["stamp"]
    return bool(cut.stamps[first] == stamp or cut.stamps[first + 1] == stamp)


@inner_kernel
def _bound_passed(terrain: Terrain, bounds: Bounds, x: float, y: float, z: float) -> int:
    """A bound that a point lies outside; -1 if there is none."""
    rows, columns = terrain.ground.shape
    u, v = (x - terrain.x0) / terrain.dx, (y - terrain.y0) / terrain.dy
    j, i = min(int(v), rows - 2), min(int(u), columns - 2)
    u, v = u - i, v - j
    for k in range(len(bounds.kinds)):
        level = bounds.planes[k, 0] + bounds.planes[k, 1] * x + bounds.planes[k, 2] * y
        if bounds.kinds[k] >= 0:
            own = bounds.levels[bounds.kinds[k]]
            level = (own[j, i] * (1 - u) + own[j, i + 1] * u) * (1 - v)
            level += (own[j + 1, i] * (1 - u) + own[j + 1, i + 1] * u) * v
        if bounds.sides[k] * (z - level) < 0:
            return k
    return -1


@inner_kernel
def _add(panels: Records, bound: int, anchor: Records, force: float) -> None:
    largest = -1
    for k in range(len(panels)):
        if panels[k]["bound"] == bound and (largest < 0 or panels[k]["area"] > panels[largest]["area"]):
            largest = k
    if largest >= 0:
        panels[largest]["load"] -= force * anchor["uz"]
        panels[largest]["push_x"] += force * anchor["ux"]
