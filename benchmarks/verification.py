"""Write docs/verification.md from a folder of published cases.

python benchmarks/verification.py CASES
"""

import json
import math
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from verification_3d import lines_in_3d

import pit3d
from pit3d.analysis.corrections.simple_slope import SimpleSlope, simple_factor
from pit3d.project.materials import Material
from pit3d.search.case import CaseSearch
from pit3d.search.case_elements import reduce_case
from pit3d.solvers.columns import one_material
from pit3d.solvers.elements.reduction import reduce_strength
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.strength import strengths

PAGE = Path(__file__).parents[1] / "docs" / "verification.md"
INTRODUCTION = """# Verification

Published 2D problems, solved by `pit3d section` with its default settings. `benchmarks/verification.py` writes this
page. The published figures were taken at second hand, from the verification pages of the xslope project. A searched
factor may rightly lie below a published one, where the published search missed the minimum.

{inside} of {total} answers lie inside the range accepted for their check.
"""
ELEMENTS = """
## Finite elements

[Strength reduction](elements.md) on its default mesh of 1,000 elements, and on one of 2,000. {inside} of {total}
default answers lie inside the accepted range, and the finer mesh moves them by {moved:.1%} at most.

| case | published | accepted | pit3d | difference | finer mesh | change | published by |
| --- | --- | --- | --- | --- | --- | --- | --- |"""
ROUND_PITS = """
## Round pits

What a round pit of toe radius R gains over a straight wall, dry and with no crack. Each cell has `n_curved`/n before
its cap, then in brackets the same ratio by axisymmetric finite elements. All are computed; none is published. The
elements should gain at least as much, less {allowed}: they do in {met} of {total}, and their least lead is
{least:+.3f}.

| H, α, c, φ, γ | plane Bishop | plane elements | R/H {radii} |
| --- | --- | --- | --- | --- | --- | --- | --- |"""
WALLS = ((300, 45, 500, 35, 26), (60, 35, 60, 18, 20), (200, 60, 800, 32, 27))
RADII = (0.25, 0.5, 1, 2, 4)  # heights
ALLOWED = 0.01
NOTES = {
    ("acads_4", "morgenstern_price"): "The search finds a lower surface than the published ones. "
    "`tests/search/test_traps.py` "
    "solves that surface separately, from the textbook equations, and gets the same factor."
}


def surface_name(surface: dict[str, Any]) -> str:
    return f"{surface['search']} search" if "search" in surface else f"given {next(iter(surface))}"


def element_lines(folder: Path) -> list[str]:
    rows, inside, changes = [], 0, []
    for path in sorted(folder.glob("*.json")):
        for check in json.loads(path.read_text(encoding="utf-8"))["checks"]:
            if check["method"] == "fe_ssr":
                n, finer = (reduce_case(CaseSearch(path, "spencer"), count)[0].n for count in (1000, 2000))
                (low, high), published = check["accept"], check["expected"]
                inside += low <= n <= high
                changes.append(finer / n - 1)
                ours, refined = (f"{own:.3f}" + " (outside)" * (not low <= own <= high) for own in (n, finer))
                cells = (path.stem, published, f"{low} to {high}", ours, f"{n / published - 1:+.1%}", refined)
                rows.append(f"| {' | '.join(map(str, cells))} | {changes[-1]:+.1%} | {check['by']} |")
    return [ELEMENTS.format(inside=inside, total=len(rows), moved=np.abs(changes).max()), *rows]


def round_pit_lines() -> list[str]:
    rows, leads = [], []
    for wall in WALLS:
        height, angle, cohesion, friction, unit_weight = wall
        run = 1 / math.tan(math.radians(angle))
        columns, layers = one_material(height * np.array([-2, 0, run, run + 2]), height * np.array([0.0, 0, 1, 1]))
        rock = strengths([Material(unit_weight=unit_weight, cohesion=cohesion, friction_angle=friction)], 90.0)
        model = Model(columns, layers, rock, np.empty((0, 4)), NO_BASE)
        simple = SimpleSlope(cohesion / (unit_weight * height), math.tan(math.radians(friction)), 0.0)
        bishop, plane = simple_factor(simple, angle), reduce_strength(model).n
        cells = [", ".join(map(str, wall)), f"{bishop:.3f}", f"{plane:.3f}"]
        for radius in RADII:
            claimed = simple_factor(simple, angle, radius) / bishop
            gain = reduce_strength(model, axis=-radius * height).n / plane
            leads.append(gain - claimed)
            cells.append(f"{claimed:.3f} ({gain:.3f})")
        rows.append(f"| {' | '.join(cells)} |")
    met, radii = sum(lead >= -ALLOWED for lead in leads), " | ".join(map(str, RADII))
    return [ROUND_PITS.format(allowed=ALLOWED, met=met, total=len(leads), least=np.min(leads), radii=radii), *rows]


def main(folder: Path) -> None:
    rows, sources, outside = [], [], []
    for path in sorted(folder.glob("*.json")):
        case = json.loads(path.read_text(encoding="utf-8"))
        checks = [check for check in case["checks"] if check["method"] != "fe_ssr"]
        for check in checks:
            result = pit3d.solve_section(path, check["method"], **check["surface"])
            (low, high), published = check["accept"], check["expected"]
            ours = f"{result.n:.3f}"
            if not low <= result.n <= high:
                ours = f"**{ours}**"
                note = NOTES.get((case["id"], check["method"]), "")
                outside.append(f"- `{case['id']}` by {check['method']} is outside {low} to {high}. {note}".strip())
            cells = (case["id"], check["method"], surface_name(check["surface"]), published, ours)
            rows.append(f"| {' | '.join(map(str, cells))} | {result.n / published - 1:+.1%} | {check['by']} |")
        if case["checks"]:
            sources.append(f"| {case['id']} | {re.split(r'(?<!Fig)[.;] (?![^(]*[)])', case['source'])[0]} |")
    lines = [
        INTRODUCTION.format(inside=len(rows) - len(outside), total=len(rows)),
        *outside,
        "\n| case | method | surface | published | pit3d | difference | published by |",
        "| --- | --- | --- | --- | --- | --- | --- |",
        *rows,
        *element_lines(folder),
        *round_pit_lines(),
        *lines_in_3d(),
        "\n## Sources\n\n| case | source |\n| --- | --- |",
        *sources,
    ]
    PAGE.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
