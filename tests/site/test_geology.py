"""Geology from 3D data."""

import json
import math

import numpy as np
import pytest
from shapes import (
    ONE_LINE,
    ROCK,
    SPENCER,
    UTM,
    WASTE,
    analysed,
    box,
    extruded,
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
    write_obj,
)

from pit3d import InputError, solve_section
from pit3d.results.case import section_case
from pit3d.sections.interior import cut_interior
from pit3d.sections.profile import Line, cut_profile
from pit3d.site.model import load_site

CLAY = {"unit_weight": 20, "cohesion": 25, "friction_angle": 18}
OTHERS = dict.fromkeys("abcdef", CLAY)
WALL = simple_slope(100, 45)
SQUARE = [[-500, -50], [500, -50], [500, 50], [-500, 50]]


def materials_at(site, points, line=(0.0, 1.0, 1.0, 0.0)):
    """The names of the materials at (distance, level) on a line."""
    interior = cut_interior(site, cut_profile(site.ground, Line(*line), -300, 500), site.scenarios[0], 0.0)
    names = []
    for x, z in points:
        i = interior.columns["x"].searchsorted(x) - 1
        layers = interior.layers[i]
        below = layers["base"] + layers["gradient"] * (x - interior.columns["x"][i]) < z
        names.append(site.geology.palette.names[layers["material"][below.argmax()]])
    return names


def site_of(folder, **geology):
    return load_site(project(folder, extruded(WALL), materials=OTHERS, geology=geology))


