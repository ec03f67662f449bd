"""Groundwater's own findings, as a part of a run. The pressures themselves belong to the sections."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.analysis.criteria.mechanism import UPLIFT
from pit3d.analysis.criteria.verdict import STATUSES, Outcome
from pit3d.analysis.extension import Extension, SiteFindings
from pit3d.analysis.groundwater import messages
from pit3d.analysis.groundwater.uplift import lifts
from pit3d.analysis.groundwater.zones import COLUMNS, weak_zones
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table, from_records, records, run_of
from pit3d.runtime.arrays import Floats
from pit3d.search.scales import SCALES
from pit3d.sections.survey import Survey
from pit3d.site.model import Site

OFF_GRID = 0.05  # of a slide's base, that may lie outside the grid unremarked
DAMP = 0.3  # m; ground seeps where the water table is this near it
NO_ANGLES = "prism_width setback angle overall_limit interramp_limit delta_alpha curved_limit step_back extra_tonnes"


class Groundwater(Extension):
    name = "groundwater"

    def on_site(self, site: Site, survey: Survey, analyses: Sequence[SectionAnalysis]) -> SiteFindings:
        """Each zone that lifts becomes the last outcome of a section."""
        confined = [own for own in site.scenarios if own.water.aquifers or own.water.grid or own.water.seepage]
        if not confined:
            return SiteFindings(analyses)
        distinct = list({(own.water, own.rules.uplift): own for own in reversed(confined)}.values())[::-1]
        analyses, found = list(analyses), np.array([lifts(site, survey, own, analyses) for own in distinct])
        zones = sorted(weak_zones(site, survey, distinct, found, analyses), key=lambda zone: zone.home)
        in_zone = np.zeros(len(survey.cells.areas), np.int32)
        for number, zone in enumerate(zones, 1):
            in_zone[zone.cells] = number
        for zone in zones:
            analyses[zone.home] = replace(analyses[zone.home], outcomes=(*analyses[zone.home].outcomes, zone.outcome))
        least = found["n"].min(axis=0)
        cells = {"uplift": np.where(np.isfinite(least), least, math.nan), "uplift_zone": in_zone}
        table = {"zone": np.arange(1, len(zones) + 1)} | from_records((zone.row for zone in zones), COLUMNS)
        noted = [_noted(site, analysis) for analysis in analyses]
        return SiteFindings(noted, {"uplift": table}, cells if np.isfinite(least).any() else {})

    def add_tables(self, tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
        """A zone's sector is given the zone's own outline and size, and no angle, since none would mend it."""
        if "uplift" not in tables:
            return
        slides, sectors, uplift = tables["slides"], records(tables["sectors"]), tables["uplift"]
        uplift["slide"], uplift["sector"] = (slides[name][slides["method"] == UPLIFT] for name in ("slide", "sector"))
        for zone in records(uplift):
            sectors[zone["sector"] - 1] |= {
                "name": f"{UPLIFT} {round(zone['z'] - zone['cap'])} to {round(zone['z'])}",
                **{name: zone[name] for name in ("volume", "tonnes", "x", "y", "z", "outline")},
                **dict.fromkeys(NO_ANGLES.split(), math.nan),
                "z_min": zone["z"] - zone["cap"],
                "z_max": zone["z"],
                "setback_outline": "",
            }
        tables["sectors"] = from_records(sectors, list(tables["sectors"]))

    def cell_arrays(self, site: Site, survey: Survey, tables: dict[str, Table], cells: Table) -> Table:
        """Ground that lifts is shown weak, unless a slide is weaker there."""
        if not any(conditions.water.has_heads for conditions in site.scenarios):
            return {}
        found = {"seepage": _seepage_faces(site, survey, tables, cells)}
        for zone in records(tables.get("uplift", {})):
            margins = cells["uplift"] / zone["required"]
            own = (cells["uplift_zone"] == zone["zone"]) & ~(cells["margin"] <= margins)
            shown = {
                name: tables["slides"][name][zone["slide"] - 1] for name in ("required", "section", "slide", "sector")
            }
            shown |= dict.fromkeys(("n", "n_curved", "n_avg_w"), cells["uplift"]) | {"margin": margins}
            shown |= {"status": STATUSES.index("weak") + 1, "scale": SCALES.index("overall") + 1}
            for name, values in shown.items():
                found[name] = np.where(own, values, found.get(name, cells[name])).astype(cells[name].dtype)
        return found

    assumptions = staticmethod(messages.assumptions)
    warnings = staticmethod(messages.warnings)


def _noted(site: Site, analysis: SectionAnalysis) -> SectionAnalysis:
    """With a note on each slide whose water is not what was asked for."""

    def noted(outcome: Outcome) -> Outcome:
        grid, notes = site.scenario(outcome.scenario).groundwater.grid, outcome.notes
        if grid and outcome.slide:
            slices = outcome.slide.slices
            is_off = ~grid.covers(np.column_stack([analysis.section.line.at(slices["x"]), slices["z"]]))
            notes += (messages.OFF_GRID,) * bool(slices["width"] @ is_off > OFF_GRID * slices["width"].sum())
        return replace(outcome, notes=notes + (messages.UNSETTLED,) * analysis.interiors[outcome.scenario].is_unsettled)

    return replace(analysis, outcomes=tuple(map(noted, analysis.outcomes)))


def _seepage_faces(site: Site, survey: Survey, tables: dict[str, Table], cells: Table) -> Floats:
    """For each cell of a wall, 1 if its section's water comes out at its level in any scenario, and else 0."""
    seeps = np.where(survey.is_wall & (cells["section"] > 0), 0.0, math.nan)
    for number in np.unique(cells["section"][survey.is_wall & (cells["section"] > 0)]).tolist():
        columns = run_of(tables["columns"], "section", number)
        own = np.flatnonzero(survey.is_wall & (cells["section"] == number))
        low, high = columns["ground_start"], columns["ground_end"]
        is_face = (high > low) & (columns["end"] > 0)
        shares = (survey.cells.centres[own, 2:] - low) / np.where(is_face, high - low, 1.0)
        depths = (low - columns["water_start"]) * (1 - shares) + (high - columns["water_end"]) * shares
        seeps[own] = (is_face & (shares >= 0) & (shares <= 1) & (abs(depths) < DAMP)).any(axis=1)
    return seeps


EXTENSION = Groundwater()
