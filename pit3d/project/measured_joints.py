"""Joint sets that are given as a table of measurements."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from pit3d.io.joint_table import read_joints
from pit3d.project.materials import Measurements
from pit3d.project.orientation import mean_and_scatter, pole
from pit3d.runtime.arrays import Floats
from pit3d.runtime.errors import InputError

WIDEST_SET = 25.0  # degrees of scatter
APART, LEAST_APART = 2.3, 15.0  # two groups of poles are two sets if they are this many spreads, and degrees, apart
FEWEST_IN_SET = 5


def measured_poles(given: Measurements) -> Floats:
    dips, directions = read_joints(given.file, None if given.set is None else str(given.set)).T
    poles = pole(dips, directions)
    if given.near:
        poles = poles[abs(poles @ pole(*given.near)) >= math.cos(math.radians(given.cone))]
        if not len(poles):
            raise InputError(f"{given.file}: no joint is within {given.cone:g}° of {list(given.near)}. Check `near`.")
    return poles


def fitted(given: Measurements) -> dict[str, float]:
    """A set's mean and scatter. The mean of two sets may be a harmless plane that neither is, so that is refused."""
    poles = measured_poles(given)
    dip, direction, scatter = mean_and_scatter(poles)
    if scatter > WIDEST_SET or _is_split(poles):
        raise InputError(
            f"{given.file}: these {len(poles)} joints are more than one set, or scatter by over {WIDEST_SET:g}°. Give "
            "each set by itself, with `set` or with `near = [dip, dip direction]` and a narrower `cone`."
        )
    return {"dip": round(dip, 2), "dip_direction": round(direction, 2), "scatter": round(scatter, 2)}


def _is_split(poles: Floats) -> bool:
    """Whether the poles, along the way that they spread most, part into two groups with a gap between."""
    _, wide, mean = np.linalg.eigh(poles.T @ poles)[1].T
    angles = np.sort(np.degrees(np.arctan(poles @ wide / (poles @ mean))))
    fewest = max(FEWEST_IN_SET, len(angles) // 10)
    for k in np.unique(np.linspace(fewest, len(angles) - fewest, 40).astype(int)) if len(angles) > 2 * fewest else ():
        low, high = angles[:k], angles[k:]
        if high.mean() - low.mean() > max(APART * (low.std() + high.std()), LEAST_APART):
            return True
    return False


def with_measured_joints(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A project's keys, with the mean and scatter filled in for each set that has measurements."""

    def filled(key: str, joints: Any) -> Any:
        given = joints.get("measurements") if isinstance(joints, dict) else None
        given = {"file": given} if isinstance(given, str | Path) else given
        try:
            table = Measurements.model_validate(given)
        except ValidationError:  # there is none, or the project's own validation says what is wrong
            return joints
        found = fitted(table.model_copy(update={"file": folder / table.file}))
        for name in (name for name, value in found.items() if joints.get(name, value) != value):
            raise InputError(f"{key}.{name} is given, but {table.file} makes it {found[name]:g}. Remove one of them.")
        return joints | found | {"measurements": given}

    def material(name: str, table: Any) -> Any:
        if not (isinstance(table, dict) and isinstance(table.get("joints"), list | tuple)):
            return table
        return table | {
            "joints": [filled(f"materials.{name}.joints[{i}]", j) for i, j in enumerate(table["joints"], 1)]
        }

    if not isinstance(data.get("materials"), dict):
        return data
    return data | {"materials": {name: material(name, table) for name, table in data["materials"].items()}}
