"""How high a scenario's drains let the water stand along a profile."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pit3d.runtime.arrays import Floats
from pit3d.sections.profile import Profile
from pit3d.site.groundwater import Drained

EDGE = 0.01  # m, over which the head changes at a drain's outline


@dataclass(frozen=True)
class Drains:
    each: Sequence[Drained]
    profile: Profile

    def tapping(self, materials: Collection[str]) -> "Drains":
        """Those that act on an aquifer of these materials; with none, on the water table."""
        own = [drain for drain in self.each if not drain.given.materials or set(drain.given.materials) & set(materials)]
        return Drains(own, self.profile)

    @property
    def breaks(self) -> Floats:
        """The distances at which their ceilings may bend or jump."""
        found = [np.empty(0)]
        for given, patch in self.each:
            found += [self.profile.x + given.behind_face] if given.behind_face else []
            found += [patch.crossings(*self.profile.line).ravel() + side for side in (-EDGE, EDGE)] if patch else []
        return np.concatenate(found)

    def ceiling(self, x: Floats, z: Floats) -> Floats:
        """The greatest total head at points; infinite where no drain acts.

        Drains in a face leave dry all the ground that they pass through, and do nothing beneath that.
        """
        ceiling, profile = np.full(np.broadcast(x, z).shape, np.inf), self.profile
        for given, patch in self.each:
            level = np.full(x.shape, -np.inf if given.level is None else given.level)
            acts = patch.holds(profile.line, x) if patch else np.ones(x.shape, bool)
            if given.behind_face:
                reached = np.minimum(*(np.interp(x - back, profile.x, profile.z) for back in (0, given.behind_face)))
                level = np.maximum(level, reached)
                acts = acts & (z >= level) & (level < np.interp(x, profile.x, profile.z))
            ceiling = np.where(acts, np.minimum(ceiling, level), ceiling)
        return ceiling
