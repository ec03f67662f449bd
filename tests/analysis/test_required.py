"""The required factor follows the ground that slides, and the place where it does."""

import numpy as np
import pytest
from pytest import approx
from shapes import ONE_LINE, ROCK, WASTE, analysed, benched, box_pit, heap, least, one_wall, select, simple_slope

import pit3d
from pit3d import InputError
from pit3d.io.table import record
from pit3d.planning.compare import compare

BISHOP = {"methods": ["bishop"], "tension_cracks": False}
CLAY = {"unit_weight": 19, "cohesion": 33, "friction_angle": 19}


def clay_on_rock(folder, clay, rock_cohesion=400, berms=8.0, **options):
    """Three 10 m benches at 35° with 6 m berms, on a rock wall."""
    rock = benched(6, berm=berms)
    top = [(x + rock[-1][0] + 8, z + 90) for x, z in benched(3, 10, 35, 6)]
    return one_wall(
        folder,
        [(-200, 0), *rock, *top, (500, 120)],
        {"methods": ["spencer"]},
        rock=ROCK | {"cohesion": rock_cohesion},
        materials={"clay": clay},
        geology={"layers": [{"material": "clay", "base": 90}]},
        **options,
    )


def test_clay_benches_on_a_rock_wall_need_clays_factor(tmp_path):
    unnamed, named = (clay_on_rock(tmp_path, CLAY | more) for more in ({}, {"ground": "clay"}))
    assert least(unnamed, "interramp")["status"] == "ok"
    row = least(named, "interramp")
    assert (row["n"], row["required"], row["status"]) == (approx(1.362, rel=0.02), 1.4, "weak")
    assert row["interramp_limit"] < least(unnamed, "interramp")["interramp_limit"]
    assert any("Classes of ground are clay: clay." in text for text in named.assumptions)


def test_a_lower_factor_in_rock_that_passes_does_not_hide_the_clay(tmp_path):
    slides = select(
        clay_on_rock(tmp_path, CLAY | {"ground": "clay"}, 153, [4, 4, 4, 25, 25, 8]), "slides", scale="interramp"
    )
    lowest, worst = (record(slides, slides[name].argmin()) for name in ("n", "margin"))
    assert (lowest["required"], lowest["status"]) == (1.3, "ok")
    assert (worst["required"], worst["status"]) == (1.4, "weak")


@pytest.mark.parametrize("ground", ["sand", "clay"])
def test_a_class_on_the_only_material_is_the_projects_class(tmp_path, ground):
    by_material, by_project = (
        one_wall(tmp_path, [(-99, 0), *benched(4), (300, 60)], **options).tables["rows"]
        for options in ({"rock": ROCK | {"ground": ground}}, {"required": {"ground": ground}})
    )
    for name in ("n", "required", "overall_limit"):
        assert by_material[name] == approx(by_project[name])


def test_a_fill_of_clay_is_a_mixed_dump(tmp_path):
    rows = analysed(tmp_path, dumps=[heap(200, 40)], materials={"waste": WASTE | {"ground": "clay"}}, sections=ONE_LINE)
    assert set(rows.tables["rows"]["required"]) == {1.2}


def square(x, y, half):
    return [[x - half, y - half], [x + half, y - half], [x + half, y + half], [x - half, y + half]]


def test_a_structure_behind_the_crest_raises_the_factor_of_the_slides_that_reach_it(tmp_path):
    def with_crusher(x):
        areas = [{"name": "crusher", "stage": "critical", "outline": square(x, 0, 5)}]
        options = {"rock": ROCK | {"cohesion": 160}, "required": {"areas": areas}}
        return one_wall(tmp_path, simple_slope(80, 50), BISHOP, **options)

    near, far = with_crusher(100), with_crusher(160)
    slides = select(near, "slides", scale="overall")
    lowest, worst = (record(slides, slides[name].argmin()) for name in ("n", "margin"))
    assert (lowest["required"], lowest["status"], lowest["end"] < 95) == (1.3, "ok", True)
    assert (worst["required"], worst["status"], worst["end"]) == (1.5, "weak", approx(95, abs=0.1))
    assert least(far)["status"] == "ok"


def test_a_lower_stage_holds_only_for_slides_that_lie_wholly_within_it(tmp_path):
    def required(half):
        areas = [{"stage": "unmanned", "outline": square(0, 0, half)}]
        return least(one_wall(tmp_path, simple_slope(80, 50), BISHOP, required={"areas": areas}))["required"]

    assert (required(30), required(390)) == (1.3, 1.2)


def test_a_small_area_between_sections_is_not_missed(tmp_path):
    areas = [{"name": "pump", "stage": "critical", "outline": square(0, 58, 2)}]
    results = analysed(tmp_path, box_pit(200, 100, benched(3)), required={"areas": areas}, sections={"spacing": 50})
    assert select(results, name="pump", scale="bench")["required"].tolist() == [2.0]
    assert set(select(results, placement="normal", scale="bench")["required"]) == {1.5}


