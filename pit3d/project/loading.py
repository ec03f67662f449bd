"""From a project file, as it was saved, to a Project."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pit3d.io.material_table import read_materials
from pit3d.io.schema import Schema, validated
from pit3d.io.text import read_text
from pit3d.project import Project
from pit3d.project.materials import Material
from pit3d.project.measured_joints import with_measured_joints
from pit3d.runtime.errors import InputError

_PATH_IN_QUOTES = re.compile(r'"([^"\n]*\\[^"\n]*\.\w{2,7})"')


class _Materials(Schema):
    materials: dict[str, Material]


def load_project(source: str | os.PathLike[str] | Mapping[str, Any]) -> Project:
    """A project from a TOML file, or from a mapping with the same keys. Raises InputError for bad input.

    Paths are taken from the file's folder; in a mapping, from the working folder.
    """
    if isinstance(source, Mapping):
        data, name, folder = dict(source), "project", Path.cwd()
    else:
        data, name, folder = read_toml(Path(source)), str(Path(source)), Path(source).resolve().parent
    project: Project = anchored(validated(Project, with_materials(data, folder), name), folder)
    return project


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_PATH_IN_QUOTES.sub(_as_written, read_text(path)))
    except tomllib.TOMLDecodeError as error:
        hint = "Correct that line; a number takes a decimal point, and a name straight quotes."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None


def _as_written(quoted: re.Match[str]) -> str:
    """Keep the backslashes of a quoted Windows path, which TOML would read as escapes."""
    is_escaped = "\\" not in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", quoted[1])
    return quoted[0] if is_escaped else quoted[0].replace("\\", "/")


def with_materials(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A project's data, with the rows of its table of materials and the means of its measured joints filled in."""
    given = data.get("materials")
    given = {"file": given} if isinstance(given, str | Path) else given
    if not (isinstance(given, dict) and isinstance(given.get("file"), str | Path)):
        return with_measured_joints(data, folder)
    path = folder / str(given["file"]).replace("\\", "/")
    sheet = given["sheet"] if isinstance(given.get("sheet"), str) else None
    rows = read_materials(path, sheet)
    for name, more in given.items():  # the project may add to a row what a table cannot hold, such as joints
        if name != "file" and not (name == "sheet" and sheet):
            rows[name] = rows.get(name, {}) | more if isinstance(more, dict) else more
    data = with_measured_joints(data | {"materials": rows}, folder)
    validated(_Materials, {"materials": data["materials"]}, path)
    return data


def anchored(value: Any, folder: Path) -> Any:
    """`value` with every path in it taken from `folder`."""
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: anchored(getattr(value, key), folder) for key in value.model_fields_set})
    if isinstance(value, dict):
        return {key: anchored(inner, folder) for key, inner in value.items()}
    if isinstance(value, tuple):
        return tuple(anchored(inner, folder) for inner in value)
    return folder / value if isinstance(value, Path) else value
