"""Ground as it really comes: noisy, open-sided, in several pits, or in blocks."""

import numpy as np
import pytest
from shapes import (
    ROCK,
    UTM,
    analysed,
    benched,
    box_pit,
    extruded,
    moved,
    painted_share,
    plain,
    plane,
    project,
    round_pit,
    select,
    write_obj,
)

import pit3d
from pit3d import InputError

QUICK = {"analysis": {"limit_angles": False}}


def gridded(x, y, z):
    a = (np.arange(len(x) - 1)[:, None] * x.shape[1] + np.arange(x.shape[1] - 1)).ravel()
    b = a + x.shape[1]
    return np.c_[x.ravel(), y.ravel(), z.ravel()], np.r_[np.c_[a, a + 1, b + 1], np.c_[a, b + 1, b]]


def overall(results):
    """The rows that cut the whole wall."""
    rows = select(results, scale="overall")
    return {name: values[rows["height"] > 0.9 * rows["height"].max()] for name, values in rows.items()}


@pytest.mark.parametrize("step", [1.5, 4.0])
@pytest.mark.slow
def test_survey_noise_moves_neither_the_factors_nor_the_curvature_gain(tmp_path, step):
    x, y = np.meshgrid(*[np.arange(-280, 280, step)] * 2)
    vertices, triangles = gridded(x, y, np.interp(np.hypot(x, y) - 90, *np.transpose(benched(7))))
    noise = np.random.default_rng(0).normal(0, 0.2, vertices.shape) * (step > 2, step > 2, 1)
    runs = [
        analysed(tmp_path, (vertices + UTM + share * noise, triangles), sections={"spacing": 50}, **QUICK)
        for share in (0, 1)
    ]
    clean, noisy = map(overall, runs)
    nearest = abs((noisy["azimuth"][:, None] - clean["azimuth"] + 180) % 360 - 180).argmin(axis=1)
    assert noisy["n"] == pytest.approx(clean["n"][nearest], rel=0.02)
    assert noisy["n_curved"] / noisy["n"] == pytest.approx((clean["n_curved"] / clean["n"])[nearest], abs=0.01)
    assert (clean["n_curved"] / clean["n"]).min() > 1.03
    assert painted_share(runs[1]) > 0.95
    assert len(runs[1].tables["sections"]["section"]) < 3 * len(runs[0].tables["sections"]["section"])


def test_a_hillside_quarry_with_no_rim(tmp_path):
    design = round_pit(80, benched(12))
    results = analysed(tmp_path, design, plane(600, 30, (0.3, 0.0)), sections={"natural_slopes": False}, **QUICK)
    sections = results.tables["sections"]
    assert painted_share(results) > 0.95
    assert (sections["crest_z"] < 30 + 0.3 * sections["crest_x"] + 0.1).all()
    assert sections["azimuth"][sections["height"].argmax()] == pytest.approx(90, abs=15)


def test_several_pits_in_one_ground_are_each_what_they_are_alone(tmp_path):
    pits = [moved(round_pit(60, plain(80, 75)), (-300, 0, -80)), moved(round_pit(90, plain(40, 50)), (300, 0, -40))]
    both = np.vstack([pits[0][0], pits[1][0]]), np.vstack([pits[0][1], pits[1][1] + len(pits[0][0])])
    results = analysed(tmp_path, both, plane(900, 0), **QUICK)
    rows = select(results, scale="overall")
    for pit, own in zip(pits, (rows["toe_x"] < 0, rows["toe_x"] > 0), strict=True):
        alone = select(analysed(tmp_path, pit, plane(900, 0), **QUICK), scale="overall")
        assert rows["n"][own] == pytest.approx(alone["n"].mean(), rel=0.005)
    assert (painted_share(results) > 0.95, len(results.tables["sectors"]["name"])) == (True, 1)


