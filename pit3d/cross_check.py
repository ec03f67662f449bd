"""Ask the other methods, and store what they say with the run."""

import functools
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from pit3d.io.table import Table, from_records, take
from pit3d.output.folder import RunFolder
from pit3d.planning.cross_checks import messages as caveats
from pit3d.planning.cross_checks.methods import ON_THE_SECTION, Opinion, by_columns, of_the_run
from pit3d.planning.cross_checks.places import Place, choose_places
from pit3d.planning.reopen import reopen_site
from pit3d.results.store import Results, read_results
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import by_text
from pit3d.runtime.workers import Progress
from pit3d.site.model import Site

CHECKS = ("columns", *ON_THE_SECTION)
TABLES = ("opinions", "bodies", "element_points", "elements", "reductions", "opinion_lines")


def verify(
    results: Results | str | os.PathLike[str],
    *,
    sectors: Sequence[int | str] = (),
    sections: Sequence[int | str] = (),
    scale: str | None = None,
    scenario: str | None = None,
    worst: int = 3,
    methods: Sequence[str] = CHECKS,
    spheres: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Solve a run's slides again by other methods, and return its results with the table `opinions` added.

    The slides are the worst of the `sectors` and `sections` that are given by number or name, or else those of the
    `worst` sectors. Given a result file, it and its report are brought up to date. Verdicts do not change.
    """
    return verified(results, sectors, sections, scale, scenario, worst, methods, spheres, progress)[0]


def verified(
    given: Results | str | os.PathLike[str],
    sectors: Sequence[int | str],
    sections: Sequence[int | str],
    scale: str | None,
    scenario: str | None,
    worst: int,
    methods: Sequence[str],
    spheres: bool,
    progress: Progress | None,
) -> tuple[Results, list[int]]:
    """What `verify` returns, and the numbers of the slides that were checked."""
    if any(isinstance(names, str | int) for names in (sectors, sections, methods)):
        raise InputError("sectors, sections and methods are lists. Put even one in square brackets.")
    if (unknown := [name for name in methods if name not in CHECKS]) or not methods or worst < 1:
        fault = f"{unknown[0]!r} is not a second opinion" if unknown else "Nothing is asked for"
        raise InputError(f"{fault}. Give at least one place, and any of {', '.join(CHECKS)}.")
    path = None if isinstance(given, Results) else Path(given) / "results.hdf" if Path(given).is_dir() else Path(given)
    results = given if isinstance(given, Results) else read_results(given)  # before a lock is made in a wrong folder
    with RunFolder(path.parent) if path else nullcontext() as folder:
        results = read_results(path) if path else results
        places = choose_places(results, sectors, sections, scale, scenario, worst)
        site, tables, messages = functools.cache(lambda: _site(results)), dict(results.tables), dict(results.messages)
        for done, place in enumerate(places):
            if progress:
                progress("Solving by other methods", done, len(places))
            opinions = of_the_run(place)
            for name in (name for name in CHECKS if name in methods):
                opinions += _columns(place, site(), spheres) if name == "columns" else ON_THE_SECTION[name](place)
            if "bounds" in methods and len(methods) < len(CHECKS) and opinions[-1].method != "upper_bound":
                opinions.append(Opinion("upper_bound", math.nan, (caveats.NO_JOINT,)))
            _store(tables, place, opinions)
            messages |= by_text(note for opinion in opinions for note in opinion.notes)
        results = replace(results, tables=tables, messages=messages)
        if folder and path:
            folder.rewrite(results, path)
    return results, [place.slide["slide"] for place in places]


def _site(results: Results) -> Site | None:
    try:
        return reopen_site(results)
    except InputError:
        return None


def _columns(place: Place, site: Site | None, spheres: bool) -> Iterator[Opinion]:
    if site:
        return by_columns(place, site, spheres)
    return (Opinion(method, math.nan, (caveats.STALE,)) for method in ("bishop_3d", "janbu_3d"))


def _store(tables: dict[str, Table], place: Place, opinions: list[Opinion]) -> None:
    """Add a place's opinions to the tables, in place of earlier ones on the same slide by the same methods."""
    slide = place.slide
    differences = [opinion.n / slide["n"] - 1 for opinion in opinions]
    parts: dict[str, list[Table]] = {name: [] for name in TABLES}
    parts["opinions"].append(
        from_records(
            {key: slide[key] for key in ("slide", "section", "scale", "scenario")}
            | {"sector": place.sector or slide["sector"], "method": opinion.method, "n": float(opinion.n)}
            | {"required": slide["required"], "difference": difference}
            | {"disagrees": abs(difference) > caveats.TOLERANCE and opinion.method not in caveats.NOT_COMPARED}
            | {key: getattr(opinion, key) for key in ("volume", "width", "direction", "limit_height")}
            | {"notes": "\n".join(opinion.notes)}
            for opinion, difference in zip(opinions, differences, strict=True)
        )
    )
    for opinion in opinions:
        for name, table in opinion.drawings.items():
            count = len(next(iter(table.values())))
            parts[name].append(
                {"slide": np.full(count, slide["slide"]), "method": np.full(count, opinion.method)} | table
            )
    for name, own in parts.items():
        if name in tables:
            old = tables[name]
            is_new = (old["slide"] == slide["slide"]) & np.isin(old["method"], [each.method for each in opinions])
            own.append(take(old, ~is_new))
        if own:
            joined = {key: np.concatenate([part[key] for part in own]) for key in own[0]}
            tables[name] = take(joined, joined["slide"].argsort(kind="stable"))
