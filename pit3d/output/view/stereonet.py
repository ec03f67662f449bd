"""Joint sets against a face, on an equal-area net of the lower hemisphere."""

from collections.abc import Callable, Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from pit3d.analysis.joints.kinematics import drawn_poles, layers_topple, plane_slides, possible
from pit3d.io.table import Record, record, records, run_of, take, where
from pit3d.project.materials import JointSet
from pit3d.project.orientation import cross, dot, pole
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats

SETS = ("#0072b2", "#009e73", "#cc79a7", "#7f5f00", "#56b4e9", "#444444")
ZONES = {"poles that slide": "#fb8c1e", "poles that topple": "#8a2bb8", "intersections that slide": "#e3c21a"}
DRAWN = 60  # poles of a set that has a scatter but no measurements

Words = Callable[..., str]


def _english(text: str, *values: object) -> str:
    return text.format(*values)


def project(lines: Floats) -> Floats:
    """East and north on a net of radius 1."""
    down = lines * np.where(lines[..., 2:] > 1e-12, -1, 1) / np.linalg.norm(lines, axis=-1, keepdims=True)
    return down[..., :2] / np.sqrt(1 - down[..., 2:])


def _great_circle(dip: float, dip_direction: float) -> Floats:
    turns = np.linspace(0, np.pi, 91)[:, None]
    return project(np.cos(turns) * pole(90, dip_direction + 90) + np.sin(turns) * pole(90 + dip, dip_direction))


@matplotlib.rc_context({"text.parse_math": False})
def stereonet(
    sets: Sequence[JointSet],
    measured: Sequence[Floats],
    face_angle: float,
    face_direction: float,
    title: str,
    words: Words = _english,
) -> Figure:
    """Draw joint sets against a face.

    `measured` holds each set's poles, if it has any. The zones are for the least friction angle of the sets.
    """
    figure = Figure(figsize=(7.2, 4.6), dpi=110)
    axes = figure.add_axes((0.01, 0.02, 0.58, 0.88), xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    face, friction = pole(face_angle, face_direction), min(joints.friction_angle for joints in sets)
    x, y = np.meshgrid(*[np.linspace(-1, 1, 301)] * 2)
    radii = (x * x + y * y).clip(max=1)
    down = np.stack([x * np.sqrt(2 - radii), y * np.sqrt(2 - radii), radii - 1], axis=-1)
    markland = (dot(down, face) > 0) & (-down[..., 2] > np.sin(np.radians(friction)))
    zones = plane_slides(-down, friction, face), layers_topple(-down, friction, face), markland
    for zone, colour in zip(zones, ZONES.values(), strict=True):
        axes.contourf(x, y, zone * (radii < 1), [0.5, 1.5], colors=[colour], alpha=0.35)
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=1))
    axes.plot(0, 0, "k+")
    for name, (east, north) in zip("NESW", ((0, 1), (1, 0), (0, -1), (-1, 0)), strict=True):
        axes.text(1.06 * east, 1.06 * north, words(name), ha="center", va="center", fontsize=9)

    label = words("face {}/{}", f"{face_angle:.0f}", f"{round(face_direction) % 360:03}")
    key = axes.plot(*_great_circle(face_angle, face_direction).T, color="black", linewidth=2.2, label=label)
    means = [pole(joints.dip, joints.dip_direction) for joints in sets]
    for k, (joints, own, drawn) in enumerate(zip(sets, measured, drawn_poles(sets, DRAWN), strict=True)):
        colour, attitude = SETS[k % len(SETS)], f"{joints.dip:.0f}/{round(joints.dip_direction) % 360:03}"
        label = words("set {}: {}, φ' {}°", k + 1, attitude, f"{joints.friction_angle:g}")
        key += axes.plot(*_great_circle(joints.dip, joints.dip_direction).T, color=colour, linewidth=1.2, label=label)
        axes.plot(*project(own if len(own) else drawn).T, ".", color=colour, markersize=3, alpha=0.6)
        axes.plot(*project(means[k]), "o", color=colour, markeredgecolor="black")
        for line in (cross(means[k], other) for other in means[:k]):
            axes.plot(*project(line) if dot(line, line) > 1e-12 else ((), ()), "s", color="black", markersize=5)
    marks = {"o": "mean pole", ".": "measured pole" if any(map(len, measured)) else "pole drawn from the scatter"}
    marks |= {"s": "line of intersection"} if len(sets) > 1 else {}
    key += [Line2D([], [], marker=m, linestyle="", color="black", label=words(name)) for m, name in marks.items()]
    patches = [Patch(color=colour, alpha=0.35, label=words(name)) for name, colour in ZONES.items()]
    modes = ", ".join(words(mode) for mode, found in possible(sets, face).items() if found) or words("nothing")
    heading = f"{words('joints allow')}: {modes}"
    figure.legend(handles=key + patches, loc="center left", bbox_to_anchor=(0.59, 0.46), fontsize=9, title=heading)
    figure.suptitle(title, x=0.02, ha="left", fontsize=11)
    return figure


def sector_stereonet(results: Results, slide: Record, title: str, words: Words = _english) -> Figure | None:
    """The stereonet of the worst bench that a slide takes in; None if no jointed rock shows there."""
    tables = results.tables
    if "kinematics" not in tables:
        return None
    faces = run_of(tables["kinematics"], "section", slide["section"])
    faces = take(faces, ~(faces["z_max"] < slide["slide_bottom"] + 0.5) & ~(faces["z_min"] > slide["slide_top"] - 0.5))
    if not len(faces["face"]):
        return None
    least = np.minimum(np.minimum(faces["n_plane"], faces["n_wedge"]), faces["n_toppling"])
    face = record(faces, np.lexsort((-faces["angle"], least))[0])
    rows, measured = records(where(tables["joint_sets"], material=face["material"])), []
    for row in rows:
        own = tables["joint_measurements"]
        own = where(own, material=row["material"], set=row["set"]) if len(own["dip"]) else own
        measured.append(pole(own["dip"], own["dip_direction"]))
    keys = ("dip", "dip_direction", "friction_angle", "scatter")
    sets = [JointSet(cohesion=0.0, **{key: row[key] for key in keys}) for row in rows]
    return stereonet(sets, measured, face["angle"], face["dip_direction"], f"{title}: {face['material']}", words)
