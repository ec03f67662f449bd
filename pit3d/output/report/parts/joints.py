"""The report's part on joints and berms."""

import math

import numpy as np

from pit3d.analysis.joints.kinematics import MODES
from pit3d.io.table import Record, record, records, take
from pit3d.output.report.language import Translator
from pit3d.output.view.figures import inline_png
from pit3d.results.plan import COMPASS, Plan, compass_point
from pit3d.results.store import Results
from pit3d.results.summary import weakest_places
from pit3d.site.index import PIT

MOST_NETS = 24


def context(results: Results, words: Translator) -> Record:
    return {
        "sides": _sides(results) if "berm_needed" in results.tables["sections"] else [],
        "nets": _nets(results, words),
    }


def _sides(results: Results) -> list[Record]:
    """A row for each side of the pit, with the worst of each value among its benches."""
    plan, sides = Plan(results.tables["sections"]), []
    points, found, stacks = compass_point(plan.facings), results.tables["kinematics"], results.tables["stacks"]
    for point in np.unique(points[plan.sections["zone"] == PIT]).tolist():
        own = take(plan.sections, (points == point) & (plan.sections["zone"] == PIT))
        faces, limits = (take(table, np.isin(table["section"], own["section"])) for table in (found, stacks))
        worst = record(own, np.nan_to_num(own["berm_width"] - own["berm_needed"], nan=math.inf).argmin())
        factors = [np.r_[faces[f"n_{mode}"], math.inf].min() for mode in MODES]
        sides.append(
            worst
            | {
                "name": COMPASS[point],
                "modes": [mode for mode in MODES if faces[mode].any()],
                "factors": [n if n < math.inf else math.nan for n in factors],
                "failed_share": np.fmax.reduce(own["failed_share"]),
                "face_angle": np.fmin.reduce(np.r_[limits["face_angle"][limits["bench_height"] > 0], math.nan]),
                "then_needed": np.fmax.reduce(np.r_[limits["berm_needed"], math.nan]),
            }
        )
    return sides


def _nets(results: Results, words: Translator) -> list[str]:
    if not len(results.tables.get("joint_sets", {}).get("set", ())):
        return []
    from pit3d.output.view.stereonet import sector_stereonet

    tables, nets = results.tables, []
    places = [(s["slide"], f"{s['sector']}. {words.place(s['name'])}") for s in records(tables["sectors"])]
    weakest = tables["rows"]["slide"][weakest_places(results, 1)[0]]
    for slide, title in places[:MOST_NETS] or [(weakest, words("The weakest section"))]:
        if figure := sector_stereonet(results, record(tables["slides"], slide - 1), title, words):
            nets.append(inline_png(figure))
    return nets
