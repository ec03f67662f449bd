"""The sections' fields of head and their anchors: as tables of the result file, and back."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pit3d.io.table import Record, Table, from_records, records, run_of, where

if TYPE_CHECKING:  # reading a result file must not load the solvers
    from pit3d.analysis.record import SectionAnalysis

FIELD_COLUMNS = ("section", "scenario", "materials", "bottom", "first", "verticals", "levels")
ANCHOR_COLUMNS = (
    "section",
    "scenario",
    "distance",
    "z",
    "plunge",
    "length",
    "bond_length",
    "tendon",
    "plate",
    "pull_out",
    "active",
)


def pressure_tables(analyses: "Sequence[SectionAnalysis]") -> dict[str, Table]:
    """A field's numbers start at `first` in `head_values`: distances, levels, and the heads up each vertical."""
    fields, anchors, values, count = list[Record](), list[Record](), [np.empty(0)], 0
    for section, analysis in enumerate(analyses, 1):
        toe_x = analysis.section.wall.slope.toe_x
        for scenario, interior in analysis.interiors.items():
            heads, place = interior.heads, {"section": section, "scenario": scenario}
            for field, bottoms in zip(heads.fields, heads.bottoms, strict=True):
                materials = " ".join(map(str, np.flatnonzero(bottoms < math.inf)))
                size = {"first": count, "verticals": len(heads.x), "levels": len(heads.z)}
                fields.append(place | size | {"materials": materials, "bottom": bottoms.min()})
                values.append(np.r_[heads.x - toe_x, heads.z, field.ravel()])
                count += len(values[-1])
            anchors += [place | _anchor(own, toe_x) for own in interior.anchors]
    tables = {"head_fields": from_records(fields, FIELD_COLUMNS), "head_values": {"value": np.concatenate(values)}}
    return (tables if fields else {}) | ({"anchors": from_records(anchors, ANCHOR_COLUMNS)} if anchors else {})


def _anchor(own: np.void, toe_x: float) -> Record:
    return {name: own[name] for name in ("z", "length", "tendon", "plate", "pull_out")} | {
        "distance": own["x"] - toe_x,
        "plunge": -np.degrees(np.arcsin(own["uz"])),
        "bond_length": own["length"] - own["free"],
        "active": bool(own["is_active"]),
    }


def case_heads(tables: dict[str, Table], section: int, scenario: str, names: dict[int, str]) -> list[Record]:
    """A section's fields, as a case has them. `names` are those of the case's materials, by their numbers."""
    found = []
    for field in _rows(tables, "head_fields", section, scenario):
        across, up = field["verticals"], field["levels"]
        x, z, heads = np.split(
            tables["head_values"]["value"][field["first"] :][: across + up + across * up], [across, across + up]
        )
        own = [names[number] for number in map(int, field["materials"].split()) if number in names]
        is_general = len(field["materials"].split()) > tables["materials"]["material"].max()
        if own:
            found.append(
                {
                    "materials": [] if is_general else own,
                    "bottom": None if field["bottom"] == -math.inf else field["bottom"],
                }
                | {"x": x.tolist(), "z": z.tolist(), "head": heads.reshape(across, up).tolist()}
            )
    return found


def case_support(tables: dict[str, Table], section: int, scenario: str) -> list[Record]:
    """A section's anchors, as a case has them."""
    return [
        {
            "head": [own["distance"], own["z"]],
            "end": [
                own["distance"] + own["length"] * float(np.cos(np.radians(own["plunge"]))),
                own["z"] - own["length"] * float(np.sin(np.radians(own["plunge"]))),
            ],
            "spacing": 1.0,
            "capacity": own["tendon"],
            **{name: own[name] for name in ("pull_out", "bond_length", "plate", "active")},
        }
        for own in _rows(tables, "anchors", section, scenario)
    ]


def _rows(tables: dict[str, Table], name: str, section: int, scenario: str) -> list[Record]:
    return records(where(run_of(tables[name], "section", section), scenario=scenario)) if name in tables else []
