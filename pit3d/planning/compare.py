"""What changed between two runs. They are matched by position, since a design update renumbers its sections."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from pit3d.io.table import Record, Table, from_records, record, records, take, where
from pit3d.results.plan import NEIGHBOURS, SAME_WALL, Plan, turn
from pit3d.results.store import ENOUGH_COVERAGE, Results
from pit3d.results.summary import UPLIFT
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.errors import InputError

SAME_MARGIN, SAME_TONNES = 0.01, 0.1  # relative changes that count as none
MUCH_MORE = 0.5  # a flatter wall has a somewhat larger prism; a sector that grows by more has spread
CHANGES = ("newly weak", "worse", "unsolved", "not analysed", "better", "unchanged", "mended")
COLUMNS = (
    "change name old_sector new_sector scale old_n new_n required old_margin new_margin old_tonnes new_tonnes x y z"
).split()
LEVEL_FIRST = 4.0  # a wall that is stepped back keeps its levels, so a metre up counts as this many across


@dataclass(frozen=True)
class Comparison:
    sectors: Table  # a row for each sector of either run, the most alarming first
    old_margins: Floats  # for each cell of the new run: NaN where the old has no factor, infinite where it needed none
    inputs: list[str]  # what differs between the two projects


def compare(old: Results, new: Results) -> Comparison:
    sides = _Side(old, new), _Side(new, old)
    if not sides[1].matches.any():
        away = math.dist(*(side.plan.toes.mean(axis=0) for side in sides))
        raise InputError(
            f"The two runs have no wall in common; their middles are {away:,.0f} m apart. "
            "Give runs of one site, in the same coordinates."
        )
    links = sides[0].links(sides[1]) | {(a, b) for b, a in sides[1].links(sides[0])}
    rows = []
    seen = {
        number: new.coverage >= ENOUGH_COVERAGE or sides[0].share_matched(number) >= ENOUGH_COVERAGE
        for number in old.tables["sectors"]["sector"].tolist()
    }
    for sector in records(new.tables["sectors"]):
        before = [record(old.tables["sectors"], a - 1) for a, b in sorted(links) if b == sector["sector"]]
        row = _still_there(sector, before, sides[1].worst_opposite(sector, sides[0])) | {
            "new_n": sides[1].worst(sector)["n"]
        }
        partly_seen = row["change"] == "better" and not all(seen[old["sector"]] for old in before)
        rows.append(row | {"change": "not analysed"} if partly_seen else row)
    for sector in records(old.tables["sectors"]):
        if not any(a == sector["sector"] for a, _ in links):
            now = sides[0].worst_opposite(sector, sides[1])
            is_mended = (now is not None or sector["mechanism"] == UPLIFT) and seen[sector["sector"]]
            row = _row(
                "mended" if is_mended else "not analysed", sector, sides[0].worst(sector), now if is_mended else None
            )
            rows.append(
                row
                | {
                    "old_sector": str(sector["sector"]),
                    "old_tonnes": sector["tonnes"],
                    "new_tonnes": 0.0 if is_mended else math.nan,
                }
            )
    rows.sort(key=lambda row: CHANGES.index(row["change"]))
    return Comparison(from_records(rows, COLUMNS), _old_margins(old, new), _changed_inputs(old, new))


class _Side:
    """One run, and for each of its sections those of the other run that stand in its place."""

    def __init__(self, own: Results, other: Results) -> None:
        self.slides, self.plan, there = (
            own.tables["slides"],
            Plan(own.tables["sections"]),
            Plan(other.tables["sections"]),
        )
        self.outlines, a, b = own.tables["sectors"]["outline"], self.plan.sections, there.sections
        offsets = (there.toes + there.crests)[None] / 2 - (self.plan.toes + self.plan.crests)[:, None] / 2
        ux, uy = self.plan.directions.T[:, :, None]
        along, aside = (
            abs(offsets[..., 0] * ux + offsets[..., 1] * uy),
            abs(offsets[..., 0] * uy - offsets[..., 1] * ux),
        )
        shared = np.minimum(a["crest_z"][:, None], b["crest_z"]) - np.maximum(a["toe_z"][:, None], b["toe_z"])
        spacing, heights = max(self.plan.spacing, there.spacing), np.maximum(a["height"][:, None], b["height"])
        possible = (
            (a["kind"][:, None] == b["kind"])
            & (turn(a["azimuth"][:, None], b["azimuth"]) <= SAME_WALL)
            & (shared > 0)
            & (aside <= NEIGHBOURS * spacing + 0.3 * along)
            & (along <= 2 * heights + spacing)
        )
        costs = np.where(possible, aside + 0.2 * along + 2 * spacing * (1 - shared / heights), np.inf)
        self.matches = possible & (costs <= costs.min(axis=1, keepdims=True) + 1e-6)

    def worst(self, sector: Record) -> Record:
        return record(self.slides, sector["slide"] - 1)

    def opposite(self, sector: int, other: "_Side") -> Table:
        """The other run's slides that are in a sector's place, and at its levels."""
        own, found = take(self.slides, self.slides["sector"] == sector), np.zeros(len(other.slides["n"]), bool)
        lifts = other.slides["method"] == UPLIFT
        if UPLIFT in own["method"]:  # it belongs to no wall, so it is matched by its outline
            outlines = shapely.from_wkt(other.outlines[other.slides["sector"][lifts] - 1])
            found[lifts] = shapely.intersects(shapely.from_wkt(self.outlines[sector - 1]), outlines)
            return take(other.slides, found)
        for number in np.unique(own["section"]):
            here = take(own, own["section"] == number)
            bottom, top = np.fmin.reduce(here["slide_bottom"]), np.fmax.reduce(here["slide_top"])
            apart = (other.slides["slide_bottom"] > top - 0.5) | (other.slides["slide_top"] < bottom + 0.5)
            found |= self.matches[number - 1, other.slides["section"] - 1] & ~apart
        return take(other.slides, found & ~lifts)

    def links(self, other: "_Side") -> set[tuple[int, int]]:
        """Pairs of sector numbers, in this run and the other, that are at the same place on the wall."""
        pairs = set()
        for sector in np.unique(self.slides["sector"][self.slides["sector"] > 0]).tolist():
            pairs |= {(sector, number) for number in self.opposite(sector, other)["sector"].tolist() if number}
        return pairs

    def share_matched(self, sector: int) -> float:
        return float(
            self.matches[np.unique(self.slides["section"][self.slides["sector"] == sector]) - 1].any(axis=1).mean()
        )

    def worst_opposite(self, sector: Record, other: "_Side") -> Record | None:
        """The other run's worst row in a sector's place.

        It is of the sector's own scale if there is one, so that both factors are held to the same.
        """
        slides = self.opposite(sector["sector"], other)
        slides = where(slides, scale=sector["scale"]) if sector["scale"] in slides["scale"] else slides
        return record(slides, int(np.nan_to_num(slides["margin"]).argmin())) if len(slides["n"]) else None


def _row(change: str, sector: Record, old: Record | None, new: Record | None) -> Record:
    return {
        "change": change,
        **{key: sector[key] for key in ("name", "scale", "required", *"xyz")},
        **dict.fromkeys(("old_sector", "new_sector"), ""),
        **{
            f"{age}_{key}": slide[key] if slide else math.nan
            for age, slide in (("old", old), ("new", new))
            for key in ("n", "margin")
        },
    }


def _still_there(sector: Record, before: list[Record], worst_before: Record | None) -> Record:
    weak = [old for old in before if old["status"] == "weak"]
    tonnes = sum(old["tonnes"] for old in weak)
    if sector["status"] == "unsolved":
        change = "unchanged" if before and not weak else "unsolved"
    elif not weak:
        change = "newly weak"
    else:
        margin, grown = sector["margin"] / min(old["margin"] for old in weak) - 1, sector["tonnes"] / max(tonnes, 1) - 1
        same = abs(margin) <= SAME_MARGIN and abs(grown) <= SAME_TONNES
        is_worse = margin < -SAME_MARGIN or grown > (MUCH_MORE if margin > SAME_MARGIN else SAME_TONNES)
        change = "unchanged" if same else "worse" if is_worse else "better"
    numbers = {"old_sector": " ".join(str(old["sector"]) for old in before), "new_sector": str(sector["sector"])}
    return (
        _row(change, sector, worst_before, sector)
        | numbers
        | {"old_tonnes": float(tonnes), "new_tonnes": sector["tonnes"]}
    )


def _old_margins(old: Results, new: Results) -> Floats:
    """The margin of the old cell nearest to each new one.

    A wall's cell takes that of the old wall, which may have moved by as much as it is high.
    """
    from scipy.spatial import KDTree

    was, now = (run.points[run.triangles].mean(axis=1) * (1, 1, LEVEL_FIRST) for run in (old, new))
    old_wall, new_wall = old.cells["wall"] > 0, new.cells["wall"] > 0
    margins = np.where(old_wall | (old.cells["status"] > 0), old.cells["margin"], math.inf)
    found = np.full(len(now), math.nan)
    reach = new.tables["sections"]["height"].max()
    for sources, targets in ((old_wall, new_wall), (np.ones(len(was), bool), ~new_wall)):
        nearest: Ints = KDTree(was[sources]).query(now[targets], distance_upper_bound=reach, workers=-1)[1]
        found[targets] = np.r_[margins[sources], math.nan][nearest]
    return found


def _changed_inputs(old: Results, new: Results) -> list[str]:
    """The roles of the files that differ, and the tables of the project that do, whatever their files are called.

    A key that is not set is passed over, since an earlier release may not have had it.
    """

    def files(run: Results) -> set[tuple[str, str]]:
        return {(row["role"], row["sha256"]) for row in records(run.tables["inputs"])}

    def pathless(value: object) -> object:
        if isinstance(value, dict):
            paths = ("file", "base", "surface", "pit", "topography", "path")
            return {
                key: pathless(inner)
                for key, inner in value.items()
                if not (key == "path" or (key in paths and isinstance(inner, str)) or inner in (None, []))
            }
        return [pathless(inner) for inner in value] if isinstance(value, list) else value

    tables = [key for key, value in new.settings.items() if pathless(value) != pathless(old.settings.get(key))]
    return [f"the {role} file" for role in sorted({role for role, _ in files(old) ^ files(new)})] + [
        f"[{key}]" for key in tables if key != "report"
    ]
