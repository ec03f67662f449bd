"""The ground in 3D with its colours, captions, labels, north arrow and scale."""

import math
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingAnnotation import vtkLeaderActor2D

from pit3d.output.view import sliding, style
from pit3d.results.store import Results
from pit3d.runtime.arrays import Floats

FONT = str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf")  # VTK's own has no Cyrillic
SIZE = (1600, 1000)
SIDE, FOOT = 0.15, 0.055  # shares of the window for the legend and the small print
ELEVATION, CREASE = 48.0, 25.0  # degrees
LETTER = (10.0, 24.0)  # pixels, of a label


class Scene:
    """The painted ground in 3D, with the camera facing the weakest wall.

    It is drawn about `origin`, since OpenGL works in single precision.
    """

    def __init__(self, results: Results, colouring: style.Colouring, off_screen: bool) -> None:
        self.results, box = results, style.walls_box(results)
        self.origin, self.size = box.mean(axis=0), float(np.linalg.norm(box[1] - box[0]))
        self.ground = pv.PolyData.from_regular_faces(results.points - self.origin, results.triangles)
        self.ground.field_data["origin"] = self.origin
        self.ground.cell_data["colour"] = colouring.colours
        self.plotter = plotter = pv.Plotter(
            off_screen=off_screen,
            window_size=list(SIZE),
            shape=(2, 2),
            groups=[(1, np.s_[:])],
            row_weights=[1 - FOOT, FOOT],
            col_weights=[SIDE, 1 - SIDE],
            border=False,
            lighting="none",
            title="pit3d",
        )
        for place in ((0, 0), (1, 0)):
            plotter.subplot(*place)
            plotter.renderer.InteractiveOff()
        plotter.subplot(0, 1)
        self.renderer = plotter.renderer
        self.wall = plotter.add_mesh(self.ground, scalars="colour", rgb=True, ambient=0.66, diffuse=0.38, name="ground")
        for position, intensity in (((-0.5, 0.9, 0.5), 0.8), ((0.5, -0.2, 1.0), 0.25)):
            plotter.add_light(
                pv.Light(position=position, light_type="camera light", intensity=intensity), only_active=True
            )
        edges = self.ground.extract_feature_edges(
            CREASE, boundary_edges=False, non_manifold_edges=False, manifold_edges=False
        )
        if edges.n_cells:  # toes and crests, or benches would vanish in one colour
            raised = edges.translate((0, 0, 8e-4 * self.size))
            plotter.add_mesh(raised, color="black", opacity=0.2, line_width=1, lighting=False, pickable=False)
        for role, colour in style.LINES.items():
            self.add_lines(role, [ring for own, ring in style.rings(results) if own == role], colour, 2.5)
        self._labels = colouring.labels
        self._tags = [self.tag(f"label {label.short}", label.text, label.point) for label in colouring.labels]
        plotter.add_north_arrow_widget(color="#444444", viewport=(0.91, 0.86, 0.99, 0.98))
        self.text("north", "north", 0.92, 0.97, 8)
        self._add_scale()
        self._keys = 0
        for role in style.roles(results):
            self._add_key(f"— {style.LINE_NAMES[role]}", style.LINES[role])
        self._add_traces()
        self.bodies = self._add_bodies()
        self.show(colouring)
        self._frame(math.radians(colouring.azimuth))
        self.renderer.AddObserver("StartEvent", self._follow_camera)
        plotter.enable_terrain_style(mouse_wheel_zooms=True)

    def show(self, colouring: style.Colouring) -> None:
        self.ground.cell_data["colour"][:] = colouring.colours
        self.plotter.subplot(1, 0)
        self.text("small print", colouring.small_print, 0.01, 0.15, 8)
        self.plotter.subplot(0, 0)
        self.text("headline", textwrap.fill(colouring.headline, 21), 0.07, 0.98, 10).prop.justification_vertical = "top"
        self.text("title", colouring.title, 0.07, 0.8, 10)
        for line in range(len(colouring.legend), len(style.LEGEND)):
            for part in ("swatch", "class"):
                self.plotter.remove_actor(f"{part} {line}", render=False)
        for line, (colour, name) in enumerate(colouring.legend):
            swatch = self.text(f"swatch {line}", "MM", 0.07, 0.765 - 0.03 * line, 9, colour)
            swatch.prop.background_color, swatch.prop.background_opacity = colour, 1.0
            self.text(f"class {line}", name, 0.24, 0.765 - 0.03 * line, 8)
        self.plotter.subplot(0, 1)

    def text(self, name: str, words: str, x: float, y: float, size: int, colour: str = "black") -> Any:
        """Put text in the active viewport, in place of any of that name."""
        plain = words.replace("$", "\\$").replace("|", "¦")  # VTK would set them as mathematics
        return self.plotter.add_text(
            plain, position=(x, y), viewport=True, font_size=size, color=colour, font_file=FONT, name=name, render=False
        )

    def add_lines(self, name: str, lines: list[Floats], colour: str, width: float) -> None:
        """Polylines in the user's coordinates, a little above the ground. They replace any of that name."""
        self.plotter.remove_actor(name, render=False)
        if lines:
            ends = np.cumsum([len(line) for line in lines])
            cells = np.concatenate(
                [[len(line), *range(end - len(line), end)] for line, end in zip(lines, ends, strict=True)]
            )
            mesh = pv.PolyData(np.vstack(lines) - self.origin + (0, 0, 1.5e-3 * self.size), lines=cells)
            self.add(name, mesh, color=colour, line_width=width, lighting=False)

    def add(self, name: str, mesh: Any, **look: Any) -> Any:
        return self.plotter.add_mesh(mesh, name=name, pickable=False, reset_camera=False, render=False, **look)

    def tag(self, name: str, words: str, point: Floats) -> Any:
        """Text that stays at a point in the user's coordinates."""
        tag = self.text(name, words, 0, 0, 9)
        tag.prop.background_color, tag.prop.background_opacity = "white", 0.9
        tag.prop.justification_horizontal = tag.prop.justification_vertical = "center"
        tag.GetPositionCoordinate().SetCoordinateSystemToWorld()
        tag.GetPositionCoordinate().SetValue(*(point - self.origin))
        return tag

    def _add_key(self, words: str, colour: str) -> Any:
        self._keys += 1
        return self.text(f"key {self._keys}", words, 0.02, 0.93 - 0.025 * self._keys, 8, colour)

    def _add_traces(self) -> None:
        if lines := sliding.trace_lines(self.results.tables, style.plan_box(self.results)):
            self.add_lines("traces", lines, sliding.TRACE, 1.5)
            self._add_key(f"— {sliding.TRACE_NAME}", sliding.TRACE)

    def _add_bodies(self) -> list[Any]:
        """Draw the weak bodies with their arrows, and return the actors."""
        actors = []
        for row, points, triangles, (tail, head) in sliding.shown_bodies(self.results.tables):
            solid, name = pv.PolyData.from_regular_faces(points - self.origin, triangles), f"sliding body {row['body']}"
            arrow = pv.Arrow(
                tail - self.origin, head - tail, tip_length=0.35, tip_radius=0.16, shaft_radius=0.06, scale="auto"
            )
            actors.append(self.add(name, solid, color=sliding.SOLID, ambient=0.45, diffuse=0.75))
            actors.append(self.add(f"{name} arrow", arrow, color="#ffee00", ambient=0.5))
        return [*actors, self._add_key(f"■ {sliding.SOLID_NAME}", sliding.SOLID)] if actors else []

    def _add_scale(self) -> None:
        self._bar, self._bar_text = vtkLeaderActor2D(), self.text("scale", "", 0.02, 0.955, 8)
        self._bar.SetArrowPlacementToNone()
        self._bar.GetProperty().SetColor(0, 0, 0)
        self._bar.GetProperty().SetLineWidth(4)
        self._bar.SetPosition(0.02, 0.945)
        self.renderer.AddViewProp(self._bar)

    def _follow_camera(self, *_: object) -> None:
        """Keep the scale true at the point looked at, and the labels off one another."""
        camera, (width, height) = self.renderer.GetActiveCamera(), self.renderer.GetSize()
        across = 2 * camera.GetDistance() * math.tan(math.radians(camera.GetViewAngle() / 2)) * width / max(height, 1)
        length = style.round_length(across / 6)
        self._bar.GetPosition2Coordinate().SetValue(0.02 + length / across, 0.945)
        self._bar_text.SetInput(f"{length:g} m at the centre")
        places = np.array([tag.GetPositionCoordinate().GetComputedDisplayValue(self.renderer) for tag in self._tags])
        for tag, text in zip(self._tags, style.arranged(places, self._labels, LETTER), strict=True):
            tag.SetInput(text)

    def _frame(self, azimuth: float) -> None:
        """Look along `azimuth` and down, from the distance at which the analysed ground fills the window."""
        view = np.array([math.sin(azimuth), math.cos(azimuth), -math.tan(math.radians(ELEVATION))])
        view /= np.linalg.norm(view)
        right = np.cross(view, (0, 0, 1)) / math.hypot(*view[:2])
        axes = np.array([right, np.cross(right, view), view])
        is_seen = np.zeros(len(self.results.points), bool)
        is_seen[self.results.triangles[self.results.cells["status"] > 0, 0]] = True
        rings = (ring - self.origin for _, ring in style.rings(self.results))
        local = axes @ np.vstack([self.results.points[is_seen] - self.origin, (0, 0, 0), *rings]).T
        aspect = SIZE[0] * (1 - SIDE) / (SIZE[1] * (1 - FOOT))
        opening = 0.92 * math.tan(math.radians(self.plotter.camera.view_angle / 2)) * np.array([aspect, 1])
        # The camera is where the planes that bound the view just touch the points.
        high = (local[:2] - np.outer(opening, local[2])).max(axis=1)
        low = (local[:2] + np.outer(opening, local[2])).min(axis=1)
        distance = max(((high - low) / (2 * opening)).max(), self.size / 4)
        focus = (high + low) / 2 @ axes[:2]
        self.plotter.camera_position = [tuple(focus - view * distance), tuple(focus), (0, 0, 1)]
        self.plotter.reset_camera_clipping_range()
