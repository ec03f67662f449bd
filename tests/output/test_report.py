"""report.html, in a real browser."""

import ast
import pickle
import re
import shutil
from collections import Counter
from pathlib import Path
from string import Formatter

import numpy as np
import pytest
from babel.messages.pofile import read_po
from playwright.sync_api import sync_playwright
from shapes import FORMULA, SCRIPT
from wedges import FIVE

import pit3d
from pit3d.analysis.extensions import fields
from pit3d.output.report import write_report
from pit3d.output.report.language import Translator, catalogue
from pit3d.output.view.coarse import coarsened
from pit3d.runtime.messages import Message

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def opened(browser):
    """Opens a report; afterwards, it must have asked for nothing and logged no error."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 1100}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on(
        "request", lambda r: r.is_navigation_request() or r.url.startswith(("data:", "blob:")) or faults.append(r.url)
    )

    def visit(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        return page

    yield visit
    page.close()
    assert faults == []


def open_section(page):
    return int(page.locator("#panel h3").get_attribute("data-section"))


@pytest.mark.slow
def test_a_click_on_the_wall_opens_the_section_there(opened, lopsided):
    page, results = opened(lopsided / "report.html"), pit3d.read_results(lopsided)
    box = page.locator("#wall").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for place, azimuth in (((-190, 0), 0), ((190, 0), 180)):
        # From straight above, with east at the top, north is to the left.
        camera = {"eye": {"x": -0.01, "y": 0, "z": 1.2}, "center": {"x": 0, "y": 0, "z": 0}}
        page.evaluate("camera => Plotly.relayout('wall', {'scene.camera': camera}).then(() => null)", camera)
        page.mouse.move(x + place[0], y + place[1], steps=3)
        page.wait_for_timeout(600)
        page.mouse.click(x + place[0], y + place[1], delay=100)
        page.wait_for_selector("#panel h3")
        found = results.tables["sections"]["azimuth"][open_section(page) - 1]
        assert abs((found - azimuth + 180) % 360 - 180) < 12
        assert page.locator("#panel polyline.slip.chosen").count() == 1
        page.click("#close")
    page.mouse.move(x - 190, y)
    page.mouse.down()
    page.mouse.move(x - 150, y, steps=3)
    page.mouse.up()
    page.wait_for_timeout(500)
    assert page.locator("#panel").is_hidden()  # a drag is no click


@pytest.mark.slow
def test_tables_plan_and_charts_open_their_sections_and_names_stay_text(opened, lopsided):
    page, results = opened(lopsided / "report.html"), pit3d.read_results(lopsided)
    assert "does not meet" in page.inner_text("#verdict")
    page.click("#sectors tr[data-slide]")
    assert open_section(page) == results.tables["sectors"]["section"][0]
    page.keyboard.press("Escape")
    page.locator(".line[data-open='3']").dispatch_event("click")
    assert open_section(page) == 3
    page.locator(".point").last.dispatch_event("click")
    assert open_section(page) == len(results.tables["sections"]["section"])
    assert SCRIPT in page.inner_text("#panel h3")
    assert SCRIPT in page.inner_text("h1")
    assert FORMULA in page.inner_text("body")
    assert page.evaluate("window.ran") is None


@pytest.mark.slow
def test_it_prints_within_the_page_and_in_russian(opened, lopsided, tmp_path):
    write_report(tmp_path / "ru.html", pit3d.read_results(lopsided), "ru")
    page = opened(tmp_path / "ru.html")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    assert page.locator("#wall-print").is_visible()
    assert page.locator("#wall").is_hidden()
    assert not re.findall(r"\b(?:the|is|of|and|with|weak|wall|bench|overall|needs)\b", page.inner_text("body"))


@pytest.mark.slow
def test_a_body_is_drawn_and_opens_its_section(opened, tmp_path):
    pit3d.run(FIVE[4].project(tmp_path), tmp_path / "out", workers=1)
    page = opened(tmp_path / "out" / "report.html")
    kinds = page.evaluate("document.querySelector('#wall').data.map((trace) => trace.type)")
    assert kinds == ["mesh3d", "scatter3d", "mesh3d", "scatter3d", "cone"]
    for row in page.locator("#bodies tr[data-slide]").all():
        row.dispatch_event("click")
        assert page.locator("#panel .slip.chosen").get_attribute("data-of") == row.get_attribute("data-slide")


def test_every_message_in_the_source_has_a_translation():
    """The template of each Message, and each plain sentence in the modules that warn."""
    russian, missed = catalogue("ru"), []
    for path in Path(pit3d.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Message"]
        texts = [call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)]
        if path.stem in ("extension", "messages", "warnings", "assumptions", "input_rules", "ground", "sheets"):
            skipped = {id(part) for node in nodes if isinstance(node, ast.Raise) for part in ast.walk(node)}
            skipped |= {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            plain = (str(node.value) for node in nodes if isinstance(node, ast.Constant) and id(node) not in skipped)
            texts += [text for text in plain if text.endswith(".") and text.count(" ") > 6]
        missed += [text for text in texts if text not in russian]
    assert missed == []


def test_every_legend_has_a_translation():
    texts = [text for field in fields().values() for text in (field.title, *(name for _, name in field.classes))]
    assert [text for text in texts if any(map(str.isalpha, text)) and text not in catalogue("ru")] == []


def test_no_template_is_in_two_catalogues():
    ids = Counter()
    for path in Path(pit3d.__file__).parent.rglob("ru.po"):
        with path.open("rb") as file:
            ids.update(entry.id for entry in read_po(file) if entry.id)
    assert max(ids.values()) == 1


def test_every_translation_has_the_gaps_of_its_template():
    def gaps(text):
        return sorted(
            (name if name.isalpha() else "", spec) for _, name, spec, _ in Formatter().parse(text) if name is not None
        )

    assert [english for english, russian in catalogue("ru").items() if gaps(english) != gaps(russian)] == []


def test_a_stored_message_is_translated_but_for_the_names_in_it(lopsided):
    results = pit3d.read_results(lopsided)
    words = Translator("ru", results.messages)
    (text,) = (text for text in results.assumptions if text.startswith(f"Scenario {SCRIPT}"))
    assert words(text).startswith(f"Сценарий {SCRIPT}: уровень подземных вод")
    named = Message("Scenario {name}: {conditions}.", name="dry {0}", conditions=Message("dry"))
    assert words(pickle.loads(pickle.dumps(named))) == "Сценарий dry {0}: без воды."


def test_a_coarser_mesh_loses_no_weak_cell():
    x, y = np.meshgrid(np.arange(300.0), np.arange(300.0))
    a = (np.arange(299)[:, None] * 300 + np.arange(299)).ravel()
    points, triangles = (
        np.c_[x.ravel(), y.ravel(), 0.5 * x.ravel()],
        np.r_[np.c_[a, a + 1, a + 301], np.c_[a, a + 301, a + 300]],
    )
    ranks = np.full(len(triangles), 5.0)
    ranks[weak := np.arange(1000, len(ranks), 17_011)] = 0
    fewer_points, fewer, shown = coarsened(points, triangles, ranks, 10_000)
    assert 5_000 < len(fewer) <= 10_000
    assert set(weak) <= set(shown)
    assert abs(fewer_points[fewer].mean(axis=1) - points[triangles[shown]].mean(axis=1)).max() < 10
