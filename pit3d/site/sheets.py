"""Open surfaces under the ground: contacts and water tables."""

from dataclasses import dataclass

import numpy as np

from pit3d.io.coordinates import mismatch
from pit3d.io.mesh import Mesh
from pit3d.io.source import Source
from pit3d.runtime.arrays import Flags, Floats
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message
from pit3d.site.cut import crossed_segments, cut
from pit3d.site.index import TOPOGRAPHY, Index, build_index, sample
from pit3d.solvers.segments import simplify

DETAIL = 0.02  # m
UNCOVERED = 0.002  # of the wall's area; less is ragged edge


@dataclass(frozen=True)
class Sheet:
    key: str  # in the project file
    path: Source
    index: Index
    bounds: Floats  # in the user's coordinates
    beyond: str | None  # what holds past its edge: "level", "absent", or None if it must cover the pit

    @classmethod
    def of(cls, key: str, path: Source, mesh: Mesh, origin: Floats, beyond: str | None) -> "Sheet":
        if mesh.is_closed:
            raise InputError(
                f"{key}: {path} is a closed solid. Give an open surface here, or list it in geology.solids."
            )
        corners = (mesh.vertices - np.append(origin, 0.0))[mesh.triangles]
        return cls(key, path, build_index(corners, np.full(len(corners), TOPOGRAPHY)), mesh.bounds, beyond)

    def along(self, x: float, y: float, ux: float, uy: float, start: float, end: float) -> Floats:
        """Points (distance, level) on a line. Past the sheet's edge they are carried on level."""
        distances, levels = cut(self.index, np.empty(0), x, y, ux, uy, start, end)
        if len(distances) < 2:
            points = self.index.corners.reshape(-1, 3)
            level = points[np.hypot(*(points[:, :2] - (x + ux * start, y + uy * start)).T).argmin(), 2]
            return np.array([(start, level), (end, level)])
        return np.column_stack([distances, levels])[simplify(distances, levels, DETAIL)]

    def segments(self, x: float, y: float, ux: float, uy: float, start: float, end: float) -> Floats:
        """Rows of (distance, level, distance, level), only where the sheet is if it is absent beyond its edge."""
        if self.beyond == "absent":
            return crossed_segments(self.index, x, y, ux, uy, start, end)[:, :4]
        points = self.along(x, y, ux, uy, start, end)
        return np.hstack([points[:-1], points[1:]])

    def check_covers(self, points: Floats, areas: Floats, in_pit: Flags, origin: Floats) -> list[str]:
        """Refuse a sheet that misses the pit's wall cells, and warn of one that misses other walls."""
        levels = sample(self.index, points)[0]
        missed = np.isnan(levels)
        wall = points + np.append(origin, 0.0)
        if missed.all() and ((wall < self.bounds[0]) | (wall > self.bounds[1]))[:, :2].any():
            raise InputError(
                f"{self.key}: {self.path} spans {_box(self.bounds)}, but the walls span {_box(wall)}. "
                "It seems to be in other coordinates; export it in the pit's."
                + mismatch(self.bounds, np.array([wall.min(axis=0), wall.max(axis=0)]))
            )
        reach = np.ptp(points[:, 2]) + 100
        if self.bounds[0, 2] > points[:, 2].max() + 3 * reach or self.bounds[1, 2] < points[:, 2].min() - 3 * reach:
            raise InputError(
                f"{self.key}: {self.path} lies at levels {self.bounds[0, 2]:.0f} to {self.bounds[1, 2]:.0f}, "
                f"but the walls at {points[:, 2].min():.0f} to {points[:, 2].max():.0f}. "
                "It seems to be on another datum; export it on the pit's."
            )
        if areas @ missed <= UNCOVERED * areas.sum():
            return []
        share = areas[missed & in_pit].sum() / (areas[in_pit].sum() or 1.0)
        if self.beyond is None and share > UNCOVERED:
            choices = '"level" to carry it on' + (
                ', or "absent" if the layer ends there' if "layers" in self.key else ""
            )
            raise InputError(
                f"{self.key}: {self.path} does not cover {share:.0%} of the pit's wall, "
                f"within {_box(wall[missed & in_pit])}. Extend it, or add beyond = {choices}."
            )
        taken = Message("the layer is absent") if self.beyond == "absent" else Message("it is carried on level")
        return [
            Message(
                "{file} does not reach the wall within {box}. There {taken}.",
                file=self.path.name,
                box=_box(wall[missed]),
                taken=taken,
            )
        ]


def _box(points: Floats) -> str:
    (west, south), (east, north) = points.min(axis=0)[:2], points.max(axis=0)[:2]
    return Message(
        "x {west:.0f} to {east:.0f}, y {south:.0f} to {north:.0f}", west=west, east=east, south=south, north=north
    )
