"""Which of the many bodies that a search finds are worth keeping."""

import math
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

import shapely

from pit3d.analysis.bodies.body import Body
from pit3d.search.bodies.find import Sketch

WORTH_SOLVING, WORTH_SHOWING = (
    2.2,
    2.0,
)  # margins; a body with more is kept only as a free one, or a steep structure's least
NEW_GROUND = {True: 0.1, False: 0.4}  # the share of a weak body's footprint, or another's, that no worse one may have
CLEARLY = 0.99
SAME = 0.8  # of both footprints; free bodies that share more are one, found twice


class _Entry(NamedTuple):
    rank: float
    footprint: shapely.Geometry
    scale: str
    sketch: Sketch
    is_chip: bool


def worth_solving(sketches: Sequence[Sketch], steep: Set[int]) -> list[Sketch]:
    """`steep` has the structures for whose slides on sections a body may have to stand."""
    entries = (_Entry(1.0 if math.isnan(own.n) else own.margin, own.outline, own.scale, own, False) for own in sketches)
    return [sketches[k] for k in _kept(entries, steep, WORTH_SOLVING, weak_below=1.1)]


def worth_showing(bodies: Sequence[Body], steep: Set[int]) -> list[Body]:
    """Worst first, and chips last."""
    bodies = [body for body in bodies if not (body.is_chip and body.status == "ok")]
    entries = (_Entry(body.rank, body.footprint, body.scale, body.sketch, body.is_chip) for body in bodies)
    kept = (bodies[k] for k in _kept(entries, steep, WORTH_SHOWING, weak_below=1.0))
    return sorted(kept, key=lambda body: (body.is_chip, round(body.rank, 6)))


def _kept(entries: Iterable[_Entry], steep: Set[int], most: float, weak_below: float) -> list[int]:
    """The places of those that show something which no worse one in their scenario does.

    That is new ground, which benches count apart; a steep structure that has no body at that scale yet; or a whole
    free block, which an engineer can check by hand.
    """
    kept, covered = list[int](), dict[tuple[str, bool], shapely.Geometry]()
    followed, whole = set[tuple[str, str, int]](), dict[tuple[object, ...], list[shapely.Geometry]]()
    for k, entry in sorted(enumerate(entries), key=lambda pair: _order(pair[1])):
        sketch, footprint = entry.sketch, entry.footprint
        view = sketch.scenario, entry.scale == "bench"
        structures = {(sketch.scenario, entry.scale, number) for number in steep & set(sketch.structures)}
        if sketch.is_whole:
            alike = whole.setdefault((sketch.scenario, *sorted(sketch.bounds)), [])
            is_new = not any(_is_within(footprint, other, sketch) for other in alike)
            alike += [footprint] * is_new
        else:
            is_new = not structures <= followed
            if not is_new and entry.rank < most:
                ground = footprint.difference(covered[view]) if view in covered else footprint
                is_new = ground.area > NEW_GROUND[entry.rank < weak_below] * footprint.area
        if is_new:
            kept.append(k)
            followed |= structures
            covered[view] = footprint.union(covered[view]) if view in covered else footprint
    return kept


def _order(entry: _Entry) -> tuple[bool, float]:
    """A body that is cut down must be clearly worse than a whole one, or be weak where that passes, to come first."""
    rank = max(entry.rank * CLEARLY, 1.0 if entry.rank >= 1 else 0.0)
    return entry.is_chip, round(rank if entry.sketch.is_whole else entry.rank, 6)


def _is_within(footprint: shapely.Geometry, other: shapely.Geometry, sketch: Sketch) -> bool:
    """Whether a free block is another again. On one structure it may be a part of that: a joint may lie anywhere."""
    area = footprint.area if len(sketch.bounds) == 1 else max(footprint.area, other.area)
    return bool(footprint.intersection(other).area > SAME * area)
