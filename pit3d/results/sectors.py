"""Sectors: neighbouring weak slides merged, named and ranked."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np
import shapely

from pit3d.analysis.criteria.mechanism import UPLIFT
from pit3d.io.table import Record, Table, from_records, record, records, run_of, take, where
from pit3d.results.plan import COMPASS, SAME_WALL, Plan, clockwise_from, compass_point
from pit3d.runtime.arrays import Floats, Ints
from pit3d.search.scales import SCALES
from pit3d.sections.walls import HIGHEST_LONE_BENCH
from pit3d.solvers.model import GRAVITY

WALL, BENCH, CHIP, UNSOLVED, LIFTED = range(5)  # slides are merged only with their own kind, at first
JOINS = {BENCH: (WALL,), CHIP: (WALL, BENCH)}  # then a group of the first kind joins one that most of it lies on
OF_WORST = ("status", "required", "margin", "scale", "mechanism", "follows", "scenario", "section", "slide")
LIMITS = ("angle", "overall_limit", "interramp_limit", "delta_alpha", "step_back", "extra_tonnes")
SECTOR_COLUMNS = (
    *"sector name kind compass z_min z_max n n_curved n_avg_w".split(),
    *OF_WORST,
    *"volume tonnes prism_width setback".split(),
    *LIMITS,
    *"x y z azimuth sections outline setback_outline".split(),
    *(f"{what}_{scale}" for what in ("n", "weak") for scale in SCALES),
    *"chip curved_limit".split(),
)
RESERVE_COLUMNS = ("name", "kind", "compass", "z_min", "z_max", "margin", *LIMITS, "sections", "curved_limit")
WIDEST_GAP = 95.0  # degrees between the ways that its walls face, in a sector that goes all round; as a box's do
ONE_SIDE = 100.0  # degrees; a sector whose walls face more ways than this is named by the first and the last


def find_sectors(tables: dict[str, Table]) -> tuple[Table, Ints]:
    """The sectors, worst first, and each slide's sector or 0. Unsolved places follow the weak ones, and chips those."""
    slides, plan = tables["slides"], Plan(tables["sections"])
    ranks, is_chip = np.nan_to_num(slides["margin"], nan=1.0), slides["chip"]
    groups = [group[np.lexsort((ranks[group], is_chip[group]))] for group in _groups(slides, plan)]
    groups.sort(key=lambda group: (is_chip[group[0]], round(ranks[group[0]], 6), -len(group)))
    numbers, sectors, names = np.zeros(len(ranks), int), [], Counter[str]()
    for number, group in enumerate(groups, 1):
        numbers[group] = number
        sector: Record = {"sector": number} | _describe(tables, plan, take(slides, group))
        names[sector["name"]] += 1
        sector["name"] += f" ({names[sector['name']]})" * (names[sector["name"]] > 1)
        sectors.append(sector)
    return from_records(sectors, SECTOR_COLUMNS), numbers


