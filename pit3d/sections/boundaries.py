"""The boundaries of the site's geology along a profile, as the segments that columns are stacked from."""

import numpy as np
import shapely

from pit3d.runtime.arrays import Floats
from pit3d.sections.profile import Profile
from pit3d.site.cut import crossed_segments
from pit3d.site.geology import Geology
from pit3d.site.index import PIT, sample
from pit3d.site.model import Site
from pit3d.solvers.columns import polyline_segments


def body_segments(geology: Geology, profile: Profile) -> list[Floats]:
    """Those of the bodies that have a place of their own."""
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


def zone_segments(site: Site, profile: Profile, years: float) -> list[Floats]:
    """Those of the zones that follow the face: the blasted one, and each that has weathered in so many years."""
    rocks = site.project.weathering.materials if site.project.weathering and years else {}
    bodies = site.geology.weathering
    return (_behind_face(site, profile, *site.geology.blast) if site.geology.blast else []) + [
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