def write_blocks(path, rows, header="x,y,z,rock"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def test_the_order_of_precedence(tmp_path):
    blocks = write_blocks(tmp_path / "b.csv", [(x, 0, 80, "c") for x in range(170, 400, 20)])
    site = site_of(
        tmp_path,
        domains=[{"material": "a", "outline": [[50, -50], [500, -50], [500, 50], [50, 50]]}],
        layers=[{"material": "b", "base": 60}],
        blocks={"file": blocks, "size": [20, 20, 40]},
        solids=[{"material": "d", "file": write_obj(tmp_path / "s.obj", box((200, -50, 70), (400, 50, 120)))}],
        blast={"material": "e", "depth": 10},
        seams=[{"material": "f", "point": [250, 0, 95], "dip": 0, "dip_direction": 0, "thickness": 2, "radius": 20}],
        workings=[{"tensile_strain": 0.01, "outline": [[255, -9], [300, -9], [300, 9], [255, 9]]}],
    )
    points = [
        (30, -20),
        (60, 0),
        (140, 70),
        (180, 70),
        (220, 80),
        (220, 95),
        (250, 95),
        (260, 95),
        (280, 0),
        (50, 40),
        (50, 34),
    ]
    expected = ["rock", "a", "b", "c", "d", "e", "f (seam)", "f (seam), undermined", "a, undermined", "e", "rock"]
    assert [name.rstrip(" 0123456789") for name in materials_at(site, [(x - 0.01, z) for x, z in points])] == expected


def test_layers_are_listed_from_the_top_and_may_cross(tmp_path):
    dipping = write_obj(tmp_path / "c.obj", plane(900, 100, (-0.2, 0)))
    site = site_of(tmp_path, layers=[{"material": "a", "base": dipping}, {"material": "b", "base": 50}])
    assert materials_at(site, [(150, 80), (150, 60), (150, 40), (350, 40), (350, 20)]) == [
        "a",
        "b",
        "rock",
        "a",
        "rock",
    ]


@pytest.mark.parametrize("dip", [10, 60, 90])
def test_a_seam_has_its_true_thickness_as_a_plane_and_as_a_mesh(tmp_path, dip):
    sin, cos = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    vertices, triangles = extruded([(200 + k * cos, 20 + k * sin) for k in (-60, -5, 5, 60)])
    triangles[::2] = triangles[::2, ::-1]
    points = [(200 - away * sin, 20 + away * cos) for away in (-1.05, -0.95, 0.95, 1.05)]
    for seam in (
        {"point": [200, 0, 20], "dip": dip, "dip_direction": 270},
        {"file": write_obj(tmp_path / "f.obj", (vertices, triangles))},
    ):
        site = site_of(tmp_path, faults=[{"material": "a", "thickness": 2, **seam}])
        assert materials_at(site, points) == ["rock", "a (fault)", "a (fault)", "rock"]


@pytest.mark.parametrize(("strain", "cohesion"), [(0.0001, 200), (0.003, 140), (0.01, 60), (0.05, 20)])
def test_ground_above_workings_loses_cohesion_by_table_7_4(tmp_path, strain, cohesion):
    undermined = one_wall(tmp_path, WALL, geology={"workings": [{"tensile_strain": strain, "outline": SQUARE}]})
    assert least(undermined)["n"] == pytest.approx(
        least(one_wall(tmp_path, WALL, rock=ROCK | {"cohesion": cohesion}))["n"], rel=2e-3
    )


def test_a_blast_zone_disturbs_hoek_brown_rock_near_the_face(tmp_path):
    def factor(d, **geology):
        rock = {"unit_weight": 26, "hoek_brown": {"sigma_ci": 30_000, "gsi": 40, "mi": 10, "d": d}}
        return least(one_wall(tmp_path, WALL, rock=rock, geology=geology))["n"]

    assert factor(1) < factor(0, blast={"depth": 12, "disturbance": 1}) < 0.9 * factor(0)
    assert factor(0, blast={"depth": 300, "disturbance": 1}) == pytest.approx(factor(1), rel=2e-3)


def test_a_seams_persistence_mixes_its_strength_with_the_rocks(tmp_path):
    seam = {"material": "a", "point": [0, 0, 5], "dip": 30, "dip_direction": 270, "persistence": 0.8}
    results = one_wall(tmp_path, WALL, materials=OTHERS, geology={"seams": [seam]})
    slices = select(results, "slices", slide=least(results)["slide"])
    assert np.median(slices["cohesion"]) == pytest.approx(0.2 * 200 + 0.8 * 25)
    assert np.median(slices["tan_phi"]) == pytest.approx(
        0.2 * math.tan(math.radians(35)) + 0.8 * math.tan(math.radians(18))
    )


def test_a_published_layered_case_as_a_3d_wall(tmp_path):
    """Chen & Shao 1988, Greco 1996 example 5: Bishop on circles 1.087, and Spencer on free surfaces 1.01 (Slide2)."""
    ground = [(0, 20), (55, 20), (75, 30), (95, 40), (100, 40), (145, 70), (240, 70)]
    sheets = {
        "l1": [(0, 40), (100, 40), (190, 55), (240, 55)],
        "l2": [(0, 30), (240, 30)],
        "l3": [(0, 0.5), (150, 15.5), (240, 16.5)],
        "seam": [(0, 0), (150, 15), (240, 16)],
        "water": [*ground[:5], (190, 55), (240, 55)],
    }
    files = {name: write_obj(tmp_path / f"{name}.obj", moved(extruded(line), UTM, 30)) for name, line in sheets.items()}
    strengths = {"l1": (20, 9.8, 35), "l2": (19, 58.8, 25), "l3": (21.5, 19.8, 30), "seam": (21.5, 9.8, 16)}
    options = {
        "materials": {name: dict(zip(ROCK, values, strict=True)) for name, values in strengths.items()},
        "rock": ROCK | {"cohesion": 5000},
        "geology": {"layers": [{"material": name, "base": files[name]} for name in strengths]},
        "water": {"surface": files["water"]},
        "sections": {"spacing": 200},
    }
    for method, published in (("bishop", 1.087), ("spencer", 1.01)):
        results = analysed(
            tmp_path,
            moved(extruded(ground), UTM, 30),
            analysis={"methods": [method], "tension_cracks": False},
            **options,
        )
        assert results.tables["rows"]["n"].min() == pytest.approx(published, rel=0.015)


def test_an_inclined_seam_in_a_round_pit(tmp_path):
    dip, face = math.radians(30), math.radians(55)
    seam = {
        "material": "a",
        "point": (UTM + np.array([300 + 10 / math.tan(face), 0, 10])).tolist(),
        "dip": 30,
        "dip_direction": 270,
    }
    pit = moved(round_pit(300, plain(100, 55), sides=360), UTM)
    options = {"analysis": SPENCER, "materials": OTHERS, "sections": {"layout": "radial", "spacing": 100}}
    plainly = least(analysed(tmp_path, pit, **options))
    rows = select(analysed(tmp_path, pit, geology={"seams": [seam]}, **options), scale="overall")
    row = {name: values[abs(rows["azimuth"] - 90).argmin()] for name, values in rows.items()}
    crack, height = row["crack_depth"], 90
    weight = 26 * height**2 / 2 * ((1 - (crack / height) ** 2) / math.tan(dip) - 1 / math.tan(face))
    holding = 25 * (height - crack) / math.sin(dip) + weight * math.cos(dip) * math.tan(math.radians(18))
    assert row["n"] == pytest.approx(holding / (weight * math.sin(dip)), rel=0.03)
    assert (row["status"], row["mechanism"], row["follows"]) == ("weak", "plane", "a (seam)")
    assert row["n_curved"] == row["n"]
    assert row["prism_weight"] == pytest.approx(weight, rel=0.03)
    assert row["prism_width"] == pytest.approx((height - crack) / math.tan(dip) - height / math.tan(face), abs=1)
    assert rows["n"][abs(rows["azimuth"] - 270) < 45] == pytest.approx(plainly["n"], rel=2e-3)


def test_a_slide_finds_a_basal_seam_and_a_fault_behind_it_together(tmp_path):
    basal = {"material": "a", "point": [0, 0, 2], "dip": 8, "dip_direction": 270}
    rear = {"material": "a", "point": [150, 0, 100], "dip": 60, "dip_direction": 270}
    results = one_wall(
        tmp_path, WALL, rock=ROCK | {"cohesion": 1500}, materials=OTHERS, geology={"seams": [basal], "faults": [rear]}
    )
    slices = select(results, "slices", slide=least(results)["slide"])
    for dip in (8, 60):  # it follows both, though it may cut the corner between them
        along = (slices["cohesion"] == 25) & (abs(np.degrees(np.arcsin(slices["sin_base"])) - dip) < 1)
        assert slices["width"] @ along > 35
    path = tmp_path / "case.json"
    path.write_text(json.dumps(section_case(results, "1", "overall", None) | {"tension_crack": None}))
    flat, steep = np.tan(np.radians([8, 60]))
    corner = (150 * steep - 98) / (steep - flat)
    assert least(results)["n"] <= solve_section(path, polyline=[(0, 2), (corner, 2 + flat * corner), (150, 100)]).n


@pytest.mark.parametrize(
    ("rock", "contact", "mechanism", "required"),
    [
        (ROCK, None, "dump fill", 1.15),
        (ROCK, {"material": "a"}, "dump contact", 1.2),
        ({"unit_weight": 19, "cohesion": 70, "friction_angle": 5}, None, "dump foundation", 1.3),
    ],
)
def test_the_three_mechanisms_of_a_dump(tmp_path, rock, contact, mechanism, required):
    options = {"analysis": SPENCER, "sections": ONE_LINE, "materials": {"a": CLAY | {"cohesion": 5}}}
    row = least(analysed(tmp_path, None, plane(900, 0), [heap(300, 40)], rock=rock, contact=contact, **options))
    assert (row["mechanism"], row["required"]) == (mechanism, required)


def test_a_block_model_gives_the_factor_of_the_same_layers_however_it_is_written(tmp_path):
    layered = least(one_wall(tmp_path, WALL, materials=OTHERS, geology={"layers": [{"material": "a", "base": 60}]}))[
        "n"
    ]
    centres = [(x, y, z) for x in range(-190, 400, 20) for y in range(-90, 100, 20) for z in range(-30, 100, 20)]
    regular = [(*centre, "A" if centre[2] > 60 else "rock") for centre in centres]
    halves = [(x, y, z + dz, 20, 20, 10, 2.0 if z > 60 else 1) for x, y, z in centres if z > 20 for dz in (-5, 5)]
    whole = [(*centre, 20, 20, 20, -99) for centre in centres if centre[2] < 20]
    turned = [
        (*moved((np.array([(x, y, z)]), None), turn=25)[0][0].round(3), "a")
        for x in range(-190, 450, 20)
        for y in range(-290, 300, 20)
        for z in (70, 90)
    ]
    awkward = tmp_path / "awkward.csv"
    lines = [
        "Модель;;;",
        "",
        " East (m) ; NORTH ;RL;Rock Type",
        *(f"{x},0;{y},0;{z},0;{code} " for x, y, z, code in regular),
        ";;;",
    ]
    awkward.write_text("\r\n".join(lines), encoding="utf-16")
    for blocks in (
        {"file": write_blocks(tmp_path / "regular.csv", regular)},
        {
            "file": write_blocks(tmp_path / "sub.csv", halves + whole, "XC,YC,ZC,XINC,YINC,ZINC,ZONE"),
            "codes": {"1": "rock", "2": "a"},
            "ignore": [-99],
        },
        {"file": write_blocks(tmp_path / "turned.csv", turned), "rotation": 25},
        {"file": awkward},
    ):
        assert least(one_wall(tmp_path, WALL, materials=OTHERS, geology={"blocks": blocks}))["n"] == pytest.approx(
            layered, rel=3e-3
        )


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ([(0, 0, 0, "a"), (10, 10, 10, "shale")], "no material for the code.*'shale'"),
        ([(0, 0, 0, "a"), (10, "ten", 10, "a")], "line 3: y is 'ten'"),
        ([(0, 0, 0, "a"), (10, 10)], "line 3: 2 fields"),
        ([(0, 0, 0, "a"), (10, 10, 10, "a"), (10, 10, 10, "b")], "overlap at 10.0, 10.0, 10.0"),
        ([(0, 0, 0, "a"), (10, 10, 10, "a"), (17, 10, 10, "a")], "x values do not show"),
        ([], "no rows"),
    ],
)
def test_bad_block_models_are_named(tmp_path, rows, named):
    with pytest.raises(InputError, match=named):
        site_of(tmp_path, blocks={"file": write_blocks(tmp_path / "b.csv", rows)})


