"""A simulated warehouse whose robots repeat ten routes."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from intent_monitor.base.kernels import Array
from intent_monitor.files.recording import Pose
from intent_monitor.world.occupancy import OccupancyMap

AISLES_X, AISLES_Y = (3, 11, 19, 27), (3, 10, 17)
STATIONS = {
    "dock": (1, 10),
    "packing": (29, 10),
    "outbound": (27, 1),
    "a": (7, 17),
    "b": (15, 17),
    "c": (23, 17),
    "d": (7, 3),
    "e": (15, 3),
}
ROUTES = [
    ("dock", "a", "packing"),
    ("dock", "b", "packing"),
    ("dock", "c", "outbound"),
    ("dock", "d", "packing"),
    ("dock", "e", "outbound"),
    ("dock", "a", "e", "outbound"),
    ("dock", "d", "b", "outbound"),
    ("dock", "c", "d", "packing"),
    ("dock", "e", "c", "packing"),
    ("dock", "b", "a", "outbound"),
]
"""The stations of each route. From the last, a robot goes back to the dock."""
_TICK = 0.1  # s


def warehouse() -> OccupancyMap:
    """Return a hall of 30 x 20 m with six blocks of shelves."""
    data = np.full((200, 300), 100, np.int8)
    data[1:-1, 1:-1] = 0
    for left, right in pairwise(AISLES_X):
        for low, high in pairwise(AISLES_Y):
            data[10 * low + 13 : 10 * high - 13, 10 * left + 13 : 10 * right - 13] = 100
    return OccupancyMap(data, 0.1)


def _leg(start: tuple[int, int], end: tuple[int, int], speed: float) -> Array:
    """Return the positions at each tick, from rest to rest, by way of one cross aisle."""
    x = min(AISLES_X, key=lambda x: (abs(x - start[0]) + abs(x - end[0]), abs(x - 15)))
    x = 27 if STATIONS["outbound"] in (start, end) else x
    corners = np.array(
        [start, (x, start[1]), (x, end[1]), end] if start[1] != end[1] else [start, end]
    )
    along = np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    metres = np.arange(-2 * speed, along[-1] + 2 * speed, speed * _TICK)
    path = np.column_stack([np.interp(metres, along, corners[:, k]) for k in (0, 1)])
    smooth: Array = gaussian_filter1d(path, 0.7 / _TICK, axis=0, mode="nearest")
    return smooth


def drive(seconds: float, *, robots: int = 4, period: float = 0.4, seed: int = 0) -> list[Pose]:
    """Return poses in time order. Routes, speeds and stays are drawn."""
    rng, rows = np.random.default_rng(seed), []
    for robot in range(robots):
        parts: list[Array] = []
        while sum(map(len, parts)) * _TICK < seconds:
            for a, b in pairwise([*ROUTES[rng.integers(len(ROUTES))], "dock"]):
                parts.append(np.tile(STATIONS[a], (int(rng.uniform(2, 5) / _TICK), 1)))
                parts.append(_leg(STATIONS[a], STATIONS[b], rng.uniform(0.9, 1.1)))
        path = np.vstack(parts)[: round(seconds / _TICK) : round(period / _TICK)]
        path += rng.normal(0, 0.01, path.shape)
        rows += [Pose(k * period, f"amr_{robot}", x, y) for k, (x, y) in enumerate(path.tolist())]
    return sorted(rows)
