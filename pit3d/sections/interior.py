"""What lies under a profile: the site's geology, water, loads and anchors, cut along it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from pit3d.runtime.arrays import Flags, Floats, Records
from pit3d.sections.anchors import cut_anchors
from pit3d.sections.boundaries import body_segments, zone_segments
from pit3d.sections.profile import Line, Profile
from pit3d.sections.water import cut_water
from pit3d.site.geology import Geology
from pit3d.site.model import Site
from pit3d.site.oblique import StandIn
from pit3d.site.scenarios import Conditions
from pit3d.solvers.anchors import NO_ANCHORS
from pit3d.solvers.columns import GROUND, LOAD, polyline_segments, stack_columns
from pit3d.solvers.heads import NO_HEADS, Heads
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.strength import Strengths


@dataclass(frozen=True)
class Interior:
    columns: Records
    layers: Records
    met: Flags  # for each of the geology's bodies, whether it decides the material anywhere in the section
    left_out: tuple[int, ...] = ()  # the seams and faults that cross it, but are not in it
    heads: Heads = NO_HEADS
    anchors: Records = field(default_factory=lambda: NO_ANCHORS)
    is_unsettled: bool = False  # its seepage did not converge, so it has the wetter water that stands in for that

    def model(self, strengths: Strengths) -> Model:
        """The section as the solvers take it, with no tracks, earthquake or cracks."""
        tracks = np.empty((0, len(self.columns)))
        return Model(self.columns, self.layers, strengths, tracks, NO_BASE, heads=self.heads, anchors=self.anchors)


def cut_interior(
    site: Site, profile: Profile, conditions: Conditions, toe_x: float, without: Collection[int] = ()
) -> Interior:
    """Cut a section. It leaves out the bodies `without`, and each structure that bodies in 3D stand in for."""
    start, end = float(profile.x[0]), float(profile.x[-1])
    water = cut_water(site, profile, conditions, toe_x)
    parts = [
        polyline_segments(profile.x, profile.z, GROUND),
        *body_segments(site.geology, profile),
        *zone_segments(site, profile, conditions.years),
        *water.segments,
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
    return replace(
        _stacked(site.geology, segments, bottom),
        left_out=left_out,
        heads=water.heads,
        anchors=cut_anchors(profile, conditions.support),
        is_unsettled=water.is_unsettled,
    )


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
        geology,
        np.concatenate([polyline_segments(profile.x, profile.z, GROUND), *body_segments(geology, profile)]),
        bottom,
    )


def _stacked(geology: Geology, segments: Floats, bottom: float) -> Interior:
    met = np.zeros(len(geology.keys), np.bool_)
    return Interior(*stack_columns(segments, geology.changes, geology.default, float(bottom), met), met)


def load_stretches(line: Line, conditions: Conditions) -> list[tuple[float, float, float]]:
    """Where a line passes under loads, as (from, to, pressure)."""
    return [(a, b, load.pressure) for load in conditions.loads for a, b in load.crossings(*line).tolist()]
