"""A credit for the third dimension never hides a slide that fails."""

import math

import numpy as np
import pytest
from pytest import approx
from shapes import (
    ONE_LINE,
    ROCK,
    SPENCER,
    analysed,
    least,
    loft,
    one_wall,
    plain,
    round_pit,
    select,
    simple_slope,
    write_obj,
)

QUICK = {"limit_angles": False}


def seamed_pit(folder, cohesion):
    """A round pit with a seam that rises at 33° from just above its toe."""
    angles = np.arange(72) * 2 * np.pi / 72
    cone = [
        np.c_[r * np.sin(angles), r * np.cos(angles), np.full(72, 0.5 + (r - 60.35) * math.tan(math.radians(33)))]
        for r in (55, 260)
    ]
    return analysed(
        folder,
        round_pit(60, plain(100, 55), apron=200),
        rock=ROCK | {"cohesion": cohesion},
        materials={"seam": ROCK | {"cohesion": 190, "friction_angle": 30}},
        geology={
            "seams": [
                {"material": "seam", "file": write_obj(folder / "seam.obj", loft(cone, cap=False)), "thickness": 0.3}
            ]
        },
        analysis=QUICK | SPENCER | {"verdict": "curved"},
        sections={"layout": "lines", "lines": [{"from": [0, 0], "to": [400, 1]}]},
    )


@pytest.mark.parametrize("cohesion", [260, 200, 160])
def test_weaker_rock_does_not_turn_a_failing_seam_to_ok(tmp_path, cohesion):
    row = least(seamed_pit(tmp_path, cohesion))
    assert row["status"] == "weak"
    assert row["margin"] == approx(row["n"] / 1.3)


def test_the_rock_keeps_its_credit_beside_the_seams_slide(tmp_path):
    slides = select(seamed_pit(tmp_path, 160), "slides", scale="overall")
    assert slides["n_curved"][0] == approx(1.327, rel=0.01)
    assert slides["margin"][0] == approx(slides["n_curved"][0] / 1.3)
    assert slides["margin"].min() < 1.23 / 1.3


@pytest.mark.parametrize(("radius", "is_taken"), [(100, True), (145, True), (160, False), (400, False)])
def test_curvature_counts_only_where_the_toe_is_at_most_three_heights_across(tmp_path, radius, is_taken):
    results = analysed(tmp_path, round_pit(radius, plain(100, 50)), analysis={"verdict": "curved"}, sections=ONE_LINE)
    row = least(results)
    assert row["n_curved"] > 1.02 * row["n"]
    assert row["margin"] == approx((row["n_curved"] if is_taken else row["n"]) / 1.3)
    assert row["curved_limit"] == approx(row["overall_limit"] + row["delta_alpha"], abs=0.1)


def test_a_credited_slide_does_not_hide_a_lower_one_that_is_too_small_for_its_radius(tmp_path):
    options = {
        "materials": {"soft": ROCK | {"cohesion": 42}},
        "geology": {"layers": [{"material": "soft", "base": 75}]},
        "rock": ROCK | {"cohesion": 135},
        "sections": ONE_LINE,
    }
    plane, curved = (
        select(
            analysed(tmp_path, round_pit(40, plain(100, 55)), analysis=QUICK | {"verdict": v}, **options),
            "slides",
            scale="interramp",
        )
        for v in ("plane", "curved")
    )
    in_soft = curved["slide_bottom"] > 74
    assert plane["slide_bottom"][plane["n"].argmin()] < 74
    assert in_soft.any()
    assert curved["margin"][in_soft] == approx(curved["n"][in_soft] / 1.3)


