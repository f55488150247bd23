"""Every feeder method, by the name that `--method` takes."""

from collections.abc import Callable

from faultcli.feeders.capacitance import capacitance
from faultcli.feeders.charge_voltage import charge_voltage
from faultcli.feeders.earth_fault import EarthFault, Finding

SELECTORS: dict[str, Callable[[EarthFault], Finding]] = {"charge-voltage": charge_voltage, "capacitance": capacitance}
METHODS = ("auto", "all", *SELECTORS)
