"""The 3D viewer. It is driven in a process of its own, since VTK crashes where there is no OpenGL."""

import json
import subprocess
import sys

import numpy as np
import pytest
from shapes import SCRIPT, select

import pit3d
from pit3d.output.view import style

DRIVER = """
import json, sys
import numpy as np
import pit3d
from pit3d.output.view import style
from pit3d.output.view.viewer import Viewer

results = pit3d.read_results(sys.argv[1])
plotter = pit3d.plotter(results, off_screen=True)
plotter.screenshot()
print("drawn", flush=True)
ground, renderer, window = plotter.actors["ground"].mapper.dataset, plotter.renderer, plotter.iren.interactor
plotter.camera_position = [(0, -1, 1100), (0, 0, 0), (0, 1, 0)]
plotter.reset_camera_clipping_range()


def click(point, drag=0):
    renderer.SetWorldPoint(*(point - ground.field_data["origin"]), 1)
    renderer.WorldToDisplay()
    x, y = map(round, renderer.GetDisplayPoint()[:2])
    for event, move in (("LeftButtonPressEvent", 0), ("LeftButtonReleaseEvent", drag)):
        window.SetEventPosition(x + move, y)
        window.InvokeEvent(event)
    return int(ground.field_data.get("open_slide", [0])[0])


points = np.array(json.loads(sys.argv[2]))
seen = {"dragged": click(points[0], drag=30), "clicked": [click(point) for point in points]}
viewer = Viewer(results, style.Choice(), False, True)
before = viewer.scene.ground["colour"].copy()
viewer.choose("scale", "bench")
viewer.choose("show", "slip surfaces")
seen["recoloured"] = float((before != viewer.scene.ground["colour"]).mean())
seen["actors"] = list(viewer.scene.plotter.actors)
print(json.dumps(seen))
"""


def test_a_click_opens_the_section_under_it_and_menus_switch_the_view(lopsided):
    sections = select(pit3d.read_results(lopsided), "sections", placement="normal")
    middles = np.array([(sections[f"toe_{axis}"] + sections[f"crest_{axis}"]) / 2 for axis in "xyz"]).T[::5]
    floor = [sections["toe_x"].mean(), sections["toe_y"].mean(), sections["toe_z"].min()]
    arguments = [
        sys.executable,
        "-W",
        "error:::pit3d.output.view.scene",
        "-W",
        "error:::pit3d.output.view.viewer",
        "-c",
        DRIVER,
        lopsided,
        json.dumps([*middles.tolist(), floor]),
    ]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1) and "drawn" not in done.stdout:
        pytest.skip("no OpenGL")
    assert done.returncode == 0, done.stderr
    seen, tables = json.loads(done.stdout.splitlines()[-1]), pit3d.read_results(lopsided).tables
    *slides, on_floor = seen["clicked"]
    assert (seen["dragged"], on_floor) == (0, 0)
    assert min(slides) > 0
    opened = tables["sections"]["azimuth"][tables["slides"]["section"][np.array(slides) - 1] - 1]
    assert abs((opened - sections["azimuth"][::5] + 180) % 360 - 180).max() < 12  # or a neighbour that is weaker
    assert seen["recoloured"] > 0.05
    assert {"slip surfaces", "outline", "label 1", "scale"} <= set(seen["actors"])


def test_a_view_of_one_scale_or_scenario_is_of_that_alone_and_never_worse_than_the_whole(lopsided):
    results = pit3d.read_results(lopsided)
    slides, wall = results.tables["slides"], results.cells["wall"] > 0
    margins, whole = np.r_[np.inf, slides["margin"]], np.nan_to_num(results.cells["margin"], nan=np.inf)
    by_scale = []
    for key, value in [*(("scale", s) for s in ("bench", "interramp", "overall")), ("scenario", SCRIPT)]:
        shown = style.shown_slides(results, style.Choice(**{key: value}))
        assert set(slides[key][shown[shown > 0] - 1]) == {value}
        assert (shown[wall] > 0).mean() > 0.6
        assert (margins[shown] >= whole).all()
        by_scale.append(margins[shown])
    assert (np.min(by_scale, axis=0) == whole)[wall].mean() > 0.999


def test_labels_give_way_to_worse_ones():
    labels = [style.Label(np.zeros(3), f"{n}. a long name", str(n)) for n in (1, 2, 3)]
    assert style.arranged(np.array([(0, 0), (3, 0), (0, 5)]), labels, (1, 1)) == [
        "1. a long name",
        "2",
        "3. a long name",
    ]


def test_the_command_names_what_may_be_chosen(command, lopsided, tmp_path):
    assert "bench, interramp, overall" in command("view", lopsided, "--scale", "big")[2]
    assert "no such section" in command("view", lopsided, "--section", "999")[2]
    assert (
        command("view", lopsided, "--scenario", SCRIPT, "--section", SCRIPT, "--slides", "--screenshot", "a.png")[0]
        == 0
    )
    assert (tmp_path / "a.png").stat().st_size > 20_000
