"""The painted ground as VTK PolyData."""

from pathlib import Path

import numpy as np
import pyvista as pv

from pit3d.io.table import take
from pit3d.output.export.slopes import CONVENTION
from pit3d.results.store import Results

FROM_SECTIONS = ("azimuth", "overall_limit", "interramp_limit")


def write_vtp(path: Path, results: Results) -> None:
    mesh = pv.PolyData.from_regular_faces(results.points, results.triangles)
    sections = take({name: results.tables["sections"][name] for name in FROM_SECTIONS}, results.cells["section"] - 1)
    for name, values in results.cells.items():
        mesh.cell_data[name] = values
    for name, values in sections.items():
        mesh.cell_data[name] = np.where(results.cells["section"] > 0, values, np.nan)
    mesh.field_data["azimuth_is"] = [CONVENTION]
    mesh.set_active_scalars("margin")
    draft = path.with_name("ground.vtp")  # the writer goes by the name's ending
    mesh.save(draft)
    draft.replace(path)
