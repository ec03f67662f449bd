"""Joints and berms in the result file."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pit3d.analysis.joints.kinematics import MODES, possible, shares
from pit3d.analysis.joints.wall import Berm, JointFindings
from pit3d.analysis.record import SectionAnalysis
from pit3d.io.table import Record, Table, from_records, take
from pit3d.project.berms import SHORT_BY
from pit3d.project.measured_joints import measured_poles
from pit3d.project.orientation import attitude, pole
from pit3d.site.model import Site

KINEMATICS = (
    *"section face material z_min z_max angle dip_direction".split(),
    *(name for mode in MODES for name in (mode, f"{mode}_share", f"n_{mode}")),
    *"failed_share break_back spill".split(),
)


def add_to(tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
    if site.project.berm_rules is None:
        return
    faces, sections = tables["faces"], tables["sections"]
    berms = [berm for a in analyses for berm in _findings(a).berms or [Berm()] * len(a.section.wall.faces)]
    faces["berm_deterministic"], faces["berm_probabilistic"] = np.array(berms).T
    faces["berm_needed"] = np.array([berm.needed for berm in berms])
    tables["kinematics"] = found = from_records(_kinematics(site, analyses), KINEMATICS)
    tables["joint_sets"], tables["joint_measurements"] = _sets(site)
    groups = [np.array([number]) for number in sections["section"]]
    sections |= _worst(faces, found, groups, sections["toe_z"], sections["crest_z"])
    for name in ("berm_width", "berm_needed", "failed_share"):
        tables["rows"][name] = sections[name][tables["rows"]["section"] - 1]
    sectors = tables["sectors"]
    groups = [np.array(numbers.split(), int) for numbers in sectors["sections"]]
    sectors |= _worst(faces, found, groups, sectors["z_min"], sectors["z_max"])


def _findings(analysis: SectionAnalysis) -> JointFindings:
    return analysis.details.get("joints") or JointFindings()


def is_narrow(table: Table) -> np.ndarray:
    return table["berm_width"] < table["berm_needed"] - SHORT_BY


def _worst(faces: Table, found: Table, groups: list[np.ndarray], bottoms: np.ndarray, tops: np.ndarray) -> Table:
    """For groups of sections between levels: the berm that falls shortest, and what the joints allow."""
    rows = []
    for group, bottom, top in zip(groups, bottoms, tops, strict=True):
        berms = np.isin(faces["section"], group) & (bottom - 1 < faces["crest_z"]) & (faces["crest_z"] < top + 1)
        berms = np.flatnonzero(berms & np.isfinite(faces["berm_needed"]))
        worst = berms[np.argsort(faces["berm_width"][berms] - faces["berm_needed"][berms])[:1]]
        own = take(found, np.isin(found["section"], group) & (found["z_max"] > bottom + 1) & (found["z_min"] < top - 1))
        rows.append(
            {
                **{name: np.r_[faces[name][worst], math.nan][0] for name in ("berm_width", "berm_needed")},
                "failed_share": np.fmax.reduce(np.r_[own["failed_share"], math.nan]),
                "kinematics": ", ".join(mode for mode in MODES if own[mode].any()),
            }
        )
    return from_records(rows, ("berm_width", "berm_needed", "failed_share", "kinematics"))


def _kinematics(site: Site, analyses: Sequence[SectionAnalysis]) -> Iterator[Record]:
    known: dict[tuple[str, int, int], dict[str, float]] = {}
    for number, analysis in enumerate(analyses, 1):
        for own in _findings(analysis).exposed:
            sets, face = site.project.materials[own.material].joints, analysis.section.wall.faces[own.face]
            key = own.material, round(own.angle), round(own.dip_direction)
            at_means = possible(sets, pole(own.angle, own.dip_direction))
            if key not in known and any(joints.scatter for joints in sets):
                known[key] = shares(sets, pole(*key[1:]))
            falls = own.falls._asdict() if own.falls else {}
            yield {
                "section": number,
                "face": own.face + 1,
                "material": own.material,
                "z_min": face.toe_z,
                "z_max": face.crest_z,
                "angle": own.angle,
                "dip_direction": own.dip_direction,
                **{mode: bool(at_means[mode]) for mode in MODES},
                **{f"{mode}_share": float(known.get(key, at_means)[mode]) for mode in MODES},
                **{f"n_{mode}": n for mode, n in zip(MODES, own.factors, strict=True)},
                **{name: falls.get(name, math.nan) for name in ("failed_share", "break_back", "spill")},
            }


def _sets(site: Site) -> tuple[Table, Table]:
    sets, measured = [], []
    for name, material in site.project.materials.items():
        for number, joints in enumerate(material.joints, 1):
            own = {"material": name, "set": number}
            sets.append(own | joints.model_dump())
            angles = attitude(measured_poles(joints.measurements)) if joints.measurements else ((), ())
            measured += [own | {"dip": dip, "dip_direction": towards} for dip, towards in zip(*angles, strict=True)]
    names = ("material", "set", "dip", "dip_direction")
    return from_records(sets, (*names, "scatter", "friction_angle")), from_records(measured, names)
