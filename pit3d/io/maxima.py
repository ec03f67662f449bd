"""Limits on input, far above real use. A count is checked before anything of that size is made."""

from pathlib import Path

from pit3d.runtime.errors import InputError

MOST_TRIANGLES = 40_000_000  # and as many points
MOST_BYTES = 4_000_000_000  # of a file, and of what is expanded from one
MOST_EXPANSION = 2000  # times a file's own size
MOST_SECTIONS = 20_000


def check_count(path: Path, count: float, what: str) -> None:
    if not 0 <= count <= MOST_TRIANGLES:
        raise InputError(
            f"{path}: it gives {count:,.0f} {what}, and the limit is {MOST_TRIANGLES:,}. "
            "If the file is not damaged, cut it down to the site, or make it coarser."
        )


class Budget:
    """The bytes that may yet be expanded from one file."""

    def __init__(self, path: Path, size: int) -> None:
        self.path, self.left = path, min(MOST_BYTES, MOST_EXPANSION * size + 10_000_000)
        self.whole = self.left

    def spend(self, size: int) -> None:
        self.left -= max(size, 0)
        if self.left < 0:
            raise InputError(f"{self.path}: it would expand past the limit of {self.whole:,} bytes. It may be damaged.")
