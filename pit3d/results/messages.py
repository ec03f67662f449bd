"""What a run assumed, and what its reader should be warned of."""

from collections.abc import Sequence

import numpy as np

from pit3d.analysis import input_rules
from pit3d.analysis.analyse import FAILED, not_solved
from pit3d.analysis.criteria.verdict import WALL_ABOVE
from pit3d.analysis.extensions import extensions
from pit3d.analysis.limit_angles.benches import FLATTEST
from pit3d.analysis.probes.places import TURN
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table
from pit3d.search.demands import OWN_FACTORS
from pit3d.sections.survey import Section, Survey
from pit3d.site.index import FIRST_DUMP, PIT, TOPOGRAPHY
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions, Patch
from pit3d.solvers.strength import STRIKE_LIMIT, apparent_dip

OBLIQUE = 20.0  # degrees
HIGH_BENCH = 37.0  # m; benches of 40 and 50 feet are common
ENOUGH_COVERAGE = 0.98
VERDICTS = {
    "plane": "the plane factor n; n_curved and n_avg_w are for information",
    "curved": "n_curved",
    "weighted": "n_avg_w under loads and on straight walls cut by a weakness, and on the plane factor n elsewhere",
}
STANDARDS = {
    "guideline": "the guideline's for {ground} at the {stage} stage",
    "guideline_probabilistic": "those of the guideline's table 4-4 at the {stage} stage",
    "read_stacey": "Read and Stacey's for a {consequence} consequence of failure",
}
FLOODED_CRACKS = (
    "A flooded crack is no deeper than H90, which grows with the strength, so a stronger rock may read lower. "
    "Run your highest likely cohesion too."
)
GREATER_OF_BOTH = "the greater of the guideline's tables 4-1 and 4-4 for {ground} at the {stage} stage"


def assumptions(site: Site, survey: Survey) -> tuple[str, ...]:
    """The first two are the caption of every picture."""
    project = site.project
    analysis, rules = project.analysis, project.required
    own = ", ".join(f"{key} {value:g}" for key in OWN_FACTORS if (value := getattr(rules, key)))
    cracks = "tension cracks down to H90" if analysis.tension_cracks else "no tension cracks"
    lacks_probability = rules.standard == "guideline_probabilistic" and project.probability is None
    standard = GREATER_OF_BOTH if lacks_probability else STANDARDS[rules.standard]
    roles = {TOPOGRAPHY: "topography", PIT: "pit"}
    dips = (f"{survey.least_dips[s]:g}° ({roles.get(s, 'dump')})" for s in np.unique(survey.surface).tolist())
    if len(site.scenarios) == 1:
        words = _conditions(site, site.scenarios[0])
        conditions, each = words[0].upper() + words[1:], []
    else:
        conditions = f"The worst of {', '.join(scenario.name for scenario in site.scenarios)}"
        each = [f"Scenario {scenario.name}: {_conditions(site, scenario)}." for scenario in site.scenarios]
    return (
        f"{_geology(site)}. {conditions}.",
        f"{'Circular' if analysis.is_circular else 'Non-circular'} slides by {analysis.methods[0]}, "
        f"at least {analysis.least_depth:g} m deep, with {cracks}.",
        *each,
        *[FLOODED_CRACKS] * (analysis.tension_cracks and any(own.water.crack_fill for own in site.scenarios)),
        *(text for extension in extensions() for text in extension.assumptions(site)),
        f"Verdicts are on {VERDICTS[analysis.verdict]}.",
        f"Required factors are {standard.format(**rules.model_dump())}"
        + (f", except the project's own: {own}." if own else "."),
        *_of_places(site),
        "The curvature gain is from the project's Δα table."
        if project.curvature.delta_alpha
        else "The curvature gain is computed by axisymmetric Bishop, in place of the guideline's chart.",
        f"Ground flatter than {' or '.join(dict.fromkeys(dips))} is not taken as a face"
        + ("." if project.sections.natural_slopes else ", nor is any natural slope."),
    )


def _of_places(site: Site) -> list[str]:
    """What is required of some ground only, and where slides were sought."""
    named = [f"{name}: {own.ground}" for name, own in site.project.materials.items() if own.ground]
    staged = [f"{area.name}: {area.stage}" for area in site.areas]
    found = []
    if named:
        found.append(
            f"Classes of ground are {', '.join(named)}. "
            "A slide needs the most that is asked of any class with over 15% of its base."
        )
    if staged:
        found.append(
            f"Areas at a stage of their own are {', '.join(staged)}. "
            "A slide needs the most that is asked anywhere above it."
        )
    if site.project.sections.layout != "lines":
        found.append(f"Slides move within {TURN:g}° of square to the wall, or along the axis of a corner.")
    return found


