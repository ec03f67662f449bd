"""report.html: one file, which needs no network."""

import base64
import gzip
import io
import json
from importlib import resources, util
from pathlib import Path

import jinja2
import numpy as np
import PIL.Image

from pit3d.io.table import Record, Table, record, records, run_of, take
from pit3d.output.report import bodies, cross_checks
from pit3d.output.report.drawings import SectionDrawings, plan_overlay, round_the_wall
from pit3d.output.report.language import Translator
from pit3d.output.report.mesh import wall_mesh
from pit3d.output.report.parts import parts as optional_parts
from pit3d.output.view import sliding, style
from pit3d.output.view.coarse import Shown, shown_ground
from pit3d.output.view.materials import describe
from pit3d.output.view.raster import plan_image
from pit3d.project.materials import Material
from pit3d.results.store import ENOUGH_COVERAGE, Results
from pit3d.results.summary import all_clear, failing_overall, sectors_of, slide_ranks, weakest_places
from pit3d.runtime.arrays import Ints
from pit3d.runtime.numbers import figure, floored, percent
from pit3d.site.index import PIT

MOST_DRAWN = 12  # sectors; the rest are in the table, and a click away


def write_report(
    path: Path, results: Results, language: str, image: Ints | None = None, ground: Shown | None = None
) -> None:
    """Write report.html.

    `image` and `ground` are the `plan_image` and the `shown_ground`, if those have been made already.
    """
    tables, words = results.tables, Translator(language, results.messages)
    colouring, drawings = style.by_factor(results, style.Choice()), SectionDrawings(results)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pit3d.output.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"_": words, "colours": style, "sliding": sliding, "records": records}
    environment.filters |= {"factor": floored, "number": _number, "percent": percent, "place": words.place}
    section = environment.get_template("section.html")

    def page(number: int, slide: int) -> str:
        rows = records(run_of(tables["rows"], "section", number))
        wall = record(tables["sections"], number - 1)
        return section.render(wall=wall, rows=rows, drawing=drawings.of(number), chosen=slide)

    sectors = sectors_of(results)
    for sector in sectors:
        sector["worst"] = record(tables["slides"], sector["slide"] - 1)
    every_row = records(tables["rows"])
    places = [every_row[i] for i in weakest_places(results, 3)]
    by_section = [every_row[i] for i in np.lexsort((-slide_ranks(tables["rows"]), tables["rows"]["section"]))]
    others = [style.by_factor(results, style.Choice(name)) for name in style.FIELDS if name in results.cells]
    mesh = wall_mesh(results, ground or shown_ground(results))
    data = {
        "mesh": mesh,
        "bodies": bodies.scene(results, mesh["low"]),
        "colours": [colour for colour, _ in style.CLASSES],
        "azimuth": colouring.azimuth,
        "labels": [[*label.point.tolist(), label.short] for label in colouring.labels if label.short],
        "slideSections": tables["slides"]["section"].tolist(),
        "worstSlides": list({row["section"]: row["slide"] for row in by_section}.values()),
        "sections": [page(number, 0) for number in tables["sections"]["section"].tolist()],
    }
    html = environment.get_template("report.html").render(
        language=language,
        results=results,
        title=results.settings["report"]["title"] or Path(tables["inputs"]["path"][0]).name,
        all_clear=all_clear(results),
        is_covered=results.coverage >= ENOUGH_COVERAGE,
        colouring=colouring,
        sectors=sectors,
        places=places,
        at_risk=np.nansum(tables["sectors"]["tonnes"]),
        reserves=[{"curved_limit": np.nan} | row for row in records(tables["reserves"])],
        failing_overall=failing_overall(results),
        outlines=records(tables["outlines"]),
        drawn=[(row, page(row["section"], row["slide"])) for row in (sectors or places[:1])[:MOST_DRAWN]],
        plan=plan_overlay(results, colouring),
        plan_image=_jpeg(plan_image(results, colouring.colours) if image is None else image),
        charts=round_the_wall(results),
        other_plans=[(other, _jpeg(plan_image(results, other.colours), 2)) for other in others],
        opinions=cross_checks.context(results, words),
        **bodies.context(results),
        danger_zones=_danger_zones(tables["sections"]),
        parts=optional_parts(results, words),
        has_sized_berms="berm_needed" in tables["sections"] and (tables["sections"]["zone"] == PIT).any(),
        inputs=[row | {"name": Path(row["path"]).name} for row in records(tables["inputs"])],
        materials=_materials(results),
        settings=json.dumps(results.project, ensure_ascii=False),
        data=base64.b64encode(gzip.compress(json.dumps(data).encode(), 2, mtime=0)).decode(),
        plotly=_plotly(),
        **{
            kind: (resources.files("pit3d.output.report") / f"report.{kind}").read_text("utf-8")
            for kind in ("js", "css")
        },
    )
    path.write_text(html, encoding="utf-8")


def _number(value: float, decimals: int = 0) -> str:
    return figure(value, decimals).replace(",", "\u202f")


def _danger_zones(sections: Table) -> list[tuple[int, float, float]]:
    """For each dump: its number, and the least and greatest width in m of the zone behind its crest."""
    dumps = take(sections, np.isfinite(sections["danger_zone"]))
    widths = {zone: dumps["danger_zone"][dumps["zone"] == zone] for zone in np.unique(dumps["zone"]).tolist()}
    return [(zone - PIT, own.min(), own.max()) for zone, own in widths.items()]


def _materials(results: Results) -> list[Record]:
    given = results.project["materials"].items()
    return [{"name": name, "strength": describe(Material.model_validate(values))} for name, values in given]


def _jpeg(image: Ints, reduction: int = 1) -> str:
    buffer = io.BytesIO()
    PIL.Image.fromarray(np.ascontiguousarray(image)).reduce(reduction).save(buffer, "jpeg", quality=88, subsampling=0)
    return base64.b64encode(buffer.getvalue()).decode()


def _plotly() -> str:
    """The script of plotly, read from its file. Importing the package would take longer than the rest of the report."""
    spec = util.find_spec("plotly")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