def _groups(slides: Table, plan: Plan) -> list[Ints]:
    """Group neighbouring weak or unsolved slides into sectors, and return each one's row indices.

    A group of weak benches joins a weak wall only if at least half of them touch it, so that a row of benches does not
    merge two walls.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    chosen = np.flatnonzero(slides["status"] != "ok")
    if not len(chosen):
        return []
    own = take(slides, chosen)
    is_bench = (own["scale"] == "bench") | (plan.sections["height"][own["section"] - 1] <= HIGHEST_LONE_BENCH)
    kinds = np.select(
        [own["method"] == UPLIFT, own["status"] == "unsolved", own["chip"], is_bench],
        [LIFTED, UNSOLVED, CHIP, BENCH],
        WALL,
    )
    a, b = plan.neighbours(own["section"] - 1, plan.lines(own["section"] - 1, own["start"], own["end"]))
    bottom = own["slide_bottom"] - np.where(own["method"] == "key_blocks", HIGHEST_LONE_BENCH, 2)  # of a whole face
    level = ~(bottom[a] > own["slide_top"][b]) & ~(bottom[b] > own["slide_top"][a])
    a, b = np.r_[a[level], b[level]], np.r_[b[level], a[level]]
    cuts = np.flatnonzero(own["body"])
    _, firsts, bodies = np.unique(own["body"][cuts], return_index=True, return_inverse=True)
    a, b = np.r_[a, cuts], np.r_[b, cuts[firsts][bodies]]  # a body lies in one sector
    alike = (kinds[a] == kinds[b]) & (kinds[a] != LIFTED) | ((own["body"][a] == own["body"][b]) & (own["body"][a] > 0))
    links = coo_matrix((np.ones(alike.sum()), (a[alike], b[alike])), (len(chosen),) * 2)
    labels = connected_components(links, directed=False)[1]
    for kind, hosts in JOINS.items():
        for label in np.unique(labels[kinds == kind]):
            touching = (labels[a] == label) & np.isin(kinds[b], hosts)
            walls = np.bincount(np.unique([a[touching], labels[b[touching]]], axis=1)[1], minlength=1)
            if walls.max() >= (labels == label).sum() / 2:
                labels[labels == label] = walls.argmax()
    return [chosen[labels == label] for label in np.unique(labels)]


def _describe(tables: dict[str, Table], plan: Plan, slides: Table) -> Record:
    """A sector's row. `slides` are its own, worst first and chips last."""
    sections, worst, own = plan.sections, record(slides), np.unique(slides["section"]) - 1
    i = worst["section"] - 1
    walls, solved = take(sections, slides["section"] - 1), np.isfinite(slides["n"])
    bottom = np.where(solved, slides["slide_bottom"], walls["toe_z"])
    top = np.where(solved, slides["slide_top"], walls["crest_z"])
    outline, (volume, tonnes) = _with_bodies(tables, slides, *_of_sections(tables, plan, where(slides, body=0)))

    # A section's setback belongs to each sector that reaches behind its crest, and to that of its last weak slide.
    last = [where(run_of(tables["slides"], "section", k + 1), status="weak")["end"].max(initial=0) for k in own]
    reaching = slides["section"][solved & (slides["end"] > plan.runs[slides["section"] - 1] - 0.01)] - 1
    behind = own[(sections["setback"][own] > 0) & (np.isin(last, slides["end"]) | np.isin(own, reaching))]
    setbacks = _setbacks_of_bodies(tables, plan, slides)
    setbacks[behind] = np.maximum(setbacks[behind], sections["setback"][behind])
    behind = np.flatnonzero(setbacks)
    setbacks = setbacks[behind]
    zone = (
        plan.footprint(behind, plan.runs[behind], plan.runs[behind] + setbacks, by_crests=True).wkt
        if len(behind)
        else ""
    )

    profile = run_of(tables["profiles"], "section", worst["section"])
    middle = (worst["start"] + min(worst["end"], plan.runs[i])) / 2
    leading = where(slides, chip=worst["chip"])  # chips speak only for a sector that has nothing else
    limits = _limits(tables, plan, np.unique(leading["section"]) - 1)
    return {
        **_named(plan, own, float(bottom.min()), float(top.max())),
        **{name: np.fmin.reduce(leading[name]) for name in ("n", "n_curved", "n_avg_w")},
        **{name: worst[name] for name in (*OF_WORST, "chip")},
        **_by_scale(tables["slides"], leading),
        "volume": float(round(volume)) if worst["status"] == "weak" else math.nan,
        "tonnes": float(round(tonnes)) if worst["status"] == "weak" else math.nan,
        "prism_width": np.fmax.reduce(slides["prism_width"]),
        "setback": setbacks.max(initial=0.0) if worst["status"] == "weak" else math.nan,
        **{name: math.nan if worst["chip"] and name != "angle" else value for name, value in limits.items()},
        **dict(zip("xy", plan.at(i, middle), strict=True)),
        "z": np.interp(middle, profile["distance"], profile["tops"][:, 0]),
        "azimuth": sections["azimuth"][i],
        "outline": outline.wkt,
        "setback_outline": zone,
    }


