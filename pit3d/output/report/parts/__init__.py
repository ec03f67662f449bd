"""The report's optional parts, in the order of their names. Every template in this folder is one.

Each is rendered for every run, so it must first see whether `results` has what it shows. If it needs more worked out, a
module of the same name has `context(results, words)`, and the template sees what that returns as `part`.
"""

from importlib import import_module
from pathlib import Path

from pit3d.io.table import Record
from pit3d.output.report.language import Translator
from pit3d.results.store import Results


def parts(results: Results, words: Translator) -> list[tuple[str, Record]]:
    """Each part's template, and its context."""
    found = []
    for template in sorted(Path(__file__).parent.glob("*.html")):
        has_module = template.with_suffix(".py").exists()
        context = import_module(f"{__name__}.{template.stem}").context(results, words) if has_module else {}
        found.append((f"parts/{template.name}", context))
    return found
