"""A run: files → site → sections → search and solve → corrections → verdicts → results."""

import os
from contextlib import nullcontext
from pathlib import Path

from pit3d.analysis import task
from pit3d.analysis.prepare import prepare
from pit3d.analysis.rounds import Rounds
from pit3d.output.folder import RunFolder, output_folder
from pit3d.output.view.render import Renderer
from pit3d.project import Project
from pit3d.project.loading import load_project
from pit3d.results.assemble import assemble
from pit3d.results.cache import CACHE, read_cache
from pit3d.results.store import Results
from pit3d.runtime.cluster import Cluster
from pit3d.runtime.errors import InputError
from pit3d.runtime.memory import Searches
from pit3d.runtime.workers import LocalCores, Progress, Workers, cores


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
    """`run`, for a caller that has started the renderer already."""
    report, pool = progress or (lambda *_: None), _pool(workers, scheduler)
    path = None if out is None else output_folder(Path(out))
    known = {} if isinstance(reuse, bool) else _searches_of(Path(reuse))
    with pool:
        prepared = prepare(project, pool, workers or cores(), report)
        with RunFolder(path) if path else nullcontext() as folder:  # made only now that the input has proved good
            known |= folder.earlier_searches() if folder and reuse else {}
            rounds = Rounds(prepared.site, prepared.survey, pool, known, folder.keep if folder else None, report)
            solved = rounds.solve(prepared.layout)

            report("Painting the wall", 0, 1)
            prepared = prepared._replace(site=rounds.site, survey=rounds.survey)  # which now allow for the bodies
            results, searches = assemble(prepared, solved, rounds.bodies, rounds.failed_places), rounds.searches
            if not (folder and renderer):
                return results

            del prepared, rounds, solved  # the pictures and the report need the site's memory
            report("Writing results", 0, 1)
            return folder.write(results, searches, renderer)


def _pool(workers: int | None, scheduler: str | None) -> Workers:
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    if workers is not None and scheduler is not None:
        raise InputError("workers counts this machine's cores, and cannot go with a scheduler. Give one of them.")
    return LocalCores(workers or cores(), task.is_compiled()) if scheduler is None else Cluster(scheduler)


def _searches_of(run: Path) -> Searches:
    folder = run.parent if run.is_file() else run
    if not (folder / "results.hdf").exists():
        raise InputError(f"{run} holds no earlier run to reuse. Give the folder that has its results.hdf.")
    return read_cache(folder / CACHE)
