"""Colours and captions that the 3D scene, the plan and the report share."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pit3d.analysis.display import Field
from pit3d.analysis.extensions import fields
from pit3d.io.table import Table, record, run_of
from pit3d.results.plan import Plan
from pit3d.results.store import Results
from pit3d.results.summary import (
    UNSOLVED_STATUS,
    headline,
    ranking,
    sectors_of,
    slide_ranks,
)
from pit3d.runtime.arrays import Flags, Floats, Ints
from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message
from pit3d.runtime.numbers import floored, percent

FACTORS = ("margin", "n", "n_curved", "n_avg_w")
FIELDS = fields()
MOST_LABELS = 12
CAPTION_WIDTH = 180  # letters
LINES = {"outline": "#4a0800", "setback": "#8a2bb8", "danger zone": "#d4147a"}  # by role
LINE_NAMES = {"outline": "sector's outline", "setback": "setback", "danger zone": "danger zone"}

# Warm below the required factor and blue above it, which colour-blind eyes tell apart too. The two sides also
# differ in lightness where they meet, so the break shows in grey print.
BREAKS = (0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0)
CLASSES = (
    ("#a3170a", "below 0.8: weak"),
    ("#dc4614", "0.8 – 0.9: weak"),
    ("#fb8c1e", "0.9 – 1.0: weak"),
    ("#bfeaf5", "1.0 – 1.1"),
    ("#8ccbee", "1.1 – 1.25"),
    ("#5aa5e0", "1.25 – 1.5"),
    ("#387fc8", "1.5 – 2.0"),
    ("#2259a6", "above 2.0"),
    ("#111111", "unsolved"),
    ("#bdb6a6", "not analysed"),
)
UNSOLVED, NOT_ANALYSED = 8, 9
LEGEND = (*CLASSES[UNSOLVED - 1 :: -1], *CLASSES[UNSOLVED:])
NO_VALUE = "no value in this view"


class Label(NamedTuple):
    point: Floats
    text: str
    short: str  # for where there is no room


class Choice(NamedTuple):
    """What to show. With no scale or scenario, the worst of them all."""

    field: str = "margin"
    scale: str | None = None
    scenario: str | None = None


@dataclass(frozen=True)
class Colouring:
    """All that a picture shows besides the ground's shape."""

    colours: Ints  # (cells, 3), from 0 to 255
    legend: tuple[tuple[str, str], ...]
    title: str  # of the legend
    headline: str
    small_print: str
    labels: list[Label]
    azimuth: float  # to look along


def options(results: Results) -> dict[str, list[str]]:
    """What each part of a Choice may be."""
    slides = results.tables["slides"]
    return {
        "field": [*FACTORS, *(name for name in FIELDS if name in results.cells)],
        "scale": sorted(set(slides["scale"].tolist())),
        "scenario": results.tables["scenarios"]["scenario"].tolist(),
    }


def checked(results: Results, choice: Choice) -> Choice:
    for key, allowed in options(results).items():
        if (given := getattr(choice, key)) is not None and given not in allowed:
            raise InputError(f"--{key} {given}: choose one of {', '.join(allowed)}.")
    if choice.field in FIELDS and (choice.scale or choice.scenario):
        raise InputError(f"--field {choice.field} shows the worst of every scale and scenario. Leave those out.")
    return choice


def chosen(table: Table, choice: Choice) -> Flags:
    """The rows of a table that are of the chosen scale and scenario."""
    tests = [table[key] == wanted for key in ("scale", "scenario") if (wanted := getattr(choice, key))]
    return np.logical_and.reduce([np.ones(len(table["scale"]), bool), *tests])


def shown_slides(results: Results, choice: Choice) -> Ints:
    """The number of the slide that each cell shows, or 0."""
    if not (choice.scale or choice.scenario):
        return results.cells["slide"]
    layers = results.tables["views"]["slide"][chosen(results.tables["views"], choice)]
    ranks = np.r_[np.inf, slide_ranks(results.tables["slides"])]
    return np.take_along_axis(layers, ranks[layers].argmin(axis=0)[None], axis=0)[0]


def cell_classes(results: Results, choice: Choice) -> Ints:
    """Each cell's place in CLASSES. A factor is coloured by its ratio to the one required there."""
    slides = results.tables["slides"]
    ratio = slides["margin"] if choice.field == "margin" else slides[choice.field] / slides["required"]
    missing = np.where(slides["status"] == "unsolved", UNSOLVED, NOT_ANALYSED)
    classes = np.r_[NOT_ANALYSED, np.where(np.isnan(ratio), missing, np.digitize(ratio, BREAKS))]
    return np.where(results.cells["status"] == UNSOLVED_STATUS, UNSOLVED, classes[shown_slides(results, choice)])


def palette(classes: Sequence[tuple[str, str]]) -> Ints:
    return np.array([list(bytes.fromhex(colour[1:])) for colour, _ in classes], np.uint8)


def by_factor(results: Results, choice: Choice) -> Colouring:
    if choice.field in FIELDS:
        return _by_field(results, results.cells[choice.field], FIELDS[choice.field])
    only = " and ".join(f"{key} {value}" for key in ("scale", "scenario") if (value := getattr(choice, key)))
    return Colouring(
        palette(CLASSES)[cell_classes(results, choice)],
        (*LEGEND[:-1], (LEGEND[-1][0], NO_VALUE)) if only else LEGEND,
        legend_title(results, choice.field),
        f"{headline(results)}. Showing only {only}" if only else headline(results),
        small_print(results),
        labels(results),
        float(results.tables["rows"]["azimuth"][ranking(results.tables["rows"])[0]]),
    )


