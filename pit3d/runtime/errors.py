"""The one error that users are meant to see, and writing that turns its failures into it."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

DRAFTS = ".unfinished-"


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy; the command line exits with status 2."""


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        place = error.filename if error.filename and DRAFTS not in str(error.filename) else path
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"{place}: cannot be written ({reason}). "
            "Close any program that has it open, and check that the disk has room."
        ) from None


@contextmanager
def replacing(*paths: Path) -> Iterator[Path]:
    """A scratch folder in which to write files of these names. They replace `paths` only once all are whole."""
    with write_errors(paths[0]):
        paths[0].parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=DRAFTS, dir=paths[0].parent, ignore_cleanup_errors=True) as name:
            yield Path(name)
            for path in paths:
                with (Path(name) / path.name).open("r+b") as draft:
                    os.fsync(draft.fileno())  # a full disk may say so only now
                if path.exists():  # Windows will not replace a file that is open in a spreadsheet
                    path.open("r+b").close()
            try:
                _move(Path(name), paths)
            except KeyboardInterrupt:  # too late: half the old files and half the new would be worse
                _move(Path(name), paths)
                raise


def _move(folder: Path, paths: Sequence[Path]) -> None:
    for path in paths:
        if (folder / path.name).exists():
            (folder / path.name).replace(path)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A scratch path at which to write a file. It replaces `path` only once it is whole."""
    with replacing(path) as folder:
        yield folder / path.name
