"""One body, from its sketch to its verdict."""

import math
from dataclasses import replace

import numpy as np
import shapely

from pit3d.analysis.bodies.body import Body, Solid
from pit3d.analysis.extension import TriedBody
from pit3d.analysis.extensions import extensions
from pit3d.runtime.arrays import Records
from pit3d.search.bodies.find import FINE_CELLS, Sketch, facets_of, trials_for
from pit3d.search.bodies.laid_back import needed_run
from pit3d.search.bodies.optimiser import polished, refitted
from pit3d.search.bodies.terrain import Window, design_height, scale_of_span
from pit3d.search.bodies.trials import Trials, last_bounds, trial_factor
from pit3d.search.demands import factor_for, rules_at
from pit3d.search.optimiser import PART
from pit3d.search.scales import BENCH_ALLOWANCE
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.bodies.cut import CRACK, MOST_BOUNDS, write_faces

WORTH_POLISHING = 1.5  # a margin
MISJUDGED = 1.1  # times a sketch's n
BROKEN = 0.01  # of its faces; a body that has less through the rock is named as a free one
NO_SOLUTION = "the body has no solution"


def solve_body(site: Site, sketch: Sketch) -> Body | None:
    """Solve a sketch on a fine terrain; None if there it is no body, or one that cannot move."""
    conditions = site.scenario(sketch.scenario)
    if not (found := trials_for(site, conditions, sketch, FINE_CELLS)):
        return None
    window, trials = found
    if not sketch.is_whole and sketch.margin < WORTH_POLISHING:
        genes = polished(trials, sketch.genes, sketch.size, 0.4, 40) if sketch.is_least else sketch.genes
        if not (sketch.is_free or trial_factor(trials, genes) < MISJUDGED * sketch.n):
            genes = refitted(trials, genes, min(sketch.size, float(np.ptp(sketch.box, axis=1).max())))
        sketch = replace(sketch, genes=genes)
    if (n := trial_factor(trials, sketch.genes)) == math.inf:
        return None
    body = _measured(window, trials, sketch, n)
    stages = _stages(conditions, body.footprint)
    body = replace(body, required=_required(site, conditions, body, _panels(trials), stages))
    if math.isnan(n):
        return replace(body, notes=(NO_SOLUTION,))
    host, height = sketch.place.host, site.geology.palette.scale_height(design_height(sketch.place, body.scale))
    tried = TriedBody(
        *(site, conditions, trials, host.kind, body.scale, height, [rules_at(conditions, s) for s in stages]),
        *(n, body.required, body.weight, body.is_chip),
        under=lambda other: _refitted_factor(site, other, sketch),
        shaken=lambda kh: trial_factor(trials._replace(terrain=trials.terrain._replace(kh=kh)), sketch.genes),
    )
    checks = tuple(check for extension in extensions() for check in extension.check_body(tried))
    body = replace(body, checks=checks, notes=tuple(note for check in checks for note in check.notes))
    is_of_wall = body.scale != "bench" or host.height <= BENCH_ALLOWANCE * host.bench
    if site.project.analysis.limit_angles and is_of_wall and not body.is_chip:
        run = needed_run(site, conditions, replace(sketch, scale=body.scale), n / body.margin)
        body = replace(body, needed_run=max(run, 0.01) if body.status == "weak" else min(run, 0.0))
    return body


def _refitted_factor(site: Site, conditions: Conditions, sketch: Sketch) -> float:
    """The n of a sketch under other conditions, once its breaks and its crack have been moved to suit them."""
    if not (found := trials_for(site, conditions, sketch, FINE_CELLS)):
        return math.inf
    genes = sketch.genes if sketch.is_whole else polished(found[1], sketch.genes, sketch.size, 0.4, 40)
    return trial_factor(found[1], genes)


def _panels(trials: Trials) -> Records:
    return trials.balance.loaded.panels[: trials.counts[1]]


