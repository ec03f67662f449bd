import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from shapes import (
    ROCK,
    SCRIPT,
    SHARED,
    analysed,
    benched,
    least,
    needs_shared,
    one_wall,
    project,
    round_pit,
    simple_slope,
    write_case,
)

import pit3d
from pit3d import InputError, calc
from pit3d.analysis.probability.chance import Chance
from pit3d.analysis.probability.samples import Samples
from pit3d.project.materials import Material
from pit3d.project.probability import Probability

CASES = SHARED / "cases"
WALL = [(-200, 0), (0, 0), (40, 50), (300, 50)]
WEAK = ROCK | {"cohesion": 70, "friction_angle": 32}
BISHOP = {"methods": ["bishop"], "limit_angles": False, "tension_cracks": False}
SPREADS = {"cohesion": {"cv": 0.35, "distribution": "lognormal"}, "friction_angle": {"sd": 4}}


def drawn(samples=2000, seed=0, **spreads):
    settings = Probability(samples=samples, seed=seed, materials={"rock": spreads})
    return list(Samples(settings, {"rock": Material(unit_weight=20, cohesion=40, friction_angle=30)}).values.values())


def case_file(folder, material, ground=WALL, **more):
    return write_case(folder / f"{more.get('id', 'case')}.json", ground, material, **more)


@pytest.mark.parametrize(
    ("spread", "law"),
    [
        ({"sd": 8}, stats.norm(40, 8)),
        ({"cv": 0.5, "distribution": "lognormal"}, stats.lognorm(math.log(1.25) ** 0.5, scale=40 / 1.25**0.5)),
        ({"sd": 10, "min": 35, "max": 60}, stats.truncnorm(-0.5, 2, 40, 10)),
    ],
)
def test_each_stratum_has_one_sample(spread, law):
    (values,) = drawn(cohesion=spread)
    assert sorted((law.cdf(values) * 2000).astype(int)) == list(range(2000))


@pytest.mark.parametrize("correlation", [-0.7, 0.0, 0.4])
def test_cohesion_and_friction_have_the_correlation_asked_for(correlation):
    cohesions, angles = drawn(cohesion={"sd": 5}, friction_angle={"sd": 3}, correlation=correlation)
    assert np.corrcoef(cohesions, angles)[0, 1] == approx(correlation, abs=0.005)
    assert (angles.mean(), angles.std()) == approx((30, 3), rel=0.002)


def test_a_seed_fixes_the_samples_whatever_else_varies():
    first = drawn(cohesion={"sd": 30})[0]
    assert (first == drawn(cohesion={"sd": 30}, unit_weight={"sd": 1})[0]).all()
    assert (first != drawn(seed=1, cohesion={"sd": 30})[0]).any()
    assert np.mean(first == 0) == approx(stats.norm.cdf(-4 / 3), abs=0.001)


def test_the_interval_is_wilsons_and_the_margin_turns_at_the_allowed_share():
    factors = np.r_[np.full(100, 0.9), np.full(900, 1.4)]
    chance = Chance.of(factors, 0.1, np.empty(0))
    assert (chance.low, chance.high) == approx(stats.binomtest(100, 1000).proportion_ci(method="wilson"))
    assert (chance.margin, Chance.of(factors, 0.099, np.empty(0)).margin) == (1.4, 0.9)


def test_clay_has_the_closed_form_probability(tmp_path):
    """With no friction n is in proportion to c."""
    case = case_file(tmp_path, {"unit_weight": 20, "undrained_strength": 230})
    found = calc.probability(case=case, vary=["m.undrained_strength:cv=0.25,lognormal"], method="bishop")
    index = (math.log(found.n) - math.log(1.0625) / 2) / math.log(1.0625) ** 0.5
    assert found.probability == approx(stats.norm.cdf(-index), abs=0.003)
    assert found.reliability_index == approx(index, abs=0.02)


@needs_shared
@pytest.mark.parametrize("circle", [(37.369, 42.429, 27.429), (40.256, 29.437, 24.437)])
def test_chowdhury_and_xu(circle):
    vary = ["fill.cohesion:sd=2", "fill.friction_angle:sd=3", "clay.cohesion:sd=8"]
    found = calc.probability(
        case=CASES / "chowdhury_xu_5.json", vary=vary, method="bishop", circle=circle, samples=10_000
    )
    assert found.probability_low < 0.21 and found.probability_high > 0.20
    assert (abs(found.influence["clay.cohesion"]) > 0.9) == (circle[2] < 25)


@needs_shared
def test_li_and_lumb():
    """The range is published to two figures."""
    vary = ["soil.cohesion:sd=3.6", "soil.friction_angle:sd=3", "soil.unit_weight:sd=0.9", "soil.ru:sd=0.02"]
    found = calc.probability(
        case=CASES / "li_lumb_1987.json", vary=vary, method="bishop", samples=10_000, searches="none"
    )
    assert 2.3 <= round(found.reliability_index, 1) <= 2.5
    assert found.influence["soil.ru"] < 0 < found.influence["soil.friction_angle"] < found.influence["soil.cohesion"]


