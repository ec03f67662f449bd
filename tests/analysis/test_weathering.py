"""Weathering: the zone in a run, the year when a wall turns weak, scree, shallow slides and costs."""

import json
import math
from functools import partial

import numpy as np
import pytest
import shapely
from shapes import (
    ONE_LINE,
    ROCK,
    SCRIPT,
    WASTE,
    analysed,
    benched,
    extruded,
    heap,
    least,
    one_wall,
    plane,
    select,
    simple_slope,
)
from shapes import project as project_of

import pit3d
from pit3d import calc
from pit3d.analysis.weathering.life import ages_up_to, last_sound_age
from pit3d.analysis.weathering.scree import berm, shedding
from pit3d.io.table import record
from pit3d.output.report import write_report
from pit3d.planning.compare import compare
from pit3d.project.weathering import scree_rate
from pit3d.results.case import section_case
from pit3d.runtime.errors import InputError
from pit3d.site.model import load_site
from pit3d.solvers.strength import shear_strength

SOIL = {"unit_weight": 20, "cohesion": 20, "friction_angle": 25}
QUICK = {"methods": ["spencer"], "limit_angles": False}
SLOPE = simple_slope(20, 55)
BENCHES = [(-100, 0), *benched(3, 10, 65, 6), (150, 30)]
ONE_SLOPE = {"height": 20, "angle": 55, **ROCK, **{f"soil_{key}": value for key, value in SOIL.items()}}


def table(years=20, **rock):
    return {"years": years, "materials": {"rock": {"soil": "soil", **(rock or {"group": 3})}}}


def aged(folder, ground=SLOPE, weathering=None, soil=SOIL, analysis=QUICK, **options):
    return one_wall(folder, ground, analysis, materials={"soil": soil}, weathering=weathering or table(), **options)


def at_end(results, scale="overall"):
    return select(results, "slides", scale=scale, scenario=results.tables["scenarios"]["scenario"][-1])["n"].min()


def constant(rate):
    return partial(scree_rate, ((90, rate),))


@pytest.fixture(scope="module")
def benches(tmp_path_factory):
    """A wall that passes today. Its names would do harm as code."""
    rock = {"soil": SCRIPT, "group": 3, "scree": [[35, 0.02], [70, 0.2]]}
    return one_wall(
        tmp_path_factory.mktemp("benches"),
        BENCHES,
        {"methods": ["spencer"]},
        materials={SCRIPT: SOIL},
        scenarios={SCRIPT: {}},
        weathering={"years": 20, "materials": {"rock": rock}, "costs": {"digging": 1, "clearing": 30}},
    )


def test_with_no_weathering_n_stays_as_it_is(tmp_path):
    plain, still = one_wall(tmp_path, BENCHES, QUICK), aged(tmp_path, BENCHES, table(rate=0, scree=0))
    for scenario in ("base", "base after 20 years"):
        for scale in ("interramp", "overall"):
            assert select(still, "slides", scenario=scenario, scale=scale)["n"][0] == least(plain, scale)["n"]
    assert np.array_equal(still.cells["n"], plain.cells["n"], equal_nan=True)
    assert np.isinf(still.tables["slides"]["weak_year"]).all()
    assert not still.tables["faces"]["retreat"].any()
    assert "weak_year" not in plain.tables["slides"]


def test_a_zone_that_takes_in_the_whole_slope_gives_the_soils_own_factor(tmp_path):
    results = aged(tmp_path, weathering=table(rate=10))
    assert at_end(results) == pytest.approx(least(one_wall(tmp_path, SLOPE, QUICK, rock=SOIL))["n"], rel=1e-3)


@pytest.mark.parametrize(("angle", "passes"), [(math.degrees(math.atan(1 / 1.5)), False), (26.4, True)])
def test_example_2_of_the_source(angle, passes):
    """W appendix 10: a 16 m slope of weathered argillite falls short of 1.3 at 1:1.5, and meets it at 1:2."""
    soil = {"soil_unit_weight": "2 t/m3", "soil_cohesion": "3.5 t/m2", "soil_friction_angle": 12}
    assert calc.weathering(height=16, angle=angle, **ROCK, **soil, group=4, years=20).stands == passes


