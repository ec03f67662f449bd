"""The factor of the ground that one ellipsoid cuts off, by Bishop's or Janbu's simplified method on columns.

The ellipsoid is round in the plane of sliding. As in Hungr's method, shear on every base lies in that plane, and there
is none between columns. With p and q the base's gradients along and across the sliding, a column of plan area a has

    S / cos μ = G·(c·a + (V − u·a)·tan φ) / (n + G·p·tan φ / (1 + p²)),    G = √((1 + p²)·(1 + p² + q²)),

and Σ lever·S / cos μ = Σ lever·(V·p + H), less the moments of H about the bases. The lever is the depth below the
axis for Bishop, and 1 for Janbu. With q = 0 these are the equations of a section.
"""

import math
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import hot_kernel, inner_kernel, kernel
from pit3d.solvers.heads import WATER_UNIT_WEIGHT, line_head, pore_pressure
from pit3d.solvers.slices.equilibrium import LEAST_DRIVE, level_root
from pit3d.solvers.slices.methods import MOST_ROUNDS, SETTLED
from pit3d.solvers.slices.table import ON_BOUNDARY
from pit3d.solvers.strength import tangent
from pit3d.solvers.terrain import SEAM_REACH, Terrain, head_beneath

BASE, ALONG, ACROSS, SHARE, CRACKED, STRESS, COHESION, TAN_PHI, LEVER, HOLDING, POLE = range(11)
CELL, FLOOR, MATERIAL = range(3)


class Ellipsoid(NamedTuple):
    x: float  # its centre
    y: float
    z: float
    radius: float
    narrowness: float = 1.0  # the radius over the half-width; 0 for a cylinder, whose ends then hold nothing
    turn: float = 0.0  # radians from x towards y, of the way up the slide
    crack: float = math.inf  # the distance that way, from the centre, of a vertical crack
    deepest_crack: float = math.inf
    floors: int = 0  # a bit for each that cuts it off
    exit: tuple[float, float, float] = (math.nan, math.nan, math.nan)  # on the centre line; a joint runs through it


class Body(NamedTuple):
    """Room for the columns of any one slide."""

    values: Floats  # (11, columns)
    numbers: Ints  # (3, columns)
    lifts: Floats  # of each floor

    @classmethod
    def room(cls, terrain: Terrain) -> "Body":
        cells = 2 * terrain.ground.size + 2
        return cls(
            np.empty((POLE + 1, cells)), np.empty((MATERIAL + 1, cells), np.int64), np.empty(len(terrain.floors))
        )


@kernel
def cut_body(terrain: Terrain, shape: Ellipsoid, body: Body) -> int:
    """Put into `body` the connected piece that is deepest on the centre line, and return its number of columns.

    It is 0 if the piece runs off the grid or reaches the ellipsoid's equator, where it would have a free side.
    """
    rows, columns = terrain.ground.shape
    cos, sin = math.cos(shape.turn), math.sin(shape.turn)
    for f in range(len(body.lifts)):
        body.lifts[f] = 0.0
        for material in range(terrain.joints.shape[1]):
            if terrain.joints[f, material] >= 0:
                plane, (x, y, z) = terrain.floors[f, 0, 0], shape.exit
                body.lifts[f] = z - plane[0] - plane[1] * (x - terrain.x0) - plane[2] * (y - terrain.y0)
    deepest, first_row, first = 0.0, -1, -1
    start = -shape.radius if math.isnan(shape.exit[0]) else (shape.exit[0] - shape.x) / cos
    for k in range(64):
        along = start + (min(shape.radius, shape.crack) - start) * k / 64
        i = math.floor((shape.x + along * cos - terrain.x0) / terrain.dx + 0.5)
        j = math.floor((shape.y + along * sin - terrain.y0) / terrain.dy + 0.5)
        if 0 <= i < columns and 0 <= j < rows and _column(terrain, shape, cos, sin, j, i, body, 0) > 0:
            depth = terrain.ground[j, i] - body.values[BASE, 0]
            if depth > deepest:
                deepest, first_row, first = depth, j, i
    if first < 0:
        return 0

    count, middle_low, middle_high = 0, first, first
    for step in (1, -1):  # outward from that row; each row starts from the stretch of the one before
        j, low, high = first_row + min(step, 0), middle_low, middle_high
        while 0 <= j < rows and low <= high:
            count, low, high = _row(terrain, shape, cos, sin, j, low, high, body, count)
            if count < 0 or (low <= high and shape.narrowness > 0 and j in (0, rows - 1)):
                return 0
            if j == first_row:
                middle_low, middle_high = low, high
            j += step
    return count