def loaded_wall(folder, cohesion, weight, size=(4, 2)):
    loads = [{"centre": [52, 1], "size": size, "weight": weight}] * bool(weight)
    analysis = QUICK | {"methods": ["bishop"], "verdict": "weighted"}
    columns = [
        [(x, y, z) for x, z in ((-100, 0), (0, 0), (np.interp(abs(y), [5, 12], [46, 75]), 60), (300, 60))]
        for y in np.arange(-100, 101.0)
    ]
    vertices, triangles = loft(np.swapaxes(columns, 0, 1), cap=False)
    wall = vertices, triangles[np.ptp(vertices[triangles, 1], axis=1) < 50]
    return analysed(folder, wall, rock=ROCK | {"cohesion": cohesion}, loads=loads, analysis=analysis, sections=ONE_LINE)


def test_a_parked_car_excuses_no_wall(tmp_path):
    bare, parked = (least(loaded_wall(tmp_path, 90, weight)) for weight in (0, "1 t"))
    assert parked["n"] < 1.3 < parked["n_avg_w"]
    assert "loaded" in parked["notes"]
    assert (bare["status"], parked["status"]) == ("weak", "weak")


def test_a_narrow_load_on_a_wall_that_passes_earns_its_side_restraint_and_joins_its_prism(tmp_path):
    load = {"centre": [20, 1], "size": [8, 10], "pressure": 200}
    options = {"rock": ROCK | {"cohesion": 110}, "loads": [load]}
    analysis = QUICK | {"methods": ["bishop"], "verdict": "weighted"}
    results = one_wall(tmp_path, simple_slope(32, 65), analysis, **options)
    row = least(results)
    profiles = select(results, "parallel_profiles", slide=row["slide"])
    slide = select(results, "slides", slide=row["slide"])
    assert profiles["prism_weight"][2] == approx(row["prism_weight"] + 200 * (min(slide["end"][0], 25) - 15))
    assert row["n"] < 1.3
    assert row["margin"] == approx(np.average(profiles["n"], weights=profiles["prism_weight"]) / 1.3)


def test_a_long_light_load_does_not_widen_the_profiles_of_a_short_heavy_one(tmp_path):
    heavy = {"outline": [[35, -14], [49, -14], [49, 16], [35, 16]], "pressure": 450}
    road = {"outline": [[40, -300], [44, -300], [44, 300], [40, 300]], "pressure": 1}
    analysis, rock = QUICK | {"methods": ["bishop"], "verdict": "weighted"}, ROCK | {"cohesion": 80}
    alone, both = (
        least(one_wall(tmp_path, simple_slope(40, 50), analysis, rock=rock, loads=loads))
        for loads in ([heavy], [heavy, road])
    )
    assert both["margin"] <= alone["margin"] < 1


def test_weakening_the_cover_of_a_weak_layer_wins_no_credit_back(tmp_path):
    def margin(cohesion):
        layers = [{"material": name, "base": base} for name, base in (("top", 25), ("rock", -1), ("deep", -30))]
        results = analysed(
            tmp_path,
            round_pit(40, plain(100, 50)),
            rock=ROCK | {"cohesion": 120},
            materials={"top": ROCK | {"cohesion": cohesion}, "deep": ROCK | {"cohesion": 400}},
            geology={"layers": layers},
            analysis=QUICK | {"verdict": "curved"},
            sections=ONE_LINE,
        )
        return least(results)["margin"]

    assert margin(119) <= margin(125) < 1


def test_a_seams_side_restraint_does_not_hide_the_rocks_own_slide(tmp_path):
    def weighted(cohesion):
        seam = {"material": "clay", "point": [0, 1, 0.5], "dip": 35, "dip_direction": 270, "radius": 400}
        return one_wall(
            tmp_path,
            simple_slope(60, 60),
            QUICK | SPENCER | {"verdict": "weighted"},
            rock=ROCK | {"cohesion": 130},
            materials={"clay": ROCK | {"cohesion": cohesion, "friction_angle": 30}},
            geology={"seams": [seam]},
        )

    margins = [least(weighted(cohesion))["margin"] for cohesion in (200, 140, 110, 90)]
    assert margins[0] < 1
    assert (np.diff(margins) < 0.005).all()
