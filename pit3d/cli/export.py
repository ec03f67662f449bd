"""`pit3d export`."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pit3d.cli.arguments import ResultFile, numbers, result_path
from pit3d.runtime.errors import InputError, writing

if TYPE_CHECKING:
    from pit3d.results.store import Results

OPTIONS = {  # that each format takes
    "slopes": ("azimuths", "levels"),
    "rosette": ("azimuths", "levels"),
    "mineflow": ("azimuths", "grid", "block_size"),
    "blocks": ("blocks", "centres"),
    "dxf": (),
    "bodies": ("bodies",),
    "geojson": ("crs",),
    "xlsx": ("azimuths", "levels"),
    "vtp": (),
    "report": ("language",),
    "case": ("section", "scale", "scenario"),
    "stereonet": ("sector", "section"),
    "sensitivity": ("sector", "section"),
}
BLOCK_SIZE = "10,10,10"

Text = str | None


def export(
    file: ResultFile,
    file_format: Annotated[str, typer.Option("--format", help=f"{', '.join(OPTIONS)}.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write.")],
    azimuths: Annotated[int | None, typer.Option(min=1, max=360, help="How many. [default: 36]")] = None,
    levels: Annotated[Text, typer.Option(metavar="Z,Z,...", help="Give bench designs apart between these.")] = None,
    grid: Annotated[Text, typer.Option(metavar="NX,NY,NZ", help="mineflow: the model's counts of blocks.")] = None,
    block_size: Annotated[Text, typer.Option(metavar="DX,DY,DZ", help=f"mineflow. [default: {BLOCK_SIZE}]")] = None,
    blocks: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="blocks. [default: the project's]")] = None,
    centres: Annotated[Text, typer.Option(metavar="X,Y,Z", help="blocks: their columns, if oddly named.")] = None,
    bodies: Annotated[
        Text, typer.Option(metavar="N,N,...", help="bodies: weak, all, or these. [default: weak]")
    ] = None,
    crs: Annotated[Text, typer.Option(metavar="EPSG:N", help="geojson: the project's coordinates.")] = None,
    language: Annotated[Text, typer.Option(help="report: en or ru.")] = None,
    section: Annotated[Text, typer.Option(metavar="ID", help="case and plots: the section's number or name.")] = None,
    sector: Annotated[int | None, typer.Option(min=1, help="stereonet, sensitivity. [default: 1]")] = None,
    scale: Annotated[Text, typer.Option(help="case: bench, interramp or overall. [default: the worst]")] = None,
    scenario: Annotated[Text, typer.Option(help="case. [default: the worst]")] = None,
) -> None:
    """Write a run's angles, sectors, bodies or sections for another program."""
    given = {
        key: value
        for key, value in locals().items()
        if value is not None and any(key in keys for keys in OPTIONS.values())
    }
    if file_format not in OPTIONS:
        raise InputError(f"--format {file_format}: choose one of {', '.join(OPTIONS)}.")
    for key in given.keys() - OPTIONS[file_format]:
        takers = ", ".join(name for name, keys in OPTIONS.items() if key in keys)
        raise InputError(f"--{key.replace('_', '-')} does not go with --format {file_format}, only with {takers}.")

    from pit3d.results.store import read_results

    results = read_results(file)
    for source in (result_path(file), *map(Path, results.tables["inputs"]["path"]), *filter(None, [blocks])):
        if out.exists() and source.exists() and out.samefile(source):
            raise InputError(f"-o {out} would overwrite the result file or an input. Give another name.")
    with writing(out) as draft:
        advice = _write(file_format, draft, results, given)
    print(f"Wrote {out}. {advice.replace('{out}', str(out))}".strip())


def _write(file_format: str, path: Path, results: "Results", given: dict[str, Any]) -> str:
    """Write the file in a format, and return what the user should know about it."""
    match file_format:
        case "slopes" | "rosette" | "mineflow" | "xlsx":
            return _write_angles(file_format, path, results, given)
        case "blocks":
            return _write_blocks(path, results, given)
        case "case":
            return _write_case(path, results, given)
        case "stereonet" | "sensitivity":
            _write_plot(path, results, file_format, given)
        case "dxf" | "geojson":
            from pit3d.output.export.lines import write_dxf, write_geojson

            write_dxf(path, results) if file_format == "dxf" else write_geojson(path, results, given.get("crs"))
        case "bodies":
            from pit3d.output.export.bodies import write_bodies

            count = write_bodies(path, results, given.get("bodies", "weak"))
            return f"It has {count} closed mesh(es), named by their numbers in bodies.csv. They may overlap."
        case "vtp":
            from pit3d.output.export.mesh import write_vtp

            write_vtp(path, results)
        case "report":
            from pit3d.output.report import write_report

            write_report(path, results, given.get("language", results.settings["report"]["language"]))
    return ""


