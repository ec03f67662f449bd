"""Slope stability all round an open pit. The names here are the public API; every module but `calc` is internal."""

import importlib
from typing import TYPE_CHECKING

from pit3d import calc
from pit3d.runtime.errors import InputError

if TYPE_CHECKING:
    from pit3d.analysis.case import SectionResult, solve_section
    from pit3d.cross_check import verify
    from pit3d.output.view.viewer import plotter
    from pit3d.pipeline import run
    from pit3d.project import Project
    from pit3d.project.loading import load_project
    from pit3d.results.store import Results, read_results

__all__ = [
    "InputError",
    "Project",
    "Results",
    "SectionResult",
    "calc",
    "load_project",
    "plotter",
    "read_results",
    "run",
    "solve_section",
    "verify",
]

# Loaded on first use, so that the command line starts at once.
_HOMES = {
    "Project": "project",
    "load_project": "project.loading",
    "Results": "results.store",
    "read_results": "results.store",
    "SectionResult": "analysis.case",
    "solve_section": "analysis.case",
    "run": "pipeline",
    "verify": "cross_check",
    "plotter": "output.view.viewer",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'pit3d' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pit3d.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