def _setbacks_of_bodies(tables: dict[str, Table], plan: Plan, slides: Table) -> Floats:
    """For each section, the m behind its crest that the weak bodies among some slides reach, where it is the nearest.

    A body's farthest point seldom lies on a section.
    """
    setbacks, bodies = np.zeros(len(plan.runs)), where(tables["sliding_bodies"], status="weak", chip=False)
    for body in records(take(bodies, np.isin(bodies["body"], slides["body"]))):
        crossing = slides["section"][slides["body"] == body["body"]] - 1
        facing = (plan.directions @ plan.directions[crossing].T).max(axis=1) > math.cos(math.radians(SAME_WALL / 2))
        is_above = plan.sections["crest_z"] > body["z_min"]
        own = np.flatnonzero(facing & is_above & (plan.sections["zone"] == plan.sections["zone"][crossing[0]]))
        points = shapely.get_coordinates(shapely.from_wkt(body["outline"]).segmentize(plan.spacing / 2))
        walls = plan.lines(own, np.zeros(len(own)), plan.runs[own])
        nearest = own[shapely.distance(shapely.points(points)[:, None], walls).argmin(axis=1)] if len(own) else own
        beyond = np.einsum("ij,ij->i", points[: len(nearest)] - plan.crests[nearest], plan.directions[nearest])
        np.maximum.at(setbacks, nearest, np.ceil(beyond - 0.1))
    return setbacks


def _of_sections(tables: dict[str, Table], plan: Plan, slides: Table) -> tuple[shapely.Geometry, Floats]:
    """The ground that some sections' slides stand for, and its m³ and tonnes."""
    numbers = np.unique(slides["section"])
    stretches = [(k - 1, *stretch) for k in numbers for stretch in _stretches(where(slides, section=k))]
    if not stretches:
        return shapely.Polygon(), np.zeros(2)
    places, starts, ends = (np.array([stretch[k] for stretch in stretches]) for k in range(3))
    widths = plan.added_widths(places, starts, ends)
    at_risk = np.sum([_at_risk(tables, plan, *s, w) for s, w in zip(stretches, widths, strict=True)], axis=0)
    return plan.footprint(places, starts, ends), at_risk


def _with_bodies(
    tables: dict[str, Table], slides: Table, outline: shapely.Geometry, at_risk: Floats
) -> tuple[shapely.Geometry, Floats]:
    """An outline and what is at risk in it, with the bodies among some slides.

    Where they overlap, the ground counts once: for the one that is thickest on average.
    """
    bodies = take(tables["sliding_bodies"], np.isin(tables["sliding_bodies"]["body"], slides["body"]))
    if not len(bodies["body"]):
        return outline, at_risk
    shapes = [outline, *shapely.make_valid(shapely.from_wkt(bodies["outline"]), method="structure")]
    sizes = np.nan_to_num([at_risk, *np.column_stack([bodies["volume"], bodies["tonnes"]])])
    each = sizes / shapely.area(shapes).clip(min=1e-9)[:, None]
    whole, total = shapely.Polygon(), np.zeros(2)
    for k in np.argsort(-each[:, 0], kind="stable"):
        total, whole = total + each[k] * shapes[k].difference(whole).area, whole.union(shapes[k])
    return shapely.set_precision(whole.buffer(1.0, quad_segs=1).buffer(-0.9, quad_segs=1).simplify(0.5), 0.01), total


def _by_scale(every: Table, slides: Table) -> Record:
    """A sector's least factor at each scale, and how many of its sections are weak at that scale.

    At a scale at which it has no slide of its own, the factor is the least of those beneath it.
    """
    beneath: dict[str, list[float]] = {scale: [math.nan] for scale in SCALES}
    for number in np.unique(slides["section"]).tolist():
        own, there = where(slides, section=number), run_of(every, "section", number)
        overlaps = (there["start"][:, None] < own["end"]) & (there["end"][:, None] > own["start"])
        for scale in SCALES:
            beneath[scale] += there["n"][overlaps.any(axis=1) & (there["scale"] == scale) & ~there["chip"]].tolist()
    found: Record = {}
    for scale in SCALES:
        weak = where(slides, scale=scale, status="weak")
        found[f"n_{scale}"] = np.fmin.reduce(weak["n"] if len(weak["n"]) else beneath[scale])
        found[f"weak_{scale}"] = len(np.unique(weak["section"]))
    return found


