"""The manual's commands are run, and its links followed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from shapes import SAMPLE

import pit3d
from pit3d import cli

ROOT = SAMPLE.parent
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
NUMBER = re.compile(r"\d+(?:,\d{3}\b)*(?:\.\d+)?")


def starts_like(line, quoted):
    """In the same words, and with numbers that differ by no more than another processor's search might make them."""
    if not " ".join(NUMBER.sub("#", line).split()).startswith(" ".join(NUMBER.sub("#", quoted).split())):
        return False
    found, wanted = ([float(n.replace(",", "")) for n in NUMBER.findall(text)] for text in (line, quoted))
    return found[: len(wanted)] == pytest.approx(wanted, rel=0.02)


@pytest.mark.slow
def test_the_tutorial_does_what_it_says(command, tmp_path):
    shutil.copytree(SAMPLE / "tutorial", tmp_path, dirs_exist_ok=True)
    printed, commands = "", 0
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGES[ROOT / "docs" / "tutorial.md"], re.DOTALL):
        if kind == "toml":
            Path("project.toml").write_text(block)
        for line in block.splitlines() * (kind == "sh"):
            status, out, errors = command(*shlex.split(line)[1:])
            assert status == 0, errors
            printed, commands = printed + out, commands + 1
        shown = printed + "".join(path.read_text("utf-8-sig").replace(",", ", ") for path in tmp_path.glob("*.csv"))
        for line in block.splitlines() * (kind == "text"):
            quoted = line if " " in line else line.replace(",", ", ")
            assert any(starts_like(own, quoted) for own in shown.splitlines()), line
    assert commands == 8
    assert all(Path(name).exists() for name in ("layout.png", "first/report.html", "second/diff.png", "slopes.xlsx"))


def test_every_link_leads_to_a_page_and_a_heading():
    for path, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / name).resolve() if name else path
            assert target.exists(), f"{path.name}: {name}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, f"{path.name}: {name}#{anchor}"
    assert all(f"docs/{path.name}" in PAGES[ROOT / "README.md"] for path in PAGES if path.parent.name == "docs")


def test_every_option_and_public_name_is_in_the_manual():
    manual, commands = "".join(PAGES.values()), typer.main.get_command(cli.app).commands
    options = {option for command in commands.values() for given in command.params for option in given.opts}
    assert [option for option in sorted(options - {"--out"}) if option.startswith("--") and option not in manual] == []
    assert [name for name in pit3d.__all__ if f"`{name}" not in PAGES[ROOT / "docs" / "commands.md"]] == []
