"""The force polygon (G 6.2.9-10) and Sarma's method: panels with inclined sides, at design strength all round.

Slices are gathered into panels, G's blocks, with straight bases. A side rises from each joint between two bases, and
what lies between it and the vertical changes panels.

Each panel's polygon gives the force on its upper side, and the factor is
the one at which the last polygon closes.
"""

import math

import numpy as np

from pit3d.runtime.arrays import Records
from pit3d.runtime.compiled import inner_kernel
from pit3d.solvers.heads import pore_pressure
from pit3d.solvers.model import Model, column_at
from pit3d.solvers.slices.equilibrium import base_point
from pit3d.solvers.slices.table import pond_level
from pit3d.solvers.strength import tangent
from pit3d.solvers.water import section_head

MOST_PANELS = 48
TURN = math.radians(7)  # a panel's base turns by no more than this
SIDE_SAMPLES = 4
MOST_TILT = math.radians(60)

# A panel's base and loads, then its lower side: the foot, the lean towards the pit, the strength and water on it,
# and the loads that it hands from the panel below to this one.
PANEL = np.dtype(
    [("first_slice", "i8")]
    + [
        (name, "f8")
        for name in "angle cohesion tan_phi uplift weight vertical horizontal x z tilt side_cohesion side_tan_phi "
        "side_water taken_weight taken_vertical taken_horizontal".split()
    ]
)


@inner_kernel
def polygon_factor(
    model: Model, table: Records, count: int, n: float, optimise: bool, panels: Records
) -> tuple[float, float]:
    """The factor, starting from the estimate `n`, and the critical kh.

    Sides follow the second family of slip lines, at 90° − φ to the base. Sarma's method, with `optimise`, scales and
    shifts their lean to find the least factor, and takes the least critical kh.
    """
    used = _gather(table, count, panels)
    scale, shift, step = 1.0, 0.0, 1.0
    best = critical = math.inf
    failures = turn = 0
    for attempt in range(60 if optimise else 1):
        sign = 0.0 if attempt == 0 else 1.0 - 2 * (turn % 2)
        trial_scale = min(max(scale + (turn % 4 < 2) * sign * 0.4 * step, 0.0), 1.4)
        trial_shift = min(max(shift + (turn % 4 >= 2) * sign * 0.25 * step, -0.5), 0.5)
        _raise_sides(model, table, count, panels, used, n, trial_scale, trial_shift)
        found = _close(panels, used, n)
        if found < best:
            best, scale, shift, failures = found, trial_scale, trial_shift, 0
        else:
            failures, turn = failures + 1, turn + 1
        if optimise and found > 0:
            unshaken = _residual(panels, used, 1.0, 0.0)
            kh = model.kh + unshaken / (unshaken - _residual(panels, used, 1.0, 1.0))
            critical = kh if kh < critical else critical
        if failures == 4:
            step, failures = step / 2, 0
            if step < 0.2:
                break
    return (best if best < math.inf else math.nan), (critical if critical < math.inf else math.nan)


@inner_kernel
def _gather(table: Records, count: int, panels: Records) -> int:
    """Fill in the bases and the loads between vertical sides. A record after the last panel holds the upper end."""
    used, start_angle, start = 0, 0.0, table[0]
    for i in range(count):
        row = table[i]
        angle = math.asin(row["sin_base"])
        other_ground = row["material"] != start["material"] or row["joint"] != start["joint"]
        if i == 0 or (used < MOST_PANELS and (other_ground or abs(angle - start_angle) > TURN)):
            start, start_angle, panel = row, angle, panels[used]
            panel["first_slice"] = i
            panel["x"], panel["z"] = base_point(row, -1.0)
            panel["cohesion"] = panel["tan_phi"] = panel["uplift"] = 0.0
            panel["weight"] = panel["vertical"] = panel["horizontal"] = 0.0
            used += 1
        panel, length = panels[used - 1], row["width"] / row["cos_base"]
        panel["cohesion"] += row["cohesion"] * length
        panel["tan_phi"] += row["tan_phi"] * row["width"]
        panel["uplift"] += row["pore_pressure"] * length
        panel["weight"] += row["weight"]
        panel["vertical"] += row["weight"] + row["vertical_load"]
        panel["horizontal"] += row["horizontal_load"]
    panels[used]["x"], panels[used]["z"] = base_point(table[count - 1], 1.0)
    for k in range(used):
        run = panels[k + 1]["x"] - panels[k]["x"]
        panels[k]["angle"], panels[k]["tan_phi"] = (
            math.atan2(panels[k + 1]["z"] - panels[k]["z"], run),
            panels[k]["tan_phi"] / run,
        )
    return used


