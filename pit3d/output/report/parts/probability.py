"""The report's part on probability and back-analysis."""

import numpy as np

from pit3d.io.table import Record, Table, record, records, where
from pit3d.output.report.language import Translator
from pit3d.output.view.figures import inline_png
from pit3d.results.store import Results

MOST_SECTIONS, MOST_PLOTS = 5, 4


def context(results: Results, words: Translator) -> Record:
    tables = results.tables
    found = _sampling(tables, words) if "sensitivity" in tables else {"places": []}
    return found | {"fits": _back_analyses(tables, words) if "back_analysis" in tables else []}


def _sampling(tables: dict[str, Table], words: Translator) -> Record:
    """Every sector, and the likeliest sections that are in none."""
    from pit3d.output.view.probability import sensitivity_figure

    slides = tables["slides"]
    named = [(f"{s['sector']}. {words.place(s['name'])}", s["likeliest_slide"]) for s in records(tables["sectors"])]
    free = tables["sections"]["likeliest_slide"] - 1
    free = free[(slides["sector"][free] == 0) & np.isfinite(slides["probability"][free])]
    free = free[np.lexsort((slides["reliability_index"][free], -slides["probability"][free]))[:MOST_SECTIONS]]
    named += [(words("Section {}", slides["section"][i]), i + 1) for i in free.tolist()]
    places: list[Record] = [record(slides, slide - 1) | {"name": name} for name, slide in named]
    likeliest = sorted(places, key=lambda place: -np.nan_to_num(place["probability"]))[:MOST_PLOTS]
    figures = (sensitivity_figure(tables, place["slide"], place["name"], words) for place in likeliest)
    return {"places": places, "plots": [inline_png(figure) for figure in figures if figure]}


def _back_analyses(tables: dict[str, Table], words: Translator) -> list[Record]:
    from pit3d.output.view.probability import curves_figure

    fits = records(tables["back_analysis"])
    for fit in fits:
        fit["failures"] = records(where(tables["failures"], analysis=fit["analysis"]))
        points = (where(tables["strength_curves"], analysis=f["analysis"], number=f["number"]) for f in fit["failures"])
        curves = [(str(own["failure"][0]), np.column_stack([own["friction_angle"], own["cohesion"]])) for own in points]
        fit["plot"] = inline_png(curves_figure(curves, fit["material"], fit["cohesion"], fit["friction_angle"], words))
    return fits
