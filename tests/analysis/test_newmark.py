"""Displacement in an earthquake."""

import math

import numpy as np
import pytest
from shapes import least, one_wall, simple_slope
from wedges import simple_wedge

import pit3d

SOIL = {"unit_weight": 20, "cohesion": 25, "friction_angle": 30}


def write_record(path, times, accelerations, heading="time (s),acceleration (g)"):
    np.savetxt(path, np.column_stack([times, accelerations]), "%.6f", ",", header=heading, comments="")
    return path


@pytest.mark.parametrize("sign", [1, -1])
def test_pulses(tmp_path, sign):
    square = write_record(tmp_path / "square.csv", [0, 0.1, 0.2, 0.3, 0.4, 0.5], np.full(6, sign * 0.3))
    times = np.linspace(0, 0.5, 101)
    sine = write_record(tmp_path / "sine.csv", times, sign * 294.3 * np.sin(2 * np.pi * times), "t,acc [cm/s²]")
    moved = [pit3d.calc.newmark(ky=0.1, record=path).displacement for path in (square, sine)]
    assert moved == pytest.approx([73.575, 23.80], rel=1e-3)


def test_a_peer_record_is_scaled_to_the_peak(tmp_path):
    path = tmp_path / "quake.at2"
    path.write_text(
        "PEER\nA quake\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=    6, DT=   .1000 SEC\n" + " .1E+00" * 6
    )
    assert pit3d.calc.newmark(ky=0.1, record=path, pga=0.3).displacement == pytest.approx(73.575)


def test_a_record_with_no_unit_is_refused(tmp_path):
    with pytest.raises(pit3d.InputError, match="does not say the unit"):
        pit3d.calc.newmark(ky=0.1, record=write_record(tmp_path / "r.csv", [0, 0.1], [0.2, 0.1], "time,acceleration"))


def test_a_record_with_two_units_is_refused(tmp_path):
    with pytest.raises(pit3d.InputError, match="says that it is in g, but is given the unit cm/s2"):
        pit3d.calc.newmark(ky=0.1, record=write_record(tmp_path / "r.csv", [0, 0.1], [0.2, 0.1]), unit="cm/s2")


def test_jibsons_estimates():
    moved = [pit3d.calc.newmark(ky=0.1, pga=0.4, magnitude=magnitude).displacement for magnitude in (None, 7)]
    assert moved == pytest.approx([6.142, 7.180], rel=1e-3) and pit3d.calc.newmark(ky=0.5, pga=0.4).displacement == 0


def test_the_yield_acceleration_of_a_plane(tmp_path):
    rock = {"unit_weight": 20, "cohesion": 2000, "friction_angle": 45}
    seam = {"material": "clay", "point": [0, 0, 0], "dip": 30, "dip_direction": 270, "thickness": 0.01}
    results = one_wall(
        tmp_path,
        [(-50, 0), (0, 0), (10, 10), (90, 10)],
        {"methods": ["spencer"], "tension_cracks": False, "limit_angles": False, "bodies": False},
        rock=rock,
        materials={"clay": {"unit_weight": 20, "cohesion": 10, "friction_angle": 30}},
        geology={"seams": [seam | {"point": [0, 0, 0.006]}]},
        newmark={},
    )
    assert least(results)["ky"] == pytest.approx(0.2366, rel=0.01)


def test_a_wall_shaken_at_its_ky_is_at_its_limit(tmp_path):
    def run(**tables):
        return one_wall(tmp_path, simple_slope(20, 45), rock=SOIL, required={"overall": 1.6}, **tables)

    sector = run(newmark={"pga": 0.5, "magnitude": 7}).tables["sectors"]
    assert run(earthquake={"kh": sector["ky"][0]}).tables["slides"]["n"].min() == pytest.approx(1, abs=0.005)
    assert sector["newmark"][0] == pit3d.calc.newmark(ky=sector["ky"][0], pga=0.5, magnitude=7).displacement > 0


def test_a_wall_that_fails_unshaken_has_no_finite_displacement(tmp_path):
    row = least(one_wall(tmp_path, simple_slope(20, 60), rock=SOIL | {"cohesion": 10}, newmark={"pga": 0.2}))
    assert (row["ky"], row["newmark"]) == (0, math.inf)


def test_a_wedge_shaken_at_its_ky_is_at_its_limit(tmp_path):
    ky = simple_wedge(tmp_path, newmark={}).tables["sliding_bodies"]["ky"].min()
    assert simple_wedge(tmp_path, earthquake={"kh": ky}).tables["sliding_bodies"]["n"].min() == pytest.approx(
        1, abs=0.01
    )
