"""Bodies in three dimensions, in whole runs: that they are found, and what they count in."""

import math
from unittest import mock

import numpy as np
import pytest
import shapely
from body_runs import NO_CRACKS, ROCK, bodies, four_benches, run, whole
from pytest import approx
from random_sites import _mitred, faulted_site, shown_of, turned_and_shifted, weak_blocks
from shapes import (
    SPENCER,
    UTM,
    WASTE,
    analysed,
    benched,
    box,
    cell_geometry,
    heap,
    moved,
    plain,
    plane,
    project,
    select,
    write_obj,
)
from wedges import FIVE, QUICK, STRONG, Plane, eight_benches, faulted, north_wall, pole

import pit3d
from pit3d.analysis.bodies import rounds
from pit3d.io.table import record
from pit3d.planning.compare import compare
from pit3d.results.summary import all_clear
from pit3d.search.bodies import optimiser

RELEASED = Plane(25, 230, 25, 24), Plane(89.9, 140, 0, 24)  # a block of 1.12, in eight benches


def shown_on(results, body, n):
    """The share of the ground on a body that shows no more than 5% above a factor."""
    centres, areas, _ = cell_geometry(results)
    over = shapely.contains_xy(shapely.from_wkt(body["outline"]), *centres[:, :2].T)
    return areas[over] @ (results.cells["n"][over] <= 1.05 * n) / areas[over].sum()


def nose():
    """Eight benches round a floor in the shape of an L, whose inner corner points south-west from the origin."""
    floor = np.array([(-80, -80), (300, -80), (300, 0), (0, 0), (0, 300), (-80, 300)], float)
    return _mitred(floor, benched(8)), plane(2000, 120.0)


@pytest.mark.parametrize(("wedge", "turn"), list(zip(FIVE, (0, 37, 118, 203, 301), strict=True)))
def test_a_wedge_is_stored_at_any_bearing(tmp_path, wedge, turn):
    body = whole(run(wedge.project(tmp_path, turn=turn, shift=UTM)))
    assert (body["n"], body["volume"]) == approx((wedge.n, wedge.volume), rel=0.01)
    assert (body["direction"], body["plunge"]) == approx(((wedge.trend + turn) % 360, wedge.plunge), abs=0.1)
    assert body["tonnes"] == approx(body["volume"] * wedge.unit_weight / 9.81, abs=0.5)
    assert (body["mechanism"], body["structures"], body["scale"]) == ("wedge", "A + B", "overall")


@pytest.mark.parametrize(("direction", "n"), [(200, 1.02), (215, 1.34), (230, 1.72)])
def test_one_seam_breaks_out_through_the_rock(tmp_path, direction, n):
    body = record(
        bodies(run(faulted(tmp_path, *eight_benches(), [Plane(25, direction, 10, 18)], ROCK, 64, analysis=NO_CRACKS)))
    )
    assert 0.88 * n < body["n"] < 1.05 * n and body["mechanism"] == "break-out"


def test_a_crack_is_no_free_side(tmp_path):
    """One that ran along the way of sliding would release a block of 0.77 from this wall."""
    assert (
        1.15 < bodies(run(faulted(tmp_path, *eight_benches(), [Plane(25, 215, 10, 18)], ROCK)))["n"].min() < 1.05 * 1.34
    )


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    return run(faulted(folder, *eight_benches(), RELEASED, ROCK, analysis={"limit_angles": True}))


def test_a_block_counts_over_its_whole_footprint(released):
    body, (sector,) = whole(released), released.tables["sectors"]["sector"]
    assert body["n"] == approx(1.12, abs=0.01) and shown_on(released, body, 1.12) > 0.98
    assert body["sector"] == sector and not all_clear(released)
    row = record(released.tables["sectors"])
    assert shapely.from_wkt(row["outline"]).buffer(1).contains(shapely.from_wkt(body["outline"]))
    assert body["tonnes"] <= row["tonnes"] < 1.5 * body["tonnes"]
    behind = shapely.from_wkt(body["outline"]).bounds[3] - benched(8)[-1][0]
    assert behind - 1 < row["setback"] < behind + 5


