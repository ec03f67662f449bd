"""How joints and berms are shown."""

import numpy as np

from pit3d.analysis.display import AMBER, BLUE, ORANGE, PALE, RED, YELLOW, Display, Field, by_breaks
from pit3d.io.table import Record
from pit3d.runtime.numbers import figure

UNITS = dict.fromkeys(("dip", "dip_direction", "scatter", "friction_angle"), "degree") | dict.fromkeys(
    "berm_needed berm_deterministic berm_probabilistic break_back spill".split(), "m"
)
FIELDS = {
    "kinematics": Field(
        "joints allow",
        ((BLUE, "nothing"), (AMBER, "plane sliding"), (YELLOW, "wedges"), ("#8a2bb8", "toppling"), (RED, "several")),
        lambda bits: np.array([0, 1, 2, 4, 3, 4, 4, 4])[np.nan_to_num(bits).astype(int)],
    ),
    "failed_share": Field(
        "crest that falls",
        ((BLUE, "0 – 5%"), (YELLOW, "5 – 20%"), (AMBER, "20 – 30%"), (ORANGE, "30 – 40%"), (RED, "40 – 100%")),
        by_breaks(0.05, 0.2, 0.3, 0.4),
    ),
    "berm": Field(
        "berm below / needed",
        ((RED, "0 – 0.5"), (ORANGE, "0.5 – 0.75"), (AMBER, "0.75 – 1"), (PALE, "1 – 1.5"), (BLUE, "1.5 or more")),
        lambda ratios: np.digitize(ratios, (0.5, 0.75, 1.0, 1.5)),
    ),
}


def _sector_columns(sector: Record) -> dict[str, str]:
    if "berm_needed" not in sector:
        return {}
    return {"berm of needed, m": " of ".join(figure(sector[key], 1) for key in ("berm_width", "berm_needed"))}


DISPLAY = Display(UNITS, FIELDS, _sector_columns)
