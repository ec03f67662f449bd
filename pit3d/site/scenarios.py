"""The scenarios that a run solves, each with its water, loads, earthquake and required factors."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pit3d.project import Project
from pit3d.project.conditions import Earthquake, Load, Required, Scenario, Water
from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.site.geology import Each, Reader
from pit3d.site.ground import Ground
from pit3d.site.index import PIT, sample
from pit3d.site.oblique import StandIn
from pit3d.site.sheets import Sheet
from pit3d.site.solids import plan_polygon

LAKE_GRID = 400  # points across the site


@dataclass(frozen=True)
class Patch:
    """A named piece of the site, in plan."""

    name: str
    outline: Floats  # (n, 2), about the local origin

    def crossings(self, x: float, y: float, ux: float, uy: float) -> Floats:
        """The stretches (n, 2) of a line that lie inside it."""
        along, left = ((self.outline - (x, y)) @ np.array([[ux, -uy], [uy, ux]])).T
        next_along, next_left = np.roll(along, -1), np.roll(left, -1)
        i = (left >= 0) != (next_left >= 0)
        return np.sort(along[i] + (next_along - along)[i] * left[i] / (left - next_left)[i]).reshape(-1, 2)


@dataclass(frozen=True)
class Footprint(Patch):
    pressure: float


@dataclass(frozen=True)
class Area(Patch):
    stage: str


@dataclass(frozen=True)
class Lake:
    """The water that stands in the pit: the ground below its level that is joined to the pit's lowest point."""

    level: float
    corner: Floats
    step: float
    flooded: Flags

    def covers(self, point: Floats) -> bool:
        i, j = ((point - self.corner) / self.step).round().astype(int).clip(0, np.array(self.flooded.shape) - 1)
        return bool(self.flooded[i, j])


@dataclass(frozen=True)
class Conditions:
    name: str
    water: Water
    drained: bool  # the scenario turns water off, and with it the materials' own ru
    table: Sheet | None
    lake: Lake | None
    loads: tuple[Footprint, ...]
    earthquake: Earthquake
    rules: Required
    areas: tuple[Area, ...]  # that are at a stage of their own
    has_probability: bool
    foundation_given: bool  # else a dump's required factor follows from where it slides
    years: float = 0.0  # for which the walls have weathered
    today: str = ""  # the scenario that this is an aged twin of
    stand_ins: tuple[StandIn, ...] = ()  # structures that sections may leave out, once their bodies have been solved


def build_scenarios(project: Project, ground: Ground, read: Reader, each: Each) -> tuple[Conditions, ...]:
    """The project's scenarios. One with an earthquake's force must also pass without, so that may be added.

    With weathering, each has a twin at the end of the wall's life.
    """
    footprints = []
    for i, load in enumerate(project.loads, 1):
        with each():
            footprints.append((load.name, _footprint(f"loads[{i}]", load, ground)))
    rules = project.required
    if rules.dump_foundation is None:
        thickest = max((dump.contact.thickness for dump in project.surfaces.dumps if dump.contact), default=0.0)
        rules = rules.model_copy(
            update={"dump_foundation": "weak" if thickest > 2 else "weak_contact" if thickest else "strong"}
        )
    waters: dict[Water, tuple[Sheet | None, Lake | None]] = {}
    scenarios = []
    for name, scenario in (
        project.scenarios or {"seismic" if project.earthquake.is_force else "base": Scenario()}
    ).items():
        water, key = (project.water, "water") if scenario.water is None else (scenario.water, f"scenarios.{name}.water")
        if water not in waters:
            table = lake = None
            with each():
                if water.surface:
                    table = Sheet.of(key, water.surface, read("water", water.surface), ground.origin, water.beyond)
            with each():
                lake = None if water.lake is None else _lake(key, water.lake, ground)
            waters[water] = table, lake
        loads = tuple(footprint for own, footprint in footprints if scenario.loads is None or own in scenario.loads)
        own_rules = rules.model_copy(
            update={key: getattr(scenario.required, key) for key in scenario.required.model_fields_set}
        )
        areas: tuple[Area, ...] = ()
        with each():
            areas = _areas(
                "required" if own_rules.areas == rules.areas else f"scenarios.{name}.required", own_rules, ground
            )
        earthquake = project.earthquake if scenario.earthquake is None else scenario.earthquake
        with each():
            if water.crack_fill and not project.analysis.tension_cracks:
                raise InputError(f"{key}.crack_fill needs cracks, but analysis.tension_cracks is false. Remove one.")
        drained = scenario.water is not None and not scenario.water.model_fields_set
        given = bool(project.required.dump_foundation or scenario.required.dump_foundation)
        is_sampled = project.probability is not None
        scenarios.append(
            Conditions(name, water, drained, *waters[water], loads, earthquake, own_rules, areas, is_sampled, given)
        )

    for shaken in [scenario for scenario in scenarios if scenario.earthquake.is_force]:
        if not any(_same_but_static(shaken, other) for other in scenarios):
            name = f"{shaken.name}_static" if project.scenarios else "static"
            scenarios.insert(scenarios.index(shaken), replace(shaken, name=name, earthquake=Earthquake()))
    if project.weathering:
        with each():
            scenarios += _aged(scenarios, project.weathering.years)
    return tuple(scenarios)