def shell(angle, size=10.0, depth=120.0):
    """The floor of the blocks whose middles lie inside a cone."""
    edges = np.arange(-30, 31) * size
    x, y = np.meshgrid(*[edges[:-1] + size / 2] * 2)
    levels = size * np.round(((np.hypot(x, y) - 80) * np.tan(np.radians(angle))).clip(0, depth) / size)
    doubled = np.repeat(edges, 2)[1:-1]
    vertices, triangles = gridded(*np.meshgrid(doubled, doubled), np.repeat(np.repeat(levels, 2, axis=0), 2, axis=1))
    return vertices, triangles


@pytest.mark.parametrize(("angle", "turn"), [(45, 0), (38, 25), (55, 0)])
def test_an_optimisers_steps_are_not_benches(tmp_path, angle, turn):
    results = analysed(tmp_path, moved(shell(angle), UTM, turn), sections={"spacing": 50}, **QUICK)
    assert "10 by 10 m blocks" in " ".join(results.warnings)
    assert "bench" not in results.tables["rows"]["scale"]
    smooth = overall(analysed(tmp_path, round_pit(80, plain(120, angle)), sections={"spacing": 90}, **QUICK))
    assert np.median(overall(results)["n"]) == pytest.approx(smooth["n"].mean(), rel=0.04)
    assert painted_share(results) > 0.95


def test_a_square_quarry_with_upright_benches_is_no_shell(tmp_path):
    steps = [(10.0 * k, 10.0 * (k + up)) for k in range(8) for up in (0, 1)]
    results = analysed(tmp_path, box_pit(100, 60, steps, apron=50), **QUICK)
    assert "bench" in results.tables["rows"]["scale"]
    assert "analysed as they are" in " ".join(results.warnings)


def test_feet_are_noticed_and_every_role_can_be_converted(tmp_path):
    def in_feet(mesh):
        return mesh[0] / 0.3048, mesh[1]

    def run(change, **files):
        layer = {"material": "waste", "base": write_obj(tmp_path / "base.obj", change(plane(900, 40)))}
        water = {"surface": write_obj(tmp_path / "water.obj", change(plane(900, 20)))}
        pit = change(round_pit(60, benched(3), sides=36))
        return analysed(tmp_path, pit, geology={"layers": [layer]}, water=water, files=files, **QUICK)

    assert "as if it were in feet" in " ".join(run(in_feet).warnings)
    converted = run(in_feet, units="ft")
    assert converted.tables["rows"]["n"] == pytest.approx(run(lambda mesh: mesh).tables["rows"]["n"], rel=2e-3)
    assert "feet" not in " ".join(converted.warnings)


def test_surfaces_that_do_not_fit_name_the_slip(tmp_path):
    vertices, triangles = moved(plane(500, 45), UTM)
    for named, ground in (("easting and northing swapped", vertices[:, [1, 0, 2]]), ("in feet", vertices / 0.3048)):
        with pytest.raises(InputError, match=named):
            analysed(tmp_path, moved(round_pit(60, benched(3)), UTM), (ground, triangles))


def test_too_many_sections_are_refused_before_any_is_cut(tmp_path):
    with pytest.raises(InputError, match="the limit is 20,000"):
        pit3d.run(project(tmp_path, extruded(plain(50, 45), 15_000), rock=ROCK, sections={"spacing": 1}))


@pytest.mark.parametrize("ground", [None, plane(500, 45)], ids=["alone", "in ground"])
def test_faces_that_lean_out_are_cut_upright(tmp_path, ground):
    upright, leaning = (
        analysed(tmp_path, round_pit(80, benched(3, angle=angle, berm=12), apron=60), ground, **QUICK)
        for angle in (90, 95)
    )
    assert leaning.coverage > 0.95
    assert select(leaning, scale="bench")["n"].min() == pytest.approx(
        select(upright, scale="bench")["n"].min(), rel=0.03
    )


def test_a_wall_that_runs_down_into_a_lake_with_no_data_is_not_ok(tmp_path):
    vertices, triangles = round_pit(60, benched(2), apron=100)
    results = analysed(tmp_path, (vertices, triangles[:-120]), **QUICK)
    assert set(results.tables["rows"]["status"]) == {"unsolved"}
