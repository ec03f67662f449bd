"""Aquifers, grids, seepage and drains in whole runs, and in every solver."""

import json
import math

import numpy as np
import pytest
from shapes import (
    ONE_LINE,
    UTM,
    analysed,
    benched,
    box_pit,
    cell_geometry,
    extruded,
    least,
    moved,
    one_wall,
    plane,
    project,
    round_pit,
    select,
    write_case,
)
from wedges import simple_wedge

import pit3d
from pit3d.planning.compare import compare
from pit3d.results.case import section_case
from pit3d.results.summary import all_clear
from pit3d.sections import seepage

GROUND = [(-400, 0), (0, 0), (60, 50), (700, 50)]
SOIL = {"unit_weight": 22, "cohesion": 60, "friction_angle": 28}
SAND = {"unit_weight": 20, "cohesion": 0, "friction_angle": 30}
LAYERS = {"layers": [{"material": "rock", "base": -10}, {"material": "sand", "base": -20}]}
QUICK = {"methods": ["spencer"], "limit_angles": False, "remedies": False}


def wall(folder, water, analysis=None, **options):
    return one_wall(folder, GROUND, QUICK | (analysis or {}), **{"rock": SOIL, "water": water} | options)


def sliding(results):
    slides = select(results, "slides", scale="overall")
    return slides["n"][slides["method"] != "uplift"].min()


def write_grid(path, head, heading="total head (m)", keep=1.0, jitter=0.0, box=((-400, 700), (-400, 400), (-120, 60))):
    rng = np.random.default_rng(0)
    points = np.stack(np.meshgrid(*(np.linspace(*ends, 23) for ends in box)), axis=-1).reshape(-1, 3)
    points = (points + jitter * rng.uniform(-1, 1, points.shape))[rng.random(len(points)) < keep]
    heads = head(*points.T) + np.zeros(len(points))
    values = heads if "total" in heading else (heads - points[:, 2]) * (9.81 if "kPa" in heading else 1)
    np.savetxt(path, np.column_stack([points, values]), "%.4f", ",", header=f"x,y,z,{heading}", comments="")
    return path


@pytest.mark.parametrize(("level", "n"), [(0, 1.443), (5, 1.313)])
def test_an_aquifers_own_level_on_a_given_circle(tmp_path, level, n):
    def layer(name, top, base):
        return {"material": name, "polygon": [[-80, top], [160, top], [160, base], [-80, base]]}

    fill = {"material": "fill", "polygon": [[0, 0], [60, 30], [160, 30], [160, 0]]}
    strengths = {"fill": (20, 10, 36), "clay": (19, 25, 18), "silt": (20, 5, 22)}
    case = write_case(
        tmp_path / "case.json",
        [(-80, 0), (0, 0), (60, 30), (160, 30)],
        SOIL,
        -40,
        materials={k: dict(zip(SOIL, own, strict=True)) for k, own in strengths.items()},
        regions=[fill, layer("clay", 0, -6), layer("silt", -6, -40)],
        heads=[{"materials": ["clay"], "level": 0}, {"materials": ["silt"], "level": level}],
    )
    assert pit3d.solve_section(case, "bishop", circle=(20, 45, 57)).n == pytest.approx(n, rel=0.005)


@pytest.mark.parametrize(
    ("heading", "keep", "jitter"),
    [("total head (m)", 1, 0), ("Pore pressure [kPa]", 1, 0), ("pressure_head", 0.5, 0), ("total head", 0.5, 4)],
)
def test_a_hydrostatic_grid_gives_the_factor_of_its_level(tmp_path, heading, keep, jitter):
    clay = {"rock": SOIL | {"friction_angle": 6, "cohesion": 160}}
    grid = write_grid(tmp_path / "grid.csv", lambda *_: 0.0, heading, keep, jitter)
    dry, level, gridded = (wall(tmp_path, water, **clay) for water in ({}, {"level": 0}, {"grid": grid}))
    assert sliding(level) < 0.995 * sliding(dry) and sliding(gridded) == pytest.approx(sliding(level), rel=0.001)
    assert not any("does not cover" in warning for warning in gridded.warnings)


