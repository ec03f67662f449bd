"""Which pit3d this is, so that no other's saved searches or workers are used."""

import functools
import hashlib
from pathlib import Path


@functools.cache
def source_digest() -> bytes:
    """A hash of pit3d's source, which is the same for one version on any system."""
    package = Path(__file__).parents[1]
    paths = sorted(package.rglob("*.py"), key=lambda path: path.relative_to(package).parts)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r", b"") for path in paths)).digest()
