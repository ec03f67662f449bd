"""What the analysis of joints and berms assumed, and its warnings."""

import numpy as np

from pit3d.analysis.joints.rigid_blocks import STEEP_LAYERS
from pit3d.analysis.joints.tables import is_narrow
from pit3d.io.table import Table
from pit3d.project.required import FAILED_SHARES
from pit3d.runtime.messages import Message
from pit3d.site.model import Site
from pit3d.solvers.strength import FLAT_BEDDING, STRIKE_LIMIT

OFTEN = 0.2  # of a set's joints


def assumptions(site: Site) -> list[str]:
    sets, rules = [joints for m in site.project.materials.values() for joints in m.joints], site.project.berm_rules
    found = {
        Message(
            "A joint set that dips {dip:g}° or more slides or topples alone only in walls within {strike:g}° "
            "of its strike; farther off, it may break out through the rock. All are judged at each set's mean.",
            dip=FLAT_BEDDING,
            strike=STRIKE_LIMIT,
        ): sets,
        "A joint set with no length is taken to run through the whole wall.": any(np.isinf(j.reach) for j in sets),
        "Steep layers with no spacing are taken to be thin, which topple most easily.": any(
            j.dip >= STEEP_LAYERS and not j.spacing for j in sets
        ),
        "Steep layers with no tensile_strength have none in bending, so toppling reads low.": any(
            j.dip >= STEEP_LAYERS and not j.tensile_strength for j in sets
        ),
        "Berms are sized for falling stones by the modified Ritchie rule.": rules and rules.catch is None,
    }
    return [text for text, applies in found.items() if applies]


def warnings(site: Site, tables: dict[str, Table]) -> list[str]:
    if site.project.berm_rules is None:
        return []
    faces, found, warned = tables["faces"], tables["kinematics"], list[str]()
    if count := len(np.unique(faces["section"][is_narrow(faces)])):
        short = np.nanmax(faces["berm_needed"] - faces["berm_width"])
        warned.append(
            Message(
                "Berms are narrower than they need to be in {count} section(s), by up to {short:.1f} m. That is "
                "not part of the verdict, but the limit angles allow for it.",
                count=count,
                short=short,
            )
        )
    if not len(found["section"]):
        return warned
    passes = ~np.isin(found["section"], tables["rows"]["section"][tables["rows"]["status"] == "weak"])
    if count := len(np.unique(found["section"][passes & (found["failed_share"] > min(FAILED_SHARES))])):
        warned.append(
            Message(
                "In {count} section(s) that pass, key blocks take over {share:.0%} of a bench's crest.",
                count=count,
                share=min(FAILED_SHARES),
            )
        )
    often = np.maximum(found["plane_share"], found["wedge_share"]) > OFTEN
    if count := len(np.unique(found["section"][passes & often & np.isnan(found["failed_share"])])):
        warned.append(
            Message(
                "In {count} section(s) that pass, friction alone would not hold many of the joints. Give the sets "
                "a spacing, to see how much of each crest would fall.",
                count=count,
            )
        )
    return warned
