"""The water that stands on a section."""

from pit3d.runtime.arrays import Records
from pit3d.solvers.model import FAR_BELOW

ON_GROUND = 1e-4  # m; water that stands higher than this is a lake


def lake_level(columns: Records) -> float:
    """The highest level in m of water that stands above a section's ground; FAR_BELOW if none does."""
    water = columns["water"][:-1]
    return float(water[water > columns["ground"][:-1] + ON_GROUND].max(initial=FAR_BELOW))
