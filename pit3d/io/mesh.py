"""A triangulated surface, as every reader returns it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.messages import Message, listing


@dataclass(frozen=True)
class Mesh:
    """Triangles in the user's coordinates: x east, y north, z up, in metres."""

    vertices: Floats  # (n, 3); each is used, and no two are equal
    triangles: Ints  # (m, 3), from 0, wound either way
    warnings: tuple[str, ...] = ()
    repairs: dict[str, int] = field(default_factory=dict)  # what was mended or allowed for, and how many
    made_from: str = "faces"  # or "strings", "points" or "steps"
    contents: tuple[tuple[str, str, int], ...] = ()  # the name, kind and size of each part of its files
    files: tuple[Path, ...] = ()

    @property
    def bounds(self) -> Floats:
        """[[xmin, ymin, zmin], [xmax, ymax, zmax]]."""
        return np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @property
    def repaired(self) -> str:
        return listing((listing([Message(what), str(count)], ": ") for what, count in self.repairs.items()), "; ")

    @cached_property
    def is_closed(self) -> bool:
        """Whether every edge is shared by an even number of triangles, as in a solid or in solids that touch."""
        return not np.any(edge_uses(self.triangles) % 2)


def edge_keys(triangles: Ints, points: int) -> Ints:
    """A number (m, 3) for each edge of each triangle, whichever way it runs: its lower end × `points` + its higher."""
    ends = np.roll(triangles, -1, axis=1)
    return np.minimum(triangles, ends) * points + np.maximum(triangles, ends)


def edge_uses(triangles: Ints) -> Ints:
    """Return the number of triangles at each distinct edge."""
    return np.unique(edge_keys(triangles, triangles.max() + 1), return_counts=True)[1]
