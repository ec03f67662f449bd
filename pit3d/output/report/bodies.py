"""What the report shows of the bodies in three dimensions."""

import math

import numpy as np

from pit3d.io.table import Record, records
from pit3d.output.view import sliding, style
from pit3d.results.store import Results

MOST_WEAK, MOST_OTHERS = 40, 5  # rows of the table


def context(results: Results) -> Record:
    """The weak bodies and the next few, and for each structure and scale the least weak slide that gave way."""
    rows = records(results.tables.get("sliding_bodies", {}))
    listed = [row for row in rows if row["status"] != "ok"][:MOST_WEAK]
    listed += [row for row in rows if row["status"] == "ok"][:MOST_OTHERS]
    factors, least = {row["body"]: row["n"] for row in rows}, dict[tuple[str, str], Record]()
    for row in sorted(records(results.tables.get("superseded_slides", {})), key=lambda own: own["n"] / own["required"]):
        if row["n"] < row["required"]:
            least.setdefault((row["structure"], row["scale"]), row | {"body_n": factors.get(row["body"], math.nan)})
    return {"bodies": listed, "more_bodies": len(rows) - len(listed), "superseded": list(least.values())}


def scene(results: Results, low: list[float]) -> Record:
    """The solids, their arrows and the traces for the 3D wall, about its corner `low`."""

    def axes(points: np.ndarray) -> dict[str, list[float | None]]:
        local = (points - low).round(1).T.tolist()
        return {name: [None if math.isnan(v) else v for v in values] for name, values in zip("xyz", local, strict=True)}

    gap, shown = np.full((1, 3), math.nan), sliding.shown_bodies(results.tables)
    lines = sliding.trace_lines(results.tables, style.plan_box(results))
    return {
        "solids": [axes(own.points) | dict(zip("ijk", own.triangles.T.tolist(), strict=True)) for own in shown],
        "arrows": [axes(own.arrow) for own in shown],
        "traces": axes(np.vstack([gap, *(part for line in lines for part in (line, gap))]) + np.array([0, 0, 1.0])),
        "colours": {"solid": sliding.SOLID, "trace": sliding.TRACE},
    }