def _geology(site: Site) -> str:
    project, geology = site.project, site.project.geology
    counts = {
        "domain": len(geology.domains),
        "layer": len(geology.layers),
        "block model": bool(geology.blocks),
        "solid": len(geology.solids),
        "blast zone": bool(geology.blast),
        "seam": len(geology.seams),
        "fault": len(geology.faults),
        "undermined zone": len(geology.workings),
        "joint set": sum(len(material.joints) for material in project.materials.values()),
    }
    parts = ", ".join(f"{count:d} {name}{'s' * (count > 1)}" for name, count in counts.items() if count)
    return f"Ground of {project.rock}, with {parts or 'no layers, seams or joints'}"


def _conditions(site: Site, conditions: Conditions) -> str:
    water, earthquake = conditions.water, conditions.earthquake
    own_ru = not conditions.drained and any(material.ru for material in site.project.materials.values())
    wet = {
        f"water table {water.surface and water.surface.name}": water.surface,
        f"water table at {water.level}": water.level is not None,
        f"water {water.depth} m below the ground": water.depth is not None,
        f"ru {water.ru}": water.ru,
        "the materials' own ru": own_ru,
        f"a lake at {water.lake}": water.lake is not None,
        f"cracks {water.crack_fill:.0%} full": water.crack_fill,
    }
    shaking = f"kh {earthquake.kh}" if earthquake.kh else "no earthquake"
    if earthquake.intensity:
        shaking = f"an earthquake of intensity {earthquake.intensity}, as a {earthquake.approach}"
    loads = f"{len(conditions.loads)} load(s)" if conditions.loads else "unloaded"
    aged = [f"weathered for {conditions.years:g} years"] * bool(conditions.years)
    return ", ".join([*([words for words, given in wet.items() if given] or ["dry"]), loads, shaking, *aged])


def _unused(site: Site, analyses: Sequence[SectionAnalysis]) -> list[str]:
    """What the project gives that no section meets, which is most often a slip in its coordinates."""
    interiors = [(name, interior) for analysis in analyses for name, interior in analysis.interiors.items()]
    met = np.any([interior.met for _, interior in interiors], axis=0)
    keys = site.geology.keys
    unmet = [key for key in dict.fromkeys(keys) if not any(m for k, m in zip(keys, met, strict=True) if k == key)]
    found = [
        f"{key} changes nothing in any section. Check where it lies, and that no later body covers it."
        for key in unmet
        if key not in [keys[body] for body in site.geology.fills]
    ]
    azimuths = [analysis.section.line.azimuth for analysis in analyses]
    for name, material in site.project.materials.items():
        found += [
            f"materials.{name}.joints[{i}] strikes over {STRIKE_LIMIT:g}° from every wall, so no slide follows it."
            for i, joint in enumerate(material.joints, 1)
            if len(material.joints) == 1 and all(apparent_dip(joint, azimuth) is None for azimuth in azimuths)
        ]
    surfaces = site.project.surfaces
    designs = {PIT: surfaces.pit} | {surface: dump.file for surface, dump in enumerate(surfaces.dumps, FIRST_DUMP)}
    for surface in designs.keys() - {analysis.section.wall.surface for analysis in analyses}:
        if (path := designs[surface]) and site.project.sections.layout != "lines":
            found.append(f"{path.name} shows no face, so it has no sections. If it should, lower sections.least_dip.")
    for conditions in site.scenarios:
        given = conditions.table or conditions.water.level is not None
        columns = [interior.columns for name, interior in interiors if name == conditions.name]
        if given and all(c["water"].max() < c["ground"].min() - 0.5 * np.ptp(c["ground"]) for c in columns):
            found.append(f"In scenario {conditions.name} the water table lies far below every wall. Check its levels.")
        rules = conditions.rules
        has_stages = rules.standard != "read_stacey" or bool(surfaces.dumps) or conditions.earthquake.is_force
        idle = {
            "areas": not has_stages,
            "seismic": rules.seismic and not any(other.earthquake.is_force for other in site.scenarios),
            "consequence": rules.standard != "read_stacey",
            "stage": not has_stages,
        }
        found += [
            f"required.{key} changes nothing with this standard and these scenarios."
            for key, unused in idle.items()
            if unused and key in rules.model_fields_set
        ]
    found += [
        f"No section passes under the load {load.name}, so it changes nothing. Check where it stands."
        for load in site.loads
        if not _is_crossed(load, analyses)
    ]
    found += [
        f"No section passes under the area {area.name}, so it changes nothing. Draw it over the wall that it concerns."
        for area in site.areas
        if not _is_crossed(area, analyses)
    ]
    return list(dict.fromkeys(found))


def _is_crossed(patch: Patch, analyses: Sequence[SectionAnalysis]) -> bool:
    return any(
        analysis.profile.x[0] < end and start < analysis.profile.x[-1]
        for analysis in analyses
        for start, end in patch.crossings(*analysis.section.line)
    )


