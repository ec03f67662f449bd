"""The speed of the second opinions on one core: the columns beside the same sums in NumPy, and each on a real wall.

python benchmarks/opinions.py [SURFACE]
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

import pit3d
from pit3d.project.materials import Material
from pit3d.solvers.columns import one_material
from pit3d.solvers.ellipsoids.ellipsoid import Body, Ellipsoid, body_factor, cut_body
from pit3d.solvers.ellipsoids.terrain import build_terrain
from pit3d.solvers.model import NO_BASE, Model
from pit3d.solvers.strength import strengths
from pit3d.solvers.terrain import Terrain

ROCK = Material(unit_weight=25.5, cohesion=660, friction_angle=35)


def numpy_bishop(terrain: Terrain, shape: Ellipsoid) -> tuple[float, int]:
    rows, columns = terrain.ground.shape
    x, y = np.meshgrid(terrain.x0 + terrain.dx * np.arange(columns), terrain.y0 + terrain.dy * np.arange(rows))
    drop = np.sqrt((shape.radius**2 - (x - shape.x) ** 2 - y**2).clip(min=0))
    inside = (drop > 0) & (shape.z - drop < terrain.ground)
    drop, arm, weight = drop[inside], x[inside] - shape.x, 25.5 * (terrain.ground - shape.z + drop)[inside]
    radius, tan_phi, n, last = np.hypot(arm, drop), math.tan(math.radians(35)), 1.0, 0.0
    while abs(n - last) > 1e-6:
        shear = (660 + weight * tan_phi) / (drop / shape.radius + arm / radius * tan_phi / n)
        n, last = shear @ radius / (weight @ arm), n
    return n, len(drop)


def column_speed() -> None:
    section = one_material(np.array([-600.0, 0, 500, 1300]), np.array([0.0, 0, 500, 500]))
    model = Model(*section, strengths([ROCK], 0.0), np.empty((0, 4)), NO_BASE)
    y = np.arange(-900.0, 901, 10)
    terrain = build_terrain(np.arange(-300.0, 1000, 10), y, [section] * len(y), model)
    shapes = [Ellipsoid(50.0, 0.0, 700.0, radius) for radius in np.linspace(640, 698, 2000).tolist()]
    body = Body.room(terrain)

    def compiled(terrain: Terrain, shape: Ellipsoid) -> tuple[float, int]:
        count = cut_body(terrain, shape, body)
        return body_factor(terrain, body, count, shape.z), count

    rates = []
    for solve in (numpy_bishop, compiled):
        n, start = solve(terrain, shapes[0])[0], time.process_time()
        rates.append(sum(solve(terrain, shape)[1] for shape in shapes) / (time.process_time() - start))
        pace = f"{rates[-1] / 1e6:6.1f} million columns a second"
        print(f"{solve.__name__:14}{pace}, {rates[-1] / rates[0]:.1f} times; n {n:.4f}")


def on_a_wall(surface: Path) -> None:
    """The worst sector, in rock weak enough to have one."""
    rock = {"unit_weight": 26, "cohesion": 150, "friction_angle": 32}
    given = {"surfaces": {"pit": surface}, "materials": {"rock": rock}, "analysis": {"limit_angles": False}}
    results, times = pit3d.run(pit3d.load_project(given)), []
    print(f"{surface.name}: sector {results.tables['sectors']['name'][0]}")
    for method in ("columns", "fe_ssr", "variational"):
        for _ in range(2):  # the first may compile
            start = time.process_time()
            found = pit3d.verify(results, worst=1, methods=[method]).tables["opinions"]
        times.append(time.process_time() - start)
        factors = ", ".join(f"{name} {n:.3f}" for name, n in zip(found["method"], found["n"], strict=True))
        print(f"  {method:12}{times[-1]:5.1f} s, {times[-1] / times[0]:.2f} times; {factors}")


if __name__ == "__main__":
    column_speed()
    on_a_wall(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "data_samples" / "pit.obj")
