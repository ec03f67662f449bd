"""A run: files → site → sections → search and solve → corrections → verdicts → results."""

import os
import platform
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np

from pit3d import caveats, task
from pit3d.analysis import SectionAnalysis
from pit3d.cluster import Cluster
from pit3d.corrections.side_restraint import outline_profiles
from pit3d.criteria.paint import painted_cells
from pit3d.criteria.safe_dip import safe_dip
from pit3d.errors import InputError
from pit3d.io.cache import CACHE, read_cache
from pit3d.io.columns import Columns
from pit3d.io.store import Results
from pit3d.outputs import RunFolder, output_folder
from pit3d.probability.failures import failure_tables
from pit3d.project import Project
from pit3d.project.loading import load_project
from pit3d.rounds import Progress, Rounds
from pit3d.search.memory import Searches
from pit3d.sections.layout import Layout, lay_out
from pit3d.sections.survey import Survey, default_least_dips
from pit3d.site.index import FIRST_DUMP
from pit3d.site.model import Site, load_site
from pit3d.solvers.methods import CODES
from pit3d.structure.cells import structure_cells
from pit3d.tables import build_tables
from pit3d.view.render import Renderer
from pit3d.workers import ITEMS_PER_HELPER, LocalCores, Workers, cores

LARGE_FILE = 200_000  # bytes; such a pit is sure to want a helper, which may as well start while it is read


def run(
    project: Project | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    reuse: bool | str | os.PathLike[str] = True,
) -> Results:
    """Analyse a project, or a project file, and write results.hdf, the tables, the pictures and the report into `out`.

    With no `out` nothing is written. `workers` defaults to every core; with `scheduler`, the address of a Dask
    cluster, the sections are solved there instead. Neither changes the results. `progress` is called with a stage's
    name, the work done in it and its total. Searches that have not changed are taken from an earlier run in `out`, and
    from the one in the folder `reuse`; with `reuse=False`, from none. Raises InputError for bad input; a failed run
    leaves earlier results as they were.
    """
    project = project if isinstance(project, Project) else load_project(project)
    with nullcontext() if out is None else Renderer() as renderer:
        return run_with(project, renderer, out, workers, scheduler, progress, reuse)


def run_with(
    project: Project,
    renderer: Renderer | None,
    out: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
    reuse: bool | str | os.PathLike[str],
) -> Results:
    """`run`, with a renderer that was started sooner."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    if workers is not None and scheduler is not None:
        raise InputError("workers counts this machine's cores, and cannot go with a scheduler. Give one of them.")
    report = progress or (lambda *_: None)
    if out is not None:
        output_folder(Path(out))
    known = {} if isinstance(reuse, bool) else _searches_of(Path(reuse))

    pool: Workers = LocalCores(workers or cores(), task.is_compiled()) if scheduler is None else Cluster(scheduler)
    with pool, ExitStack() as stack:

        def hold_folder() -> RunFolder | None:
            """Not before the input has proved good, since this makes it."""
            return None if out is None else stack.enter_context(RunFolder(Path(out)))

        results, searches, folder = _analysed(
            project, pool, workers or cores(), report, known, bool(reuse), hold_folder
        )
        if folder and renderer:
            report("Writing results", 0, 1)
            return folder.write(results, searches, renderer)
    return results


def _analysed(
    project: Project,
    pool: Workers,
    threads: int,
    report: Progress,
    known: Searches,
    resumes: bool,
    hold_folder: Callable[[], RunFolder | None],
) -> tuple[Results, list[Searches], RunFolder | None]:
    """Apart from the writing, so that the site's memory is free by then."""
    covers_every_wall, pit = project.sections.layout != "lines", project.surfaces.pit
    if covers_every_wall and pit and sum(path.stat().st_size for path in pit.path if path.is_file()) > LARGE_FILE:
        pool.expect(ITEMS_PER_HELPER, task.warm_up)
    report("Reading surfaces", 0, 1)
    site = load_site(project)
    report("Placing sections", 0, 1)
    survey = survey_site(site)
    pool.expect(survey.expected_sections * covers_every_wall, task.warm_up)
    layout = layout_of(site, survey, threads)
    uncovered = [warning for sheet in site.sheets for warning in caveats.check_sheet(sheet, site, survey)]
    failures = failure_tables(project)
    method = CODES[project.analysis.methods[0]]
    outlines = {
        (sector.name, conditions.name): outline_profiles(site, conditions, survey, sector, method)
        for sector in project.side_restraint.sectors
        for conditions in site.scenarios
    }
    folder = hold_folder()
    known |= folder.earlier_searches() if folder and resumes else {}

    rounds = Rounds(site, survey, pool, known, folder.keep if folder else None, report)
    analyses, limits, memories = zip(*rounds.solve(layout), strict=True)

    report("Painting the wall", 0, 1)
    tables = build_tables(site, survey, analyses, limits, outlines) | failures
    results = replace(
        _results(site, survey, analyses, tables, uncovered + caveats.of_probes(rounds.failed_places)),
        solved_sections=sum(memory.misses > 0 for memory in memories),
        corrected_sections=sum(memory.correction_misses > 0 == memory.misses for memory in memories),
    )
    return results, rounds.searches, folder


def _results(
    site: Site, survey: Survey, analyses: Sequence[SectionAnalysis], tables: dict[str, Columns], uncovered: list[str]
) -> Results:
    cells, views = painted_cells(survey, analyses, tables["slides"], [scenario.name for scenario in site.scenarios])
    wall_areas = survey.cells.areas * survey.is_wall
    coverage = float(wall_areas @ np.isfinite(cells["n"]) / wall_areas.sum())
    return Results(
        tables | {"views": views},
        survey.cells.points + np.append(site.ground.origin, 0.0),
        survey.cells.triangles,
        cells | structure_cells(site, survey, tables, cells["section"]),
        site.project.model_dump(mode="json", by_alias=True),
        site.project.model_dump(mode="json", by_alias=True, exclude_unset=True),
        {"python": platform.python_version()} | {name: metadata.version(name) for name in ("pit3d", "numpy", "numba")},
        coverage,
        caveats.assumptions(site, survey),
        (*uncovered, *caveats.warnings(site, survey, analyses, tables, coverage)),
    )


def _searches_of(run: Path) -> Searches:
    folder = run.parent if run.is_file() else run
    if not (folder / "results.hdf").exists():
        raise InputError(f"{run} holds no earlier run to reuse. Give the folder that has its results.hdf.")
    return read_cache(folder / CACHE)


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
