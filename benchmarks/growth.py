"""How time and memory grow with the map, with the fleet, and with running for long."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, megabytes, ms, side_by_side
from benchmarks.sites import RATE, changed, serve, traffic
from intent_monitor import Monitor, load_scene
from intent_monitor.scene.tables import build_tables
from intent_monitor.world.occupancy import OccupancyMap


def _peak(work: Callable[[], object]) -> float:
    """Return the most megabytes that `work` holds. Kernels allocate nothing of their own."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _compare(
    name: str, small: Callable[[], object], large: Callable[[], object], limit: int
) -> Iterator[Row]:
    def ten_times() -> None:  # as long as `large`, so that a slow spell is as likely to hit it
        for _ in range(10):
            small()

    ten, more = side_by_side(ten_times, large, rounds=3)
    less, target = ten / 10, f"{limit} or less"
    yield Row(f"{name}: time", ms(more), ms(less), more / less, target, more <= limit * less)
    less, more = _peak(small), _peak(large)
    sizes = f"{more:.1f} MB", f"{less:.1f} MB"
    yield Row(f"{name}: memory", *sizes, more / less, target, more <= limit * less)


def scaling(maps: Path) -> Iterator[Row]:
    """Ten times the cells, and ten times the agents at the same density, on the depot."""
    depot = replace(load_scene(maps / "depot_scene.yaml"), keepout=None)
    assert depot.map
    # The floor is stretched to ten times its area, so the work on pixels grows as well.
    larger = OccupancyMap(depot.map.data.repeat(2, 0).repeat(5, 1), depot.map.resolution)
    yield from _compare(
        "Ten times the pixels and cells",
        partial(build_tables, depot),
        partial(build_tables, replace(depot, map=larger)),
        limit=12,
    )
    # Ten copies of the floor, each with a copy of the traffic.
    tiled = replace(depot.map, data=np.tile(depot.map.data, (2, 5)))
    one, ten = build_tables(depot), build_tables(replace(depot, map=tiled))
    few = traffic(one, 100, 3)
    many = np.hstack([few + np.multiply(tile, depot.map.size) for tile in np.ndindex(5, 2)])
    yield from _compare(
        "1,000 agents beside 100, at the same density",
        partial(serve, one, few),
        partial(serve, ten, many),
        limit=11,
    )


def soak(maps: Path) -> Iterator[Row]:
    """A million poses of agents that come and go, with a thousand changes of the map."""
    scene = load_scene(maps / "depot_scene.yaml")
    scene = replace(scene, settings=scene.settings.changed({"particles": 16}))  # for speed
    assert scene.map
    monitor, sizes = Monitor(scene), []
    places = traffic(build_tables(scene), 100, 1)
    for change in range(1000):
        monitor.set_scene(replace(scene, map=changed(scene.map, change)))
        names = [f"agent {n} of {change}" for n in range(places.shape[1])]
        for tick, points in enumerate(places):
            monitor.update_many(10 * change + tick / RATE, names, points)
        sizes.append(megabytes())
    early, late = max(sizes[50:100]), max(sizes[-50:])
    yield Row(
        "Memory after a million poses and 1000 maps",
        f"{late:.0f} MB",
        f"{early:.0f} MB after a tenth",
        late / early,
        "flat",
        late <= 1.02 * early,
    )