HOEK_BROWN = {"unit_weight": 26, "hoek_brown": {"sigma_ci": 15_000, "gsi": 25, "mi": 10, "d": 0.5}}
MASS = {"sample_cohesion": 900, "joint_cohesion": 20, "block_size": 0.5, "a": 3}
BEDS = {"dip": 20, "dip_direction": 270, "cohesion": 30, "friction_angle": 20}


@pytest.mark.parametrize(
    ("rock", "spreads", "changed"),
    [
        (WEAK, {"cohesion": {"sd": 20}}, lambda z: {"rock": WEAK | {"cohesion": 70 + 20 * z}}),
        (WEAK | {"ru": 0.2}, {"ru": {"sd": 0.05}}, lambda z: {"rock": WEAK | {"ru": 0.2 - 0.05 * z}}),
        (
            HOEK_BROWN,
            {"gsi": {"sd": 5}},
            lambda z: {"rock": HOEK_BROWN | {"hoek_brown": HOEK_BROWN["hoek_brown"] | {"gsi": 25 + 5 * z}}},
        ),
        (
            {"unit_weight": 26, "friction_angle": 30, "mass_cohesion": MASS},
            {"cohesion": {"cv": 0.25}},
            lambda z: {
                "rock": {
                    "unit_weight": 26,
                    "friction_angle": 30,
                    "mass_cohesion": MASS | {"sample_cohesion": 900 + 225 * z, "joint_cohesion": 20 + 5 * z},
                }
            },
        ),
        (
            ROCK | {"joints": [BEDS]},
            {"joints": [{"friction_angle": {"sd": 4}}]},
            lambda z: {"rock": ROCK | {"joints": [BEDS | {"friction_angle": 20 + 4 * z}]}},
        ),
    ],
)
@pytest.mark.slow
def test_a_sample_has_the_factor_of_a_run_with_its_values(tmp_path, rock, spreads, changed):
    """With one variable, the allowed share's margin is n at that quantile of it."""
    options = {"analysis": BISHOP | {"methods": ["janbu"]}, "required": {"overall": 1.0}}
    probability = {"materials": {"rock": spreads}, "allowed": 0.2, "samples": 400, "searches": "each"}
    sampled = least(one_wall(tmp_path, WALL, rock=rock, probability=probability, **options))
    plain = least(one_wall(tmp_path, WALL, **changed(stats.norm.ppf(0.2)), **options))
    assert sampled["margin"] == approx(plain["n"], rel=0.005)
    assert sampled["margin"] < 0.98 * sampled["n"]


@pytest.mark.parametrize("lake", [None, 10.0])
def test_the_water_level_varies_but_stays_under_the_ground_and_over_the_lake(tmp_path, lake):
    def margin(level, **options):
        water = {"level": level} | ({"lake": lake} if lake else {})
        pit = round_pit(60, [(0, 0), (40, 50)], sides=24)
        sections = {"layout": "lines", "lines": [{"from": [0, 1], "to": [300, 40]}]}
        given = {"rock": WEAK, "analysis": BISHOP, "required": {"overall": 1.0}, "sections": sections}
        return least(analysed(tmp_path, pit, water=water, **given, **options))["margin"]

    probability = {"water_level": {"sd": 15}, "allowed": 0.16}
    assert margin(20, probability=probability) == approx(margin(20 + 15 * stats.norm.ppf(0.84)), rel=0.005)


@pytest.mark.slow
def test_a_seam_that_the_mean_slide_misses_is_found(tmp_path):
    def run(searches):
        return least(
            one_wall(
                tmp_path,
                WALL,
                {"methods": ["janbu_corrected"], "limit_angles": False},
                rock=ROCK | {"cohesion": 110},
                materials={"clay": {"unit_weight": 20, "cohesion": 190, "friction_angle": 12}},
                geology={"seams": [{"material": "clay", "point": [0, 0, 2], "dip": 18, "dip_direction": 270}]},
                probability={"materials": {"clay": {"cohesion": {"sd": 120}}}, "searches": searches, "samples": 300},
            )
        )["probability"]

    assert run("adaptive") == approx(run("each"), abs=0.01)
    assert run("adaptive") > run("none") + 0.03


