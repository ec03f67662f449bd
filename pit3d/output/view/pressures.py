"""Contours of pore pressure in a section, for any drawing of it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import contourpy
import numpy as np
import shapely

from pit3d.io.pressure_grid import KPA_A_METRE
from pit3d.io.table import Record
from pit3d.runtime.arrays import Floats

MOST_CONTOURS, SAMPLES = 8, 60


class Contour(NamedTuple):
    pressure: float  # kPa
    points: Floats

    @property
    def middle(self) -> Floats:
        return shapely.get_coordinates(shapely.LineString(self.points).interpolate(0.5, normalized=True))[0]


def pressure_contours(
    regions: Sequence[tuple[str, Sequence[Sequence[float]]]],
    water: Sequence[Sequence[float]] | None,
    heads: Sequence[Record],
    box: Floats,
) -> list[Contour]:
    """Within a box, from the polygons of each material, and a water line and `heads` as a case has them."""
    x, z = (np.linspace(box[0, axis], box[1, axis], SAMPLES) for axis in (0, 1))
    frame, line = (
        shapely.box(*box.ravel()),
        _on_nodes({"line": water}, x, z) if water else np.full((len(x), len(z)), -1e9),
    )
    alike: dict[tuple[int, ...], list[shapely.Geometry]] = {}
    for name, polygon in regions:
        acting = tuple(k for k, own in enumerate(heads) if not own["materials"] or name in own["materials"])
        alike.setdefault(acting, []).append(shapely.make_valid(shapely.Polygon(polygon)).buffer(1e-3, quad_segs=1))
    parts = []
    for acting, polygons in alike.items():
        head = line
        for own in sorted(
            (heads[k] for k in acting), key=lambda own: (own["bottom"] is not None, bool(own["materials"]))
        ):
            field = _on_nodes(own, x, z)
            head = field if own["bottom"] is None else np.where(z >= own["bottom"], np.maximum(head, field), head)
        parts.append((shapely.union_all(polygons).intersection(frame), KPA_A_METRE * (head - z)))
    highest = max((own[shapely.contains_xy(area, x[:, None], z)].max(initial=0.0) for area, own in parts), default=0.0)
    return [contour for part in parts for contour in _contours(x, z, *part, _levels(highest))]


def _levels(highest: float) -> Floats:
    if highest < 1:
        return np.empty(0)
    power = 10 ** math.floor(math.log10(highest / MOST_CONTOURS))
    step = next(power * times for times in (1, 2, 5, 10) if highest / (power * times) <= MOST_CONTOURS)
    return np.arange(step, highest, step)


def _on_nodes(given: Record, x: Floats, z: Floats) -> Floats:
    if given.get("head"):
        up = np.array([np.interp(z, given["z"], row) for row in given["head"]])
        return np.array([np.interp(x, given["x"], row) for row in up.T]).T
    levels = np.interp(x, *np.array(sorted(map(tuple, given["line"]))).T) if given["line"] else given["level"]
    return np.zeros((len(x), len(z))) + np.reshape(levels, (-1, 1))


def _contours(x: Floats, z: Floats, area: shapely.Geometry, pressures: Floats, levels: Floats) -> Iterator[Contour]:
    generator, size = contourpy.contour_generator(x, z, pressures.T), np.ptp(x)
    for level in levels.tolist():
        for line in generator.lines(level):
            inside = shapely.line_merge(shapely.multilinestrings([line]).intersection(area))
            for part in shapely.get_parts(inside):
                if part.length > 0.03 * size:
                    yield Contour(level, shapely.get_coordinates(part.simplify(size / 1000)))
