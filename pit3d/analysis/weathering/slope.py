"""One plane slope with a weathered zone, apart from any site."""

import math
from dataclasses import dataclass

import numpy as np

from pit3d.project.case import Limits
from pit3d.project.materials import Material
from pit3d.search.case import EXHAUSTIVE
from pit3d.search.case_windows import case_windows
from pit3d.search.optimiser import CORNERS
from pit3d.search.slide import find_slide
from pit3d.sections.boundaries import zone_about
from pit3d.site.palette import Palette
from pit3d.site.weathered import weathered
from pit3d.solvers.columns import GROUND, polyline_segments, stack_columns
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.slices.methods import CODES
from pit3d.solvers.tracks import find_tracks

REACH = 3.0  # heights, in front of the toe and behind the crest


@dataclass(frozen=True)
class Slope:
    height: float
    angle: float
    rock: Material
    soil: Material
    required: float  # sets the depth of cracks
    least_depth: float

    def factor(self, depth: float) -> float:
        """Spencer's least factor, with the face and the floor weathered to this depth; NaN if it is unsolved."""
        run, reach = self.height / math.tan(math.radians(self.angle)), REACH * self.height
        ground = polyline_segments(
            np.array([-reach, 0, run, run + reach]), np.array([0, 0, 1, 1]) * self.height, GROUND
        )
        palette = Palette({"rock": self.rock, "soil": self.soil})
        changes = np.full((1, 1), weathered(palette, 0, 1, depth), np.int64)
        segments = np.concatenate([ground, *(zone_about(ground[:2], 0, depth) if depth else ())])
        columns, layers = stack_columns(segments, changes, 0, FAR_BELOW, np.zeros(1, np.bool_))
        strengths = palette.strengths(self.height, False, 90.0, None, drained=False)
        tracks = find_tracks(columns, layers, strengths)
        model = Model(columns, layers, strengths, tracks, NO_BASE, crack_factor=float(self.required))
        windows, marks = case_windows(model, Limits(least_depth=min(self.least_depth, 0.1 * self.height)))
        slide = find_slide(model, windows, CODES["spencer"], EXHAUSTIVE._replace(corners=CORNERS), marks=marks)
        return slide.n if slide else math.nan
