"""A case file, and the slides that are asked of it."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pit3d.project.case import Case, Limits, read_case
from pit3d.project.quantities import CIRCULAR_METHODS, method_name
from pit3d.runtime.errors import InputError
from pit3d.search.case_windows import case_windows
from pit3d.search.given import circle_points, masses, solve_fisenko, solve_piece
from pit3d.search.optimiser import CORNERS, TRIAL_CHORDS, Effort
from pit3d.search.slide import NO_CIRCLE, Slide, find_slide, solve_surface
from pit3d.sections.case_model import case_model
from pit3d.solvers.model import Model
from pit3d.solvers.slices.methods import CODES

SEARCHES = ("noncircular", "circular", "fisenko")
EXHAUSTIVE = Effort(exits=5, entries=16, bulges=6, starts=16, chords=TRIAL_CHORDS)
PLAIN = Effort(exits=3, entries=8, bulges=4, starts=6, chords=TRIAL_CHORDS)
QUICK = Effort(exits=2, entries=5, bulges=4, starts=4, chords=TRIAL_CHORDS)
LEAST_COHESION = 0.005  # of γH; with less, the critical slide is a skin that the least depth bounds
LEAST_SLOPE = 0.1  # of the ground's relief; a slide that spans less is not the slope's own

Models = dict[int, Model]  # by sign: 1 for the slides that move to the left, and -1 for the case mirrored


class CaseSearch:
    def __init__(
        self,
        path: str | os.PathLike[str],
        method: str,
        search: str | None = None,
        circle: Sequence[float] | None = None,
        polyline: Sequence[Sequence[float]] | None = None,
    ) -> None:
        self.name = method_name(method)
        _check_surface(self.name, search, circle, polyline)
        self.path, self.case, self.method = path, read_case(Path(path)), CODES[self.name]
        self.search = search or ("circular" if self.name in CIRCULAR_METHODS else "noncircular")
        self.limits = self.case.limits
        self.circle, self.polyline, self.is_searched = circle, polyline, circle is None and polyline is None

    def pass_over_bearing(self, models: Models) -> None:
        """From now on, search only the slides that take in some of the slope."""
        relief = float(np.ptp(next(iter(models.values())).columns["ground"]))
        self.limits = Limits(height=(max(LEAST_SLOPE * relief, 0.01), None))

    def models(self, case: Case | None = None) -> Models:
        """The solvers' model for each side of the file's case, or of a changed copy."""
        signs = _ways_to_slide(case or self.case) if self.is_searched else (1, -1)
        try:
            return {sign: case_model(case or self.case, sign) for sign in signs}
        except InputError as error:
            raise InputError(f"{self.path}: {error}.") from None

    def critical(self, models: Models, effort: Effort = EXHAUSTIVE) -> tuple[Slide, int] | None:
        """The slide of least factor, and its sign; None if none has a solution."""
        slides = [(slide, sign) for sign, model in models.items() for slide in self._slides(model, sign, effort)]
        if not slides and not self.is_searched:
            raise InputError(
                f"{self.path}: the given surface cuts off no ground. It must start and end on or above the ground "
                "line, and stay inside the regions and above the base."
            )
        return min((pair for pair in slides if pair[0].n > 0), key=lambda pair: pair[0].n, default=None)

    def _slides(self, model: Model, sign: int, effort: Effort) -> list[Slide]:
        """The slides that move towards the model's −x."""
        method, limits, is_free = self.method, self.limits, self.search == "noncircular"
        if self.circle is not None:
            arc = (sign * float(self.circle[0]), float(self.circle[1]), float(self.circle[2]))
            return [solve_piece(model, piece, method, arc) for piece in masses(model, circle_points(arc, model))]
        if self.polyline is not None:
            points = np.array(sorted((sign * x, z) for x, z in self.polyline), dtype=float)
            return [solve_piece(model, piece, method, NO_CIRCLE) for piece in masses(model, points)]
        windows, marks = case_windows(model, limits)
        if self.search == "fisenko":
            found = [solve_fisenko(model, window, method) for window in windows]
        else:
            effort = PLAIN if effort == EXHAUSTIVE and self.name == "bishop" and _is_plain(self.case, model) else effort
            found = [find_slide(model, windows, method, effort._replace(corners=CORNERS * is_free), marks=marks)]
        if is_free and limits and limits.start:
            start = np.array(limits.start, dtype=float)
            if (np.diff(start[:, 0]) >= 0).all() and len(masses(model._replace(crack_zone=0.0), start)) == 1:
                found.append(solve_surface(model, start, method, "polyline", NO_CIRCLE))
        return [slide for slide in found if slide]


def _is_bare(case: Case) -> bool:
    """Whether a case is one dry material, with nothing on it but its weight."""
    return not (
        len(case.regions) > 1
        or case.water
        or case.heads
        or case.seepage
        or case.support
        or case.loads
        or case.seismic_kh
        or case.tension_crack
    )


def _is_plain(case: Case, model: Model) -> bool:
    """Whether a case is one bare face with some cohesion, on which Bishop's factor is smooth and has few minima."""
    if case.limits or not _is_bare(case) or len(model.columns) > 4 or len(model.strengths.joints):
        return False
    material = model.strengths.materials[model.layers["material"][0, 0]]
    least = LEAST_COHESION * material["unit_weight"] * np.ptp(model.columns["ground"])
    return material["pieces"] == 1 and material["cohesion"] > least and len(model.base) == 2 and model.kh == 0


def _ways_to_slide(case: Case) -> tuple[int, ...]:
    """The directions to search: 1 for slides that move to the left, -1 for those to the right.

    Dry, unloaded ground of one material that only rises, or only falls, is searched downhill alone.
    """
    if case.limits:
        return (1,)
    if not _is_bare(case):
        return (1, -1)
    x, z = np.transpose(case.ground)
    rises = np.diff(z) * (x[-1] - x[0])
    return (1,) if (rises >= 0).all() else (-1,) if (rises <= 0).all() else (1, -1)


def _check_surface(
    method: str, search: str | None, circle: Sequence[float] | None, polyline: Sequence[Sequence[float]] | None
) -> None:
    if sum(choice is not None for choice in (search, circle, polyline)) > 1:
        raise InputError("Give only one of search, circle and polyline.")
    if search is not None and search not in SEARCHES:
        raise InputError(f"{search!r} is not a search that this version has; use {', '.join(SEARCHES)}.")
    if search == "noncircular" and method == "bishop":
        raise InputError("Bishop's method needs a circle. Search circular, or use another method.")
    if circle is not None and not (len(circle) == 3 and np.isfinite(circle).all() and circle[2] > 0):
        raise InputError("A circle is three numbers: the centre's x and z, and a radius above 0.")
    if polyline is not None:
        if len(polyline) < 2 or any(len(point) != 2 for point in polyline) or not np.isfinite(polyline).all():
            raise InputError("A polyline is two or more points, each an x and a z.")
        runs = np.diff([point[0] for point in polyline])
        if not ((runs > 0).all() or (runs < 0).all()):
            raise InputError(
                "A polyline's x must only rise or only fall. To end it in a crack, stop at the crack's foot."
            )
        if method == "bishop":
            raise InputError("Bishop's method needs a circle. On a polyline use another method.")
