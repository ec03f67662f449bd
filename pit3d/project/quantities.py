"""The methods and the quantities with units that a project or a case may give."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator, Field

from pit3d.io.schema import NotNegative, Number, Positive
from pit3d.runtime.errors import InputError

METHODS = ("spencer", "morgenstern_price", "bishop", "janbu", "janbu_corrected", "force_polygon", "sarma", "algebraic")
OTHER_METHODS = ("fe_ssr", "variational")  # for one section at a time
CIRCULAR_METHODS = ("bishop", "algebraic")  # these search circles unless told otherwise
TONNE = 9.81  # kN
STRESS_UNITS = {"kPa": 1.0, "MPa": 1e3, "Pa": 1e-3, "kN/m2": 1.0, "MN/m2": 1e3, "t/m2": TONNE, "kgf/cm2": 10 * TONNE}
WEIGHT_UNITS = {"kN/m3": 1.0, "MN/m3": 1e3, "t/m3": TONNE, "g/cm3": TONNE, "kg/m3": TONNE / 1e3}
FORCE_UNITS = {"kN": 1.0, "MN": 1e3, "t": TONNE}


def method_name(name: object) -> str:
    """The one name of a method of slices."""
    name = "algebraic" if name == "ordinary" else name
    if name in OTHER_METHODS:
        raise InputError(f"{name} is for `pit3d section` and `pit3d verify`; here use {', '.join(METHODS)}")
    if name not in METHODS:
        known = f"{', '.join(METHODS)}, or for one section {' or '.join(OTHER_METHODS)}"
        raise InputError(f"{name!r} is not a method that this version has; use {known}")
    return str(name)


def _in_units(units: Mapping[str, float]) -> BeforeValidator:
    """Lets a number be written with its unit, as "0.5 MPa". A bare number is in the first of `units`."""

    def convert(value: object) -> object:
        if not isinstance(value, str):
            return value
        plain = re.sub(r"(?<=\d),(?!\d{3}\b)|(?<=\b0),", ".", unicodedata.normalize("NFKC", value))  # a decimal comma
        written = re.fullmatch(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(.*?)\s*", plain, re.I)
        for unit, size in units.items():
            if written and written[2].replace("^", "").replace(" ", "").lower() == unit.lower():
                return float(written[1]) * size
        raise ValueError(f"write a number with a decimal point, alone or in quotes with one of {', '.join(units)}")

    return BeforeValidator(convert)


Stress = Annotated[NotNegative, _in_units(STRESS_UNITS)]
UnitWeight = Annotated[Positive, _in_units(WEIGHT_UNITS)]
Force = Annotated[Positive, _in_units(FORCE_UNITS)]
Dip = Annotated[Number, Field(ge=0, le=90)]
Bearing = Annotated[Number, Field(ge=0, le=360)]
Method = Annotated[str, BeforeValidator(method_name)]
