"""The site that a project describes, loaded."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pit3d.io.accelerogram import read_record
from pit3d.project import Project
from pit3d.project.case import read_case
from pit3d.runtime.arrays import Floats
from pit3d.site.files import Files, InputFile
from pit3d.site.geology import Each, Geology, build_geology
from pit3d.site.ground import Ground, build_ground
from pit3d.site.groundwater import WaterLoader
from pit3d.site.levels import Levels
from pit3d.site.scenarios import Area, Conditions, Footprint, build_scenarios
from pit3d.site.sheets import Sheet
from pit3d.site.structures import Structure, find_structures


@dataclass(frozen=True, eq=False)
class Site:
    project: Project
    ground: Ground
    geology: Geology
    scenarios: tuple[Conditions, ...]
    inputs: tuple[InputFile, ...]
    warnings: tuple[str, ...]  # about its files
    is_shell: bool  # the pit is an optimiser's, and has no benches
    readings: tuple[str, ...] = ()  # what the columns of its tables were taken for

    def scenario(self, name: str) -> Conditions:
        return next(conditions for conditions in self.scenarios if conditions.name == name)

    def with_scenarios(self, scenarios: tuple[Conditions, ...]) -> "Site":
        """The same site, with all that has been worked out about it, under other conditions."""
        site = replace(self, scenarios=scenarios)
        vars(site).update(vars(self) | {"scenarios": scenarios})
        return site

    @cached_property
    def structures(self) -> tuple[Structure, ...]:
        """Those that bodies are sought on; none if the project turns that search off."""
        return find_structures(self.project, self.ground, self.geology) if self.project.analysis.bodies else ()

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.ground)

    @cached_property
    def bounds(self) -> Floats:
        """The least and greatest (2, 3) x, y and z of its surfaces."""
        points = self.ground.index.corners.reshape(-1, 3)
        return np.array([points.min(axis=0), points.max(axis=0)])

    @property
    def sheets(self) -> list[Sheet]:
        """Contacts and water tables."""
        sheets = (*self.geology.sheets.values(), *(sheet for own in self.scenarios for sheet in own.groundwater.sheets))
        return list({id(sheet): sheet for sheet in sheets}.values())

    @property
    def loads(self) -> list[Footprint]:
        """The loads of every scenario."""
        return list({id(load): load for conditions in self.scenarios for load in conditions.loads}.values())

    @property
    def areas(self) -> list[Area]:
        """The areas of every scenario that are at a stage of their own."""
        return list({area.outline.tobytes(): area for own in self.scenarios for area in own.areas}.values())


def load_ground(project: Project, files: Files) -> Ground:
    surfaces = project.surfaces
    return build_ground(
        (surfaces.pit, files.read("pit", surfaces.pit)) if surfaces.pit else None,
        (surfaces.topography, files.read("topography", surfaces.topography)) if surfaces.topography else None,
        [(dump.file, files.read("dump", dump.file)) for dump in surfaces.dumps],
    )


def load_site(
    project: Project, files: Files | None = None, ground: Ground | None = None, each: Each = nullcontext
) -> Site:
    files = files or Files(project.files)
    ground = ground or load_ground(project, files)
    geology = build_geology(project, ground, files.read, each)
    scenarios = build_scenarios(WaterLoader(project, ground, geology.palette, files, each), each)
    if geology.blocks and project.geology.blocks:
        files.record("blocks", project.geology.blocks.file, geology.blocks[1].count)
    sets = (joints.measurements for material in project.materials.values() for joints in material.joints)
    for path in dict.fromkeys(table.file for table in sets if table):
        files.record("joints", path, 0)
    for path in dict.fromkeys(path for given in project.back_analysis for path in given.failures):
        with each():
            read_case(path)
            files.record("failure", path, 0)
    if project.newmark and project.newmark.record:
        with each():
            read_record(project.newmark.record, project.newmark.unit)
            files.record("earthquake", project.newmark.record, 0)
    warnings = [warning for mesh in files.meshes.values() for warning in mesh.warnings] + files.warnings
    is_shell = bool(project.surfaces.pit and files.read("pit", project.surfaces.pit).made_from == "steps")
    said = (*dict.fromkeys(warnings), *ground.warnings)
    return Site(project, ground, geology, scenarios, tuple(files.inputs), said, is_shell, tuple(files.readings))
