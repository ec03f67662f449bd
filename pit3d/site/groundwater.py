"""A scenario's groundwater, loaded: its water table or grid, aquifers, drains and lake."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pit3d.io.coordinates import in_metres, mismatch
from pit3d.io.mesh import Mesh
from pit3d.io.piezometers import read_piezometers
from pit3d.io.pressure_grid import Grid, read_heads
from pit3d.io.source import Source
from pit3d.project import Project
from pit3d.project.water import Drain, Levelled, Water
from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message
from pit3d.site.files import Files
from pit3d.site.geology import Each
from pit3d.site.ground import Ground
from pit3d.site.head_grid import HeadGrid, build_grid, doubts
from pit3d.site.index import PIT, sample
from pit3d.site.palette import Palette
from pit3d.site.patches import Patch, on_site
from pit3d.site.sheets import Sheet
from pit3d.solvers.heads import ABSENT, CONFINED

LAKE_GRID = 400  # points across the site
RING = 24  # points round the site, to which the piezometers' levels are carried

Level = Sheet | float


@dataclass(frozen=True)
class Lake:
    """The water that stands in the pit: the ground below its level that is joined to the pit's lowest point."""

    level: float
    corner: Floats
    step: float
    flooded: Flags

    def covers(self, point: Floats) -> bool:
        i, j = ((point - self.corner) / self.step).round().astype(int).clip(0, np.array(self.flooded.shape) - 1)
        return bool(self.flooded[i, j])


class Aquifer(NamedTuple):
    level: Level
    materials: tuple[str, ...]
    bottoms: Floats  # for each of the palette's materials, as the solvers' Heads have them


class Drained(NamedTuple):
    given: Drain
    patch: Patch | None


@dataclass(frozen=True, eq=False)
class Groundwater:
    table: Level | None = None  # as it was before mining, if seepage is solved
    grid: HeadGrid | None = None
    aquifers: tuple[Aquifer, ...] = ()  # the confined ones first
    drains: tuple[Drained, ...] = ()
    lake: Lake | None = None
    conductivities: Floats = field(default_factory=lambda: np.empty((0, 2)))  # m/s, level and upright; NaN if unknown

    @property
    def sheets(self) -> list[Sheet]:
        return [own for own in (self.table, *(aquifer.level for aquifer in self.aquifers)) if isinstance(own, Sheet)]


