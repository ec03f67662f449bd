"""The report's table of what would mend each sector, and of how it would fare in an earthquake."""

import math

from pit3d.io.table import Record, records
from pit3d.output.report.language import Translator
from pit3d.results.store import Results

COLUMNS = (  # heading, name and decimals
    ("drawdown, m", "drawdown", 1),
    ("support, kN/m", "support_force", 0),
    ("ky", "ky", 3),
    ("moves, cm", "newmark", 1),
)


def context(results: Results, words: Translator) -> Record:
    sectors = records(results.tables["sectors"])

    def has(sector: Record, name: str) -> bool:
        return not math.isnan(sector.get(name, math.nan))

    return {
        "columns": [column for column in COLUMNS if any(has(sector, column[1]) for sector in sectors)],
        "sectors": [
            sector | {"name": words.place(sector["name"])}
            for sector in sectors
            if any(has(sector, name) for _, name, _ in COLUMNS)
        ],
    }
