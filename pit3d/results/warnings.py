"""What the reader of a run should be warned of."""

from collections.abc import Sequence

import numpy as np

from pit3d.analysis import input_rules
from pit3d.analysis.analyse import FAILED, not_solved
from pit3d.analysis.criteria.verdict import WALL_ABOVE
from pit3d.analysis.extensions import extensions
from pit3d.analysis.limit_angles.benches import FLATTEST
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Table
from pit3d.runtime.messages import Message, listing
from pit3d.sections.survey import Section, Survey
from pit3d.site.index import FIRST_DUMP, PIT
from pit3d.site.model import Site
from pit3d.site.patches import Patch
from pit3d.site.structures import find_structures
from pit3d.solvers.strength import STRIKE_LIMIT, apparent_dip

OBLIQUE = 20.0  # degrees
HIGH_BENCH = 37.0  # m; benches of 40 and 50 feet are common
ENOUGH_COVERAGE = 0.98
BODIES_OFF = (
    "analysis.bodies is false, so no slide was sought in three dimensions. Wedges between faults, and blocks on "
    "oblique structures, are not analysed; and a steep fault that crosses a section obliquely may read far too weak."
)


def _unused(site: Site, analyses: Sequence[SectionAnalysis]) -> list[str]:
    """What the project gives that no section meets, which is most often a slip in its coordinates."""
    interiors = [(name, interior) for analysis in analyses for name, interior in analysis.interiors.items()]
    met = np.any([interior.met for _, interior in interiors], axis=0)
    keys = site.geology.keys
    if left_out := [body for _, interior in interiors for body in interior.left_out]:
        met[left_out] = True
        aged = site.geology.changes[left_out][:, site.geology.default]
        for body in site.geology.weathering.values():
            met[body] |= (site.geology.changes[body, aged] != aged).any()
    unmet = [key for key in dict.fromkeys(keys) if not any(m for k, m in zip(keys, met, strict=True) if k == key)]
    found = [
        Message("{key} changes nothing in any section. Check where it lies, and that no later body covers it.", key=key)
        for key in unmet
        if key not in [keys[body] for body in site.geology.fills]
    ]
    azimuths = [analysis.section.line.azimuth for analysis in analyses]
    for name, material in site.project.materials.items():
        found += [
            Message(
                "{key} strikes over {limit:g}° from every wall, so no section's slide follows it.",
                key=f"materials.{name}.joints[{i}]",
                limit=STRIKE_LIMIT,
            )
            for i, joint in enumerate(material.joints, 1)
            if len(material.joints) == 1 and all(apparent_dip(joint, azimuth) is None for azimuth in azimuths)
        ]
    surfaces = site.project.surfaces
    designs = {PIT: surfaces.pit} | {surface: dump.file for surface, dump in enumerate(surfaces.dumps, FIRST_DUMP)}
    for surface in designs.keys() - {analysis.section.wall.surface for analysis in analyses}:
        if (path := designs[surface]) and site.project.sections.layout != "lines":
            found.append(
                Message(
                    "{file} shows no face, so it has no sections. If it should, lower sections.least_dip.",
                    file=path.name,
                )
            )
    for conditions in site.scenarios:
        given = conditions.groundwater.table is not None or conditions.groundwater.grid
        columns = [interior.columns for name, interior in interiors if name == conditions.name]
        if given and all(c["water"].max() < c["ground"].min() - 0.5 * np.ptp(c["ground"]) for c in columns):
            found.append(
                Message(
                    "In scenario {scenario} the water table lies far below every wall. Check its levels.",
                    scenario=conditions.name,
                )
            )
        rules = conditions.rules
        has_stages = rules.standard != "read_stacey" or bool(surfaces.dumps) or conditions.earthquake.is_force
        idle = {
            "areas": not has_stages,
            "seismic": rules.seismic and not any(other.earthquake.is_force for other in site.scenarios),
            "consequence": rules.standard != "read_stacey",
            "stage": not has_stages,
        }
        found += [
            Message("{key} changes nothing with this standard and these scenarios.", key=f"required.{key}")
            for key, unused in idle.items()
            if unused and key in rules.model_fields_set
        ]
    found += [
        Message(
            "No section passes under the load {load}, so it changes nothing. Check where it stands.", load=load.name
        )
        for load in site.loads
        if not _is_crossed(load, analyses)
    ]
    found += [
        Message(
            "No section passes under the area {area}, so it changes nothing. Draw it over the wall that it concerns.",
            area=area.name,
        )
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
        if own_ru and water.has_table and not water.seepage:
            found.append(
                Message(
                    "The water table does not act in {materials}: a material's own ru takes its place.",
                    materials=", ".join(own_ru),
                )
            )
        lost = {
            "pore pressure": (given.has_heads or given.ru) and not water.has_heads and water.ru is None,
            "aquifers": given.aquifers and water.has_heads and not (water.aquifers or water.grid),
            "lake": given.lake is not None and water.lake is None,
            "water in cracks": given.crack_fill and "crack_fill" not in water.model_fields_set,
        }
        if any(lost.values()) and not conditions.drained:
            found.append(
                Message(
                    "Scenario {scenario} gives its own `water`, so it lacks the {lost} of [water]. "
                    "Repeat what should hold.",
                    scenario=conditions.name,
                    lost=listing((Message(name) for name, gone in lost.items() if gone), Message(" and ")),
                )
            )
    return list(dict.fromkeys(found))


def of_probes(failed: int) -> list[str]:
    warning = Message(
        "A fault in pit3d stopped the probing of {count} place(s) between sections. Please report it.", count=failed
    )
    return [warning] * bool(failed)


def layout_warnings(site: Site, survey: Survey, sections: Sequence[Section]) -> list[str]:
    """The warnings that can be given without solving any section."""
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
            Message(
                "The benches of {file} are about {height:.0f} high, as if it were in feet. It is read in metres. "
                'Give it units = "ft" or units = "m".',
                file=pit.name,
                height=np.median(heights),
            )
        )
    if project.analysis.is_circular and (site.geology.palette.planes or project.is_jointed):
        found.append('Circles miss seams, faults and joints, and so read too safe. Use search = "noncircular".')
    if not project.analysis.bodies and find_structures(project, site.ground, site.geology):
        found.append(BODIES_OFF)
    found += [
        Message(
            "{structure} folds over itself, so bodies in 3D were sought on only a part of it. Give each limb a file.",
            structure=structure.name,
        )
        for structure in site.structures
        if not structure.is_whole
    ]
    drawn = (a.section for a in analyses if a.section.placement in ("radial", "line"))
    if oblique := [angle for angle in map(survey.obliquity, drawn) if angle > OBLIQUE]:
        found.append(
            Message(
                "{count} section(s) cut the wall obliquely, more than {limit:g}° from square (up to {most:.0f}°), "
                'and so read too safe. Use layout = "normal".',
                count=len(oblique),
                limit=OBLIQUE,
                most=max(oblique),
            )
        )
    return found


