"""How the probability of failure is shown."""

from pit3d.analysis.display import AMBER, BLUE, ORANGE, RED, YELLOW, Display, Field, by_breaks
from pit3d.io.table import Record
from pit3d.runtime.numbers import figure

UNITS = {"friction_angle": "degree"} | dict.fromkeys(
    (
        "probability",
        "probability_low",
        "probability_high",
        "probability_allowed",
        "n_mean",
        "n_deviation",
        "reliability_index",
        "influence",
    ),
    "1",
)
FIELDS = {
    "probability": Field(
        "probability of failure",
        ((BLUE, "0 – 1%"), (YELLOW, "1 – 5%"), (AMBER, "5 – 10%"), (ORANGE, "10 – 25%"), (RED, "25 – 100%")),
        by_breaks(0.01, 0.05, 0.1, 0.25),
    ),
}


def _sector_columns(sector: Record) -> dict[str, str]:
    return {"P, %": figure(100 * sector["probability"], 1)} if "probability" in sector else {}


DISPLAY = Display(UNITS, FIELDS, _sector_columns)