def test_a_contact_that_does_not_cover_the_pit_is_refused_unless_the_project_says_what_lies_beyond(tmp_path):
    half = write_obj(tmp_path / "half.obj", moved(plane(300, 30), (300, 0, 0)))

    def run(**beyond):
        geology = {"layers": [{"material": "a", "base": half, **beyond}]}
        return analysed(
            tmp_path, round_pit(100, plain(60, 45)), materials=OTHERS, geology=geology, sections={"spacing": 80}
        )

    with pytest.raises(InputError, match=r"geology.layers\[1\].*half.obj does not cover 50% .* x -1\d\d to -?\d,"):
        run()
    assert np.ptp(select(run(beyond="level"), scale="overall")["n"]) < 0.01
    rows = select(run(beyond="absent"), scale="overall")
    assert rows["n"][rows["crest_x"] < -50].min() > 1.2 * rows["n"][rows["crest_x"] > 50].max()


def test_mistakes_in_geology_are_named(tmp_path):
    with pytest.raises(InputError, match="layers go from the top down"):
        site_of(tmp_path, layers=[{"material": "a", "base": 10}, {"material": "b", "base": 30}])
    with pytest.raises(InputError, match=r"geology.seams\[1\].material = 'gouge' is not under"):
        site_of(tmp_path, seams=[{"material": "gouge", "point": [0, 0, 0], "dip": 5, "dip_direction": 0}])
    with pytest.raises(InputError, match=r"geology.solids\[1\].*not closed"):
        site_of(tmp_path, solids=[{"material": "a", "file": write_obj(tmp_path / "open.obj", plane(50, 0))}])
    far = {"domains": [{"material": "a", "outline": (np.array(SQUARE) + 9000).tolist()}]}
    assert any(
        "geology.domains[1] changes nothing" in w
        for w in one_wall(tmp_path, WALL, materials=OTHERS, geology=far).warnings
    )


