"""A figure written to the file that a user names, or into a page."""

import base64
import io
from pathlib import Path
from typing import TYPE_CHECKING

from pit3d.runtime.errors import InputError, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")


def check_picture(path: Path | None) -> None:
    if path and path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: give a picture a name that ends in {', '.join(FORMATS)}.")


def save_figure(figure: "Figure", path: Path) -> None:
    check_picture(path)
    with writing(path) as draft:
        figure.savefig(draft)


def inline_png(figure: "Figure") -> str:
    """A figure as a PNG in base 64, for a web page."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return base64.b64encode(picture.getvalue()).decode()
