"""What a run assumed, in words."""

import numpy as np

from pit3d.analysis.extensions import extensions
from pit3d.analysis.probes.places import TURN
from pit3d.project import Project
from pit3d.runtime.messages import Message, listing
from pit3d.search.demands import OWN_FACTORS
from pit3d.sections.survey import Survey
from pit3d.site.index import PIT, TOPOGRAPHY
from pit3d.site.model import Site
from pit3d.site.oblique import FARTHER_OFF_THAN, STEEPER_THAN
from pit3d.site.scenarios import Conditions

VERDICTS = {
    "plane": "Verdicts are on the plane factor n; n_curved and n_avg_w are for information.",
    "curved": "Verdicts are on n_curved.",
    "weighted": "Verdicts are on n_avg_w under loads and on straight walls cut by a weakness, and on the plane factor "
    "n elsewhere.",
    "spatial": "Verdicts are on n_3d, by ellipsoids, for weak slides through the rock mass, and on the plane factor n "
    "for slides on structures.",
}
MOST_NAMED = 6  # structures
BLOCK_MODEL = "A weak zone of a block model is no structure: bodies in three dimensions only break through it."
FLOODED_CRACKS = (
    "A flooded crack is no deeper than H90, which grows with the strength, so a stronger rock may read lower. "
    "Run your highest likely cohesion too."
)


def assumptions(site: Site, survey: Survey) -> tuple[str, ...]:
    """The first two are the caption of every picture."""
    project, analysis = site.project, site.project.analysis
    scenarios = [
        Message("Scenario {name}: {conditions}.", name=own.name, conditions=_conditions(site, own))
        for own in site.scenarios
        if len(site.scenarios) > 1
    ]
    return (
        _ground(site),
        Message(
            "{shape} slides by {method}, at least {depth:g} m deep, with {cracks}.",
            shape=Message("Circular") if analysis.is_circular else Message("Non-circular"),
            method=analysis.methods[0],
            depth=analysis.least_depth,
            cracks=Message("tension cracks down to H90") if analysis.tension_cracks else Message("no tension cracks"),
        ),
        *scenarios,
        *[FLOODED_CRACKS] * (analysis.tension_cracks and any(own.water.crack_fill for own in site.scenarios)),
        *(text for extension in extensions() for text in extension.assumptions(site)),
        VERDICTS[analysis.verdict],
        _required_factors(project),
        *_of_places(site),
        "The curvature gain is from the project's Δα table."
        if project.curvature.delta_alpha
        else "The curvature gain is computed by axisymmetric Bishop, in place of the guideline's chart.",
        _least_dips(project, survey),
    )


def _ground(site: Site) -> Message:
    rock, bodies = site.project.rock, _bodies(site.project)
    if len(site.scenarios) > 1:
        names = ", ".join(scenario.name for scenario in site.scenarios)
        return Message("Ground of {rock}, with {bodies}. The worst of {names}.", rock=rock, bodies=bodies, names=names)
    conditions = _conditions(site, site.scenarios[0])
    return Message(
        "Ground of {rock}, with {bodies}. {conditions:capital}.", rock=rock, bodies=bodies, conditions=conditions
    )


def _bodies(project: Project) -> Message:
    geology = project.geology
    counts = {
        "domain": len(geology.domains),
        "layer": len(geology.layers),
        "block model": int(bool(geology.blocks)),
        "solid": len(geology.solids),
        "blast zone": int(bool(geology.blast)),
        "seam": len(geology.seams),
        "fault": len(geology.faults),
        "undermined zone": len(geology.workings),
        "joint set": sum(len(material.joints) for material in project.materials.values()),
    }
    parts = [Message("{count} " + name + "s" * (count > 1), count=count) for name, count in counts.items() if count]
    return listing(parts) if parts else Message("no layers, seams or joints")


