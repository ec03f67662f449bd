"""The report's drawings, as points and ticks in pixels for its templates to set as SVG."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from pit3d.io.table import Record, Table, record, records, run_of, take, where
from pit3d.output.view import sliding, style
from pit3d.output.view.materials import FILLS, PLANE
from pit3d.output.view.pressures import pressure_contours
from pit3d.results.case import Chain, material_chains, slip_surface, water_line
from pit3d.results.plan import COMPASS, Plan, compass_point
from pit3d.results.pressures import case_heads, case_support
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats

WIDTH = 1800  # so that whole pixels are fine enough
DOWNWARD = np.array([1.0, -1.0])
WEATHERED = "#c98a4b"


class Frame(NamedTuple):
    """A box in metres, and the pixels to each along x and y."""

    box: Floats
    scales: Floats

    @classmethod
    def true_scale(cls, box: Floats, most_height: float) -> "Frame":
        return cls(box, np.full(2, (np.array([WIDTH, most_height]) / np.ptp(box, axis=0)).min()))

    def pixels(self, points: Any) -> Floats:
        return (np.reshape(points, (-1, 2)) - self.box.diagonal()) * self.scales * DOWNWARD

    def path(self, points: Any) -> str:
        return " ".join(map(str, self.pixels(points).round().astype(int).ravel().tolist()))

    @property
    def axes(self) -> Record:
        """The size, and each axis's ticks as a pixel and a text."""
        sizes, ticks = np.ptp(self.box, axis=0) * self.scales, []
        for axis, gap in enumerate((330, 170)):
            step = style.round_length(gap / self.scales[axis])
            values = np.arange(math.ceil(self.box[0, axis] / step), self.box[1, axis] / step) * step
            places = self.pixels(np.column_stack([values, values]))[:, axis]
            ticks.append([(round(place), f"{value + 0.0:.10g}") for place, value in zip(places, values, strict=True)])
        return {"width": round(sizes[0]), "height": round(sizes[1]), "x_ticks": ticks[0], "y_ticks": ticks[1]}


class SectionDrawings:
    def __init__(self, results: Results) -> None:
        self.results, tables = results, results.tables
        shown = np.union1d(results.cells["slide"], np.r_[tables["rows"]["slide"], tables["sectors"]["slide"]])
        shown = np.union1d(shown, tables.get("sliding_bodies", {}).get("slide", ()))
        self.slides = take(tables["slides"], np.isin(tables["slides"]["slide"], shown))
        self.scenarios = tables["scenarios"]["scenario"].tolist()
        self.ages = tables["scenarios"].get("years", np.zeros(len(self.scenarios))).tolist()
        self.materials = {m["material"]: (m["name"], _colour(m)) for m in records(tables["materials"])}
        self.with_ru = {m["material"] for m in records(tables["materials"]) if "ru" in json.loads(m["definition"])}

    def of(self, number: int) -> Record:
        """A section's materials, each scenario's water and loads, and every slide that a row or a cell shows."""
        tables = self.results.tables
        wall, slides = record(tables["sections"], number - 1), records(run_of(self.slides, "section", number))
        surfaces = [slip_surface(self.results, slide) for slide in slides]
        run = math.hypot(wall["crest_x"] - wall["toe_x"], wall["crest_y"] - wall["toe_y"])
        points = np.vstack([(0, wall["toe_z"]), (run, wall["crest_z"]), *surfaces])
        size = np.ptp(points, axis=0).max()
        box = np.array([points.min(axis=0), points.max(axis=0)]) + size * np.array([[-0.2, -0.08], [0.25, 0.08]])

        columns = run_of(tables["columns"], "section", number)
        columns = take(columns, (columns["end"] > box[0, 0]) & (columns["start"] < box[1, 0]))
        by_scenario = [where(columns, scenario=name) for name in self.scenarios]
        widest = _widest(by_scenario)
        ground = np.column_stack(
            [np.r_[widest["start"], widest["end"][-1]], np.r_[widest["ground_start"], widest["ground_end"][-1]]]
        )
        box[:, 0] = box[:, 0].clip(*ground[[0, -1], 0])
        box[1, 1] = max(box[1, 1], np.interp(np.linspace(*box[:, 0]), *ground.T).max() + 0.05 * size)
        frame, chains = Frame.true_scale(box, 760), {}
        for age in dict.fromkeys(self.ages):
            own = _widest([columns for columns, its in zip(by_scenario, self.ages, strict=True) if its == age])
            chains[age] = material_chains(own, tables["layers"], float(box[0, 1] - 1))
        regions = {
            age: [(self.materials[m][1], frame.path(top + base[::-1])) for m, top, base in own]
            for age, own in chains.items()
        }
        return frame.axes | {
            "regions": regions[0],
            "aged_regions": [regions[age] if age and chains[age] != chains[0] else [] for age in self.ages],
            "materials": [self.materials[m] for m in sorted({chain[0] for own in chains.values() for chain in own})],
            "ground": frame.path(ground),
            "conditions": [
                self._conditions(frame, own, chains[age]) for own, age in zip(by_scenario, self.ages, strict=True)
            ],
            "slides": [
                slide | {"path": frame.path(surface), "condition": self.scenarios.index(slide["scenario"])}
                for slide, surface in zip(slides, surfaces, strict=True)
            ],
        }

    def _conditions(self, frame: Frame, columns: Table, chains: list[Chain]) -> Record:
        place = self.results.tables, columns["section"][0], columns["scenario"][0]
        water, loaded = water_line(columns, frame.box[0, 1] - 1), records(take(columns, columns["surcharge"] > 0))
        regions = [(str(m), top + base[::-1]) for m, top, base in chains if m not in self.with_ru]
        heads = case_heads(*place, {m: str(m) for m in self.materials})
        return {
            "contours": [
                (frame.path(own.points), f"{own.pressure:g}", *frame.pixels(own.middle)[0].round().astype(int).tolist())
                for own in (pressure_contours(regions, water, heads, frame.box) if water or heads else ())
            ],
            "anchors": [frame.path([own["head"], own["end"]]) for own in case_support(*place)],
            "water": frame.path(water) if water else "",
            "loads": [frame.path([c["start"], c["ground_start"], c["end"], c["ground_end"]]) for c in loaded],
        }


