"""The site's anchors."""

from dataclasses import dataclass

import numpy as np
import shapely

from pit3d.project.support import Support
from pit3d.runtime.errors import InputError
from pit3d.site.ground import Ground
from pit3d.site.index import sample
from pit3d.site.patches import Patch, on_site


@dataclass(frozen=True)
class Supported(Patch):
    given: Support


def load_support(key: str, given: Support, ground: Ground) -> Supported:
    """Each row must meet the ground somewhere within the outline."""
    outline = np.array(given.outline) - ground.origin
    polygon = on_site(key, outline, ground)
    corners = ground.index.corners.reshape(-1, 3)[:, :2]
    rim = shapely.get_coordinates(polygon.segmentize(polygon.length / 400))
    levels = sample(ground.index, np.vstack([rim, corners[shapely.contains_xy(polygon, *corners.T)]]))[0]
    low, high = np.fmin.reduce(levels), np.fmax.reduce(levels)
    for level in (level for level in given.levels if not low < level < high):
        where = "off the ground's edge" if np.isnan(low) else "in the air" if level >= high else "under the ground"
        raise InputError(
            f"{key}{f' ({given.name})' * bool(given.name)}: the anchors at level {level:g} are {where}. "
            + f"Within their outline the ground lies from {low:.1f} to {high:.1f}. " * bool(low <= high)
            + "Give levels on a face, and an outline that takes that face in."
        )
    return Supported(given.name or key, outline, given)
