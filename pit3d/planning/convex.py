"""The steepest convex profile of a wall (G 6.2.14): built up from the floor, so that every group of benches passes."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from pit3d.analysis.limit_angles.benches import FLATTEST, STEEPEST, angle_of, cot
from pit3d.analysis.limit_angles.redesign import Redesign, stacked
from pit3d.analysis.limit_angles.root import LEAST_MARGIN, steepest
from pit3d.analysis.limit_angles.trial import TrialWall
from pit3d.io.table import Record, Table, from_records, record, records, run_of
from pit3d.results.plan import COMPASS, Plan, compass_point
from pit3d.results.store import Results
from pit3d.runtime.errors import InputError
from pit3d.sections.survey import Section
from pit3d.sections.walls import Face
from pit3d.site.index import PIT
from pit3d.site.model import Site

ELEMENTS = 6
LEAST_BERM = 1 / 3  # of a bench's height, unless the design's are narrower
# An element at its very limit can carry nothing, and those above it would have to lie flat. So the lowest keeps one
# of these shares of margin in hand, and each higher one less; the choice that needs the least digging is taken.
RESERVES = (0.15, 0.25, 0.4, 0.6, 0.9, 1.4)


def governing_section(results: Results, sector: str) -> Record:
    """The section with the flattest limit among a sector's high ones.

    A compass point stands for that side of the pit.
    """
    plan, sectors = Plan(results.tables["sections"]), records(results.tables["sectors"])
    sections = plan.sections
    if named := [row for row in sectors if sector.casefold() in (str(row["sector"]), row["name"].casefold())]:
        own = np.isin(sections["section"], [int(number) for number in named[0]["sections"].split()])
    elif sector.upper() in COMPASS:
        own = (compass_point(plan.facings) == COMPASS.index(sector.upper())) & (sections["zone"] == PIT)
    else:
        numbers = f"a number from 1 to {len(sectors)}, or " * bool(sectors)
        raise InputError(f"--sector {sector}: give {numbers}a side of the pit: {', '.join(COMPASS)}.")
    own &= np.isfinite(sections["overall_limit"]) & (sections["placement"] != "nose")  # a ridge is no wall to build
    if not own.any():
        raise InputError(
            f"--sector {sector} has no section with a limit angle. Choose another, or run with limit_angles."
        )
    own &= sections["height"] >= 0.75 * sections["height"][own].max()
    return record(sections, int(np.where(own, sections["overall_limit"], np.inf).argmin()))


def convex_profile(site: Site, section: Section, results: Results, number: int) -> Table:
    """A row for each element from the floor up, with the margin of the wall as far as its top.

    An element is a straight group of whole benches, with room for berms, and no steeper than the one below.
    Nor is it steeper than the bodies in three dimensions allow.
    """
    wall, slope = section.wall, section.wall.slope
    levels = slope.toe_z + slope.height * np.arange(1, ELEMENTS + 1) / ELEMENTS
    caps = [STEEPEST] * ELEMENTS
    if len(wall.faces) > 2:
        crests, stacks = np.array([f.crest_z for f in wall.faces]), run_of(results.tables["stacks"], "section", number)
        levels = np.unique(crests[abs(crests - levels[:, None]).argmin(axis=1)])
        bands = zip([slope.toe_z, *levels], levels, strict=False)
        berms = np.fmin(stacks["berm_width"] / stacks["bench_height"].clip(min=1.0), LEAST_BERM)
        berms = np.fmax(berms, stacks["berm_needed"] / stacks["bench_height"].clip(min=1.0))
        angles = np.degrees(np.arctan2(1, 1 / np.tan(np.radians(stacks["face_angle"])) + berms))
        angles = np.where(stacks["bench_height"] > 0, angles, STEEPEST)
        caps = [angles[(stacks["z_min"] < top) & (stacks["z_max"] > low)].min() for low, top in bands]
    if "body_limit" in (sections := results.tables["sections"]):
        caps = np.fmin(caps, sections["body_limit"][number - 1]).tolist()
    heights = np.diff(levels, prepend=slope.toe_z)

    def faces(angles: Sequence[float]) -> list[Face]:
        return stacked(
            slope, levels[: len(angles)].tolist(), [h * cot(a) for h, a in zip(heights, angles, strict=False)]
        )

    @functools.cache
    def margin(angles: tuple[float, ...]) -> float:
        built = Redesign.of(site, section, faces(angles), levelled=len(angles) < len(levels))
        return min(
            TrialWall(built, [0.0] * len(angles)).margin(conditions, scale)
            for conditions in site.scenarios
            for scale in ("interramp", "overall")
        )

    def build(reserve: float) -> tuple[float, ...]:
        angles: tuple[float, ...] = ()
        for level, cap in zip(levels, caps, strict=False):
            needed = 1 + reserve * ((slope.crest_z - level) / slope.height) ** 1.5
            cap = min([cap, *angles])

            def spare(angle: float, below: tuple[float, ...] = angles, needed: float = needed) -> float:
                return margin((*below, angle)) / needed

            angles += (steepest([spare], cap, cap),)
        return angles

    straight = min(float(sections["overall_limit"][number - 1]), *caps)
    straight = steepest([lambda angle: margin((angle,) * len(levels))], straight, straight)
    candidates = [(straight,) * len(levels), *map(build, RESERVES)]
    sound = [a for a in candidates if all(margin(a[: k + 1]) >= LEAST_MARGIN for k in range(len(a)))]
    if not sound:
        raise InputError(f"Section {number} meets its required factor on no profile down to {FLATTEST:g}°.")
    best = min(sound, key=lambda angles: sum(face.middle * face.height for face in faces(angles)))
    return from_records(
        {
            "section": number,
            "element": k + 1,
            "z_min": face.toe_z,
            "z_max": face.crest_z,
            "angle": best[k],
            "distance": face.crest_x - slope.toe_x,
            **dict(zip("xy", section.line.at(face.crest_x) + site.ground.origin, strict=True)),
            "overall_angle": math.floor(
                10 * angle_of((face.crest_x - slope.toe_x) / (face.crest_z - slope.toe_z)) + 1e-6
            )
            / 10,
            "margin": margin(best[: k + 1]),
        }
        for k, face in enumerate(faces(best))
    )
