"""A scene in words."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.logic.formulas import listed
from intent_monitor.rules.deadline import Deadline
from intent_monitor.scene.tables import Tables
from intent_monitor.world.body import body_of
from intent_monitor.world.cells import Cells
from intent_monitor.world.profile import PERSON, Profile

_NO_ROOM, _OFF_MAP = "the footprint fits nowhere in it", "it lies off the map"


def explain(tables: Tables) -> Iterator[str]:
    """Yield the lines that describe the map, regions, hypotheses, agents, signals and rules."""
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
    if lanes := tables.scene.lanes:
        edges = f"{len(lanes.edges)} edges, {lanes.one_way.sum()} of them one way"
        yield f"Lanes: {len(lanes.points)} nodes and {edges}"
        if blocked := lanes.through_walls(world):
            (start, end), others = blocked[0], len(blocked) - 1
            yield (
                f"  Warning: the edge from node {start} to {end} runs through a wall, as do "
                f"{others} others. Is the graph in the map's frame?"
            )
    yield f"\nRegions ({len(tables.regions)}):"
    for region in tables.regions:
        holds = _cells_of(region.name, tables)
        trouble = _trouble(holds, cells, main)
        kind = ", restricted" * region.restricted
        if region.active_while:
            kind += f" while {region.active_while} is true or unknown"
        place = f"at ({region.centre[0]:.1f}, {region.centre[1]:.1f})"
        note = f"; unreachable: {trouble}" if trouble else ""
        yield f"  {region.name}: {place}, {(holds & cells.free).sum()} free cells{kind}{note}"
    yield f"\nHypotheses ({len(tables.hypotheses)}). The agent..."
    possible = tables.cost[:-1].min(axis=0, where=main[:, None], initial=np.inf) < np.inf
    starts = tables.machine.layer[tables.machine.initial]
    for hypothesis, layer in zip(tables.hypotheses, starts, strict=True):
        prior = f", prior {hypothesis.prior:g}" if hypothesis.prior != 1 else ""
        note = "" if possible[layer] else "; impossible from the main area"
        yield f"  {hypothesis.name}: {hypothesis.meaning} [{hypothesis.ltl}{prior}]{note}"
    scene = tables.scene
    sections = {
        "Agents": {name: _profile(p, settings.agent_radius) for name, p in scene.agents.items()},
        "Missions": scene.missions,
        "Signals": {name: _readers(name, tables) for name in scene.signals},
        "Rules": {prepared.rule.name: prepared.rule.explain() for prepared in tables.rules},
    }
    for title, entries in sections.items():
        if entries:
            yield f"\n{title} ({len(entries)}):"
            yield from (f"  {name}: {words}" for name, words in entries.items())


def check_rules_on_map(tables: Tables) -> None:
    """Refuse a rule that the walls leave no way to be kept or broken.

    A running monitor takes it, because its map may yet grow and a door may open.
    """
    main = _main_area(tables.cells)
    for rule, regions, *_ in tables.rules:
        troubles = [
            _trouble(_cells_of(region.name, tables), tables.cells, main) for region in regions
        ]
        if isinstance(rule, Deadline) and troubles[0]:
            outcome = "kept"
        elif troubles and all(trouble in (_OFF_MAP, _NO_ROOM) for trouble in troubles):
            outcome = "broken"
        else:
            continue
        raise SceneError(
            f"rule {rule.name!r}: it can never be {outcome}, because {regions[0].name!r} is "
            f"unreachable: {troubles[0]}"
        )


def _cells_of(region: str, tables: Tables) -> Array:
    inside = np.array([region in names for names in tables.labels.letters])
    holds: Array = inside[tables.labels.of_cell]
    return holds


def _trouble(holds: Array, cells: Cells, main: Array) -> str:
    """Return why a region that `holds` in these cells is unreachable, if it is."""
    if (holds & main).any():
        return ""
    if (holds & cells.free).any():
        return "no way leads to it from the main area"
    return _NO_ROOM if holds.any() else _OFF_MAP


def _profile(profile: Profile, agent_radius: float) -> str:
    body = body_of(profile, agent_radius)
    shape = f"a radius of {body['radius']:g} m"
    if profile.footprint:
        length, width = np.ptp(profile.footprint, axis=0)
        shape = f"a footprint of {len(profile.footprint)} corners, {length:g} x {width:g} m"
    words = [f"a {profile.kind or 'robot or person'} with {shape}"]
    if profile.kind != PERSON:
        words.append(f"reacts in {body['reaction']:g} s and brakes at {body['braking']:g} m/s²")
    if profile.timeout is not None:
        words.append(f"its pose timeout is {profile.timeout:g} s")
    return "; ".join(words)


def _readers(signal: str, tables: Tables) -> str:
    readers = [f"the region {r.name}" for r in tables.regions if r.active_while == signal]
    readers += [f"the rule {r.name!r}" for r in tables.scene.rules if signal in r.signals]
    return f"read by {listed(readers)}; while unknown, it counts as whichever is safer"


def _main_area(cells: Cells) -> Array:
    """Return which cells belong to the largest connected area."""
    source, move = np.nonzero(cells.neighbours[:, :4] < len(cells))
    edges = (np.ones(len(source)), (source, cells.neighbours[source, move]))
    _, area = csgraph.connected_components(csr_matrix(edges, shape=(len(cells), len(cells))))
    main: Array = area == np.bincount(area, cells.free).argmax()
    return main
