"""Materials from a CSV file or a workbook: a row for each."""

import re
from pathlib import Path
from typing import Any

from pit3d.io.delimited import HEADER_WITHIN, column_key
from pit3d.io.spreadsheet import Rows, read_tables
from pit3d.runtime.errors import InputError

COLUMNS = {
    "name": "material|rock|unit|lithology|порода|название|материал|наименование",
    "unit_weight": "gamma|γ|density|удельный вес|объемный вес|объёмный вес|плотность",
    "cohesion": "c|с|сцепление",
    "friction_angle": "phi|φ|friction|угол трения|угол внутреннего трения",
    "undrained_strength": "su|cu",
    "ru": "",
    "ground": "ground class|класс грунта",
    "sigma_ci": "σci|sigci|ucs",
    "gsi": "",
    "mi": "",
    "d": "disturbance",
    "notes": "note|description|comment|comments|source|colour|color|no|id|№|примечание|примечания|описание",
}
_KEYS = {column_key(word): key for key, words in COLUMNS.items() for word in (key, *filter(None, words.split("|")))}
_EMPTY = ("", "-", "–", "—")
_HOEK_BROWN, _WITH_UNITS = ("sigma_ci", "gsi", "mi", "d"), ("unit_weight", "cohesion", "undrained_strength", "sigma_ci")
_CLASSES = {
    word: ground
    for ground, words in {
        "rock": "rock скальный скальная скальные полускальный полускальная полускальные",
        "sand": "sand gravel песчаный песчаная песчаные песок гравий",
        "clay": "clay глинистый глинистая глинистые глина",
    }.items()
    for word in words.split()
}
_LATIN_UNITS = {
    "кпа": "kPa",
    "мпа": "MPa",
    "кн/м3": "kN/m3",
    "т/м3": "t/m3",
    "т/м2": "t/m2",
    "г/см3": "g/cm3",
    "кг/м3": "kg/m3",
}


def read_materials(path: Path, sheet: str | None = None) -> dict[str, dict[str, Any]]:
    """Read a table of materials into the form that a project file has, still to be validated.

    A column of numbers that is not known is an error.
    """
    tables, is_workbook = read_tables(path, sheet)
    found = {
        name: number
        for name, rows in tables.items()
        for number, row in reversed(list(enumerate(rows[:HEADER_WITHIN])))
        if {"name", "unit_weight"} <= set(map(_key, row))
    }
    if not found:
        where = f" of a sheet {sheet!r}" if sheet else ""
        raise InputError(f"{path}: no header with the columns name and unit_weight near the top{where}. Add one.")
    if is_workbook and len(found) > 1:
        raise InputError(f"{path} has materials on the sheets {', '.join(found)}. Choose one with materials.sheet.")
    name = next(iter(found))
    return _materials(path, tables[name], found[name], commas_part=name == "," and not is_workbook)


def _key(heading: str) -> str | None:
    return _KEYS.get(column_key(heading.partition(",")[0]))


def _with_classes(key: str | None, heading: str, cells: list[str]) -> str | None:
    """A column is the class of ground only if its words are: some under `ground`, and all under a vaguer heading."""
    are_classes = [cell.casefold() in _CLASSES for cell in cells if cell not in _EMPTY]
    if key == "ground":
        return key if any(are_classes) else "notes"
    return "ground" if column_key(heading) in ("class", "класс") and are_classes and all(are_classes) else key


def _materials(path: Path, rows: Rows, start: int, commas_part: bool) -> dict[str, dict[str, Any]]:
    header = rows[start]
    body = rows[start + 1 :]
    numeric = {k for row in body for k, cell in enumerate(row) if re.match(r"[-+.,]?\d|=", cell)}
    keys = [_key(heading) or (None if k in numeric and heading else "notes") for k, heading in enumerate(header)]
    keys = [
        _with_classes(key, heading, [row[k] for row in body if k < len(row)])
        for k, (key, heading) in enumerate(zip(keys, header, strict=True))
    ]
    commas = any(re.fullmatch(r"-?\d+,\d+", cell) for row in body for cell in row)
    thousands = "," if commas_part else "." if commas else ""  # the mark that could be either
    if None in keys:
        raise InputError(f"{path}: unknown column {header[keys.index(None)]!r}. Known: {', '.join(COLUMNS)}.")
    if twice := [key for key in COLUMNS if key != "notes" and keys.count(key) > 1]:
        raise InputError(f"{path}: two columns give {twice[0]}. Remove one.")
    units = [(re.search(r"[(\[,]\s*([^)\]]*)", heading) or ["", ""])[1] for heading in header]
    materials: dict[str, dict[str, Any]] = {}
    for number, row in enumerate(body, start + 2):
        cells = {k: cell for k, cell in enumerate(row) if cell not in _EMPTY}
        name = re.sub(r"[\x00-\x1f]", "", cells.pop(keys.index("name"), ""))
        if stray := [cell for k, cell in cells.items() if k >= len(header) or not header[k]]:
            raise InputError(f"{path}, row {number}: {stray[0]!r} is under no heading. Look for a stray separator.")
        cells = {k: cell for k, cell in cells.items() if keys[k] != "notes"}
        is_words = cells and not any(re.match(r"[-+.,]?\d|=", cell) for cell in cells.values())
        if is_words and not materials and all(keys[k] != "ground" for k in cells):
            units = [cells.get(k, unit).strip("()[]") for k, unit in enumerate(units)]
        elif cells or name:
            if not name or name in materials:
                raise InputError(
                    f"{path}, row {number}: {f'{name} is there twice' if name else 'it has no name'}. Mend it."
                )
            values = {
                str(keys[k]): _value(c, units[k], str(keys[k]), thousands, f"{path}, row {number}")
                for k, c in cells.items()
            }
            hoek_brown = {key: values.pop(key) for key in _HOEK_BROWN if key in values}
            materials[name] = values | ({"hoek_brown": hoek_brown} if hoek_brown else {})
    if not materials:
        raise InputError(f"{path} has a header but no materials. Add a row for each.")
    return materials


def _value(cell: str, unit: str, key: str, thousands: str, place: str) -> float | str:
    if key == "ground":
        if cell.casefold() not in _CLASSES:
            raise InputError(f"{place}: ground is {cell!r}. Write rock, sand or clay, or leave it empty.")
        return _CLASSES[cell.casefold()]
    written = re.fullmatch(
        r"([-+]?(?:\d+(?:[ \xa0\u202f]\d{3})*[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,].*)?", cell
    )
    if not written or (thousands and re.fullmatch(rf"[1-9]\d{{0,2}}[{thousands}]\d{{3}}", written[1])):
        raise InputError(
            f"{place}: {key} is {cell!r}, not a plain number. Write it with a decimal point and no separators."
        )
    number = float(re.sub(r"\s", "", written[1]).replace(",", "."))
    unit = (written[2] or unit).strip().replace("³", "3").replace("²", "2")
    if key in _WITH_UNITS and unit:
        return f"{number!r} {_LATIN_UNITS.get(unit.lower(), unit)}"
    if not re.fullmatch(r"(?i)|-|°|º|deg(rees?)?|град(усы|\.)?", unit):
        raise InputError(f"{place}: {key} cannot be in {unit!r}. Give it as a plain number; an angle in degrees.")
    return number