@pytest.mark.parametrize("jitter", [0, 4])
def test_a_sloping_grid_gives_the_factor_of_its_water_table(tmp_path, jitter):
    """The table lies under the ground, so neither is cut down."""
    grid = write_grid(
        tmp_path / "grid.csv", lambda x, *_: 0.4 * x - 1, jitter=jitter, box=((-100, 150), (-50, 50), (-60, 60))
    )
    table = tmp_path / "table.csv"
    table.write_text(
        "x,y,water level\n" + "".join(f"{x},{y},{0.4 * x - 1}\n" for x in (-200, 125) for y in (-450, 450))
    )
    gridded, tabled = (sliding(wall(tmp_path, water)) for water in ({"grid": grid}, {"piezometers": table}))
    assert gridded == pytest.approx(tabled, rel=0.005) and gridded < 0.97 * sliding(wall(tmp_path, {}))


def test_a_higher_head_never_raises_a_factor(tmp_path):
    """Where a head does not reach the slide, two searches may still end a few thousandths apart."""

    def bump(size):
        return lambda x, y, z: 0.3 * x.clip(0, 130) + size * np.exp(-(((x - 30) / 40) ** 2) - (z / 25) ** 2)

    gridded = [sliding(wall(tmp_path, {"grid": write_grid(tmp_path / "g.csv", bump(size))})) for size in (0, 2, 10, 25)]
    confined = [
        sliding(
            wall(
                tmp_path,
                {"aquifers": [{"materials": ["sand"], "level": level}]},
                materials={"sand": SAND},
                geology=LAYERS,
            )
        )
        for level in (-30, -5, 5, 12, 30)
    ]
    assert (np.diff(gridded) < 0).all() and (np.diff(confined) < 0.005).all() and confined[-1] < 0.8 * confined[0]


def test_a_grid_that_misses_a_slide_is_said_and_not_taken_as_dry(tmp_path):
    grid = write_grid(tmp_path / "grid.csv", lambda *_: 30.0, box=((200, 700), (-400, 400), (-120, 60)))
    results = wall(tmp_path, {"grid": grid})
    assert sliding(results) <= sliding(wall(tmp_path, {"level": 30}))
    assert "outside the grid" in least(results)["notes"] and any("does not cover" in own for own in results.warnings)


def test_a_seam_against_an_aquifer_takes_its_pressure(tmp_path):
    seam = {"material": "clay", "point": [0, 0, -9.7], "dip": 0, "dip_direction": 0, "thickness": 0.6}
    materials = {"sand": SOIL | {"cohesion": 2000}, "clay": {"unit_weight": 22, "cohesion": 5, "friction_angle": 16}}
    water = {"aquifers": [{"materials": ["sand"], "level": 4}]}
    results = wall(tmp_path, water, materials=materials, geology=LAYERS | {"seams": [seam]})
    slices = select(results, "slices", slide=least(results)["slide"])
    in_seam = slices["tan_phi"] < 0.3
    assert in_seam.sum() > 5 and slices["pore_pressure"][in_seam] == pytest.approx(9.81 * (4 - slices["z"][in_seam]))


def test_perched_water_acts_only_above_its_bottom(tmp_path):
    results = wall(tmp_path, {"aquifers": [{"level": 40, "bottom": 30}]})
    slices = results.tables["slices"]
    expected = np.where(slices["z"] >= 30, 9.81 * (40 - slices["z"]).clip(min=0), 0)
    assert slices["pore_pressure"] == pytest.approx(expected, abs=1e-6) and expected.max() > 50


def artesian(folder, level, shift=(0, 0, 0), turn=0.0, scenarios=(), **water):
    meshes = (moved(mesh, shift, turn) for mesh in (box_pit(200, 150, benched(4)), plane(900, 60.0)))
    layers = [own | {"base": own["base"] + shift[2]} for own in LAYERS["layers"]]
    return analysed(
        folder,
        *meshes,
        rock={"unit_weight": 22, "cohesion": 400, "friction_angle": 32},
        materials={"sand": SAND},
        geology={"layers": layers},
        water={"aquifers": [{"materials": ["sand"], "level": level + shift[2]}], **water},
        scenarios=dict(scenarios),
        sections={"spacing": 100},
        analysis={"limit_angles": False},
    )


