"""Water, loads, earthquakes and scenarios in a pit run, and a section written out as a case."""

import json
import math

import numpy as np
import pytest
from shapes import (
    ROCK,
    SPENCER,
    UTM,
    analysed,
    benched,
    heap,
    least,
    moved,
    one_wall,
    plain,
    plane,
    project,
    round_pit,
    select,
    simple_slope,
    write_case,
    write_obj,
)

import pit3d
from pit3d import InputError, solve_section
from pit3d.analysis.joints.wall import METHODS
from pit3d.project.conditions import Earthquake, Required
from pit3d.project.required import probabilistic_limits, required_factor, seismic_coefficient
from pit3d.results.case import section_case

WALL = simple_slope(100, 45)
BISHOP = {"methods": ["bishop"], "tension_cracks": False}
BENCH = [(-60, 0), (0, 0), (6, 15), (90, 15)]
SHOVEL = {"name": "shovel", "centre": [12, 1], "size": [9, 8], "weight": "1800 t"}
SOFT = ROCK | {"cohesion": 70}


@pytest.mark.parametrize(
    ("conditions", "in_2d"),
    [
        ({"water": {"level": 60}}, {"water": [(-200, 0), (0, 0), (60, 60), (400, 60)]}),
        ({"water": {"depth": 15}}, {"water": [(x, z - 15) for x, z in WALL]}),
        ({"water": {"lake": 40}}, {"water": [(-200, 40), (400, 40)]}),
        ({"water": {"lake": 40, "level": 70}}, {"water": [(-200, 40), (40, 40), (70, 70), (400, 70)]}),
        ({"water": {"ru": 0.3}}, {"ru": 0.3}),
        ({"earthquake": {"kh": 0.1}}, {"seismic_kh": 0.1}),
        ({"earthquake": {"intensity": 8}}, {"seismic_kh": 0.075}),
        (
            {"loads": [{"outline": [[105, -99], [140, -99], [140, 99], [105, 99]], "pressure": "0.5 MPa"}]},
            {"loads": [{"x": [105, 140], "pressure": 500}]},
        ),
    ],
)
def test_a_run_gives_the_factor_of_the_same_2d_case(tmp_path, conditions, in_2d):
    material = ROCK | {key: value for key, value in in_2d.items() if key == "ru"}
    case = write_case(
        tmp_path / "case.json", WALL, material, **{key: value for key, value in in_2d.items() if key != "ru"}
    )
    slides = one_wall(tmp_path, WALL, BISHOP, **conditions).tables["slides"]
    assert slides["n"].min() == pytest.approx(solve_section(case, "bishop").n, rel=2e-3)


def test_water_in_the_crack_lowers_the_factor(tmp_path):
    factors = [least(one_wall(tmp_path, WALL, water={"crack_fill": fill}))["n"] for fill in (1, 0.5, 0)]
    assert factors[0] < factors[1] < factors[2]


def test_an_ru_never_drains_the_wall_under_a_lake(tmp_path):
    factors = [
        least(one_wall(tmp_path, WALL, BISHOP, water={"lake": 75, "ru": ru}))["n"] for ru in (None, 0.0, 0.05, 0.5)
    ]
    assert factors[1] == pytest.approx(factors[0], rel=1e-3)
    assert factors[3] < factors[2] <= factors[1]


def test_a_lake_stays_in_the_pit(tmp_path):
    ground, dump = plane(1500, 80, (-0.1, 0)), moved(heap(120, 50), (900, 0, -22))
    options = {"sections": {"spacing": 120}}
    dry, flooded = (
        analysed(tmp_path, round_pit(100, plain(120, 45)), ground, [dump], water=w, **options)
        for w in ({}, {"lake": 55})
    )
    assert select(flooded, kind="dump")["n"] == pytest.approx(select(dry, kind="dump")["n"])
    assert (
        abs(select(flooded, kind="pit", scale="overall")["n"] / select(dry, kind="pit", scale="overall")["n"] - 1).max()
        > 0.05
    )


def test_a_water_surface_in_other_coordinates_is_named(tmp_path):
    for shift, named in ((UTM, "other coordinates"), ((0, 0, 5000), "another datum")):
        with pytest.raises(InputError, match=f"water: .*w.obj .* {named}"):
            one_wall(tmp_path, WALL, water={"surface": write_obj(tmp_path / "w.obj", moved(plane(900, 50), shift))})


@pytest.mark.parametrize(
    ("intensity", "place", "kh"),
    [(8, ("pit", "overall"), 0.075), (9, ("pit", "bench"), 0.072), (7, ("dump", "overall"), 0.012)],
)
def test_seismic_coefficients(intensity, place, kh):
    assert seismic_coefficient(Earthquake(intensity=intensity), *place) == pytest.approx(kh)


