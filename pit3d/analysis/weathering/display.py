"""How weathering is shown."""

from pit3d.analysis.display import AMBER, BLUE, ORANGE, RED, YELLOW, Display, Field, by_breaks
from pit3d.io.table import Record
from pit3d.runtime.numbers import figure

UNITS = {
    **dict.fromkeys(("weak_year", "berm_full_year", "year", "years"), "year"),
    **dict.fromkeys(("scree", "berm_scree", "berm_capacity"), "m3/m"),
    **dict.fromkeys(("retreat", "weathered_depth"), "m"),
    "shallow_n": "1",
    "least_cost_angle": "degree",
}
FIELDS = {
    "weak_year": Field(
        "weak after",
        ((RED, "weak now"), (ORANGE, "0 – 3 years"), (AMBER, "3 – 10 years"), (YELLOW, "later"), (BLUE, "stands")),
        by_breaks(0.0, 3.0, 10.0, 1e9),
    ),
}


def _sector_columns(sector: Record) -> dict[str, str]:
    return {"weak in year": figure(sector["weak_year"], 1)} if "weak_year" in sector else {}


DISPLAY = Display(UNITS, FIELDS, _sector_columns)