def _by_field(results: Results, values: Floats, field: Field) -> Colouring:
    legend = (*field.classes, CLASSES[UNSOLVED], (CLASSES[NOT_ANALYSED][0], NO_VALUE))
    classes = np.select(
        [results.cells["status"] == UNSOLVED_STATUS, np.isnan(values)], [-2, -1], field.classify(values)
    )
    return replace(by_factor(results, Choice()), colours=palette(legend)[classes], legend=legend, title=field.title)


def legend_title(results: Results, field: str) -> str:
    if field == "margin":
        field = "n_curved" if results.settings["analysis"]["verdict"] == "curved" else "n"
    return Message("{factor} / required", factor=field)


def small_print(results: Results) -> str:
    rows = results.tables["rows"]
    needs = dict.fromkeys(
        f"{'dump' if kind == 'dump' else scale} {required:.2f}"
        for kind, scale, required in sorted(
            set(zip(rows["kind"], rows["scale"], rows["required"], strict=True)), reverse=True
        )
    )
    warned = f" {len(results.warnings)} warning(s): see `pit3d info results.hdf`." if results.warnings else ""
    return (
        f"{textwrap.fill(' '.join(results.assumptions[:2]), CAPTION_WIDTH)}\n"
        f"Required: {', '.join(needs)}. {percent(results.coverage)} of the wall has a factor.{warned}"
    )


def labels(results: Results) -> list[Label]:
    """The labels of the worst sectors; if there is none, that of the weakest place."""
    tables = results.tables

    def value(row: dict[str, Any]) -> str:
        return f"{row['scale']} " + (
            f"n {floored(row['n'])}, needs {row['required']:.2f}" if row["n"] > 0 else "unsolved"
        )

    def summary(sector: dict[str, Any]) -> str:
        worst = f"{'chip, ' * sector['chip']}{value(record(tables['slides'], sector['slide'] - 1))}"
        hides_wall = sector["weak_overall"] and sector["scale"] != "overall" and not sector["chip"]
        return worst + f"\noverall n {floored(sector['n_overall'])}, weak too" * bool(hides_wall)

    def place(sector: dict[str, Any]) -> Floats:
        """On its worst slide; or behind that, if it is a body and the label would hide it."""
        slide, point = record(tables["slides"], sector["slide"] - 1), np.array([sector[axis] for axis in "xyz"])
        if not slide.get("body") or slide["status"] != "weak":
            return point
        plan, behind = Plan(tables["sections"]), slide["end"] + 0.55 * (slide["end"] - slide["start"])
        return np.append(plan.at(slide["section"] - 1, behind), slide["slide_top"])

    found = [
        Label(
            place(sector),
            f"{sector['sector']}. {sector['name']}\n{summary(sector)}",
            str(sector["sector"]),
        )
        for sector in sectors_of(results)[:MOST_LABELS]
    ]
    row = record(tables["rows"], int(ranking(tables["rows"])[0]))
    share = np.clip(((row["slide_bottom"] + row["slide_top"]) / 2 - row["toe_z"]) / row["height"], 0, 1)
    point = np.array([row[f"toe_{axis}"] * (1 - share) + row[f"crest_{axis}"] * share for axis in "xyz"])
    return found or [Label(point, f"Weakest: section {row['section']}\n{value(row)}", "")]


def rings(results: Results) -> list[tuple[str, Floats]]:
    """The closed lines (k, 3) about the sectors and behind dump crests, each with its role in LINES."""
    table = results.tables["sector_points"]
    found = (run_of(table, "ring", number) for number in np.unique(table["ring"]))
    return [(str(ring["role"][0]), np.column_stack([ring[axis] for axis in "xyz"])) for ring in found]


def roles(results: Results) -> list[str]:
    """The roles of the rings that a run has."""
    return [role for role in LINES if role in results.tables["sector_points"]["role"].tolist()]


def arranged(places: Floats, labels: Sequence[Label], letter: tuple[float, float]) -> list[str]:
    """The text for each label at its place. The worst is whole; another is short where it would hide one."""

    def half(text: str) -> Floats:
        return np.array([max(map(len, text.splitlines()), default=0), len(text.splitlines())]) * letter / 2

    texts = [label.short for label in labels]
    for i, label in enumerate(labels):
        others = (k for k in range(len(labels)) if k != i)
        if i == 0 or not any((abs(places[i] - places[k]) < half(label.text) + half(texts[k])).all() for k in others):
            texts[i] = label.text
    return texts


def round_length(most: float) -> float:
    """The greatest of 1, 2, 5, 10, 20 and so on that is no more than `most`."""
    power = 10.0 ** np.floor(np.log10(most))
    return float(max(k for k in (1, 2, 5) if k * power <= most * (1 + 1e-9)) * power)


def walls_box(results: Results) -> Floats:
    """The bounds (2, 3) of the ground that sections cross."""
    sections = results.tables["sections"]
    ends = np.array([np.r_[sections[f"toe_{axis}"], sections[f"crest_{axis}"]] for axis in "xyz"]).T
    return np.array([ends.min(axis=0), ends.max(axis=0)])


def about(points: Floats) -> Floats:
    """The west and south, and the east and north, of a plan that shows these points."""
    margin = 0.05 * np.ptp(points, axis=0).max() + 10
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def plan_box(results: Results) -> Floats:
    outlines = results.tables["sector_points"]
    return about(np.vstack([walls_box(results)[:, :2], np.column_stack([outlines["x"], outlines["y"]])]))
