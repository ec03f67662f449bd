"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = Floats | float  # that broadcast
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = Any  # a structured array, or one record of it; the dtype beside each use lists the fields