def _named(plan: Plan, own: Ints, bottom: float, top: float, compass: str = "") -> Record:
    """Name some sections by the way that their walls face.

    Each counts by its height, and probes only where there is nothing else.
    """
    square = own[plan.sections["placement"][own] != "probe"]
    square = square if len(square) else own
    square = square[clockwise_from(plan.facings[square])]
    turns, heights = (plan.facings[square] - plan.facings[square[0]]) % 360, plan.sections["height"][square]
    bearings = np.interp([0.2, 0.5, 0.8], (np.cumsum(heights) - heights / 2) / heights.sum(), turns)
    first, middle, last = (COMPASS[point] for point in compass_point(plan.facings[square[0]] + bearings))
    is_ring = np.diff(np.r_[turns, 360]).max() < WIDEST_GAP
    compass = compass or ("all round" if is_ring else f"{first}-{last}" if np.ptp(bearings) > ONE_SIDE else middle)
    kind = str(plan.sections["kind"][own[0]])
    what = "dump" if kind == "dump" else "wall" if plan.sections["zone"][own[0]] else "slope"
    return {
        "name": f"{compass} {what} {round(bottom)} to {round(top)}",
        "kind": kind,
        "compass": compass,
        "z_min": bottom,
        "z_max": top,
        "sections": " ".join(str(k + 1) for k in own),
    }


def _stretches(slides: Table) -> list[tuple[float, float, list[int]]]:
    """One section's slides, joined where they overlap: each run's ends, and its slides' numbers."""
    joined: list[tuple[float, float, list[int]]] = []
    for start, end, number in sorted(zip(slides["start"], slides["end"], slides["slide"], strict=True)):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], end), [*joined[-1][2], number]
        else:
            joined.append((start, end, [number]))
    return joined


def _at_risk(
    tables: dict[str, Table], plan: Plan, i: int, start: float, end: float, numbers: list[int], width: float
) -> Floats:
    """The m³ and tonnes above the deepest of some slides, over `width`; if NaN, over what their section stands for."""
    step = (end - start) / 400
    x = start + (np.arange(400) + 0.5) * step
    depths, stresses = np.zeros((2, len(x)))
    for slices in (run_of(tables["slices"], "slide", number) for number in numbers):
        if len(slices["width"]):
            edges = np.r_[slices["distance"] - slices["width"] / 2, slices["distance"][-1] + slices["width"][-1] / 2]
            k = edges.searchsorted(x)
            depths = np.maximum(depths, np.r_[0, slices["height"], 0][k])
            stresses = np.maximum(stresses, np.r_[0, slices["weight"] / slices["width"], 0][k])
    if not depths.any():
        return np.zeros(2)
    centre, profile = float(depths @ x / depths.sum()), run_of(tables["profiles"], "section", i + 1)
    level = min(float(np.interp(centre, profile["distance"], profile["tops"][:, 0])), plan.sections["crest_z"][i])
    width = plan.width(i, centre, level) if math.isnan(width) else width
    return np.array([depths.sum(), stresses.sum() / GRAVITY]) * step * width


