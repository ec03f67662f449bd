"""The report's words in another language.

The translations are gettext catalogues named after their language, as `ru.po`. The report has one, and so has each
optional analysis in its own folder. What they lack stays in English.
"""

from collections.abc import Mapping
from pathlib import Path

from pit3d.runtime.errors import InputError
from pit3d.runtime.messages import Message

LANGUAGES = ("en", "ru")
PACKAGE = Path(__file__).parents[2]


def catalogue(language: str) -> dict[str, str]:
    """The translation of each English template."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    found: dict[str, str] = {}
    for path in sorted(PACKAGE.rglob(f"{language}.po")):
        with path.open("rb") as file:
            found |= {str(entry.id): str(entry.string) for entry in read_po(file) if entry.id and entry.string}
    return found


class Translator:
    def __init__(self, language: str, stored: Mapping[str, Message] | None = None) -> None:
        """`stored` has a run's messages by their English, for the text that comes from its result file."""
        if language not in LANGUAGES:
            raise InputError(f"--language {language}: choose one of {', '.join(LANGUAGES)}.")
        self.catalogue, self.stored = catalogue(language), stored or {}

    def __call__(self, english: str, *values: object) -> str:
        """A Message, a run's stored text, or a label of the report's own with `values` for its gaps."""
        if values:
            return self._look_up(english).format(*values)
        message = english if isinstance(english, Message) else self.stored.get(english)
        return self._look_up(english) if message is None else message.translated(self._look_up)

    def each(self, english: str, separator: str) -> str:
        """A stored list, item by item."""
        return separator.join(map(self, english.split(separator)))

    def place(self, name: str) -> str:
        """A sector's name, as "N-NE wall 390 to 645", word by word."""
        words = name.replace("all round", self("all round")).split(" ")
        return " ".join(self.each(word, "-") for word in words).replace(" to ", self(" to "))

    def _look_up(self, template: str) -> str:
        return self.catalogue.get(template, template)
