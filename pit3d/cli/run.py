"""`pit3d run`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pit3d.cli.arguments import Axes, Layer, Offset, Units, reading
from pit3d.output.view.render import Renderer
from pit3d.runtime.errors import InputError

if TYPE_CHECKING:
    from pit3d.project import Project
    from pit3d.results.store import Results


def run(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="PROJECT.toml|SURFACE...", help="A project file, or a pit surface alone; or several."),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")] = Path("out"),
    pit: Annotated[
        list[Path] | None, typer.Option(help="A pit in place of the project's. Repeat it for several stages.")
    ] = None,
    cohesion: Annotated[float | None, typer.Option(help="kPa; with a surface.")] = None,
    friction_angle: Annotated[float | None, typer.Option(help="Degrees; with a surface.")] = None,
    unit_weight: Annotated[float | None, typer.Option(help="kN/m3; with a surface.")] = None,
    layer: Layer = None,
    units: Units = None,
    axes: Axes = None,
    offset: Offset = None,
    method: Annotated[
        list[str] | None, typer.Option(help="A method of slices. Repeat it for several; the first decides.")
    ] = None,
    search: Annotated[str | None, typer.Option(help="noncircular or circular.")] = None,
    spacing: Annotated[float | None, typer.Option(help="Metres between sections. [default: 25]")] = None,
    workers: Annotated[int | None, typer.Option(help="Cores to use. [default: all]")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose cluster is to solve the sections.")
    ] = None,
    reuse: Annotated[
        Path | None, typer.Option(metavar="OLD", help="An earlier run's folder, besides OUT, to take searches from.")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Solve every section again.")] = False,
    language: Annotated[str | None, typer.Option(help="Of the report: en or ru.")] = None,
    fail_if_weak: Annotated[
        bool, typer.Option("--fail-if-weak", help="Exit with 3 if any wall is weak, unsolved or missed.")
    ] = False,
) -> None:
    """Analyse every wall of a pit and its dumps. Several designs each get a folder in OUT, and one summary."""
    strength = {"cohesion": cohesion, "friction_angle": friction_angle, "unit_weight": unit_weight}
    if fresh and reuse:
        raise InputError("--fresh and --reuse contradict each other. Give one.")
    if pit and (len(sources) > 1 or sources[0].suffix.lower() != ".toml"):
        raise InputError("--pit goes with one project file. To run several surfaces alone, list them.")
    designs = [(source, other) for source in sources for other in tuple(pit or ()) or (None,)]
    with Renderer() as first:  # it starts on another core, while this one imports
        given = strength, reading(layer, units, axes, offset), method, search, spacing, language
        projects = [_project(source, other, *given) for source, other in designs]

        from pit3d.cli.console import announce_compilation, progress_bar
        from pit3d.cli.designs import run_designs
        from pit3d.pipeline import run_with

        def run_one(project: "Project", folder: Path, earlier: Path | None) -> "Results":
            with first if project is projects[0] else Renderer() as renderer:
                old = not fresh and (earlier or reuse or True)
                try:
                    with announce_compilation(), progress_bar() as progress:
                        return run_with(project, renderer, folder, workers, scheduler, progress, old)
                except KeyboardInterrupt:
                    print(f"Stopped. The next run in {folder} goes on from what was solved.", file=sys.stderr)
                    raise

        if len(projects) > 1:
            is_clear = run_designs([other or source for source, other in designs], projects, out, run_one)
        else:
            is_clear = _summarise(run_one(projects[0], out, None), out)
    if fail_if_weak and not is_clear:
        raise typer.Exit(3)


def _summarise(results: "Results", out: Path) -> bool:
    """Print a run's summary, and return whether all is clear."""
    from pit3d.cli.console import print_summary
    from pit3d.results.summary import all_clear

    print_summary(results)
    count = len(results.tables["sections"]["section"])
    solved, corrected = results.solved_sections, results.corrected_sections
    beside = f", and updated the corrections of {corrected} more" * bool(corrected)
    reused = ". The rest had not changed" * (solved + corrected < count)
    print(f"\nSolved {solved} of {count} sections{beside}{reused}.")
    print(f"Open {out / 'report.html'}, or turn the wall in 3D: pit3d view {out / 'results.hdf'}")
    return all_clear(results)


def _project(
    source: Path,
    pit: Path | None,
    strength: dict[str, float | None],
    keys: dict[str, object],
    methods: list[str] | None,
    search: str | None,
    spacing: float | None,
    language: str | None,
) -> "Project":
    from pit3d.io.schema import validated
    from pit3d.project import Project
    from pit3d.project.loading import load_project

    flags = {key: "--" + key.replace("_", "-") for key in strength}
    data: dict[str, Any]
    if source.suffix.lower() == ".toml":
        if given := [flags[key] for key, value in strength.items() if value is not None]:
            raise InputError(f"{', '.join(given)} cannot go with {source}. Put strengths under its [materials].")
        if keys and not pit:
            raise InputError(f"--{next(iter(keys))} cannot go with {source}. Give it there, beside the surface's path.")
        data = {"sections": {}, "analysis": {}} | load_project(source).model_dump(by_alias=True, exclude_unset=True)
    else:
        if missing := [flags[key] for key, value in strength.items() if value is None]:
            raise InputError(
                f"{source} is not a .toml project file, so it is taken as a surface and needs {', '.join(missing)}."
            )
        data = {
            "surfaces": {"pit": {"path": source.resolve(), **keys}},
            "materials": {"rock": strength},
            "sections": {},
            "analysis": {},
        }
    if methods:
        data["analysis"]["methods"] = methods
        if methods[0] == "bishop":
            data["analysis"]["search"] = "circular"
    if search:
        data["analysis"]["search"] = search
    if spacing is not None:
        data["sections"]["spacing"] = spacing
    if pit:
        own = data["surfaces"].get("pit")  # it is read as the project's own pit is
        data["surfaces"]["pit"] = (own if isinstance(own, dict) else {}) | {"path": pit.resolve(), **keys}
    if language:
        data["report"] = data.get("report", {}) | {"language": language}
    try:
        return validated(Project, data, "command line")
    except InputError as error:
        message = str(error).replace("sections.spacing", "--spacing").replace("report.language", "--language")
        message = message.replace("surfaces.pit.", "--")
        for key, flag in flags.items():
            message = message.replace(f"materials.rock.{key}", f"{flag} ({key})")
        raise InputError(message) from None