@inner_kernel
def _raise_sides(
    model: Model, table: Records, count: int, panels: Records, used: int, n: float, scale: float, shift: float
) -> None:
    last_x, last_z = panels[0]["x"], panels[0]["z"]
    pond = pond_level(model.columns, last_x, last_z)
    for k in range(used + 1):
        side = panels[k]
        side["tilt"] = side["side_cohesion"] = side["side_tan_phi"] = side["side_water"] = 0.0
        side["taken_weight"] = side["taken_vertical"] = side["taken_horizontal"] = 0.0
        if k in (0, used):
            continue
        row = table[side["first_slice"]]
        tan_phi = _state(model, side["x"], side["z"] + row["height"] / 2, pond)[1]
        tilt = scale * ((panels[k - 1]["angle"] + side["angle"]) / 2 - math.atan(tan_phi / n)) + shift
        # Sides may meet at the ground, as in a fan, but not cross; nor may one run into the crack.
        tilt = min(max(tilt, -MOST_TILT), MOST_TILT, math.atan2(side["x"] - last_x, last_z - side["z"]))
        for attempt in range(5):
            side["tilt"] = tilt if attempt < 4 else 0.0
            last_x, last_z = _lean(model.kh, table, count, side)
            if not math.isnan(last_x):
                break
            tilt /= 2
        piece = math.hypot(last_x - side["x"], last_z - side["z"]) / SIDE_SAMPLES
        sense = 1.0 if side["angle"] > panels[k - 1]["angle"] - 1e-3 else -1.0  # at a reverse bend the shear turns
        for j in range(SIDE_SAMPLES):
            share = (j + 0.5) / SIDE_SAMPLES
            x, z = side["x"] + share * (last_x - side["x"]), side["z"] + share * (last_z - side["z"])
            cohesion, tan_phi, water = _state(model, x, z, pond)
            side["side_cohesion"] += sense * cohesion * piece
            side["side_tan_phi"] += sense * tan_phi / SIDE_SAMPLES
            side["side_water"] += water * piece


@inner_kernel
def _lean(kh: float, table: Records, count: int, side: Records) -> tuple[float, float]:
    """Sum what lies between a side and the vertical, and return the side's top; NaN if it never reaches the ground."""
    side["taken_weight"] = side["taken_vertical"] = side["taken_horizontal"] = 0.0
    i, z = side["first_slice"], side["z"]
    if abs(side["tilt"]) < 1e-6:
        return side["x"], table[i]["z"] + table[i]["height"] - table[i]["top_gradient"] * table[i]["width"] / 2
    sign, climb = (1 if side["tilt"] > 0 else -1), 1 / abs(math.tan(side["tilt"]))
    i -= sign > 0
    while 0 <= i < count - 1:
        row = table[i]
        width = row["width"]
        near = row["z"] + row["height"] + sign * row["top_gradient"] * width / 2 - z
        far = near - (sign * row["top_gradient"] + climb) * width
        covered = width if far > 1e-9 else width * min(max(near / (near - far), 0.0), 1.0)
        share = min((max(near, 0.0) + max(far, 0.0)) / 2 * covered / max(row["height"] * width, 1e-12), 1.0)
        on_top = covered / width
        side["taken_weight"] += sign * share * row["weight"]
        side["taken_vertical"] += sign * (
            share * (row["weight"] - row["buoyancy"]) + on_top * (row["vertical_load"] + row["buoyancy"])
        )
        side["taken_horizontal"] += sign * (on_top * row["horizontal_load"] + (share - on_top) * kh * row["weight"])
        z += climb * covered
        if far <= 1e-9:
            return row["x"] + sign * (width / 2 - covered), z
        i -= sign
    return math.nan, math.nan


