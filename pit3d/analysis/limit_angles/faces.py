"""The steepest angle at which each bench of a wall passes."""

from collections.abc import Iterable, Sequence
from functools import partial

from pit3d.analysis.limit_angles.benches import STEEPEST, berms_of, with_angles
from pit3d.analysis.limit_angles.designed import DesignedWall, margin_of
from pit3d.analysis.limit_angles.root import floored_angle, steepest
from pit3d.analysis.limit_angles.trial import TrialWall
from pit3d.sections.walls import Wall


def sound_angles(designed: DesignedWall, wall: Wall, heights: Sequence[float], doubtful: Iterable[int]) -> list[float]:
    """The angle of each face of `wall`, lowered for the doubtful ones until their benches pass.

    A slide may come out on one face and take in the next. No flattening of the first mends that, so a doubtful face
    above is flattened with it; if that one then proves able to stand steeper, the first is tried again.
    """
    faces, doubtful = _Faces(designed, wall, heights), list(doubtful)
    guess, helped = STEEPEST, []
    for i in doubtful:
        is_with_next = i + 1 in doubtful
        is_lowered = faces.lower(i, i + is_with_next, guess)
        guess = faces.angles[i] if is_lowered else STEEPEST
        if is_lowered and is_with_next:
            helped.append(i)
    for i in reversed(helped):
        if faces.angles[i + 1] > faces.angles[i]:
            faces.lower(i, i, STEEPEST)
    return faces.angles


class _Faces:
    """A wall whose faces are flattened one by one. Its berms keep their widths."""

    def __init__(self, designed: DesignedWall, wall: Wall, heights: Sequence[float]) -> None:
        self.designed, self.wall, self.heights = designed, wall, heights
        self.angles = [face.angle for face in wall.faces]
        self._built: dict[tuple[float, ...], TrialWall] = {}

    def lower(self, face: int, last: int, guess: float) -> bool:
        """Flatten a face until its bench passes, and say whether it had to be. Those up to `last` are tried with it."""
        now, build = self.angles[face], partial(self._with_angle, face, last)
        scenarios = self.designed.scenarios_from(self.designed.worst("bench"))
        found = steepest([margin_of(build, conditions, face) for conditions in scenarios], min(guess, now), now)
        if found < floored_angle(now):
            self.angles[face] = found
        return found < floored_angle(now)

    def _with_angle(self, first: int, last: int, angle: float) -> TrialWall:
        is_lower = angle < floored_angle(self.angles[first])
        angles = tuple(min(own, angle) if is_lower and first <= k <= last else own for k, own in enumerate(self.angles))
        if angles not in self._built:
            self._built[angles] = self.designed.rebuilt(
                with_angles(self.wall, angles, berms_of(self.wall)), self.heights
            )
        return self._built[angles]
