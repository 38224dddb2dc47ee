"""The `inertial` forecast as a density: an adaptive kernel estimate over its particles."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intent_monitor.base.constants import Constants
from intent_monitor.base.kernels import Array, inner, kernel
from intent_monitor.prediction.forecast import Forecast, between, each_after, mixture
from intent_monitor.world.raster import Raster, cell_at, on_map

_LEAST_WIDTH, _LEAST_RATE = 0.005, 0.002  # m and m/s: no forecast is sharper than this
_STAMP = 0.011  # s by which any stamp may be off


class Bandwidth(NamedTuple):
    """The width of a kernel among close neighbours."""

    start: float
    """Metres at first."""
    rate: float
    """Metres more for each second."""
    pilot: float
    """Widths within which its neighbours are counted."""


@inner
def bandwidth(now: np.record, noise: float, scale: float, c: Constants) -> Bandwidth:
    """Return the bandwidth for an agent's `MOTION` and its `Start.noise`."""
    start = _LEAST_WIDTH + _STAMP * math.hypot(now.vx, now.vy) + now.position_sd / 2
    rate = _LEAST_RATE + c.width_noise * noise
    return Bandwidth(scale * start, scale * rate, c.pilot_width / scale)


@kernel
def adapt(centres: Array, seconds: float, width: Bandwidth, out: Array) -> None:
    """Write the width of the kernel at each of `centres` (2, n)."""
    least, xs, ys = width.start + width.rate * seconds, centres[0], centres[1]
    sharpness, one = np.float32(1 / (width.pilot * least) ** 2), np.float32(1)
    for i in range(len(xs)):
        near = np.float32(0)
        for j in range(len(xs)):
            dx, dy = xs[j] - xs[i], ys[j] - ys[i]
            tail = one + (dx * dx + dy * dy) * sharpness
            near += one / (tail * tail)
        # h = h₀ / √(the share of the particles that are near)
        out[i] = least * math.sqrt(len(xs) / near)


@dataclass(frozen=True, eq=False)
class ParticleForecast(Forecast):
    """Each particle carries a Student-t kernel, which is wider where its neighbours are few."""

    _bandwidth: Bandwidth

    def _kernels(self, steps: Array) -> tuple[Array, Array]:
        centres = each_after(self._paths.points, steps)
        widths, moments = np.empty(len(centres)), self._paths.points.shape[1]
        if len(centres):
            seconds = self.horizon * steps[steps < math.inf].mean() / (moments - 1)
            offsets = np.ascontiguousarray((centres - centres[0]).T, np.float32)
            adapt(offsets, seconds, self._bandwidth, widths)
        return centres, widths

    def _support(self, share: float) -> tuple[Array, Array]:
        points = np.ascontiguousarray(between(self._paths.points.swapaxes(0, 1), share))
        return points, np.full(len(points), 1 / len(points))

    def _density(self, share: float, points: Array) -> Array:
        density = np.empty(len(points))
        count, moments, _ = self._paths.points.shape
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