def _measured(window: Window, trials: Trials, sketch: Sketch, n: float) -> Body:
    """The last trial as a body."""
    extent, motion, panels, facets = trials.cut.extent[0], trials.balance.motions[0], _panels(trials), facets_of(trials)
    solid, span = _solid(window, trials), extent["top"] - extent["bottom"]
    along = np.bincount(panels["bound"], panels["area"] * panels["on_structure"], MOST_BOUNDS)
    contacts = [k for k in np.argsort(-along, kind="stable").tolist() if along[k] and motion["contacts"] >> k & 1]
    in_crack = facets[trials.bounds.kinds[facets["bound"]] == CRACK]
    through_rock = panels["area"][(panels["on_structure"] == 0) & (trials.bounds.kinds[panels["bound"]] != CRACK)].sum()
    chip, volume = sketch.place.host.chip_height, float(extent["volume"])
    return Body(
        sketch,
        scale_of_span(sketch.place, span),
        sketch.required,
        solid.footprint(),
        (float(extent["bottom"]), float(extent["top"])),
        n,
        solid,
        volume,
        float(panels["weight"].sum()),
        window.to_site[:3, :3] @ [motion[axis] if n > 0 else math.nan for axis in "xyz"],
        tuple(sketch.structures[k] for k in contacts),
        bool(through_rock > BROKEN * panels["area"].sum()),
        float((in_crack["ground"] - in_crack["z"]).max(initial=0.0)),
        is_chip=bool(volume < chip**3 / 8 or (span < chip and volume / math.sqrt(extent["footprint"]) < chip**2)),
    )


def _solid(window: Window, trials: Trials) -> Solid:
    bounds = last_bounds(trials)
    room = 6 * trials.cut.extent[0]["triangles"] * (len(bounds.kinds) + 1)
    faces, owners = np.empty((room, 3, 3)), np.empty(room, np.int64)
    count = write_faces(trials.terrain, bounds, trials.cut, faces, owners)
    owners = owners[:count]
    return Solid.of(window.on_site(faces[:count]), np.r_[bounds.sides, -1][owners] > 0, owners == len(bounds.kinds))


def _stages(conditions: Conditions, footprint: shapely.Geometry) -> set[str]:
    """The stages of the ground that a body lies under."""
    areas = [(shapely.Polygon(area.outline), area.stage) for area in conditions.areas]
    stages = {stage for outline, stage in areas if outline.intersection(footprint).area > 0.01}
    elsewhere = footprint.difference(shapely.union_all([outline for outline, _ in areas])) if areas else footprint
    return stages | {conditions.rules.stage} if elsewhere.area > 0.01 or not stages else stages


def _required(site: Site, conditions: Conditions, body: Body, panels: Records, stages: set[str]) -> float:
    """The greatest factor that is asked of the ground that a body slides through, as on a section."""
    geology, kind = site.geology, body.sketch.place.host.kind
    classes = [geology.palette.classes[material] for material in panels["material"]]
    areas = {own: panels["area"][[other == own for other in classes]].sum() for own in classes}
    grounds = [own for own, area in areas.items() if area > PART * panels["area"].sum()]
    foundation = None
    if kind == "dump" and not conditions.foundation_given:
        beneath = panels["area"][~np.isin(panels["material"], list(geology.dump_materials))].sum()
        foundation = "weak" if beneath > PART * panels["area"].sum() else None
    height = design_height(body.sketch.place, body.scale)
    return max(
        factor_for(conditions, kind, body.scale, height, ground, stage, foundation)
        for ground in grounds
        for stage in stages
    )


def unsolved_body(sketch: Sketch, note: str) -> Body:
    """A body that a fault in pit3d stopped."""
    place = sketch.place
    levels = float(place.anchor[2]), float(place.anchor[2] + (place.height or place.host.grain))
    return Body(sketch, sketch.scale, sketch.required, sketch.outline, levels, notes=(note,))


def factor_of(site: Site, conditions: Conditions, body: Body) -> float:
    """The n of the same body under other conditions."""
    found = trials_for(site, conditions, body.sketch, FINE_CELLS)
    return trial_factor(found[1], body.sketch.genes) if found else math.inf