def _widest(scenarios: list[Table]) -> Table:
    return max(scenarios, key=lambda columns: columns["end"][-1] - columns["start"][0])


def _colour(material: Record) -> str:
    if material["plane"]:
        return PLANE
    return WEATHERED if material.get("weathered") else FILLS[material["material"] % len(FILLS)]


def plan_overlay(results: Results, colouring: style.Colouring) -> Record:
    frame, plan = Frame.true_scale(style.plan_box(results), 1700), Plan(results.tables["sections"])
    return frame.axes | {
        "sections": [frame.path(ends) for ends in np.hstack([plan.toes, plan.crests])],
        "rings": [(role, frame.path(ring[:, :2])) for role, ring in style.rings(results)],
        "traces": [frame.path(line[:, :2]) for line in sliding.trace_lines(results.tables, frame.box)],
        "bodies": [
            {"rings": list(map(frame.path, body.rings)), "arrow": frame.path(body.arrow[:, :2])}
            for body in sliding.shown_bodies(results.tables)
        ],
        "labels": [
            (*frame.pixels(label.point[:2])[0].round(), label.short) for label in colouring.labels if label.short
        ],
    }


def round_the_wall(results: Results) -> list[Record]:
    """For the pit and each dump, the rows against distance clockwise along the middle of its main walls."""
    plan, charts = Plan(results.tables["sections"]), []
    sections, middles = plan.sections, (plan.toes + plan.crests) / 2
    for zone in sorted(set(sections["zone"].tolist()), key=lambda zone: (zone == 0, zone)):
        own = np.flatnonzero(sections["zone"] == zone)
        main = own[sections["height"][own] >= 0.5 * sections["height"][own].max()]
        main = main if plan.is_added[main].all() else main[~plan.is_added[main]]
        main = main[np.argsort(np.arctan2(*(middles[main] - middles[main].mean(axis=0)).T) % (2 * math.pi))]
        line = shapely.LineString([*middles[main], middles[main[-1]] + 1])
        distances = shapely.line_locate_point(line, shapely.points(middles))
        rows = take(results.tables["rows"], np.isin(results.tables["rows"]["section"], own + 1))
        top = max(
            2.0,
            0.4 + rows["required"].max(),
            min(np.nan_to_num(rows["n"][rows["scale"] == "overall"]).max(initial=0) + 0.2, 3.0),
        )
        bottom = min(0.8, np.fmin.reduce(np.r_[rows["n"], 1.0]) - 0.15)
        box = np.array([(-0.01 * line.length - 5, bottom), (1.01 * line.length + 5, top)])
        frame = Frame(box, np.array([WIDTH, 520]) / np.ptp(box, axis=0))
        factors = np.nan_to_num(rows["n"], nan=bottom).clip(bottom + 0.02, top - 0.02)
        places = frame.pixels(np.column_stack([distances[rows["section"] - 1], factors])).round().astype(int)
        sides = compass_point(plan.sides[main])
        marks = {k: frame.pixels((np.median(distances[main[sides == k]]), 0))[0, 0] for k in np.unique(sides) if k}
        needs = {r: list(dict.fromkeys(rows["scale"][rows["required"] == r])) for r in np.unique(rows["required"])}
        charts.append(
            frame.axes
            | {
                "zone": zone,
                "points": [row | {"x": x, "y": y} for row, (x, y) in zip(records(rows), places.tolist(), strict=True)],
                "required": [(round(frame.pixels((0, r))[0, 1]), r, scales) for r, scales in needs.items()],
                "compass": [(round(x), COMPASS[k]) for k, x in marks.items()],
            }
        )
    return charts
