"""The report's words in another language.

A catalogue maps English sentences to their translations. In one, {} stands for a name or a number, which is kept as it
is, and {*} for a phrase or a list of phrases, which are translated in turn. What it lacks stays in English.
"""

import functools
import re
import tomllib
from importlib import resources

from pit3d.runtime.errors import InputError

LANGUAGES = ("en", "ru")
_GAP = re.compile(r"(\{\*?\})")


class Translator:
    def __init__(self, language: str) -> None:
        if language not in LANGUAGES:
            raise InputError(f"--language {language}: choose one of {', '.join(LANGUAGES)}.")
        self.catalogue: dict[str, str] = {}
        for source in (
            sorted((resources.files("pit3d.output.report") / language).iterdir(), key=str) if language != "en" else ()
        ):
            self.catalogue |= tomllib.loads(source.read_text("utf-8"))

    @functools.cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], list[str], str]]:
        """The most wordy first, since a short one might match it too."""
        patterns = []
        for english in sorted(filter(_GAP.search, self.catalogue), key=len, reverse=True):
            parts = _GAP.split(english)
            pattern = re.compile("(.+?)".join(map(re.escape, parts[::2])), re.DOTALL)
            patterns.append((pattern, parts[1::2], self.catalogue[english]))
        return patterns

    def __call__(self, english: str, *values: object) -> str:
        """A sentence of the report's own, with `values` for its gaps; or with none, any that a run has stored."""
        if values or english in self.catalogue:
            return self.catalogue.get(english, english).format(*values)
        for pattern, gaps, translation in self._patterns:
            if match := pattern.fullmatch(english):
                pairs = zip(gaps, match.groups(), strict=True)
                return translation.format(*(text if gap == "{}" else self.phrases(text) for gap, text in pairs))
        return english

    def phrases(self, english: str) -> str:
        if english in self.catalogue:
            return self.catalogue[english]
        return "".join(
            self._phrase(part) for part in re.split(r"(, (?!as a)|; | or (?=\d)| and (?=lake|water))", english)
        )

    def _phrase(self, english: str) -> str:
        if english[:1].isupper() and self(english) == english:  # it may only start a sentence
            lower = english[0].lower() + english[1:]
            return found[0].upper() + found[1:] if (found := self(lower)) != lower else english
        return self(english)

    def place(self, name: str) -> str:
        """A sector's name."""
        named = re.sub(r"\b[NESW]{1,2}\b|all round|wall|dump|slope", lambda word: self(word[0]), name)
        return named.replace(" to ", self(" to "))