@pytest.mark.parametrize(("shift", "turn"), [((0, 0, 0), 0), (UTM, 37)])
def test_a_floor_over_confined_water_lifts(tmp_path, shift, turn):
    results = artesian(tmp_path, 40, shift, turn)
    (sector,), (centres, _, dips) = (
        np.flatnonzero(results.tables["sectors"]["mechanism"] == "uplift"),
        cell_geometry(results),
    )
    floor = (dips < 1) & (centres[:, 2] < shift[2] + 1)
    assert results.tables["sectors"]["n"][sector] == pytest.approx(22 * 10 / (9.81 * 50)) and not all_clear(results)
    assert (results.cells["status"][floor] == 2).all() and results.cells["n"][floor] == pytest.approx(0.4485, abs=1e-4)
    lowered = artesian(tmp_path, 40, shift, turn, lowered=results.tables["sectors"]["drawdown"][sector])
    assert all_clear(lowered) and 1.3 <= np.nanmin(lowered.cells["uplift"]) < 1.03 * 1.3


def test_the_uplift_of_a_clay_cap(tmp_path):
    layers = {"layers": [{"material": "clay", "base": -6}, {"material": "sand", "base": -40}]}
    materials, water = (
        {"clay": SOIL | {"unit_weight": 19}, "sand": SAND},
        {"aquifers": [{"materials": ["sand"], "level": 5}]},
    )
    assert wall(tmp_path, water, materials=materials, geology=layers).tables["uplift"]["n"] == pytest.approx(
        [1.056], abs=1e-3
    )


def test_a_lake_or_relief_wells_hold_the_floor_down(tmp_path):
    wells = [{"level": 5, "materials": ["sand"], "outline": [[-300, -300], [300, -300], [300, 300], [-300, 300]]}]
    assert all(all_clear(artesian(tmp_path, 40, **water)) for water in ({"lake": 39}, {"drains": wells}))
    assert not all_clear(artesian(tmp_path, 40, drains=[wells[0] | {"outline": [[0, 0], [300, 0], [300, 300]]}]))


WATERS = {
    "table": {"level": 45},
    "seepage": {"level": 48, "seepage": {"distance": 150}},
    "aquifer": {"level": 20, "aquifers": [{"materials": ["sand"], "level": 3}]},
    "drained": {"level": 48, "seepage": {"distance": 150}, "drains": [{"behind_face": 8, "level": 10}]},
}


@pytest.mark.parametrize("name", WATERS)
def test_a_sector_lowered_by_its_drawdown_just_passes(tmp_path, name):
    options = {"rock": SOIL | {"cohesion": 85}, "materials": {"sand": SAND | {"friction_angle": 36}}, "geology": LAYERS}
    weak = wall(tmp_path, WATERS[name], {"remedies": True}, **options)
    lowered = wall(tmp_path, WATERS[name] | {"lowered": weak.tables["sectors"]["drawdown"].max()}, **options)
    assert least(weak)["margin"] < 0.99 and 1 <= lowered.tables["rows"]["margin"].min() < 1.03


def test_a_wall_that_is_weak_when_dry_cannot_be_drained(tmp_path):
    results = wall(tmp_path, {"level": 30}, {"remedies": True}, rock=SOIL | {"cohesion": 30})
    assert np.isinf(results.tables["sectors"]["drawdown"]).all()


@pytest.mark.parametrize("name", ["seepage", "aquifer", "drained"])
def test_an_exported_case_has_the_runs_water(tmp_path, name):
    results = wall(tmp_path, WATERS[name], materials={"sand": SAND}, geology=LAYERS)
    (tmp_path / "case.json").write_text(json.dumps(case := section_case(results, "1", "overall", None)))
    assert pit3d.solve_section(tmp_path / "case.json").n == pytest.approx(case["checks"][0]["expected"], rel=0.01)


