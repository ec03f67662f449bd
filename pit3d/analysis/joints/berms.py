"""The width that a berm needs (G 7.6)."""

from pit3d.project.berms import Berms


def catch_width(rules: Berms, bench_height: float) -> float:
    """The width in m that catches falling stones: the user's own, or by the modified Ritchie rule."""
    return 0.2 * bench_height + 4.5 if rules.catch is None else rules.catch


def deterministic_width(rules: Berms, height_above: float, break_back: float) -> float:
    """The berm's width in m by G 7.7: the break-back, and room to catch stones or to clean it."""
    return max(rules.break_back, break_back) + max(catch_width(rules, height_above), rules.cleaning)


def probabilistic_width(rules: Berms, break_back: float, spill: float) -> float:
    """The berm's width in m by G 7.8: the break-back, the spill from above, and a strip left clear."""
    return max(rules.break_back, break_back) + spill + rules.left_clear
