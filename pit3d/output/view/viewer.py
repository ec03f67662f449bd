"""The scene with its menus, and a click that opens a section."""

import math
import os
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib.backends.backend_agg import FigureCanvasAgg
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCellPicker, vtkImageMapper

from pit3d.io.table import Record, record, records, run_of, take
from pit3d.output.view import style
from pit3d.output.view.bodies import BODY, weakest_body
from pit3d.output.view.scene import SIDE, Scene
from pit3d.output.view.section_drawing import as_slip_surface, section_figure
from pit3d.project.case import Case
from pit3d.results.case import slide_case, slip_surface, worst_slide
from pit3d.results.plan import Plan
from pit3d.results.store import Results, read_results
from pit3d.runtime.arrays import Floats
from pit3d.runtime.numbers import floored

MENU_TOP, MENU_LINE = 0.45, 0.0215  # shares of the height
DRAG = 4  # pixels; a longer move turns the wall, and is no click
MOST_SLIDES = 2000
RIBBON = "#0b7a5c"  # a colour that no factor has


def plotter(
    results: Results | str | os.PathLike[str],
    *,
    field: str = "margin",
    scale: str | None = None,
    scenario: str | None = None,
    section: int | str | None = None,
    slides: bool = False,
    off_screen: bool = False,
) -> pv.Plotter:
    """The scene of `pit3d view`, to add to, show or save. It needs OpenGL: without, VTK crashes the process.

    `section` opens one, and `slides` shows the slip surfaces through the ground. The scene is drawn about the point
    `plotter.actors["ground"].mapper.dataset.field_data["origin"]`: subtract that from any mesh that you add.
    """
    results = results if isinstance(results, Results) else read_results(results)
    viewer = Viewer(results, style.checked(results, style.Choice(field, scale, scenario)), slides, off_screen)
    if section is not None:
        viewer.open(worst_slide(results, str(section), scale, scenario))
    return viewer.scene.plotter