def test_seepage_lies_between_dry_ground_and_the_table_before_mining(tmp_path):
    def n(**more):
        return sliding(wall(tmp_path, {"level": 45, **more}, rock=SOIL | {"conductivity": 1e-7}))

    near, far = ({"distance": distance} for distance in (120, 500))
    drained = n(seepage=near, drains=[{"behind_face": 40}])
    assert n() < n(seepage=near) < n(seepage=far) < sliding(wall(tmp_path, {})) and drained > 1.02 * n(seepage=near)
    assert n(seepage=far | {"rain": 200}) < 0.97 * n(seepage=far)


def test_a_round_pit_is_wetter_than_a_straight_wall(tmp_path):
    def table(pit):
        line = {"layout": "lines", "lines": [{"from": [0, 0], "to": [600, 0]}]}
        water = {"level": 55, "seepage": {"distance": 500, "base": 0}}
        columns = analysed(tmp_path, pit, plane(2000, 60.0), water=water, sections=line, analysis=QUICK).tables[
            "columns"
        ]
        return np.interp(100, columns["start"], columns["water_start"])

    assert table(box_pit(200, 3000, benched(4))) == pytest.approx(55 * math.sqrt(100 / 500), rel=0.03)
    assert table(round_pit(100, benched(4))) == pytest.approx(55 * math.sqrt(math.log(2) / math.log(6)), rel=0.03)


def test_the_water_table_follows_each_trial_angle(tmp_path):
    """A wall that is built at the limit angle just passes, under its own seepage."""
    water = {"level": 50, "seepage": {"distance": 250}}
    limit = least(wall(tmp_path, water, {"limit_angles": True}))["overall_limit"]
    ground = [(-400, 0), (0, 0), (50 / math.tan(math.radians(limit)), 50), (700, 50)]
    assert limit < 38 and 1 <= least(one_wall(tmp_path, ground, QUICK, rock=SOIL, water=water))["margin"] < 1.02


def test_a_seepage_that_does_not_converge_is_taken_wetter_and_said(tmp_path, monkeypatch):
    monkeypatch.setattr(seepage, "_solved", lambda _: None)
    results = wall(tmp_path, {"level": 45, "seepage": {"distance": 300}})
    assert sliding(results) == pytest.approx(sliding(wall(tmp_path, {"level": 45})), rel=0.005)
    assert any("Seepage did not converge on 1 section" in warning for warning in results.warnings)


def test_seepage_faces_are_shown_up_to_the_water_table(tmp_path):
    results = analysed(tmp_path, round_pit(60, benched(3)), plane(600, 45.0), water={"level": 22}, analysis=QUICK)
    levels, seeps = cell_geometry(results)[0][:, 2], results.cells["seepage"]
    assert np.nanmin(seeps[levels < 21]) == 1 and np.nanmax(seeps[levels > 23]) == 0


def test_the_water_of_a_probability_moves_every_head(tmp_path):
    def spread(water):
        probability = {"samples": 300, "water_level": {"sd": 4}}
        return select(wall(tmp_path, water, probability=probability), "slides", scale="overall")["n_deviation"][0]

    grid = write_grid(tmp_path / "grid.csv", lambda x, *_: 0.3 * x - 8, box=((-100, 150), (-50, 50), (-60, 60)))
    table = tmp_path / "table.csv"
    table.write_text(
        "x,y,water level\n" + "".join(f"{x},{y},{0.3 * x - 8}\n" for x in (-200, 165) for y in (-450, 450))
    )
    assert spread({"grid": grid}) == pytest.approx(spread({"piezometers": table}), rel=0.15)


@pytest.mark.slow
def test_finite_elements_and_ellipsoids_have_the_same_pressures(tmp_path):
    def opinions(water):
        found = pit3d.verify(wall(tmp_path, water), sections=[1], scale="overall").tables["opinions"]
        return [found["n"][found["method"] == method][0] for method in ("fe_ssr", "bishop_3d")]

    table = tmp_path / "table.csv"
    table.write_text("x,y,water level\n" + "".join(f"{x},{y},{0.5 * x}\n" for x in (-200, 100) for y in (-450, 450)))
    grid = write_grid(
        tmp_path / "grid.csv", lambda x, *_: 0.5 * x.clip(max=100), box=((-200, 350), (-400, 400), (-120, 60))
    )
    assert opinions({"grid": grid}) == pytest.approx(opinions({"piezometers": table}), rel=0.03)


