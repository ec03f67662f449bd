"""The few probes that become sections: enough to show every weak cell that was found, and the least margin."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pit3d.arrays import Floats
from pit3d.probes.sweep import LOWER, Finding
from pit3d.sections.survey import Section


def chosen_sections(findings: Sequence[Finding], least: float, areas: Floats) -> list[Section]:
    """`least` is the least margin of the site's sections so far, and `areas` are those of its cells."""
    lower = [finding for finding in findings if finding.least < LOWER * least]
    chosen = sorted(lower, key=lambda finding: finding.least)[:1]
    left = areas.round(3) + 1e-3  # of the cells that no chosen line shows yet
    for finding in chosen:
        left[finding.cells] = 0.0
    waiting = list(findings)
    while waiting := [finding for finding in waiting if left[finding.cells].any()]:
        chosen.append(max(waiting, key=lambda finding: round(left[finding.cells].sum(), 3)))
        left[chosen[-1].cells] = 0.0
    return [replace(own.section, doubtful=tuple(np.unique(own.ends).tolist())) for own in chosen]
