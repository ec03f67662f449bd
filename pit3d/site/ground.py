"""The ground, made from topography, a pit and dumps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pit3d.io.coordinates import mismatch
from pit3d.io.mesh import Mesh
from pit3d.io.source import Source
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message
from pit3d.site.holes import find_holes, free_edges
from pit3d.site.index import FIRST_DUMP, PIT, TOPOGRAPHY, Index, build_index, sample, upward_normals

ORIGIN_STEP = 1000.0  # m; the local origin is a multiple of this, so that it does not move with a design update
SMALL_HOLE = 25.0  # m² of surface; what lies under a larger hole is not known
RIM_TOLERANCE = 1.0  # m; a rim this near the topography meets it
FARTHEST_APART = 20_000.0  # m; surfaces with more between them are in different coordinates

Given = tuple[Source, Mesh]


@dataclass(frozen=True)
class Ground:
    """The site's surfaces, about a local origin in plan."""

    origin: Floats  # (2,), in the user's coordinates
    index: Index
    guessed: Flags  # per triangle: it spans a hole that is not small
    dump_floors: Floats  # per dump: the lowest level of an open surface, NaN for a solid
    overlapping: bool  # whether any triangle may be hidden by another
    warnings: tuple[str, ...]


def build_ground(pit: Given | None, topography: Given | None, dumps: Sequence[Given]) -> Ground:
    """Check the surfaces against each other, span their holes, and index them."""
    given = {TOPOGRAPHY: topography, PIT: pit, **dict(enumerate(dumps, FIRST_DUMP))}
    sources = {surface: source for surface, source in given.items() if source}
    _check_together(sources)
    origin = np.round(next(iter(sources.values()))[1].bounds.mean(axis=0)[:2] / ORIGIN_STEP) * ORIGIN_STEP
    shift = np.append(origin, 0.0)
    corners = {surface: (mesh.vertices - shift)[mesh.triangles] for surface, (_, mesh) in sources.items()}
    warnings: list[str] = []
    if pit and topography and len(skirt := _skirt(pit[1], topography[1], shift)):
        corners[TOPOGRAPHY] = np.concatenate([corners[TOPOGRAPHY], skirt])
        warnings.append(
            Message(
                "{file} runs up into the air, and out past the edge of {topography}. There the ground is carried "
                "on level from that edge.",
                file=pit[0].name,
                topography=topography[0].name,
            )
        )
    alone = {s: _index({s: corners[s]}) for s in (TOPOGRAPHY, PIT) if s in corners and len(sources) > 1}
    in_place = _index({surface: corners[surface] for surface in alone}) if alone and dumps else None

    parts = [(triangles, surface, False) for surface, triangles in corners.items()]
    closed = {}
    for surface, (path, mesh) in sources.items():
        vertices, edges = mesh.vertices - shift, free_edges(mesh)
        closed[surface] = len(edges) == 0
        if topography and surface == PIT:
            warnings += _against(path, topography[0], PIT, vertices, np.unique(edges), alone[TOPOGRAPHY])
        elif in_place and surface >= FIRST_DUMP:
            rim = np.unique(edges) if len(edges) else _solids_rim(vertices, corners[surface])
            warnings += _against(
                path, next(iter(sources.values()))[0], surface, vertices, rim, in_place, bool(topography)
            )
        holes = find_holes(vertices, mesh.triangles, edges) if len(edges) else []
        holes = [hole for hole in holes if not _is_meant(hole, surface, alone)]
        areas = [float(np.linalg.norm(upward_normals(hole), axis=1).sum()) for hole in holes]
        parts += [(hole, surface, area > SMALL_HOLE) for hole, area in zip(holes, areas, strict=True)]
        if holes:
            x, y, _ = holes[np.argmax(areas)].mean(axis=(0, 1)) + shift
            warnings.append(
                Message(
                    "{file} has {count} hole(s), the largest of {area:.0f} m² at {x:.0f}, {y:.0f}. They are spanned "
                    "straight, and a wall with a hole over {small:.0f} m² is never reported as ok.",
                    file=path.name,
                    count=len(holes),
                    area=max(areas),
                    x=x,
                    y=y,
                    small=SMALL_HOLE,
                )
            )
    if not topography:
        warnings.append("There is no topography, so beyond the edge of the surfaces the ground is taken as level.")
    if not in_place:
        warnings += [_footing(path) for path, _ in dumps]

    counts = [len(triangles) for triangles, _, _ in parts]
    return Ground(
        origin,
        build_index(np.concatenate([part[0] for part in parts]), np.repeat([part[1] for part in parts], counts)),
        np.repeat([part[2] for part in parts], counts),
        np.array([math.nan if closed[s] else mesh.bounds[0, 2] for s, (_, mesh) in enumerate(dumps, FIRST_DUMP)]),
        len(sources) > 1 or any(closed.values()),
        tuple(warnings),
    )


