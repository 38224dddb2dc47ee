"""Whether probabilities mean what they say."""

import numpy as np

from intent_monitor.base.kernels import Array


class Reliability:
    """Stated probabilities and what came of them, summed in tenths."""

    def __init__(self) -> None:
        self._count, self._stated, self._true = np.zeros((3, 10))
        self._squares = 0.0

    def add(self, stated: Array, happened: Array) -> None:
        """Take in probabilities, and whether each event happened."""
        tenths = (10 * stated).astype(int).clip(max=9)
        self._count += np.bincount(tenths, minlength=10)
        self._stated += np.bincount(tenths, stated, 10)
        self._true += np.bincount(tenths, happened, 10)
        self._squares += float(((stated - happened) ** 2).sum())

    @property
    def cases(self) -> int:
        """How many probabilities there were."""
        return int(self._count.sum())

    @property
    def events(self) -> int:
        """How many of the events happened."""
        return int(self._true.sum())

    @property
    def expected(self) -> float:
        """How many should have."""
        return float(self._stated.sum())

    @property
    def brier(self) -> float:
        """The mean squared error."""
        return self._squares / self.cases

    @property
    def calibration_error(self) -> float:
        """The mean distance between what a tenth states and what came of it."""
        return float(np.abs(self._stated - self._true).sum() / self.cases)

    def curve(self) -> list[dict[str, float]]:
        """Return the points of a reliability plot."""
        return [
            {"stated": stated / count, "observed": true / count, "cases": int(count)}
            for count, stated, true in zip(self._count, self._stated, self._true, strict=True)
            if count
        ]
