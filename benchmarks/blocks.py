"""Whether a free block that fails by vector statics is ever shown as ok, on random faulted sites.

    python benchmarks/blocks.py [COUNT [FIRST SEED]]

Each site is turned and shifted before it is run, and is given few sections, so that those seldom show a block by luck.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from pit3d.runtime.workers import cores

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import random_sites

SHOWN, ALIKE = 0.8, 1.05  # of a block's ground; and of its n


def measure(seed: int) -> list[tuple[int, float, float, float, float]]:
    """For each weak block: the seed, its margin and m³, the share shown weak, and its body's n over its own."""
    site = random_sites.faulted_site(seed)
    blocks, site = list(random_sites.weak_blocks(site)), random_sites.turned_and_shifted(site, seed)
    if not blocks:
        return []
    with tempfile.TemporaryDirectory() as folder:
        results = site.run(Path(folder), analysis={"methods": ["bishop"]}, sections={"spacing": 200})
    shown = [random_sites.shown_of(results, site, block) for block, _ in blocks]
    return [
        (seed, margin, block.volume, share, n / max(block.n, 0.01))
        for (block, margin), (share, n) in zip(blocks, shown, strict=True)
    ]


def main() -> None:
    count, first = (int(value) for value in (*sys.argv[1:], *("200", "0")[len(sys.argv) - 1 :]))
    rows = []
    with ProcessPoolExecutor(cores()) as pool:
        for found in pool.map(measure, range(first, first + count)):
            rows += found
            for row in (row for row in found if row[3] < SHOWN or row[4] > ALIKE):
                print(
                    "seed {}: margin {:.3f}, {:.0f} m3; {:.0%} shown weak, body at {:.3f} of its n".format(*row),
                    flush=True,
                )
    seeds, _, _, shares, ratios = np.array(rows).T
    print(f"{count} sites, of which {len(set(seeds))} have {len(rows)} weak blocks")
    print(f"shown weak over under {SHOWN:.0%} of their ground: {np.count_nonzero(shares < SHOWN)}")
    print(f"with no body within {ALIKE - 1:.0%} of their n: {np.count_nonzero(ratios > ALIKE)}")


if __name__ == "__main__":
    main()
