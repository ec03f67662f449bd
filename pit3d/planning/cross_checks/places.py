"""The slides of a run that are to be checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pit3d.io.table import Record, record, records, run_of, take, where
from pit3d.project.case import Case
from pit3d.results.case import slide_case, worst_slide
from pit3d.results.store import Results
from pit3d.results.summary import weakest_places
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.sections.case_model import case_model
from pit3d.solvers.model import Model


@dataclass(frozen=True)
class Place:
    """One slide of slices, in its section's own x: the distance from the wall's toe."""

    results: Results
    slide: Record
    sector: int = 0
    block: Record | None = None  # the rigid block that is worse here, and that no other method models

    @cached_property
    def wall(self) -> Record:
        return record(self.results.tables["sections"], self.slide["section"] - 1)

    @cached_property
    def case(self) -> Case:
        return Case.model_validate(slide_case(self.results, self.slide))

    @cached_property
    def model(self) -> Model:
        return case_model(self.case, 1)

    @cached_property
    def nodes(self) -> Floats:
        """An unsolved slide has a straight line under its slope."""
        points = run_of(self.results.tables["slip_points"], "slide", self.slide["slide"])
        if len(points["z"]):
            return np.column_stack([points["distance"], points["z"]])
        x = np.array([self.slide["start"], 1.3 * self.slide["end"] - 0.3 * self.slide["start"]])
        return np.column_stack([x, np.interp(x, *np.array(self.case.ground).T)])

    def others(self) -> list["Place"]:
        """The sector's other slides of this scale and scenario, worst first."""
        own = where(self.results.tables["slides"], **{key: self.slide[key] for key in ("sector", "scale", "scenario")})
        own = take(own, (own["sector"] > 0) & (own["shape"] != "block") & (own["slide"] != self.slide["slide"]))
        return [Place(self.results, slide, self.sector) for slide in records(take(own, own["margin"].argsort()))]


def choose_places(
    results: Results,
    sectors: Sequence[int | str],
    sections: Sequence[int | str],
    scale: str | None,
    scenario: str | None,
    worst: int,
) -> list[Place]:
    """The slides to check: those named, or else the worst sectors', or in a run that has none its weakest rows."""
    tables = results.tables
    named = [_sector(results, str(sector)) for sector in sectors]
    if not (sectors or sections):
        named = records(tables["sectors"])[:worst]
    found = [_place(results, sector["slide"], scale, scenario, sector["sector"]) for sector in named]
    found += [Place(results, worst_slide(results, str(own), scale, scenario, blocks=False)) for own in sections]
    rows = () if found else weakest_places(results, worst)[:worst].tolist()
    found += [_place(results, tables["rows"]["slide"][i], scale, scenario, 0) for i in rows]
    return list({place.slide["slide"]: place for place in reversed(found)}.values())[::-1]


def _sector(results: Results, name: str) -> Record:
    sectors = records(results.tables["sectors"])
    for sector in sectors:
        if name.casefold() in (str(sector["sector"]), sector["name"].casefold()):
            return sector
    known = "; ".join(f"{sector['sector']}. {sector['name']}" for sector in sectors[:12]) or "none"
    raise InputError(f"--sector {name}: there is no such sector. The run has {known}. Choose one, or give --section.")


def _place(results: Results, number: int, scale: str | None, scenario: str | None, sector: int) -> Place:
    slide = record(results.tables["slides"], number - 1)
    block = slide if slide["shape"] == "block" else None
    if block or scale not in (None, slide["scale"]) or scenario not in (None, slide["scenario"]):
        others = run_of(results.tables["slides"], "section", slide["section"])
        has_scale = slide["scale"] in others["scale"][others["shape"] != "block"]
        wanted = scale or (slide["scale"] if has_scale else None), scenario or slide["scenario"]
        slide = worst_slide(results, str(slide["section"]), *wanted, blocks=False)
    return Place(results, slide, sector, block)
