"""An earthquake's record: a table of times and accelerations, or a PEER AT2 file."""

import re
from pathlib import Path

import numpy as np

from pit3d.io.delimited import find_layout, read_numbers
from pit3d.io.text import read_text
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

COLUMNS = (("time", "t", "время"), ("acceleration", "accel", "acc", "a", "ускорение"))
IN_G = {"g": 1.0, "m/s2": 1 / 9.81, "cm/s2": 1 / 981, "gal": 1 / 981}
GREATEST_PEAK, LONGEST_STEP = 5.0, 0.2  # g, and s


def read_record(path: Path, unit: str | None = None) -> tuple[Floats, Floats]:
    """Times in s and accelerations in g. `unit` is that of the accelerations, if the heading does not give it."""
    text = read_text(path)
    times, values, stated = _peer(path, text) if re.search(r"NPTS\s*=", text[:1000]) else _table(path, text)
    if unit and stated in IN_G and IN_G[stated] != IN_G[unit]:
        raise InputError(f"{path} says that it is in {stated}, but is given the unit {unit}. Mend one of them.")
    if (unit := unit or stated) not in IN_G:
        raise InputError(f'{path} does not say the unit of its accelerations. Give unit = "g", "m/s2" or "cm/s2".')
    steps, values = np.diff(times), values * IN_G[unit]
    if not len(steps) or steps.min() <= 0 or np.median(steps) > LONGEST_STEP:
        raise InputError(f"{path}: its times must rise, in seconds, by steps of at most {LONGEST_STEP} s.")
    if not 0 < abs(values).max() <= GREATEST_PEAK:
        raise InputError(f"{path}: in {unit}, its peak is {abs(values).max():.3g} g. Check its values and its unit.")
    return times, values


def _table(path: Path, text: str) -> tuple[Floats, Floats, str]:
    if not (found := find_layout(text, COLUMNS)):
        raise InputError(f"{path}: no header with the columns time and acceleration near the top. Add one.")
    layout, columns = found
    times, values = read_numbers(path, text, layout, columns).T
    stated = re.search(r"[(\[](.*?)[)\]]", layout.header[columns[1]])
    return times, values, re.sub(r"[\s^]", "", stated[1]).replace("²", "2").casefold() if stated else ""


def _peer(path: Path, text: str) -> tuple[Floats, Floats, str]:
    header = re.search(r"NPTS\s*=\s*(\d+)\W+DT\s*=\s*(\d*\.?\d+).*\n", text)
    try:
        values = np.array(text[header.end() :].split(), float) if header else np.empty(0)
    except ValueError:
        values = np.empty(0)
    if not header or len(values) != int(header[1]) or not np.isfinite(values).all():
        raise InputError(f"{path}: it does not hold the NPTS numbers that its header gives. Fetch it again.")
    is_in_g = re.search(r"(?i)units of g\b", text[: header.start()])
    return np.arange(len(values), dtype=float) * float(header[2]), values, "g" if is_in_g else ""
