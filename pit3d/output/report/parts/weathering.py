"""The report's part on weathering."""

import math

import numpy as np

from pit3d.io.table import Record, Table, record, records, run_of, take
from pit3d.output.report.drawings import Frame
from pit3d.output.report.language import Translator
from pit3d.results.store import Results

MOST_CURVES, MOST_SECTIONS = 4, 5
CHART = (1800, 380)  # pixels


def context(results: Results, words: Translator) -> Record:
    """The places and curves to show; empty if the run has no weathering."""
    tables = results.tables
    if "ageing" not in tables:
        return {}
    settings, slides = results.settings["weathering"], tables["slides"]
    drawn = take(slides, np.isin(slides["slide"], tables["ageing"]["slide"]) & ~np.isnan(slides["weak_year"]))
    drawn = take(drawn, np.lexsort((drawn["margin"], drawn["weak_year"])))
    places: list[Record] = [
        sector
        | {"name": f"{sector['sector']}. {words.place(sector['name'])}", "own": drawn["sector"] == sector["sector"]}
        for sector in records(tables["sectors"])
    ]
    places += [
        section | {"name": words("Section {}", section["section"]), "own": drawn["section"] == section["section"]}
        for section in _other_sections(tables, drawn)
    ]
    for place in places:
        place["first"] = record(drawn, int(place["own"].argmax())) if place["own"].any() else None
    with_curves = [place for place in places if place["first"]]
    return {
        "years": settings["years"],
        "shallow_required": settings["shallow_required"],
        "places": places,
        "charts": [
            _chart(tables["ageing"], place["first"], settings["years"]) | {"name": place["name"]}
            for place in sorted(with_curves, key=lambda place: place["first"]["weak_year"] == 0)[:MOST_CURVES]
        ],
    }


def _other_sections(tables: dict[str, Table], drawn: Table) -> list[Record]:
    """Of the pit's sections that are in no sector, those with the least margin, and the worst for berms and soil."""
    slides, sections = tables["slides"], tables["sections"]
    free = ~np.isin(sections["section"], slides["section"][slides["sector"] > 0]) & (sections["kind"] == "pit")
    numbers = [number for number in dict.fromkeys(drawn["section"].tolist()) if free[number - 1]]
    numbers = numbers[: 1 if len(tables["sectors"]["sector"]) else MOST_SECTIONS]
    for values in (np.where(free, sections[name], math.nan) for name in ("berm_full_year", "shallow_n")):
        numbers += [int(np.nanargmin(values)) + 1] if np.isfinite(values).any() else []
    rows = tables["rows"]
    worst = {number: run_of(rows, "section", number) for number in numbers}
    return [record(sections, k - 1) | {"slide": own["slide"][own["margin"].argmin()]} for k, own in worst.items()]


def _chart(ageing: Table, slide: Record, years: float) -> Record:
    curve = take(ageing, (ageing["slide"] == slide["slide"]) & np.isfinite(ageing["n"]))
    levels = np.r_[curve["n"], curve["required"]]
    room = 0.15 * max(np.ptp(levels), 0.5)
    box = np.array([(-0.01 * years, max(levels.min() - room, 0.0)), (1.01 * years, levels.max() + room)])
    frame, points = Frame(box, CHART / np.ptp(box, axis=0)), np.column_stack([curve["year"], curve["n"]])
    weak_year = slide["weak_year"]
    return frame.axes | {
        "slide": slide,
        "path": frame.path(points),
        "points": [
            row | {"x": x, "y": y, "is_weak": row["year"] > weak_year or row["n"] < row["required"]}
            for row, (x, y) in zip(records(curve), frame.pixels(points).round().tolist(), strict=True)
        ],
        "required": frame.path(np.column_stack([curve["year"], curve["required"]])),
        "required_y": round(frame.pixels((0, curve["required"][-1]))[0, 1]),
        "weak_x": round(frame.pixels((weak_year, 0))[0, 0]) if 0 < weak_year < math.inf else None,
    }