@hot_kernel
def _row(
    terrain: Terrain, shape: Ellipsoid, cos: float, sin: float, j: int, low: int, high: int, body: Body, count: int
) -> tuple[int, int, int]:
    """Add the columns from `low` to `high`, and those joined to them. Gives the count, -1 if unfit, and their ends."""
    columns = terrain.ground.shape[1]
    i, state = low, 0
    while i > 0 and _column(terrain, shape, cos, sin, j, i, body, count) > 0:
        i -= 1
    first, last = columns, -1
    while i <= high or state > 0:
        state = _column(terrain, shape, cos, sin, j, i, body, count)
        if state < 0 or (state > 0 and i in (0, columns - 1)):
            return -1, 0, 0
        if state > 0:
            inner = 0 if shape.floors else _inner_run(terrain, shape, cos, sin, j, i + 1, body, count + state)
            count, first, last, i = count + state + inner, min(first, i), i + inner, i + inner
        i += 1
    return count, first, last


@hot_kernel
def _inner_run(
    terrain: Terrain, shape: Ellipsoid, cos: float, sin: float, j: int, i: int, body: Body, slot: int
) -> int:
    """`_column` for the run of cells from `i` that are well inside, with no floor; and their number. Most are so."""
    ground, dx, y = terrain.ground[j, i:-1], terrain.dx, terrain.y0 + j * terrain.dy - shape.y
    x, narrowness, count = terrain.x0 + i * dx - shape.x, shape.narrowness, 0
    along, across = x * cos + y * sin, (y * cos - x * sin) * narrowness
    onward, aside, whole = dx * cos, -dx * sin * narrowness, shape.radius**2
    for k in range(len(ground)):
        a, b = along + k * onward, across + k * aside
        under = whole - a * a - b * b - max(shape.z - ground[k], 0.0) ** 2
        by_x, by_y = (a * cos - b * narrowness * sin) * dx, (a * sin + b * narrowness * cos) * terrain.dy
        if under <= 0 or under * under <= 9 * (by_x * by_x + by_y * by_y) or a > shape.crack - dx / 2:
            break
        count += 1
    bases, alongs, acrosses = body.values[BASE, slot:], body.values[ALONG, slot:], body.values[ACROSS, slot:]
    for k in range(count):
        a, b = along + k * onward, across + k * aside
        drop = math.sqrt(whole - a * a - b * b)
        inverse = 1 / drop
        bases[k], alongs[k], acrosses[k] = shape.z - drop, a * inverse, b * narrowness * inverse
    shares, cracked = body.values[SHARE, slot:], body.values[CRACKED, slot:]
    cells, floors = body.numbers[CELL, slot:], body.numbers[FLOOR, slot:]
    for k in range(count):
        shares[k], cracked[k], cells[k], floors[k] = 1.0, 0.0, j * terrain.ground.shape[1] + i + k, -1
    return count


