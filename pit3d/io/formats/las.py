"""Survey points in LAS, or compressed in LAZ."""

import io
import logging
import re
import struct
from pathlib import Path

import laspy
import numpy as np

from pit3d.io.formats import extra
from pit3d.io.maxima import Budget, check_count
from pit3d.io.meshing.faces import CUT_SHORT, Faces, unit_named
from pit3d.io.text import read_bytes
from pit3d.runtime.errors import InputError

logging.getLogger("laspy").addHandler(logging.NullHandler())

GROUND, NOISE = 2, (7, 18)  # classes
_PLAN_UNITS, _LEVEL_UNITS, _UNIT_CODES = 3076, 4099, {9002: "ft", 9003: "us-ft"}  # GeoTIFF's keys


def read(path: Path) -> Faces:
    """The points that are classed as ground; if there are none, all but noise."""
    data = read_bytes(path)
    start, records = struct.unpack_from("<2I", data, 96)
    if start > len(data) or 54 * records > start:
        raise InputError(f"{path}: its header is longer than the file. {CUT_SHORT}")
    try:
        header = laspy.LasHeader.read_from(io.BytesIO(data), read_evlrs=False)
        check_count(path, header.point_count, "points")
        size = header.point_count * header.point_format.size
        Budget(path, len(data)).spend(size)
        if header.are_points_compressed:
            extra("lazrs", "laz", path)
            _check_chunks(data, start, header.point_count, path)
        elif start + size > len(data):
            raise InputError(f"{path}: it is too short for its {header.point_count:,} points. {CUT_SHORT}")
        with laspy.open(io.BytesIO(data), laz_backend=laspy.LazBackend.Lazrs, read_evlrs=False) as file:
            cloud = file.read_points(header.point_count)
    except BaseException as error:  # the LAZ library's panic is no Exception
        if not isinstance(error, laspy.LaspyException | RuntimeError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{path}: not a readable LAS file ({error}). {CUT_SHORT}") from None
    classes = np.asarray(cloud.classification)
    kept = classes == GROUND if GROUND in classes else ~np.isin(classes, NOISE)
    with np.errstate(over="ignore", invalid="ignore"):
        points = np.column_stack([cloud.x, cloud.y, cloud.z])[kept]
    return Faces.of_points(
        points, units=_units(header, path), repairs={"points not classed as ground": int((~kept).sum())}
    )


def _check_chunks(data: bytes, start: int, points: int, path: Path) -> None:
    """The LAZ library would make room for any number of chunks, and end the process if it could not."""
    (table,) = struct.unpack_from("<q", data, start)
    (table,) = struct.unpack("<q", data[-8:]) if table == -1 else (table,)
    if not start < table <= len(data) - 8 or struct.unpack_from("<I", data, table + 4)[0] > points:
        raise InputError(f"{path}: its table of chunks is missing or wrong. {CUT_SHORT}")


def _units(header: laspy.LasHeader, path: Path) -> tuple[str, str]:
    keys = {
        key.id: key.value_offset
        for vlr in header.vlrs.get("GeoKeyDirectoryVlr")
        for key in getattr(vlr, "geo_keys", ())
    }
    text = "".join(getattr(vlr, "string", "") for vlr in header.vlrs.get("WktCoordinateSystemVlr"))
    named = [unit_named(name, path) for name in re.findall(r'(?i)UNIT\["([^"]*(?:met|foot|feet)[^"]*)"', text)]
    plan = _UNIT_CODES.get(
        keys.get(_PLAN_UNITS, 0), named[-2 if "VERT" in text and len(named) > 1 else -1] if named else "m"
    )
    return plan, _UNIT_CODES.get(keys[_LEVEL_UNITS], "m") if _LEVEL_UNITS in keys else named[-1] if named else plan