def run_warnings(
    site: Site, survey: Survey, analyses: Sequence[SectionAnalysis], tables: dict[str, Table], coverage: float
) -> tuple[str, ...]:
    rows, sections, found = tables["rows"], tables["sections"], _of_the_input(site, survey, analyses)
    if coverage < ENOUGH_COVERAGE:
        found.append(
            Message(
                "{share:.1%} of the wall has no factor. It is drawn grey or black, and is not known to be safe.",
                share=1 - coverage,
            )
        )
    if unsolved := np.count_nonzero(rows["status"] == "unsolved"):
        found.append(
            Message(
                "{unsolved} of {count} rows are unsolved; their notes say why.",
                unsolved=unsolved,
                count=len(rows["status"]),
            )
        )
    if failed := np.unique(rows["section"][np.char.startswith(rows["notes"], FAILED)]).tolist():
        found.append(
            Message(
                "A fault in pit3d stopped section(s) {sections}. Please report their notes.",
                sections=" ".join(map(str, failed)),
            )
        )
    noses = np.unique(rows["section"][rows["nose"] & (rows["scale"] == "overall") & (rows["kind"] == "pit")])
    if len(noses):
        found.append(
            Message(
                "{count} pit section(s) lie on a convex nose, which may be weaker than a plane section shows.",
                count=len(noses),
            )
        )
    slides = tables["slides"]
    is_shared = (np.char.find(slides["notes"], WALL_ABOVE) >= 0) & (slides["status"] == "weak")
    if unmended := [
        str(number)
        for number in np.unique(slides["sector"][is_shared]).tolist()
        if not tables["sectors"]["step_back"][number - 1] > 0 and site.project.analysis.limit_angles
    ]:
        found.append(
            Message(
                "In sector(s) {sectors} a weak slide takes in a low wall and the higher one behind it. The limit "
                "angles and the setback are those of each wall alone, and do not mend it.",
                sectors=" ".join(unmended),
            )
        )
    if at_end := np.count_nonzero(np.char.find(rows["notes"], "reaches the end") >= 0):
        found.append(
            Message(
                "In {count} row(s) the slide runs to the end of the longest section tried; a deeper one may be lower.",
                count=at_end,
            )
        )
    flat_faces = tables["stacks"]["section"][tables["stacks"]["face_angle"] <= FLATTEST]
    if hopeless := np.count_nonzero((sections["overall_limit"] <= FLATTEST) | np.isin(sections["section"], flat_faces)):
        found.append(
            Message(
                "No angle down to {angle:g}° meets the required factor in {count} section(s). Their limit is "
                "given as that angle, and does not pass.",
                angle=FLATTEST,
                count=hopeless,
            )
        )
    return (*found, *(text for extension in extensions() for text in extension.warnings(site, tables)))
