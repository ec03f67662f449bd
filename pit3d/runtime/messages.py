"""Warnings, assumptions and notes that can be stored, and translated later."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Self

import numpy as np


class Message(str):
    """English text that remembers the template and the values that it was made from.

    The template, in the syntax of `str.format`, is its identity in a catalogue of translations. A value that is itself
    a Message is translated in turn. Any other, such as a name that the user gave, stays as it is.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: object) -> Self:
        plain = {name: _storable(value) for name, value in values.items()}
        message = super().__new__(cls, template.format(**plain))
        message.template, message.values = str(template), plain
        return message

    def __reduce__(self) -> tuple[Callable[[], "Message"], tuple[()]]:
        return partial(Message, self.template, **self.values), ()

    def __format__(self, spec: str) -> str:
        """The spec "capital" makes the first letter one, for a phrase that starts a sentence."""
        return self[:1].upper() + self[1:] if spec == "capital" else super().__format__(spec)

    def translated(self, look_up: Callable[[str], str]) -> "Message":
        """The message in another language. `look_up` gives the translation of a template."""
        values = {
            name: own.translated(look_up) if isinstance(own, Message) else own for name, own in self.values.items()
        }
        return Message(look_up(self.template), **values)

    def to_json(self) -> dict[str, Any]:
        values = {name: own.to_json() if isinstance(own, Message) else own for name, own in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        values = {name: cls.from_json(own) if isinstance(own, dict) else own for name, own in stored["values"].items()}
        return cls(stored["template"], **values)


def _storable(value: object) -> str | int | float:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else str(value)


def listing(parts: Iterable[str], separator: str = ", ") -> Message:
    """A list of phrases. Those that are Messages are translated, and so is a separator that is one."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Message("{separator}".join(f"{{{name}}}" for name in values), separator=separator, **values)


def by_text(texts: Iterable[str]) -> dict[str, Message]:
    """The Messages among some texts that have values, by their English. The rest are their own templates."""
    return {str(text): text for text in texts if isinstance(text, Message) and text.values}
