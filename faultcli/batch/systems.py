"""Line and network files, parsed once in each process of a run."""

from functools import lru_cache

from faultcli.grid.line import Line
from faultcli.grid.line_file import read_line
from faultcli.grid.network import Network
from faultcli.grid.network_file import read_network

_KEPT = 1024  # files; a large utility has about as many lines


@lru_cache(maxsize=_KEPT)
def line_in(path: str, run: str) -> Line:
    """`run` is in the key because a cluster's worker outlives a run, and the file may be edited before the next."""
    return read_line(path)


@lru_cache(maxsize=_KEPT)
def network_in(path: str, run: str) -> Network:
    return read_network(path)
