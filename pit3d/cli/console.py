"""What the commands print while they work, and when they are done."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table as Grid

from pit3d.analysis.extensions import displays
from pit3d.io.table import Record, records, where
from pit3d.planning.cross_checks.messages import findings
from pit3d.results.summary import failing_overall, headline, sectors_of, weakest_places
from pit3d.runtime.numbers import figure, floored, percent

if TYPE_CHECKING:
    from pit3d.io.mesh import Mesh
    from pit3d.results.store import Results

PLACES = 8
LEVELS = (("slide_bottom", "slide_top"), ("toe_z", "crest_z"))  # of a row that is solved, and of one that is not


def announce_compilation() -> AbstractContextManager[None]:
    from pit3d.runtime.compiled import on_first_compile

    message = "Compiling pit3d's kernels for this machine. That takes a minute or so, and is done only once."
    return on_first_compile(lambda: print(message, file=sys.stderr, flush=True))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; in a log, a line for each stage."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("")

        def report(stage: str, done: int, total: int) -> None:
            bar.update(task, description=stage, completed=done, total=total + 1e-9)  # never finished: the clock runs on
            if done == 0 and not console.is_terminal:
                console.print(stage + (f" ({total})" if total > 1 else ""))

        yield report


def describe_mesh(name: str, mesh: "Mesh") -> str:
    from pit3d.io.meshing.parts import listed

    shape = "a closed solid" if mesh.is_closed else "an open surface"
    origin = f", made from {mesh.made_from}" * (mesh.made_from != "faces")
    lines = [f"{name}: {shape} of {len(mesh.triangles):,} triangles and {len(mesh.vertices):,} vertices{origin}"]
    lines += [f"{axis} from {a:.2f} to {b:.2f} ({b - a:.2f} m)" for axis, a, b in zip("xyz", *mesh.bounds, strict=True)]
    lines += [f"layers: {listed(mesh.contents)}"] * (len(mesh.contents) > 1)
    return "\n  ".join(lines + [f"mended or allowed for: {mesh.repaired}"] * bool(mesh.repairs))


def print_summary(results: "Results") -> None:
    console = _console()
    console.print("Assumed:", style="bold")
    for assumption in results.assumptions:
        console.print(f"  {assumption}", soft_wrap=True)
    for warning in results.warnings:
        console.print(f"Warning: {warning}", style="yellow", soft_wrap=True)
    outlines = results.tables["outlines"]
    for name, scenario, n, weighted in zip(
        *(outlines.get(key, ()) for key in ("name", "scenario", "n", "n_avg_w")), strict=True
    ):
        console.print(f"Outline {name} ({scenario}): least n {floored(n)}, n_avg_w {floored(weighted)}")

    console.print(f"\n{headline(results)}; {percent(results.coverage)} of the wall has a factor.", style="bold")
    if count := failing_overall(results):
        console.print(f"Sections that fail overall: {count}.", style="bold")
    several = len(results.tables["scenarios"]["scenario"]) > 1
    rows = records(results.tables["rows"])
    print_table(
        "The weakest places:",
        [
            {
                "sect.": row["section"],
                **{name: row[name] for name in ("kind", "scale")},
                "azim.": f"{round(row['azimuth']) % 360:03}",
                "levels": " to ".join(f"{row[end]:.0f}" for end in LEVELS[row["status"] == "unsolved"]),
                **{name: floored(row[name]) for name in ("n", "n_curved", "n_avg_w", "n_3d") if name in row},
                "needs": floored(row["required"]),
                "status": row["status"] + " chip" * row.get("chip", False),
                **{name: row[name] for name in ["mechanism"] + ["scenario"] * several},
            }
            for row in (rows[i] for i in weakest_places(results, PLACES))
        ],
    )
    sectors = sectors_of(results)
    shown = [s for i, s in enumerate(sectors) if i < PLACES or (s["weak_overall"] and not s["chip"])]
    print_table(
        "Sectors, worst first" + f" ({len(shown)} of {len(sectors)})" * (len(sectors) > len(shown)) + ":",
        [
            {
                "no.": sector["sector"],
                "name": sector["name"],
                "status": sector["status"] + " chip" * sector["chip"],
                **{scale: _at_scale(sector, scale) for scale in ("bench", "interramp", "overall")},
                "at risk, t": figure(sector["tonnes"]),
                "setback, m": figure(sector["setback"]),
                "angle": figure(sector["angle"], 1),
                "limit": figure(sector["overall_limit"], 1),
                "step back, m": figure(sector["step_back"]),
                **{name: text for display in displays() for name, text in display.sector_columns(sector).items()},
            }
            for sector in shown
        ],
    )
    if sectors:
        console.print("Each scale has its least n, and in brackets the number of sections that are weak at it.")
    _print_bodies(results, several)


def _print_bodies(results: "Results", several: bool) -> None:
    bodies = records(results.tables.get("sliding_bodies", {}))
    print_table(
        "Bodies in three dimensions, worst first" + f" ({PLACES} of {len(bodies)})" * (len(bodies) > PLACES) + ":",
        [
            {
                "no.": body["body"],
                "sector": body["sector"] or "-",
                "scale": body["scale"],
                "n": floored(body["n"]),
                "needs": floored(body["required"]),
                "status": body["status"] + " chip" * body["chip"],
                "mechanism": body["mechanism"] + ", cracked" * (body["crack_depth"] > 0),
                "bounded by": body["structures"],
                "tonnes": figure(body["tonnes"]),
                "towards": figure(body["direction"]),
                **({"scenario": body["scenario"]} if several else {}),
            }
            for body in bodies[:PLACES]
        ],
    )


def _at_scale(sector: Record, scale: str) -> str:
    return floored(sector[f"n_{scale}"]) + f" ({sector[f'weak_{scale}']})" * bool(sector[f"weak_{scale}"])


def print_opinions(results: "Results", slides: Iterable[int]) -> None:
    for slide in slides:
        opinions = where(results.tables["opinions"], slide=slide)
        rows = records(opinions)
        first = rows[0]
        title = "section {section}, {scale}, scenario {scenario}; needs {required:.2f}:".format(**first)
        if first["sector"]:
            title = f"{first['sector']}. {results.tables['sectors']['name'][first['sector'] - 1]}, at {title}"
        print_table(
            title[0].upper() + title[1:],
            [
                {
                    "method": row["method"],
                    "n": floored(row["n"]),
                    "against n": f"{round(100 * row['difference']):+}%"
                    if row is not first and -1 < row["difference"] < 99
                    else "",
                    " ": "!" * row["disagrees"],
                    "volume, m3": figure(row["volume"]),
                    "limit height, m": figure(row["limit_height"]),
                }
                for row in rows
            ],
        )
        for row in rows:
            for note in row["notes"].splitlines():
                _console().print(f"{row['method']}: {note}", soft_wrap=True)
        for finding in findings(opinions):
            _console().print(finding, style="bold", soft_wrap=True)


def print_table(title: str, rows: list[Record]) -> None:
    """Print rows under a title, unless there are none. A row whose status or change is bad is red."""
    if not rows:
        return
    table = Grid(box=box.SIMPLE_HEAD, pad_edge=False, padding=0, show_edge=False)
    for heading in rows[0]:
        is_words = any(any(map(str.isalpha, str(row[heading]).replace(" to ", ""))) for row in rows)
        table.add_column(heading, justify="left" if is_words else "right", no_wrap=True)
    for row in rows:
        is_bad = row.get("status", row.get("change", "ok")) not in ("ok", "ok chip", "mended")
        table.add_row(*map(str, row.values()), style="bold red" if is_bad else None)
    console = _console()
    console.print(f"\n{title}", style="bold")
    console.print(table)


def _console() -> Console:
    return Console(highlight=False, markup=False, emoji=False, width=170)
