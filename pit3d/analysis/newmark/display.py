"""How displacements are shown."""

import math

from pit3d.analysis.display import AMBER, BLUE, ORANGE, PALE, RED, Display, Field, by_breaks
from pit3d.io.table import Record
from pit3d.runtime.numbers import figure

CLASSES = ((BLUE, "under 1 cm"), (PALE, "1 – 5 cm"), (AMBER, "5 – 15 cm"), (ORANGE, "15 – 100 cm"), (RED, "over 1 m"))
FIELDS = {"newmark": Field("moves in the earthquake", CLASSES, by_breaks(1.0, 5.0, 15.0, 100.0))}


def _sector_columns(sector: Record) -> dict[str, str]:
    columns = {"ky": figure(sector["ky"], 3)} if "ky" in sector else {}
    if "newmark" in sector:
        columns["moves, cm"] = "fails" if math.isinf(sector["newmark"]) else figure(sector["newmark"], 1)
    return columns


DISPLAY = Display({"ky": "1", "newmark": "cm"}, FIELDS, _sector_columns)
