"""The site and the sections behind a result file, for work that goes on from a run."""

from dataclasses import replace

import numpy as np

from pit3d.analysis.prepare import survey_site
from pit3d.io.table import Record, records
from pit3d.project.loading import load_project
from pit3d.results.store import Results
from pit3d.runtime.errors import InputError
from pit3d.search.length import long_enough
from pit3d.sections.profile import Line, cut_across
from pit3d.sections.survey import Section
from pit3d.site.model import Site, load_site
from pit3d.solvers.slices.methods import CODES


def reopen_site(results: Results) -> Site:
    """Load a run's site again. Refuses files that are not the ones that the run read."""
    site = load_site(load_project(results.project))
    for was, now in zip(records(results.tables["inputs"]), site.inputs, strict=True):
        if was["sha256"] != now.sha256:
            raise InputError(f"{now.path} has changed since the run. Run the project again first.")
    return site


def reopen_section(site: Site, stored: Record) -> Section:
    """The whole wall on a stored section's line."""
    toe, crest = (np.array([stored[f"{end}_x"], stored[f"{end}_y"]]) - site.ground.origin for end in ("toe", "crest"))
    bearing = np.radians(stored["azimuth"])
    line = Line.through((toe + crest) / 2, np.array([np.sin(bearing), np.cos(bearing)]))
    sections = survey_site(site).sections_on(cut_across(site.ground, line), stored["placement"])
    section = min(sections, key=lambda section: max(section.wall.slope.toe_x, -section.wall.slope.crest_x))
    section = replace(section, chip_height=stored.get("chip_height", 0.0))
    return long_enough(site, section, CODES[site.project.analysis.methods[0]])[0]
