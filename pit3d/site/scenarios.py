"""The scenarios that a run solves, each with its water, loads, support, earthquake and required factors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pit3d.project.conditions import Earthquake, Load, Required, Scenario
from pit3d.project.water import Water
from pit3d.runtime.errors import InputError
from pit3d.site.geology import Each
from pit3d.site.ground import Ground
from pit3d.site.groundwater import Groundwater, WaterLoader
from pit3d.site.oblique import StandIn
from pit3d.site.patches import Patch, on_site
from pit3d.site.support import Supported, load_support


@dataclass(frozen=True)
class Footprint(Patch):
    pressure: float


@dataclass(frozen=True)
class Area(Patch):
    stage: str


@dataclass(frozen=True)
class Conditions:
    name: str
    water: Water
    drained: bool  # the scenario turns water off, and with it the materials' own ru
    groundwater: Groundwater
    loads: tuple[Footprint, ...]
    support: tuple[Supported, ...]
    earthquake: Earthquake
    rules: Required
    areas: tuple[Area, ...]  # that are at a stage of their own
    has_probability: bool
    foundation_given: bool  # else a dump's required factor follows from where it slides
    years: float = 0.0  # for which the walls have weathered
    today: str = ""  # the scenario that this is an aged twin of
    stand_ins: tuple[StandIn, ...] = ()  # structures that sections may leave out, once their bodies have been solved


def build_scenarios(loader: WaterLoader, each: Each) -> tuple[Conditions, ...]:
    """The project's scenarios. One with an earthquake's force must also pass without, so that may be added.

    With weathering, each has a twin at the end of the wall's life.
    """
    project, ground, footprints, support = loader.project, loader.ground, [], []
    for i, load in enumerate(project.loads, 1):
        with each():
            footprints.append((load.name, _footprint(f"loads[{i}]", load, ground)))
    for i, anchors in enumerate(project.support, 1):
        with each():
            support.append(load_support(f"support[{i}]", anchors, ground))
    rules = project.required
    if rules.dump_foundation is None:
        thickest = max((dump.contact.thickness for dump in project.surfaces.dumps if dump.contact), default=0.0)
        rules = rules.model_copy(
            update={"dump_foundation": "weak" if thickest > 2 else "weak_contact" if thickest else "strong"}
        )
    waters: dict[Water, Groundwater] = {}
    scenarios = []
    for name, scenario in (
        project.scenarios or {"seismic" if project.earthquake.is_force else "base": Scenario()}
    ).items():
        water, key = (project.water, "water") if scenario.water is None else (scenario.water, f"scenarios.{name}.water")
        water = water.model_copy(update={"drains": water.drains + scenario.drains}) if scenario.drains else water
        if water not in waters:
            waters[water] = loader.load(key, water)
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
        is_sampled, anchors_held = project.probability is not None, tuple(support) * scenario.support
        scenarios.append(
            Conditions(
                name,
                water,
                drained,
                waters[water],
                loads,
                anchors_held,
                earthquake,
                own_rules,
                areas,
                is_sampled,
                given,
            )
        )

    for shaken in [scenario for scenario in scenarios if scenario.earthquake.is_force]:
        if not any(_same_but_static(shaken, other) for other in scenarios):
            name = f"{shaken.name}_static" if project.scenarios else "static"
            scenarios.insert(scenarios.index(shaken), replace(shaken, name=name, earthquake=Earthquake()))
    if project.weathering:
        with each():
            scenarios += _aged(scenarios, project.weathering.years)
    return tuple(scenarios)


def lowered_by(conditions: Conditions, metres: float) -> Conditions:
    """The same conditions, with every head but a lake's lower by this much."""
    water = conditions.water
    return replace(conditions, water=water.model_copy(update={"lowered": water.lowered + metres}))


def _aged(scenarios: list[Conditions], years: float) -> list[Conditions]:
    age = f"after {years:g} year{'s' * (years != 1)}"
    twins = [replace(today, name=f"{today.name} {age}", years=years, today=today.name) for today in scenarios]
    for taken in {twin.name for twin in twins} & {today.name for today in scenarios}:
        raise InputError(f"scenarios.{taken}: [weathering] makes a scenario of that name. Give yours another.")
    return twins


def _same_but_static(shaken: Conditions, other: Conditions) -> bool:
    same_water = (other.water, other.drained) == (shaken.water, shaken.drained)
    same_stages = (other.rules.stage, other.rules.areas) == (shaken.rules.stage, shaken.rules.areas)
    same_loads = list(map(id, other.loads)) == list(map(id, shaken.loads)) and len(other.support) == len(shaken.support)
    return same_water and same_stages and same_loads and not other.earthquake.is_force


def _footprint(key: str, load: Load, ground: Ground) -> Footprint:
    if load.size:
        sin, cos = math.sin(math.radians(load.azimuth)), math.cos(math.radians(load.azimuth))
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * load.size / 2
        outline = corners @ np.array([(sin, cos), (cos, -sin)]) + load.centre - ground.origin
    else:
        outline = np.array(load.outline) - ground.origin
    area = on_site(key, outline, ground).area
    return Footprint(load.name or key, outline, load.pressure or (load.weight or 0.0) / area)


def _areas(table: str, rules: Required, ground: Ground) -> tuple[Area, ...]:
    areas = []
    for i, area in enumerate(rules.areas, 1):
        key, outline = f"{table}.areas[{i}]", np.array(area.outline) - ground.origin
        on_site(key, outline, ground)
        areas.append(Area(area.name or key, outline, area.stage))
    return tuple(areas)
