"""A few of the random sites of `benchmarks/safety.py`, which runs hundreds."""

import numpy as np
import pytest
import random_sites as sites

SEEDS = [101, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (9, 13, 22, 26, 155))]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_cell_is_ok_where_dense_lines_find_it_weak_however_the_site_lies(tmp_path, seed):
    site = sites.random_site(seed)
    results, (ends, margins) = site.run(tmp_path), sites.weak_by_lines(site, seed, tmp_path)
    assert len(ends)
    assert not len(sites.missed_cells(results, ends))
    assert sites.least_margin(results) < 1.02 * margins.min()
    turned = sites.turned_and_shifted(site, seed).run(tmp_path)
    assert sites.least_margin(turned) == pytest.approx(sites.least_margin(results), rel=0.03)


def test_the_dense_lines_do_find_what_sections_alone_miss(tmp_path, monkeypatch):
    monkeypatch.setattr("pit3d.analysis.rounds.places_to_probe", lambda *_: [])
    site = sites.random_site(13)
    assert len(sites.missed_cells(site.run(tmp_path), sites.weak_by_lines(site, 13, tmp_path)[0]))


@pytest.mark.parametrize("verdict", ["plane", "curved", "weighted"])
@pytest.mark.parametrize("seed", [13, 16, 28, 100])
def test_a_weaker_material_turns_no_weak_row_to_ok(tmp_path, seed, verdict):
    site = sites.random_site(seed)
    was, now = (sites.margins_on_lines(own, seed, tmp_path, verdict) for own in (site, sites.weakened(site, seed)))
    assert not ((was < 1) & (now >= 1)).any()
    assert np.nanmin(now / was) < 1
