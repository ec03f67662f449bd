"""A closed-form limit, put to the test of the 2D search, and lowered where that finds a weaker surface."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

from scipy.optimize import brentq

from pit3d.project.case import Case, Region
from pit3d.project.materials import JointSet, Material
from pit3d.runtime.errors import InputError
from pit3d.search.case import EXHAUSTIVE
from pit3d.search.case_windows import case_windows
from pit3d.search.optimiser import CORNERS
from pit3d.search.slide import find_slide
from pit3d.sections.case_model import case_model
from pit3d.solvers.rigid.heights import Limit, Mass, objection
from pit3d.solvers.slices.methods import CODES

SEARCH = "search"
STANDS = 0.99  # the least n at which the search agrees with a formula; it is no more exact than that
MODEL_HEIGHT = 100.0  # m. Each slope is scaled to it, cohesions and all.
LOWEST, HIGHEST = 0.01, 10_000.0  # m; beyond these a limit is 0 or infinite
FLATTEST = 1.0  # degrees


def checked_height(mass: Mass, limit: Limit) -> Limit:
    """`limit`, or the lower height at which the search gives n = 1."""
    mass = _as_searched(mass, limit.angle)
    solve = functools.cache(lambda height: _least_factor(mass, height, limit.angle))
    start = min(limit.height, HIGHEST)
    if start < LOWEST or solve(start)[0] >= STANDS:
        return limit
    height = _first_to_stand(solve, start, LOWEST, step=0.5)
    return Limit(height, limit.angle, solve(height)[1] if height else math.nan, SEARCH)


def checked_angle(mass: Mass, limit: Limit) -> Limit:
    """`limit`, or the flatter angle at which the search gives n = 1. It is 0 if no face stands."""
    solve = functools.cache(lambda angle: _least_factor(_as_searched(mass, angle), limit.height, angle))
    if limit.angle < FLATTEST or solve(limit.angle)[0] >= STANDS:
        return limit
    angle = _first_to_stand(solve, limit.angle, FLATTEST, step=0.8)
    return Limit(limit.height, angle, solve(angle)[1] if angle else math.nan, SEARCH)


def _as_searched(mass: Mass, angle: float) -> Mass:
    """The rock mass as the search is to see it: without what the formula judges better than slices can."""
    if objection(mass, angle):
        return mass
    if mass.joint_dip is None and math.isinf(mass.normal_stress):
        mass = replace(mass, joint=None)  # G 6.25 is then exact for a slab of any thickness; slices read far too low
    if angle == 90 and mass.tensile_strength > 0:
        mass = replace(mass, crack=False)  # slices know no tension, but it can do no more than keep the crack shut
    return mass


def _first_to_stand(solve: Callable[[float], tuple[float, float]], fails: float, least: float, step: float) -> float:
    """The greatest height or angle under `fails` that was seen to stand, or 0."""
    standing = [0.0]

    def excess(value: float) -> float:
        n = solve(value)[0]
        standing.extend([value] * (n >= 1))
        return n - 1

    while excess(fails * step) < 0:
        fails *= step
        if fails < least:
            return 0.0
    brentq(excess, fails * step, fails, rtol=2e-3)
    return max(standing)


def _least_factor(mass: Mass, height: float, angle: float) -> tuple[float, float]:
    """The least factor by Spencer's method over non-circular surfaces, and the width in m of that prism."""
    scale = MODEL_HEIGHT / height
    joints = [
        JointSet(
            dip=angle if mass.joint_dip is None else mass.joint_dip,
            dip_direction=270,
            cohesion=joint.cohesion * scale,
            friction_angle=joint.friction_angle,
            tolerance=0.1,
        )
        for joint in filter(None, [mass.joint])
    ]
    rock = Material(
        unit_weight=mass.unit_weight,
        cohesion=mass.rock.cohesion * scale,
        friction_angle=mass.rock.friction_angle,
        joints=tuple(joints),
    )
    crest = MODEL_HEIGHT * math.tan(math.radians(90 - angle))
    room = 4 * MODEL_HEIGHT + crest
    ground = ((-room, 0.0), (0.0, 0.0), (crest, MODEL_HEIGHT), (crest + room, MODEL_HEIGHT))
    body = Region(material="rock", polygon=(*ground, (crest + room, -room), (-room, -room)))
    model = case_model(Case(ground=ground, materials={"rock": rock}, regions=(body,)), 1)
    model = model._replace(crack_factor=float(mass.crack))
    windows, marks = case_windows(model, None)
    slide = find_slide(model, windows, CODES["spencer"], EXHAUSTIVE._replace(corners=CORNERS), marks=marks)
    if slide is None:
        raise InputError(f"No surface has a solution in a slope {height:.4g} m high at {angle:.4g}°. Check the units.")
    return slide.n, max(float(slide.nodes[-1, 0]) - crest, 0.0) / scale
