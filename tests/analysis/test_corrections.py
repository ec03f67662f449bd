"""Plan curvature and side restraint."""

import math

import numpy as np
import pytest
from shapes import ROCK, UTM, analysed, benched, box_pit, loft, moved, plain, round_pit, select

from pit3d.analysis.corrections.side_restraint import Parallel, weighted_factor
from pit3d.analysis.corrections.simple_slope import SimpleSlope, limit_angle

NO_CRACKS = {"tension_cracks": False}
# (H, α, c, φ, γ): plane Bishop, and the axisymmetric ratio by R/H, both computed by a separate program
ROUND_PITS = {
    (300, 45, 500, 35, 26): (1.489, {0.25: 1.149, 0.5: 1.116, 1: 1.081, 2: 1.051, 4: 1.029}),
    (60, 35, 60, 18, 20): (1.036, {0.25: 1.116, 0.5: 1.095, 1: 1.070, 2: 1.046, 4: 1.028}),
    (200, 60, 800, 32, 27): (1.592, {0.25: 1.311, 0.5: 1.220, 1: 1.139, 2: 1.080, 4: 1.044}),
}
HIGH_WALL = next(iter(ROUND_PITS))


def round_rows(folder, wall, ratio, layout="normal", analysis=NO_CRACKS, **tables):
    height, angle, cohesion, phi, unit_weight = wall
    rock = {"unit_weight": unit_weight, "cohesion": cohesion, "friction_angle": phi}
    pit = moved(round_pit(ratio * height, plain(height, angle)), UTM)
    sections = {"layout": layout, "spacing": height}
    return select(analysed(folder, pit, rock=rock, analysis=analysis, sections=sections, **tables), scale="overall")


@pytest.mark.parametrize("layout", ["normal", "radial"])
@pytest.mark.parametrize("ratio", [0.25, 0.5, 1, 2, 4])
@pytest.mark.parametrize("wall", ROUND_PITS)
def test_round_pits(tmp_path, wall, ratio, layout):
    rows = round_rows(tmp_path, wall, ratio, layout)
    n, gains = ROUND_PITS[wall]
    assert rows["n"] == pytest.approx(n, rel=0.01)
    assert rows["uncapped_ratio"] == pytest.approx(gains[ratio], abs=0.02)
    assert rows["radius"] == pytest.approx(ratio * wall[0], rel=0.03)


def test_limit_angle_of_the_plane_wall():
    assert limit_angle(SimpleSlope.of(300, 26, 500, math.tan(math.radians(35)), 0.0), 1.3) == pytest.approx(
        52.1, abs=0.15
    )


@pytest.mark.parametrize(("ratio", "expected"), [(0.25, 10), (1, 6.2), (2, 3.5), (4, 1.9)])
def test_delta_alpha(tmp_path, ratio, expected):
    assert round_rows(tmp_path, HIGH_WALL, ratio)["delta_alpha"] == pytest.approx(expected, abs=0.15)


def test_the_gain_is_capped_at_that_of_ten_degrees(tmp_path):
    steep, flatter = (round_rows(tmp_path, (200, angle, 800, 32, 27), 0.25) for angle in (60, 50))
    assert steep["n_curved"] == pytest.approx(flatter["n"][0], rel=0.003)


def test_the_users_table_replaces_the_computed_gain(tmp_path):
    tan_phi = math.tan(math.radians(35)) / 1.3
    ratio = 300 / (2 * 500 / 1.3 / 26 * math.tan(math.pi / 4 + math.atan(tan_phi) / 2))
    rows = round_rows(tmp_path, HIGH_WALL, 1, curvature={"delta_alpha": [[ratio - 1, 6], [ratio + 1, 2]]})
    assert rows["delta_alpha"] == pytest.approx(4, abs=0.05)
    assert rows["n_curved"] == pytest.approx(round_rows(tmp_path, (300, 41, 500, 35, 26), 1)["n"][0], rel=0.003)
    beyond = round_rows(tmp_path, HIGH_WALL, 1, curvature={"delta_alpha": [[1, 6], [2, 2]]})
    assert beyond["n_curved"] == pytest.approx(beyond["n"])


@pytest.mark.parametrize(("verdict", "status"), [("plane", "weak"), ("weighted", "weak"), ("curved", "ok")])
def test_credit_is_taken_only_when_asked_for(tmp_path, verdict, status):
    rows = round_rows(tmp_path, HIGH_WALL, 0.25, analysis=NO_CRACKS | {"verdict": verdict}, required={"overall": 1.55})
    assert set(rows["status"]) == {status}


