"""The few probes that become sections: enough to show every weak cell that was found."""

from collections.abc import Sequence

from pit3d.analysis.probes.sweep import Finding
from pit3d.runtime.arrays import Floats
from pit3d.sections.survey import Section


def covering_sections(findings: Sequence[Finding], areas: Floats) -> list[Section]:
    """Choose, one by one, the probe that shows the most weak ground that is not yet shown.

    `areas` are those of the site's cells.
    """
    left = areas.round(3) + 1e-3  # of the cells that no chosen line shows yet
    chosen, waiting = [], list(findings)
    while waiting := [finding for finding in waiting if left[finding.cells].any()]:
        best = max(waiting, key=lambda finding: round(left[finding.cells].sum(), 3))
        chosen.append(best.section)
        left[best.cells] = 0.0
    return chosen
