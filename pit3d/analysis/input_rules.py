"""Inputs that break the guideline's rules or are not taken as given: what to do, and what each may cost.

A cost is the loss of shear strength at a stress typical of the site's highest wall. The factor falls in proportion.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from pit3d.project.materials import MassCohesion, Material
from pit3d.runtime.messages import Message
from pit3d.sections.interior import Interior
from pit3d.sections.survey import Survey
from pit3d.sections.walls import Face, Wall
from pit3d.site.index import FIRST_DUMP, PIT, TOPOGRAPHY, sample
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.site.sheets import Sheet
from pit3d.solvers.heads import WATER_UNIT_WEIGHT
from pit3d.solvers.strength import shear_strength

TYPICAL_STRESS = 0.2  # of γH: the mean normal stress on a critical slide's base
CAREFUL_BLASTING, PRODUCTION_BLASTING = 0.7, 1.0  # Hoek-Brown's D (G table 3-1)
SOFTEST_ROCK = 1000.0  # kPa of σci (G 3.3.4)
SAMPLE_COHESION = 400.0  # kPa; a sample with more must be reduced to the mass (G 3.3.4)
USUAL_BLOCK = 0.5  # m, for the example of that reduction
COHESIVE_FRICTION = 30.0  # degrees; fill with less, that has cohesion, is taken to hold clay
EXAMPLE_RU = 0.2
LEAST_HEAD = 0.5  # m above the ground; less is the roughness of the two surfaces


def warnings(site: Site, survey: Survey, walls: Sequence[Wall], interiors: Collection[Interior]) -> list[str]:
    """A warning for each rule that the inputs break. `interiors` is what lies under the sections' `walls`."""
    project, slope = site.project, max((wall.slope for wall in walls), key=lambda own: own.height)
    present = np.unique(np.concatenate([interior.layers["material"].ravel() for interior in interiors]))
    fills = {dump.material for dump in project.surfaces.dumps}
    has_blast_zone = bool(project.geology.blast and project.geology.blast.disturbance is not None)
    found = []
    for name in site.geology.palette.made_of(present.tolist()):
        material = project.materials[name]
        is_soil = (material.ground or ("fill" if name in fills else project.required.ground)) != "rock"
        found += _of_hoek_brown(name, material, slope.height, is_soil, has_blast_zone)
        found += _of_cohesion(name, material, slope.height)
    for surface, dump in enumerate(project.surfaces.dumps, FIRST_DUMP):
        slopes = [wall.slope for wall in walls if wall.surface == surface]
        if slopes and _is_cohesive(site, dump.material) and not _is_wet(site, dump.material, interiors):
            found.append(
                _dry_fill(dump.material, project.materials[dump.material], max(slopes, key=lambda s: s.height))
            )
    for conditions in site.scenarios:
        found += _of_head(site, survey, conditions) if not conditions.today else []
    return list(dict.fromkeys(found))


def _loss(material: Material, weaker: Material, height: float) -> float:
    stress = TYPICAL_STRESS * material.unit_weight * height
    return float(1 - shear_strength(weaker, stress) / shear_strength(material, stress))


def _of_hoek_brown(name: str, material: Material, height: float, is_soil: bool, has_blast_zone: bool) -> list[str]:
    if (rock := material.hoek_brown) is None:
        return []
    if is_soil or (rock.sigma_ci < SOFTEST_ROCK and material.ground != "rock"):
        cohesion, friction = rock.straight_fit(height, material.unit_weight)
        return [
            Message(
                "{material} seems to be a soil, for which the guideline does not allow Hoek-Brown. Here that acts "
                "like a cohesion of {cohesion:.0f} kPa with a friction angle of {friction:.0f}°, and the factor "
                "is too high by as much as those are. Give the tested cohesion and friction_angle; or if it is "
                'rock, ground = "rock".',
                material=name,
                cohesion=cohesion,
                friction=friction,
            )
        ]
    if "d" in rock.model_fields_set or has_blast_zone:
        return []
    careful, production = (
        _loss(material, material.model_copy(update={"hoek_brown": rock.model_copy(update={"d": d})}), height)
        for d in (CAREFUL_BLASTING, PRODUCTION_BLASTING)
    )
    return [
        Message(
            "{material} has no Hoek-Brown disturbance D, so it is taken as undisturbed. The guideline takes "
            "0.7 with careful blasting and 1 without, which would lower its factors by about {careful:.0%} "
            "and {production:.0%}. Give d.",
            material=name,
            careful=careful,
            production=production,
        )
    ]


