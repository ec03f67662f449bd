"""Groundwater that one hydrostatic water line cannot describe: fields of total head.

A grid or a seepage solution is one field, which acts in every material. Each aquifer is another, which acts in its own.
Every solver takes its pore pressure from `head_at` and `pore_pressure`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.runtime.compiled import inlined_kernel, inner_kernel, kernel

WATER_UNIT_WEIGHT = 9.81  # kN/m³
FAR_BELOW = -1e12  # the level of a boundary that is not there
CONFINED, ABSENT = -math.inf, math.inf  # in `bottoms`
TOUCHING = 0.05  # m; a base this near a contact takes the greater pressure of its two sides


class Heads(NamedTuple):
    """Total heads in m, which run evenly between nodes and stay the same past the last."""

    x: Floats
    y: Floats  # a section has one
    z: Floats
    fields: Floats  # (fields, y, x, z)
    # (fields, materials). A field that is CONFINED takes the place of the water line and of earlier fields. One with a
    # level here is perched on that: it acts above it, where it is the higher.
    bottoms: Floats
    rise: float = 0.0  # m by which all of them are raised, and a terrain's water table too

    @classmethod
    def on_section(cls, x: Floats, z: Floats, fields: Sequence[Floats], bottoms: Sequence[Floats]) -> "Heads":
        """Each of `fields` broadcasts to (x, z)."""
        whole = np.array([np.broadcast_to(field, (1, len(x), len(z))) for field in fields], float)
        return cls(np.array(x, float), np.zeros(1), np.array(z, float), whole, np.array(bottoms, float))


NO_HEADS = Heads(np.empty(0), np.empty(0), np.empty(0), np.empty((0, 0, 0, 0)), np.empty((0, 0)))


class Field(NamedTuple):
    """One field on a section, with nodes of its own."""

    x: Floats
    z: Floats
    heads: Floats  # (x, z)

    @classmethod
    def under(cls, line: Floats, z: Floats) -> "Field":
        """Still water under a line of points (x, level)."""
        return cls(line[:, 0], z, np.repeat(line[:, 1:], len(z), axis=1))

    def on(self, x: Floats, z: Floats) -> Floats:
        if np.array_equal(x, self.x) and np.array_equal(z, self.z):
            return self.heads
        values = np.empty((len(x), len(z)))
        _resample(Heads.on_section(self.x, self.z, [self.heads], [np.empty(0)]), 0, x, z, values)
        return values


@inner_kernel
def pore_pressure(z: float, ground: float, water: float, head: float, pond: float, ru_pressure: float) -> float:
    """The pore pressure in kPa at level `z`, less the pond's hydrostatic pressure there. Suction counts as none.

    With an ru, it is at least `ru_pressure` plus that of any `water` on the ground, and never less than the pond's.
    """
    sunk = max(pond - z, 0.0)
    pressure = WATER_UNIT_WEIGHT * (max(head - z, 0.0) - sunk)
    if math.isnan(ru_pressure):
        return pressure
    return max(pressure, ru_pressure + WATER_UNIT_WEIGHT * (max(water - ground, 0.0) - sunk), 0.0)


@inlined_kernel
def line_head(material: Records, water: float) -> float:
    """The head that the water line gives in a material. An ru takes its place."""
    return water if math.isnan(material["ru"]) else FAR_BELOW


@inner_kernel
def head_at(heads: Heads, material: int, x: float, y: float, z: float, line: float, is_thin: bool) -> float:
    """The total head at a point in a material, where the water line alone would give `line`.

    A layer that `is_thin` may part two unlike pressures, between one node and the next. It takes the greater.
    """
    (i, u), (j, v), (k, w) = _between(heads.x, x), _between(heads.y, y), _between(heads.z, z)
    head, fields = line, heads.fields
    for number in range(len(fields)):
        bottom = heads.bottoms[number, material]
        if z < bottom:
            continue
        low = high = 0.0
        for row in range(j, j + 1 + (v > 0)):
            share = v if row > j else 1 - v
            low += share * (fields[number, row, i, k] * (1 - u) + fields[number, row, i + 1, k] * u)
            high += share * (fields[number, row, i, k + 1] * (1 - u) + fields[number, row, i + 1, k + 1] * u)
        own = low + w * (high - low)
        if is_thin and 0 < w < 1:
            own = max(own, low, high - (heads.z[k + 1] - z))
        head = own + heads.rise if bottom == CONFINED else max(head, own + heads.rise)
    return head


@inlined_kernel
def _between(axis: Floats, value: float) -> tuple[int, float]:
    """The interval of an axis that holds a value, and the share of it that lies before that."""
    low, high = 0, len(axis) - 1
    if not axis[0] < value < axis[high]:
        return (high - 1, 1.0) if value > axis[0] and high else (0, 0.0)
    guess = min(int(high * (value - axis[0]) / (axis[high] - axis[0])), high - 1)  # right at once if its steps are even
    low, high = (low, guess) if value < axis[guess] else (guess, high if value > axis[guess + 1] else guess + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if axis[middle] <= value else (low, middle)
    return low, (value - axis[low]) / (axis[high] - axis[low])


@inlined_kernel
def head_in_layer(
    heads: Heads, materials: Records, layers: Records, k: int, offset: float, x: float, z: float, water: float
) -> float:
    """The total head at a point in layer `k` of a section's column, `offset` m from its edge.

    A seam, a fault or a contact takes the greatest of its own and those of the ground on each side.
    """
    own = layers[k]["material"]
    is_plane, line = materials[own]["is_plane"] > 0, line_head(materials[own], water)
    head = head_at(heads, own, x, 0.0, z, line, is_plane)
    for way in range(-1, 2 if len(layers) > 1 else -1, 2):
        contact = layers[k + min(way, 0)]
        if is_plane or abs(contact["base"] + contact["gradient"] * offset - z) < TOUCHING:
            other = k + way
            while 0 <= other < len(layers) and materials[layers[other]["material"]]["is_plane"]:
                other += way
            if 0 <= other < len(layers):
                head = max(head, head_at(heads, layers[other]["material"], x, 0.0, z, line, True))
    return head


@kernel
def _resample(heads: Heads, number: int, x: Floats, z: Floats, values: Floats) -> None:
    """Write one of a section's fields into `values` (x, z)."""
    field = heads.fields[number, 0]
    for a in range(len(x)):
        i, u = _between(heads.x, x[a])
        for b in range(len(z)):
            k, w = _between(heads.z, z[b])
            low = field[i, k] * (1 - u) + field[i + 1, k] * u
            values[a, b] = low + w * (field[i, k + 1] * (1 - u) + field[i + 1, k + 1] * u - low)


