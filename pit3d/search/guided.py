"""Trial surfaces that follow a guide: the underside of a weak layer, or a joint set.

Such a trial is the highest of three lines: one from its exit, the guide, and one from its upper end. So it has a toe
part, a middle part on the guide and a rear part, and either end may vanish. Its BULGE sets the rear line's angle,
and its TOE the other's.

Where a track starts or ends underground, a straight bridge through the rock joins its tip to the exit, to the next
track, or to the upper end. A trial along all the guides together has a bit in FLOOR for each that it may use.
"""

import math

from pit3d.runtime.arrays import Floats
from pit3d.runtime.compiled import inner_kernel, kernel
from pit3d.search.admissible import STEEPEST_EXIT, can_slide, track_level
from pit3d.search.circles import BULGE, FLOOR, GUIDE, TOE, trial_ends
from pit3d.solvers.model import Model, ground_level

TOE_ANGLES = (math.radians(-45), math.radians(45))
REAR_ANGLES = (math.radians(15), math.radians(85))
STEEPEST_BRIDGE, UPRIGHT = math.tan(math.radians(86)), math.tan(math.radians(89.5))
TOE_LINE, REAR_LINE = -2, -1


@kernel
def guide_count(model: Model) -> int:
    """Guides are numbered: each track, each joint set, and if there are several, all of them together."""
    count = len(model.tracks) + len(model.strengths.joints)
    return count + (count > 1)


@inner_kernel
def choice_of_links(model: Model, guide: int) -> int:
    """The number of guides among which a trial must choose its chain.

    It is 0 if none starts or ends underground, since the highest is then always taken.
    """
    if guide < 3 or guide != len(model.tracks) + len(model.strengths.joints):
        return 0
    for track in model.tracks:
        for i in range(1, len(track) - 1):
            if math.isnan(track[i - 1] + track[i + 1]) and track[i] < model.columns[i]["ground"] - 1e-3:
                return guide
    return 0


@kernel
def trial_guided(model: Model, trial: Floats, pieces: int, nodes: Floats) -> int:
    """Write a trial's nodes and return their number: 0 if it does not meet its guide, or cannot slide.

    A joint set that is flatter than the slide runs through its exit, and a steeper one through its upper end.
    """
    columns, guide = model.columns, int(trial[GUIDE])
    column, xa, za, _, xb, zb = trial_ends(model, trial)
    together = guide == len(model.tracks) + len(model.strengths.joints)
    toe = math.tan(TOE_ANGLES[0] + trial[TOE] * (TOE_ANGLES[1] - TOE_ANGLES[0]))
    rear = math.tan(REAR_ANGLES[0] + trial[BULGE] * (REAR_ANGLES[1] - REAR_ANGLES[0]))
    if trial[BULGE] >= 1 and len(model.strengths.joints):  # so as to hide no joint
        rear = UPRIGHT
    if xb - xa < 1e-6 or zb - rear * (xb - xa) > za:
        return 0
    chord = (ground_level(columns, xb) - za) / (xb - xa)
    ends = (xa, za, xb, zb, toe, rear, chord, xa, za)
    usable = 0  # a bit for each guide that the exit is not under
    for line in range(0 if together else guide, guide if together else guide + 1):
        if int(trial[FLOOR]) >> line & 1 and not _level(model, line, column, xa, ends) > za + 1e-4:
            usable |= 1 << line

    nodes[0, 0], nodes[0, 1] = xa, za
    count, piece, on, followed, x = 1, 1, TOE_LINE, 0, xa
    bridge = 0  # the node from which the surface has followed no guide; negative while it follows one
    while x < xb and count < len(nodes) - 1:
        goal = xb if piece == pieces else xa + (xb - xa) * piece / pieces
        right = min(goal, columns[column + 1]["x"]) if column < len(columns) - 2 else goal
        if math.isnan(_level(model, on, column, right, ends)):  # the track ends here, and a new toe line starts
            on, bridge, ends = TOE_LINE, count - 1, (xa, za, xb, zb, toe, rear, chord, x, nodes[count - 1, 1])
        # Go on along the present line, as far as the first other line that rises through it.
        z, z_right = _level(model, on, column, x, ends), _level(model, on, column, right, ends)
        share, next_on = 1.0, on
        for line in range(REAR_LINE, guide + 1 - together):
            if line != on and (line == REAR_LINE or usable >> line & 1):
                above = _level(model, line, column, x, ends) - z
                above_right = _level(model, line, column, right, ends) - z_right
                if above > 1e-3 and line >= 0:  # a track starts here, above the surface
                    if on != REAR_LINE and _lift(nodes, count, bridge, z + above, rear):
                        share, next_on = 0.0, line
                        break
                    usable &= ~(1 << line)
                    continue
                crossing = above / (above - above_right) if above < 0 else 0.0
                if above_right > 1e-9 and crossing < share:
                    share, next_on = crossing, line
        if share > 0:
            followed |= (1 << on) if on >= 0 and share * (right - x) > 1e-3 * (xb - xa) / pieces else 0
            x = right if share == 1 else x + share * (right - x)
            nodes[count, 0], nodes[count, 1] = x, z + share * (z_right - z)
            count += 1
        on, bridge = next_on, -1 if next_on >= 0 else bridge
        piece += x >= goal
        column += column < len(columns) - 2 and x >= columns[column + 1]["x"]
    if bridge > 0:
        _lift(nodes, count, bridge, zb, rear)
    enough = followed & (followed - 1) if together else followed
    return count if enough and x >= xb and can_slide(model, nodes, count) else 0


@inner_kernel
def _lift(nodes: Floats, count: int, bridge: int, level: float, gradient: float) -> bool:
    """Bring the last node up to `level`: straight from the node `bridge`, or with none, off the guide at `gradient`."""
    x = nodes[count - 1, 0]
    if bridge >= 0:
        gradient = (level - nodes[bridge, 1]) / (x - nodes[bridge, 0])
    if not gradient < STEEPEST_BRIDGE:
        return False
    for i in range(max(bridge, 0) + 1, count):
        straight = level - gradient * (x - nodes[i, 0])
        nodes[i, 1] = straight if bridge >= 0 else max(nodes[i, 1], straight)
    return True


@inner_kernel
def _level(model: Model, line: int, column: int, x: float, ends: tuple[float, ...]) -> float:
    """A line's level. A track has none where it is absent, or falls too steeply to be followed."""
    xa, za, xb, zb, toe, rear, chord, toe_x, toe_z = ends
    if line == TOE_LINE:
        return toe_z + toe * (x - toe_x)
    if line == REAR_LINE:
        return zb + rear * (x - xb)
    if line < len(model.tracks):
        fall = model.tracks[line, column] - model.tracks[line, column + 1]
        width = model.columns[column + 1]["x"] - model.columns[column]["x"]
        return track_level(model, line, column, x) if fall < STEEPEST_EXIT * width else math.nan
    joint = model.strengths.joints[line - len(model.tracks)]
    gradient = joint["sin"] / joint["cos"]
    return za + gradient * (x - xa) if gradient <= chord else zb + gradient * (x - xb)