@pytest.mark.parametrize(("height", "angle", "cohesion", "depth"), [(15, 70, 0, 0.5), (60, 35, 0, 1), (150, 45, 10, 3)])
def test_the_search_finds_slides_within_a_thin_skin(tmp_path, height, angle, cohesion, depth):
    """They are no lower than on an endless slope, and above it only by what their ends add."""
    soil, alpha = SOIL | {"cohesion": cohesion}, math.radians(angle)
    results = aged(tmp_path, simple_slope(height, angle), table(10, rate=depth / 10), soil)
    endless = math.tan(math.radians(25)) / math.tan(alpha) + cohesion / (20 * depth * math.sin(alpha))
    assert endless <= at_end(results) < 1.03 * endless


def test_a_skin_too_thin_for_the_search_is_warned_of(tmp_path):
    results = aged(tmp_path, weathering=table(group=1), soil=SOIL | {"cohesion": 0})
    assert any("too thin to hold a slide 1 m deep" in warning for warning in results.warnings)


def test_the_weak_year_brackets_the_required_factor(tmp_path):
    for scale in ("bench", "overall"):
        year = least(aged(tmp_path), scale)["weak_year"]
        assert 1 < year < 19
        for years, status in ((year, "ok"), (year + max(0.1, 0.02 * year), "weak")):
            assert least(aged(tmp_path, weathering=table(float(years))), scale)["status"] == status


