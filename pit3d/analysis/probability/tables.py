"""The probability columns and tables of the result file."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.analysis.probability.chance import Chance
from pit3d.analysis.probability.slides import chance_of, samples_of
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Record, Table, from_records, records
from pit3d.runtime.arrays import Flags
from pit3d.site.model import Site

FIELDS = {
    "probability": "probability",
    "probability_low": "low",
    "probability_high": "high",
    "probability_allowed": "allowed",
    "n_mean": "mean",
    "n_deviation": "deviation",
    "reliability_index": "index",
}
SUMMARY = ("probability", "probability_low", "probability_high", "probability_allowed", "likeliest_slide")


def add_to(tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
    if (samples := samples_of(site)) is None:
        return
    slides, rows = tables["slides"], tables["rows"]
    chances = [chance_of(outcome) for analysis in analyses for outcome in analysis.outcomes]
    slides |= from_records(map(_columns, chances))
    groups = {
        "rows": (
            (slides["section"] == section) & (slides["scale"] == scale)
            for section, scale in zip(rows["section"], rows["scale"], strict=True)
        ),
        "sections": (slides["section"] == section for section in tables["sections"]["section"]),
        "sectors": (_within(slides, sector) for sector in records(tables["sectors"])),
    }
    for name, members in groups.items():
        tables[name] |= from_records((_likeliest(slides, own) for own in members), SUMMARY)
    shown = np.unique(np.concatenate([tables[name]["likeliest_slide"] for name in groups]).astype(int))
    tables["sensitivity"] = from_records(
        (
            {"slide": slide, "variable": variable.name, "influence": influence}
            for slide in shown.tolist()
            if (chance := chances[slide - 1])
            for variable, influence in zip(samples.scores, chance.influences, strict=True)
        ),
        ("slide", "variable", "influence"),
    )


def _within(slides: Table, sector: Record) -> Flags:
    """A sector's own slides, and those that pass at its levels."""
    middles = (slides["slide_bottom"] + slides["slide_top"]) / 2
    beside = np.isin(slides["section"], np.array(sector["sections"].split(), int)) & (slides["sector"] == 0)
    return (slides["sector"] == sector["sector"]) | (
        beside & (sector["z_min"] <= middles) & (middles <= sector["z_max"])
    )


def _columns(chance: Chance | None) -> Record:
    return {column: getattr(chance, name) if chance else math.nan for column, name in FIELDS.items()}


def _likeliest(slides: Table, members: Flags) -> Record:
    """The columns of the slide that fails most often, and of equals the least reliable.

    Beside an unsolved slide, no probability is claimed.
    """
    own = np.flatnonzero(members)
    first = own[np.lexsort((slides["reliability_index"][own], -slides["probability"][own]))[0]]
    is_known = (slides["status"][own] != "unsolved").all() or slides["status"][first] == "weak"
    found = {name: slides[name][first] if is_known else math.nan for name in SUMMARY[:-1]}
    return found | {"likeliest_slide": slides["slide"][first]}
