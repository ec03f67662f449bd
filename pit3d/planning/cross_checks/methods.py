"""What each method says of one place."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pit3d.io.table import Table
from pit3d.planning.cross_checks import messages as caveats
from pit3d.planning.cross_checks.places import Place
from pit3d.project.quantities import METHODS
from pit3d.search.rock_mass import BESIDE, size_of, start_from, terrain_about
from pit3d.sections.profile import Line
from pit3d.site.model import Site
from pit3d.solvers.elements.reduction import reduce_strength
from pit3d.solvers.ellipsoids.search import COARSER, Slide3D, find_slide_3d
from pit3d.solvers.rigid.bounds import factor_bounds
from pit3d.solvers.strength import apparent_dip
from pit3d.solvers.terrain import Terrain
from pit3d.solvers.variational.factor import variational

MOST_TERRAINS = 3  # of a long sector


@dataclass(frozen=True)
class Opinion:
    method: str
    n: float  # NaN if the method has no answer, and then a note says why
    notes: tuple[str, ...] = ()
    volume: float = math.nan
    width: float = math.nan
    direction: float = math.nan  # of sliding
    limit_height: float = math.nan
    drawings: dict[str, Table] = field(default_factory=dict)  # by table


def of_the_run(place: Place) -> list[Opinion]:
    slide = place.slide
    others = [Opinion(name, slide[f"n_{name}"]) for name in METHODS if f"n_{name}" in slide and name != slide["method"]]
    notes = caveats.block_is_worse(place.block) if place.block else ()
    return [
        Opinion(slide["method"], slide["n"], notes),
        *(other for other in others if other.n > 0),
        *(Opinion(name, slide[name]) for name in ("n_curved", "n_avg_w") if slide[name] > 0),
    ]


def by_columns(place: Place, site: Site, spheres: bool) -> Iterator[Opinion]:
    """Search for ellipsoids in 3D, starting from the worst slide and from the worst that lie beyond its reach."""
    found: dict[str, list[tuple[Slide3D, Terrain, Line]]] = {"bishop_3d": [], "janbu_3d": []}
    taken: list[tuple[np.ndarray, float]] = []
    for own in (place, *place.others()):
        wall, slide, size = own.wall, own.slide, size_of(own.nodes)
        bearing, toe = math.radians(wall["azimuth"]), np.array([wall["toe_x"], wall["toe_y"]]) - site.ground.origin
        line = Line.through(toe, np.array([math.sin(bearing), math.cos(bearing)]))
        middle = np.r_[line.at(own.nodes[:, 0].mean()), own.nodes[:, 1].mean()]
        if any(np.linalg.norm(middle - other) < reach for other, reach in taken):
            continue
        taken.append((middle, BESIDE * size / 2))
        conditions = site.scenario(slide["scenario"])
        palette, level = site.geology.palette, (slide["strength_height"], slide["scale"] == "bench")
        table = palette.strengths(*level, line.azimuth, conditions.water.ru, conditions.drained)
        model = own.model._replace(strengths=table, crack_fill=float(conditions.water.crack_fill))
        terrain = terrain_about(site, conditions, line, own.nodes, model, palette.at_scale(*level))
        cracked = own.model._replace(crack_factor=slide["required"] * site.project.analysis.tension_cracks)
        crack, spans = np.nan_to_num(slide["crack_depth"]), (slide["least_span"], slide["most_span"])
        start = start_from(cracked, own.nodes, crack, spans, slide["least_depth"], size if place.sector else size / 4)
        for method, slides in found.items():
            if least := find_slide_3d(terrain, start, method == "bishop_3d", spheres):
                slides.append((least, terrain, line))
        if len(taken) == MOST_TERRAINS:
            break
    for method, slides in found.items():
        if not slides:
            yield Opinion(method, math.nan, (caveats.NO_ELLIPSOID,))
            continue
        least, terrain, line = min(slides, key=lambda each: each[0].n)
        notes = (caveats.WIDEST,) * least.is_widest + (caveats.SPHERES,) * spheres
        if place.slide["follows"] and least.n > (1 + caveats.TOLERANCE) * place.slide["n"]:
            notes += (caveats.FLAT_SIDED,)
        direction = (line.azimuth + 180 - math.degrees(least.shape.turn)) % 360
        body = _body(least, terrain, line, site)
        yield Opinion(method, least.n, notes, least.volume, least.width, direction, drawings={"bodies": body})


def _body(slide: Slide3D, terrain: Terrain, line: Line, site: Site) -> Table:
    """A grid of the slide and the ground about it."""
    spans = []
    for inside, count in zip(np.nonzero(np.isfinite(slide.base)), slide.base.shape, strict=True):
        margin = 2 * COARSER + np.ptp(inside) // 5
        span = np.arange(max(inside.min() - margin, 0), min(inside.max() + margin, count))
        spans.append(span[:: 1 + len(span) // 130])
    row, column = (index.ravel() for index in np.indices([len(span) for span in spans]))
    j, i = spans[0][row], spans[1][column]
    left = np.outer(terrain.y0 + terrain.dy * j, (-line.uy, line.ux))
    x, y = (line.at(terrain.x0 + terrain.dx * i) + left + site.ground.origin).T
    return {"row": row, "column": column, "x": x, "y": y, "z": terrain.ground[j, i], "base": slide.base[j, i]}


def by_elements(place: Place) -> Iterator[Opinion]:
    """Solve by strength reduction; also as a round pit, where the run found the wall concave."""
    axes, slide = {"fe_ssr": math.nan}, place.slide
    if slide["n_curved"] > 1.005 * slide["n"]:
        faces = place.results.tables["faces"]
        toes = faces["toe_distance"][faces["section"] == slide["section"]]
        axes["fe_ssr_round"] = max(toes[abs(toes - slide["start"]).argmin()], slide["start"]) - slide["radius"]
    for method, axis in axes.items():
        found = reduce_strength(place.model, axis=axis, focus=place.nodes, large_only=True)
        drawings = {
            "element_points": dict(
                zip(("distance", "z", "du", "dz"), np.c_[found.points, found.displacements].T, strict=True)
            ),
            "elements": dict(zip("abc", found.triangles.T, strict=True)) | {"plastic_strain": found.plastic_strain},
            "reductions": dict(
                zip(("factor", "displacement", "converged"), np.reshape(found.trials, (-1, 3)).T, strict=True)
            ),
        }
        is_low = found.n < (1 - caveats.TOLERANCE) * slide["n"]
        notes = (found.note, *found.warnings, caveats.NO_DILATION if is_low else "")
        yield Opinion(method, found.n, tuple(filter(None, notes)), drawings=drawings)


def by_variation(place: Place) -> Iterator[Opinion]:
    slide = place.slide
    found = variational(
        place.model,
        exits=(slide["exit_from"], slide["exit_to"]),
        entry_limit=slide["entry_to"],
        spans=(slide["least_span"], slide["most_span"]),
        focus=place.nodes,
        least_depth=slide["least_depth"],
    )
    notes, line = tuple(filter(None, (found.note, *found.warnings))), np.reshape(found.nodes, (-1, 2))
    drawings = {"opinion_lines": {"distance": line[:, 0], "z": line[:, 1]}}
    yield Opinion("variational", found.n, notes, limit_height=found.limit_height, drawings=drawings)


def by_bounds(place: Place) -> Iterator[Opinion]:
    """Bound the factor for the worst set that dips out of the slope, in the materials that the slide runs through."""
    slide, ground = place.slide, np.array(place.case.ground)
    faces = place.results.tables["faces"]
    crests = faces["crest_distance"][(faces["section"] == slide["section"]) & (faces["toe_distance"] < slide["end"])]
    toe_x = max(slide["start"], 0.0)
    crest_x = min(crests.max(initial=toe_x), slide["end"])
    height = float(np.diff(np.interp((toe_x, crest_x), *ground.T))[0])
    angle, tables = math.degrees(math.atan2(height, crest_x - toe_x)), place.results.tables
    names = tables["materials"]["name"][tables["slices"]["material"][tables["slices"]["slide"] == slide["slide"]]]
    found = [
        factor_bounds(height, angle, math.degrees(dip), joints.cohesion, joints.friction_angle, material.unit_weight)
        for name, material in place.case.materials.items()
        for joints in (material.joints if name in names else ())
        if 0 < (dip := apparent_dip(joints, 90.0) or 0.0) < math.radians(angle)
    ]
    if found:
        lower, upper = min(found, key=lambda pair: pair[1])
        yield from (Opinion("lower_bound", lower, (caveats.BOUNDS,)), Opinion("upper_bound", upper))


ON_THE_SECTION: dict[str, Callable[[Place], Iterator[Opinion]]] = {
    "fe_ssr": by_elements,
    "variational": by_variation,
    "bounds": by_bounds,
}
