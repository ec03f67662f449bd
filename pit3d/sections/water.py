"""A scenario's water along a profile: its water line, and the fields of head of any grid, seepage and aquifers."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.sections.drains import Drains
from pit3d.sections.profile import DETAIL, Profile
from pit3d.sections.seepage import lake_segment, seepage_along
from pit3d.site.groundwater import Level
from pit3d.site.head_grid import HeadGrid
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.site.sheets import Sheet
from pit3d.solvers.columns import WATER_TABLE, polyline_segments
from pit3d.solvers.heads import CONFINED, FAR_BELOW, NO_HEADS, Field, Heads, water_table
from pit3d.solvers.segments import simplify, zeros

MOST_VERTICALS, DRAINED_LEVELS = 128, 48
TABLE_DETAIL = 0.15  # m; the water line of a field only fills cracks, and is drawn


class SectionWater(NamedTuple):
    segments: list[Floats]  # of the water line and any lake
    heads: Heads = NO_HEADS
    is_unsettled: bool = False


def cut_water(site: Site, profile: Profile, conditions: Conditions, toe_x: float) -> SectionWater:
    water, given, lake = conditions.water, conditions.groundwater, conditions.groundwater.lake
    is_flooded = lake and np.interp(toe_x, profile.x, profile.z) < lake.level and lake.covers(profile.line.at(toe_x))
    lakes = [lake_segment(profile, toe_x, lake.level)] if lake and is_flooded else []
    if not water.has_heads:
        return SectionWater(lakes)
    drains, ends = Drains(given.drains, profile), np.array([profile.z.min(), profile.z.max() + 1])
    general, is_unsettled = _general_field(site, profile, conditions, toe_x)
    fields = [Field.under(_along(aquifer.level, profile), ends) for aquifer in given.aquifers]
    tapped, bottoms = [own.materials for own in given.aquifers], [own.bottoms for own in given.aquifers]
    if general:
        everywhere = np.full(len(site.geology.palette.names), CONFINED)
        fields, tapped, bottoms = [general, *fields], [(), *tapped], [everywhere, *bottoms]

    heads = NO_HEADS
    if fields:
        x, z = _nodes(fields, drains, general.z if general else ends)
        floor = np.where(x <= lakes[0][0, 2], lakes[0][0, 1], FAR_BELOW)[:, None] if lakes else FAR_BELOW
        lowered = (own.on(x, z) - water.lowered for own in fields)
        drained = (
            np.minimum(own, drains.tapping(names).ceiling(x[:, None], z))
            for own, names in zip(lowered, tapped, strict=True)
        )
        heads = Heads.on_section(x, z, [np.maximum(own, floor).round(3) for own in drained], bottoms)
    if general:
        table = _simplified(heads.x, water_table(heads.z, heads.fields[0, 0]), TABLE_DETAIL)
    elif water.has_table:
        table = _drained(_table(conditions, profile) - (0.0, water.lowered), drains.tapping(()))
    else:
        return SectionWater(lakes, heads)
    return SectionWater([polyline_segments(table[:, 0], table[:, 1], WATER_TABLE), *lakes], heads, is_unsettled)


def _general_field(site: Site, profile: Profile, conditions: Conditions, toe_x: float) -> tuple[Field | None, bool]:
    """The field that acts in every material, if there is one; and whether it stands in for a seepage that failed."""
    if grid := conditions.groundwater.grid:
        return _of_grid(grid, profile), False
    if not (given := conditions.water.seepage):
        return None, False
    solved = seepage_along(site, profile, conditions, toe_x, partial(_table, conditions))
    undisturbed = _cut_to_ground(_table(conditions, profile), profile)
    if given.rain and not solved:
        undisturbed = np.column_stack([profile.x, profile.z])
    if solved is None:
        return Field.under(undisturbed, np.linspace(profile.z.min() - 1, profile.z.max() + 1, DRAINED_LEVELS)), True
    beyond = Field.under(undisturbed[undisturbed[:, 0] > solved.x[-1] + DETAIL], solved.z)
    parts = _in_front(Field(solved.x, solved.z, solved.heads), profile.x[0]), solved, beyond
    return Field(np.concatenate([own.x for own in parts]), solved.z, np.vstack([own.heads for own in parts])), False


def _in_front(solved: Field, start: float) -> Field:
    """The heads from `start` to where a seepage begins. The floor's other half is the mirror of the one solved."""
    table = water_table(solved.z, solved.heads)
    on_floor = np.arange(1, np.r_[abs(table - table[0]) > TABLE_DETAIL, True].argmax())[::-1]
    x = 2 * solved.x[0] - solved.x[on_floor]
    on_floor, x = on_floor[x > start], x[x > start]
    if start >= solved.x[0]:
        return Field(x, solved.z, solved.heads[on_floor])
    return Field(np.r_[start, x], solved.z, solved.heads[np.r_[on_floor.max(initial=0), on_floor]])


