"""Faults that come as meshes: cut up, folded, in patches, or several to a file."""

import math

import numpy as np
import pytest
from body_runs import NO_CRACKS, ROCK, bodies, four_benches, run, whole
from pytest import approx
from shapes import UTM, box, moved, write_obj
from wedges import FIVE, Plane, faulted, levels_of, pole

import pit3d
from pit3d.io.mesh import Mesh
from pit3d.site.model import load_site
from pit3d.site.pieces import pieces_of

A, B = Plane(70, 107, 0, 15), Plane(70, 253, 0, 15)
WEDGE = 0.760  # between them, by vectors


def sheet(place, us, vs):
    """A grid of triangles, whose points are a function of two coordinates."""
    u, v = np.meshgrid(us, vs)
    a, row = (np.arange(len(vs) - 1)[:, None] * len(us) + np.arange(len(us) - 1)).ravel(), len(us)
    return place(u.ravel(), v.ravel()), np.vstack([np.c_[a, a + 1, a + row + 1], np.c_[a, a + row + 1, a + row]])


def fault_mesh(own, size, bumps=0.0, cells=24):
    """A square of a plane."""
    axes = np.array([pole(own.dip + 90, own.direction), pole(90, own.direction + 90), pole(own.dip, own.direction)])
    steps = np.linspace(-size, size, cells + 1)
    return sheet(lambda u, v: own.point + np.c_[u, v, bumps * np.sin(u / 23) * np.sin(v / 31)] @ axes, steps, steps)


def joined(*meshes):
    """One mesh, in which points that coincide are one."""
    corners = np.vstack([points[triangles].reshape(-1, 3) for points, triangles in meshes])
    points, numbers = np.unique(corners.round(6) + 0.0, axis=0, return_inverse=True)
    return points, numbers.reshape(-1, 3)


def in_one_file(folder, mesh, **options):
    faults = [{"material": "A", "file": write_obj(folder / "faults.obj", mesh)}]
    return faulted(folder, *four_benches(), [A], ROCK, geology={"faults": faults}, analysis=NO_CRACKS, **options)


@pytest.mark.parametrize("bumps", [0.0, 0.15])
@pytest.mark.parametrize("wedge", [FIVE[3], FIVE[4]])
def test_a_fault_cut_into_a_mesh_has_the_same_factor(tmp_path, wedge, bumps):
    faults = [
        {"material": name, "file": write_obj(tmp_path / f"{name}.obj", moved(fault_mesh(own, 500, bumps), UTM, 25))}
        for name, own in zip("AB", wedge.planes, strict=True)
    ]
    body = whole(run(wedge.project(tmp_path, turn=25, shift=UTM, geology={"faults": faults})))
    assert body["n"] == approx(wedge.n, rel=0.02)


def test_each_fault_in_a_file_is_a_structure(tmp_path):
    lower = A._replace(point=(0, 0, -80))
    body = whole(run(in_one_file(tmp_path, joined(*(fault_mesh(*own) for own in ((A, 150), (B, 140), (lower, 130)))))))
    assert (body["n"], body["structures"]) == (approx(WEDGE, rel=0.01), "faults[1] #1 + faults[1] #2")


def test_patches_of_one_fault_are_one_and_faults_that_cross_are_two():
    def count(*meshes):
        return len(pieces_of(Mesh(*joined(*meshes))))

    def level(west, east, rise=0.0):
        return sheet(lambda x, y: np.c_[x, y, rise * x], np.linspace(west, east, 5), np.linspace(0, 100, 5))

    assert count(level(-100, -1), level(1, 100)) == 1
    assert count(level(-100, -20), level(20, 100)) == 2
    assert count(level(-100, 100), level(-100, 100, 2.0)) == 2  # they share the edges along which they cross
    assert count(level(-100, 100), level(0, 100, 0.2)) > 1  # a splay
    solid, hole, apart = (box((x, -size, -size), (x + size, size, size)) for x, size in ((0, 50), (10, 20), (90, 20)))
    assert (count(solid, apart), count(solid, hole), count(solid, level(200, 300))) == (2, 1, 2)


@pytest.mark.parametrize("half_width", [35, 120])
def test_a_plunging_syncline_slides_out_of_the_wall(tmp_path, half_width):
    """Its limbs are steep, so that each hides the other from the side. Each column presses square on its own."""
    plunge, (x, y) = math.radians(30), (np.arange(-80, 80, 0.25), np.arange(-5, 150, 0.25))
    depths = (levels_of(four_benches(), x, y) - 0.03 * x**2 - y[:, None] * math.tan(plunge)).clip(min=0)
    pressed = (depths * np.hypot(1, 0.06 * x * math.cos(plunge))).sum() / depths.sum()
    across, along = np.linspace(-half_width, half_width, 61), np.linspace(-200, 300, 11)
    body = whole(
        run(in_one_file(tmp_path, sheet(lambda x, y: np.c_[x, y, 0.03 * x**2 + y * math.tan(plunge)], across, along)))
    )
    assert body["n"] == approx(pressed * math.tan(math.radians(15)) / math.tan(plunge), rel=0.04)
    assert body["volume"] == approx(depths.sum() / 16, rel=0.03)


def test_a_sharp_trough_is_the_wedge_of_its_limbs(tmp_path):
    east, north, up = pole(B.dip, B.direction)
    trough = sheet(lambda x, y: np.c_[x, y, -(east * abs(x) + north * y) / up], *[np.linspace(-150, 150, 21)] * 2)
    assert 0.9 * WEDGE < bodies(run(in_one_file(tmp_path, trough)))["n"].min() < 1.02 * WEDGE


def test_a_mesh_that_folds_over_itself_never_gives_way(tmp_path):
    """Three steep limbs, in the shape of an S in plan, which cut across the wall."""
    corners = np.array([(-20, -200), (0, 300), (20, -200), (40, 300)])

    def place(u, z):
        return np.c_[corners[u.astype(int), 0] - z / 2, corners[u.astype(int), 1], z]

    results = run(in_one_file(tmp_path, sheet(place, np.arange(4), np.array([-100, 200])), sections={"spacing": 25}))
    assert any("folds over itself" in text for text in results.warnings)
    assert not any("without" in notes for notes in results.tables["slides"]["notes"])


def test_twenty_broken_faults_do_not_multiply_the_materials(tmp_path):
    given = faulted(tmp_path, *four_benches(), [A], ROCK).model_dump(by_alias=True, exclude_unset=True)
    given["materials"] |= {f"gouge {k}": given["materials"]["A"] for k in range(20)}
    fault = given["geology"]["faults"][0]
    given["geology"]["faults"] = [fault | {"name": "", "material": f"gouge {k}", "persistence": 0.8} for k in range(20)]
    assert len(load_site(pit3d.load_project(given)).geology.palette.names) < 300