@inner_kernel
def _state(model: Model, x: float, z: float, pond: float) -> tuple[float, float, float]:
    """c, tan φ and the pore pressure at a point. A curved envelope is read at half the effective overburden."""
    column = column_at(model.columns, x)
    edge = model.columns[column]
    offset = x - edge["x"]
    ground = edge["ground"] + edge["gradient"] * offset
    top, stress, index = ground, 0.0, 0
    for k in range(model.layers.shape[1]):
        layer = model.layers[column, k]
        index, bottom = layer["material"], min(top, max(layer["base"] + layer["gradient"] * offset, z))
        stress += model.strengths.materials[index]["unit_weight"] * (top - bottom)
        top = bottom
        if bottom <= z:
            break
    water, head = edge["water"] + edge["water_gradient"] * offset, section_head(model, x, z)
    pressure = pore_pressure(z, ground, water, head, pond, model.strengths.materials[index]["ru"] * stress)
    cohesion, tan_phi = tangent(model.strengths, index, -1, (stress - pressure) / 2)
    return cohesion, tan_phi, pressure


@inner_kernel
def _residual(panels: Records, used: int, mobilised: float, extra_kh: float) -> float:
    """The gap in the last polygon with strengths times `mobilised`: positive if there is strength to spare."""
    force_x = force_z = 0.0  # on a panel, from the one below it
    for k in range(used):
        panel, upper = panels[k], panels[k + 1]
        weight = panel["weight"] + panel["taken_weight"] - upper["taken_weight"]
        vertical = panel["vertical"] + panel["taken_vertical"] - upper["taken_vertical"]
        horizontal = panel["horizontal"] + panel["taken_horizontal"] - upper["taken_horizontal"] + extra_kh * weight
        # Resolve square to the base's reaction, which then drops out.
        sin, cos, friction = math.sin(panel["angle"]), math.cos(panel["angle"]), panel["tan_phi"] * mobilised
        wx, wz = cos + friction * sin, sin - friction * cos
        gap = (
            wx * (force_x - horizontal)
            + wz * (force_z - vertical)
            + mobilised * panel["cohesion"]
            - friction * panel["uplift"]
        )
        sin, cos = math.sin(upper["tilt"]), math.cos(upper["tilt"])
        square, along = wx * cos + wz * sin, wz * cos - wx * sin
        if k == used - 1:
            return gap
        friction, cohesion = upper["side_tan_phi"] * mobilised, upper["side_cohesion"] * mobilised
        if square + friction * along < 0.05:  # the two reactions are nearly parallel
            return math.nan
        effective = (gap - upper["side_water"] * square - cohesion * along) / (square + friction * along)
        normal, shear = effective + upper["side_water"], cohesion + effective * friction
        force_x, force_z = normal * cos - shear * sin, normal * sin + shear * cos
    return math.nan


@inner_kernel
def _close(panels: Records, used: int, n: float) -> float:
    """The factor at which the last polygon closes, by the secant method on 1/n; infinite if there is none."""
    last, mobilised = 0.9 / n, 1 / n
    last_gap = _residual(panels, used, last, 0.0)
    for _ in range(30):
        gap = _residual(panels, used, mobilised, 0.0)
        step = -gap * (mobilised - last) / (gap - last_gap)
        if not math.isfinite(step):
            break
        last, last_gap, mobilised = mobilised, gap, mobilised + min(max(step, -0.2 * mobilised), 0.2 * mobilised)
        if abs(step) < 1e-6 * mobilised:
            return 1 / mobilised
    return math.inf