@hot_kernel
def _column(terrain: Terrain, shape: Ellipsoid, cos: float, sin: float, j: int, i: int, body: Body, slot: int) -> int:
    """Write the cell's columns from `slot`, and return their number; -1 beside a free side.

    A steep side may fall between the cells' middles. So the square of the depth below the centre is taken to run
    evenly across a cell, and the parts of it on the ellipsoid and on a floor each make a column.
    """
    x, y = terrain.x0 + i * terrain.dx - shape.x, terrain.y0 + j * terrain.dy - shape.y
    along, across = x * cos + y * sin, (y * cos - x * sin) * shape.narrowness
    before_crack = min((shape.crack - along) * (1 / terrain.dx) + 0.5, 1.0)
    square, sideways = shape.radius**2 - along * along - across * across, across * shape.narrowness
    by_x, by_y = (along * cos - sideways * sin) * terrain.dx, (along * sin + sideways * cos) * terrain.dy
    spread, ground = by_x * by_x + by_y * by_y, terrain.ground[j, i]  # the square of half that run
    top, bottom, floor = shape.z - ground, math.inf, -1  # depths below the centre
    for f in range(len(body.lifts) if shape.floors else 0):
        if shape.floors >> f & 1 and shape.z - terrain.floors[f, j, i, 0] - body.lifts[f] < bottom:
            bottom, floor = shape.z - terrain.floors[f, j, i, 0] - body.lifts[f], f
    if before_crack <= 0 or bottom <= top:
        return 0
    under = square - max(top, 0.0) ** 2
    if under <= 0 and under * under >= spread:
        return 0
    if floor < 0 and under * under > 9 * spread and under > 0:  # well inside
        drop, on_ellipsoid, on_floor = math.sqrt(square), 1.0, 0.0
    else:
        half = math.sqrt(spread) + 1e-9
        if bottom <= 0 or (top < 0 and square < half):
            return -1
        low, high = max(square - half, max(top, 0.0) ** 2), min(square + half, bottom * bottom)
        on_ellipsoid = max(high - low, 0.0) / (2 * half)
        on_floor = min(max(square + half - bottom * bottom, 0.0) / (2 * half), 1.0)
        drop = (math.sqrt(low) + math.sqrt(high)) / 2 if high > low else bottom
    if before_crack < 1 and drop - top > shape.deepest_crack:
        return -1
    values, count = body.values, slot
    if on_ellipsoid > 0:
        inverse = 1 / drop
        values[ALONG, count], values[ACROSS, count] = along * inverse, sideways * inverse
        values[BASE, count], values[SHARE, count], body.numbers[FLOOR, count] = shape.z - drop, on_ellipsoid, -1
        count += 1
    if on_floor > 0:
        by_x, by_y = terrain.floors[floor, j, i, 1], terrain.floors[floor, j, i, 2]
        values[ALONG, count], values[ACROSS, count] = by_x * cos + by_y * sin, by_y * cos - by_x * sin
        values[BASE, count], values[SHARE, count], body.numbers[FLOOR, count] = shape.z - bottom, on_floor, floor
        count += 1
    for k in range(slot, count):
        values[CRACKED, k] = values[SHARE, k] if before_crack < 1 else 0.0
        values[SHARE, k] *= before_crack
        body.numbers[CELL, k] = j * terrain.ground.shape[1] + i
    return count - slot


@kernel
def body_factor(terrain: Terrain, body: Body, count: int, pivot: float) -> float:
    """The factor of a body's columns; NaN if there is no solution.

    `pivot` is the centre's level for Bishop's method, and NaN for Janbu's.
    """
    values, strengths = body.values, terrain.strengths
    driving, is_curved = _load(terrain, body, count, pivot)
    n = _balance(values, count, driving) if driving > 0 else math.nan
    for _ in range(MOST_ROUNDS if is_curved and n > 0 else 0):
        for k in range(count):
            material, floor = body.numbers[MATERIAL, k], body.numbers[FLOOR, k]
            shear = (values[COHESION, k] + values[STRESS, k] * values[TAN_PHI, k]) / (n + values[POLE, k])
            p = values[ALONG, k]
            normal = values[STRESS, k] - shear * p * math.sqrt(1 + values[ACROSS, k] ** 2 / (1 + p * p))
            joint = terrain.joints[floor, material] if floor >= 0 else -1
            values[COHESION, k], values[TAN_PHI, k] = tangent(strengths, material, joint, normal)
        last, n = n, _balance(values, count, driving)
        if not abs(n - last) > SETTLED * n:
            break
    return n