def test_a_wall_at_the_limit_angle_passes(tmp_path, released):
    limit = released.tables["sectors"]["overall_limit"][0]
    assert limit < 45

    def least(angle):
        berm = (120 / math.tan(math.radians(angle)) - 8 * 15 / math.tan(math.radians(70))) / 7
        flatter = run(faulted(tmp_path, north_wall(benched(8, berm=berm), 1400.0), plane(3000, 120.0), RELEASED, ROCK))
        own = bodies(flatter)
        return own["margin"][own["scale"] != "bench"].min()

    assert least(limit) >= 1 > least(limit + 4)


def test_a_wedge_that_only_a_steeper_wall_would_hold_limits_it(tmp_path):
    """Its line plunges 45° through the toe of a wall of 40°."""
    planes, rock = (Plane(60, 125.3, 0, 20), Plane(60, 234.7, 0, 20)), STRONG | {"unit_weight": 26}
    given = faulted(
        tmp_path,
        north_wall(plain(60, 40), 300),
        plane(900, 60.0),
        planes,
        rock,
        analysis={"limit_angles": True},
        sections={"spacing": 25},
    )
    results = run(given)
    assert all_clear(results)
    assert 44 < results.tables["sections"]["overall_limit"].min() < 52


def test_a_narrow_wedge_between_two_sections_limits_the_wall_and_its_profile(tmp_path, command):
    planes = Plane(72, 106, 0, 15), Plane(72, 254, 0, 15)
    results = run(
        faulted(tmp_path, *four_benches(), planes, ROCK, analysis={"limit_angles": True}), out=tmp_path / "out"
    )
    sector = record(results.tables["sectors"])
    assert "beside the section" in results.tables["slides"]["notes"][sector["slide"] - 1]
    assert sector["overall_limit"] < 45 < sector["angle"]
    assert "A body in three dimensions caps" in command("profile", "out")[1]
    angles = pit3d.read_results(tmp_path / "out").tables["convex_profiles"]["angle"]
    assert angles.max() == approx(sector["overall_limit"], abs=0.5)
    opinions = pit3d.verify(results, methods=["variational"]).tables["opinions"]
    assert opinions["n"][0] > 2 and "That block has n = 0.7" in opinions["notes"][0]


def test_a_sound_wedge_does_not_ride_on_a_sliver_of_rock(tmp_path):
    """One at its keel would lift it off both faults, and leave it only the rock's friction: 1.0 to 1.1."""
    for cohesion, n in ((30, 1.511), (100, 2.406)):
        planes = Plane(50, 130, cohesion, 35), Plane(50, 230, cohesion, 35)
        least = bodies(run(faulted(tmp_path, *four_benches(), planes, ROCK, analysis=NO_CRACKS)))["n"].min()
        assert least == approx(n, rel=0.03)


def test_a_long_body_is_painted_far_behind_the_crest(tmp_path):
    planes = Plane(12, 200, 0, 10), Plane(88, 110, 0, 10)
    results = run(faulted(tmp_path, north_wall(plain(40, 60), 1400), plane(3000, 40.0), planes, ROCK))
    centres, areas, _ = cell_geometry(results)
    footprint = shapely.from_wkt(whole(results)["outline"])
    is_shown = (results.cells["status"] == 2) & shapely.contains_xy(footprint, *centres[:, :2].T)
    assert footprint.bounds[3] > 4 * 40 and areas @ is_shown > 0.95 * footprint.area


def test_the_search_can_be_turned_off_and_the_run_says_so(tmp_path):
    results = run(faulted(tmp_path, *eight_benches(), RELEASED, ROCK, analysis={"bodies": False}))
    assert not len(bodies(results)["n"]) and any("analysis.bodies is false" in text for text in results.warnings)


def test_diff_sees_a_new_wedge(tmp_path, released):
    before = run(faulted(tmp_path, *eight_benches(), RELEASED[1:], ROCK))
    assert compare(before, released).sectors["change"].tolist() == ["newly weak"]
    assert compare(released, before).sectors["change"].tolist() == ["mended"]


def test_a_seam_frees_a_nose(tmp_path):
    seam = Plane(25, 225, 40, 21, (29, 29, 32))
    results = run(faulted(tmp_path, *nose(), [seam], ROCK, 77, UTM))
    body = whole(results)
    assert (body["n"], body["tonnes"]) == approx((1.13, 588_000), rel=0.02) and body["mechanism"] == "block"
    assert shown_on(results, body, 1.13) > 0.95