def test_a_wedge_has_the_pressure_of_its_aquifer_and_a_drawdown_of_its_own(tmp_path):
    def body(**water):
        bodies = simple_wedge(tmp_path, water=water).tables["sliding_bodies"]
        return bodies["n"][0], bodies["drawdown"][0]

    table = tmp_path / "table.csv"
    table.write_text("x,y,water level\n" + "".join(f"{x},{y},{0.9 * y}\n" for x in (-900, 900) for y in (-100, 66)))
    n, drawdown = body(piezometers=table)
    assert n < 1.25 and body(aquifers=[{"materials": ["rock"], "piezometers": table}])[0] == pytest.approx(n, rel=0.02)
    assert 1 <= body(piezometers=table, lowered=drawdown)[0] / 1.3 < 1.03


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"rock": SOIL | {"conductivity": -1e-6}},
            r"materials.rock.conductivity = -1e-06: it should be greater than 0",
        ),
        ({"water": {"level": 40, "seepage": {"distance": 300, "rain": 50}}}, "needs the conductivity of rock"),
        ({"water": {"seepage": {"distance": 300}}}, "seepage needs the water before mining"),
        (
            {"water": {"aquifers": [{"materials": ["snad"], "level": 4}]}},
            r"water.aquifers\[1\].materials\[1\] = 'snad'",
        ),
        ({"water": {"ru": 0.2, "drains": [{"level": 4}]}}, r"water.drains\[1\] has no water table"),
    ],
)
def test_bad_water_is_named(tmp_path, keys, message):
    with pytest.raises(pit3d.InputError, match=message):
        wall(tmp_path, **{"water": {}} | keys)


@pytest.mark.parametrize(
    ("box", "message"),
    [
        (((5e5, 5.01e5), (7e6, 7.001e6), (-100, 60)), "water.grid: .*grid.csv spans .* other coordinates"),
        (((-400, 700), (-400, 400), (900, 1060)), "water.grid: .*grid.csv lies at levels .* another datum"),
    ],
)
def test_a_grid_somewhere_else_is_named(tmp_path, box, message):
    with pytest.raises(pit3d.InputError, match=message):
        wall(tmp_path, {"grid": write_grid(tmp_path / "grid.csv", lambda *_: 0.0, box=box)})


def test_a_lake_is_a_fixed_head_to_the_seepage(tmp_path):
    line = {"layout": "lines", "lines": [{"from": [0, 0], "to": [600, 0]}]}
    water = {"level": 55, "lake": 30, "seepage": {"distance": 500, "base": 0}}
    pit = box_pit(200, 3000, [(0, 0), (1, 60)])
    columns = analysed(tmp_path, pit, plane(2000, 60.0), water=water, sections=line, analysis=QUICK).tables["columns"]
    dupuit = math.sqrt(30**2 + (55**2 - 30**2) * 60 / 500)
    assert np.interp([-10, 60], columns["end"], columns["water_end"]) == pytest.approx([30, dupuit], rel=0.02)


def test_the_corner_of_a_square_pit_is_no_wetter_than_a_round_pit_that_fits_in_it(tmp_path):
    def table(pit, toward):
        line = {"layout": "lines", "lines": [{"from": [0, 0], "to": toward}]}
        water = {"level": 55, "seepage": {"distance": 400}}
        results = analysed(tmp_path, pit, plane(2000, 60.0), water=water, sections=line, analysis=QUICK)
        assert not len(results.tables["uplift"]["n"])
        return np.interp(100, results.tables["columns"]["end"], results.tables["columns"]["water_end"])

    assert table(box_pit(200, 200, benched(4)), [500, 500]) <= table(round_pit(100, benched(4)), [500, 0])


