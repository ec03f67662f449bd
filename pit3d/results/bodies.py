"""The bodies in three dimensions, as tables of the result file."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from pit3d.analysis.bodies.body import Body
from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Record, Table, from_records
from pit3d.site.model import Site
from pit3d.solvers.model import GRAVITY

BODY_COLUMNS = (
    "body status n required margin scale scenario mechanism structures rests_on volume tonnes direction plunge "
    "z_min z_max crack_depth x y z chip section slide notes outline"
).split()
SUPERSEDED_COLUMNS = "section scale scenario n required structure body start end slide_bottom slide_top".split()
ENDS = ("x", "y", "z", "x_end", "y_end", "z_end")


def body_tables(site: Site, bodies: Bodies, analyses: Sequence[SectionAnalysis], slides: Table) -> dict[str, Table]:
    """Each of `slides` that is a cut through a body is given the body's own levels, and its crack."""
    for body in bodies.each:
        own = slides["body"] == body.number
        slides["slide_bottom"][own], slides["slide_top"][own] = body.levels
        slides["crack_depth"][own] = 0.0
    shift = np.append(site.ground.origin, 0.0)
    solids = [(body.number, body.solid) for body in bodies.each if body.solid]
    points = np.concatenate([np.empty((0, 3)), *(solid.points + shift for _, solid in solids)])
    triangles = np.concatenate([np.empty((0, 3), np.int64), *(solid.triangles for _, solid in solids)])
    numbers = np.array([number for number, _ in solids], np.int32)
    traces = {k: own.segments[own.inside > 0] + shift for k, own in bodies.traces.items()}
    return {
        "sliding_bodies": from_records(
            (_body(site, body, slides) for body in bodies.each if body.number in slides["body"]), BODY_COLUMNS
        ),
        "body_points": {
            "body": numbers.repeat([len(solid.points) for _, solid in solids]),
            **dict(zip("xyz", points.T, strict=True)),
        },
        "body_triangles": {
            "body": numbers.repeat([len(solid.triangles) for _, solid in solids]),
            **dict(zip("abc", triangles.T.astype(np.int32), strict=True)),
            "on_ground": np.concatenate([np.empty(0, bool), *(solid.is_ground for _, solid in solids)]),
        },
        "traces": {
            "structure": np.array([site.structures[k].name for k in traces], str).repeat(
                [len(own) for own in traces.values()]
            ),
            **dict(zip(ENDS, np.concatenate([np.empty((0, 2, 3)), *traces.values()]).reshape(-1, 6).T, strict=True)),
        },
        "superseded_slides": from_records(
            (
                _superseded(number, analysis, k)
                for number, analysis in enumerate(analyses, 1)
                for k in range(len(analysis.superseded))
            ),
            SUPERSEDED_COLUMNS,
        ),
    }


def _body(site: Site, body: Body, slides: Table) -> Record:
    own = np.flatnonzero(slides["body"] == body.number)
    longest = own[(slides["end"] - slides["start"])[own].argmax()]
    middle, (east, north, up) = shapely.get_coordinates(body.footprint.centroid), body.direction
    if not body.footprint.contains(shapely.points(middle[0])):
        middle = shapely.get_coordinates(body.footprint.point_on_surface())
    outline = shapely.transform(body.footprint.simplify(0.25), lambda points: points + site.ground.origin)
    return {
        "body": body.number,
        **{
            name: getattr(body, name)
            for name in "status n required margin scale scenario mechanism crack_depth".split()
        },
        **{
            name: " + ".join(site.structures[k].name for k in getattr(body, name))
            for name in ("structures", "rests_on")
        },
        "volume": np.round(body.volume, 1),
        "tonnes": np.round(body.weight / GRAVITY, 1),
        "direction": math.degrees(math.atan2(east, north)) % 360,
        "plunge": math.degrees(math.atan2(-up, math.hypot(east, north))),
        **dict(zip(("z_min", "z_max"), body.levels, strict=True)),
        **dict(zip("xyz", (*(middle[0] + site.ground.origin), site.levels(middle)[0]), strict=True)),
        "chip": body.is_chip,
        **{name: slides[name][longest] for name in ("section", "slide")},
        "notes": "; ".join(body.notes),
        "outline": shapely.to_wkt(outline, rounding_precision=3),
    }


def _superseded(number: int, analysis: SectionAnalysis, k: int) -> Record:
    (outcome, structure, body), toe_x = analysis.superseded[k], analysis.section.wall.slope.toe_x
    assert outcome.slide
    bottom = float(outcome.slide.nodes[0, 1])
    return {
        "section": number,
        **{name: getattr(outcome, name) for name in ("scale", "scenario", "n", "required")},
        "structure": structure,
        "body": body,
        "start": outcome.reach[0] - toe_x,
        "end": outcome.reach[1] - toe_x,
        "slide_bottom": bottom,
        "slide_top": bottom + outcome.height,
    }