@pytest.mark.parametrize("turn", [0, 17, 45, 100])
@pytest.mark.parametrize("profile", [plain(100, 50), benched(5)])
@pytest.mark.slow
def test_a_straight_wall_earns_nothing(tmp_path, profile, turn):
    height = profile[-1][1]
    rows = analysed(tmp_path, moved(box_pit(6 * height, 2 * height, profile), UTM, turn)).tables["rows"]
    toes = moved((np.c_[rows["toe_x"], rows["toe_y"], rows["toe_z"]] - UTM, None), turn=-turn)[0]
    middle = (abs(toes[:, 0]) < 25) & (abs(toes[:, 1]) > 0.9 * height)
    assert middle.sum() >= 4
    assert rows["n_curved"][middle] == pytest.approx(rows["n"][middle], rel=1e-3)
    assert rows["n_avg_w"][middle] == pytest.approx(rows["n"][middle], rel=3e-3)
    assert np.isinf(rows["radius"][middle]).all()


def wall_along_x(columns):
    """An open wall that rises to the north, from profiles (k, n, 3) side by side."""
    vertices, triangles = loft(np.swapaxes(columns, 0, 1), cap=False)
    return vertices, triangles[np.ptp(vertices[triangles, 0], axis=1) < np.ptp(vertices[:, 0]) / 2]


def test_a_ramp_and_noise_earn_nothing(tmp_path):
    rng = np.random.default_rng(1)
    columns = []
    for x in np.arange(-450, 451, 5.0):
        ramp = 50 + 0.1 * x
        profile = [(-80, 0), (0, 0), (ramp, ramp), (ramp + 25, ramp), (125, 100), (250, 100)]
        columns.append([(x, y + rng.normal(0, 0.2), z) for y, z in profile])
    rows = analysed(tmp_path, wall_along_x(columns)).tables["rows"]
    assert (rows["n_curved"] / rows["n"]).max() < 1.001


def test_a_nose_is_flagged_and_earns_nothing(tmp_path):
    columns = [
        [(x, y - 120 * math.exp(-((x / 130) ** 2)), z) for y, z in ((-200, 0), (0, 0), (70, 100), (300, 100))]
        for x in np.arange(-600, 601, 10.0)
    ]
    results = analysed(tmp_path, wall_along_x(columns))
    rows = select(results, scale="overall")
    tip = abs(rows["toe_x"]) < 25
    assert tip.any()
    assert rows["nose"][tip].all()
    assert not rows["nose"][abs(rows["toe_x"]) > 250].any()
    assert rows["n_curved"][tip] == pytest.approx(rows["n"][tip])
    assert any("nose" in warning for warning in results.warnings)


def test_weighted_factor():
    profiles = [Parallel(0, 1.1, 1000), Parallel(1, 1.3, 3000), Parallel(2, 1.6, 2000), Parallel(3)]
    assert weighted_factor(profiles) == pytest.approx(1.3667, abs=1e-4)


def test_n_avg_w_hides_a_weak_spot_and_falls_beside_it(tmp_path):
    columns = [
        [(x, y, z) for y, z in ((-100, 0), (0, 0), (np.interp(abs(x), [20, 40], [45, 100]), 100), (300, 100))]
        for x in np.arange(-400, 401, 10.0)
    ]
    lines = [{"from": [x, -50], "to": [x, 200]} for x in (0, 55)]
    sector = {"name": "all", "outline": [[-100, -10], [100, -10], [100, 110], [-100, 110]]}
    results = analysed(
        tmp_path,
        wall_along_x(columns),
        rock=ROCK,
        sections={"layout": "lines", "lines": lines},
        side_restraint={"sectors": [sector]},
    )
    rows = select(results, scale="overall")
    (weak, beside), (weak_mean, beside_mean) = rows["n"], rows["n_avg_w"]
    assert weak < weak_mean < beside_mean < beside
    stored = select(results, "parallel_profiles", slide=rows["slide"][0])
    assert stored["offset"] == pytest.approx([-50, -25, 0, 25, 50], abs=1)
    assert np.average(stored["n"], weights=stored["prism_weight"]) == pytest.approx(weak_mean)
    assert weak < results.tables["outlines"]["n_avg_w"][0] < beside