def test_a_section_that_runs_past_the_middle_of_the_floor_is_wet_there_too(tmp_path):
    line = {"layout": "lines", "lines": [{"from": [0, 0], "to": [600, 0]}]}
    water = {"level": 55, "seepage": {"distance": 400}}
    results = analysed(
        tmp_path, box_pit(70, 3000, benched(4)), plane(2000, 60.0), water=water, sections=line, analysis=QUICK
    )
    columns = results.tables["columns"]
    assert columns["start"][0] < -50 and columns["water_start"][columns["start"] < 0] == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    "water",
    [{"aquifers": [{"materials": ["sand"], "level": 5}]}, {"seepage": {"distance": 200}}],
    ids=["aquifer", "seepage"],
)
def test_sound_rock_that_is_wet_to_the_face_does_not_lift(tmp_path, water):
    layers = {"layers": [{"material": "rock", "base": -100}, {"material": "sand", "base": -110}]}
    pit, water = moved(box_pit(120, 90, benched(4)), turn=20), {"level": 55} | water
    options = {"materials": {"sand": SAND}, "geology": layers, "sections": {"spacing": 100}, "analysis": QUICK}
    assert not len(analysed(tmp_path, pit, plane(900, 60.0), water=water, **options).tables["uplift"]["n"])


def test_ground_that_lifts_is_compared_with_itself(tmp_path):
    scenarios = {"now": {}, "pumped": {"drains": [{"level": 30}]}}
    lifted, mended = artesian(tmp_path, 40, scenarios=scenarios), artesian(tmp_path, 5)
    assert lifted.tables["uplift"]["scenario"].tolist() == ["now"]
    changes = [
        compare(*pair).sectors["change"].tolist() for pair in ((lifted, lifted), (lifted, mended), (mended, lifted))
    ]
    assert changes == [["unchanged"], ["mended"], ["newly weak"]]


@pytest.mark.parametrize(("sand", "lifts"), [(1e-8, False), (1e-4, True)])
def test_seepage_lifts_a_cap_only_where_that_confines_it(tmp_path, sand, lifts):
    """A sand that is so much more conductive brings nearly all of the distant head under the floor."""
    options = {
        "rock": SOIL | {"conductivity": 1e-8},
        "materials": {"sand": SAND | {"conductivity": sand}},
        "geology": LAYERS,
    }
    pit, water = box_pit(100, 3000, benched(3)), {"level": 40, "seepage": {"distance": 200}}
    line = {"layout": "lines", "lines": [{"from": [0, 0], "to": [600, 0]}]}
    found = analysed(tmp_path, pit, plane(2000, 45.0), water=water, sections=line, analysis=QUICK, **options)
    assert set(found.tables["uplift"]["n"].round(2)) == ({0.45} if lifts else set())


def test_drains_in_the_face_leave_the_aquifer_under_the_floor_as_it_is(tmp_path):
    water = {"aquifers": [{"materials": ["sand"], "level": 30}]}
    options = {"materials": {"sand": SAND}, "geology": LAYERS}
    before, after = (sliding(wall(tmp_path, water | {"drains": own}, **options)) for own in ([], [{"behind_face": 60}]))
    assert after == pytest.approx(before, rel=0.01)


@pytest.mark.slow
def test_uplift_goes_with_every_other_analysis_and_export(tmp_path, command):
    joints = [{"dip": 50, "dip_direction": 270, "cohesion": 60, "friction_angle": 33}]
    given = project(
        tmp_path,
        extruded([(-400, 0), (0, 0), (8, 15), (16, 15), (24, 30), (400, 30)]),
        rock=SOIL | {"cohesion": 300, "joints": joints},
        materials={"sand": SAND, "soil": SOIL},
        geology=LAYERS,
        water={"aquifers": [{"materials": ["sand"], "level": 30}]},
        sections=ONE_LINE,
        probability={"samples": 100, "water_level": {"sd": 2}},
        weathering={"years": 5, "materials": {"rock": {"soil": "soil", "rate": 0.1}}},
        newmark={"pga": 0.2},
    )
    slides = pit3d.run(given, tmp_path / "out", workers=1).tables["slides"]
    assert "uplift" in slides["method"] and {len(values) for values in slides.values()} == {len(slides["n"])}
    for kind, name in (("slopes", "slopes.csv"), ("geojson", "sectors.geojson"), ("report", "report.html")):
        assert command("export", "out/results.hdf", "--format", kind, "-o", name)[0] == 0
