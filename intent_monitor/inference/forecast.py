"""What a forecast of either model offers, and the `inertial` model's mixture of kernels."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intent_monitor.errors import MonitorError
from intent_monitor.kernels import Array, kernel
from intent_monitor.world.cells import Cells
from intent_monitor.world.raster import Raster, cell_at, on_map

_NEIGHBOURS = 7


class Paths(NamedTuple):
    """Equally likely futures, from which risks are counted."""

    points: Array
    """(paths, steps + 1, 2) in the map frame, evenly spaced from now to the horizon."""
    compliant: Array
    """Whether each path's intent keeps out of restricted regions."""


@dataclass(frozen=True, eq=False)
class Forecast(ABC):
    """Where an agent will be."""

    horizon: float
    """The seconds ahead that it covers."""
    _paths: Paths
    _cells: Cells

    def position(self, seconds: float) -> tuple[float, float]:
        """Return the best (x, y) in metres, `seconds` ahead: the least expected distance off."""
        x, y = _geometric_median(*self._support(self._share(seconds)))
        return x, y

    def density(self, seconds: float, points: ArrayLike) -> Array:
        """Return the probability per m² at each of `points` (n, 2), `seconds` ahead."""
        where = np.ascontiguousarray(points, dtype=float)
        if where.ndim != 2 or where.shape[1] != 2:
            raise MonitorError(f"points must have the shape (n, 2), not {where.shape}")
        return self._density(self._share(seconds), where)

    def _share(self, seconds: float) -> float:
        if not 0 <= seconds <= self.horizon + 1e-6:
            raise MonitorError(
                f"the forecast covers 0 to {self.horizon:g} s, not {seconds:g} s: "
                "see the setting `horizon`"
            )
        return min(seconds / self.horizon, 1.0)

    def _kernels(self, steps: Array) -> tuple[Array, Array]:
        centres = _each_after(self._paths.points, steps)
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
    compliant: Array
    """(rows, particles): whether the particle's intent keeps out of restricted regions."""
    single: Callable[[int, Paths], Forecast]
    """Makes one row's `Forecast` of its paths."""

    def __getitem__(self, row: int) -> Forecast:
        points = self.offsets[row].transpose(2, 0, 1) + self.origins[row]
        return self.single(row, Paths(np.ascontiguousarray(points), self.compliant[row]))


def gathered(forecasts: list[Forecast], motion: Array) -> Forecasts:
    """Return the batch of forecasts that were made one by one."""
    origins = np.column_stack([motion["x"], motion["y"]])
    points = np.array([forecast._paths.points for forecast in forecasts]) - origins[:, None, None]
    return Forecasts(
        forecasts[0].horizon,
        origins,
        np.ascontiguousarray(points.transpose(0, 2, 3, 1), np.float32),
        np.array([forecast._paths.compliant for forecast in forecasts]),
        lambda row, paths: replace(forecasts[row], _paths=paths),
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


def _each_after(paths: Array, steps: Array) -> Array:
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


@dataclass(frozen=True, eq=False)
class ParticleForecast(Forecast):
    """Each particle carries a Student-t kernel with four degrees of freedom, which is wider
    where its neighbours are few."""

    _widths: Array
    """(particles, steps + 1): each kernel's width in metres, where particles are dense."""
    _gap_share: float
    """Of the distance to its neighbours, by which a kernel is wider."""
    _scale: float
    """A factor on both."""

    def _kernels(self, steps: Array) -> tuple[Array, Array]:
        centres = _each_after(self._paths.points, steps)
        widths, gaps = _each_after(self._widths[..., None], steps)[:, 0], np.empty(len(centres))
        neighbour_gaps(centres, np.empty(min(_NEIGHBOURS + 1, len(centres))), gaps)
        return centres, self._scale * np.hypot(widths, self._gap_share * gaps)

    def _support(self, share: float) -> tuple[Array, Array]:
        points = np.ascontiguousarray(between(self._paths.points.swapaxes(0, 1), share))
        return points, np.full(len(points), 1 / len(points))

    def _density(self, share: float, points: Array) -> Array:
        density = np.empty(len(points))
        count, moments = self._widths.shape
        mixture(*self._kernels(np.full(count, share * (moments - 1))), points, density)
        return density

    def _raise_peaks(self, peaks: Array) -> None:
        _count_peaks(self._cells.raster, self._paths.points, np.zeros(len(peaks), np.int16), peaks)


@kernel
def _count_peaks(raster: Raster, paths: Array, counts: Array, peaks: Array) -> None:
    # Points between the steps keep the trace of a fast agent unbroken.
    for half_step in range(2 * paths.shape[1] - 1):
        a, b = half_step // 2, (half_step + 1) // 2
        for change in (1, -1):  # count, then leave `counts` empty again
            for path in paths:
                x, y = (path[a, 0] + path[b, 0]) / 2, (path[a, 1] + path[b, 1]) / 2
                if on_map(raster, x, y):
                    cell = cell_at(raster, x, y)
                    counts[cell] += change
                    peaks[cell] = max(peaks[cell], counts[cell] / len(paths))


@kernel
def neighbour_gaps(points: Array, nearest: Array, out: Array) -> None:
    """Write the distance from each point to the last of its `len(nearest)` nearest, itself too."""
    last = len(nearest) - 1
    for i in range(len(points)):
        x, y, furthest = points[i, 0], points[i, 1], math.inf
        nearest[:] = math.inf  # squared, and kept in order
        for j in range(len(points)):
            squared = (points[j, 0] - x) ** 2 + (points[j, 1] - y) ** 2
            if squared < furthest:
                for rank in range(last, 0, -1):
                    nearest[rank] = max(nearest[rank - 1], min(nearest[rank], squared))
                nearest[0], furthest = min(nearest[0], squared), nearest[last]
        out[i] = math.sqrt(nearest[last])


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
def _geometric_median(points: Array, weights: Array) -> tuple[float, float]:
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
