"""What a calibration learns. Each unknown counts in the standard deviations that the line file's tolerances give it."""

import math

import numpy as np

from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.line import Line
from faultcli.grid.parts import Section
from faultcli.lines.shunts import with_typical_capacitance
from faultcli.locators.impedance.error_model import OWN_SHARES, resistance_sigma

# The first twelve are the `line_errors` of the error model. Then come the line's own two, and then each end's.
X1, R1, X0, R0, ASYMMETRY, C1, C0, LENGTH, TRANSIT = 0, 1, 2, 3, 4, 8, 9, 12, 13
LINE_ERRORS = len(OWN_SHARES)
# Of an end's: its `gain_errors`, the same in angle, and its CT cable's delay.
VT_SET, CT_SET, VT_SET_ANGLE, CT_SET_ANGLE, GAINS, DELAY = 6, 7, 14, 15, 16, 16
# 95 % bounds on what no calibration can learn: how the data differs along the route, and from season to season.
LOCAL_TOLERANCES = {"z1": 0.012, "z0": 0.06, "asymmetry": 0.015, "capacitance": 0.05}


@frozen(eq=False)
class Unknowns:
    stated: Line

    @cached_property
    def base(self) -> Line:
        return with_typical_capacitance(self.stated)

    @property
    def count(self) -> int:
        return TRANSIT + 1 + (DELAY + 1) * len(self.stated.ends)

    def of_end(self, name: str) -> int:
        """Where an end's unknowns begin."""
        return TRANSIT + 1 + (DELAY + 1) * list(self.stated.ends).index(name)

    def sections(self, values: np.ndarray) -> tuple[Section, ...]:
        """The main line's, at the stated lengths. All of them move by the same factors."""
        of_z1, of_z0, of_c = (getattr(self.stated.tolerances, key) / 2 for key in ("z1", "z0", "capacitance"))

        def moved(s: Section) -> Section:
            r1 = max(s.z1.real + values[R1] * resistance_sigma(s.z1, of_z1), 0.2 * s.z1.real)
            z0 = complex(s.z0.real * math.exp(2 * of_z0 * values[R0]), s.z0.imag * math.exp(of_z0 * values[X0]))
            c1, c0 = (max(c + values[k] * of_c * s.c1, 0.01 * c) for c, k in ((s.c1, C1), (s.c0, C0)))
            return replace(s, z1=complex(r1, s.z1.imag * math.exp(of_z1 * values[X1])), z0=z0, c1=c1, c0=c0)

        return tuple(map(moved, self.base.sections))

    def probe(self, values: np.ndarray) -> tuple[Line, np.ndarray]:
        """The line at these values, with only the errors that differ from event to event.

        The second result turns its shared `line_errors` into the sensitivities to the first unknowns.
        """
        stated, sections = self.stated.tolerances, self.sections(values)
        local = LOCAL_TOLERANCES
        if self.stated.main.is_mixed:  # a cable's data and an overhead line's do not err alike
            local = local | {"z1": stated.z1 / 2, "z0": stated.z0 / 2}
        of_c = stated.capacitance / local["capacitance"] * self.base.sections[0].c1 / sections[0].c1
        factors = np.repeat(
            [stated.z1 / local["z1"], stated.z0 / local["z0"], stated.of_asymmetry / local["asymmetry"], of_c],
            [2, 2, 4, 4],
        )
        line = replace(self.base, sections=sections).tolerating(**local)
        return line, factors / np.sqrt(1 - OWN_SHARES.ravel() ** 2)