def _of_cohesion(name: str, material: Material, height: float) -> list[str]:
    if not (material.cohesion and material.cohesion > SAMPLE_COHESION):
        return []
    reduced = MassCohesion(sample_cohesion=material.cohesion, joint_cohesion=0.0, block_size=USUAL_BLOCK).at(height)
    loss = _loss(material, material.model_copy(update={"cohesion": reduced}), height)
    return [
        Message(
            "The cohesion of {material}, {cohesion:,.0f} kPa, is taken as that of the rock mass. If it is a "
            "sample's, the guideline has it reduced above {most:g} kPa: give it as mass_cohesion. In blocks "
            "of {block:g} m it would fall to {reduced:,.0f} kPa, and its factors by about {loss:.0%}.",
            material=name,
            cohesion=material.cohesion,
            most=SAMPLE_COHESION,
            block=USUAL_BLOCK,
            reduced=reduced,
            loss=loss,
        )
    ]


def _is_cohesive(site: Site, name: str) -> bool:
    """Whether a fill is, or looks, clayey, and so should be given a pore pressure.

    One with an undrained strength is not counted, since that strength allows for pore pressure already.
    """
    fill = site.project.materials[name]
    if fill.undrained_strength or fill.ground:
        return fill.ground == "clay" and not fill.undrained_strength
    looks_cohesive = bool(fill.cohesion) and (fill.friction_angle or 0.0) < COHESIVE_FRICTION
    return looks_cohesive or any(conditions.rules.dump_fill == "mixed" for conditions in site.scenarios)


def _is_wet(site: Site, name: str, interiors: Collection[Interior]) -> bool:
    """Whether a fill's water is accounted for: an ru is given, even 0, or a water table lies in it."""
    if site.project.materials[name].ru is not None or any(own.water.ru is not None for own in site.scenarios):
        return True
    number = site.geology.palette.names.index(name)
    return name in site.project.aquifer_materials or any(
        ((own.layers["material"] == number) & (own.layers["base"] < own.columns["water"][:-1, None] - 0.1)).any()
        for own in interiors
    )


def _dry_fill(name: str, fill: Material, slope: Face) -> str:
    fill, stress = fill.at_scale(slope.height, is_bench=False), TYPICAL_STRESS * fill.unit_weight * slope.height
    left = max(1 - EXAMPLE_RU / math.cos(math.radians(slope.angle)) ** 2, 0.0)  # of the effective stress on a base
    loss = float(1 - shear_strength(fill, left * stress) / shear_strength(fill, stress))
    return Message(
        "The fill {material} seems to be cohesive, but has no pore pressure, which the guideline asks "
        "for. An ru of {ru:g} would lower its factors by about {loss:.0%}. Give it an ru, or a water "
        "table in the dump.",
        material=name,
        ru=EXAMPLE_RU,
        loss=loss,
    )


def _of_head(site: Site, survey: Survey, conditions: Conditions) -> list[str]:
    """Warn if the water table stands LEAST_HEAD m or more above the pit's floor or a wall, and any lake."""
    table, lake, cells = conditions.groundwater.table, conditions.groundwater.lake, survey.cells
    if table is None or conditions.water.seepage:
        return []
    points = cells.points[np.unique(cells.triangles[survey.is_wall | (survey.surface == PIT)])]
    levels = sample(table.index, points)[0] if isinstance(table, Sheet) else np.full(len(points), table)
    heads = np.nan_to_num(levels - conditions.water.lowered - points[:, 2].clip(min=lake.level if lake else -math.inf))
    if heads.max(initial=0.0) < LEAST_HEAD:
        return []
    head, (x, y) = heads.max(), points[heads > heads.max() - 0.01, :2].mean(axis=0) + site.ground.origin
    unit_weight = site.project.materials[site.project.rock].unit_weight
    cover = head * WATER_UNIT_WEIGHT / max(unit_weight - WATER_UNIT_WEIGHT, 1.0)
    return [
        Message(
            "In scenario {scenario} the water table stands up to {head:.1f} m above the ground, about "
            "{x:.0f}, {y:.0f}. It is cut down to the ground, as if that drained freely. If the head is "
            "confined instead, it lifts a cover thinner than about {cover:.0f} m, and weakens the toe: "
            "give it in water.aquifers. Or give water.seepage to draw it down, or water.lake for a flooded pit.",
            scenario=conditions.name,
            head=head,
            x=x,
            y=y,
            cover=cover,
        )
    ]


def check_sheet(sheet: Sheet, site: Site, survey: Survey) -> list[str]:
    """Refuse a contact or a water table that does not cover the pit's wall; warn of one that misses other walls."""
    cells, wall = survey.cells, survey.is_wall
    in_pit = survey.surface[wall] == PIT if site.project.surfaces.pit else survey.surface[wall] != TOPOGRAPHY
    return sheet.check_covers(cells.centres[wall], cells.areas[wall], in_pit, site.ground.origin) if wall.any() else []
