"""What a forecast of either model offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.base.errors import MonitorError
from intent_monitor.base.kernels import Array, kernel
from intent_monitor.tracking.poses import as_array, number
from intent_monitor.world.cells import Cells


class Paths(NamedTuple):
    """Equally likely futures, from which risks are counted."""

    points: Array
    """(paths, steps + 1, 2) in the map frame, evenly spaced from now to the horizon."""


@dataclass(frozen=True, eq=False)
class Forecast(ABC):
    """Where an agent will be."""

    horizon: float
    """The seconds ahead that it covers."""
    _paths: Paths
    _cells: Cells

    def position(self, seconds: float) -> tuple[float, float]:
        """Return the best (x, y) in metres, `seconds` ahead: the least expected distance off."""
        x, y = geometric_median(*self._support(self._share(seconds)))
        return x, y

    def density(self, seconds: float, points: ArrayLike) -> Array:
        """Return the probability per m² at each of `points` (n, 2), `seconds` ahead."""
        where = np.ascontiguousarray(as_array("points", points))
        if where.ndim != 2 or where.shape[1] != 2:
            raise MonitorError(f"points must have the shape (n, 2), not {where.shape}")
        return self._density(self._share(seconds), where)

    def _share(self, seconds: float) -> float:
        seconds = number("seconds", seconds)
        if not 0 <= seconds <= self.horizon + 1e-6:
            raise MonitorError(
                f"the forecast covers 0 to {self.horizon:g} s, not {seconds:g} s: "
                "see the setting `horizon`"
            )
        return min(seconds / self.horizon, 1.0)

    def _kernels(self, steps: Array) -> tuple[Array, Array]:
        centres = each_after(self._paths.points, steps)
        return centres, np.zeros(len(centres))

    @abstractmethod
    def _support(self, share: float) -> tuple[Array, Array]:
        """Return points and their probabilities, a `share` of the horizon ahead."""

    @abstractmethod
    def _density(self, share: float, points: Array) -> Array: ...

    @abstractmethod
    def _raise_peaks(self, peaks: Array) -> None:
        """Raise each cell's value to its highest probability of holding the agent."""


@dataclass(frozen=True, eq=False)
class Forecasts:
    """The particles of a batch. Each is one equally likely future of its row's agent."""

    horizon: float
    origins: Array
    """(rows, 2) in the map frame."""
    offsets: Array
    """`float32` (rows, steps + 1, 2, particles): metres from the origin, evenly spaced in time."""
    single: Callable[[int, Paths], Forecast]
    """Makes one row's `Forecast` of its paths."""
    top_speeds: Array
    """The m/s that no particle of a row exceeds, until it is rolled out. Then 0."""
    roll_out: Callable[[Array], None] = lambda _: None
    """Writes some rows of `offsets`. It gives the same whenever it is called."""

    def complete(self, rows: Array | None = None) -> None:
        """Roll out those of `rows`, or of all, that are still to be."""
        rows = np.flatnonzero(self.top_speeds) if rows is None else rows[self.top_speeds[rows] > 0]
        if len(rows):
            self.roll_out(rows)
            self.top_speeds[rows] = 0

    def offsets_of(self, row: int) -> Array:
        """Return one row of `offsets`, rolled out."""
        if self.top_speeds[row]:
            self.complete(np.array([row]))
        offsets: Array = self.offsets[row]
        return offsets

    def __getitem__(self, row: int) -> Forecast:
        points = self.offsets_of(row).transpose(2, 0, 1) + self.origins[row]
        return self.single(row, Paths(np.ascontiguousarray(points)))


def gathered(forecasts: list[Forecast], motion: Array) -> Forecasts:
    """Return the batch of forecasts that were made one by one."""
    origins = np.column_stack([motion["x"], motion["y"]])
    points = np.array([forecast._paths.points for forecast in forecasts]) - origins[:, None, None]
    return Forecasts(
        forecasts[0].horizon,
        origins,
        np.ascontiguousarray(points.transpose(0, 2, 3, 1), np.float32),
        lambda row, paths: replace(forecasts[row], _paths=paths),
        np.zeros(len(forecasts)),
    )


def peak_occupancy(forecasts: Iterable[Forecast], cells: Cells) -> Array:
    """Return each cell's highest probability of holding any one agent at any one time."""
    peaks = np.zeros(len(cells), np.float32)
    for forecast in forecasts:
        if forecast._cells.matches(cells):  # one from before the map grew is left out
            forecast._raise_peaks(peaks)
    return peaks


def sample_paths(forecast: Forecast) -> Paths:
    """Return the paths that risks are counted on."""
    return forecast._paths


def kernels_after(forecast: Forecast, steps: Array) -> tuple[Array, Array]:
    """Return the centres and widths of the kernels, each after its own number of `steps` along
    `sample_paths`. For the `grid` model they are the rollouts, of no width.

    Paths for which that number is infinite are left out.
    """
    return forecast._kernels(steps)


def each_after(paths: Array, steps: Array) -> Array:
    """Interpolate in (paths, steps + 1, values), for each path whose number of steps is finite."""
    rows = np.flatnonzero(steps < math.inf)
    k = np.minimum(steps[rows].astype(int), paths.shape[1] - 2)
    low, share = paths[rows, k].astype(float), steps[rows] - k
    mixed: Array = low + share[:, None] * (paths[rows, k + 1] - low)
    return mixed


def between(steps: Array, share: float) -> Array:
    """Interpolate along the first axis of `steps`, a `share` of the way from first to last."""
    low = min(int(share * (len(steps) - 1)), len(steps) - 2)
    mixed: Array = steps[low] + (share * (len(steps) - 1) - low) * (steps[low + 1] - steps[low])
    return mixed


@kernel
def mixture(centres: Array, widths: Array, points: Array, out: Array) -> None:
    """Write the density at `points` of equally weighted Student-t kernels."""
    out[:] = 0.0
    for i in range(len(centres)):
        x, y, sharpness = centres[i, 0], centres[i, 1], 1 / (4 * widths[i] ** 2)
        peak = 2 * sharpness / (math.pi * len(centres))
        for p in range(len(points)):
            tail = 1 + ((points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2) * sharpness
            out[p] += peak / (tail * tail * tail)


@kernel
def geometric_median(points: Array, weights: Array) -> tuple[float, float]:
    """Weiszfeld's iteration, which starts from the mean."""
    x = y = 0.0
    for turn in range(12):
        total = sum_x = sum_y = 0.0
        for i in range(len(points)):
            away = math.sqrt((points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 + 1e-4)
            weight = weights[i] / away if turn else weights[i]
            total += weight
            sum_x, sum_y = sum_x + weight * points[i, 0], sum_y + weight * points[i, 1]
        x, y = sum_x / total, sum_y / total
    return x, y
