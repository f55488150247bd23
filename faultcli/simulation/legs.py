"""The part of each fault leg's voltage that a fixed resistance cannot give: an arc, and a resistance that changes.

Each leg has a series voltage e = r(t)·i + U·clip(i / i_arc, -1, 1), and the rest of the circuit makes i = i_free - Y·e.
Both are solved together at every step, so that a stiff arc cannot make the run unstable. A varistor is a leg too.
"""

import numpy as np

from faultcli.simulation.circuit import Switch

# A changing resistance moves in stairs of 0.1 %, below a recorder's noise, so that most steps reuse one solution.
_STAIR = 1e-3
_TRIES = 12  # each try takes a leg one piece along its curve, and a curve has three pieces


class Legs:
    """The legs of all the switches that have a `Drop`, in order."""

    def __init__(self, switches: list[Switch], time_s: np.ndarray) -> None:
        drops = [(switch.drop, switch.closes_s[0]) for switch in switches if switch.drop for _ in switch.g]
        self._arc_v = np.array([drop.arc_v for drop, _ in drops])
        self._knee_a = [drop.knee_a for drop, _ in drops]
        self._owners = [switch for switch in switches if switch.drop for _ in switch.g]
        self.conducted: set[Switch] = set()  # those with a leg that has passed its knee
        self._extra_ohm = np.zeros((len(time_s), len(drops)))
        for k, (drop, start_s) in enumerate(drops):
            growth = np.log(drop.final_ohm / drop.first_ohm) * np.clip((time_s - start_s) / drop.change_s, 0, 1)
            self._extra_ohm[:, k] = drop.first_ohm * np.expm1(_STAIR * np.round(growth / _STAIR))
        self._changes: list[int] = np.count_nonzero(np.diff(self._extra_ohm, axis=0, prepend=np.nan), axis=1).tolist()
        self._arcing = np.flatnonzero(self._arc_v).tolist()
        self._signs = [0] * len(drops)  # 0 on the ramp
        self.connect(np.zeros((len(drops), len(drops))))

    def connect(self, admittance: np.ndarray) -> None:
        """Take Y [S] of the circuit as it is now switched."""
        self._admittance, self._stale = admittance, True

    def voltages(self, step: int, free: np.ndarray) -> np.ndarray:
        """The series voltages, from the currents that would flow without them."""
        self._stale |= self._changes[step] > 0
        is_changed = False
        for _ in range(_TRIES):
            if self._stale:
                self._linearise(step)
            currents = self._gain.dot(free - self._offset)
            for k in self._arcing:
                current, sign = currents.item(k), self._signs[k]
                wanted = (current > self._knee_a[k]) - (current < -self._knee_a[k])
                if wanted != sign:
                    self._signs[k], self._stale = 0 if sign else wanted, True
            if not self._stale:
                break
            is_changed = True
        if is_changed:
            self.conducted.update(owner for owner, sign in zip(self._owners, self._signs, strict=True) if sign)
        return self._ohms * currents + self._volts

    def _linearise(self, step: int) -> None:
        signs = np.array(self._signs)
        self._ohms = self._extra_ohm[step] + (signs == 0) * self._arc_v / self._knee_a
        self._volts = signs * self._arc_v
        self._gain = np.linalg.inv(np.eye(len(signs)) + self._admittance * self._ohms)
        self._offset, self._stale = self._admittance @ self._volts, False
