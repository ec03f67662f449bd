"""How uplift and seepage faces are shown."""

from pit3d.analysis.display import AMBER, BLUE, ORANGE, PALE, RED, Display, Field, by_breaks

UNITS = {"uplift": "1", "seepage": "1", "cap": "m", "head": "m", "area": "m2"}
UPLIFT = ((RED, "under 1"), (ORANGE, "1 – 1.3"), (AMBER, "1.3 – 1.5"), (PALE, "1.5 – 2"), (BLUE, "over 2"))
FIELDS = {
    "uplift": Field("factor against uplift", UPLIFT, by_breaks(1.0, 1.3, 1.5, 2.0)),
    "seepage": Field("seepage faces", (("#e8dcc0", "dry"), ("#1b4f9c", "seeps")), by_breaks(0.5)),
}

DISPLAY = Display(UNITS, FIELDS, lambda _: {})