@pytest.mark.parametrize("years", [0.1, 0.25, 20, 1000])
def test_a_year_is_found_to_a_tenth_or_two_per_cent_from_any_guess(years):
    ages = ages_up_to(years)
    for true in np.linspace(0, years, 37, endpoint=False) + 1e-6:
        for guess in (math.inf, *ages[:: 1 + len(ages) // 9]):
            found = last_sound_age(lambda age, true=true: age < true, ages, (), guess)
            assert 0 <= true - found <= max(0.1, 0.02 * true) + 1e-5


def test_a_wall_that_is_weak_today_or_stands_to_the_end(tmp_path):
    assert least(aged(tmp_path, rock=ROCK | {"cohesion": 25, "friction_angle": 26}))["weak_year"] == 0
    assert least(aged(tmp_path, weathering=table(group=1)))["weak_year"] == math.inf


def test_n_never_rises_with_the_years(benches, tmp_path):
    for scale in ("bench", "interramp", "overall"):
        curve = select(benches, "ageing", scale=scale)
        assert curve["year"][[0, -1]].tolist() == [0, 20]
        assert (np.diff(curve["n"]) <= 0).all()
        assert curve["n"][-1] == pytest.approx(at_end(benches, scale), rel=0.01)
    separate = [at_end(aged(tmp_path, weathering=table(years))) for years in (3, 6, 12, 24)]
    assert separate == sorted(separate, reverse=True)


def test_the_end_of_life_decides_verdicts_sectors_paint_and_limits(benches, tmp_path):
    today, sector = one_wall(tmp_path, BENCHES), record(benches.tables["sectors"])
    assert set(select(benches, "slides", scenario=SCRIPT)["status"]) == {"ok"}
    assert least(benches)[f"n_in_{SCRIPT}"] == least(today)["n"]
    assert (sector["status"], sector["scenario"]) == ("weak", f"{SCRIPT} after 20 years")
    assert 0 < sector["weak_year"] == benches.tables["sections"]["weak_year"][0] < 20
    assert np.nanmin(benches.cells["margin"]) == sector["margin"]
    assert sector["least_cost_angle"] <= sector["overall_limit"] < today.tables["sections"]["overall_limit"][0] - 5
    assert compare(today, benches).sectors["change"][0] == "newly weak"


def test_an_exported_case_has_the_weathered_zone(benches, tmp_path):
    case = section_case(benches, "1", "overall", None)
    (tmp_path / "case.json").write_text(json.dumps(case))
    assert "rock, weathered" in case["materials"]
    assert pit3d.solve_section(tmp_path / "case.json").n == pytest.approx(least(benches)["n"], rel=0.01)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_report_has_the_curves_and_the_zone(benches, tmp_path, language):
    write_report(tmp_path / "report.html", benches, language)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert '<section class="ageing">' in html
    assert '<g class="condition chosen" data-condition="1"><polygon' in html
    assert SCRIPT not in html
    assert ("years of standing" in html) == ("Scree bulks" in html) == (language == "en")


def test_mirrored_walls_agree(tmp_path):
    east, west = (aged(tmp_path, g, table(group=3, scree=0.1)) for g in (BENCHES, [(-x, z) for x, z in BENCHES[::-1]]))
    assert west.tables["rows"]["n"] == pytest.approx(east.tables["rows"]["n"], rel=0.01)
    assert west.tables["rows"]["weak_year"] == pytest.approx(east.tables["rows"]["weak_year"], rel=0.02, abs=0.1)
    assert west.tables["faces"]["scree"] == pytest.approx(east.tables["faces"]["scree"], rel=1e-3)


def test_each_rock_weathers_to_its_own_depth_and_sheds_by_its_share(tmp_path):
    rocks = {"rock": {"soil": "soil", "rate": 0.05, "scree": 0}, "shale": {"soil": "soil", "rate": 0.2, "scree": 0.1}}
    results = one_wall(
        tmp_path,
        simple_slope(40, 45),
        QUICK,
        materials={"soil": SOIL, "shale": ROCK},
        geology={"layers": [{"material": "shale", "base": 30}], "blast": {"depth": 2, "cohesion_factor": 0.5}},
        weathering={"years": 10, "materials": rocks, "cleared": True},
    )
    case = section_case(results, "1", "overall", "base after 10 years")

    def material(level, depth):
        point = shapely.Point(level + depth / math.sqrt(2), level - depth / math.sqrt(2))
        return next(r["material"] for r in case["regions"] if shapely.Polygon(r["polygon"]).contains(point))

    assert [material(15, depth) for depth in (0.48, 0.52, 2.1)] == ["rock, blasted, weathered", "rock, blasted", "rock"]
    assert [material(35, depth) for depth in (1.95, 2.1)] == ["shale, blasted, weathered", "shale"]
    assert results.tables["faces"]["scree"][0] == pytest.approx(10 * 0.025 * 40 * math.sqrt(2), rel=0.01)


def weathered_pairs(folder, rock=ROCK, soil=SOIL, materials=None, **tables):
    """Each material that weathers, by its name, before and after."""
    given = project_of(folder, extruded(SLOPE), rock=rock, materials={"soil": soil, **(materials or {})}, **tables)
    geology = load_site(given).geology
    made, changes = geology.palette.at_scale(15, False), geology.changes[geology.weathering["rock"]]
    return {geology.palette.names[m]: (made[m], made[changes[m]]) for m in geology.rocks}


@pytest.mark.parametrize(
    "rock",
    [
        SOIL | {"cohesion": 5},
        SOIL | {"cohesion": 5, "friction_angle": 40},
        SOIL | {"cohesion": 40, "friction_angle": 8},
        {"unit_weight": 25, "hoek_brown": {"sigma_ci": 5000, "gsi": 15, "mi": 7}},
    ],
)
def test_weathering_strengthens_nothing(tmp_path, rock):
    before, after = weathered_pairs(tmp_path, rock, weathering=table())["rock"]
    normal = np.linspace(0, 110, 200)
    least_of_two = np.minimum(shear_strength(before, normal), 20 + normal * math.tan(math.radians(25)))
    assert (shear_strength(after, normal) <= least_of_two + 1e-6).all()


def test_the_zone_keeps_its_hosts_ru_joints_and_seams(tmp_path):
    joint = {"dip": 40, "dip_direction": 270, "cohesion": 0, "friction_angle": 12}
    seam = {"material": "clay", "point": [0, 0, 5], "dip": 20, "dip_direction": 270}
    pairs = weathered_pairs(
        tmp_path,
        ROCK | {"ru": 0.3, "joints": [joint]},
        materials={"clay": SOIL | {"cohesion": 4, "friction_angle": 10}, "broken": ROCK | {"cohesion": 90}},
        geology={"seams": [seam, seam | {"persistence": 0.5}], "blast": {"depth": 3, "material": "broken"}},
        weathering=table(),
    )
    soil = pairs["rock"][1]
    assert (soil.cohesion, soil.ru, soil.joints[0].friction_angle) == pytest.approx((20, 0.3, 12))
    assert pairs["broken in rock"][1].cohesion == 20
    assert sorted(round(after.cohesion) for name, (_, after) in pairs.items() if name.startswith("clay")) == [12, 12]


def test_fill_does_not_weather(tmp_path):
    options = {"materials": {"soil": WASTE | {"cohesion": 0, "friction_angle": 15}}, "sections": ONE_LINE}
    rocks = {name: {"soil": "soil", "group": 4, "scree": 0.1} for name in ("rock", "waste")}
    weathering = {"years": 20, "materials": rocks}
    results = analysed(tmp_path, None, plane(300, 0), [heap(80, 20)], weathering=weathering, **options)
    rows = results.tables["rows"]
    assert rows["n_in_base"].tolist() == rows["n_in_base after 20 years"].tolist()
    assert np.isnan(results.tables["faces"]["scree"]).all()


def test_the_first_year_of_scree_and_its_closed_form():
    """With a constant J, d(cot α)/dt = 2J/(k·H·sin α), so that asinh(cot α) grows evenly."""
    shed = shedding(12, 60, constant(0.05), 20, 1.5, 35, cleared=True)
    volume = 0.05 * 12 / math.sin(math.radians(60))
    assert (shed.shed[1], shed.retreat[1]) == pytest.approx((volume, 2 * volume / (1.5 * 12)))
    cot = 1 / math.tan(math.radians(60))
    assert shed.retreat[-1] == pytest.approx(12 * (math.sinh(math.asinh(cot) + 2 * 0.05 * 20 / 18) - cot), rel=2e-3)
    assert shed.shed[-1] == pytest.approx(1.5 * 12 * shed.retreat[-1] / 2)


@pytest.mark.parametrize(("angle", "rate", "years"), [(70, 0.1, 20), (89, 0.05, 7.5), (50, 2.0, 100)])
def test_scree_conserves_volume(angle, rate, years):
    """The heap and the rock that has gone are measured as polygons, from their outlines alone."""
    shed, cot = shedding(15, angle, constant(rate), years, 1.5, 37, cleared=False), 1 / math.tan(math.radians(angle))
    buried = np.column_stack([shed.heap_height / math.tan(math.radians(37)) - shed.heap_width, shed.heap_height])
    gone = shapely.Polygon([*buried, (15 * cot + shed.retreat[-1], 15), (15 * cot, 15)])
    assert shapely.Polygon([*buried, (-shed.heap_width[-1], 0)]).area == pytest.approx(shed.shed[-1])
    assert 1.5 * gone.area == pytest.approx(shed.shed[-1])
    assert shed.shed[-1] < shedding(15, angle, constant(rate), years, 1.5, 37, cleared=True).shed[-1]


def test_a_berm_fills_when_the_heap_meets_its_retreating_edge(benches):
    still = shedding(15, 70, constant(0), 20, 1.5, 35, cleared=False)
    flare = 1 / math.tan(math.radians(35)) - 1 / math.tan(math.radians(70))
    assert berm(6, 0.0, still, 15, 35) == pytest.approx((0, 36 / (2 * flare), math.inf))
    shed = shedding(15, 70, constant(0.1), 20, 1.5, 35, cleared=False)
    firm, crumbling = berm(6, 0.0, shed, 15, 35), berm(6, shed.retreat, shed, 15, 35)
    year = int(firm.full_year)
    assert shed.heap_width[year] <= 6 < shed.heap_width[year + 1]
    assert shed.heap[year] <= firm.capacity < shed.heap[year + 1]
    assert crumbling.full_year < year
    faces = benches.tables["faces"]
    assert (faces["berm_scree"] > faces["berm_capacity"]).tolist() == [True, True, False]
    assert any(warning.startswith("Scree fills 2 berm(s)") for warning in benches.warnings)


def test_shallow_slides(tmp_path):
    soil = SOIL | {"cohesion": 3}
    alpha = math.radians(30)
    friction = (20 - 9.81) / 20 * math.tan(math.radians(25)) / math.tan(alpha)
    expected = friction + 3 / (20 * 0.8 * math.sin(alpha) * math.cos(alpha))
    assert calc.shallow_slide(angle=30, **soil).n == pytest.approx(expected)
    assert (np.diff([calc.shallow_slide(angle=angle, **soil).n for angle in range(5, 90, 4)]) < 0).all()
    results = aged(tmp_path, simple_slope(20, 30), table(2, group=4), soil)
    assert results.tables["faces"]["shallow_n"][0] == pytest.approx(expected, rel=1e-3)
    assert any("shallow slides of soaked soil have n down to 0.84" in warning for warning in results.warnings)
    assert np.isnan(aged(tmp_path, soil=soil).tables["faces"]["shallow_n"]).all()


def test_the_least_cost_angle():
    """With a slow J of j·sin α·tan α the cost is a·cot α + b·tan α, which is least where tan² α = a/b."""
    angles = np.arange(5, 85, 0.1)
    rates = 1e-5 * np.sin(np.radians(angles)) * np.tan(np.radians(angles))
    annuity, given = (1 - 1.08**-20) / 0.08, {"height": 20, "digging": 5, "scree_at": np.c_[angles, rates].tolist()}
    clearing = (5 * 20**2 / 2) / 3 / (1e-5 * 20 * annuity)
    found = calc.least_cost_angle(stable_angle=80, clearing=clearing, **given)
    assert (found.angle, found.cost) == pytest.approx((60, 2000 / math.sqrt(3)), rel=1e-3)
    assert calc.least_cost_angle(stable_angle=51.27, clearing=clearing, **given).angle == 51.2
    assert calc.least_cost_angle(stable_angle=80, clearing=0, **given).angle == 80


def test_the_calculator_agrees_with_a_run(command, tmp_path):
    flags = [part for key, value in ONE_SLOPE.items() for part in (f"--{key.replace('_', '-')}", value)]
    more = "--group 3 --years 20 --scree-at 35,0.02 --scree-at 70,0.2 --berm-width 6 --plot life.png --json".split()
    status, output, _ = command("calc", "weathering", *flags, *more)
    life, results = json.loads(output), aged(tmp_path, weathering=table(group=3, scree=[[35, 0.02], [70, 0.2]]))
    assert status == 0
    assert (tmp_path / "life.png").stat().st_size > 10_000
    assert life["n_today"] == pytest.approx(least(results)["n_in_base"], rel=0.01)
    assert life["retreat"] == pytest.approx(results.tables["faces"]["retreat"][0], rel=1e-3)


def test_the_weak_year_of_a_run_is_that_of_a_denser_search(tmp_path):
    dense = calc.weathering(**ONE_SLOPE, group=3, years=20).weak_year
    assert least(aged(tmp_path))["weak_year"] == pytest.approx(dense, rel=0.04)


@pytest.mark.parametrize(
    ("weathering", "message"),
    [
        (table(-1), "weathering.years = -1"),
        (table(group=6), "weathering.materials.rock.group = 6"),
        (table(group=5), "group 5 weathers faster than 1.405"),
        (table(group=2, rate=0.5), "group 2 weathers by at most 0.057"),
        (table(scree=0.1), "give a group from 1 to 5, or a rate"),
        (table(rate=-0.1), "rate = -0.1"),
        (table(group=1, scree=-1), "from 0 to 10"),
        (table(group=1, scree="much"), "give one rate"),
        (table(group=1, scree=[[60, 0.1], [40, 0.2]]), "angles must rise"),
        (table(group=1, scree=[[100, 0.1]]), "within 0 to 90"),
        (table(group=1, soil="mud"), "soil = 'mud' is not under"),
        (table(group=1, soil="rock"), "names the rock itself"),
        (table(group=1, rait=1), "Did you mean rate"),
        (table() | {"materials": {"slate": {"soil": "soil", "group": 1}}}, "materials.slate is not under"),
        (table() | {"bulking": 0.5}, "bulking = 0.5"),
        (table() | {"costs": {"digging": 1, "clearing": 1}}, "give materials.rock.scree"),
        (table(group=1, scree=0) | {"costs": {"digging": 1, "clearing": 1, "discount": 8}}, "discount = 8"),
    ],
)
def test_bad_input(tmp_path, weathering, message):
    with pytest.raises(InputError, match=message):
        aged(tmp_path, weathering=weathering)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "`group` and `rate`"),
        ({"group": 1, "angle": 100}, "`angle` = 100"),
        ({"group": 1, "berm_width": 5}, "Give the rate of scree"),
        ({"group": 1, "plot": "life.txt"}, "ends in .png"),
    ],
)
def test_bad_input_to_the_calculator(given, message):
    with pytest.raises(InputError, match=message):
        calc.weathering(**ONE_SLOPE | {"years": 20} | given)
