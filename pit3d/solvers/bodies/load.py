"""The weight, water and strength on a body's facets, summed into panels.

A panel is the facets of one bound that have one material and one attitude, so a plane in one rock is one panel. A
lake's hydrostatic field is taken out of weights and pressures alike, as in a section.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import inlined_kernel, inner_kernel, kernel
from pit3d.solvers.bodies.cut import CRACK, MOST_BOUNDS, TOE, Cut
from pit3d.solvers.heads import WATER_UNIT_WEIGHT, line_head, pore_pressure
from pit3d.solvers.model import unconfined_strength
from pit3d.solvers.strength import Strengths, tangent
from pit3d.solvers.terrain import SEAM_REACH, Terrain, head_beneath

MOST_PANELS = 400
ATTITUDES = 10  # facets share a panel if their normals' components agree to one part in this many
OPEN_TO_RAIN = math.cos(math.radians(70))  # a steeper structure fills with water as a crack does
# Columns on two floors may shear past one another. They have this share of the rock's strength between them, at this
# ratio of horizontal to vertical stress; a share, since the true shear is not upright but finds an easier way.
INTERNAL_SHARE, LATERAL_STRESS = 0.5, 0.3

# Forces are in kN. `load` is vertical, less the water's lift; `push_*` is the water's; `stress` is effective and
# vertical; `tear` resists if the body leaves the panel; and `normal` is the effective force on it, once that is solved.
PANEL = np.dtype(
    [(name, "i8") for name in ("key", "bound", "material", "joint", "on_structure")]
    + [(name, "f8") for name in "area bonded nx ny nz weight load push_x push_y stress tear".split()]
    + [(name, "f8") for name in ("cohesion", "tan_phi", "normal")]
)


class Infill(NamedTuple):
    """Where each structure is, and what lies along it. Beyond its edge, a body that follows it breaks the rock."""

    frames: Floats  # (structures, 2, 4): from (x, y, z, 1) to a row and a column of its `extents`
    extents: Floats  # (structures, n, n): positive where it is present
    materials: Ints  # (structures, materials): its material in each host
    joints: Ints  # (structures, materials): its row among the strengths' joints in each host, or -1
    bridges: Floats  # (structures, materials): the share of its area that is unbroken host


class Loaded(NamedTuple):
    """Room for the panels of any one body."""

    panels: Records  # PANEL
    shear: Floats  # (bounds, bounds): the kN that resist slip between the columns on two floors

    @classmethod
    def room(cls) -> "Loaded":
        return cls(np.zeros(MOST_PANELS, PANEL), np.zeros((MOST_BOUNDS, MOST_BOUNDS)))


@kernel
def load_body(
    terrain: Terrain,
    strengths: Strengths,
    kinds: Ints,
    infill: Infill,
    cut: Cut,
    crack_factor: float,
    loaded: Loaded,
) -> int:
    """Fill the panels, and return their number.

    A crack is open down to H90, with strengths divided by `crack_factor`; below that, the rock must tear.
    """
    facets, panels, count, last = cut.facets[: cut.extent[0]["facets"]], loaded.panels, 0, 0
    for j in range(len(kinds)):
        for k in range(len(kinds)):
            loaded.shear[j, k] = 0.0
    dry = (1 - terrain.crack_fill) * _deepest_crack(terrain, strengths, kinds, facets, crack_factor)
    toe_counts = _share_of_toe(terrain, kinds, facets)
    for facet in facets:
        bound, z, ground, area = facet["bound"], facet["z"], facet["ground"], facet["area"]
        host, overburden, surcharge, water = _column(terrain, strengths, facet)
        kind = kinds[bound] if facet["beside"] < 0 else -1
        is_present = kind >= 0 and _is_present(infill, kind, facet)
        material, joint = (infill.materials[kind, host], infill.joints[kind, host]) if is_present else (host, -1)
        is_present = is_present and (joint >= 0 or infill.bridges[kind, host] < 1)

        lake = terrain.lake
        vertical = overburden + surcharge + WATER_UNIT_WEIGHT * (max(water - ground, 0.0) - max(lake - z, 0.0))
        head = line_head(strengths.materials[material], water)
        if len(terrain.heads.fields):
            head = head_beneath(terrain, material, facet["x"], facet["y"], z, head, SEAM_REACH * is_present)
        pressure = pore_pressure(z, ground, water, head, lake, strengths.materials[material]["ru"] * overburden)
        effective = max(vertical - pressure, 0.0)
        if facet["beside"] >= 0:
            cohesion, tan_phi = tangent(strengths, host, -1, LATERAL_STRESS * effective)
            strength = INTERNAL_SHARE * (cohesion + LATERAL_STRESS * effective * tan_phi) * area
            is_at_toe = kinds[bound] == TOE or kinds[facet["beside"]] == TOE
            loaded.shear[bound, facet["beside"]] += strength * (toe_counts if is_at_toe else 1.0)
            continue
        unbroken = infill.bridges[kind, host] if is_present else 1.0
        if kind == CRACK or (terrain.crack_fill > 0 and is_present and abs(facet["nz"]) < OPEN_TO_RAIN):
            is_open = crack_factor > 0 and effective <= unconfined_strength(strengths, host, crack_factor)
            unbroken = 0.0 if is_open and kind == CRACK else unbroken
            if is_open and terrain.crack_fill > 0:
                pressure = max(pressure, WATER_UNIT_WEIGHT * (ground - dry - z - max(lake - z, 0.0)))
        bonded = area * (toe_counts * min((ground - z) / terrain.dx, 1.0) if kind == TOE else 1.0)

        key = _key(strengths, facet, material, joint, effective)
        if not (count and panels[last]["key"] == key):
            last = _panel(panels, count, key, bound, material, joint)
            count = max(count, last + 1)
        panel, plan = panels[last], area * facet["nz"]
        panel["area"] += area
        panel["bonded"] += bonded
        panel["nx"] += area * facet["nx"]
        panel["ny"] += area * facet["ny"]
        panel["nz"] += plan
        panel["weight"] += plan * overburden
        panel["load"] += plan * (vertical - pressure)
        panel["push_x"] += area * facet["nx"] * pressure
        panel["push_y"] += area * facet["ny"] * pressure
        panel["stress"] += area * effective
        panel["on_structure"] |= is_present
        if unbroken:
            panel["tear"] += bonded * unbroken * tangent(strengths, host, -1, 0.0)[0]
    for panel in panels[:count]:
        size = math.sqrt(panel["nx"] ** 2 + panel["ny"] ** 2 + panel["nz"] ** 2)
        panel["nx"], panel["ny"], panel["nz"] = panel["nx"] / size, panel["ny"] / size, panel["nz"] / size
        panel["stress"] /= panel["area"]
    return count


@inlined_kernel
def _column(terrain: Terrain, strengths: Strengths, facet: Records) -> tuple[int, float, float, float]:
    """The material at a facet, the ground's weight and the load on it in kPa, and the level of the water there."""
    rows, columns = terrain.ground.shape
    u, v = (facet["x"] - terrain.x0) / terrain.dx, (facet["y"] - terrain.y0) / terrain.dy
    j, i = int(v + 0.5), int(u + 0.5)
    z, top, overburden, host = facet["z"], facet["ground"], 0.0, 0
    for layer in range(terrain.bases.shape[2]):
        host, base = terrain.materials[j, i, layer], terrain.bases[j, i, layer]
        bottom = min(top, max(base, z))
        overburden += strengths.materials[host]["unit_weight"] * (top - bottom)
        if base <= z:
            break
        top = bottom
    surcharge, water = terrain.surcharge[j, i], terrain.water
    j, i = min(int(v), rows - 2), min(int(u), columns - 2)
    u, v = u - i, v - j
    table = (water[j, i] * (1 - u) + water[j, i + 1] * u) * (1 - v)
    table += (water[j + 1, i] * (1 - u) + water[j + 1, i + 1] * u) * v
    return host, overburden, surcharge, max(min(table + terrain.heads.rise, facet["ground"]), terrain.lake)


