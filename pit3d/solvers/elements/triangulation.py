"""Delaunay triangles that keep given edges: scipy's, with the missing edges recovered by flips."""

from collections import deque

import numpy as np
from scipy.spatial import Delaunay

from pit3d.runtime.arrays import Floats, Ints

FLAT = 1e-13  # twice the area of a triangle that counts as a line, with the points scaled to a unit box

Edge = tuple[int, int]


class MeshError(Exception):
    """The boundaries could not be kept."""


def triangulate(points: Floats, edges: Ints) -> Ints:
    """Anticlockwise triangles. `edges` must not cross, and must enclose all that is wanted."""
    unit = (points - points.min(axis=0)) / np.ptp(points, axis=0).max()
    unit = np.vstack([unit, [(-2, -2), (3, -2), (3, 3), (-2, 3)]])
    mesh = _Flips(unit, Delaunay(unit).simplices)
    kept = {(min(a, b), max(a, b)) for a, b in edges.tolist()}
    mesh.relax([edge for a, b in sorted(kept) if (a, b) not in mesh.apex for edge in mesh.recover(a, b)], kept)
    triangles = np.array([(a, b, c) for (a, b), c in mesh.apex.items() if a < b and a < c])
    return triangles[(triangles < len(points)).all(axis=1)]


class _Flips:
    def __init__(self, points: Floats, triangles: Ints) -> None:
        self.points, self.at = points, [complex(x, z) for x, z in points.tolist()]
        self.apex: dict[Edge, int] = {}  # the corner to the left of an edge
        for a, b, c in triangles.tolist():
            self._add(a, b, c)

    def _add(self, a: int, b: int, c: int) -> None:
        self.apex[a, b], self.apex[b, c], self.apex[c, a] = c, a, b

    def _turn(self, a: int, b: int, c: int) -> float:
        return ((self.at[b] - self.at[a]).conjugate() * (self.at[c] - self.at[a])).imag

    def _crosses(self, a: int, b: int, c: int, d: int) -> bool:
        return self._turn(a, b, c) * self._turn(a, b, d) < 0 and self._turn(c, d, a) * self._turn(c, d, b) < 0

    def _flip(self, a: int, b: int) -> Edge | None:
        """The new edge; None if the two triangles are not convex together."""
        c, d = self.apex[a, b], self.apex[b, a]
        if min(self._turn(c, a, d), self._turn(d, b, c)) <= FLAT:
            return None
        del self.apex[a, b], self.apex[b, a]
        self._add(c, a, d)
        self._add(d, b, c)
        return c, d

    def recover(self, a: int, b: int) -> list[Edge]:
        """Flip away the edges that cross this one, and return those made."""
        edges = np.array(list(self.apex))
        run, off = self.points[b] - self.points[a], self.points - self.points[a]
        side = run[0] * off[:, 1] - run[1] * off[:, 0]
        edges = edges[(side[edges[:, 0]] > 0) & (side[edges[:, 1]] < 0)]
        crossing = deque((c, d) for c, d in edges.tolist() if not {a, b} & {c, d} and self._crosses(a, b, c, d))
        made = []
        for _ in range(10 * len(crossing) ** 2):
            if not crossing:
                break
            old = crossing.popleft()
            edge = self._flip(*old) or old
            if not {a, b} & {*edge} and self._crosses(a, b, *edge):
                crossing.append(edge)
            else:
                made.append(edge)
        if (a, b) not in self.apex:
            raise MeshError
        return made

    def relax(self, suspects: list[Edge], kept: set[Edge]) -> None:
        """Flip until every free edge is Delaunay's again."""
        while suspects:
            a, b = sorted(suspects.pop())
            if (a, b) in kept or (a, b) not in self.apex or (b, a) not in self.apex:
                continue
            c, d, at = self.apex[a, b], self.apex[b, a], self.at
            facing = (at[b] - at[c]) / (at[a] - at[c]) * (at[a] - at[d]) / (at[b] - at[d])  # its angle is their sum
            if facing.imag < -1e-9 * abs(facing) and self._flip(a, b):
                suspects += [(a, c), (c, b), (b, d), (d, a)]