def _write_angles(file_format: str, path: Path, results: "Results", given: dict[str, Any]) -> str:
    from pit3d.io.csv_table import write_csv
    from pit3d.output.export import slopes
    from pit3d.output.view.style import walls_box

    count, levels = given.get("azimuths", slopes.AZIMUTHS), numbers("--levels", given.get("levels")) or []
    low, high = walls_box(results)
    if outside := [level for level in levels if not low[2] < level < high[2]]:
        raise InputError(f"--levels {outside[0]:g} is not on the walls, which run from {low[2]:.0f} to {high[2]:.0f}.")
    if file_format == "xlsx":
        from pit3d.output.export.workbook import write_workbook

        has_limits = len(results.tables["stacks"]["section"])
        write_workbook(path, results, slopes.slope_table(results, count, levels) if has_limits else None)
        return ""
    table, advice = slopes.slope_table(results, count, levels), _advice(results)
    if file_format != "mineflow":
        write_csv(path, table if file_format == "slopes" else slopes.rosette_table(results, table))
        return advice
    sizes = _three("--block-size", given.get("block_size", BLOCK_SIZE))
    counts = [float(math.ceil(length / size)) for length, size in zip(high - low, sizes, strict=True)]
    counts = _three("--grid", given["grid"]) if "grid" in given else counts
    if not all(value.is_integer() for value in counts):
        raise InputError(f"--grid {given['grid']}: give whole numbers.")
    slopes.write_mineflow(path, table, counts, sizes)
    if not {"grid", "block_size"} <= given.keys():
        advice += "\nWarning: its first two lines must be your block model's. Give both --grid and --block-size."
    return advice


def _three(flag: str, text: str) -> list[float]:
    values = numbers(flag, text) or []
    if len(values) != 3 or min(values) <= 0:
        raise InputError(f"{flag} {text}: give three numbers above 0.")
    return values


def _advice(results: "Results") -> str:
    import numpy as np

    from pit3d.output.export.slopes import CONVENTION

    sections, heights = results.tables["sections"], results.tables["stacks"]["bench_height"]
    heights = heights[np.isfinite(results.tables["stacks"]["berm_width"]) & (heights > 0)]
    benches = f"Face angles and berms are for benches {' or '.join(f'{h:g}' for h in np.unique(heights))} m high.\n"
    seams = "\nWarning: where a seam or fault comes out depends on the new benches, so their faces are not assured."
    return (
        f"Azimuth is from {CONVENTION}.\n{benches * bool(len(heights))}"
        f"The angles hold for walls no higher than these, in the same ground, down to "
        f"level {sections['toe_z'].min():.0f}. Run the design that you make from them."
        + seams * bool(results.tables["materials"]["plane"].any())
        + "".join(f"\nWarning: {warning}" for warning in results.warnings)
    )


def _write_blocks(path: Path, results: "Results", given: dict[str, Any]) -> str:
    from pit3d.output.export.block_model import write_blocks

    own = {} if "blocks" in given else results.settings["geology"]["blocks"]
    if own is None:
        raise InputError("--format blocks needs --blocks FILE.csv, since the project has no block model.")
    centres = given["centres"].split(",") if "centres" in given else own.get("centres")
    if centres and len(centres) != 3:
        raise InputError(f"--centres {given['centres']}: give the names of three columns.")
    write_blocks(path, results, given.get("blocks") or Path(own["file"]), centres)
    return _advice(results)


def _write_case(path: Path, results: "Results", given: dict[str, Any]) -> str:
    from pit3d.results.case import section_case

    if "section" not in given:
        raise InputError("--format case needs --section, with a number from sections.csv.")
    case = section_case(results, given["section"], given.get("scale"), given.get("scenario"))
    path.write_text(json.dumps(case, ensure_ascii=False), encoding="utf-8")
    check = case["checks"][0]
    command = f"pit3d section {{out}} --method {check['method']} --search {check['surface']['search']}"
    blocks = results.tables["slides"]["shape"] == "block"
    warning = (
        "\nWarning: a case holds slides alone. See sections.csv for wedges and other rigid blocks."
        * blocks.any().item()
    )
    return f"It is {case['id']}, of n = {check['expected']:.3f}. To solve it again: {command}{warning}"


def _write_plot(path: Path, results: "Results", kind: str, given: dict[str, Any]) -> None:
    from pit3d.io.table import record
    from pit3d.output.view.figures import FORMATS
    from pit3d.output.view.probability import sensitivity_figure
    from pit3d.output.view.stereonet import sector_stereonet
    from pit3d.results.case import worst_slide

    tables, number = results.tables, given.get("sector", 1)
    if len(given) > 1 or path.suffix.lower() not in FORMATS:
        raise InputError(f"A {kind} plot needs one of --sector and --section, and a name in {', '.join(FORMATS)}.")
    if kind == "sensitivity" and kind not in tables:
        raise InputError("The run has no samples. Add [probability] to its project, and run it again.")
    if "section" in given:
        slide, title = worst_slide(results, given["section"], None, None), f"Section {given['section']}"
        place = record(tables["sections"], slide["section"] - 1)
    elif number > (count := len(tables["sectors"]["sector"])):
        raise InputError(f"--sector {number}: the run has {count}. Choose another, or give --section.")
    else:
        place = record(tables["sectors"], number - 1)
        slide, title = record(tables["slides"], place["slide"] - 1), f"{number}. {place['name']}"
    if kind == "stereonet":
        figure, lack = sector_stereonet(results, slide, title), "has no bench in a material with joints"
    else:
        figure, lack = (
            sensitivity_figure(tables, place["likeliest_slide"], title),
            "has no sampled slide that an input changes",
        )
    if figure is None:
        raise InputError(f"{title} {lack}, so it has no {kind} plot.")
    figure.savefig(path)
