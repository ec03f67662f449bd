"""The factor against uplift: the weight of the ground over a level, divided by the pressure of the water there.

It is taken at the worst level beneath each cell, wherever a head stands above the ground. The cap's strength is left
out, since a wide floor gains little from it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from pit3d.analysis.record import SectionAnalysis
from pit3d.runtime.arrays import Floats, Ints, Records
from pit3d.sections.interior import Interior, cut_interior
from pit3d.sections.profile import Line, cut_across
from pit3d.sections.survey import Survey
from pit3d.site.model import Site
from pit3d.site.scenarios import Conditions
from pit3d.solvers.heads import FAR_BELOW, WATER_UNIT_WEIGHT
from pit3d.solvers.model import Model
from pit3d.solvers.water import section_heads

LINES = 300  # across the site, that cells take their geology from
ARTESIAN = 0.1  # m; a head that stands less above the ground is no more than the roughness of the two
SAME_GROUND = 2.0  # m; a line that passes a cell at a level farther from its own does not stand for it
STEEPEST = 30.0  # degrees; steeper ground slides before it lifts
CONFINING = 3.0  # seepage is confined beneath ground that is this many times as tight
DEEPEST = 10_000.0  # m; this stands for a contact that is not there
SPARE = 1.012  # the margin that a drawdown leaves
# `depth` is that of the cap, and `drawdown` the fall in head with which it passes.
LIFT = np.dtype([(name, "f8") for name in ("n", "depth", "head", "stress", "drawdown")] + [("material", "i8")])


def lifts(site: Site, survey: Survey, conditions: Conditions, analyses: Sequence[SectionAnalysis]) -> Records:
    """A LIFT for each cell. Its n is infinite where no head stands above the ground."""
    centres, found = survey.cells.centres, np.zeros(len(survey.cells.areas), LIFT)
    found["n"] = math.inf
    strengths = site.geology.palette.strengths(1.0, False, 0.0, conditions.water.ru, conditions.drained)
    thinnest, grid = site.project.analysis.least_depth, conditions.groundwater.grid
    off_contacts = DEEPEST if conditions.water.seepage else max(thinnest, grid.spacings[1] if grid else 0.0)
    lines = _sections(survey, conditions, analyses) if conditions.water.seepage else _lines(site, survey, conditions)
    for line, interior, cells in lines:
        x = ((centres[cells, :2] - line[:2]) @ line.direction).clip(*interior.columns["x"][[0, -1]])
        ground, on_line = centres[cells, 2], np.interp(x, interior.columns["x"], interior.columns["ground"])
        counts = (survey.cells.dips[cells] < STEEPEST) & (ground < interior.heads.fields.max(initial=FAR_BELOW))
        # Solved heads, and those assumed beside a grid, follow the line's own ground.
        follows = ~grid.covers(centres[cells]) if grid else np.full(len(cells), bool(conditions.water.seepage))
        counts &= ~follows | (abs(on_line - ground) < SAME_GROUND)
        ground = np.where(follows, on_line, ground)
        if counts.any():
            model, depths = interior.model(strengths), (thinnest, off_contacts)
            found[cells[counts]] = _beneath(model, x[counts], ground[counts], depths, conditions)
    return found


def _lines(site: Site, survey: Survey, conditions: Conditions) -> Iterator[tuple[Line, Interior, Ints]]:
    """Lines from west to east, each with the cells beside it."""
    x, y, _ = survey.cells.centres.T
    step = np.ptp(y) / LINES
    rows = ((y - y.min()) / step).round().astype(int)
    for row in np.unique(rows).tolist():
        cells = np.flatnonzero(rows == row)
        line = Line(float(x.mean()), float(y[cells].mean()), 1.0, 0.0)
        if profile := cut_across(site.ground, line):
            yield line, cut_interior(site, profile, conditions, profile.x[profile.z.argmin()]), cells


def _sections(
    survey: Survey, conditions: Conditions, analyses: Sequence[SectionAnalysis]
) -> Iterator[tuple[Line, Interior, Ints]]:
    """The sections, each with the cells that it is the nearest to."""
    lines = shapely.linestrings([own.section.line.at(own.profile.x[[0, -1]]) for own in analyses])
    nearest = shapely.STRtree(lines).nearest(shapely.points(survey.cells.centres[:, :2]))
    for number, own in enumerate(analyses):
        yield own.section.line, own.interiors[conditions.name], np.flatnonzero(nearest == number)


def _beneath(model: Model, x: Floats, ground: Floats, depths: tuple[float, float], conditions: Conditions) -> Records:
    """The worst level under each point, among the contacts and the levels of the heads' own.

    `depths` are the least for each. Nearer the ground, a grid shows only its own coarseness. Seepage through one rock
    has no cap at all, and its steep gradient at the toe is the slides' business.
    """
    column = (model.columns["x"].searchsorted(x) - 1).clip(0, len(model.layers) - 1)
    edges, layers, rows, top = model.columns[column], model.layers[column], np.arange(len(x)), ground[:, None]
    offset = x - edges["x"]
    bases = np.minimum(layers["base"] + layers["gradient"] * offset[:, None], top)
    is_cap = bases[:, :-1] < top
    if conditions.water.seepage:
        upright = conditions.groundwater.conductivities[layers["material"], 1]
        tightest = np.fmin.accumulate(np.where(is_cap, upright[:, :-1], np.inf), axis=1)
        is_cap &= upright[:, 1:] >= CONFINING * tightest
    contacts = np.where(is_cap, np.minimum(bases[:, :-1], top - depths[0]), FAR_BELOW)
    levels = np.hstack([contacts.clip(min=top - DEEPEST), np.minimum(np.r_[model.heads.z, math.inf], top - depths[1])])
    floors = np.maximum(np.hstack([top, bases])[:, None], levels[..., None])
    stresses = (-np.diff(floors) * model.strengths.materials["unit_weight"][layers["material"]][:, None]).sum(axis=-1)
    water = edges["water"] + edges["water_gradient"] * offset
    is_pond = water > edges["ground"] + edges["gradient"] * offset + 1e-3
    free = np.where(is_pond, np.maximum(water, ground), ground)[:, None]  # a lake weighs down as much as it lifts
    no_table = model.columns.copy()  # a water table is cut down to the ground, and lifts nothing
    no_table["water"] = FAR_BELOW
    heads = section_heads(model._replace(columns=no_table), x[:, None], levels)
    pressures = np.where(
        (heads > free + ARTESIAN) & (levels > top - DEEPEST), heads - levels - (free - top), 0.0
    )  # in m
    with np.errstate(divide="ignore"):
        factors = stresses / (WATER_UNIT_WEIGHT * pressures)
    worst, found = (rows, factors.argmin(axis=1)), np.empty(len(x), LIFT)
    found["n"], found["depth"] = factors[worst], ground - levels[worst]
    found["head"], found["stress"] = heads[worst], stresses[worst]
    too_high = np.minimum(pressures - stresses / (WATER_UNIT_WEIGHT * conditions.rules.uplift * SPARE), heads - free)
    found["drawdown"] = too_high.max(axis=1)
    found["material"] = layers["material"][rows, (bases > levels[worst][:, None] - 1e-3).sum(axis=1)]
    return found
