"""What programs may rely on, a line for each name. It uses only the public interface, so it runs with any release.

To record a release, put its project and surfaces in a folder here, and with that release installed:

    python tests/promises/interface.py tests/promises/COMMIT
"""

import dataclasses
import inspect
import os
import subprocess
import sys
import tempfile
import typing
from pathlib import Path
from unittest import mock

import typer
from pydantic import BaseModel

import pit3d
import pit3d.cli


def commands():
    for name, command in typer.main.get_command(pit3d.cli.app).commands.items():
        yield f"pit3d {name} requires {[own.name for own in command.params if own.required]}"
        for option in command.params:
            yield from (f"pit3d {name} {flag}" for flag in option.opts if flag.startswith("-"))


def python_names():
    """A calculator's arguments are its command's flags too."""
    for module in (pit3d, pit3d.calc):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            yield name
            if inspect.isfunction(thing):
                yield from _arguments(name, thing)
                yield from _fields(f"{name} returns", inspect.signature(thing).return_annotation)
            yield from _fields(f"{name} has", thing)


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} requires {[own.name for own in parameters if own.default is own.empty]}"
    for place, own in enumerate(parameters, 1):
        position = "" if own.kind is own.KEYWORD_ONLY else f" at {place}"
        yield f"{name} takes {own.name}{position}" + ("" if own.default is own.empty else f" = {own.default!r}")


def _fields(start, kind):
    return (f"{start} {field.name}" for field in dataclasses.fields(kind)) if dataclasses.is_dataclass(kind) else ()


def file_keys():
    yield from _keys("project", pit3d.Project)
    yield from _keys("case", sys.modules[pit3d.solve_section.__module__].Case)


def _keys(key, kind):
    """With the words that each may be set to."""
    if typing.get_origin(kind) is typing.Literal:
        yield from (f"{key} = {word!r}" for word in typing.get_args(kind))
    elif inspect.isclass(kind) and issubclass(kind, BaseModel):
        for name, field in kind.model_fields.items():
            yield (inner := f"{key}.{field.alias or name}")
            yield from _keys(inner, field.annotation)
    else:
        for part in typing.get_args(kind):
            yield from _keys(key, part)


def stored_columns(results):
    for name, table in (results.tables | {"cells": results.cells}).items():
        yield from (f"stored {name}.{column}" for column in table)


def written_columns(out):
    """Of the CSV files in a run's folder, after its exports and a comparison are added there."""
    results = out / "results.hdf"
    exports = (["export", results, "--format", name, "-o", out / f"{name}.csv"] for name in ("slopes", "rosette"))
    for arguments in (*exports, ["diff", results, results]):
        subprocess.run([sys.executable, "-m", "pit3d", *arguments], check=True, capture_output=True)
    for path in sorted(out.glob("*.csv")):
        yield from (f"written {path.name} {name}" for name in path.read_text("utf-8-sig").splitlines()[0].split(","))


def record(folder):
    """Paths are kept as the project gives them, so that the result file names no folder of this machine."""
    os.chdir(folder)
    with tempfile.TemporaryDirectory() as name:
        with mock.patch.object(Path, "resolve", lambda path, strict=False: path):
            results = pit3d.run("project.toml", out := Path(name), workers=1)
        lines = [*commands(), *python_names(), *file_keys(), *stored_columns(results), *written_columns(out)]
        Path("results.hdf").write_bytes((out / "results.hdf").read_bytes())
    Path("interface.txt").write_text("\n".join(dict.fromkeys(lines)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(sys.argv[1])
