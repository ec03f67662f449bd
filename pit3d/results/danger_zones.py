"""The ground behind a dump's crests on which equipment may not stand (G 7.7.7)."""

import math

import numpy as np

from pit3d.analysis.record import SectionAnalysis
from pit3d.project.berms import tabled_danger_zone
from pit3d.site.index import FIRST_DUMP
from pit3d.site.model import Site


def danger_zones(site: Site, analysis: SectionAnalysis) -> list[float]:
    """Metres behind each crest of a dump: by the table where that holds, and otherwise the widest prism."""
    wall = analysis.section.wall
    if wall.kind != "dump" or any(outcome.slide is None for outcome in analysis.outcomes):
        return [math.nan] * len(wall.faces)
    outcomes = [outcome for outcome in analysis.outcomes if not outcome.body or outcome.status == "weak"]
    advance = site.project.surfaces.dumps[wall.surface - FIRST_DUMP].advance
    tabled = math.nan if advance is None else tabled_danger_zone(advance)
    is_strong = all(
        (c.rules.dump_fill, c.rules.dump_foundation) == ("rock", "strong") and c.rules.stage != "critical"
        for c in site.scenarios
    )
    if is_strong and tabled > 0 and all(o.mechanism.name == "dump fill" and o.margin >= 1 for o in outcomes):
        return [tabled] * len(wall.faces)
    ends = np.array([outcome.reach[1] for outcome in outcomes])
    limits = [*(face.toe_x + 0.01 for face in wall.faces[1:]), math.inf]
    zones = [
        (ends[ends <= limit] - face.crest_x).max(initial=0.0) for face, limit in zip(wall.faces, limits, strict=True)
    ]
    zones[-1] = max(zones[-1], analysis.setback)
    return [math.ceil(10 * np.fmax(zone, tabled)) / 10 for zone in zones]
