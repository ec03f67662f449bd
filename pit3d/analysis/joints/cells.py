"""Joints and berms on the cells of the wall."""

import math

import numpy as np

from pit3d.analysis.joints.kinematics import MODES, possible
from pit3d.analysis.joints.tables import is_narrow
from pit3d.io.table import Table
from pit3d.project.orientation import pole
from pit3d.runtime.arrays import Floats, Ints
from pit3d.sections.survey import Survey
from pit3d.site.model import Site

APART = 1e6  # m; levels on different sections are set this far apart, so that one search finds both


def joint_cells(site: Site, survey: Survey, tables: dict[str, Table], cells: Table) -> Table:
    """The cell arrays `berm`, `kinematics` and `failed_share`, where they apply.

    A cell of the wall is tested with its own dip and dip direction, in the rock that its section has at that level.

    `kinematics` adds 1 for plane sliding, 2 for a wedge and 4 for toppling. `berm` is the width over the width needed,
    of the berm at the foot of the face.
    """
    if site.project.berm_rules is None:
        return {}
    faces, found, sections = tables["faces"], tables["kinematics"], cells["section"]
    wall = np.flatnonzero(survey.is_wall & (sections > 0))
    face = _face_at(faces, sections[wall], survey.cells.centres[wall, 2])
    arrays = {name: np.full(len(sections), math.nan) for name in ("berm", "kinematics", "failed_share")}
    with np.errstate(all="ignore"):
        ratios = faces["berm_width"] / faces["berm_needed"]
    arrays["berm"][wall] = np.roll(np.where(is_narrow(faces), ratios, ratios.clip(1, 10)), 1)[face]
    if not len(found["section"]):
        return {"berm": arrays["berm"]}
    rows, shares = faces["section"].searchsorted(found["section"]) + found["face"] - 1, np.full(len(ratios), math.nan)
    np.fmax.at(shares, rows, found["failed_share"])
    arrays["failed_share"][wall] = shares[face]
    modes = np.zeros(len(wall), int)
    for name in np.unique(found["material"]).tolist():
        own = np.isin(face, rows[found["material"] == name])
        poles = pole(survey.cells.dips[wall[own]], np.degrees(np.arctan2(*-survey.cells.uphill[wall[own]].T)))
        allowed = possible(site.project.materials[name].joints, poles)
        modes[own] |= sum(allowed[mode] << bit for bit, mode in enumerate(MODES))
    arrays["kinematics"][wall] = np.where(np.isin(face, rows), modes, math.nan)
    return {name: values for name, values in arrays.items() if np.isfinite(values).any()}


def _face_at(faces: Table, sections: Ints, levels: Floats) -> Ints:
    tops = np.maximum.accumulate(faces["section"] * APART + faces["crest_z"])
    return np.minimum(
        tops.searchsorted(sections * APART + levels), faces["section"].searchsorted(sections, "right") - 1
    )
