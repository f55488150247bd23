"""What undoes an end's wiring errors."""

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.frozen import frozen


@frozen(eq=False)
class Correction:
    """Channel k, of three voltages and then three currents, becomes `gains[k]` times channel `sources[k]`."""

    gains: tuple[float, ...] = (1.0,) * 6
    sources: tuple[int, ...] = (0, 1, 2, 3, 4, 5)

    @staticmethod
    def scaling(quantity: int, gains: float | np.ndarray) -> "Correction":
        """Of the voltages or of the currents, by one gain or by one for each phase."""
        both = np.ones((2, 3))
        both[quantity] = gains
        return Correction(tuple(both.ravel().tolist()))

    @staticmethod
    def reordering(order: tuple[int, ...], quantities: tuple[int, ...] = (V, I)) -> "Correction":
        """With phase `order[k]` in place k."""
        return Correction(sources=tuple(3 * q + (order[k] if q in quantities else k) for q in (V, I) for k in range(3)))

    @property
    def labels(self) -> tuple[int, ...]:
        """Which of the record's own phases each corrected phase is, going by the voltages."""
        return self.sources[:3]

    @property
    def changes_nothing(self) -> bool:
        return self.sources == (0, 1, 2, 3, 4, 5) and self.gains == (1,) * 6

    def then(self, later: "Correction") -> "Correction":
        gains = tuple(gain * self.gains[k] for gain, k in zip(later.gains, later.sources, strict=True))
        return Correction(gains, tuple(self.sources[k] for k in later.sources))

    def of_samples(self, values: np.ndarray) -> np.ndarray:
        """Samples [channel, sample] of all six channels, or of the three currents alone."""
        skipped = 6 - len(values)
        return np.array(self.gains[skipped:])[:, None] * values[[k - skipped for k in self.sources[skipped:]]]

    def of_phasors(self, phasors: EndPhasors) -> EndPhasors:
        if self.changes_nothing:
            return phasors
        values, sigma = (item.reshape(2, 6)[:, self.sources] for item in (phasors.values, phasors.sigma))
        return EndPhasors((values * self.gains).reshape(2, 2, 3), (sigma * np.abs(self.gains)).reshape(2, 2, 3))
