"""Calculators for one slope, each also a command `pit3d calc NAME`. The names here are public; modules are internal.

Arguments are given by name, in m, kPa, kN/m³ and degrees; a stress or a unit weight may be text with its unit, as
"0.5 MPa". Each calculator returns a frozen dataclass, and raises InputError for bad input.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pit3d.calc.earthquake import newmark
    from pit3d.calc.heights import limit_height, toppling, wall_angle
    from pit3d.calc.joints import berm, danger_zone, key_blocks, kinematics, plane, wedge
    from pit3d.calc.probability import back_analysis, probability
    from pit3d.calc.strength import hoek_brown, mass_cohesion, mass_modulus, sample_strength
    from pit3d.calc.variational import bounds, variational
    from pit3d.calc.weathering import least_cost_angle, shallow_slide, weathering

__all__ = [
    "back_analysis",
    "berm",
    "bounds",
    "danger_zone",
    "hoek_brown",
    "key_blocks",
    "kinematics",
    "least_cost_angle",
    "limit_height",
    "mass_cohesion",
    "mass_modulus",
    "newmark",
    "plane",
    "probability",
    "sample_strength",
    "shallow_slide",
    "toppling",
    "variational",
    "wall_angle",
    "weathering",
    "wedge",
]

# Loaded on first use, so that a closed form does not wait for the solvers.
_HOMES = {
    name: home
    for home, names in {
        "earthquake": "newmark",
        "heights": "limit_height toppling wall_angle",
        "probability": "back_analysis probability",
        "strength": "hoek_brown mass_cohesion mass_modulus sample_strength",
        "joints": "berm danger_zone key_blocks kinematics plane wedge",
        "variational": "bounds variational",
        "weathering": "least_cost_angle shallow_slide weathering",
    }.items()
    for name in names.split()
}


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        """Importing a module binds it to its package, where it would hide the calculator of the same name."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'pit3d.calc' has no attribute {name!r}")
    return getattr(importlib.import_module(f"pit3d.calc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
