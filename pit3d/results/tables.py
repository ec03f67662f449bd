"""A run's findings as the tables of the result file."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.corrections.side_restraint import Parallel, weighted_factor
from pit3d.analysis.criteria.verdict import Outcome
from pit3d.analysis.extensions import displays, extensions
from pit3d.analysis.limit_angles.angles import LimitAngles, Stack
from pit3d.analysis.limit_angles.benches import STEEPEST
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table, from_records
from pit3d.project.quantities import METHODS
from pit3d.results.bodies import body_tables
from pit3d.results.danger_zones import danger_zones
from pit3d.results.pressures import pressure_tables
from pit3d.results.sectors import draped_outlines, find_reserves, find_sectors
from pit3d.runtime.arrays import Floats
from pit3d.search.scales import SCALES
from pit3d.sections.profile import Line
from pit3d.sections.survey import Survey
from pit3d.site.index import sample
from pit3d.site.model import Site
from pit3d.solvers.heads import FAR_BELOW
from pit3d.solvers.slices.methods import NAMES
from pit3d.solvers.slices.table import SLICE, SLICE_UNITS

ROW_COLUMNS = (
    "section kind scale toe_x toe_y toe_z crest_x crest_y crest_z azimuth height angle method n n_curved n_avg_w "
    "radius delta_alpha prism_weight required status margin uncapped_ratio nose slide_bottom slide_top crack_depth "
    "scenario mechanism follows prism_width setback overall_limit interramp_limit step_back"
).split()
LAST_ROW_COLUMNS = "obliquity placement name slide notes chip curved_limit body".split()

_BY_UNIT = {
    "m": "toe_x toe_y toe_z crest_x crest_y crest_z height radius slide_bottom slide_top crack_depth distance offset "
    "toe_distance crest_distance centre_distance centre_z arc_radius berm_width tops prism_width "
    "start end base_start base_end ground_start ground_end water_start water_end exit_from exit_to entry_to "
    "least_span most_span least_depth strength_height spacing setback step_back x y z_min z_max bench_height "
    "chip_height base du dz displacement limit_height danger_zone x_end y_end z_end bottom value bond_length",
    "degree": "azimuth wall_azimuth angle delta_alpha obliquity overall_limit interramp_limit face_angle overall_angle "
    "curved_limit interramp_angle design_angle body_limit direction plunge",
    "m3": "volume",
    "t": "tonnes extra_tonnes",
    "t/m": "tonnes_per_metre",
    "kPa": "surcharge",
    "kN/m": "prism_weight tendon plate",
    "kN/m2": "pull_out",
    "1": "difference plastic_strain factor n n_3d n_curved n_avg_w required margin uncapped_ratio kh critical_kh "
    "n_bench n_interramp n_overall " + " ".join(f"n_{m}" for m in METHODS),
}
CORE_UNITS = SLICE_UNITS | {name: unit for unit, names in _BY_UNIT.items() for name in names.split()}
UNITS = CORE_UNITS | {name: unit for display in displays() for name, unit in display.units.items()}


def build_tables(
    site: Site,
    survey: Survey,
    analyses: Sequence[SectionAnalysis],
    limits: Sequence[LimitAngles],
    outlines: dict[tuple[str, str], list[Parallel]],
    bodies: Bodies,
    found: Mapping[str, Table],
) -> dict[str, Table]:
    """Sections and slides are numbered from 1. A `distance` runs along a section's azimuth from its wall's toe.

    `found` are the tables that extensions have made already.
    """
    numbered = list(enumerate(analyses, 1))
    limits = [
        own.squared(survey.obliquity(analysis.section)) if analysis.section.placement == "probe" else own
        for own, analysis in zip(limits, analyses, strict=True)
    ]
    pairs = [(section, analysis, outcome) for section, analysis in numbered for outcome in analysis.outcomes]
    sections = from_records(
        {"section": number, **_section(site, survey, analysis, limits[number - 1])} for number, analysis in numbered
    )
    slides = from_records({"slide": i, "section": s, **_slide(site, a, o)} for i, (s, a, o) in enumerate(pairs, 1))
    in_3d = body_tables(site, bodies, analyses, slides)
    solved = [(i, o.slide, _toe_x(a)) for i, (_, a, o) in enumerate(pairs, 1) if o.slide]
    nodes = np.concatenate([np.empty((0, 2)), *(slide.nodes - (toe, 0) for _, slide, toe in solved)])
    slices = np.frombuffer(bytearray().join(slide.slices.view(np.uint8) for _, slide, _ in solved), SLICE)
    slice_counts = [len(slide.slices) for _, slide, _ in solved]
    tables = {
        "rows": _rows(site, sections, slides, [outcome for _, _, outcome in pairs]),
        "sections": sections,
        "faces": from_records(
            {"section": number, **face} for number, analysis in numbered for face in _faces(analysis)
        ),
        "stacks": from_records(
            ({"section": i, **stack._asdict()} for i, own in enumerate(limits, 1) for stack in own.stacks),
            ("section", *Stack._fields),
        ),
        "profiles": {
            "section": np.repeat(sections["section"], [len(a.profile.x) for a in analyses]),
            "distance": np.concatenate([a.profile.x - _toe_x(a) for a in analyses]),
            "tops": np.concatenate([a.profile.levels for a in analyses]),
        },
        **_interiors(numbered),
        "materials": _materials(site, [outcome for _, _, outcome in pairs]),
        "scenarios": from_records(
            {
                "scenario": c.name,
                "crack_fill": float(c.water.crack_fill),
                "ru": math.nan if c.water.ru is None else c.water.ru,
                "drained": c.drained,
            }
            for c in site.scenarios
        ),
        "slides": slides,
        "slip_points": {
            "slide": np.repeat([i for i, _, _ in solved], [len(slide.nodes) for _, slide, _ in solved]),
            "distance": nodes[:, 0],
            "z": nodes[:, 1],
        },
        "slices": {
            "slide": np.repeat([i for i, _, _ in solved], slice_counts),
            "distance": slices["x"] - np.repeat([toe for _, _, toe in solved], slice_counts),
            **{name: slices[name] for name in SLICE.names or () if name != "x"},
        },
        "parallel_profiles": from_records(
            {"slide": i, **_parallel(p)} for i, (_, _, o) in enumerate(pairs, 1) for p in o.parallels
        ),
        "outlines": from_records(
            {"name": name, "scenario": scenario, "n": np.fmin.reduce([p.n for p in ps]), "n_avg_w": weighted_factor(ps)}
            for (name, scenario), ps in outlines.items()
        ),
        "outline_profiles": from_records(
            {"name": name, "scenario": scenario, **_parallel(p)}
            for (name, scenario), ps in outlines.items()
            for p in ps
        ),
        "inputs": from_records(asdict(file) for file in site.inputs),
        **in_3d,
        **pressure_tables(analyses),
        **found,
    }
    sectors, slides["sector"] = find_sectors(tables)
    tables["rows"]["sector"] = slides["sector"][tables["rows"]["slide"] - 1]
    tables["sliding_bodies"]["sector"] = slides["sector"][tables["sliding_bodies"]["slide"].astype(int) - 1]
    tables |= {"sectors": sectors, "reserves": find_reserves(tables)}
    zones = [danger_zones(site, analysis) for analysis in analyses]
    tables["faces"]["danger_zone"], sections["danger_zone"] = (
        np.concatenate(zones),
        np.array([own[-1] for own in zones]),
    )
    for extension in extensions():
        extension.add_tables(tables, site, analyses)
    origin, index = site.ground.origin, site.ground.index
    return tables | {"sector_points": draped_outlines(tables, lambda xy: sample(index, xy - origin)[0])}


def _toe_x(analysis: SectionAnalysis) -> float:
    return analysis.section.wall.slope.toe_x


def _parallel(profile: Parallel) -> dict[str, float]:
    return {"offset": profile.offset, "n": profile.n, "prism_weight": profile.weight}


def _section(site: Site, survey: Survey, analysis: SectionAnalysis, limits: LimitAngles) -> dict[str, Any]:
    section, slope = analysis.section, analysis.section.wall.slope
    is_turned = section.placement == "probe"
    square = Line.through(np.zeros(2), survey.uphill(section)) if is_turned else section.line
    ends: Floats = section.line.at(np.array([slope.toe_x, slope.crest_x])) + site.ground.origin
    return {
        "name": section.name,
        "kind": section.wall.kind,
        "placement": section.placement,
        **dict(zip(("toe_x", "toe_y", "toe_z"), (*ends[0], slope.toe_z), strict=True)),
        **dict(zip(("crest_x", "crest_y", "crest_z"), (*ends[1], slope.crest_z), strict=True)),
        "azimuth": section.line.azimuth,
        "height": slope.height,
        "angle": slope.angle,
        "obliquity": survey.obliquity(section),
        "benches": int(np.count_nonzero(analysis.bench_heights)),
        "ramps": len(section.wall.ramps),
        "wall_azimuth": square.azimuth,
        "zone": section.wall.surface,
        "spacing": float(survey.spacing),
        "chip_height": section.chip_height,
        "setback": analysis.setback,
        "overall_limit": limits.overall,
        "interramp_limit": limits.interramp,
        "step_back": limits.step_back,
        "tonnes_per_metre": limits.tonnes,
        "body_limit": limits.of_bodies,
    }


def _interiors(numbered: Sequence[tuple[int, SectionAnalysis]]) -> dict[str, Table]:
    """Each section's columns in each scenario, numbered from 1, and the layers of each from the top down."""
    columns: list[Table] = []
    layers: list[Table] = []
    count = 0
    for section, analysis in numbered:
        for scenario, interior in analysis.interiors.items():
            edges, stack = interior.columns, interior.layers
            widths, numbers = np.diff(edges["x"]), count + 1 + np.arange(len(stack))
            water = np.where(edges["water"] > FAR_BELOW, edges["water"], math.nan)[:-1]
            columns.append(
                {
                    "column": numbers,
                    "section": np.full(len(stack), section),
                    "scenario": np.full(len(stack), scenario),
                    "start": edges["x"][:-1] - _toe_x(analysis),
                    "end": edges["x"][1:] - _toe_x(analysis),
                    "ground_start": edges["ground"][:-1],
                    "ground_end": edges["ground"][1:],
                    "water_start": water,
                    "water_end": water + edges["water_gradient"][:-1] * widths,
                    "surcharge": edges["surcharge"][:-1],
                }
            )
            bases = np.where(stack["base"] > FAR_BELOW, stack["base"], -math.inf)
            real = np.column_stack([np.ones(len(stack), bool), np.isfinite(bases[:, :-1])])
            layers.append(
                {
                    "column": np.broadcast_to(numbers[:, None], real.shape)[real],
                    "material": stack["material"][real],
                    "base_start": bases[real],
                    "base_end": (bases + stack["gradient"] * widths[:, None])[real],
                }
            )
            count += len(stack)
    return {
        name: {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        for name, parts in (("columns", columns), ("layers", layers))
    }


def _materials(site: Site, outcomes: list[Outcome]) -> Table:
    """Every material as the solvers had it, at each scale that made a difference."""
    palette = site.geology.palette
    return from_records(
        {
            "material": number,
            "name": palette.names[number],
            "strength_height": height,
            "bench": is_bench,
            "plane": number in palette.planes,
            "definition": material.model_dump_json(exclude_defaults=True),
        }
        for height, is_bench in sorted({(o.setting.strength_height, o.scale == "bench") for o in outcomes})
        for number, material in enumerate(palette.at_scale(height, is_bench))
    )


def _faces(analysis: SectionAnalysis) -> list[dict[str, Any]]:
    faces, ramps, toe = analysis.section.wall.faces, analysis.section.wall.ramps, _toe_x(analysis)
    berms = [upper.toe_x - lower.crest_x for lower, upper in itertools.pairwise(faces)] + [math.nan]
    return [
        {
            "toe_distance": face.toe_x - toe,
            "toe_z": face.toe_z,
            "crest_distance": face.crest_x - toe,
            "crest_z": face.crest_z,
            "angle": face.angle,
            "bench": analysis.bench_heights[i] > 0,
            "berm_width": berms[i],
            "ramp": i in ramps,
        }
        for i, face in enumerate(faces)
    ]


def _slide(site: Site, analysis: SectionAnalysis, outcome: Outcome) -> dict[str, Any]:
    slide, curvature, (deciding, *others) = outcome.slide, outcome.curvature, site.project.analysis.methods
    setting, last_crest = outcome.setting, (*analysis.section.wall.faces, *analysis.section.above)[-1].crest_x
    centre_x, centre_z, arc_radius = slide.circle if slide else (math.nan,) * 3
    (_, bottom), (end_x, end_z) = slide.nodes[[0, -1]] if slide else np.full((2, 2), math.nan)
    return {
        "scale": outcome.scale,
        "method": outcome.block or (NAMES[slide.method] if slide else deciding),
        "n": outcome.n,
        "n_curved": outcome.n_curved,
        "n_avg_w": outcome.n_avg_w,
        "radius": curvature.radius,
        "delta_alpha": curvature.delta_alpha,
        "prism_weight": slide.weight if slide else math.nan,
        "required": outcome.required,
        "status": outcome.status,
        "margin": outcome.margin,
        "uncapped_ratio": curvature.uncapped_gain,
        "nose": curvature.is_nose or analysis.section.is_nose,
        "chip": outcome.is_chip,
        "slide_bottom": bottom,
        "slide_top": bottom + outcome.height,
        "crack_depth": np.round(np.interp(end_x, analysis.profile.x, analysis.profile.z) - end_z, 4).clip(min=0),
        "scenario": outcome.scenario,
        "mechanism": outcome.mechanism.name,
        "follows": outcome.mechanism.follows,
        "prism_width": max(end_x - min(outcome.slope.crest_x, last_crest), 0.0) if outcome.slope else math.nan,
        "critical_kh": outcome.critical_kh,
        **({"n_3d": outcome.n_3d} if site.project.analysis.has_ellipsoids else {}),
        **{f"n_{name}": n for name, n in itertools.zip_longest(others, outcome.others, fillvalue=math.nan)},
        "notes": "; ".join(outcome.notes),
        "start": outcome.reach[0] - _toe_x(analysis),
        "end": outcome.reach[1] - _toe_x(analysis),
        "shape": "block" if outcome.block else slide.shape if slide else "",
        "centre_distance": centre_x - _toe_x(analysis),
        "centre_z": centre_z,
        "arc_radius": arc_radius,
        "kh": setting.kh,
        "strength_height": setting.strength_height,
        **dict(
            zip(
                ("exit_from", "exit_to", "entry_to"),
                np.array([*setting.exit_range, setting.entry_limit]) - _toe_x(analysis),
                strict=True,
            )
        ),
        **dict(
            zip(("least_span", "most_span", "least_depth"), (*setting.span_range, setting.least_depth), strict=True)
        ),
        "trials": slide.trials if slide else 0,
        "body": outcome.body,
        "unsolved_trials": slide.unsolved_trials if slide else 0,
    }


def _rows(site: Site, sections: Table, slides: Table, outcomes: list[Outcome]) -> Table:
    """For each section and scale, the slide of least margin in any scenario. A chip hides no other that is weak."""
    worst: dict[tuple[int, int], int] = {}
    orders = [(outcome.is_chip or outcome.status == "ok", outcome.rank) for outcome in outcomes]
    for i, (section, outcome) in enumerate(zip(slides["section"].tolist(), outcomes, strict=True)):
        key = section, SCALES.index(outcome.scale)
        if key not in worst or orders[i] < orders[worst[key]]:
            worst[key] = i
    chosen = np.array([worst[key] for key in sorted(worst)])
    merged = {name: values[slides["section"][chosen] - 1] for name, values in sections.items()}
    merged |= {name: values[chosen] for name, values in slides.items()}
    methods = site.project.analysis.methods
    others = [f"n_{name}" for name in methods[1:]] + ["critical_kh"] * ("sarma" in methods)
    others += ["n_3d"] * site.project.analysis.has_ellipsoids
    for conditions in site.scenarios if len(site.scenarios) > 1 else ():
        least = dict.fromkeys(sorted(worst), math.nan)
        for section, outcome in zip(slides["section"].tolist(), outcomes, strict=True):
            if outcome.scenario == conditions.name:
                key = section, SCALES.index(outcome.scale)
                least[key] = np.fmin(least[key], outcome.n)
        others.append(f"n_in_{conditions.name}")
        merged[others[-1]] = np.array(list(least.values()))
    curved = np.minimum(np.floor(10 * (merged["overall_limit"] + merged["delta_alpha"]) + 1e-6) / 10, STEEPEST)
    merged["curved_limit"] = np.where(merged["scale"] == "overall", curved, math.nan)  # α_plane + Δα (G 7.2)
    return {name: merged[name] for name in (*ROW_COLUMNS, *others, *LAST_ROW_COLUMNS)}
