"""A run's solved sections, gathered into its Results."""

import platform
from collections.abc import Sequence
from importlib import metadata

import numpy as np

from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.extension import SiteFindings
from pit3d.analysis.extensions import extensions
from pit3d.analysis.paint import painted_cells
from pit3d.analysis.prepare import Prepared
from pit3d.analysis.task import Solved
from pit3d.results.assumptions import assumptions
from pit3d.results.store import Results
from pit3d.results.tables import build_tables
from pit3d.results.warnings import of_probes, run_warnings
from pit3d.runtime.messages import by_text


def assemble(prepared: Prepared, solved: Sequence[Solved], bodies: Bodies, failed_places: int) -> Results:
    """Make the tables, paint the ground, and say what was assumed. `failed_places` could not be probed."""
    site, survey, analyses = prepared.site, prepared.survey, [own.analysis for own in solved]
    found = SiteFindings(analyses)
    for extension in extensions():
        own = extension.on_site(site, survey, found.analyses)
        found = SiteFindings(own.analyses, {**found.tables, **own.tables}, {**found.cells, **own.cells})
    analyses, limits = list(found.analyses), [each.limits for each in solved]
    tables = build_tables(site, survey, analyses, limits, prepared.outlines, bodies, found.tables) | prepared.tables
    cells, views = painted_cells(
        survey, analyses, bodies.footprints, tables["slides"], [scenario.name for scenario in site.scenarios]
    )
    cells |= found.cells
    for extension in extensions():
        cells |= extension.cell_arrays(site, survey, tables, cells)
    wall_areas = survey.cells.areas * survey.is_wall
    coverage = float(wall_areas @ np.isfinite(cells["n"]) / wall_areas.sum())
    assumed = assumptions(site, survey)
    warnings = (*prepared.warnings, *of_probes(failed_places), *run_warnings(site, survey, analyses, tables, coverage))
    notes = (note for analysis in analyses for outcome in analysis.outcomes for note in outcome.notes)
    return Results(
        tables=tables | {"views": views},
        points=survey.cells.points + np.append(site.ground.origin, 0.0),
        triangles=survey.cells.triangles,
        cells=cells,
        settings=site.project.model_dump(mode="json", by_alias=True),
        project=site.project.model_dump(mode="json", by_alias=True, exclude_unset=True),
        versions={"python": platform.python_version()}
        | {name: metadata.version(name) for name in ("pit3d", "numpy", "numba")},
        coverage=coverage,
        assumptions=assumed,
        warnings=warnings,
        solved_sections=sum(own.memory.misses > 0 for own in solved),
        corrected_sections=sum(own.memory.correction_misses > 0 == own.memory.misses for own in solved),
        messages=by_text((*assumed, *warnings, *notes, *(file.repairs for file in site.inputs))),
    )
