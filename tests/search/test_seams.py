"""The search on seams that roll, start or end underground, or are offset."""

import numpy as np
import pytest
from seam_slides import random_seams, seam_wall, searched_and_built

import pit3d

SHAPES = {
    "a roll": (45, 300, [[(10, 10), (30, 20), (33, 20.3), (200, 110)]], (40, 28)),
    "a fold": (50, 600, [[(-20, -12), (60, 50), (260, 110)]], (15, 15)),
    "both ends buried": (45, 300, [[(20, 5), (130, 70)]], (20, 25)),
    "a buried start": (45, 300, [[(25, 8), (200, 120)]], (20, 20)),
    "an offset": (50, 500, [[(0, 2), (60, 30)], [(65, 42), (200, 110)]], (10, 15)),
    "an offset to a steep seam": (46, 400, [[(-4, -6), (57, 36)], [(63, 38), (103, 75), (152, 94)]], (10, 15)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_matches_a_slide_built_along_the_seam(tmp_path, shape):
    searched, built = searched_and_built(tmp_path, *SHAPES[shape])
    assert 0.9 * built < searched < 1.02 * built  # the accuracy asked of the search everywhere


def test_random_seams(tmp_path, request):
    seeds = range(130 if request.config.getoption("--every-row") else 8)
    ratios = np.array([np.divide(*searched_and_built(tmp_path, *random_seams(seed))) for seed in seeds])
    print(f"{(ratios < 1.02).sum()} of {len(ratios)} within 2%; worst {ratios.max():.3f}")
    assert (ratios < 1.02).mean() > 0.95
    assert ratios.max() < 1.05


@pytest.mark.parametrize("seed", range(6))
def test_stray_lenses_hide_no_slide(tmp_path, seed):
    """More weak ground can only lower the factor."""
    angle, cohesion, _, strength = random_seams(seed)
    chain = [[(2, 1), (40, 17)], [(47, 22), (85, 38)], [(92, 43), (135, 64)]]
    random = np.random.default_rng(seed)
    starts = np.c_[(x := random.uniform(45, 110, 1 + seed % 4)), 0.45 * x + random.uniform(5, 14, len(x))]
    strays = [[start, start + np.array([18, 8])] for start in starts]
    alone, among = (
        pit3d.run(seam_wall(tmp_path, angle, cohesion, seams, strength), workers=1).tables["rows"]["n"].min()
        for seams in (chain, chain + strays)
    )
    assert among < 1.02 * alone