def _aged(scenarios: list[Conditions], years: float) -> list[Conditions]:
    age = f"after {years:g} year{'s' * (years != 1)}"
    twins = [replace(today, name=f"{today.name} {age}", years=years, today=today.name) for today in scenarios]
    for taken in {twin.name for twin in twins} & {today.name for today in scenarios}:
        raise InputError(f"scenarios.{taken}: [weathering] makes a scenario of that name. Give yours another.")
    return twins


def _same_but_static(shaken: Conditions, other: Conditions) -> bool:
    same_water = (other.water, other.drained) == (shaken.water, shaken.drained)
    same_stages = (other.rules.stage, other.rules.areas) == (shaken.rules.stage, shaken.rules.areas)
    same_loads = list(map(id, other.loads)) == list(map(id, shaken.loads))
    return same_water and same_stages and same_loads and not other.earthquake.is_force


def _footprint(key: str, load: Load, ground: Ground) -> Footprint:
    if load.size:
        sin, cos = math.sin(math.radians(load.azimuth)), math.cos(math.radians(load.azimuth))
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * load.size / 2
        outline = corners @ np.array([(sin, cos), (cos, -sin)]) + load.centre - ground.origin
    else:
        outline = np.array(load.outline) - ground.origin
    area = _on_site(key, outline, ground).area
    return Footprint(load.name or key, outline, load.pressure or (load.weight or 0.0) / area)


def _areas(table: str, rules: Required, ground: Ground) -> tuple[Area, ...]:
    areas = []
    for i, area in enumerate(rules.areas, 1):
        key, outline = f"{table}.areas[{i}]", np.array(area.outline) - ground.origin
        _on_site(key, outline, ground)
        areas.append(Area(area.name or key, outline, area.stage))
    return tuple(areas)


def _on_site(key: str, outline: Floats, ground: Ground) -> shapely.Polygon:
    """The outline as a polygon. One that is far from the site is refused."""
    polygon, points = plan_polygon(key, outline), ground.index.corners.reshape(-1, 3)
    away = polygon.distance(shapely.box(*points.min(axis=0)[:2], *points.max(axis=0)[:2]))
    if away > 5 * np.ptp(points[:, 2]) + 100:
        raise InputError(f"{key} lies {away:,.0f} m outside the site. Give it in the pit's coordinates.")
    return polygon


def _lake(key: str, level: float, ground: Ground) -> Lake:
    from scipy import ndimage

    points = ground.index.corners[ground.index.surface == PIT].reshape(-1, 3)
    if not len(points) or level <= points[:, 2].min():
        raise InputError(
            f"{key}.lake = {level:g} is below the pit's floor, or there is no pit. Give the water's level."
        )
    corner, extent = points.min(axis=0)[:2], np.ptp(points, axis=0)[:2]
    step = float(extent.max() / LAKE_GRID)
    grid = np.stack(np.meshgrid(*(np.arange(0, size + step, step) for size in extent), indexing="ij"), axis=-1)
    levels, triangles = (
        values.reshape(grid.shape[:2]) for values in sample(ground.index, (grid + corner).reshape(-1, 2))
    )
    pools = ndimage.label(levels < level, np.ones((3, 3)))[0]
    in_pit = (triangles >= 0) & (ground.index.surface[triangles.astype(int)] == PIT)
    deepest = pools.flat[np.where(in_pit, levels, np.inf).argmin()]
    return Lake(level, corner, step, ndimage.binary_dilation((pools == deepest) & (pools > 0), iterations=2))
