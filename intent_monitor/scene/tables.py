"""Everything that is worked out once for a scene and shared by all agents."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from intent_monitor.base.errors import FormulaError, SceneError, TooLargeError, nearest
from intent_monitor.base.kernels import Array
from intent_monitor.base.settings import Settings
from intent_monitor.logic.formulas import Formula, Hypothesis, quoted
from intent_monitor.logic.machine import Machine, combine
from intent_monitor.planning.goals import Goals, find_goals
from intent_monitor.planning.lanes import Network, cut
from intent_monitor.planning.sweep import Slowness, solve
from intent_monitor.scene.description import Scene
from intent_monitor.scene.prepared_rules import Prepared, prepare_rules
from intent_monitor.world.cells import Cells, coarsen, grid_shape
from intent_monitor.world.keepout import keepout_regions
from intent_monitor.world.labels import Labels, label
from intent_monitor.world.occupancy import OccupancyMap
from intent_monitor.world.profile import Profile
from intent_monitor.world.raster import cell_at
from intent_monitor.world.regions import Region

MAX_BYTES = 4 * 2**30
BERTH = 0.3
"""Metres over which the wish to keep off walls and restricted regions fades by 1/e."""
BERTH_COST = 0.6
"""The extra cost of a metre that grazes one."""


@dataclass(frozen=True, eq=False)
class Tables:
    """A prepared scene. Never changed, so one thread may build it and another use it."""

    scene: Scene
    regions: tuple[Region, ...]
    """The scene's regions, then the keepout mask's."""
    cells: Cells
    labels: Labels
    hypotheses: tuple[Hypothesis, ...]
    machine: Machine
    goals: Goals
    cost: Array
    """See `planning.sweep`."""
    rules: tuple[Prepared, ...]
    network: Network | None
    """The same over the lanes, if the scene has any."""
    restricted: tuple[Region, ...]
    """The restricted regions in force. They need no table, so they may be newer than `regions`."""

    @property
    def nbytes(self) -> int:
        """The memory that the large arrays take."""
        raster = self.cells.raster
        arrays = (self.cost, self.cells.neighbours, raster.clearance, raster.cell)
        return sum(array.nbytes for array in arrays)

    @cached_property
    def regions_in_force(self) -> tuple[Region, ...]:
        """The open ones of `regions`, and those that are `restricted`."""
        regions = {region.name: region for region in self.regions if not region.restricted}
        return tuple((regions | {region.name: region for region in self.restricted}).values())

    @cached_property
    def centres(self) -> Array:
        """(regions, 2)"""
        return np.array([region.centre for region in self.regions]).reshape(-1, 2)

    @cached_property
    def onward(self) -> Array:
        """(layers, regions): the metres left to go after a region, if that moves the layer on."""
        there = np.array([cell_at(self.cells.raster, x, y) for x, y in self.centres], int)
        metres = self.cells.size * self.cost[there, self.goals.advances].clip(max=1e9).astype(float)
        return np.where(self.goals.advances > 0, metres, np.inf)

    def of_mission(self, text: str) -> Tables:
        """Return tables for one formula, or the name of a hypothesis. Raises `SceneError`."""
        hypotheses = (self._mission(text),)
        _check_size(self.cells.shape, hypotheses)
        solved = _solved(hypotheses, self.regions, self.cells, self.labels, self.scene.settings)
        machine, goals, cost = solved
        network = Network.over(self.network.links, machine) if self.network else None
        return replace(
            self, hypotheses=hypotheses, machine=machine, goals=goals, cost=cost, network=network
        )

    def _mission(self, text: str) -> Hypothesis:
        named = {hypothesis.name: hypothesis for hypothesis in self.hypotheses}
        regions = [region.name for region in self.regions]
        if text in named:
            return named[text]
        if text in regions:  # as a formula, it would say "be there now"
            raise FormulaError(f"{text!r} is a region: to go there, write F {quoted(text)}")
        try:
            return Formula(text, text).hypothesis(regions)
        except FormulaError as error:
            if near := nearest(text, named):
                raise FormulaError(f"{error}. Or did you mean the intent {near!r}?") from None
            raise

    def retuned(self, settings: Settings, agents: Mapping[str, Profile] | None = None) -> Tables:
        """Return these tables with what no table depends on: the live `settings`, and `agents`."""
        live = {name: getattr(settings, name) for name, s in Settings.specs().items() if s.live}
        scene = replace(self.scene, settings=self.scene.settings.changed(live))
        return replace(self, scene=scene if agents is None else replace(scene, agents=agents))

    def updated(self, scene: Scene) -> Tables:
        """Return the tables of `scene`, which are built only if these do not serve."""
        retuned = self.retuned(scene.settings, scene.agents)
        retuned = replace(retuned, scene=replace(retuned.scene, memory=scene.memory))
        return retuned if retuned.scene == scene else build_tables(scene)


def build_tables(scene: Scene) -> Tables:
    """Prepare `scene`, or raise `SceneError`. Its size is checked before anything is built."""
    if scene.map is None:
        raise SceneError("the scene has no map")
    settings = scene.settings
    world = placed(scene.map, settings)
    if scene.lanes:
        scene.lanes.check_on(world)
    painted = keepout_regions(placed(scene.keepout, settings), world) if scene.keepout else ()
    regions = Scene(regions=scene.regions + painted).regions  # refuses duplicate names
    hypotheses = scene.intents.hypotheses(regions, catch_all=settings.model == "inertial")
    _check_size(grid_shape(world, settings.cell_size), hypotheses)

    cells = coarsen(world, settings)
    masks = [replace(m, mask=placed(m.mask, settings)) for m in [scene.speed_mask] if m]
    rules = prepare_rules([*scene.rules, *masks], regions, cells)
    labels = label(cells, regions, settings.agent_radius, settings.keepout_extent)
    machine, goals, cost = _solved(hypotheses, regions, cells, labels, settings)
    network = Network.over(cut(scene.lanes, cells, labels), machine) if scene.lanes else None
    restricted = tuple(region for region in regions if region.restricted)
    return Tables(
        scene, regions, cells, labels, hypotheses, machine, goals, cost, rules, network, restricted
    )


def _solved(
    hypotheses: tuple[Hypothesis, ...],
    regions: tuple[Region, ...],
    cells: Cells,
    labels: Labels,
    settings: Settings,
) -> tuple[Machine, Goals, Array]:
    machine = combine(hypotheses, labels.letters)
    _check_satisfiable(hypotheses, machine, labels)
    goals = find_goals(regions, hypotheses, machine, labels.letters)
    slowness = _slowness(cells, labels, goals, settings) if settings.model == "inertial" else None
    return machine, goals, solve(cells, labels.of_cell, machine, slowness)


def placed(grid: OccupancyMap, settings: Settings) -> OccupancyMap:
    """Return a map or a mask where the setting `origin_yaw` puts it."""
    return grid if settings.origin_yaw == "use" else replace(grid, origin=(*grid.origin[:2], 0.0))


def _check_size(shape: tuple[int, int], hypotheses: tuple[Hypothesis, ...]) -> None:
    """Refuse tables that would pass `MAX_BYTES` if no two states shared a layer."""
    states = sum(len(hypothesis.automaton) for hypothesis in hypotheses)
    size = shape[0] * shape[1] * (4 * states + 64)
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{shape[1]} x {shape[0]} cells and {states} automaton states need up to "
            f"{size / 2**30:.1f} GiB, over the limit of {MAX_BYTES / 2**30:.0f} GiB: "
            "raise cell_size, or use fewer regions or patterns"
        )


def _check_satisfiable(
    hypotheses: tuple[Hypothesis, ...], machine: Machine, labels: Labels
) -> None:
    """Refuse a formula that the regions' overlaps rule out. Walls may move, so they don't count."""
    on_map = frozenset().union(*labels.letters)
    for hypothesis, layer in zip(hypotheses, machine.layer[machine.initial], strict=True):
        if hypothesis.written and layer == 0 and all(atom <= on_map for atom in hypothesis.atoms):
            raise FormulaError(
                f"formula {hypothesis.name!r} ({hypothesis.ltl}): it can never be satisfied, "
                "given how its regions overlap"
            )


def _slowness(cells: Cells, labels: Labels, goals: Goals, settings: Settings) -> Slowness:
    """Make paths keep clear of walls, as people and Nav2's inflation layer do."""

    def graze(gap: Array) -> Array:
        return np.asarray(BERTH_COST * np.exp(-gap.clip(0) / BERTH), np.float32)

    allowed = ~goals.restricted[labels.of_cell].reshape(cells.shape)
    to_zone = np.full(len(cells), np.inf)
    if not allowed.all():
        to_zone = ndimage.distance_transform_edt(allowed, sampling=cells.size).ravel()
    walls = graze(cells.room - settings.agent_radius)
    return Slowness(1 + walls, graze(to_zone - cells.size), goals.compliant.astype(np.float32))
