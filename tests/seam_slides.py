"""Slides along seams, built and minimised without pit3d's search, and random seams to try it on."""

import math

import numpy as np
from scipy.optimize import differential_evolution
from shapes import ONE_LINE, SPENCER, extruded, project, simple_slope, write_obj

from pit3d.analysis.analyse import analyse
from pit3d.analysis.bodies.rounds import Bodies
from pit3d.analysis.prepare import survey_site
from pit3d.search.scales import WallProblem
from pit3d.search.slide import NO_CIRCLE, solve_surface
from pit3d.sections.layout import lay_out
from pit3d.site.model import load_site
from pit3d.solvers.slices.methods import SPENCER as SPENCER_CODE

HEIGHT = 100.0


def seam_wall(folder, angle, cohesion, seams, strength):
    """A straight wall with no cracks, cut by seams that are polylines of (x, z)."""
    files = [write_obj(folder / f"seam{i}.obj", extruded(points)) for i, points in enumerate(seams)]
    return project(
        folder,
        extruded(simple_slope(HEIGHT, angle)),
        rock={"unit_weight": 26, "cohesion": cohesion, "friction_angle": 38},
        materials={"clay": {"unit_weight": 26, "cohesion": strength[0], "friction_angle": strength[1]}},
        geology={"seams": [{"material": "clay", "file": file, "thickness": 0.3} for file in files]},
        sections=ONE_LINE,
        analysis=SPENCER | {"tension_cracks": False},
    )


def searched_and_built(folder, angle, cohesion, seams, strength):
    """pit3d's least factor; and the least over a toe wedge, any stretch of the seams' path, and a rear wedge."""
    wall = seam_wall(folder, angle, cohesion, seams, strength)
    site = load_site(wall)
    survey = survey_site(site)
    (section,) = lay_out(site, survey).sections
    analysis = analyse(site, survey.least_dips, section, Bodies())
    model = WallProblem(site, site.scenarios[0], analysis.profile, section.wall, [0.0]).family("overall").model
    toe, ground = section.wall.slope.toe_x, np.array(simple_slope(HEIGHT, angle)).T
    path = np.concatenate(seams).T

    def factor(values):
        leaves, joins, parts, enters = values
        if not leaves + 0.5 < joins < parts < enters - 0.5:
            return 99.0
        along = np.r_[joins, path[0][(path[0] > joins) & (path[0] < parts)], parts]
        x = np.r_[leaves, along, enters]
        z = np.r_[np.interp(leaves, *ground), np.interp(along, *path), np.interp(enters, *ground)]
        fine = np.union1d(x, np.r_[np.linspace(leaves, enters, 30), np.clip(ground[0], leaves, enters)])
        levels = np.interp(fine, x, z)
        bends = np.diff(np.arctan2(np.diff(z), np.diff(x)))
        if (levels > np.interp(fine, *ground) + 1e-9).any() or abs(bends).max() > 1.35 or z[1] - z[0] < x[0] - x[1]:
            return 99.0
        n = solve_surface(model, np.c_[fine + toe, levels], SPENCER_CODE, "polyline", NO_CIRCLE).n
        return n if n > 0 else 99.0

    end = analysis.profile.x[-1] - toe
    bounds = [(-60, ground[0][2]), path[0][[0, -1]], path[0][[0, -1]], (0, end)]
    built = differential_evolution(factor, bounds, seed=1, popsize=15, maxiter=60, tol=1e-3, polish=False)
    return min(outcome.n for outcome in analysis.outcomes), built.fun


def random_seams(seed):
    """A wall's angle and cohesion; one to three pieces of a rolling seam, offset from each other; their strength."""
    random = np.random.default_rng(seed)
    angle, dip = random.uniform(40, 60), math.radians(random.uniform(10, 35))
    x, z, seams = random.uniform(-20, 45), random.uniform(-12, 15), []
    pieces = random.integers(1, 4)
    for _ in range(pieces):
        points = [(x, z)]
        bends = random.integers(1, 5)
        for _ in range(bends):
            run = random.uniform(0.3, 1.7) * 150 / pieces / bends
            x, z = x + run, z + run * math.tan(dip + math.radians(random.uniform(-14, 14)))
            points.append((x, z))
        seams.append(points)
        x, z = x + random.uniform(1, 12), z + random.uniform(-2, 12)
    return angle, random.uniform(200, 700), seams, (random.uniform(0, 40), random.uniform(12, 26))
