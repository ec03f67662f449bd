"""What lies under a profile: the site's geology, water and loads, cut along it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.sections.profile import Line, Profile
from pit3d.site.cut import crossed_segments
from pit3d.site.geology import Geology
from pit3d.site.index import PIT, sample
from pit3d.site.model import Site
from pit3d.site.oblique import StandIn
from pit3d.site.scenarios import Conditions
from pit3d.solvers.columns import GROUND, LAKE, LOAD, WATER_TABLE, polyline_segments, stack_columns


@dataclass(frozen=True)
class Interior:
    columns: Records
    layers: Records
    met: Flags  # for each of the geology's bodies, whether it decides the material anywhere in the section
    left_out: tuple[int, ...] = ()  # the seams and faults that cross it, but are not in it


def cut_interior(
    site: Site, profile: Profile, conditions: Conditions, toe_x: float, without: Collection[int] = ()
) -> Interior:
    """Cut a section. It leaves out the bodies `without`, and each structure that bodies in 3D stand in for."""
    start, end = float(profile.x[0]), float(profile.x[-1])
    parts = [
        polyline_segments(profile.x, profile.z, GROUND),
        *_bodies(site.geology, profile),
        *(_behind_face(site, profile, *site.geology.blast) if site.geology.blast else ()),
        *_weathered_zones(site, profile, conditions.years),
        *_water(profile, conditions, toe_x),
    ]
    parts += [
        np.array([(a, p, b, p, LOAD)]) for a, b, p in load_stretches(profile.line, conditions) if a < end and b > start
    ]
    segments, bottom = np.concatenate(parts), profile.z.min() - (end - start) / 2  # no slide within it is deeper
    left_out = (
        *without,
        *(own.structure.body for own in conditions.stand_ins if not without and _replaces(own, profile, segments)),
    )
    if left_out:
        segments = segments[~np.isin(segments[:, 4], left_out)]
    return replace(_stacked(site.geology, segments, bottom), left_out=left_out)


def _replaces(stand_in: StandIn, profile: Profile, segments: Floats) -> bool:
    own = segments[segments[:, 4] == stand_in.structure.body, :4].reshape(-1, 2, 2)
    levels = float(profile.z.min() - np.ptp(profile.z) / 2), float(profile.z.max())
    if not (len(own) and own[..., 1].max() > levels[0] and own[..., 1].min() < levels[1]):
        return False
    return stand_in.replaces(
        profile.line.at(profile.x[[0, -1]]), np.dstack([profile.line.at(own[..., 0]), own[..., 1]]), levels
    )


def cut_bodies(geology: Geology, profile: Profile, bottom: float) -> Interior:
    """Cut only the bodies that have a place of their own, down to a level.

    Water, loads, the blast zone and weathering are left out.
    """
    return _stacked(
        geology, np.concatenate([polyline_segments(profile.x, profile.z, GROUND), *_bodies(geology, profile)]), bottom
    )


def _stacked(geology: Geology, segments: Floats, bottom: float) -> Interior:
    met = np.zeros(len(geology.keys), np.bool_)
    return Interior(*stack_columns(segments, geology.changes, geology.default, float(bottom), met), met)


def load_stretches(line: Line, conditions: Conditions) -> list[tuple[float, float, float]]:
    """Where a line passes under loads, as (from, to, pressure)."""
    return [(a, b, load.pressure) for load in conditions.loads for a, b in load.crossings(*line).tolist()]


def _bodies(geology: Geology, profile: Profile) -> list[Floats]:
    x = profile.x
    along = (*profile.line, float(x[0]), float(x[-1]))
    parts = [np.array([(x[0], level, x[-1], level, body)]) for body, level in geology.levels.items()]
    for body, sheet in geology.sheets.items():
        segments = sheet.segments(*along)
        parts.append(np.column_stack([segments, np.full(len(segments), body)]))
    if geology.solids:
        parts.append(crossed_segments(geology.solids, *along))
    if geology.blocks:
        first, blocks = geology.blocks
        parts.append(blocks.segments(*along) + np.array([0, 0, 0, 0, first]))
    for dump, body in enumerate(geology.fills):
        base, top = profile.levels[:, -1 - dump], profile.levels[:, -2 - dump]
        filled = (top - base)[:-1] + (top - base)[1:] > 0
        if filled.any():
            parts.append(polyline_segments(x, base, body)[filled])
            if dump in geology.contacts:  # the lowest part of the fill, so that it comes out at the toe
                contact, thickness = geology.contacts[dump]
                parts += [polyline_segments(x, level, contact)[filled] for level in (base, base + thickness)]
    return parts


def _weathered_zones(site: Site, profile: Profile, years: float) -> list[Floats]:
    rocks = site.project.weathering.materials if site.project.weathering and years else {}
    bodies = site.geology.weathering
    return [
        part
        for name, rock in rocks.items()
        if name in bodies
        for part in _behind_face(site, profile, bodies[name], rock.metres_a_year * years)
    ]


def _behind_face(site: Site, profile: Profile, body: int, depth: float) -> list[Floats]:
    """The outline of all that lies within `depth` of the excavated surface."""
    x, z, index = profile.x, profile.levels[:, -1], site.ground.index
    middles = (x[:-1] + x[1:]) / 2
    triangles = sample(index, profile.line.at(np.minimum(middles, x[1:] - 0.05)))[1]
    dug = (triangles >= 0) & (index.surface[triangles] == PIT)
    if profile.dug:
        dug |= (profile.dug[0] < middles) & (middles < profile.dug[1])
    return zone_about(polyline_segments(x, z, 0)[dug], body, depth) if dug.any() else []


def zone_about(surface: Floats, body: int, depth: float) -> list[Floats]:
    """The outline of all that lies within `depth` of some segments, as the boundary of a body."""
    lines = shapely.linestrings(surface[:, :4].reshape(-1, 2, 2))
    zone = shapely.simplify(
        shapely.buffer(shapely.line_merge(shapely.multilinestrings(lines)), depth, quad_segs=3), 0.01 * depth
    )
    parts = []
    for ring in shapely.get_rings(shapely.get_parts(zone)):
        points = shapely.get_coordinates(ring)
        segments = polyline_segments(points[:, 0], points[:, 1], body)
        backward = segments[:, 0] > segments[:, 2]
        segments[backward] = segments[backward][:, [2, 3, 0, 1, 4]]
        parts.append(segments)
    return parts


def _water(profile: Profile, conditions: Conditions, toe_x: float) -> list[Floats]:
    water, lake, x, z = conditions.water, conditions.lake, profile.x, profile.z
    parts = []
    if conditions.table:
        points = conditions.table.along(*profile.line, float(x[0]), float(x[-1]))
        parts.append(polyline_segments(points[:, 0], points[:, 1], WATER_TABLE))
    elif water.level is not None:
        parts.append(np.array([(x[0], water.level, x[-1], water.level, WATER_TABLE)]))
    elif water.depth is not None:
        parts.append(polyline_segments(x, z - water.depth, WATER_TABLE))
    if lake and np.interp(toe_x, x, z) < lake.level and lake.covers(profile.line.at(toe_x)):
        # The wall is wet to the lake's level too, but where the ground falls below it again there is no lake.
        falls = np.flatnonzero((x[:-1] > toe_x) & (z[:-1] > lake.level) & (z[1:] < lake.level))
        end = np.interp(lake.level, z[[falls[0] + 1, falls[0]]], x[[falls[0] + 1, falls[0]]]) if len(falls) else x[-1]
        parts.append(np.array([(x[0], lake.level, end, lake.level, LAKE)]))
    return parts