def test_bedding_frees_a_nose_unless_its_joints_are_short(tmp_path):
    def jointed(**keys):
        joints = [{"dip": 30, "dip_direction": 225, "cohesion": 20, "friction_angle": 22, **keys}]
        return analysed(tmp_path, *nose(), rock=ROCK | {"joints": joints}, analysis=QUICK, sections={"spacing": 100})

    results = jointed()
    body = whole(results)
    assert (body["n"], body["tonnes"]) == approx((0.85, 445_000), rel=0.02) and shown_on(results, body, 0.85) > 0.95
    short = bodies(jointed(longest=20))
    assert not (short["n"][short["tonnes"] > 100_000] < 1.3).any()


@pytest.mark.parametrize(("direction", "n"), [(202, 1.06), (215, 1.34), (230, 1.72)])
def test_a_joint_set_has_no_cliff_at_twenty_degrees(tmp_path, direction, n):
    """Every section of the wall reads what one seam of the set's attitude gives."""
    joints = [{"dip": 25, "dip_direction": direction, "cohesion": 10, "friction_angle": 18}]
    options = {"analysis": QUICK | NO_CRACKS, "sections": {"spacing": 200}}
    rows = select(analysed(tmp_path, *eight_benches(), rock=ROCK | {"joints": joints}, **options), scale="overall")
    north = rows["n"][(rows["azimuth"] == 0) & (rows["height"] > 119)]
    assert len(north) > 4 and 0.85 * n < north.min() and north.max() < 1.05 * n


def test_a_weak_layer_frees_a_nose(tmp_path):
    """Its base is the seam's, and it is 2 m thick."""
    sheets = [
        plane(2000, 32 + rise - 58 * (gradient := math.tan(math.radians(25)) / math.sqrt(2)), (gradient,) * 2)
        for rise in (2, 0)
    ]
    layers = [
        {"material": name, "base": write_obj(tmp_path / f"{name}_base.obj", sheet)}
        for name, sheet in zip(("rock", "clay"), sheets, strict=True)
    ]
    clay = {"unit_weight": 26, "cohesion": 40, "friction_angle": 21}
    results = analysed(
        tmp_path,
        *nose(),
        rock=ROCK,
        materials={"clay": clay},
        geology={"layers": layers},
        analysis=QUICK,
        sections={"spacing": 100},
    )
    assert (whole(results)["n"], whole(results)["structures"]) == (approx(1.13, rel=0.02), "layers[2]")


def test_a_dump_slides_whole_on_its_contact(tmp_path):
    contact = {"unit_weight": 20, "cohesion": 0, "friction_angle": 14}
    dump, hill = moved(heap(110, 60, solid=True), (0, 0, -30)), plane(900, 0.0, (math.tan(math.radians(12)), 0))
    results = analysed(
        tmp_path,
        None,
        hill,
        [dump],
        materials={"clay": contact, "waste": WASTE | {"cohesion": 60}},
        contact={"material": "clay"},
        analysis=QUICK,
        sections={"spacing": 50},
    )
    body = whole(results)
    assert body["n"] == approx(math.tan(math.radians(14)) / math.tan(math.radians(12)), rel=0.01)
    assert (body["direction"], body["required"]) == approx((270, 1.2), abs=0.1)


def test_a_third_fault_closes_a_channel(tmp_path):
    """A seam parallel to the wall, between two upright faults 60 m apart: no two of them free anything."""
    planes = Plane(30, 180, 0, 25), Plane(90, 90, 5, 25), Plane(90, 90, 5, 25, (60, 0, 0))
    body = whole(run(faulted(tmp_path, north_wall(plain(60, 60), 500), plane(900, 60.0), planes, ROCK)))
    area = 60**2 / 2 * (math.sqrt(3) - 1 / math.sqrt(3))
    assert body["volume"] == approx(60 * area, rel=0.02) and len(body["structures"].split(" + ")) == 3
    assert body["n"] == approx(math.tan(math.radians(25)) * math.sqrt(3), rel=0.03)