@inlined_kernel
def _is_present(infill: Infill, structure: int, facet: Records) -> bool:
    frame, extent, last = infill.frames[structure], infill.extents[structure], infill.extents.shape[1] - 1
    v = frame[0, 0] * facet["x"] + frame[0, 1] * facet["y"] + frame[0, 2] * facet["z"] + frame[0, 3]
    u = frame[1, 0] * facet["x"] + frame[1, 1] * facet["y"] + frame[1, 2] * facet["z"] + frame[1, 3]
    if not (0 <= u < last and 0 <= v < last):
        return False
    j, i = int(v), int(u)
    u, v = u - i, v - j
    near = extent[j, i] * (1 - u) + extent[j, i + 1] * u
    return bool(near * (1 - v) + (extent[j + 1, i] * (1 - u) + extent[j + 1, i + 1] * u) * v >= 0)


@inner_kernel
def _share_of_toe(terrain: Terrain, kinds: Ints, facets: Records) -> float:
    """The share of its strength that a cut at the toe has. A grid blunts a toe, so a cut of one cell has none."""
    area = 0.0
    for facet in facets:
        area += facet["area"] * (facet["beside"] < 0 and kinds[facet["bound"]] == TOE)
    return min(max(area / (terrain.dx * terrain.dy) - 1, 0.0), 1.0)


