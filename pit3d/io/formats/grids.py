"""Levels on a grid: GeoTIFF, and the text grids of Esri and Surfer."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from pit3d.io.formats import extra
from pit3d.io.maxima import check_count
from pit3d.io.meshing.faces import CUT_SHORT, IN_DEGREES, Faces, unit_named
from pit3d.io.meshing.grids import grid_faces
from pit3d.io.text import decode, read_bytes
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

_NO_DATA = (-9999.0, -32767.0, -32768.0, -99999.0)  # often used without being declared
_PERHAPS_NO_DATA, _FAR_BELOW = (-999.0, -99.0, 0.0), 50.0  # these are, if they lie this many metres under all else


def read(path: Path) -> Faces:
    data = read_bytes(path)
    if data[:2] in (b"II", b"MM"):
        return _geotiff(data, path)
    text = decode(data, path, lenient=True).replace(",", ".")
    if text.lstrip().startswith("DSAA"):
        _, *head, body = text.split(maxsplit=9)
        columns, rows, west, east, south, north = map(float, head[:6])
        levels = _levels(body, rows, columns, path)
        return _faces(
            *np.meshgrid(np.linspace(west, east, int(columns)), np.linspace(south, north, int(rows))), levels, path
        )
    header = re.match(r"(?i)(\s*(?!nan)[a-z_]+[ \t]+\S+[ \t]*\n)*", text)
    assert header
    keys = {key.lower(): float(value) for key, value in re.findall(r"(\S+)\s+(\S+)", header[0])}
    if not keys:
        from pit3d.io.formats import points

        return points.read(path)  # .asc is a point cloud's name too
    levels = _levels(text[header.end() :], keys["nrows"], keys["ncols"], path)[::-1]
    places = []
    for axis, count in zip("xy", levels.shape[::-1], strict=True):
        size = keys.get("cellsize") or keys[f"d{axis}"]
        first = keys[f"{axis}llcenter"] if f"{axis}llcenter" in keys else keys[f"{axis}llcorner"] + size / 2
        places.append(first + size * np.arange(count))
    x, y = np.meshgrid(*places)
    return _faces(x, y, np.where(levels == keys.get("nodata_value"), np.nan, levels), path)


def _levels(body: str, rows: float, columns: float, path: Path) -> Floats:
    check_count(path, 2 * abs(rows * columns), "triangles")
    levels = np.array(body.split(), float)
    if len(levels) != rows * columns:
        raise InputError(f"{path}: it has {len(levels):,} levels, for a grid of {rows:g} by {columns:g}. {CUT_SHORT}")
    return levels.reshape(int(rows), int(columns))


def _faces(x: Floats, y: Floats, levels: Floats, path: Path) -> Faces:
    levels = np.where(np.isin(levels, _NO_DATA) | (abs(levels) > 1e12), np.nan, levels)
    warned = []
    for mark in _PERHAPS_NO_DATA:
        marked = levels == mark
        if marked.any() and mark + _FAR_BELOW < np.fmin.reduce(levels[~marked], initial=np.inf) < np.inf:
            levels[marked] = np.nan
            warned.append(
                Message(
                    "{file} has {count:,} cells at level {level:g}, far below the rest. They are taken as having no "
                    "data.",
                    file=path.name,
                    count=marked.sum(),
                    level=mark,
                )
            )
    return replace(grid_faces(np.dstack([x, y, levels]), path), warnings=tuple(warned))


def _geotiff(data: bytes, path: Path) -> Faces:
    rasterio = extra("rasterio", "geotiff", path)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(data) as file,
            file.open(driver="GTiff") as raster,
        ):
            if raster.count != 1:
                raise InputError(f"{path}: a picture of {raster.count} bands, not levels. Give the elevation model.")
            if raster.transform.is_identity:
                raise InputError(f"{path}: it holds no position. Export it as a GeoTIFF, not with a world file.")
            if raster.crs and raster.crs.is_geographic:
                raise InputError(f"{path}: {IN_DEGREES}")
            check_count(path, 2 * raster.width * raster.height, "triangles")
            levels = (
                raster.read(1, masked=True).astype(np.float64).filled(np.nan) * raster.scales[0] + raster.offsets[0]
            )
            x, y = raster.transform * tuple(np.meshgrid(np.arange(raster.width) + 0.5, np.arange(raster.height) + 0.5))
            plan = raster.crs.linear_units if raster.crs and raster.crs.is_projected else "m"
            units = unit_named(plan, path), unit_named(raster.units[0] or plan, path)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path}: not a readable GeoTIFF ({str(error)[-80:]}). {CUT_SHORT}") from None
    return replace(_faces(x, y, levels, path), units=units)
