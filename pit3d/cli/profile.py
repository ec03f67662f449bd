"""`pit3d profile`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pit3d.cli.arguments import ResultFile, result_path
from pit3d.runtime.errors import InputError, replacing, writing


def profile(
    file: ResultFile,
    sector: Annotated[str, typer.Option(help="A sector's number or name, or a side of the pit, such as NE.")] = "1",
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The folder for the table and the drawing. [default: OUT]")
    ] = None,
) -> None:
    """Find the steepest convex profile of a sector, and add it to the result file. It needs the run's input files."""
    import numpy as np

    from pit3d.cli.console import announce_compilation, print_table
    from pit3d.io.csv_table import write_csv
    from pit3d.io.table import records, take
    from pit3d.output.folder import RunFolder
    from pit3d.output.view.section_drawing import draw_profile
    from pit3d.planning.convex import convex_profile, governing_section
    from pit3d.planning.reopen import reopen_section, reopen_site
    from pit3d.results.store import read_results, write_results
    from pit3d.results.tables import UNITS
    from pit3d.runtime.numbers import floored

    results, file = read_results(file), result_path(file)
    written = file.stat().st_mtime_ns
    wall = governing_section(results, sector)
    number = wall["section"]
    with announce_compilation():
        site = reopen_site(results)
        elements = convex_profile(site, reopen_section(site, wall), results, number)

    paths = [(out or file.parent) / f"profile_{number}.{ending}" for ending in ("csv", "png")]
    with replacing(*paths) as staging:
        write_csv(staging / paths[0].name, elements)
        draw_profile(results, wall, elements, staging / paths[1].name)
    stored = results.tables.get("convex_profiles", elements)
    others = take(stored, stored["section"] != number)
    table = {name: np.r_[others[name], values] for name, values in elements.items()}
    with RunFolder(file.parent), writing(file) as draft:
        if file.stat().st_mtime_ns != written:
            raise InputError(f"{file} was replaced by a new run meanwhile. Ask for the profile again.")
        write_results(draft, replace(results, tables=results.tables | {"convex_profiles": table}), UNITS)

    rows = [
        {
            "levels": f"{row['z_min']:.0f} to {row['z_max']:.0f}",
            "angle": f"{row['angle']:.1f}",
            "top, m from the toe": f"{row['distance']:.1f}",
            "angle from the toe": f"{row['overall_angle']:.1f}",
            "n / required so far": floored(row["margin"]),
        }
        for row in records(elements)
    ]
    print_table(f"Section {number}, which has the flattest limit there, from the floor up:", rows)
    distances, straight = np.r_[0, elements["distance"]], wall["height"] / np.tan(np.radians(wall["overall_limit"]))
    saved = wall["height"] * straight / 2 - (distances[:-1] + distances[1:]) / 2 @ (
        elements["z_max"] - elements["z_min"]
    )
    print(
        f"\nIt digs {abs(saved):,.0f} m³ {'less' if saved > -0.5 else 'more'} per metre of wall than a straight one at "
        f"the limit of {wall['overall_limit']:.1f}°. "
        "Ramps must fit within these angles. Run the design that you draw."
    )
    if elements["angle"].max() >= wall.get("body_limit", np.inf) - 0.05:
        print("A body in three dimensions caps these angles. The margins above are the section's own.")
    print(f"Wrote {paths[0]} and {paths[1]}.")