@pytest.mark.parametrize(
    ("rules", "earthquake", "place", "expected"),
    [
        ({}, {"intensity": 8}, ("pit", "overall"), 1.05),
        ({}, {"kh": 0.1}, ("pit", "bench"), 1.10),
        ({"short_lived_benches": True}, {"intensity": 8}, ("pit", "bench"), 1.00),
        ({"stage": "critical"}, {"intensity": 8}, ("pit", "bench"), 1.15),
        ({"stage": "critical"}, {"intensity": 8}, ("dump", "bench"), 1.10),
        ({"seismic": 1.2}, {"intensity": 8}, ("pit", "overall"), 1.2),
        ({}, {"intensity": 7, "approach": "margin"}, ("pit", "overall"), 1.35),
        ({}, {"intensity": 9, "approach": "margin"}, ("pit", "bench"), 1.65),
        ({"standard": "read_stacey"}, {}, ("pit", "overall"), 1.5),
        ({"standard": "read_stacey", "consequence": "low"}, {}, ("pit", "interramp"), 1.2),
        ({"standard": "read_stacey"}, {}, ("pit", "bench"), 1.1),
        ({"standard": "guideline_probabilistic"}, {}, ("pit", "overall"), 1.5),
        ({"standard": "guideline_probabilistic", "stage": "operating"}, {}, ("pit", "bench"), 1.25),
    ],
)
def test_required_factors_by_standard_and_earthquake(rules, earthquake, place, expected):
    assert required_factor(Required(**rules), *place, 15.0, Earthquake(**earthquake)) == expected


def test_allowed_probabilities():
    assert probabilistic_limits(Required(standard="guideline_probabilistic", stage="final"), "overall") == (1.2, 0.15)
    assert probabilistic_limits(Required(), "overall") is None


def test_the_static_case_must_pass_too(tmp_path):
    row = least(one_wall(tmp_path, WALL, earthquake={"intensity": 7}, required={"overall": 1.6}))
    assert (row["scenario"], row["status"]) == ("static", "weak")
    assert 1.05 < row["n_in_seismic"] < row["n"]


def test_the_worst_scenario_decides_by_margin(tmp_path):
    scenarios = {"dry": {"water": False}, "wet": {}, "shaken": {"water": False, "earthquake": {"kh": 0.16}}}
    results = one_wall(tmp_path, WALL, water={"level": 35}, scenarios=scenarios)
    row = least(results)
    assert results.tables["scenarios"]["scenario"].tolist() == list(scenarios)
    assert row["n_in_dry"] == pytest.approx(least(one_wall(tmp_path, WALL))["n"])
    assert row["n_in_shaken"] < row["n_in_wet"] < row["n_in_dry"]
    assert (row["scenario"], row["n"]) == ("wet", row["n_in_wet"])


def test_a_load_shortens_the_crack_beneath_it(tmp_path):
    strip = {"outline": [[6, -90], [60, -90], [60, 90], [6, 90]], "pressure": 100}
    tan_phi = math.tan(math.radians(35)) / 1.5
    h90 = 2 * 70 / 1.5 / 26 * math.tan(math.pi / 4 + math.atan(tan_phi) / 2)
    assert least(one_wall(tmp_path, BENCH, rock=SOFT, loads=[strip]), "bench")["crack_depth"] == pytest.approx(
        h90 - 100 / 26, abs=0.02
    )


def test_a_shovel_between_two_sections_gets_its_own(tmp_path):
    shovel = SHOVEL | {"centre": [UTM[0] + 212 * math.sin(1), UTM[1] + 212 * math.cos(1)], "azimuth": math.degrees(1)}
    pit = moved(round_pit(200, [(0, 0), (6, 15)], apron=50), UTM)
    rows = select(analysed(tmp_path, pit, rock=SOFT, loads=[shovel], sections={"spacing": 100}), scale="bench")
    loaded = rows["placement"] == "load"
    assert (rows["name"][loaded], rows["azimuth"][loaded]) == ("shovel", pytest.approx(math.degrees(1), abs=2))
    assert rows["n"][loaded] < 0.8 * np.median(rows["n"])
    assert rows["n"][loaded] < rows["n_avg_w"][loaded] < np.median(rows["n"])


def test_n_avg_w_counts_under_a_load_but_never_over_a_failing_profile(tmp_path):
    def row(weight):
        return least(
            one_wall(
                tmp_path, BENCH, SPENCER | {"verdict": "weighted"}, rock=SOFT, loads=[SHOVEL | {"weight": weight}]
            ),
            "bench",
        )

    light, heavy = row("600 t"), row("4000 t")
    assert 1 < light["n"] < light["n_avg_w"]
    assert light["margin"] == pytest.approx(light["n_avg_w"] / 1.5)
    assert heavy["n"] < 1
    assert heavy["margin"] == pytest.approx(heavy["n"] / 1.5)


