"""What a run comes to: whether it passes, and its weakest places in order."""

from typing import Any

import numpy as np

from pit3d.io.table import Table, records
from pit3d.results.store import ENOUGH_COVERAGE, Results
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.messages import Message

UNSOLVED_STATUS = 3
UPLIFT = "uplift"  # the method and the mechanism of ground that lifts, as they are stored


def slide_ranks(table: Table) -> Floats:
    """Margins, with an unsolved row after every weak one and before every safe one."""
    return np.nan_to_num(table["margin"], nan=1 - 1e-9)


def ranking(rows: Table) -> Ints:
    """Rows from the worst: weak, unsolved, chips that are weak, those that pass, and chips that pass."""
    ranks = slide_ranks(rows)
    return np.lexsort((ranks, _are_chips(rows), ranks >= 1))


def _are_chips(rows: Table) -> np.ndarray:
    """The rows of an earlier release have none."""
    return rows.get("chip", np.zeros(len(rows["margin"]), bool))


def failing_overall(results: Results) -> int:
    """The number of sections on which the whole wall is weak."""
    rows = results.tables["rows"]
    is_whole = (rows["scale"] == "overall") & ~_are_chips(rows) & (rows["method"] != UPLIFT)
    return int(np.count_nonzero(is_whole & (rows["status"] == "weak")))


def sectors_of(results: Results) -> list[dict[str, Any]]:
    """The sectors as records. Those of an earlier release are given the columns that they lack."""
    sectors, slides = records(results.tables["sectors"]), results.tables["slides"]
    for sector in sectors:
        for scale in ("bench", "interramp", "overall") if "chip" not in sector else ():
            own = (slides["sector"] == sector["sector"]) & (slides["scale"] == scale) & (slides["status"] == "weak")
            sector[f"n_{scale}"] = float(np.fmin.reduce(np.r_[slides["n"][own], np.nan]))
            sector[f"weak_{scale}"] = len(np.unique(slides["section"][own]))
    return [{"chip": False, "curved_limit": np.nan} | sector for sector in sectors]


def headline(results: Results) -> Message:
    """How many sections are weak, and whether any or a part of the wall is unsolved."""
    rows = results.tables["rows"]
    weak, unsolved = (len(set(rows["section"][rows["status"] == status])) for status in ("weak", "unsolved"))
    count = rows["section"].max()
    if weak:
        sections = Message("{weak} of {count} sections are weak", weak=weak, count=count)
    else:
        sections = Message("None of {count} sections is weak", count=count)
    if unsolved:
        return Message("{sections}, {unsolved} unsolved", sections=sections, unsolved=unsolved)
    if (results.cells["status"] == UNSOLVED_STATUS).any() or results.coverage < ENOUGH_COVERAGE:
        return Message("{sections}, but part of the wall has no factor", sections=sections)
    return sections


def all_clear(results: Results) -> bool:
    """Whether nothing is weak or unsolved and, unless the user drew the only sections, no wall was missed."""
    covered = results.coverage >= ENOUGH_COVERAGE or results.settings["sections"]["layout"] == "lines"
    return (
        covered
        and (results.tables["rows"]["status"] == "ok").all().item()
        and UNSOLVED_STATUS not in results.cells["status"]
    )


def weakest_places(results: Results, most: int) -> Ints:
    """The rows of least margin, one for each place: a section near a worse one is left out."""
    rows = results.tables["rows"]
    points = np.column_stack([(rows[f"toe_{axis}"] + rows[f"crest_{axis}"]) / 2 for axis in "xy"])
    order = ranking(rows)
    spacing = results.settings["sections"]["spacing"]
    places: list[int] = []
    for rank, i in enumerate(order.tolist()):
        away = np.where(rows["kind"] == rows["kind"][i], np.hypot(*(points - points[i]).T), np.inf)
        if (away[order[:rank]] > 2.5 * spacing).all() and (away[places] > rows["height"][places]).all():
            places.append(i)
        if len(places) == most:
            break
    return np.array(places)
