"""Which epitown this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


@cache
def source_digest() -> str:
    """Tells two builds of one version apart, whose runs must not be mixed."""
    digest = hashlib.sha256()
    files = (path for path in Path(__file__).parent.rglob("*.*") if path.suffix in (".py", ".toml"))
    for path in sorted(files, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