@pytest.mark.parametrize(
    ("fill", "strength"),
    [({}, 160), ({"cohesion": 5, "friction_angle": 35}, 170)],
    ids=["deep", "behind a weaker fill"],
)
def test_a_slide_through_a_soft_foundation_needs_the_foundations_factor(tmp_path, fill, strength):
    results = analysed(
        tmp_path,
        None,
        plane(900, 0),
        [heap(300, 40)],
        materials={"waste": WASTE | fill, "soft": {"unit_weight": 19, "undrained_strength": strength}},
        geology={"layers": [{"material": "soft", "base": -12}]},
        sections=ONE_LINE,
        analysis=SPENCER,
    )
    row = least(results)
    assert (row["mechanism"], row["required"], row["status"]) == ("dump foundation", 1.3, "weak")


def test_a_slide_through_two_walls_takes_the_mass_cohesion_of_both(tmp_path):
    ground = [(-300, 0), (0, 0), (10, 30), (72, 30), (190, 180), (700, 180)]
    mass = {"sample_cohesion": 5000, "joint_cohesion": 20, "a": 5, "block_size": 0.5}
    rock = {"unit_weight": 26, "friction_angle": 30, "mass_cohesion": mass}
    slides = select(one_wall(tmp_path, ground, rock=rock), "slides", section=1)
    through_both = slides["slide_top"] - slides["slide_bottom"] > 170
    assert slides["strength_height"][through_both][slides["n"][through_both].argmin()] == 180


def test_blasting_strengthens_nothing(tmp_path):
    materials = {"clay": ROCK | {"cohesion": 20, "friction_angle": 15}, "broken": ROCK | {"cohesion": 100}}
    layers = {"layers": [{"material": "clay", "base": 25}]}
    whole, blasted = (
        one_wall(tmp_path, simple_slope(40, 60), materials=materials, geology=layers | blast).tables["rows"]["n"].min()
        for blast in ({}, {"blast": {"depth": 10, "material": "broken"}})
    )
    assert blasted < 1.01 * whole


def test_a_seam_takes_the_ru_of_the_rock_about_it(tmp_path):
    seam = {"material": "clay", "point": [5, 0, 5], "dip": 25, "dip_direction": 270}
    options = {"materials": {"clay": ROCK | {"cohesion": 20, "friction_angle": 20}}, "geology": {"seams": [seam]}}
    own, everywhere = (
        least(one_wall(tmp_path, simple_slope(60, 50), **options, **wet))["n"]
        for wet in ({"rock": ROCK | {"ru": 0.3}}, {"water": {"ru": 0.3}})
    )
    assert own == pytest.approx(everywhere, rel=1e-3)
