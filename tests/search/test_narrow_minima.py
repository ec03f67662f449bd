"""The search neither misses a narrow minimum nor makes a false one, and weaker rock does not read higher."""

import numpy as np
import pytest
from pytest import approx
from random_sites import _mitred
from shapes import ONE_LINE, SPENCER, analysed, benched, least, one_wall, plain, plane, select, simple_slope

QUICK = SPENCER | {"limit_angles": False}


def material(unit_weight, cohesion, friction_angle):
    return {"unit_weight": unit_weight, "cohesion": cohesion, "friction_angle": friction_angle}


def benched_wall(count, height, angle, berm):
    points = benched(count, height, angle, berm)
    return [(-150, 0), *points, (points[-1][0] + 200, points[-1][1])]


def seam(x, z, dip, thickness):
    """Dipping out of a wall that rises to the east."""
    return {
        "seams": [{"material": "clay", "point": [x, 0, z], "dip": dip, "dip_direction": 270, "thickness": thickness}]
    }


@pytest.mark.parametrize(("depth", "dip"), [(7, 0), (10, 0), (7, 4), (10, 9)])
def test_a_slide_on_a_seam_under_the_floor_keeps_spencers_factor(tmp_path, depth, dip):
    """A steeper toe has no root, and Janbu's method would answer for it with a lower factor."""
    ground, geology = benched_wall(3, 12, 65, 8), seam(0, -depth, dip, 0.3)
    options = {"rock": material(25, 143, 32), "materials": {"clay": material(20, 18, 14)}, "geology": geology}
    row = least(one_wall(tmp_path, ground, QUICK, **options))
    assert (row["method"], row["mechanism"]) == ("spencer", "seam")


def test_a_crack_at_the_crest_reaches_down_to_a_seam(tmp_path):
    """The block in front of it may slide through the clay, from the seam's underside in the face to its top."""
    options = {"rock": material(25, 151, 38), "materials": {"clay": material(20, 29, 16)}}
    results = one_wall(tmp_path, benched_wall(3, 12, 68, 8), QUICK, geology=seam(2.5, 6.2, 12, 0.4), **options)
    toe, crest = np.array([2.42, 5.98]), np.array([4.85, 12.0])
    foot = np.array([crest[0], 6.9])
    (run, rise), length = foot - toe, np.hypot(*(foot - toe))
    weight = 25 * run * (crest[1] - foot[1]) / 2
    block = (29 * length + weight * run / length * np.tan(np.radians(16))) / (weight * rise / length)
    assert 0.8 * block < least(results, "bench")["n"] < block


def test_weaker_rock_under_a_high_water_table_never_reads_higher_while_it_could_pass(tmp_path):
    rows = [
        least(one_wall(tmp_path, simple_slope(15, 65), QUICK, rock=material(25, c, 35), water={"level": 13}), "bench")
        for c in (200, 170, 150, 130, 110, 90, 70)
    ]
    assert (np.diff([row["n"] for row in rows]) < 0).all()


def test_below_the_water_table_a_crack_is_as_deep_as_terzaghis(tmp_path):
    """In clay with no friction, a flooded crack stands to 2c / (γ − γw), with c at its design value."""
    row = least(one_wall(tmp_path, simple_slope(20, 80), QUICK, rock=material(20, 45, 0), water={"depth": 0}), "bench")
    assert row["crack_depth"] == approx(2 * 45 / row["required"] / (20 - 9.81), rel=0.01)


def test_the_run_says_that_flooded_cracks_hang_on_the_strength(tmp_path):
    said = [one_wall(tmp_path, simple_slope(15, 65), QUICK, water={"crack_fill": fill}).assumptions for fill in (0, 1)]
    assert [any("stronger rock" in text for text in own) for own in said] == [False, True]


@pytest.mark.parametrize(("height", "is_bench"), [(40, False), (25, True)])
@pytest.mark.parametrize("ends", [([150, 100], [133, 110]), ([115, 95], [115, 140]), ([-22, 50], [-22, -30])])
def test_a_line_across_a_corner_makes_no_bench_of_a_high_plain_wall(tmp_path, ends, height, is_bench):
    """It slants over a nose, runs along its flank, or starts high in a hollow; and so climbs only part of the wall."""
    floor = np.array([(0, 0), (200, 0), (200, 100), (100, 100), (100, 200), (0, 200)], float)
    line = dict(zip(("from", "to"), ends, strict=True))
    sections = ONE_LINE | {"lines": [line]}
    results = analysed(
        tmp_path, _mitred(floor, plain(height, 45)), plane(600, height), sections=sections, analysis=QUICK
    )
    assert results.tables["sections"]["height"].max() < 20
    assert bool(len(select(results, scale="bench")["n"])) == is_bench