@inner_kernel
def _load(terrain: Terrain, body: Body, count: int, pivot: float) -> tuple[float, bool]:
    """Give each column its stress and strength. Returns what drives them, for a unit of area, and if any is curved.

    A lake's hydrostatic field is taken out of weights and pressures alike, as in a section.
    """
    values, table, lake = body.values, terrain.strengths.materials, terrain.lake
    columns, driving, whole, is_curved = terrain.ground.shape[1], 0.0, 0.0, False
    row = 0
    for k in range(count):
        if not 0 <= body.numbers[CELL, k] - row * columns < columns:
            row = body.numbers[CELL, k] // columns
        j, i = np.uint64(row), np.uint64(body.numbers[CELL, k] - row * columns)  # unsigned indices need no wrapping
        z, ground, water, share = values[BASE, k], terrain.ground[j, i], terrain.water[j, i], values[SHARE, k]
        top, stress, moment, index = ground, 0.0, 0.0, 0
        for layer in range(terrain.bases.shape[2]):
            index, base = terrain.materials[j, i, layer], terrain.bases[j, i, layer]
            bottom = min(top, max(base, z))
            part = table[index]["unit_weight"] * (top - bottom)
            stress, moment = stress + part, moment + part * ((top + bottom) / 2 - z)
            if base <= z + ON_BOUNDARY:
                break
            top = bottom
        material = table[index]
        vertical, push, moment = stress + terrain.surcharge[j, i], terrain.kh * stress, terrain.kh * moment
        effective, head = vertical, line_head(material, water)
        if len(terrain.heads.fields):
            x, y = terrain.x0 + i * terrain.dx, terrain.y0 + j * terrain.dy
            head = head_beneath(terrain, index, x, y, z, head, SEAM_REACH * (body.numbers[FLOOR, k] >= 0))
        if water > z or head > z or lake > z or material["ru"] > 0:
            free = max(water - ground, 0.0) - max(lake - z, 0.0)
            vertical += WATER_UNIT_WEIGHT * free
            effective = max(vertical - pore_pressure(z, ground, water, head, lake, material["ru"] * stress), 0.0)
        push, moment = push * share, moment * share
        if values[CRACKED, k]:
            wet = min(max(z + terrain.crack_fill * (ground - z), water, head), ground) - z
            sunk = max(min(lake, ground) - z, 0.0)
            push += values[CRACKED, k] * WATER_UNIT_WEIGHT * (wet**2 - sunk**2) / (2 * terrain.dx)
            moment += values[CRACKED, k] * WATER_UNIT_WEIGHT * (wet**3 - sunk**3) / (6 * terrain.dx)
        lever, moment = (1.0, 0.0) if math.isnan(pivot) else (pivot - z, moment)
        driving += lever * (share * vertical * values[ALONG, k] + push) - moment
        whole += lever * abs(vertical)
        cohesion, tan_phi, floor = material["cohesion"], material["tan_phi"], body.numbers[FLOOR, k]
        joint = terrain.joints[floor, index] if floor >= 0 else -1
        if material["pieces"] > 1 or joint >= 0:
            normal = effective / (1 + values[ALONG, k] ** 2 + values[ACROSS, k] ** 2)
            cohesion, tan_phi = tangent(terrain.strengths, index, joint, normal)
            is_curved = True
        values[STRESS, k], values[COHESION, k], values[TAN_PHI, k] = effective, cohesion, tan_phi
        values[LEVER, k], body.numbers[MATERIAL, k] = lever * share, index
    return (driving if driving > LEAST_DRIVE * whole else 0.0), is_curved


@hot_kernel
def _balance(values: Floats, count: int, driving: float) -> float:
    """The n at which Σ holding / (n + pole) is `driving`."""
    along, across, holding, poles = values[ALONG], values[ACROSS], values[HOLDING], values[POLE]
    stress, cohesion, tan_phi, lever = values[STRESS], values[COHESION], values[TAN_PHI], values[LEVER]
    total = pole = 0.0
    for k in range(count):
        secant = 1 + along[k] * along[k]
        stretch = math.sqrt(secant * (secant + across[k] * across[k]))
        holding[k] = lever[k] * stretch * (cohesion[k] + stress[k] * tan_phi[k])
        poles[k] = stretch * along[k] * tan_phi[k] / secant
        total += holding[k]
    for k in range(count):
        if -poles[k] > pole:
            pole = -poles[k]
    return level_root(holding, poles, count, total, driving, pole) if total > 0 else math.nan


@kernel
def span_and_depth(terrain: Terrain, body: Body, count: int) -> tuple[float, float]:
    """The height of the ground that a slide takes in, and its greatest depth."""
    low, high, depth, columns = math.inf, -math.inf, 0.0, terrain.ground.shape[1]
    for k in range(count):
        level = terrain.ground[divmod(body.numbers[CELL, k], columns)]
        low, high, depth = min(low, level), max(high, level), max(depth, level - body.values[BASE, k])
    return high - low, depth
