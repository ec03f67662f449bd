"""The 3D scene, kept at arm's length: with no OpenGL, VTK crashes its process rather than raise an error."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pit3d.runtime import processes
from pit3d.runtime.errors import InputError

if TYPE_CHECKING:
    from pit3d.output.view.style import Colouring
    from pit3d.results.store import Results
    from pit3d.runtime.arrays import Ints

    Shown = Colouring | dict[str, Any]  # or the arguments of `plotter`

HINT = "On Debian or Ubuntu, `apt install libosmesa6 libx11-6` gives OpenGL without a screen."
PATIENCE = 300  # s

Plan = tuple[Path, "Ints"]  # a plan to draw as well, and its `plan_image`


class Renderer:
    """A process that draws while this one goes on. It takes a second to start, so make it early."""

    def __init__(self) -> None:
        self._child = processes.start("pit3d.output.view.render")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        processes.stop(self._child)

    def start(self, results: "Results", shown: "Shown", picture: Path, plan: Plan | None = None) -> None:
        def send() -> None:
            with contextlib.suppress(OSError, ValueError):
                self._child.communicate(order)

        order = pickle.dumps((results, shown, picture, plan), pickle.HIGHEST_PROTOCOL)
        self._results, self._picture, self._plan = results, picture, plan
        self._sender = threading.Thread(target=send, daemon=True)
        self._sender.start()

    def finish(self, colouring: "Colouring") -> str:
        """Wait for the picture. If it could not be drawn, a plan takes its place, and a warning is returned."""
        self._sender.join(PATIENCE)
        if self._child.poll() == 0:
            return ""
        from pit3d.output.view.plan import draw_plan
        from pit3d.output.view.raster import plan_image

        self._child.kill()
        path, image = self._plan or (self._picture, plan_image(self._results, colouring.colours))
        draw_plan(self._results, path, colouring, image)
        self._picture.write_bytes(path.read_bytes())
        return f"The 3D view could not be drawn, so {self._picture.name} is a plan. {HINT}"


def open_window(results: "Results", shown: "Shown") -> None:
    """Show the wall until the user closes the window."""
    remedy = "Use --screenshot FILE.png, or open the result file in ParaView."
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError(f"There is no screen to show the wall on. {remedy}")
    order = pickle.dumps((results, shown, None, None), pickle.HIGHEST_PROTOCOL)
    if subprocess.run(processes.module_command("pit3d.output.view.render"), input=order, check=False).returncode:
        raise InputError(f"The 3D window could not be opened; it needs OpenGL. {remedy}")


def _draw() -> None:
    processes.tune()
    import pyvista.plotting  # noqa: F401  # while there is nothing to draw yet

    from pit3d.output.view.plan import draw_plan
    from pit3d.output.view.scene import Scene

    results, shown, picture, plan = pickle.load(sys.stdin.buffer)
    if isinstance(shown, dict):
        from pit3d.output.view.viewer import plotter

        scene = plotter(results, **shown, off_screen=bool(picture))
    else:
        scene = Scene(results, shown, off_screen=bool(picture)).plotter
    if picture:
        scene.screenshot(picture)
    else:
        scene.show()
    if plan:
        draw_plan(results, plan[0], shown, plan[1])
    os._exit(0)  # freeing VTK's objects takes a while


if __name__ == "__main__":
    _draw()
