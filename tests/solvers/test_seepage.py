"""Seepage, against closed forms and published solutions."""

import math

import numpy as np
import pytest
from shapes import write_case

import pit3d
from pit3d.solvers.columns import GROUND, one_material, polyline_segments, stack_columns
from pit3d.solvers.heads import FAR_BELOW, water_table
from pit3d.solvers.seepage.flow import Problem, solve_flow
from pit3d.solvers.seepage.section import LEVELS, Boundaries, solve_seepage

ALIKE = np.ones((1, 2))
FOOT, PSF, PCF = 0.3048, 0.04788026, 0.1570875


def block(start, end, height):
    return one_material(np.array([start, end], float), np.full(2, float(height)))


def table_at(seepage, x):
    return np.interp(x, seepage.x, water_table(seepage.z, seepage.heads))


@pytest.mark.parametrize(
    ("length", "high", "low", "levels"),
    [
        (10, 10, 2, (9.199, 8.026, 6.470, 3.940)),
        (16, 24, 4, (22.591, 20.430, 17.475, 12.706)),
        (20, 10, 0, (8.861, 7.354, 5.399, 1.856)),
    ],
)
def test_a_dam_has_the_table_and_the_seepage_face_of_polubarinova_kochina(length, high, low, levels):
    places, given = length * np.array([0.25, 0.5, 0.75, 1.0]), Boundaries(high, low, 0.0)
    of_case, of_run = (solve_seepage(*block(0, length, high), ALIKE, given, count) for count in (2 * LEVELS, LEVELS))
    assert table_at(of_case, places) == pytest.approx(levels, abs=0.02 * high)
    assert table_at(of_run, places[:3]) == pytest.approx(levels[:3], abs=0.01 * high)
    assert of_run.discharge == pytest.approx((high**2 - low**2) / (2 * length), rel=1e-6)


def test_rain_between_two_rivers():
    found = solve_seepage(*block(0, 10, 5), 1e-5 * ALIKE, Boundaries(3.75, 3.0, 0.0, 2.5e-6))
    table = water_table(found.z, found.heads)
    assert 4.45 < table.max() < 4.75 and found.x[table.argmax()] == pytest.approx(4.12, abs=0.25)


def test_confined_flow_round_a_quarter_ring():
    radii, turns = np.meshgrid(np.geomspace(10, 30, 30), np.linspace(0, math.pi / 2, 40))
    nodes = np.column_stack([(radii * np.cos(turns)).ravel(), (radii * np.sin(turns)).ravel() - 100])
    corners = np.arange(radii.size).reshape(radii.shape)[:-1, :-1].reshape(-1, 1)
    triangles = np.vstack([corners + np.array([0, 1, 31]), corners + np.array([0, 31, 30])])
    fixed = np.select([radii < 10.001, radii > 29.999], [30.0, 10.0], math.nan).ravel()
    ones = np.ones((len(triangles), 2))
    each = np.full(len(nodes), math.inf), np.zeros(len(nodes)), np.full(len(nodes), 30.0)
    flow = solve_flow(Problem(nodes, triangles, ones, ones[:, 0].copy(), fixed, *each))
    assert flow.outflows[fixed == 10].sum() == pytest.approx(28.596, rel=0.01)


def test_flow_converges_on_a_round_pit_and_holds_its_table_higher():
    straight, concave = (
        solve_seepage(*block(200, 1000, 100), ALIKE, Boundaries(20, 100, 0.0, axis=axis)) for axis in (math.nan, 0.0)
    )
    assert (table_at(straight, 500), table_at(concave, 500)) == pytest.approx((63.2, 76.6), rel=0.01)


def test_anisotropy_is_a_change_of_scale():
    squeezed = solve_seepage(*block(0, 10, 10), ALIKE, Boundaries(10, 2, 0.0))
    layered = solve_seepage(*block(0, 30, 10), np.array([[9.0, 1.0]]), Boundaries(10, 2, 0.0))
    assert table_at(layered, [7.5, 15, 22.5]) == pytest.approx(table_at(squeezed, [2.5, 5, 7.5]), abs=0.1)


def layered(x, z, contacts):
    """Columns of material 0, with material 1 between each pair of lines (level at x = 0, gradient)."""
    lines = [(x[0], level + slope * x[0], x[-1], level + slope * x[-1], 0) for level, slope in contacts]
    segments = np.vstack([polyline_segments(np.array(x, float), np.array(z, float), GROUND), lines])
    return stack_columns(segments, np.array([[1, 1]]), 0, FAR_BELOW, np.zeros(1, bool))


def test_a_tight_layer_perches_the_rain():
    """All the rain passes through it, under a head of (rain / k − 1) times its thickness."""
    section = layered([0, 100], [50, 50], [(30, 0), (32, 0)])
    conductivities = np.array([[1e-4, 1e-4], [1e-8, 1e-8]])
    found = solve_seepage(
        *section, conductivities, Boundaries(None, None, 0.0, 4e-8, drains=lambda x, z: z + 99.0 * (z > 1))
    )
    middle = found.heads[len(found.x) // 2]
    assert np.interp(32, found.z, middle) == pytest.approx(38, abs=0.05) and np.interp(15, found.z, middle) < 15


@pytest.mark.parametrize("seed", range(40))
def test_it_converges_in_dipping_layers_of_any_contrast(seed):
    rng = np.random.default_rng(seed)
    steps = np.tile([(rng.uniform(3, 10), 15.0), (rng.uniform(5, 15), 0.0)], (rng.integers(2, 10), 1))
    x, z = np.vstack([(-80, 0), (0, 0), np.cumsum(steps, axis=0), (700, 15 * len(steps) / 2)]).T
    level, slope = rng.uniform(-0.3, 0.7) * z[-1], math.tan(math.radians(rng.uniform(-70, 70))) * rng.random()
    section = layered(x, z, [(level, slope), (level + 10 ** rng.uniform(-0.5, 1.5), slope)])
    conductivities = 1e-6 * np.array([[1.0], [10 ** rng.uniform(-4, 4)]]) * (1, 10 ** rng.uniform(-1.5, 0.3))
    head = rng.uniform(0.4, 1.0) * z[-1]
    found = solve_seepage(*section, conductivities, Boundaries(None, head, -z[-1], rng.choice([0, 3e-9])))
    assert found and water_table(found.z, found.heads).min() > -1 and found.heads.max() < z[-1] + 1


@pytest.mark.parametrize("sign", [1, -1])
def test_seepage_then_stability_as_in_problem_71_of_slide2(tmp_path, sign):
    ground = FOOT * np.array([(0, 40), (120, 40), (200, 80), (440, 80)]) * (sign, 1)
    soil = {"unit_weight": 125 * PCF, "cohesion": 200 * PSF, "friction_angle": 20}
    ends = dict(zip(("left", "right")[::sign], (40 * FOOT, 75 * FOOT), strict=True))
    case = write_case(tmp_path / "case.json", ground, soil, 0.0, seepage=ends)
    assert pit3d.solve_section(case, "spencer", search="circular").n == pytest.approx(1.141, rel=0.02)
