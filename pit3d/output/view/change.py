"""The new wall, coloured by what changed since the old one."""

from collections import Counter

import numpy as np

from pit3d.io.table import records
from pit3d.output.view import style
from pit3d.planning.compare import Comparison
from pit3d.results.store import Results
from pit3d.results.summary import UNSOLVED_STATUS
from pit3d.runtime.numbers import floored

NOTICEABLE = 0.03  # of the margin
CLASSES = (
    ("#a3170a", "newly weak"),
    ("#dc4614", "weak, and lower"),
    ("#fbb46a", "still weak"),
    ("#2259a6", "mended"),
    ("#f3eaa0", "passes, but lower"),
    ("#8ccbee", "passes, and higher"),
    ("#eef0f2", "passes as before"),
    ("#c5b3dc", "passes; no old factor"),
    *style.CLASSES[style.UNSOLVED :],
)


def summary(comparison: Comparison) -> str:
    counts = Counter(comparison.sectors["change"].tolist())
    return (
        "Sectors: " + ", ".join(f"{n} {change}" for change, n in counts.items())
        if counts
        else "No sector in either run"
    )


def by_change(results: Results, comparison: Comparison) -> style.Colouring:
    new, old = results.cells["margin"], comparison.old_margins
    weak, was_weak, lower = new < 1, old < 1, new < (1 - NOTICEABLE) * old
    tests = [
        results.cells["status"] == UNSOLVED_STATUS,
        np.isnan(new),
        weak & ~was_weak,
        weak & lower,
        weak,
        was_weak,
        np.isnan(old),
        lower & np.isfinite(old),
        new > (1 + NOTICEABLE) * old,
    ]
    classes = np.select(tests, [style.UNSOLVED, style.NOT_ANALYSED, 0, 1, 2, 3, 7, 4, 5], 6)
    labels = [
        style.Label(
            np.array([row[axis] for axis in "xyz"]),
            f"{row['new_sector']}. " * bool(row["new_sector"])
            + f"{row['name']}: {row['change']}\nn {floored(row['old_n'])} → {floored(row['new_n'])}",
            row["new_sector"],
        )
        for row in records(comparison.sectors)[: style.MOST_LABELS]
    ]
    rows = results.tables["rows"]
    target = labels[0].point if labels else style.labels(results)[0].point
    away = np.hypot(*((rows[f"toe_{a}"] + rows[f"crest_{a}"]) / 2 - target[k] for k, a in enumerate("xy")))
    return style.Colouring(
        style.palette(CLASSES)[classes],
        CLASSES,
        "since the old design",
        summary(comparison),
        style.small_print(results),
        labels,
        float(rows["azimuth"][away.argmin()]),
    )