class Viewer:
    def __init__(self, results: Results, choice: style.Choice, slides: bool, off_screen: bool) -> None:
        self.results, self.choice, self.plan = results, choice, Plan(results.tables["sections"])
        self.scene = Scene(results, style.by_factor(results, choice), off_screen)
        self.switches = {"section lines": not off_screen, "slip surfaces": slides}
        self.switches |= {"weak bodies": True} if self.scene.bodies else {}
        self.menu = self._menu_items()
        self._has_menu, self._pressed, self._panel = not off_screen, (0, 0), vtkActor2D()
        self._refresh()
        events = self.scene.plotter.iren
        events.add_observer("LeftButtonPressEvent", lambda *_: setattr(self, "_pressed", events.get_event_position()))
        events.add_observer("LeftButtonReleaseEvent", lambda *_: self._released(*events.get_event_position()))

    def _menu_items(self) -> list[tuple[str, str | None]]:
        options: dict[str, list[Any]] = {key: list(values) for key, values in style.options(self.results).items()}
        items = [("field", field) for field in options.pop("field")]
        items += [(key, value) for key, values in options.items() if len(values) > 1 for value in (None, *values)]
        return items + [("show", name) for name in self.switches]

    def _menu_levels(self) -> Floats:
        groups = np.cumsum([i > 0 and key != self.menu[i - 1][0] for i, (key, _) in enumerate(self.menu)])
        lines = np.arange(len(self.menu)) + 0.5 * groups
        return MENU_TOP - lines * min(MENU_LINE, MENU_TOP / lines[-1])

    def _released(self, x: int, y: int) -> None:
        if math.dist((x, y), self._pressed) <= DRAG:
            self.click(x, y)
            self.scene.plotter.render()

    def click(self, x: int, y: int) -> None:
        """Act on a click at a pixel from the window's lower left: on a menu's line, on the ground, or on nothing."""
        renderer = self.scene.renderer
        if x < SIDE * self.scene.plotter.window_size[0]:
            away = abs(self._menu_levels() + MENU_LINE / 2 - (y - renderer.GetOrigin()[1]) / renderer.GetSize()[1])
            if self._has_menu and away.min() < MENU_LINE / 2:
                self.choose(*self.menu[away.argmin()])
            return
        picker = vtkCellPicker()
        picker.SetTolerance(0)
        picker.Pick(x, y, 0, renderer)
        cell = picker.GetCellId() if picker.GetActor() is self.scene.wall else -1
        number = style.shown_slides(self.results, self.choice)[cell] if cell >= 0 else 0
        self.open(record(self.results.tables["slides"], number - 1) if number else None)

    def choose(self, key: str, value: Any) -> None:
        if key == "show":
            self.switches[value] = not self.switches[value]
        else:
            start = style.Choice() if style.FIELDS.keys() & {value, self.choice.field} else self.choice
            self.choice = start._replace(**{key: value})  # only factors are kept apart by scale and scenario
            self.scene.show(style.by_factor(self.results, self.choice))
            self.open(None)
        self._refresh()

    def _refresh(self) -> None:
        scene, sections = self.scene, range(len(self.plan.runs)) if self.switches["section lines"] else ()
        scene.add_lines("section lines", [self._on_ground(i, 0.0, self.plan.runs[i]) for i in sections], "#333333", 1)
        scene.wall.prop.opacity = 0.45 if self.switches["slip surfaces"] else 1.0
        for name in ("slip surfaces", "slip key", "body key"):
            scene.plotter.remove_actor(name, render=False)
        if self.switches["slip surfaces"] and (ribbons := self._ribbons()):
            scene.add("slip surfaces", ribbons, color=RIBBON, ambient=0.4)
            scene.text("slip key", "■ slip surfaces of sections", 0.2, 0.955, 8, RIBBON)
        for actor in scene.bodies:
            actor.SetVisibility(self.switches["weak bodies"])
        self._draw_bodies()
        scene.plotter.subplot(0, 0)
        for (key, value), level in zip(self.menu, self._menu_levels(), strict=True) if self._has_menu else ():
            is_on = self.switches[str(value)] if key == "show" else getattr(self.choice, key) == value
            marks = "□■" if key == "show" else "○●"
            scene.text(f"menu {key} {value!r}", f"{marks[is_on]} {value or f'every {key}'}", 0.07, level, 8)
        scene.plotter.subplot(0, 1)

    def _draw_bodies(self) -> None:
        """Draw the sliding bodies that `verify` found, along with the slip surfaces."""
        scene, tables = self.scene, self.results.tables
        bodies = (weakest_body(tables, slide) for slide in np.unique(tables.get("bodies", {}).get("slide", [])))
        for number, body in enumerate(filter(None, bodies)):
            for part in ("body", "caption"):
                scene.plotter.remove_actor(f"{part} {number}", render=False)
            if self.switches["slip surfaces"]:
                inside = np.isfinite(body.base)
                points = np.stack([body.x, body.y, np.fmin(body.z, body.base)], axis=-1)
                grid = pv.StructuredGrid(*(points - scene.origin).T[..., None])
                scene.add(f"body {number}", grid.extract_points(inside.ravel()), color=BODY, ambient=0.3)
                toe = points[inside][points[inside][:, 2].argmin()]
                scene.tag(f"caption {number}", body.caption(), toe).prop.justification_vertical = "top"
                scene.text("body key", "■ slide in three dimensions", 0.2, 0.93, 8, BODY)

    def _on_ground(self, i: int, start: float, end: float) -> Floats:
        profile = run_of(self.results.tables["profiles"], "section", i + 1)
        x = np.union1d(profile["distance"].clip(start, end), (start, end))
        return np.column_stack([self.plan.at(i, x), np.interp(x, profile["distance"], profile["tops"][:, 0])])

    def _ribbons(self) -> Any:
        """Each section's worst chosen slide, as wide as the spacing: of the weak sections, or if none is, of all."""
        slides = self.results.tables["slides"]
        slides = take(slides, style.chosen(slides, self.choice) & np.isfinite(slides["n"]))
        slides = take(slides, np.argsort(slides["margin"], kind="stable"))
        slides = take(slides, np.sort(np.unique(slides["section"], return_index=True)[1])[:MOST_SLIDES])
        slides = take(slides, (slides["margin"] < 1) | (slides["margin"] >= 1).all())
        ribbons = []
        for slide in records(slides):
            i, surface = slide["section"] - 1, slip_surface(self.results, slide)
            line = np.column_stack([self.plan.at(i, surface[:, 0]), surface[:, 1]]) - self.scene.origin
            aside = 0.4 * self.plan.spacing * np.cross((*self.plan.directions[i], 0), (0, 0, 1))
            ribbons.append(pv.StructuredGrid(*np.stack([line - aside, line + aside]).T[..., None]))
        return pv.merge(ribbons, merge_points=False) if ribbons else None

    def open(self, slide: Record | None) -> None:
        """Draw a slide's section in a corner, and mark it on the wall; or with None, close that."""
        scene = self.scene
        scene.renderer.RemoveViewProp(self._panel)
        scene.ground.field_data["open_slide"] = [slide["slide"] if slide else 0]
        lines = [self._on_ground(slide["section"] - 1, slide["start"], slide["end"])] if slide else []
        scene.add_lines("open section", lines, "#ffee00", 5)
        if slide is None:
            return
        title = f"Section {slide['section']}, {slide['scale']}, {slide['scenario']}: {slide['status']}"
        if slide["n"] > 0:
            title += f"\nn {floored(slide['n'])} by {slide['method']}, needs {slide['required']:.2f}"
            title += f"; {slide['mechanism']}" + f", along {slide['follows']}" * bool(slide["follows"])
        case = Case.model_validate(slide_case(self.results, slide))
        figure = section_figure(case, as_slip_surface(slip_surface(self.results, slide)), title, inches=6.5)
        figure.set_dpi(np.clip(0.42 * scene.renderer.GetSize()[0] / 6.5, 50, 200))
        canvas = FigureCanvasAgg(figure)
        for _ in range(2):  # the layout settles on the second
            canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3]
        image = pv.ImageData(dimensions=(pixels.shape[1], pixels.shape[0], 1))
        image.point_data["pixels"] = pixels.reshape(-1, 3)
        mapper = vtkImageMapper()
        mapper.SetInputData(image)
        mapper.SetColorWindow(255)
        mapper.SetColorLevel(127.5)
        self._panel.SetMapper(mapper)
        self._panel.SetPosition(4, 4)
        scene.renderer.AddViewProp(self._panel)
