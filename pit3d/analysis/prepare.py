"""From a project to its site and sections: all that is done before the long work, and that may refuse the input."""

from typing import NamedTuple

import numpy as np

from pit3d.analysis import task
from pit3d.analysis.corrections.side_restraint import Parallel, outline_profiles
from pit3d.analysis.criteria.safe_dip import safe_dip
from pit3d.analysis.extensions import extensions
from pit3d.analysis.input_rules import check_sheet
from pit3d.io.table import Table
from pit3d.project import Project
from pit3d.runtime.errors import InputError
from pit3d.runtime.workers import ITEMS_PER_HELPER, Progress, Workers
from pit3d.sections.layout import Layout, lay_out
from pit3d.sections.survey import Survey, default_least_dips
from pit3d.site.index import FIRST_DUMP
from pit3d.site.model import Site, load_site
from pit3d.solvers.slices.methods import CODES

LARGE_FILE = 200_000  # bytes; such a pit is sure to want a helper, which may as well start while it is read


class Prepared(NamedTuple):
    site: Site
    survey: Survey
    layout: Layout
    outlines: dict[tuple[str, str], list[Parallel]]  # the profiles across each named sector, by its name and scenario
    tables: dict[str, Table]  # that need no section
    warnings: list[str]


def prepare(project: Project, pool: Workers, threads: int, report: Progress) -> Prepared:
    """Read a project's files and place its sections. The pool is told what to expect, and starts meanwhile."""
    covers_every_wall, pit = project.sections.layout != "lines", project.surfaces.pit
    if covers_every_wall and pit and sum(path.stat().st_size for path in pit.path if path.is_file()) > LARGE_FILE:
        pool.expect(ITEMS_PER_HELPER, task.warm_up)
    report("Reading surfaces", 0, 1)
    site = load_site(project)
    report("Placing sections", 0, 1)
    survey = survey_site(site)
    pool.expect(survey.expected_sections * covers_every_wall, task.warm_up)
    layout = layout_of(site, survey, threads)
    warnings = [warning for sheet in site.sheets for warning in check_sheet(sheet, site, survey)]
    tables = {name: table for extension in extensions() for name, table in extension.input_tables(site).items()}
    method = CODES[project.analysis.methods[0]]
    outlines = {
        (sector.name, conditions.name): outline_profiles(site, conditions, survey, sector, method)
        for sector in project.side_restraint.sectors
        for conditions in site.scenarios
    }
    return Prepared(site, survey, layout, outlines, tables, warnings)


def layout_of(site: Site, survey: Survey, threads: int = 1) -> Layout:
    layout = lay_out(site, survey, threads)
    if not layout.sections:
        raise InputError(_no_wall(site, survey))
    return layout


def survey_site(site: Site) -> Survey:
    settings = site.project.sections
    surfaces = range(FIRST_DUMP + len(site.project.surfaces.dumps))
    if settings.least_dip:
        least_dips = [settings.least_dip] * len(surfaces)
    else:
        least_dips = default_least_dips(site.ground, [safe_dip(site, surface) for surface in surfaces])
    return Survey(site.ground, site.geology, settings.spacing, least_dips, settings.natural_slopes)


def _no_wall(site: Site, survey: Survey) -> str:
    files = ", ".join(file.path for file in site.inputs if file.role in ("pit", "dump") and file.count)
    relief, steepest = np.ptp(survey.cells.points[:, 2]), survey.cells.dips.max()
    return (
        f"{files}: the surface is flat, with no wall to analyse: it has {relief:.1f} m of relief and dips up to "
        f"{steepest:.0f}°, and a face must be 1.5 m high and dip {min(survey.least_dips):g}°. Check that it is the "
        "right file, in metres with z up, or lower sections.least_dip."
    )
