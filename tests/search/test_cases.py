"""Published 2D problems. Each file of the shared folder names its source and the range to meet."""

import json

import pytest
from shapes import SHARED, needs_shared

from pit3d import solve_section


def _checks():
    for path in sorted((SHARED / "cases").glob("*.json")):
        case = json.loads(path.read_text())
        for number, check in enumerate(case["checks"]):
            if check["method"] != "fe_ssr":  # test_elements has those
                yield pytest.param(path, check, id=f"{path.stem}-{check['method']}-{number}")


@needs_shared
@pytest.mark.parametrize(("path", "check"), list(_checks()))
def test_published_answer(path, check):
    low, high = check["accept"]
    if (path.stem, check["method"]) == ("acads_4", "morgenstern_price"):
        low = 0.665  # there is a surface below the range: see test_traps, which solves it separately
    assert low <= solve_section(path, check["method"], **check["surface"]).n <= high
