"""Required factors of safety: G tables 4-1 to 4-4, Read and Stacey's table 9.9, or the user's own."""

from pit3d.project.conditions import Earthquake, Required

_STAGES = ("design", "operating", "final", "critical", "unmanned")
_PIT = {  # G table 4-1, by stage: benches, then inter-ramp and overall
    "rock": ((1.50, 1.50, 1.30, 2.00, 1.20), (1.30, 1.30, 1.20, 1.50, 1.20)),
    "sand": ((1.30, 1.20, 1.15, 1.30, 1.10), (1.30, 1.20, 1.15, 1.30, 1.10)),
    "clay": ((1.50, 1.30, 1.20, 2.00, 1.20), (1.40, 1.30, 1.20, 1.50, 1.20)),
}
_ROCK_BY_ANALOGY = (2.00, 1.50)  # its bracketed values, for the design stage
_FOUNDATIONS = ("strong", "weak_contact", "weak")
_DUMP = {  # G table 4-2, by foundation
    "rock": (1.15, 1.20, 1.30),
    "mixed": (1.20, 1.20, 1.30),
    "unmanned": (1.10, 1.10, 1.15),
    "critical": (1.30, 1.30, 1.40),
}
_SEISMIC_MARGIN = {None: 0.0, 7: 0.05, 8: 0.10, 9: 0.15}  # G 4.6
# A factor and the greatest probability of failure. G table 4-4 by stage, where benches take the inter-ramp row:
_PROBABILISTIC = {
    "interramp": ((1.30, 0.10), (1.25, 0.15), (1.20, 0.20), (1.30, 0.10), (1.20, 0.20)),
    "overall": ((1.50, 0.05), (1.30, 0.10), (1.20, 0.15), (1.50, 0.05), (1.20, 0.15)),
}
FAILED_SHARES = (0.2, 0.3, 0.4, 0.2, 0.4)  # and its row for rock benches, by the share of the crest that falls
_READ_STACEY = {  # by consequence, at the strict end of each range
    "bench": {"low": (1.1, 0.25), "medium": (1.1, 0.25), "high": (1.1, 0.25)},
    "interramp": {"low": (1.2, 0.25), "medium": (1.2, 0.20), "high": (1.3, 0.10)},
    "overall": {"low": (1.3, 0.15), "medium": (1.3, 0.05), "high": (1.5, 0.05)},
}
_NO_EARTHQUAKE = Earthquake()


def required_factor(
    rules: Required, kind: str, scale: str, bench_height: float = 0.0, earthquake: Earthquake = _NO_EARTHQUAKE
) -> float:
    """The least acceptable n for a wall of this kind (pit, dump) at this scale (bench, interramp, overall)."""
    if earthquake.is_force:
        return rules.seismic or _with_seismic_force(rules, kind, scale)
    return round(_static(rules, kind, scale, bench_height) + _SEISMIC_MARGIN[earthquake.intensity], 6)


def probabilistic_limits(rules: Required, scale: str) -> tuple[float, float] | None:
    """A pit wall's factor and greatest probability of failure, under a standard that sets both."""
    if rules.standard == "read_stacey":
        return _READ_STACEY[scale][rules.consequence]
    if rules.standard == "guideline_probabilistic":
        return _PROBABILISTIC.get(scale, _PROBABILISTIC["interramp"])[_STAGES.index(rules.stage)]
    return None


def allowed_failed_share(rules: Required) -> float:
    """The share of a bench's crest that may fall; 1 under a standard that sets no limit."""
    if rules.standard == "guideline_probabilistic":
        is_working = rules.short_lived_benches and rules.stage != "critical"
        return max(FAILED_SHARES) if is_working else FAILED_SHARES[_STAGES.index(rules.stage)]
    return _READ_STACEY["bench"][rules.consequence][1] if rules.standard == "read_stacey" else 1.0


def _static(rules: Required, kind: str, scale: str, bench_height: float) -> float:
    if kind == "dump":
        row = _DUMP.get(rules.stage, _DUMP[rules.dump_fill])
        return rules.dump or row[_FOUNDATIONS.index(rules.dump_foundation or "strong")]
    if own := getattr(rules, scale):
        return float(own)
    if limits := probabilistic_limits(rules, scale):
        return limits[0]
    if scale == "bench" and rules.short_lived_benches and rules.stage != "critical":
        return 1.2 if bench_height <= 20.0 + 1e-3 else 1.5
    line = 0 if scale == "bench" else 1
    if rules.analogous_data and (rules.ground, rules.stage) == ("rock", "design"):
        return _ROCK_BY_ANALOGY[line]
    return _PIT[rules.ground][line][_STAGES.index(rules.stage)]


def _with_seismic_force(rules: Required, kind: str, scale: str) -> float:
    """The factor that is required under an earthquake's force (G table 4-3)."""
    critical = rules.stage == "critical"
    if kind == "pit" and scale == "bench":
        return 1.15 if critical else 1.00 if rules.short_lived_benches else 1.10
    return 1.10 if critical else 1.05


def seismic_coefficient(earthquake: Earthquake, kind: str, scale: str) -> float:
    """kh = K0·K1·kc (G 6.6), or the user's own."""
    if not (earthquake.is_force and earthquake.intensity):
        return earthquake.kh or 0.0
    importance = 1.5 if kind == "pit" else 1.0
    damage = 0.25 if kind == "pit" and scale != "bench" else 0.12
    return importance * damage * {7: 0.1, 8: 0.2, 9: 0.4}[earthquake.intensity]
