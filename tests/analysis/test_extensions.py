"""A further analysis needs only its own folder and a place in the list."""

import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from shapes import least, one_wall, simple_slope

import pit3d
from pit3d.analysis import extensions
from pit3d.analysis.extension import Extension
from pit3d.results.tables import CORE_UNITS, UNITS
from pit3d.runtime.messages import Message


@dataclass(frozen=True)
class Reserve:
    margin: float


class Stricter(Extension):
    """Asks a tenth more of every slide, and counts them."""

    name = "stricter"

    def check_slide(self, found, method, verdict_only):
        return replace(found.outcome, checks=(*found.outcome.checks, Reserve(found.outcome.margin / 1.1)))

    def on_section(self, solved):
        return len(solved.slides)

    def add_tables(self, tables, site, analyses):
        tables["sections"]["checked"] = np.array([analysis.details[self.name] for analysis in analyses])

    def cell_arrays(self, site, survey, tables, cells):
        return {"checked": np.r_[0, tables["sections"]["checked"]][cells["section"]]}

    def warnings(self, site, tables):
        return [Message("{count} slides were held to more.", count=tables["sections"]["checked"].sum())]


@pytest.fixture
def add_stricter(monkeypatch):
    def add():
        monkeypatch.setitem(sys.modules, "pit3d.analysis.stricter.extension", SimpleNamespace(EXTENSION=Stricter()))
        monkeypatch.setattr(extensions, "NAMES", (*extensions.NAMES, "stricter"))
        extensions.extensions.cache_clear()

    yield add
    extensions.extensions.cache_clear()


def test_it_counts_in_the_verdict_and_the_limit_angles_and_is_stored(tmp_path, add_stricter):
    before = one_wall(tmp_path, simple_slope(80, 50))
    add_stricter()
    after = one_wall(tmp_path, simple_slope(80, 50))
    assert least(after)["n"] == least(before)["n"]
    assert least(after)["margin"] == pytest.approx(least(before)["margin"] / 1.1)
    assert least(after)["overall_limit"] < least(before)["overall_limit"] - 2
    count = len(after.tables["slides"]["n"])
    assert after.cells["checked"].max() == after.tables["sections"]["checked"][0] == count
    assert after.messages[after.warnings[-1]].values == {"count": count}


@pytest.mark.parametrize("name", extensions.NAMES)
def test_only_other_analyses_calculators_and_drawings_import_one(name):
    package = Path(pit3d.__file__).parent
    assert (package / "analysis" / name / "__init__.py").exists()  # or import-linter would not see the folder
    allowed = (*(f"analysis/{own}/" for own in extensions.NAMES), "calc/", "output/report/parts/", "output/view/")
    importers = [
        path.relative_to(package).as_posix()
        for path in package.rglob("*.py")
        if re.search(rf"pit3d\.analysis(\.| import .*\b){name}\b", path.read_text("utf-8"))
    ]
    assert importers
    assert [path for path in importers if not path.startswith(allowed)] == []


def test_a_column_has_one_unit():
    for units in (CORE_UNITS, *(display.units for display in extensions.displays())):
        assert units.items() <= UNITS.items()
