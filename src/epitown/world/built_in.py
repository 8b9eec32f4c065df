"""The made-up town that is used when no world is given. It is built once, and kept on disk."""

import io
import json
import zipfile
from functools import partial

import numpy as np
import polars as pl

from epitown.disk_cache import cached_bytes
from epitown.version import source_digest
from epitown.world.settings import Rules
from epitown.world.world import World, packed, unpacked


def made_up_world(rules: Rules = "realistic") -> World:
    """A copy of its own for each caller."""
    name = f"town-{rules}-{source_digest()}-{np.__version__}-{pl.__version__}.zip"
    with zipfile.ZipFile(io.BytesIO(cached_bytes(name, partial(_built, rules)))) as archive:
        about, *tables = map(archive.read, archive.namelist())
    return unpacked(tables, json.loads(about))


def _built(rules: Rules) -> bytes:
    from epitown.world.made_up import build_made_up_world  # the GIS libraries are slow to load

    tables, about = packed(build_made_up_world(rules))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for number, part in enumerate([json.dumps(about).encode(), *tables]):
            archive.writestr(str(number), part)
    return content.getvalue()