def side_by_side(sections: Sequence[Heads], x: Floats, y: Floats) -> Heads:
    """The heads of parallel sections at each of `y`, on verticals at `x`."""
    if not len(sections[0].fields):
        return NO_HEADS
    z = np.unique(np.concatenate([own.z for own in sections]))
    most = max(2 * len(own.z) for own in sections)  # so a grid keeps all its levels
    z = z[np.unique(np.linspace(0, len(z) - 1, most).round().astype(int))]
    fields = np.empty((len(sections[0].fields), len(y), len(x), len(z)))
    for number, row in np.ndindex(fields.shape[:2]):
        _resample(sections[row], number, x, z, fields[number, row])
    return Heads(x.copy(), y.copy(), z, fields, sections[0].bottoms)


def in_aquifers(heads: Heads) -> Flags:
    """For each material, whether a confined field acts in it, but not in all."""
    is_confined = heads.bottoms == CONFINED
    return np.logical_or.reduce(is_confined[~is_confined.all(axis=1)], axis=0)


def water_table(z: Floats, field: Floats) -> Floats:
    """For each vertical of a field (x, z), the highest level at which the pressure falls to nothing."""
    pressures = field - z
    is_wet, rows = pressures > 1e-6, np.arange(len(field))
    top = len(z) - 1 - is_wet[:, ::-1].argmax(axis=1)
    above = np.minimum(top + 1, len(z) - 1)
    here, there = pressures[rows, top], pressures[rows, above].clip(max=0.0)
    crossing = z[top] + (z[above] - z[top]) * here / np.maximum(here - there, 1e-9)
    return np.where(is_wet.any(axis=1), np.where(above > top, crossing, field[:, -1]), field[:, 0])
