"""The fault's resistance, once the voltage at the fault and the current into it are known."""

import numpy as np

from faultcli.signals.fault_type import loop_weights


def fault_resistance(fault_type: str, voltages: np.ndarray, currents: np.ndarray) -> float:
    """Ohms from phase to earth, between two phases, or in each phase of a fault with a star point."""
    loop = loop_weights(fault_type)
    current = currents @ loop
    if not current:
        return 0.0
    return max(0.0, (voltages @ loop / current).real) * path_factor(fault_type)


def path_factor(fault_type: str) -> int:
    """The loop of two phases has twice the current, so it shows half the resistance between them."""
    return 2 if fault_type in ("AB", "BC", "CA") else 1
