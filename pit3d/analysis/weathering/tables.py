"""The weathering columns and tables of the result file."""

import math
from collections.abc import Sequence

import numpy as np

from pit3d.analysis.limit_angles.benches import FLATTEST
from pit3d.analysis.record import SectionAnalysis
from pit3d.analysis.weathering.ageing import Ageing
from pit3d.analysis.weathering.cost import angles_up_to, prices
from pit3d.analysis.weathering.faces import AgedFace, Outcrops
from pit3d.io.table import Record, Table, from_records, record, records, run_of, take
from pit3d.runtime.arrays import Flags
from pit3d.site.model import Site

WORST = {"retreat": np.fmax, "scree": np.fmax, "berm_full_year": np.fmin, "shallow_n": np.fmin}  # of several faces
SUMMARY = ("weak_year", *WORST, "least_cost_angle")


def add_to(tables: dict[str, Table], site: Site, analyses: Sequence[SectionAnalysis]) -> None:
    if site.project.weathering is None:
        return
    slides, rows, faces, sections = (tables[name] for name in ("slides", "rows", "faces", "sections"))
    slides["weak_year"] = np.array([year for analysis in analyses for year in _weak_years(analysis)])
    faces |= from_records(face._asdict() for analysis in analyses for face in _aged_faces(analysis))
    by_section = [run_of(slides, "section", number) for number in sections["section"]]
    own = [by_section[number - 1] for number in rows["section"]]
    rows["weak_year"] = np.array([_first(s, s["scale"] == scale) for s, scale in zip(own, rows["scale"], strict=True)])
    sections |= from_records(
        {
            "weak_year": _first(by_section[i], slice(None)),
            **_worst(run_of(faces, "section", i + 1)),
            "least_cost_angle": _least_cost_angle(ageing.outcrops, record(sections, i), by_section[i])
            if ageing
            else math.nan,
        }
        for i, ageing in enumerate(map(_ageing, analyses))
    )
    tables["sectors"] |= from_records((_sector(tables, sector) for sector in records(tables["sectors"])), SUMMARY)
    tables["scenarios"]["years"] = np.array([conditions.years for conditions in site.scenarios])
    tables["materials"]["weathered"] = np.isin(tables["materials"]["material"], _weathered_materials(site))
    tables["ageing"] = from_records(
        (
            {name: own[name][point.outcome] for name in ("section", "scale", "slide")} | point._asdict()
            for own, ageing in zip(by_section, map(_ageing, analyses), strict=True)
            for point in (ageing.points if ageing else ())
        ),
        ("section", "scale", "slide", "year", "n", "required"),
    )


def _ageing(analysis: SectionAnalysis) -> Ageing | None:
    """What weathering found on a section; None if the section could not be solved."""
    return analysis.details.get("weathering")


def _aged_faces(analysis: SectionAnalysis) -> Sequence[AgedFace]:
    return ageing.faces if (ageing := _ageing(analysis)) else [AgedFace()] * len(analysis.section.wall.faces)


def _weak_years(analysis: SectionAnalysis) -> Sequence[float]:
    """An outcome that was found later, on the whole site, is weak from the start if at all."""
    years = ageing.weak_years if (ageing := _ageing(analysis)) else ()
    return [*years, *(0.0 if own.status == "weak" else math.nan for own in analysis.outcomes[len(years) :])]


def _first(slides: Table, chosen: Flags | slice) -> float:
    """The least weak year. Where a slide is unsolved, the wall is not said to stand."""
    year = float(np.fmin.reduce(slides["weak_year"][chosen], initial=math.nan))
    return math.nan if math.isinf(year) and (slides["status"][chosen] == "unsolved").any() else year


def _worst(faces: Table) -> Record:
    return {name: worst.reduce(faces[name], initial=math.nan) for name, worst in WORST.items()}


def _sector(tables: dict[str, Table], sector: Record) -> Record:
    slides, faces, numbers = tables["slides"], tables["faces"], np.array(sector["sections"].split(), int)
    within = (faces["crest_z"] > sector["z_min"] - 0.5) & (faces["toe_z"] < sector["z_max"] - 0.5)
    return {
        "weak_year": _first(slides, slides["sector"] == sector["sector"]),
        **_worst(take(faces, np.isin(faces["section"], numbers) & within)),
        "least_cost_angle": np.fmin.reduce(tables["sections"]["least_cost_angle"][numbers - 1]),
    }


def _least_cost_angle(outcrops: Outcrops, section: Record, slides: Table) -> float:
    """The cheapest angle that has no shallow slides, up to the limit angle.

    With no limit angle, it is sought up to the angle of a wall that passes.
    """
    weathering, steepest = outcrops.weathering, section["overall_limit"]
    if math.isnan(steepest) and (slides["status"] == "ok").all():
        steepest = section["angle"]
    if not (weathering.costs and outcrops.each and steepest > FLATTEST):
        return math.nan
    angles = angles_up_to(steepest)
    angles = angles[~(outcrops.shallow_factor(angles) < weathering.shallow_required)]
    if not len(angles):
        return math.nan
    return angles[prices(section["height"], angles, outcrops.scree_rate, weathering.costs, weathering.bulking).cheapest]


def _weathered_materials(site: Site) -> list[int]:
    changes = site.geology.changes[list(site.geology.weathering.values())]
    return changes[changes != np.arange(changes.shape[1])].tolist()
