"""How the remedies are shown."""

import math

from pit3d.analysis.display import Display
from pit3d.io.table import Record
from pit3d.runtime.numbers import figure

UNITS = {"drawdown": "m", "support_force": "kN/m", "anchor_force": "kN"}


def _sector_columns(sector: Record) -> dict[str, str]:
    if "drawdown" not in sector:
        return {}
    return {"drawdown, m": "no use" if math.isinf(sector["drawdown"]) else figure(sector["drawdown"], 1)}


DISPLAY = Display(UNITS, {}, _sector_columns)
