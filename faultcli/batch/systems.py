"""Line and network files, parsed once in each process of a run."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from faultcli.files.toml import read_toml
from faultcli.grid.line import Line
from faultcli.grid.line_file import line_from
from faultcli.grid.network import Network
from faultcli.grid.network_file import network_from

_KEPT = 1024  # files; a large utility has about as many lines


@lru_cache(maxsize=_KEPT)
def keys_in(path: str, run: str) -> dict[str, Any]:
    """`run` is in the key because a cluster's worker outlives a run, and the file may be edited before the next."""
    return read_toml(Path(path))


@lru_cache(maxsize=_KEPT)
def line_in(path: str, run: str) -> Line:
    return line_from(keys_in(path, run), Path(path))


@lru_cache(maxsize=_KEPT)
def network_in(path: str, run: str) -> Network:
    return network_from(keys_in(path, run), Path(path))