def test_a_line_that_passes_under_the_toe_still_breaks_out(tmp_path):
    wedge = FIVE[4]

    def least(depth):
        planes = [own._replace(point=(0, 0, -depth)) for own in wedge.planes]
        return bodies(run(faulted(tmp_path, *wedge.ground(), planes, ROCK, analysis=NO_CRACKS)))["n"].min()

    factors = [least(depth) for depth in (0.3, 6, 12)]
    assert factors == sorted(factors) and factors[0] < 1.02 * wedge.n and factors[-1] < 1.4 * wedge.n


def test_where_a_fault_ends_the_body_must_break_the_rock(tmp_path):
    wedge = FIVE[3]

    def least(radius):
        given = wedge.project(tmp_path).model_dump(by_alias=True, exclude_unset=True)
        given["geology"]["faults"][0]["radius"], given["materials"]["rock"] = radius, ROCK
        own = bodies(run(pit3d.load_project(given)), scale="overall")
        return own["n"][own["structures"] == "A + B"].min()

    assert least(300) == approx(wedge.n, rel=0.01)
    assert least(130) > 1.2 * wedge.n


def test_water_an_earthquake_and_a_load_each_lower_a_wedge(tmp_path):
    wedge = FIVE[2]
    line = np.cross(*(pole(own.dip, own.direction) for own in wedge.planes))
    scenarios = {
        "dry": {"loads": False},
        "wet": {"loads": False, "water": {"ru": 0.2}},
        "shaken": {"loads": False, "earthquake": {"kh": 0.1}},
        "loaded": {},
    }
    loads = [{"centre": (60 * line / line[2])[:2].tolist(), "size": [10, 10], "weight": 26 * wedge.volume}]
    results = run(wedge.project(tmp_path, scenarios=scenarios, loads=loads))
    n = {name: bodies(results, scenario=name, mechanism="wedge")["n"][0] for name in scenarios}
    friction = (
        math.tan(math.radians(20))
        / math.tan(math.radians(wedge.plunge))
        * math.cos(math.radians(wedge.plunge))
        / math.cos(math.radians(45))
    )
    assert n["dry"] == approx(wedge.n, rel=0.01) and n["shaken"] < 0.82 * n["dry"]
    assert n["loaded"] == approx((wedge.n + friction) / 2, rel=0.01)
    assert n["wet"] == approx(wedge.n - friction * 0.2 / math.cos(math.radians(wedge.plunge)) ** 2, rel=0.01)


def test_a_body_has_a_probability_of_failure(tmp_path):
    """Friction alone holds it, so it fails where the one sampled angle is below a known one."""
    wedge = FIVE[1]
    planes = [wedge.planes[0], wedge.planes[1]]
    given = wedge._replace(planes=planes).project(tmp_path).model_dump(by_alias=True, exclude_unset=True)
    given["geology"]["faults"][1]["material"] = "A"
    given["probability"] = {"samples": 400, "allowed": 0.05, "materials": {"A": {"friction_angle": {"sd": 6}}}}
    results = run(pit3d.load_project(given))
    body = whole(results)
    fails_below = math.degrees(math.atan(math.tan(math.radians(30)) / wedge.n))
    expected = (1 + math.erf((fails_below - 30) / 6 / math.sqrt(2))) / 2
    assert results.tables["slides"]["probability"][body["slide"] - 1] == approx(expected, abs=0.005)
    assert body["status"] == "weak" and body["n"] > body["required"]


LONE = Plane(65, 110, 20, 22, (0, 50, 60))  # it strikes 70° off the wall
FEW_LINES = {"spacing": 100, "lines": [{"from": [x, -30], "to": [x, 300]} for x in (10, 25)]}


def shorter_pit():
    return north_wall(benched(8), 500.0), plane(3000, 120.0)


def test_a_lone_oblique_fault_gives_way_and_its_slide_stays_in_the_results(tmp_path):
    results = run(faulted(tmp_path, *shorter_pit(), [LONE], ROCK, analysis=SPENCER, sections=FEW_LINES))
    assert all_clear(results) and results.tables["rows"]["n"].min() > 1.75
    given_way = select(results, "superseded_slides", scale="overall")
    assert given_way["n"].min() < 1.2 and set(given_way["structure"]) == {"A"}
    body = record(bodies(results), given_way["body"][0] - 1)
    assert body["n"] == bodies(results, scale="overall")["n"].min() > 1.75
    assert not any("changes nothing" in text for text in results.warnings)


