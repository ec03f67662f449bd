"""A section's limit angles, and the benches that meet them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pit3d.analysis.limit_angles.benches import (
    FLATTEST,
    STEEPEST,
    angle_of,
    cot,
)
from pit3d.analysis.limit_angles.root import floored_angle


class Stack(NamedTuple):
    """Benches of one design that meets every limit."""

    z_min: float
    z_max: float
    face_angle: float
    bench_height: float  # 0 where the wall has no benches
    berm_width: float  # the usual one as designed; NaN if the wall has none
    berm_needed: float  # NaN where berms are not sized
    interramp_limit: float
    design_angle: float  # from toe to toe, so as to meet the overall limit too


@dataclass(frozen=True)
class LimitAngles:
    overall: float = math.nan  # degrees, from toe to crest
    interramp: float = math.nan  # from toe to toe
    step_back: float = math.nan  # m at the crest; negative where the wall may step in
    tonnes: float = math.nan  # per metre of wall, with the same sign
    stacks: tuple[Stack, ...] = ()
    of_bodies: float = math.nan  # the cap that bodies in three dimensions put on `overall`, if any

    def squared(self, obliquity: float) -> "LimitAngles":
        """The true limits of a wall that a line cuts at this many degrees from square, and so sees flatter and longer.

        The face angles stay, since the line's trial walls have the design's true ones.
        """
        shrink = math.cos(math.radians(obliquity))

        def true(angle: float) -> float:
            return angle if not angle > FLATTEST else min(floored_angle(angle_of(cot(angle) * shrink)), STEEPEST)

        stacks = tuple(
            stack._replace(
                berm_width=stack.berm_width * shrink,
                interramp_limit=min(true(stack.interramp_limit), stack.face_angle),
                design_angle=min(true(stack.design_angle), stack.face_angle),
            )
            for stack in self.stacks
        )
        step = self.step_back * shrink, self.tonnes
        return LimitAngles(true(self.overall), true(self.interramp), *step, stacks, true(self.of_bodies))
