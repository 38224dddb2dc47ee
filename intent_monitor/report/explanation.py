"""A scene in words."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from intent_monitor.kernels import Array
from intent_monitor.planning.tables import Tables
from intent_monitor.world.cells import Cells


def explain(tables: Tables) -> Iterator[str]:
    """Yield the lines that describe the map, cells, regions, hypotheses and memory."""
    cells, settings, world = tables.cells, tables.scene.settings, tables.cells.map
    (width, height), (x, y, yaw) = world.size, world.origin
    yield (
        f"Map: {world.data.shape[1]} x {world.data.shape[0]} pixels of {world.resolution:g} m "
        f"({width:.1f} x {height:.1f} m), origin ({x:g}, {y:g}), yaw {yaw:g}"
    )
    main = _main_area(cells)
    yield (
        f"Cells: {cells.shape[1]} x {cells.shape[0]} of {cells.size:g} m; {cells.free.sum():,} "
        f"free for a radius of {settings.agent_radius:g} m, {main.sum():,} of them in the main area"
    )
    yield f"Unknown pixels: {(world.data < 0).mean():.0%}, which count as: {settings.unknown}"
    yield f"Model: {settings.model}, with a horizon of {settings.horizon:g} s"
    yield (
        f"Memory: {tables.nbytes / 2**20:.1f} MiB of tables, with {tables.cost.shape[1]} layers; "
        "twice that during a rebuild"
    )
    yield f"\nRegions ({len(tables.regions)}):"
    for region in tables.regions:
        inside = np.array([region.name in names for names in tables.labels.letters])
        holds = inside[tables.labels.of_cell]
        trouble = (
            "" if (holds & main).any()
            else "no way leads to it from the main area" if (holds & cells.free).any()
            else "the footprint fits nowhere in it" if holds.any()
            else "it lies off the map"
        )  # fmt: skip
        kind = ", restricted" * region.restricted
        place = f"at ({region.centre[0]:.1f}, {region.centre[1]:.1f})"
        note = f"; unreachable: {trouble}" if trouble else ""
        yield f"  {region.name}: {place}, {(holds & cells.free).sum()} free cells{kind}{note}"
    yield f"\nHypotheses ({len(tables.hypotheses)}). The agent..."
    possible = tables.cost[:-1].min(axis=0, where=main[:, None], initial=np.inf) < np.inf
    starts = tables.machine.layer[tables.machine.initial]
    for hypothesis, layer in zip(tables.hypotheses, starts, strict=True):
        prior = f", prior {hypothesis.prior:g}" * (hypothesis.prior != 1)
        note = "" if possible[layer] else "; impossible from the main area"
        yield f"  {hypothesis.name}: {hypothesis.meaning} [{hypothesis.ltl}{prior}]{note}"


def _main_area(cells: Cells) -> Array:
    """Return which cells belong to the largest connected area."""
    source, move = np.nonzero(cells.neighbours[:, :4] < len(cells))
    edges = (np.ones(len(source)), (source, cells.neighbours[source, move]))
    _, area = csgraph.connected_components(csr_matrix(edges, shape=(len(cells), len(cells))))
    main: Array = area == np.bincount(area, cells.free).argmax()
    return main