def _check_together(sources: dict[int, Given]) -> None:
    (first_surface, (first_path, first)), *others = sources.items()
    for _, (path, mesh) in others:
        gap = np.maximum(mesh.bounds[0] - first.bounds[1], first.bounds[0] - mesh.bounds[1])[:2].max()
        if gap > (0 if first_surface == TOPOGRAPHY else FARTHEST_APART):
            raise InputError(
                f"{path} lies {gap:,.0f} m outside {first_path}. Export both in the same coordinates and units."
                + mismatch(mesh.bounds, first.bounds)
            )


def _index(corners: dict[int, Floats]) -> Index:
    counts = [len(triangles) for triangles in corners.values()]
    return build_index(np.concatenate(list(corners.values())), np.repeat(list(corners), counts))


def _skirt(pit: Mesh, topography: Mesh, shift: Floats) -> Floats:
    """Triangles that carry the topography on under a design that is drawn up into the air beyond it; or none.

    Such a design says nothing of the ground there, and taken as it is would stand as a tower.
    """
    rim, corners = pit.vertices[np.unique(free_edges(pit))] - shift, (topography.vertices - shift)[topography.triangles]
    ground = _index({TOPOGRAPHY: corners})
    above = rim[:, 2] - sample(ground, rim)[0]
    if not np.isnan(above).any() or (above > RIM_TOLERANCE).sum() <= np.isfinite(above).sum() / 2:
        return np.empty((0, 3, 3))
    from scipy.spatial import Delaunay, KDTree

    edge = topography.vertices[np.unique(free_edges(topography))] - shift
    outer = shapely.multipoints(np.vstack([rim, edge])[:, :2]).convex_hull.buffer(10.0, join_style="mitre").exterior
    beyond = shapely.get_coordinates(outer.segmentize(outer.length / 300))[:-1]
    points = np.vstack([edge, np.column_stack([beyond, edge[KDTree(edge[:, :2]).query(beyond)[1], 2]])])
    triangles = Delaunay(points[:, :2]).simplices
    skirt = points[triangles[(triangles >= len(edge)).any(axis=1)]]  # a hole in the topography stays one
    return skirt[sample(ground, skirt.mean(axis=1))[1] < 0]


def _solids_rim(vertices: Floats, corners: Floats) -> Ints:
    """The vertices at which a solid's top meets its underside."""
    top, underside = (sample(_index({role: corners}), vertices)[0] for role in (TOPOGRAPHY, PIT))
    return np.flatnonzero(top - underside < RIM_TOLERANCE)


def _against(
    path: Source, under_path: Source, surface: int, vertices: Floats, rim: Ints, under: Index, should_cover: bool = True
) -> list[str]:
    """What the user should know about how a pit or dump meets the ground that was there before it."""
    above = vertices[:, 2] - sample(under, vertices)[0]
    outside = np.isnan(above)
    changes = above < 0 if surface == PIT else above > 0
    if not (changes.any() or outside.any()):
        raise InputError(
            f"{path} lies wholly {'above' if surface == PIT else 'below'} {under_path}, so it changes nothing. "
            "Check the levels, and that the files are not swapped."
        )
    warnings: list[str] = []
    if outside.mean() > 0.01 and should_cover:
        warnings.append(
            Message(
                "{under} does not reach {share:.0%} of the points of {file}. There that surface is taken as it "
                "is, and the ground beyond it as level.",
                under=under_path.name,
                share=outside.mean(),
                file=path.name,
            )
        )
    if outside.any() and surface != PIT:
        warnings.append(_footing(path))
    step = np.nan_to_num(-above[rim] if surface == PIT else above[rim]).max(initial=0.0)
    if step > RIM_TOLERANCE:
        warnings.append(
            Message(
                "The edge of {file} stops up to {step:.1f} m {side} the ground. The gap is analysed as a vertical "
                "face; extend the design until it meets the ground.",
                file=path.name,
                step=step,
                side=Message("below" if surface == PIT else "above"),
            )
        )
    return warnings


def _footing(dump: Source) -> str:
    return Message(
        "Where no other surface lies under {file}, it is taken to stand on its own underside if it is a "
        "solid, and otherwise on level ground at its lowest point.",
        file=dump.name,
    )


def _is_meant(hole: Floats, surface: int, alone: dict[int, Index]) -> bool:
    """Whether a hole is where the topography was cut out for the pit, or an island that a design leaves standing."""
    if surface == TOPOGRAPHY:
        return PIT in alone and bool((sample(alone[PIT], hole.mean(axis=1))[1] >= 0).all())
    rim = hole.reshape(-1, 3)
    return TOPOGRAPHY in alone and bool((abs(sample(alone[TOPOGRAPHY], rim)[0] - rim[:, 2]) < RIM_TOLERANCE).all())
