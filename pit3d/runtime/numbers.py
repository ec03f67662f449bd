"""Numbers as people read them."""

import numpy as np


def floored(factor: float) -> str:
    """Two decimals, rounded down: 1.298 must not read as the 1.30 that it fails."""
    return "-" if np.isnan(factor) else f"{np.floor(factor * 100 + 1e-9) / 100:.2f}"


def figure(value: float, decimals: int = 0) -> str:
    return "-" if np.isnan(value) else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float) -> str:
    """A share as a percentage, rounded down so that only the whole reads 100%."""
    return f"{np.floor(share * 1000 + 1e-6) / 10:g}%"
