"""Real designs, with no set-up but strengths."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from brute_force import least_factor
from matplotlib.tri import LinearTriInterpolator, Triangulation
from scipy.interpolate import griddata
from shapes import ROCK, SHARED, WASTE, needs_shared, painted_share

import pit3d
from pit3d.io.source import Source
from pit3d.io.surfaces import read_surface

SURFACES = SHARED / "surfaces"
SITES = {
    "stage4": {"pit": SURFACES / "stage4/stage4.obj"},
    "castle_hill": {"pit": SURFACES / "castle_hill/pit_shell.obj"},
    "small_pit": {"pit": SURFACES / "small_pit/KIRRA_DXF_3DFACE.dxf"},
    "tutorial_site": {
        "pit": SURFACES / "tutorial_site/_vb_topopittr.dmx",
        "dumps": [{"file": SURFACES / "tutorial_site/_vb_dumplift8tr.dmx", "material": "waste"}],
    },
}
pytestmark = [needs_shared, pytest.mark.slow]


@pytest.fixture(scope="module", params=SITES)
def results(request):
    site = {
        "surfaces": SITES[request.param],
        "materials": {"rock": ROCK, "waste": WASTE},
        "geology": {"default": "rock"},
    }
    return pit3d.run(pit3d.load_project(site | {"analysis": {"methods": ["bishop"]}}))


def test_the_wall_is_covered_and_solved(results):
    rows = results.tables["rows"]
    assert painted_share(results) >= 0.95
    assert (rows["status"] == "unsolved").mean() < 0.01
    assert np.isfinite(rows["n_curved"] + rows["n_avg_w"] + rows["delta_alpha"])[rows["status"] != "unsolved"].all()


def test_the_search_finds_the_minimum(results, request):
    rows = results.tables["rows"]
    every = request.config.getoption("--every-row")
    chosen = np.random.default_rng(0).permutation(len(rows["n"]))[: None if every else 12]
    with ThreadPoolExecutor() as pool:
        ratios = rows["n"][chosen] / list(pool.map(lambda row: least_factor(results, row, 40 if every else 24), chosen))
    print(f"\n{len(chosen)} rows; ours over brute force: median {np.median(ratios):.4f}, worst {ratios.max():.4f}")
    assert ratios.max() <= 1.02


COUNTS = {
    "stage4/mka_pd_stg4_202406_v1.dtm": 18_528,
    "tutorial_site/_vb_topopittr.dmx": 12_478,
    "tutorial_site/_vb_dumplift8pt.dmx": 4_536,
    "formats/surpac/24m-west-wall-presplits.dtm": 292,
    "formats/datamine_dm/topotr.dm": 4_097,
    "formats/vulcan/voxel_b500.00t": 2,
    "formats/leapfrog/GM_Breccia.msh": 24_138,
    "formats/gocad/Fault_without_crs.ts": 324,
    "formats/gocad/surf2d_multi.ts:section1 (2)": 46,
    "formats/landxml/Example_Clean.xml:*": 362,
    "formats/landxml_feet/subdivision.xml:eg": 1_284,
    "formats/landxml_feet/subdivision.xml:FG": 5_241,
    "formats/omf1/surface_v1.omf:surf_grid": 300,
    "formats/omf2/pyramid.omf": 6,
}


def read(name):
    file, _, layer = name.partition(":")
    return read_surface(Source(path=SURFACES / file, layer=[layer] * bool(layer)))


@pytest.mark.parametrize("name", COUNTS)
def test_counts(name):
    assert len(read(name).triangles) == COUNTS[name]


def test_details_of_the_samples():
    assert read("formats/vulcan/voxel_b500.00t").bounds.tolist() == [[0, 0, 500], [1500, 1000, 500]]
    assert read("stage4/mka_pd_stg4_202406_v1.dtm").repairs["unused vertices"] == 2304
    assert read("formats/omf1/surface_v1.omf:surf_diff_origin").bounds.min() >= 50
    assert read("formats/gocad/ts-2props.ts").bounds[0, 2] > 0
    assert read("formats/landxml_feet/subdivision.xml:EG").bounds[1, 2] == pytest.approx(290 * 0.3048)
    text, binary = (read(f"formats/surpac/test310{form}.str") for form in ("text", "binary"))
    np.testing.assert_allclose(text.vertices, binary.vertices, atol=1e-3, rtol=0)
    assert [read(f"surveyed_wall/Cloud.{form}").contents[0][2] for form in ("las", "xyz")] == [78_690] * 2
    with pytest.raises(pit3d.InputError, match="line endings were converted"):
        read("formats/datamine_dm_damaged/topotr.dm")


def run(**surfaces):
    paths = {role: SURFACES / name for role, name in surfaces.items()}
    settings = {"materials": {"rock": ROCK}, "analysis": {"methods": ["bishop"], "limit_angles": False}}
    return pit3d.run(pit3d.load_project({"surfaces": paths, **settings}))


@pytest.mark.parametrize("name", ["twin_pit/KIRRA_PITSHELL_EXAMPLE.dxf", "surveyed_wall/Cloud.las"])
def test_strings_and_points_run(name):
    assert painted_share(run(pit=name)) >= 0.95


@pytest.mark.parametrize(
    "pair",
    [
        ("stage4/mka_pd_stg4_202406_v1.dtm", "stage4/stage4.obj"),
        ("small_pit/KIRRA_DXF_3DFACE.dxf", "small_pit/KIRRA_OBJ_CC.obj"),
    ],
)
def test_one_pit_in_two_formats_gives_the_same_factors(pair):
    one, other = (run(pit=name).tables["rows"] for name in pair)
    assert one["n"] == pytest.approx(other["n"], rel=2e-3)


def test_a_design_that_runs_up_into_the_air_has_no_wall_above_the_ground():
    results = run(pit="tutorial_site/_vb_trc_pit240tr.dmx", topography="tutorial_site/_vb_stopotr.dmx")
    ground, sections = read("tutorial_site/_vb_stopotr.dmx"), results.tables["sections"]
    level_at = LinearTriInterpolator(Triangulation(*ground.vertices.T[:2], ground.triangles), ground.vertices[:, 2])
    for points in (np.column_stack([sections[f"crest_{axis}"] for axis in "xyz"]), results.points):
        levels = level_at(*points.T[:2])
        assert (points[:, 2] - levels).max() < 0.05
        nearest = griddata(ground.vertices[:, :2], ground.vertices[:, 2], points[levels.mask, :2], "nearest")
        assert (points[levels.mask, 2] - nearest).max(initial=0) < 15  # past the edge; the design is 100 m higher
    assert painted_share(results) >= 0.95
    merged = run(pit="tutorial_site/_vb_trc_PitTopotr.dmx").tables["rows"]["n"].min()
    assert results.tables["rows"]["n"].min() == pytest.approx(merged, rel=0.02)
