"""A run's folder. Its files are made under other names, and replace the old ones only when all are whole."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import filelock

from pit3d.io.csv_table import write_csv
from pit3d.output.view import sliding, style
from pit3d.output.view.coarse import Shown, shown_ground
from pit3d.output.view.raster import plan_image
from pit3d.output.view.render import Renderer
from pit3d.results.cache import CACHE, UNFINISHED, as_record, read_cache
from pit3d.results.store import Results, write_results
from pit3d.results.tables import UNITS
from pit3d.runtime.errors import DRAFTS, InputError, replacing, write_errors, writing
from pit3d.runtime.memory import Searches

FILES = ("results.hdf", "sections.csv", "sectors.csv", "bodies.csv", "wall.png", "plan.png", "report.html", CACHE)
LOCK = ".lock"
MOST_DRAWN = 600_000  # cells in the 3D picture


def output_folder(folder: Path) -> Path:
    """Refuse a folder that cannot be written to, before any work is done."""
    try:
        with tempfile.TemporaryFile(dir=next(p for p in (folder, *folder.resolve().parents) if p.exists())):
            return folder
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another output folder.") from None


class RunFolder:
    """A run's folder, locked against other runs.

    The system lets go of the lock when the process ends, however it ends.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, filelock.FileLock(path / LOCK, timeout=0)

    def __enter__(self) -> Self:
        with write_errors(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                self._lock.acquire()
            except filelock.Timeout:
                raise InputError(f"{self.path}: another run is using this folder. Wait, or choose another.") from None
        for left in self.path.glob(f"{DRAFTS}*"):
            with contextlib.suppress(OSError):
                if (left / "results.hdf").exists() or left.stat().st_mtime < time.time() - 3600:  # not a live export's
                    shutil.rmtree(left)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            (self.path / LOCK).unlink()
        self._lock.release()

    def earlier_searches(self) -> Searches:
        """The searches of the last whole run here, and of any since that was cut short."""
        unfinished = read_cache(self.path / UNFINISHED)
        if (self.path / UNFINISHED).exists():  # it may end in half a record, which would hide any that follow
            with writing(self.path / UNFINISHED) as draft:
                draft.write_bytes(as_record(unfinished))
        return read_cache(self.path / CACHE) | unfinished

    def keep(self, searches: Searches) -> None:
        if searches:
            with write_errors(self.path), (self.path / UNFINISHED).open("ab") as file:
                file.write(as_record(searches))

    def write(self, results: Results, searches: Sequence[Searches], renderer: Renderer) -> Results:
        """Write all of a run's files.

        Returns the results, with a warning added if the 3D picture could not be drawn.
        """
        with replacing(*(self.path / file for file in FILES)) as staging:
            colouring = style.by_factor(results, style.Choice())
            image = plan_image(results, colouring.colours)
            ground = shown_ground(results)
            renderer.start(*_to_draw(results, colouring, ground), staging / "wall.png", (staging / "plan.png", image))

            from pit3d.output.report import write_report

            write_results(staging / "results.hdf", results, UNITS)
            write_csv(staging / "sections.csv", results.tables["rows"])
            write_csv(staging / "sectors.csv", results.tables["sectors"])
            write_csv(staging / "bodies.csv", results.tables["sliding_bodies"])
            (staging / CACHE).write_bytes(b"".join(map(as_record, searches)))
            write_report(staging / "report.html", results, results.settings["report"]["language"], image, ground)
            warning = renderer.finish(colouring)
        with contextlib.suppress(OSError):
            (self.path / UNFINISHED).unlink()
        return replace(results, warnings=(*results.warnings, warning)) if warning else results

    def rewrite(self, results: Results, path: Path) -> None:
        """A result file that has gained tables, and its report. One that was renamed has a report of that name."""
        from pit3d.output.report import write_report

        report = path.with_name("report.html") if path.name == FILES[0] else path.with_suffix(".html")
        with replacing(path, report) as staging:
            write_results(staging / path.name, results, UNITS)
            write_report(staging / report.name, results, results.settings["report"]["language"])


def _to_draw(results: Results, colouring: style.Colouring, ground: Shown) -> tuple[Results, style.Colouring]:
    """No more than the pictures need."""
    tables = {name: results.tables[name] for name in ("sections", "sector_points", *sliding.TABLES)}
    status = results.cells["status"]
    if len(results.triangles) > MOST_DRAWN:
        results, status = replace(results, points=ground.points, triangles=ground.triangles), status[ground.cells]
        colouring = replace(colouring, colours=colouring.colours[ground.cells])
    return replace(results, tables=tables, cells={"status": status}), colouring