@inner_kernel
def _deepest_crack(terrain: Terrain, strengths: Strengths, kinds: Ints, facets: Records, crack_factor: float) -> float:
    """The depth in m of the deepest opening that water could fill."""
    deepest = 0.0
    for facet in facets[: len(facets) if 0 < terrain.crack_fill < 1 and crack_factor > 0 else 0]:
        kind, depth = kinds[facet["bound"]], facet["ground"] - facet["z"]
        if depth > deepest and facet["beside"] < 0 and (kind == CRACK or kind >= 0) and abs(facet["nz"]) < OPEN_TO_RAIN:
            host, overburden, _, water = _column(terrain, strengths, facet)
            effective = overburden - WATER_UNIT_WEIGHT * max(water - facet["z"], 0.0)
            deepest = depth if effective <= unconfined_strength(strengths, host, crack_factor) else deepest
    return deepest


@inlined_kernel
def _key(strengths: Strengths, facet: Records, material: int, joint: int, effective: float) -> int:
    """Facets of one key share a panel. Those on a curved envelope must also lie at about one stress."""
    octave = int(2 * math.log2(2 + effective / 10)) if strengths.materials[material]["pieces"] > 1 else 0
    east, north = int((facet["nx"] + 1.013) * ATTITUDES), int((facet["ny"] + 1.013) * ATTITUDES)
    return int(((((material * 1024 + joint + 1) * 64 + octave) * 32 + east) * 32 + north) * 8 + facet["bound"])


@inner_kernel
def _panel(panels: Records, count: int, key: int, bound: int, material: int, joint: int) -> int:
    """The number of a key's panel, which is begun if it is new. With no room left, the bound's last one serves."""
    nearest = count - 1
    for number in range(count):
        if panels[number]["key"] == key:
            return number
        nearest = number if panels[number]["bound"] == bound else nearest
    if count >= len(panels) - MOST_BOUNDS and panels[nearest]["bound"] == bound:
        return nearest
    panel = panels[count]
    panel["key"], panel["bound"], panel["material"], panel["joint"] = key, bound, material, joint
    panel["area"] = panel["bonded"] = panel["nx"] = panel["ny"] = panel["nz"] = panel["weight"] = 0.0
    panel["load"] = panel["push_x"] = panel["push_y"] = panel["stress"] = panel["tear"] = 0.0
    panel["on_structure"] = 0
    return count