def test_a_fault_of_the_same_apparent_dip_along_the_wall_keeps_its_low_factor(tmp_path):
    apparent = math.degrees(math.atan(math.tan(math.radians(80)) * math.cos(math.radians(70))))
    seam, lines = Plane(24, 200, 10, 22), {"layout": "lines", "lines": [{"from": [25, -30], "to": [25, 300]}]}

    def least(fault):
        results = run(faulted(tmp_path, *eight_benches(), [seam, fault], ROCK, analysis=SPENCER, sections=lines))
        return select(results, scale="overall")["n"].min()

    assert 0.85 < least(Plane(80, 110, 10, 22)) < 1.1
    assert least(Plane(apparent, 180, 10, 22, (25, 25 / math.tan(math.radians(20)), 0))) < 0.8


def test_a_thick_fault_zone_never_gives_way(tmp_path):
    given = faulted(tmp_path, *shorter_pit(), [LONE], ROCK).model_dump(by_alias=True, exclude_unset=True)
    given["geology"]["faults"][0]["thickness"] = 20
    results = run(pit3d.load_project(given))
    assert not all_clear(results) and not len(results.tables["superseded_slides"]["n"])


def test_a_closed_fault_has_its_own_thickness(tmp_path):
    zone = {"material": "A", "file": write_obj(tmp_path / "zone.obj", box((-10, -400, -100), (10, 400, 200)))}
    assert not all_clear(run(faulted(tmp_path, *shorter_pit(), [LONE], ROCK, geology={"faults": [zone]})))


def test_a_body_that_cannot_be_solved_is_unsolved_and_nothing_gives_way_to_it(tmp_path):
    with mock.patch.object(rounds, "solve_body", side_effect=ZeroDivisionError):
        results = run(
            faulted(tmp_path, *shorter_pit(), [LONE], ROCK, analysis=SPENCER, sections=FEW_LINES), out=tmp_path / "out"
        )
    assert set(bodies(results)["status"]) == {"unsolved"} and (results.cells["status"] == 3).any()
    assert results.tables["rows"]["n"][np.isfinite(results.tables["rows"]["n"])].min() < 1.2


def test_workers_change_nothing_and_a_rerun_searches_only_where_the_ground_changed(tmp_path):
    far = [own._replace(point=(-500, 0, 0)) for own in RELEASED]

    def given(**tables):
        return faulted(tmp_path, *eight_benches(), far, ROCK, **tables)

    one, two = run(given(), out=tmp_path / "out"), run(given(), workers=2)
    for name in ("sliding_bodies", "body_points", "slides"):
        np.testing.assert_equal(one.tables[name], two.tables[name])

    def searches(reuse, **tables):
        with mock.patch.object(optimiser, "_factors", wraps=optimiser._factors) as tried:
            run(given(**tables), reuse=reuse)
        return tried.call_count

    loads = [{"centre": [-330, 130], "size": [10, 10], "pressure": 300}]
    assert (
        searches(tmp_path / "out") == 0 < searches(tmp_path / "out", loads=loads) < 0.6 * searches(False, loads=loads)
    )


def test_a_site_with_no_structure_seeks_nothing(tmp_path):
    stages = []
    run(
        project(tmp_path, *shorter_pit(), analysis=QUICK, sections={"spacing": 200}),
        progress=lambda *own: stages.append(own[0]),
    )
    assert not any("bodies" in stage for stage in stages)


@pytest.mark.parametrize("seed", [0, 5, 6, 7])
def test_a_block_that_fails_by_vectors_is_shown_weak(tmp_path, seed):
    site = faulted_site(seed)
    blocks, site = list(weak_blocks(site)), turned_and_shifted(site, seed)
    results = site.run(tmp_path, analysis={"methods": ["bishop"]}, sections={"spacing": 200})
    assert blocks
    for block, _ in blocks:
        share, n = shown_of(results, site, block)
        assert share > 0.8 and n < 1.05 * block.n
