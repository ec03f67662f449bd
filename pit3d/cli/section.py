"""`pit3d section`."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pit3d.cli.arguments import numbers


def section(
    case: Annotated[Path, typer.Argument(metavar="CASE.json", help="A section case.")],
    method: Annotated[str, typer.Option(help="A method of slices, fe_ssr or variational.")] = "spencer",
    search: Annotated[
        str | None, typer.Option(help="noncircular, circular, or fisenko for that construction alone.")
    ] = None,
    circle: Annotated[str | None, typer.Option(metavar="XC,ZC,R", help="Solve this circle.")] = None,
    polyline: Annotated[str | None, typer.Option(metavar="X,Z,X,Z,...", help="Solve this surface.")] = None,
    elements: Annotated[int | None, typer.Option(help="fe_ssr: about how many. [default: 1000]")] = None,
    radius: Annotated[float | None, typer.Option(help="fe_ssr: of the toe, for a round pit.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the section; .svg and .pdf too.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Solve one 2D section."""
    from pit3d.analysis.case import solved_section
    from pit3d.cli.console import announce_compilation
    from pit3d.output.view.figures import check_picture, save_figure

    check_picture(plot)
    given = numbers("--polyline", polyline)
    points = None if given is None else [given[i : i + 2] for i in range(0, len(given), 2)]
    with announce_compilation():
        result, mesh = solved_section(case, method, search, numbers("--circle", circle), points, elements, radius)
    if plot and mesh and len(mesh[0].triangles):
        from pit3d.output.view.elements import reduction_figure

        save_figure(
            reduction_figure(mesh[0], f"n = {result.n:.3f} by fe_ssr" if result.n > 0 else "unsolved", mesh[1]), plot
        )
    elif plot:
        from pit3d.output.view.section_drawing import draw_section
        from pit3d.project.case import read_case
        from pit3d.sections.case_model import settled

        draw_section(settled(read_case(case)), result, plot)
    if as_json:
        from pit3d.io.table import json_ready

        print(json.dumps(json_ready(asdict(result))))
        return
    print(f"n = {result.n:.3f} by {result.method}" if result.status == "solved" else "unsolved")
    if not math.isnan(result.bearing_n):
        print(f"bearing under a load: n = {result.bearing_n:.3f}")
    if result.surface:
        (x0, z0), (x1, z1) = result.surface[0], result.surface[-1]
        crack = f", then a crack {result.crack_depth:.2f} m deep" if result.crack_depth else ""
        print(f"{result.shape} from ({x0:.2f}, {z0:.2f}) to ({x1:.2f}, {z1:.2f}){crack}")
        if result.circle:
            print("centre ({:.2f}, {:.2f}), radius {:.2f} m".format(*result.circle))
        print(f"mechanism: {result.mechanism}" + (f", along {result.follows}" if result.follows else ""))
        print(f"prism {result.prism_width:.1f} m wide behind the crest, {result.prism_weight:,.0f} kN/m")
    if not math.isnan(result.limit_height):
        print(
            f"limit height {result.limit_height:.1f} m" if result.limit_height < math.inf else "no limit to its height"
        )
    if not math.isnan(result.critical_kh):
        print(f"critical kh {result.critical_kh:.3f}")
    for warning in result.warnings:
        print(f"Warning: {warning}")
