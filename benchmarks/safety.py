"""Random sites: whether a weak wall is ever shown as ok, and whether weakening or turning a site changes that.

python benchmarks/safety.py [COUNT [FIRST_SEED]]
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import random_sites as sites

VERDICTS = ("plane", "curved", "weighted")


class Trial(NamedTuple):
    seed: int
    features: list[str]
    sections: int
    probes: int
    weak_slides: int  # that the dense lines found
    missed_cells: int
    moved: float  # the change in the least margin when the site is turned and shifted, as a share
    mended_cells: int  # that are weak, and ok once a material is weakened
    weak_cells: int
    rows: int  # on a few lines, under each verdict
    mended_rows: int
    rise: float  # the most that weakening raised the margin of one, as a share


def trial(seed: int) -> Trial:
    site = sites.random_site(seed)
    weaker = sites.weakened(site, seed)
    # Setbacks, and the corrections of a plane verdict, take a third of the time and change no margin.
    idle = mock.patch.multiple("pit3d.analysis.analyse", _governing=lambda _: (), _setback=lambda *_: 0.0)
    with tempfile.TemporaryDirectory() as name, idle:
        folder = Path(name)
        results, (ends, _) = site.run(folder), sites.weak_by_lines(site, seed, folder)
        turned = sites.turned_and_shifted(site, seed).run(folder)
        is_weak = (results.cells["status"] == sites.STATUS_WEAK).any()
        after = weaker.run(folder) if is_weak else results  # with no weak cell, none can turn ok
        was, now = (
            np.concatenate([sites.margins_on_lines(own, seed, folder, verdict) for verdict in VERDICTS])
            for own in (site, weaker)
        )
    placements = results.tables["sections"]["placement"]
    return Trial(
        seed,
        site.features,
        len(placements),
        int((placements == "probe").sum()),
        len(ends),
        len(sites.missed_cells(results, ends)),
        float(sites.least_margin(turned) / sites.least_margin(results) - 1),
        len(sites.mended_cells(results, after)),
        int((results.cells["status"] == sites.STATUS_WEAK).sum()),
        len(was),
        int(((was < 1) & (now >= 1)).sum()),
        float(np.nanmax(now / was - 1)),
    )


def main(count: int = 200, first: int = 0) -> None:
    trials = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for own in pool.map(trial, range(first, first + count)):
            trials.append(own)
            print(own, flush=True)

    def total(name: str) -> str:
        values = [getattr(own, name) for own in trials]
        return f"{sum(values):,} on {np.count_nonzero(values)} sites"

    moved = np.abs([own.moved for own in trials])
    print(f"\n{count} sites: {dict(Counter(feature for own in trials for feature in own.features))}")
    print(f"Sections: {total('sections')}, of which probes: {total('probes')}")
    print(f"Clearly weak slides on the dense lines: {total('weak_slides')}")
    print(f"Cells shown as ok above one of those: {total('missed_cells')}")
    print(f"Turned and shifted, the least margin moves by {np.median(moved):.2%}, at most {moved.max():.2%}", end="")
    print(f", and by 3% or more on {np.count_nonzero(moved >= 0.03)} sites")
    print(f"Weakened, weak cells that turn ok: {total('mended_cells')}, of {total('weak_cells')}")
    print(f"Weakened, weak rows that turn ok under any verdict: {total('mended_rows')}, of {total('rows')}")
    print(f"The most that a row's margin rises: {max(own.rise for own in trials):.2%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
