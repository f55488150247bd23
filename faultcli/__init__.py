"""Locate power-line faults, and name earth-faulted feeders, from COMTRADE and CSV records.

The names in `__all__` are the library's interface, and keep working from release to release. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from faultcli.errors import FaultcliError
    from faultcli.feeders.select import select_feeder
    from faultcli.feeders.selection import Selection
    from faultcli.files.document import to_dict
    from faultcli.grid.line_file import read_line
    from faultcli.grid.network_file import read_network
    from faultcli.lines.locate import locate, locate_ends
    from faultcli.lines.location import Location
    from faultcli.records.reader import read_record

__all__ = [
    "FaultcliError",
    "Location",
    "Selection",
    "locate",
    "locate_ends",
    "read_line",
    "read_network",
    "read_record",
    "select_feeder",
    "to_dict",
]

# Each name is imported on first use, so that `faultcli --version` need not wait for numpy.
_MODULES = {
    "FaultcliError": "errors",
    "Location": "lines.location",
    "Selection": "feeders.selection",
    "locate": "lines.locate",
    "locate_ends": "lines.locate",
    "read_line": "grid.line_file",
    "read_network": "grid.network_file",
    "read_record": "records.reader",
    "select_feeder": "feeders.select",
    "to_dict": "files.document",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'faultcli' has no attribute {name!r}")
    return getattr(import_module(f"faultcli.{_MODULES[name]}"), name)
