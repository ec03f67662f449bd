"""`pit3d calc`: a command for each calculator, built from its signature and its docstring."""

import difflib
import inspect
import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import typer

from pit3d import calc as calculators
from pit3d.runtime.errors import InputError

SETTINGS = {"allow_extra_args": True, "ignore_unknown_options": True}  # the flags are the calculator's to read
METAVARS = {float: "NUMBER", int: "INTEGER", Path: "FILE"}


def calc(context: typer.Context) -> None:
    """Calculate for one slope: planes, wedges, berms, strengths and more."""
    asked, *flags = context.args or ["--help"]
    if asked == "--help":
        _print_list()
        return
    name = asked.replace("-", "_")
    if name not in calculators.__all__:
        close = difflib.get_close_matches(name.lower(), calculators.__all__, 1)
        hint = f"Did you mean {_dashed(close[0])}? " if close else ""
        raise InputError(f"{asked!r} is not a calculator. {hint}`pit3d calc` lists them.")
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.command()(_command(getattr(calculators, name)))
    app(flags or ["--help"], prog_name=f"pit3d calc {_dashed(name)}")


def _print_list() -> None:
    print("Usage: pit3d calc NAME --flag VALUE ... [--json]\n")
    print("  Calculate for one slope. `pit3d calc NAME --help` gives the flags.\n\nCalculators:")
    for name in calculators.__all__:
        print(f"  {_dashed(name):18}{inspect.cleandoc(getattr(calculators, name).__doc__).splitlines()[0]}")


def _dashed(name: str) -> str:
    return name.replace("_", "-")


def _command(function: Callable[..., Any]) -> Callable[..., None]:
    """What typer needs. It takes every value as text, and leaves the checks to the calculator."""
    hints, parameters = get_type_hints(function, include_extras=True), inspect.signature(function).parameters

    def flagged(text: str) -> str:
        return re.sub(r"`(\w+)`", lambda word: f"--{_dashed(word[1])}" if word[1] in parameters else word[0], text)

    def command(as_json: bool, **texts: Any) -> None:
        given = {name: _argument(name, text, hints[name]) for name, text in texts.items() if text not in (None, [])}
        try:
            with _announcing():
                answer = function(**given)
        except InputError as error:
            raise InputError(flagged(str(error))) from None
        if as_json:
            print(json.dumps(_plain(answer)))
            return
        print("\n".join(_lines(answer)))
        for warning in getattr(answer, "warnings", ()):
            print(f"Warning: {flagged(warning)}")

    options = {name: _option(name, hints[name], p.default, flagged) for name, p in parameters.items()}
    options["as_json"] = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
    signature = inspect.Signature(
        [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
            for name, option in options.items()
        ]
    )
    vars(command).update(__signature__=signature)
    command.__annotations__, command.__doc__ = options, flagged(function.__doc__ or "")
    return command


def _announcing() -> AbstractContextManager[None]:
    """Announce any compiling inside the block. Only a calculator that has loaded numba may have to compile."""
    if "numba" not in sys.modules:
        return nullcontext()
    from pit3d.cli.console import announce_compilation

    return announce_compilation()


def _bare(hint: Any) -> Any:
    """A type without its constraints. Of a union, the first."""
    if get_origin(hint) in (Annotated, Union, UnionType):
        return _bare(next(inner for inner in get_args(hint) if inner is not NoneType))
    return hint


def _description(hint: Any) -> str:
    if get_origin(hint) not in (Annotated, Union, UnionType):
        return getattr(hint, "description", None) or ""
    return next(filter(None, map(_description, reversed(get_args(hint)))), "")


def _is_repeated(kind: Any) -> bool:
    """A list, or a tuple of tuples, takes its flag once for each item."""
    return get_origin(kind) is list or (get_origin(kind) is tuple and get_origin(_bare(get_args(kind)[0])) is tuple)


def _metavar(kind: Any) -> str:
    if _is_repeated(kind):
        return _metavar(_bare(get_args(kind)[0]))
    if get_origin(kind) is tuple:
        return ",".join(
            "..." if item is ... else _metavar(_bare(item)).replace("NUMBER", "N") for item in get_args(kind)
        )
    return "|".join(map(str, get_args(kind))) if get_origin(kind) is Literal else METAVARS.get(kind, "TEXT")


def _option(name: str, hint: Any, default: object, flagged: Callable[[str], str]) -> Any:
    kind, flag, words = _bare(hint), _dashed(name), flagged(_description(hint))
    if _is_repeated(kind):
        words += " Repeat the flag for each."
    if default is inspect.Parameter.empty:
        words += "  [required]"
    elif default not in (None, (), []):
        words += f"  [default: {_shown(default)}]"
    if kind is bool:
        return Annotated[bool | None, typer.Option(f"--{flag}/--no-{flag}", help=words.strip(), show_default=False)]
    return Annotated[list[str] | None, typer.Option(f"--{flag}", metavar=_metavar(kind), help=words.strip())]


def _argument(name: str, texts: list[str] | bool, hint: Any) -> object:
    if isinstance(texts, bool) or _is_repeated(_bare(hint)):
        return _parsed(texts, hint)
    if len(texts) > 1:  # or all but the last would be dropped in silence
        remedy = ", with commas between its values" * (get_origin(_bare(hint)) is tuple)
        raise InputError(f"--{_dashed(name)} is given {len(texts)} times. Give it once{remedy}.")
    return _parsed(texts[0], hint)


def _parsed(text: Any, hint: Any) -> object:
    """Text that is no number stays text: it may have a unit, and if not, the calculator says what is wrong."""
    kind = _bare(hint)
    if get_origin(kind) in (list, tuple):
        parts = text if isinstance(text, list) else [part.strip() for part in text.split(",")]
        kinds = [item for item in get_args(kind) if item is not ...]
        return [_parsed(part, kinds[min(k, len(kinds) - 1)]) for k, part in enumerate(parts)]
    if get_origin(kind) is Literal:
        return next((choice for choice in get_args(kind) if str(choice) == text), text)
    if kind in (float, int):
        with suppress(ValueError):
            return kind(text)
    return text


def _plain(value: Any) -> Any:
    """A value as JSON holds it, with None for each number that JSON has no word for."""
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def _lines(answer: Any) -> Iterator[str]:
    """A line for each field that has a value. What a field holds of dataclasses is set in beneath its name."""
    width = max(len(field.name) for field in fields(answer))
    for field in fields(answer):
        value = getattr(answer, field.name)
        items = value if isinstance(value, list | tuple) else [value]
        if field.name == "warnings" or value is None or not items:
            continue
        if is_dataclass(items[0]):
            for number, item in enumerate(items, 1):
                yield field.name + f" {number}" * (items is value)
                yield from (f"  {line}" for line in _lines(item))
        else:
            is_lacking = isinstance(value, float) and not math.isfinite(value)
            unit = "" if is_lacking else field.metadata.get("unit", "")
            yield f"{field.name:{width}}  {_shown(value)} {unit}".rstrip()


def _shown(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_shown(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(f"({_shown(item)})" if isinstance(item, list | tuple) else _shown(item) for item in value)
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "unlimited"
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.5g}"
