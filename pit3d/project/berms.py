"""The `[berms]` table, and the width of the danger zone behind a dump's crest (G 7.7.7)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from pit3d.io.schema import NotNegative, Number, Schema, Share

Bulking = Annotated[Number, Field(ge=1, le=3)]
Repose = Annotated[Number, Field(ge=10, le=60)]


class Berms(Schema):
    catch: NotNegative | None = None  # unset, by the modified Ritchie rule
    cleaning: NotNegative = 0.0
    break_back: NotNegative = 0.0  # as observed; the joints' own counts where it is more
    left_clear: NotNegative = 2.0
    bulking: Bulking = 1.5
    repose: Repose = 37.0
    failed_share: Share | None = None  # of a crest, that is allowed; unset, the standard's


SHORT_BY = 0.05  # m; a berm that is less short than this is wide enough
ADVANCES, DANGER_ZONES = (0.5, 1.0, 1.5, 2.0), (1.4, 2.0, 2.5, 3.0)  # G table 7-6: m a day, and m


def tabled_danger_zone(advance: float) -> float:
    """The zone in m for an advance in m a day, of strong rock on a strong foundation. NaN beyond the table."""
    return float(np.interp(advance, ADVANCES, DANGER_ZONES, right=math.nan))