def _of_grid(grid: HeadGrid, profile: Profile) -> Field:
    """Its verticals lie at round distances, so that they are the same however long the section is."""
    start, end = profile.x[[0, -1]].tolist()
    step = 2.0 ** math.ceil(math.log2(max(grid.spacings[0] / 4, (end - start) / MOST_VERTICALS)))
    x = step * np.arange(math.floor(start / step), math.ceil(end / step) + 1)
    deepest = profile.z.min() - (end - start) / 2
    first, last = max(int(grid.z.searchsorted(deepest)) - 1, 0), int(grid.z.searchsorted(profile.z.max())) + 1
    levels = slice(min(first, len(grid.z) - 2), max(last, first + 2))
    heads = grid.beneath(profile.line.at(x), np.interp(x, profile.x, profile.z), levels)
    heads = _dry_on_top(grid.z[levels], heads)
    keep = simplify(x, heads, DETAIL)
    return Field(x[keep], grid.z[levels], heads[keep])


def _dry_on_top(z: Floats, heads: Floats) -> Floats:
    """Above the water table the head rises no more. A model may give no suction there, and any rise would flood it."""
    is_above = z > water_table(z, heads)[:, None]
    first = np.take_along_axis(heads, is_above.argmax(axis=1)[:, None], axis=1)
    return np.where(is_above, np.minimum(heads, first), heads)


def _nodes(fields: list[Field], drains: Drains, z: Floats) -> tuple[Floats, Floats]:
    """The verticals and levels that all of a section's fields share."""
    profile = drains.profile
    if len(fields) == 1 and not drains.each:
        return fields[0].x, z
    x = np.unique(np.concatenate([profile.x[[0, -1]], drains.breaks, *(own.x for own in fields)]))
    first, last = max(int(x.searchsorted(profile.x[0], "right")) - 1, 0), int(x.searchsorted(profile.x[-1])) + 1
    if any(drain.given.behind_face for drain in drains.each):
        beneath = profile.z.min() - DETAIL  # which they do not reach, and whose head holds all the way down
        z = np.union1d(z, np.r_[beneath, np.linspace(profile.z.min(), profile.z.max(), DRAINED_LEVELS)])
    return x[first:last], z


def _along(level: Level, profile: Profile) -> Floats:
    start, end = profile.x[[0, -1]].tolist()
    if isinstance(level, Sheet):
        return level.along(*profile.line, start, end)
    return np.array([(start, level), (end, level)])


def _table(conditions: Conditions, profile: Profile) -> Floats:
    """Points of the water table as it is given."""
    if (table := conditions.groundwater.table) is not None:
        return _along(table, profile)
    return np.column_stack([profile.x, profile.z - (conditions.water.depth or 0.0)])


def _cut_to_ground(table: Floats, profile: Profile) -> Floats:
    x = np.union1d(profile.x, table[:, 0])
    x = np.union1d(x, zeros(x, np.interp(x, *table.T) - np.interp(x, profile.x, profile.z)))
    return np.column_stack([x, np.minimum(np.interp(x, *table.T), np.interp(x, profile.x, profile.z))])


def _drained(table: Floats, drains: Drains) -> Floats:
    if not drains.each:
        return table
    start, end = table[[0, -1], 0]
    x = np.unique(np.r_[table[:, 0], drains.breaks.clip(start, end), np.linspace(start, end, 400)])
    levels = np.interp(x, *table.T)
    return _simplified(x, np.minimum(levels, drains.ceiling(x, levels)), DETAIL)


def _simplified(x: Floats, levels: Floats, tolerance: float) -> Floats:
    return np.column_stack([x, levels])[simplify(x, levels[:, None].copy(), tolerance)]