def test_an_area_that_is_off_the_wall_or_off_the_site_is_named(tmp_path):
    def run(x):
        areas = [{"name": "A", "stage": "critical", "outline": square(x, 300, 5)}]
        return one_wall(tmp_path, simple_slope(40, 50), BISHOP, required={"areas": areas})

    assert any("No section passes under the area A" in warning for warning in run(0).warnings)
    with pytest.raises(InputError, match=r"required.areas\[1\] lies"):
        run(90_000)


def test_the_projects_own_factor_does_not_cancel_a_critical_area(tmp_path):
    def required(stage):
        rules = {"overall": 1.25, "areas": [{"stage": stage, "outline": square(0, 0, 390)}]}
        return least(one_wall(tmp_path, simple_slope(80, 50), BISHOP, required=rules))["required"]

    assert (required("critical"), required("unmanned")) == (1.5, 1.25)


def test_an_area_of_a_shaken_scenario_must_pass_static_too(tmp_path):
    areas = [{"stage": "critical", "outline": square(0, 0, 390)}]
    scenarios = {"calm": {}, "shaken": {"earthquake": {"kh": 0.1}, "required": {"areas": areas}}}
    slides = one_wall(tmp_path, simple_slope(80, 50), BISHOP, scenarios=scenarios).tables["slides"]
    assert set(slides["required"][slides["scenario"] == "shaken_static"]) == {1.5}


def test_the_parallel_profiles_of_a_slide_beneath_an_area_reach_as_far(tmp_path):
    areas = [{"stage": "critical", "outline": [[100, -300], [110, -300], [110, 300], [100, 300]]}]
    row = least(
        one_wall(tmp_path, simple_slope(80, 55), BISHOP, rock=ROCK | {"cohesion": 160}, required={"areas": areas})
    )
    assert (row["required"], row["n_avg_w"]) == (1.5, approx(row["n"], rel=0.005))


def test_a_scenario_may_have_areas_of_its_own(tmp_path):
    scenarios = {"now": {}, "later": {"required": {"areas": [{"stage": "critical", "outline": square(0, 0, 300)}]}}}
    slides = select(one_wall(tmp_path, simple_slope(80, 50), BISHOP, scenarios=scenarios), "slides", scale="overall")
    assert dict(zip(slides["scenario"], slides["required"], strict=True)) == {"now": 1.3, "later": 1.5}


@pytest.mark.parametrize(
    ("stage", "without", "with_probability"),
    [("design", [1.5, 1.3, 1.5], [1.3, 1.3, 1.5]), ("operating", [1.5, 1.3, 1.3], [1.25, 1.25, 1.3])],
)
def test_the_lower_factors_of_table_4_4_need_a_probability(tmp_path, stage, without, with_probability):
    ground, required = [(-99, 0), *benched(4), (300, 60)], {"standard": "guideline_probabilistic", "stage": stage}
    probability = {"samples": 100, "materials": {"rock": {"cohesion": {"cv": 0.1}}}}
    alone = one_wall(tmp_path, ground, BISHOP, required=required)
    assert alone.tables["rows"]["required"].tolist() == without
    assert any("greater of tables 4-1 and 4-4" in warning for warning in alone.warnings)
    sampled = one_wall(tmp_path, ground, BISHOP, required=required, probability=probability)
    assert sampled.tables["rows"]["required"].tolist() == with_probability


def classes(folder, heading, cells):
    rows = [f"{name},20,30,25,{cell}" for name, cell in zip("ab", cells, strict=True)]
    (folder / "m.csv").write_text("\n".join([f"name,unit_weight,cohesion,friction_angle,{heading}", *rows]), "utf-8")
    given = {"surfaces": {"pit": "x.obj"}, "geology": {"default": "a"}, "materials": {"file": str(folder / "m.csv")}}
    return [material.ground for material in pit3d.load_project(given).materials.values()]


def test_a_table_of_materials_may_give_their_classes(tmp_path):
    assert classes(tmp_path, "Ground", ["Clay", ""]) == ["clay", None]
    assert classes(tmp_path, "Class", ["gravel", "скальные"]) == ["sand", "rock"]
    assert classes(tmp_path, "Class", ["clay", "waste"]) == classes(tmp_path, "ground", ["wet", "dry"]) == [None, None]
    with pytest.raises(InputError, match="row 3: ground is 'caly'"):
        classes(tmp_path, "ground", ["rock", "caly"])


def test_keys_that_an_earlier_release_lacked_are_no_change_of_the_inputs(tmp_path):
    old, new = (one_wall(tmp_path, simple_slope(40, 50), BISHOP) for _ in range(2))
    del old.settings["required"]["areas"], old.settings["materials"]["rock"]["ground"]
    assert compare(old, new).inputs == []
    assert np.array_equal(old.tables["rows"]["n"], new.tables["rows"]["n"])