def _conditions(site: Site, conditions: Conditions) -> Message:
    """A scenario's water, loads, earthquake and age."""
    water, earthquake = conditions.water, conditions.earthquake
    table = water.surface or water.piezometers
    own_ru = not conditions.drained and any(material.ru for material in site.project.materials.values())
    wet = {
        Message("water table {file}", file=table and table.name): table,
        Message("water table at {level}", level=water.level): water.level is not None,
        Message("water {depth} m below the ground", depth=water.depth): water.depth is not None,
        Message("drawn down by seepage"): water.seepage,
        Message("pore pressures from {file}", file=water.grid and water.grid.file.name): water.grid,
        Message("{count} aquifer(s)", count=len(water.aquifers)): water.aquifers,
        Message("{count} drain(s)", count=len(water.drains)): water.drains,
        Message("all lowered by {metres:g} m", metres=water.lowered): water.lowered,
        f"ru {water.ru}": water.ru,
        Message("the materials' own ru"): own_ru,
        Message("a lake at {level}", level=water.lake): water.lake is not None,
        Message("cracks {share:.0%} full", share=water.crack_fill): water.crack_fill,
    }
    parts = [words for words, given in wet.items() if given] or [Message("dry")]
    parts.append(Message("{count} load(s)", count=len(conditions.loads)) if conditions.loads else Message("unloaded"))
    if conditions.support:
        parts.append(Message("{count} area(s) of anchors", count=len(conditions.support)))
    if earthquake.intensity and earthquake.approach == "force":
        parts.append(Message("an earthquake of intensity {intensity}, as a force", intensity=earthquake.intensity))
    elif earthquake.intensity:
        parts.append(Message("an earthquake of intensity {intensity}, as a margin", intensity=earthquake.intensity))
    else:
        parts.append(f"kh {earthquake.kh}" if earthquake.kh else Message("no earthquake"))
    if conditions.years:
        parts.append(Message("weathered for {years:g} years", years=conditions.years))
    return listing(parts)


def _required_factors(project: Project) -> Message:
    rules, standard = project.required, _standard(project)
    own = [Message(key + " {factor:g}", factor=value) for key in OWN_FACTORS if (value := getattr(rules, key))]
    if not own:
        return Message("Required factors are {standard}.", standard=standard)
    return Message(
        "Required factors are {standard}, except the project's own: {own}.", standard=standard, own=listing(own)
    )


def _standard(project: Project) -> Message:
    rules = project.required
    ground, stage = Message(rules.ground), Message(rules.stage)
    if rules.standard == "read_stacey":
        return Message(
            "Read and Stacey's for a {consequence} consequence of failure", consequence=Message(rules.consequence)
        )
    if rules.standard == "guideline":
        return Message("the guideline's for {ground} at the {stage} stage", ground=ground, stage=stage)
    if project.probability:
        return Message("those of the guideline's table 4-4 at the {stage} stage", stage=stage)
    return Message(
        "the greater of the guideline's tables 4-1 and 4-4 for {ground} at the {stage} stage",
        ground=ground,
        stage=stage,
    )


def _of_places(site: Site) -> list[str]:
    """What is required of some ground only, and in which directions slides were sought."""
    materials = site.project.materials
    classes = [listing([name, Message(own.ground)], ": ") for name, own in materials.items() if own.ground]
    areas = [listing([area.name, Message(area.stage)], ": ") for area in site.areas]
    found: list[str] = []
    if classes:
        found.append(
            Message(
                "Classes of ground are {classes}. "
                "A slide needs the most that is asked of any class with over 15% of its base.",
                classes=listing(classes),
            )
        )
    if areas:
        found.append(
            Message(
                "Areas at a stage of their own are {areas}. A slide needs the most that is asked anywhere above it.",
                areas=listing(areas),
            )
        )
    if site.project.sections.layout != "lines":
        found.append(
            Message("Slides move within {turn:g}° of square to the wall, or along the axis of a corner.", turn=TURN)
        )
    return found + _of_bodies(site)


def _of_bodies(site: Site) -> list[str]:
    """On what bodies were sought in three dimensions, and where they stand for the sections' slides."""
    if not site.structures:
        return []
    names = [structure.name for structure in site.structures]
    shown = ", ".join(names) if len(names) <= MOST_NAMED else Message("{count} structures", count=len(names))
    found: list[str] = [
        Message("Bodies in three dimensions were sought on {structures}, sliding any way.", structures=shown)
    ]
    if any(conditions.stand_ins for conditions in site.scenarios):
        found.append(
            Message(
                "A section leaves out a thin seam or fault that is steeper than {dip:g}° and dips over {turn:g}° off "
                "its line. The bodies on that structure stand for its slides there.",
                dip=STEEPER_THAN,
                turn=FARTHER_OFF_THAN,
            )
        )
    return found + [BLOCK_MODEL] * bool(site.geology.blocks)


def _least_dips(project: Project, survey: Survey) -> Message:
    roles = {TOPOGRAPHY: Message("topography"), PIT: Message("pit")}
    each = (
        Message("{dip:g}° ({role})", dip=survey.least_dips[surface], role=roles.get(surface, Message("dump")))
        for surface in np.unique(survey.surface).tolist()
    )
    dips = listing(dict.fromkeys(each), Message(" or "))
    if project.sections.natural_slopes:
        return Message("Ground flatter than {dips} is not taken as a face.", dips=dips)
    return Message("Ground flatter than {dips} is not taken as a face, nor is any natural slope.", dips=dips)
