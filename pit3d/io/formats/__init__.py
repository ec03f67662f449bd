"""A module for each format of surface, with `read(path)`, which gives the Faces of each kind that the file holds."""

import re
import struct
import zipfile
import zlib
from importlib import import_module
from pathlib import Path
from types import ModuleType

from pit3d.io.meshing.faces import CUT_SHORT, Faces
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.errors import InputError

ENDINGS = {
    "obj": ".obj",
    "stl": ".stl",
    "ply": ".ply",
    "dxf": ".dxf",
    "vtk": ".vtk .vtp .vtu",
    "surpac": ".dtm .str",
    "datamine": ".dm .dmx",
    "vulcan": ".00t",
    "omf": ".omf",
    "leapfrog": ".msh",
    "gocad": ".ts .tsurf",
    "landxml": ".xml .landxml",
    "grids": ".asc .grd .tif .tiff",
    "las": ".las .laz",
    "points": ".xyz .csv .txt .pts .dat",
}
_MARKS = {
    "ply": rb"\s*ply\s",
    "dxf": rb"AutoCAD Binary DXF|AC10\d\d",
    "vtk": rb"# vtk DataFile",
    "surpac": rb"[^\n,]*\.(?i:str),\d",
    "vulcan": rb"\xea\xfb\xa7\x8avulZ",
    "omf": rb"\x84\x83\x82\x81OMF|PK\x03\x04",
    "leapfrog": rb"%ARANZ",
    "grids": rb"II[*+]\x00|MM\x00[*+]",
    "las": rb"LASF",
}
_FIRST_WORDS = {
    "vtk": r"(?s).*<VTKFile",
    "landxml": r"(?s).*<(\w+:)?LandXML",
    "gocad": r"(#.*\n|\s)*GOCAD\s",
    "grids": r"(?i)\s*(ncols\s|nrows\s|DSAA\s)",
    "dxf": r"\s*(999\s*\n.*\n\s*)*0\s*\n\s*SECTION",
    "stl": r"(?i)\s*solid.*\n\s*facet",
    "surpac": r".*\n\s*0\s*(,\s*[-+.\deE]+\s*){6},?\s*\n",
    "obj": r"(?ms).*^v\s+[-+.\d]",
}
_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, EOFError, RecursionError, OSError)


def read_file(path: Path) -> list[Faces]:
    module = import_module(f"pit3d.io.formats.{_format_of(path)}")
    try:
        found = module.read(path)
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError, struct.error, zlib.error, zipfile.BadZipFile) as error:
        reason = " ".join(str(error).split())[:100]
        raise InputError(f"{path}: it cannot be read ({type(error).__name__}: {reason}). {CUT_SHORT}") from error
    return found if isinstance(found, list) else [found]


def _format_of(path: Path) -> str:
    """A file's format: by its content where that leaves no doubt, and otherwise by its name."""
    data = read_bytes(path)
    by_name = next((name for name, endings in ENDINGS.items() if path.suffix.lower() in endings.split()), None)
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        return "stl"
    if data[-25:-21] == b"DMX\x01":
        return "datamine"
    marked = next((name for name, mark in _MARKS.items() if re.match(mark, data[:512])), None)
    head = decode(data[:4096] + b"..", path, lenient=True)
    worded = next((name for name, words in _FIRST_WORDS.items() if re.match(words, head)), None)
    # Text formats that are told by a number or a letter give way to a name that says otherwise.
    doubtful = worded in ("obj", "surpac") and by_name is not None and not (worded == "obj" and by_name == "points")
    found = marked or (by_name if doubtful else worded or by_name)
    if found is None and len(data) % 2048 == 0 and b"N   " in data[112:2048]:
        return "datamine"
    if found is None:
        hint = "Deswik's DUF is not read; export DXF. " if path.suffix.lower() == ".duf" else ""
        raise InputError(
            f"{path}: not a kind of surface file that pit3d reads. {hint}It reads {' '.join(ENDINGS.values())}."
        )
    return found


def extra(module: str, name: str, path: Path) -> ModuleType:
    """A library that comes with one of pit3d's extras."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise InputError(
            f"{path}: reading it needs {library}. Run `pip install {library}`, "
            f'or `pip install ".[{name}]"` in pit3d\'s folder.'
        ) from None


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files in the same folder, whatever its case."""
    files = {file.name.casefold(): file for file in sorted(path.parent.iterdir())}
    found = (path.parent / name if (path.parent / name).is_file() else files.get(name.casefold()) for name in names)
    return next(filter(None, found), None)