def _overridden_water(site: Site) -> list[str]:
    """Water that the project gives, and that something else in it sets aside."""
    found, given = [], site.project.water
    own_ru = [name for name, material in site.project.materials.items() if material.ru is not None]
    for conditions in site.scenarios:
        water = conditions.water
        if own_ru and water.has_table:
            found.append(f"The water table does not act in {', '.join(own_ru)}: a material's own ru takes its place.")
        lost = {
            "pore pressure": (given.has_table or given.ru) and not water.has_table and water.ru is None,
            "lake": given.lake is not None and water.lake is None,
            "water in cracks": given.crack_fill and "crack_fill" not in water.model_fields_set,
        }
        if any(lost.values()) and not conditions.drained:
            found.append(
                f"Scenario {conditions.name} gives its own `water`, so it lacks the "
                f"{' and '.join(name for name, gone in lost.items() if gone)} of [water]. Repeat what should hold."
            )
    return list(dict.fromkeys(found))


def of_probes(failed: int) -> list[str]:
    warning = f"A fault in pit3d stopped the probing of {failed} place(s) between sections. Please report it."
    return [warning] * bool(failed)


def layout_warnings(site: Site, survey: Survey, sections: Sequence[Section]) -> list[str]:
    """All that can be said without solving."""
    return _of_the_input(site, survey, [not_solved(site, section, "") for section in sections])


def _of_the_input(site: Site, survey: Survey, analyses: Sequence[SectionAnalysis]) -> list[str]:
    project = site.project
    found = [
        *site.warnings,
        *(doubt for name, material in project.materials.items() for doubt in material.doubts(name)),
    ]
    found += _unused(site, analyses) + _overridden_water(site)
    pit, walls = project.surfaces.pit, [analysis.section.wall for analysis in analyses]
    found += input_rules.warnings(
        site, survey, walls, [own for analysis in analyses for own in analysis.interiors.values()]
    )
    heights = [face.height for wall in walls if wall.surface == PIT and len(wall.faces) > 2 for face in wall.faces]
    if pit and not (pit.units or project.files.units or site.is_shell) and heights and np.median(heights) > HIGH_BENCH:
        found.append(
            f"The benches of {pit.name} are about {np.median(heights):.0f} high, as if it were in feet. It is read in "
            'metres. Give it units = "ft" or units = "m".'
        )
    if project.analysis.is_circular and (site.geology.palette.planes or project.is_jointed):
        found.append('Circles miss seams, faults and joints, and so read too safe. Use search = "noncircular".')
    drawn = (a.section for a in analyses if a.section.placement in ("radial", "line"))
    if oblique := [angle for angle in map(survey.obliquity, drawn) if angle > OBLIQUE]:
        found.append(
            f"{len(oblique)} section(s) cut the wall obliquely, more than {OBLIQUE:g}° from square (up to "
            f'{max(oblique):.0f}°), and so read too safe. Use layout = "normal".'
        )
    return found


def warnings(
    site: Site, survey: Survey, analyses: Sequence[SectionAnalysis], tables: dict[str, Table], coverage: float
) -> tuple[str, ...]:
    rows, sections, found = tables["rows"], tables["sections"], _of_the_input(site, survey, analyses)
    if coverage < ENOUGH_COVERAGE:
        found.append(
            f"{1 - coverage:.1%} of the wall has no factor. It is drawn grey or black, and is not known to be safe."
        )
    if unsolved := np.count_nonzero(rows["status"] == "unsolved"):
        found.append(f"{unsolved} of {len(rows['status'])} rows are unsolved; their notes say why.")
    if failed := np.unique(rows["section"][np.char.startswith(rows["notes"], FAILED)]).tolist():
        found.append(f"A fault in pit3d stopped section(s) {' '.join(map(str, failed))}. Please report their notes.")
    noses = np.unique(rows["section"][rows["nose"] & (rows["scale"] == "overall") & (rows["kind"] == "pit")])
    if len(noses):
        found.append(
            f"{len(noses)} pit section(s) lie on a convex nose, which may be weaker than a plane section shows."
        )
    slides = tables["slides"]
    is_shared = (np.char.find(slides["notes"], WALL_ABOVE) >= 0) & (slides["status"] == "weak")
    if unmended := [
        str(number)
        for number in np.unique(slides["sector"][is_shared]).tolist()
        if not tables["sectors"]["step_back"][number - 1] > 0 and site.project.analysis.limit_angles
    ]:
        found.append(
            f"In sector(s) {' '.join(unmended)} a weak slide takes in a low wall and the higher one behind it. "
            "The limit angles and the setback are those of each wall alone, and do not mend it."
        )
    if at_end := np.count_nonzero(np.char.find(rows["notes"], "reaches the end") >= 0):
        found.append(
            f"In {at_end} row(s) the slide runs to the end of the longest section tried; a deeper one may be lower."
        )
    flat_faces = tables["stacks"]["section"][tables["stacks"]["face_angle"] <= FLATTEST]
    if hopeless := np.count_nonzero((sections["overall_limit"] <= FLATTEST) | np.isin(sections["section"], flat_faces)):
        found.append(
            f"No angle down to {FLATTEST:g}° meets the required factor in {hopeless} section(s). "
            "Their limit is given as that angle, and does not pass."
        )
    return (*found, *(text for extension in extensions() for text in extension.warnings(site, tables)))