@dataclass
class WaterLoader:
    """Loads the water of each scenario, and a grid that several share only once."""

    project: Project
    ground: Ground
    palette: Palette
    files: Files
    each: Each
    grids: dict[Grid, HeadGrid] = field(default_factory=dict)

    def load(self, key: str, water: Water) -> Groundwater:
        """Each part is loaded within `each`, so that a check can list the faults of all."""
        found = Groundwater()
        with self.each():
            grid = self._grid(key, water.grid) if water.grid else None
            found = replace(found, table=self._level(key, water), grid=grid)
        with self.each():
            found = replace(found, aquifers=self._aquifers(key, water))
        for i, drain in enumerate(water.drains, 1):
            with self.each():
                found = replace(found, drains=(*found.drains, self._drained(f"{key}.drains[{i}]", drain, water)))
        with self.each():
            found = replace(found, lake=None if water.lake is None else _lake(key, water.lake, self.ground))
        with self.each():
            found = replace(found, conductivities=self._conductivities(key, water))
        return found

    def _aquifers(self, key: str, water: Water) -> tuple[Aquifer, ...]:
        confined = [name for own in water.aquifers if own.bottom is None for name in set(own.materials)]
        for name in (name for name in confined if confined.count(name) > 1):
            raise InputError(f"{key}.aquifers gives {name!r} two levels. Keep one, or give the perched one a bottom.")
        return tuple(
            Aquifer(level, own.materials, self._bottoms(own.materials, own.bottom))
            for i, own in sorted(enumerate(water.aquifers, 1), key=lambda pair: pair[1].bottom is not None)
            if (level := self._level(f"{key}.aquifers[{i}]", own)) is not None
        )

    @property
    def _bounds(self) -> Floats:
        points = self.ground.index.corners.reshape(-1, 3)
        return np.array([points.min(axis=0), points.max(axis=0)])

    def _level(self, key: str, given: Levelled) -> Level | None:
        if given.surface:
            mesh = self.files.read("water", given.surface)
            return Sheet.of(key, given.surface, mesh, self.ground.origin, given.beyond)
        if given.piezometers:
            mesh = self._through_piezometers(key, given.piezometers)
            return Sheet.of(key, Source(path=(given.piezometers,)), mesh, self.ground.origin, "level")
        return given.level

    def _through_piezometers(self, key: str, path: Path) -> Mesh:
        """Planes between the highest reading at each place. Far outside them, the level is that of the nearest."""
        from scipy.spatial import Delaunay

        readings, unread = read_piezometers(path)
        readings = in_metres(readings, self.files.coordinates)
        readings = readings[np.argsort(-readings[:, 2], kind="stable")]
        readings = readings[np.unique(readings[:, :2].round(1), axis=0, return_index=True)[1]]
        self.files.record("water", path, len(readings))
        if unread:
            self.files.warnings.append(
                Message(
                    "{count} piezometer(s) in {file} have no reading, and are left out.", count=unread, file=path.name
                )
            )
        site = self._bounds + np.append(self.ground.origin, 0.0)
        middle, size = site.mean(axis=0)[:2], float(np.hypot(*np.ptp(site, axis=0)[:2]))
        away = np.hypot(*(readings[:, :2] - middle).T)
        if away.max() > 2 * size + 5000:
            own = np.array([readings.min(axis=0), readings.max(axis=0) + 1])
            raise InputError(
                f"{key}.piezometers: {path} has one {away.max():,.0f} m from the site. It seems to be in other "
                f"coordinates; give them in the pit's.{mismatch(own, site)}"
            )
        turns = np.arange(RING) * 2 * np.pi / RING
        ring = middle + 4 * max(away.max(), size) * np.column_stack([np.cos(turns), np.sin(turns)])
        nearest = np.linalg.norm(ring[:, None] - readings[:, :2], axis=-1).argmin(axis=1)
        vertices = np.vstack([readings, np.column_stack([ring, readings[nearest, 2]])])
        return Mesh(vertices, Delaunay(vertices[:, :2] - middle).simplices.astype(np.int64))

    def _grid(self, key: str, given: Grid) -> HeadGrid:
        if given not in self.grids:
            points = read_heads(self.files.with_defaults(given))
            self.grids[given] = build_grid(f"{key}.grid: {given.file}", points, self.ground.origin, self._bounds)
            self.files.record("water grid", given.file, len(points.heads))
            self.files.readings.append(points.reading)
            self.files.warnings += doubts(self.grids[given], given.file.name, points, self.ground.origin, self._bounds)
            if points.dropped:
                self.files.warnings.append(
                    Message(
                        "{count} point(s) of {file} are marked as having no value, and are left out.",
                        count=points.dropped,
                        file=given.file.name,
                    )
                )
        return self.grids[given]

    def _bottoms(self, materials: Sequence[str], bottom: float | None) -> Floats:
        numbers = range(len(self.palette.names))
        holds = [not materials or bool(set(self.palette.parts(number)) & set(materials)) for number in numbers]
        return np.where(holds, CONFINED if bottom is None else bottom, ABSENT)

    def _drained(self, key: str, given: Drain, water: Water) -> Drained:
        if not water.has_heads:
            raise InputError(f"{key} has no water table, grid or aquifer to drain. An ru is not drained: lower that.")
        for name in set(given.materials) - {name for aquifer in water.aquifers for name in aquifer.materials}:
            raise InputError(f"{key}.materials names {name!r}, which is in none of the aquifers.")
        if given.outline is None:
            return Drained(given, None)
        outline = np.array(given.outline) - self.ground.origin
        on_site(key, outline, self.ground)
        return Drained(given, Patch(given.name or key, outline))

    def _conductivities(self, key: str, water: Water) -> Floats:
        """With no rain, ground that is all alike needs none. A seam or fault with none is taken to be like its host."""
        materials, palette = self.project.materials, self.palette
        if not water.seepage:
            return np.empty((0, 2))
        floor = self.ground.index.corners[self.ground.index.surface == PIT][..., 2].min(initial=np.inf)
        if water.seepage.base is not None and water.seepage.base > floor + 0.01:
            raise InputError(
                f"{key}.seepage.base is above the pit's floor, at {floor:g}. Lower it, and give any tight rock above "
                "the floor a low conductivity."
            )
        is_given = any(material.conductivity for material in materials.values())
        table, planes = np.full((len(palette.names), 2), np.nan), palette.planes
        for number in range(len(table)):
            own = materials[palette.parts(number)[0]]
            if own.conductivity or not (is_given or number in planes):
                table[number] = np.array([1.0, 1 / own.anisotropy]) * (own.conductivity or 1.0)
        lacking = [name for name in self.project.bulk_materials if not materials[name].conductivity]
        if lacking and (is_given or water.seepage.rain):
            raise InputError(f"{key}.seepage needs the conductivity of {', '.join(lacking)}, in m/s. Add it there.")
        return table


def _lake(key: str, level: float, ground: Ground) -> Lake:
    from scipy import ndimage

    points = ground.index.corners[ground.index.surface == PIT].reshape(-1, 3)
    if not len(points) or level <= points[:, 2].min():
        raise InputError(
            f"{key}.lake = {level:g} is below the pit's floor, or there is no pit. Give the water's level."
        )
    corner, extent = points.min(axis=0)[:2], np.ptp(points, axis=0)[:2]
    step = float(extent.max() / LAKE_GRID)
    grid = np.stack(np.meshgrid(*(np.arange(0, size + step, step) for size in extent), indexing="ij"), axis=-1)
    levels, triangles = (
        values.reshape(grid.shape[:2]) for values in sample(ground.index, (grid + corner).reshape(-1, 2))
    )
    pools = ndimage.label(levels < level, np.ones((3, 3)))[0]
    in_pit = (triangles >= 0) & (ground.index.surface[triangles.astype(int)] == PIT)
    deepest = pools.flat[np.where(in_pit, levels, np.inf).argmin()]
    return Lake(level, corner, step, ndimage.binary_dilation((pools == deepest) & (pools > 0), iterations=2))
