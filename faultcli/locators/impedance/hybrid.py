"""Overhead line and cable, from two synchronised ends, with no search.

Positive-sequence V and I are propagated from both ends to the start c of a section, and
R = (Umc − Unc)/(Zc·(Imc + Inc)). The phase of R·cosh γx − sinh γx is positive while the fault lies beyond x, so
its signs at the section's two ends name the section. The fault is then atanh(R)/γ from c. The paper's equation 3
prints cosh for the last sinh.
"""

import cmath

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.synchronised import synchronised_estimate
from faultcli.signals.sequences import to_sequences


def hybrid(event: PhasorEvent) -> Estimate:
    route = event.route
    local, remote = (_positive_sequence(end.values) for end in event.synchronised_ends())
    for index, section in enumerate(route.sections):
        start_km, end_km = route.edges_km[index : index + 2]
        gamma = cmath.sqrt(route.z[1, index] * route.y[1, index]) or 1e-9j  # a lumped section is the limit γ → 0
        surge = section.z1 / gamma
        near = route.transfer(np.array([start_km]))[..., 1, 0] @ local
        far = route.reversed.transfer(np.array([route.length_km - start_km]))[..., 1, 0] @ remote
        if not near[I] + far[I]:
            raise UndeterminedError("no current flows into the line")
        ratio = (near[V] - far[V]) / (surge * (near[I] + far[I]))
        beyond = cmath.phase(ratio * cmath.cosh(gamma * section.length_km) - cmath.sinh(gamma * section.length_km)) > 0
        if not beyond:
            break
    km = start_km + (cmath.atanh(ratio) / gamma).real
    # The signs have named the section, so rounding must not carry the fault over a junction.
    km = min(max(km, start_km if index else km), end_km - 1e-9 if index < len(route.sections) - 1 else km)
    return synchronised_estimate(event, float(km), _positive_sequence)


def _positive_sequence(phasors: np.ndarray) -> np.ndarray:
    return to_sequences(phasors)[..., DURING, :, 1]
