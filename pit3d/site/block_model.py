"""A block model, regular or sub-blocked, indexed for cutting."""

import math
from dataclasses import dataclass

import numpy as np

from pit3d.io.block_model_table import plain_code, read_block_table
from pit3d.project.geology import Blocks
from pit3d.runtime.arrays import Floats, Ints
from pit3d.runtime.compiled import allocating_kernel
from pit3d.runtime.errors import InputError
from pit3d.site.index import Index, build_index, tiles_in_row

DECIMALS = 2  # blocks that meet to a centimetre meet


@dataclass(frozen=True)
class BlockModel:
    """Blocks merged into upright runs of one material, and grouped by their footprint, in the model's own axes."""

    to_model: Floats  # (2, 2), turns a vector in plan into those axes
    footprints: Floats  # (f, 4): west, south, east, north
    index: Index  # of the footprints, two triangles each
    starts: Ints  # footprint k holds runs[starts[k]:starts[k + 1]]
    runs: Floats  # (r, 3): bottom, top, and the place in `materials`
    materials: list[str]
    count: int

    def segments(self, x: float, y: float, ux: float, uy: float, start: float, end: float) -> Floats:
        """The tops and bottoms that a line cuts, as rows of (from, level, to, level, place in `materials`)."""
        (x, y), (ux, uy) = self.to_model @ (x, y), self.to_model @ (ux, uy)
        return _segments(self.index, self.footprints, self.starts, self.runs, x, y, ux, uy, start, end)


def load_blocks(settings: Blocks, names: list[str], origin: Floats) -> BlockModel:
    table = read_block_table(settings.file, settings.column, settings.centres, settings.sizes)
    meanings: dict[str, str | None] = {plain_code(name): name for name in names}
    meanings |= {plain_code(code): name for code, name in settings.codes.items()}
    meanings |= dict.fromkeys(map(plain_code, settings.ignore))
    if unknown := sorted({code.strip() for code in table.codes if plain_code(code) not in meanings}):
        raise InputError(
            f"{settings.file}: no material for the code(s) {', '.join(map(repr, unknown[:12]))}. Give each one under "
            "geology.blocks.codes, or list it in geology.blocks.ignore to leave those blocks out."
        )
    named = [meanings[plain_code(code)] for code in table.codes]
    materials = [name for name in names if name in named]
    material = np.array([materials.index(name) if name else -1 for name in named])[table.code]
    if not materials:
        raise InputError(f"{settings.file}: geology.blocks.ignore leaves out every block. Remove a code from it.")

    sin, cos = math.sin(math.radians(settings.rotation)), math.cos(math.radians(settings.rotation))
    to_model = np.array([[cos, -sin], [sin, cos]])
    centres = np.column_stack([(table.centres[:, :2] - origin) @ to_model.T, table.centres[:, 2]])
    sizes = table.sizes if table.sizes is not None else np.array(settings.size or _regular_size(settings, centres))
    low, high = ((centres + side * sizes / 2).round(DECIMALS)[material >= 0] for side in (-1, 1))
    material = material[material >= 0]

    order = np.lexsort((low[:, 2], high[:, 1], high[:, 0], low[:, 1], low[:, 0]))
    plan, bottom, top, material = (
        np.hstack([low[:, :2], high[:, :2]])[order],
        low[order, 2],
        high[order, 2],
        material[order],
    )
    new_footprint = np.r_[True, (plan[1:] != plan[:-1]).any(axis=1)]
    if (overlap := ~new_footprint[1:] & (bottom[1:] < top[:-1] - 0.05)).any():
        x, y, z = table.centres[
            np.flatnonzero(np.array([n is not None for n in named])[table.code])[order[overlap.argmax()]]
        ]
        raise InputError(
            f"{settings.file}: blocks overlap at {x:.1f}, {y:.1f}, {z:.1f}. Check their sizes, and for doubled rows."
        )
    first = np.flatnonzero(
        new_footprint | np.r_[True, (material[1:] != material[:-1]) | (bottom[1:] > top[:-1] + 0.05)]
    )
    runs = np.column_stack([bottom[first], top[np.r_[first[1:], len(top)] - 1], material[first]])
    footprints = plan[new_footprint]
    corners = np.zeros((len(footprints), 2, 3, 3))
    corners[..., :2] = footprints[:, [[[0, 1], [2, 1], [2, 3]], [[0, 1], [2, 3], [0, 3]]]]
    index = build_index(corners.reshape(-1, 3, 3), np.zeros(2 * len(footprints), np.int64))
    starts = np.r_[np.flatnonzero(new_footprint[first]), len(runs)]
    return BlockModel(to_model, footprints, index, starts, runs, materials, len(table.code))


def _regular_size(settings: Blocks, centres: Floats) -> list[float]:
    """The step between the centres on each axis, which must be the same throughout."""
    sizes = []
    for axis, name in enumerate("xyz"):
        steps = np.diff(np.unique(centres[:, axis].round(DECIMALS)))
        steps = steps[steps > 0.05]
        size = float(steps[steps < 1.05 * steps.min()].mean()) if len(steps) else math.nan
        if not len(steps) or abs(steps / size - (steps / size).round()).max() > 0.02:
            raise InputError(
                f"{settings.file}: its {name} values do not show the blocks' size. Give geology.blocks.size; "
                "for sub-blocks, the columns in geology.blocks.sizes; and for a turned model, its rotation."
            )
        sizes.append(size)
    return sizes


@allocating_kernel
def _segments(
    index: Index,
    footprints: Floats,
    starts: Ints,
    runs: Floats,
    x: float,
    y: float,
    ux: float,
    uy: float,
    start: float,
    end: float,
) -> Floats:
    segments, count = np.empty((0, 5)), 0
    for counting in (True, False):
        segments, count = np.empty((count, 5)), 0
        seen = np.zeros(len(footprints) // 64 + 1, np.int64)
        for j in range(index.ny):
            first, last = tiles_in_row(index, j, x + ux * start, y + uy * start, x + ux * end, y + uy * end)
            for item in range(
                index.starts[j * index.nx + first] if first <= last else 0,
                index.starts[j * index.nx + last + 1] if first <= last else 0,
            ):
                f = index.items[item] // 2
                if seen[f >> 6] >> (f & 63) & 1:
                    continue
                seen[f >> 6] |= 1 << (f & 63)
                left, right = start, end
                for at, step, low, high in (
                    (x, ux, footprints[f, 0], footprints[f, 2]),
                    (y, uy, footprints[f, 1], footprints[f, 3]),
                ):
                    if abs(step) > 1e-9:
                        left = max(left, min((low - at) / step, (high - at) / step))
                        right = min(right, max((low - at) / step, (high - at) / step))
                    elif not low <= at < high:
                        right = left
                for r in range(starts[f], starts[f + 1] if right > left else 0):
                    for side in range(2):
                        if not counting:
                            row = segments[count]
                            row[0], row[1], row[2], row[3], row[4] = (
                                left,
                                runs[r, side],
                                right,
                                runs[r, side],
                                runs[r, 2],
                            )
                        count += 1
    return segments