def test_the_probability_is_judged_painted_reported_and_lowers_the_limit(tmp_path):
    def run(standard, **options):
        given = project(
            tmp_path,
            round_pit(80, benched(4), sides=24),
            rock=ROCK | {"cohesion": 130},
            materials={SCRIPT: ROCK},
            geology={"default": "rock"},
            analysis={"methods": ["bishop"]},
            sections={"spacing": 200},
            required={"standard": standard} | ({"consequence": "medium"} if standard == "read_stacey" else {}),
            probability={"materials": {"rock": {"cohesion": {"sd": 70}}, SCRIPT: SPREADS}, "samples": 400},
        )
        return pit3d.run(given, **options)

    loose, strict = run("guideline", workers=1), run("read_stacey", out=tmp_path / "out", workers=2)
    passes, fails = least(loose), least(strict)
    assert (passes["status"], fails["status"]) == ("ok", "weak")
    assert passes["probability"] == fails["probability"] > fails["probability_allowed"] == 0.05
    assert fails["n"] > fails["required"] and "of samples where 5% may" in fails["notes"]
    assert fails["overall_limit"] < fails["angle"] < passes["overall_limit"]
    stored = pit3d.read_results(tmp_path / "out" / "results.hdf")
    assert np.nanmax(stored.cells["probability"]) == approx(stored.tables["sectors"]["probability"].max())
    influences = dict(zip(*(stored.tables["sensitivity"][key] for key in ("variable", "influence")), strict=True))
    assert max(influences, key=influences.get) == "rock.cohesion"
    assert 'id="probability"' in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("spreads", "words"),
    [
        ({"cohesion": {"sd": -1}}, "cohesion.sd = -1"),
        (SPREADS | {"correlation": 1.2}, "correlation = 1.2"),
        ({"cohesion": {"sd": 1}, "correlation": 0.5}, "give a spread for both"),
        ({"cohesion": {"sd": 1, "cv": 0.1}}, "one of sd or cv"),
        ({"cohesion": {"sd": 1, "max": 5}}, "outside its min and max"),
        ({"gsi": {"sd": 5}}, "has no gsi"),
        ({"joints": [SPREADS]}, "the material has 0"),
        ({}, "nothing varies"),
    ],
)
def test_bad_spreads_are_named(spreads, words):
    given = {"surfaces": {"pit": "pit.obj"}, "materials": {"rock": ROCK}}
    with pytest.raises(InputError, match=words):
        pit3d.load_project(given | {"probability": {"materials": {"rock": spreads}}})


def test_the_commands_draw_their_plots(command, tmp_path):
    case = case_file(tmp_path, WEAK)
    status, out, _ = command("calc", "probability", "--case", case, "--vary", "m.cohesion:sd=20", "--plot", "p.png")
    assert (status, "probability_high" in out, (tmp_path / "p.png").exists()) == (0, True, True)
    status, _, error = command("calc", "probability", "--case", case, "--vary", "m.cohesion:20")
    assert status != 0 and "MATERIAL.KEY:sd=NUMBER" in error


def failed(folder, name, height, angle, material, **more):
    """A slope at its limit, made by scaling one: n depends on size only through c/γH."""
    from scipy.optimize import brentq

    def case(scale):
        return case_file(folder, material, simple_slope(height * scale, angle), id=name, **more)

    return case(brentq(lambda scale: pit3d.solve_section(case(scale), "bishop").n - 1, 0.2, 5, xtol=1e-4))


@pytest.fixture(scope="module")
def failures(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("failures"), {"unit_weight": 24, "cohesion": 45, "friction_angle": 27}
    paths = [failed(folder, "steep", 20, 70, truth), failed(folder, SCRIPT[1:7], 120, 38, truth)]
    for path in paths:  # so that the answer is not in the files
        case = json.loads(path.read_text())
        case["materials"] = {"rock": truth | {"cohesion": 300, "friction_angle": 40}}
        case["regions"][0]["material"] = "rock"
        path.write_text(json.dumps(case))
    return paths


def test_two_failures_give_back_their_strength(failures, tmp_path):
    found = calc.back_analysis(case=failures, method="bishop", plot=tmp_path / "curves.svg")
    assert (found.cohesion, found.friction_angle) == approx((45, 27), rel=0.01)
    assert found.warnings == () and (tmp_path / "curves.svg").exists()
    assert calc.back_analysis(case=failures[1:], friction_angle=27, method="bishop").cohesion == approx(45, rel=0.01)
    assert "do not settle" in calc.back_analysis(case=failures[:1] * 2, method="bishop").warnings[0]
    with pytest.raises(InputError, match="stands with no cohesion"):
        calc.back_analysis(case=failures[1:], friction_angle=45, method="bishop")


def test_a_slip_that_was_seen_gives_the_closed_form(tmp_path):
    case = case_file(tmp_path, WEAK, slip=[(0, 0), (70, 50)])
    weight, dip = 26 * 30 * 50 / 2, math.atan2(50, 70)
    cohesion = weight * (math.sin(dip) - math.cos(dip) * math.tan(math.radians(25))) / math.hypot(50, 70)
    assert calc.back_analysis(case=[case], friction_angle=25).cohesion == approx(cohesion, rel=1e-3)


def test_a_run_warns_when_its_strength_would_have_held_a_failure(failures, tmp_path):
    back = [{"material": "rock", "failures": list(map(str, failures))}]
    given = project(tmp_path, round_pit(60, benched(2), sides=12), analysis=BISHOP, back_analysis=back)
    pit3d.run(given, tmp_path / "out", workers=1)
    results = pit3d.read_results(tmp_path / "out" / "results.hdf")
    assert results.tables["back_analysis"]["cohesion"][0] == approx(45, rel=0.01)
    assert sum("failed, yet" in warning for warning in results.warnings) == 2
    assert "Back-analysis" in (tmp_path / "out" / "report.html").read_text("utf-8")
