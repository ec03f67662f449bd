"""A project read and laid out without solving it, with all its problems at once."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pit3d.analysis.input_rules import check_sheet
from pit3d.analysis.prepare import layout_of, survey_site
from pit3d.io.schema import validated
from pit3d.io.source import Coordinates, Surface
from pit3d.io.text import read_bytes
from pit3d.project import Project
from pit3d.project.loading import anchored, read_toml, with_materials
from pit3d.results.warnings import layout_warnings
from pit3d.runtime.errors import InputError
from pit3d.sections.survey import Section, Survey
from pit3d.site.files import Files
from pit3d.site.model import Site, load_ground, load_site

ROLES = {
    "surfaces.pit": "pit",
    "surfaces.topography": "topography",
    "surfaces.dumps.*.file": "dump",
    "geology.layers.*.base": "contact",
    "geology.domains.*.file": "solid",
    "geology.solids.*.file": "solid",
    "geology.workings.*.file": "solid",
    "geology.seams.*.file": "seam",
    "geology.faults.*.file": "fault",
    "water.surface": "water",
    "water.aquifers.*.surface": "water",
    "scenarios.*.water.surface": "water",
    "scenarios.*.water.aquifers.*.surface": "water",
}


@dataclass
class Findings:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: Files = field(default_factory=lambda: Files(Coordinates()))
    site: Site | None = None
    survey: Survey | None = None
    sections: list[Section] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.errors += [line for line in str(error).splitlines() if line not in self.errors]


def check(path: Path) -> Findings:
    """Read a project and place its sections, noting every fault.

    Each step runs if what it needs is sound, whatever else is not.
    """
    found, data, folder, project = Findings(), read_toml(path), path.resolve().parent, None
    with found.noting():
        data = with_materials(data, folder)
    with found.noting():
        project = anchored(validated(Project, data, path), folder)
    named = [*_values_at(data, ["geology", "default"]), *_materials_named(data)] if project is None else []
    for name in named if isinstance(data.get("materials"), dict) else ():
        if isinstance(name, str) and name not in data["materials"] and not any(repr(name) in e for e in found.errors):
            found.errors.append(f"{path}: the material {name!r} is not under [materials].")
    try:
        found.files = Files(Coordinates.model_validate(data.get("files", {})))
    except ValidationError:
        return found
    for key, role in ROLES.items():
        for value in _values_at(data, key.split(".")):
            with found.noting():
                try:
                    source = anchored(TypeAdapter(Surface).validate_python(value), folder)
                except ValidationError:  # it is a level, or has been listed already
                    continue
                found.warnings += found.files.read(role, source).warnings
    for name in _values_at(data, ["geology", "blocks", "file"]):
        with found.noting():
            read_bytes(folder / str(name).replace("\\", "/"))
    with found.noting():
        if project := project or _ground_alone(data, folder):
            _check_site(project, found)
    found.warnings = list(dict.fromkeys(found.warnings))
    return found


def _values_at(data: Any, keys: list[str]) -> Iterator[Any]:
    if not keys:
        yield data
    elif keys[0] == "*" and isinstance(data, dict | list):
        for inner in data.values() if isinstance(data, dict) else data:
            yield from _values_at(inner, keys[1:])
    elif isinstance(data, dict) and keys[0] in data:
        yield from _values_at(data[keys[0]], keys[1:])


def _materials_named(data: Any) -> Iterator[Any]:
    for key, inner in data.items() if isinstance(data, dict) else enumerate(data if isinstance(data, list) else ()):
        yield from [inner] if key == "material" else _materials_named(inner)


def _ground_alone(data: dict[str, Any], folder: Path) -> Project | None:
    """The surfaces of a project that has faults elsewhere, in a rock that stands in for its own."""
    kept: dict[str, Any] = copy.deepcopy({key: data[key] for key in ("surfaces", "files") if key in data})
    for dump in _values_at(kept, ["surfaces", "dumps", "*"]):
        if isinstance(dump, dict):
            dump["material"] = "rock"
            dump.pop("contact", None)
    kept["materials"] = {"rock": {"unit_weight": 25, "cohesion": 100, "friction_angle": 30}}
    try:
        project: Project = anchored(Project.model_validate(kept), folder)
    except ValidationError:
        return None
    return project


def _check_site(project: Project, found: Findings) -> None:
    found.warnings += [doubt for name, material in project.materials.items() for doubt in material.doubts(name)]
    ground = load_ground(project, found.files)
    found.warnings += ground.warnings
    found.site = site = load_site(project, found.files, ground, found.noting)
    found.survey = survey = survey_site(site)
    for sheet in site.sheets:
        with found.noting():
            found.warnings += check_sheet(sheet, site, survey)
    found.sections = layout_of(site, survey).sections
    if not found.errors:
        found.warnings += layout_warnings(site, survey, found.sections)