def _limits(tables: dict[str, Table], plan: Plan, own: Ints) -> Record:
    """A sector's limit angles in degrees, its greatest step-back in m, and the extra tonnes to dig.

    The limits are the least among the sections `own`. Step-back and tonnes are negative where the wall may be
    steepened.
    """
    sections, rows = take(plan.sections, own), tables["rows"]
    found, limit = np.isfinite(sections["overall_limit"]), np.fmin.reduce(sections["overall_limit"])
    if (sections["tonnes_per_metre"] <= 0).all():  # they step in to one angle, not each to its own
        steps = (sections["height"] / math.tan(math.radians(limit)) - plan.runs[own]).clip(sections["step_back"], 0)
        shares = steps / sections["step_back"].clip(max=-1e-9)
        sections |= {"step_back": steps, "tonnes_per_metre": sections["tonnes_per_metre"] * shares}
    tonnes = [  # the wedge between two walls from one toe has its centre two thirds of the way up
        per_metre * (plan.width(i, (2 * plan.runs[i] + step) / 3, toe + 2 / 3 * height) if math.isnan(added) else added)
        for i, added, per_metre, step, toe, height in zip(
            own,
            plan.added_widths(own, np.zeros(len(own)), plan.runs[own]),
            *(sections[name] for name in ("tonnes_per_metre", "step_back", "toe_z", "height")),
            strict=True,
        )
        if per_metre and not math.isnan(per_metre)
    ]
    overall = np.isin(rows["section"], own + 1) & (rows["scale"] == "overall")
    return {
        "angle": sections["angle"][sections["height"] > 0.75 * sections["height"].max()].max(),
        "overall_limit": limit,
        "interramp_limit": np.fmin.reduce(sections["interramp_limit"]),
        "delta_alpha": np.fmin.reduce(np.r_[rows["delta_alpha"][overall], math.nan]),
        "curved_limit": np.fmin.reduce(np.r_[rows["curved_limit"][overall], math.nan]),
        "step_back": sections["step_back"][np.nan_to_num(abs(sections["step_back"]), nan=-1).argmax()],
        "extra_tonnes": float(round(sum(tonnes))) if found.any() else math.nan,
    }


def find_reserves(tables: dict[str, Table]) -> Table:
    """The sections that pass, by side of the pit or dump, with how far they might step in; the most tonnes first."""
    plan, rows = Plan(tables["sections"]), tables["rows"]
    sections, points = plan.sections, compass_point(plan.facings)
    passes = ~np.isin(sections["section"], rows["section"][rows["status"] != "ok"])
    passes &= np.isfinite(sections["overall_limit"]) & (sections["step_back"] <= 0)  # narrow berms may need one
    reserves = []
    for zone, point in np.unique([sections["zone"][passes], points[passes]], axis=1).T:
        own = np.flatnonzero(passes & (sections["zone"] == zone) & (points == point))
        named = _named(plan, own, sections["toe_z"][own].min(), sections["crest_z"][own].max(), COMPASS[point])
        margin = rows["margin"][np.isin(rows["section"], own + 1)].min()
        reserves.append(named | {"margin": margin} | _limits(tables, plan, own))
    return from_records(sorted(reserves, key=lambda reserve: reserve["extra_tonnes"]), RESERVE_COLUMNS)


def draped_outlines(tables: dict[str, Table], level_at: Callable[[Floats], Floats]) -> Table:
    """Each ring of the sectors' outlines and setbacks, and of the dumps' danger zones, as points on the ground.

    Off the ground's edge they lie at the top of what they outline.
    """
    plan, rings = Plan(tables["sections"]), list[Record]()
    shapes = [
        (sector["sector"], role, shapely.from_wkt(sector[key]), sector["z_max"])
        for sector in records(tables["sectors"])
        for role, key in (("outline", "outline"), ("setback", "setback_outline"))
        if sector[key]
    ]
    if len(own := np.flatnonzero(plan.sections["danger_zone"] > 0)):
        shapes.append(
            (
                0,
                "danger zone",
                plan.along_crests(own, plan.sections["danger_zone"][own]),
                plan.sections["crest_z"][own].max(),
            )
        )
    for number, role, shape, top in shapes:
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            points, count = (
                shapely.get_coordinates(ring.segmentize(plan.spacing / 5)),
                rings[-1]["ring"] if rings else 0,
            )
            rings += [
                {"sector": number, "role": role, "ring": count + 1, "x": x, "y": y, "z": z}
                for (x, y), z in zip(points, np.nan_to_num(level_at(points), nan=top), strict=True)
            ]
    return from_records(rings, ("sector", "role", "ring", "x", "y", "z"))