def test_a_scenario_chooses_its_loads(tmp_path):
    options = {"rock": SOFT, "loads": [SHOVEL]}
    row = least(
        one_wall(tmp_path, BENCH, scenarios={"idle": {"loads": False}, "digging": {"loads": ["shovel"]}}, **options),
        "bench",
    )
    assert (
        row["n_in_digging"]
        < row["n_in_idle"]
        == pytest.approx(least(one_wall(tmp_path, BENCH, rock=SOFT), "bench")["n"])
    )
    with pytest.raises(InputError, match=r"scenarios\.a\.loads names 'truck'"):
        one_wall(tmp_path, BENCH, scenarios={"a": {"loads": ["truck"]}}, **options)
    with pytest.raises(InputError, match=r"loads\[1\] lies .* outside the site"):
        one_wall(tmp_path, BENCH, loads=[SHOVEL | {"centre": UTM[:2].tolist()}])


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    joints = [{"dip": 45, "dip_direction": 20, "cohesion": 60, "friction_angle": 28, "blast_factor": 0.6}]
    materials = {
        "clay": {"unit_weight": 19, "cohesion": 30, "friction_angle": 18},
        "cap": {"unit_weight": 23, "hoek_brown": {"sigma_ci": "15 MPa", "gsi": 35, "mi": 8}},
    }
    mass = {"sample_cohesion": 5000, "joint_cohesion": 60, "block_size": 0.4}
    geology = {
        "layers": [{"material": "cap", "base": 42}],
        "seams": [{"material": "clay", "point": [110, 0, 12], "dip": 20, "dip_direction": 270}],
        "blast": {"depth": 4, "cohesion_factor": 0.7},
    }
    return project(
        tmp_path_factory.mktemp("everything"),
        round_pit(90, benched(4), sides=48),
        plane(700, 60),
        [moved(heap(90, 25), (-270, 0, 60))],
        rock={"unit_weight": 26, "friction_angle": 34, "mass_cohesion": mass, "joints": joints},
        materials=materials,
        contact={"material": "clay"},
        geology=geology,
        loads=[{"centre": [0, 172], "size": [10, 10], "pressure": 400}],
        scenarios={
            "wet": {"water": {"level": 30, "lake": 8, "crack_fill": 0.5}},
            "shaken": {"earthquake": {"intensity": 9}, "water": {"ru": 0.1}},
        },
        analysis={"methods": ["spencer", "algebraic", "force_polygon"]},
        sections={"spacing": 110},
    )


@pytest.fixture(scope="module")
def everythings_results(everything):
    return pit3d.run(everything, workers=1)


@pytest.mark.slow
def test_workers_change_nothing(everything, everythings_results, monkeypatch):
    monkeypatch.setattr("pit3d.runtime.workers.ITEMS_PER_HELPER", 2)
    shared = pit3d.run(everything, workers=2)
    np.testing.assert_equal(shared.tables, everythings_results.tables)
    np.testing.assert_equal(shared.cells, everythings_results.cells)


NO_ROOT = "the calculator finds lower slides on which Janbu's method answers for Spencer's"


@pytest.mark.slow
@pytest.mark.parametrize("probes", [False, pytest.param(True, marks=pytest.mark.xfail(reason=NO_ROOT))])
def test_any_section_as_a_case_gives_its_factor_again(everythings_results, tmp_path, probes):
    rows, path = everythings_results.tables["rows"], tmp_path / "case.json"
    assert {"mass", "plane", "dump contact"} <= set(rows["mechanism"])
    for i in np.flatnonzero((rows["placement"] == "probe") == probes):
        case = section_case(everythings_results, str(rows["section"][i]), rows["scale"][i], None)
        path.write_text(json.dumps(case))
        n = (
            case["checks"][0]["expected"] if rows["method"][i] in METHODS.values() else rows["n"][i]
        )  # a case holds no block
        assert solve_section(path).n == pytest.approx(n, rel=0.015, abs=0.005), case["id"]


EVERYWHERE = {"material": "rock", "outline": [[-900, -900], [900, -900], [900, 900], [-900, 900]]}


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"rock": ROCK | {"ru": 0.1}, "water": {"level": 30}}, "does not act in rock"),
        ({"water": {"level": 30}, "scenarios": {"storm": {"water": {"crack_fill": 1}}}}, "lacks the pore pressure"),
        (
            {"rock": ROCK | {"joints": [{"dip": 50, "dip_direction": 0, "cohesion": 0, "friction_angle": 20}]}},
            "joints[1] strikes over 20°",
        ),
        (
            {"geology": {"layers": [{"material": "waste", "base": 30}], "solids": [EVERYWHERE]}},
            "geology.layers[1] changes nothing",
        ),
    ],
)
def test_input_that_is_set_aside_is_warned_of(tmp_path, tables, named):
    assert any(named in warning for warning in one_wall(tmp_path, simple_slope(40, 45), **tables).warnings)


def test_only_false_drains_a_materials_own_ru(tmp_path):
    scenarios = {"base": {}, "empty_cracks": {"water": {"crack_fill": 0}}, "drained": {"water": False}}
    row = least(one_wall(tmp_path, simple_slope(40, 45), rock=ROCK | {"ru": 0.35}, scenarios=scenarios))
    assert row["n_in_base"] == row["n_in_empty_cracks"] < row["n_in_drained"] - 0.2


def test_water_in_cracks_needs_cracks(tmp_path):
    with pytest.raises(InputError, match="crack_fill needs cracks"):
        one_wall(tmp_path, simple_slope(40, 45), {"tension_cracks": False}, water={"crack_fill": 1})
