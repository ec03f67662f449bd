"""A section in triangles. Its nodes lie on verticals, at common levels and on every contact."""

from typing import NamedTuple

import numpy as np

from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.runtime.compiled import kernel

SAME = 1e-6  # m
CROWDED = 0.3  # of the distance between levels; one that is nearer than this to a contact has no node


class Mesh(NamedTuple):
    """Nodes are numbered up each vertical in turn."""

    nodes: Floats  # (n, 2)
    firsts: Ints  # the lowest node of each vertical, and last the number of nodes
    triangles: Ints
    materials: Ints

    @property
    def tops(self) -> Ints:
        """The node of each vertical that is on the ground."""
        return self.firsts[1:] - 1


def build_mesh(columns: Records, layers: Records, x: Floats, levels: Floats) -> Mesh:
    """Mesh a section down to the first of `levels`. The verticals `x` must take in every edge of its columns."""
    column = columns["x"].searchsorted((x[:-1] + x[1:]) / 2) - 1
    edges, stacks = columns[column], layers[column]
    left, right = (_boundaries(edges, stacks, own - edges["x"], levels[0]) for own in (x[:-1], x[1:]))
    contacts = np.hstack([np.vstack([left, right[-1]]), np.vstack([left[0], right])])
    is_clear = abs(levels[:, None] - contacts[:, None]).min(axis=2) > CROWDED * np.gradient(levels)
    z = np.sort(np.hstack([contacts, np.where(is_clear & (levels < contacts[:, :1]), levels, levels[0])]), axis=1)
    is_node = np.diff(z, axis=1, prepend=-np.inf) > SAME
    firsts = np.r_[0, np.cumsum(is_node.sum(axis=1))]
    nodes = np.column_stack([np.repeat(x, np.diff(firsts)), z[is_node]])
    triangles, materials = np.empty((2 * len(nodes), 3), np.int64), np.empty(2 * len(nodes), np.int64)
    count = _join(nodes, firsts, left, right, np.ascontiguousarray(stacks["material"]), triangles, materials)
    return Mesh(nodes, firsts, triangles[:count], materials[:count])


def _boundaries(edges: Records, stacks: Records, offsets: Floats, base: float) -> Floats:
    """From the top down: the ground, and the underside of each layer."""
    ground = edges["ground"] + edges["gradient"] * offsets
    levels = np.column_stack([ground, stacks["base"] + stacks["gradient"] * offsets[:, None]])
    return np.minimum.accumulate(levels, axis=1).clip(min=base)


@kernel
def _join(
    nodes: Floats, firsts: Ints, left: Floats, right: Floats, stacks: Ints, triangles: Ints, materials: Ints
) -> int:
    """Lace each vertical to the next, layer by layer from the base. Returns the number of triangles."""
    count = 0
    for i in range(len(left)):
        a, b = firsts[i], firsts[i + 1]
        for k in range(stacks.shape[1] - 1, -1, -1):
            while True:
                on_left = a + 1 < firsts[i + 1] and nodes[a + 1, 1] < left[i, k] + 2 * SAME
                on_right = b + 1 < firsts[i + 2] and nodes[b + 1, 1] < right[i, k] + 2 * SAME
                if not (on_left or on_right):
                    break
                triangles[count, 0], triangles[count, 1], materials[count] = a, b, stacks[i, k]
                if on_left and not (on_right and nodes[b + 1, 1] < nodes[a + 1, 1]):
                    a += 1
                    triangles[count, 2] = a
                else:
                    b += 1
                    triangles[count, 2] = b
                count += 1
    return count
