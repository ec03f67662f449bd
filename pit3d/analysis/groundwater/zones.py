"""Ground that lifts, gathered into zones. Each counts as a weak outcome of the section nearest to it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pit3d.analysis.corrections.curvature import Curvature
from pit3d.analysis.corrections.side_restraint import Parallel
from pit3d.analysis.criteria.mechanism import UPLIFT, Mechanism
from pit3d.analysis.criteria.verdict import Outcome, Setting
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Record
from pit3d.runtime.arrays import Ints, Records
from pit3d.search.slide import NO_CIRCLE, solve_surface
from pit3d.sections.survey import Survey
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.model import GRAVITY
from pit3d.solvers.slices.methods import ALGEBRAIC

COLUMNS = "scenario n required margin material cap head drawdown area volume tonnes x y z outline".split()


class Zone(NamedTuple):
    cells: Ints
    home: int  # the number of its analysis
    outcome: Outcome
    row: Record  # of the table `uplift`


def weak_zones(
    site: Site, survey: Survey, scenarios: Sequence[Conditions], each: Records, analyses: Sequence[SectionAnalysis]
) -> Iterator[Zone]:
    """`each` has a row of lifts for each scenario. Ground that is weak in several of them is one zone."""
    cells, margins = survey.cells, each["n"] / np.array([[own.rules.uplift] for own in scenarios])
    worst_in, margins = margins.argmin(axis=0), margins.min(axis=0)
    lifts, weak = each[worst_in, np.arange(len(margins))], np.flatnonzero(margins < 1)
    if not len(weak):
        return
    triangles = shapely.polygons(cells.points[cells.triangles[weak], :2])
    reach = survey.spacing / 2
    whole = shapely.union_all(shapely.buffer(triangles, 0.05, join_style="bevel", quad_segs=1))
    lines = shapely.linestrings([own.section.line.at(own.profile.x[[0, -1]]) for own in analyses])
    for patch in shapely.get_parts(whole.buffer(reach, quad_segs=2)):
        own = weak[shapely.contains_xy(patch, *cells.centres[weak, :2].T)]
        outline, plan = whole.intersection(patch).simplify(0.25), cells.areas[own] * np.cos(np.radians(cells.dips[own]))
        least = own[margins[own] <= margins[own].min() + 1e-6]
        worst = least[np.linalg.norm(cells.centres[least] - cells.centres[least].mean(axis=0), axis=1).argmin()]
        lift, centre, conditions = lifts[worst], cells.centres[worst], scenarios[worst_in[worst]]
        row = {
            "scenario": conditions.name,
            "n": float(lift["n"]),
            "required": conditions.rules.uplift,
            "margin": float(margins[worst]),
            "material": site.geology.palette.names[lift["material"]],
            "cap": float(lift["depth"]),
            "head": float(lift["head"]),
            "drawdown": math.ceil(10 * each["drawdown"][:, own].max()) / 10,
            "area": round(plan.sum(), 1),
            "volume": float(round(plan @ lifts["depth"][own])),
            "tonnes": float(round(plan @ lifts["stress"][own] / GRAVITY)),
            **dict(zip("xyz", centre + np.append(site.ground.origin, 0.0), strict=True)),
            "outline": shapely.to_wkt(shapely.transform(outline, lambda xy: xy + site.ground.origin), 2),
        }
        home = int((shapely.distance(lines, outline) + 0.01 * shapely.distance(lines, shapely.Point(centre))).argmin())
        yield Zone(own, home, _outcome(site, conditions, analyses[home], outline, row), row)


def _outcome(
    site: Site, conditions: Conditions, analysis: SectionAnalysis, outline: shapely.Geometry, row: Record
) -> Outcome:
    """Its slices give only the outline and the weight of the cap, where the section crosses it or comes nearest."""
    interior, line = analysis.interiors[conditions.name], analysis.section.line
    x, ground = interior.columns["x"], interior.columns["ground"]
    along = shapely.LineString(line.at(x[[0, -1]]))
    crossed = shapely.get_coordinates(along.intersection(outline) or shapely.shortest_line(along, outline))
    distances = ((crossed - line[:2]) @ line.direction).clip(x[0] + 0.5, x[-1] - 0.5)
    start, end = float(distances.min() - 0.4), float(distances.max() + 0.4)
    base = min(row["z"] - row["cap"], np.interp([start, end], x, ground).min())
    nodes = np.array([(start, base), (end, base)])
    strengths = site.geology.palette.strengths(1.0, False, 0.0, conditions.water.ru, conditions.drained)
    slide = solve_surface(interior.model(strengths), nodes, ALGEBRAIC, "polyline", NO_CIRCLE)._replace(n=row["n"])
    setting = Setting(0.0, site.geology.palette.scale_height(1.0), (start, end), float(x[-1]), (0.0, math.inf), 0.0)
    return Outcome(
        conditions.name,
        "overall",
        row["required"],
        (start, end),
        setting,
        slide,
        height=row["z"] - base,
        mechanism=Mechanism(UPLIFT, row["material"]),
        curvature=Curvature(gain=1.0, uncapped_gain=1.0, delta_alpha=0.0),
        parallels=(Parallel(0.0, slide.n, max(slide.weight, 1e-9)),),
        block=UPLIFT,
    )
