"""The walls that were found and the sections through them, before anything is solved."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.patches import Patch

from pit3d.output.view import style
from pit3d.output.view.plan import plan_figure
from pit3d.output.view.raster import shaded
from pit3d.sections.survey import Section, Survey

CLASSES = (("#bdb6a6", "not a face"), ("#7fb07f", "face"), ("#b04fc4", "hole, spanned"))  # none is a factor's colour


def draw_layout(survey: Survey, sections: Sequence[Section], path: Path) -> None:
    origin, cells = survey.ground.origin, survey.cells
    lines = np.array([s.line.at(np.array([s.wall.slope.toe_x, s.wall.slope.crest_x])) for s in sections]) + origin
    box, classes = style.about(lines.reshape(-1, 2)), np.where(survey.ground.guessed[cells.source], 2, survey.is_wall)
    image = shaded(box, cells.points + np.append(origin, 0.0), cells.triangles, style.palette(CLASSES)[classes])
    key = [Patch(facecolor=colour, edgecolor="grey", label=name) for colour, name in CLASSES]
    placements = np.array([section.placement for section in sections])
    plan_figure(box, image, lines, placements, f"{len(sections)} sections; nothing is solved", key, None).savefig(
        path, format="png"
    )
