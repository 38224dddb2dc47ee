"""The worker thread that turns scenes into tables while poses are being served."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from intent_monitor.base.errors import MonitorError
from intent_monitor.logic.formulas import Formula, UnknownRegionError
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.startup.warmup import warm_up
from intent_monitor.world.keepout import keepout_names
from intent_monitor.world.regions import Region

_PATIENCE = 3.0  # s that a lifecycle transition waits for the thread, of the 5 that Nav2 allows


class Outcome(NamedTuple):
    """The end of one build."""

    tables: Tables | None
    """The newest good tables."""
    error: str = ""
    """Why the newest scene is not in them."""
    seconds: float = 0.0
    left_out: Mapping[str, str] = {}
    """The temporary regions that do not fit into the tables, and why."""
    lacks_barriers: bool = False
    """Whether the error has left that scene's map or keepout mask out of the tables."""


class _Order(NamedTuple):
    scene: Scene
    temporary: tuple[Region, ...]
    """Those of its regions that may be left out."""


class TableBuilder:
    """Builds the newest scene that it was given. A build that has begun is always finished, so
    a map that changes faster than it can be built still gets tables."""

    def __init__(self, on_outcome: Callable[[], None]) -> None:
        self.outcome = Outcome(None)
        self.builds = 0
        self.prepared: Tables | None = None
        """Tables that were built elsewhere, and may serve the next scene."""
        self._on_outcome = on_outcome
        self._changed = threading.Condition()
        self._wanted: _Order | None = None
        self._busy = self._closed = False
        self._thread = threading.Thread(target=self._work, name="tables", daemon=True)
        self._thread.start()

    def submit(self, scene: Scene, temporary: tuple[Region, ...]) -> None:
        """Ask for the tables of `scene`, in place of any scene that is still waiting."""
        with self._changed:
            self._wanted, self._busy = _Order(scene, temporary), True
            self._changed.notify_all()

    def wait(self) -> None:
        """Wait a little for the work to end."""
        with self._changed:
            self._changed.wait_for(lambda: not self._busy, _PATIENCE)

    def close(self) -> None:
        """End the thread. `on_outcome` is not called again."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(_PATIENCE)

    def _work(self) -> None:
        while order := self._next():
            try:
                outcome = self._build(order)
            except Exception:  # the thread must outlive a lack of memory, or a defect
                outcome = self.outcome._replace(error=traceback.format_exc(), lacks_barriers=True)
            with self._changed:
                self.outcome, self._busy = outcome, self._wanted is not None
                self._changed.notify_all()
                if not self._closed:
                    self._on_outcome()

    def _next(self) -> _Order | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._wanted is not None)
            order, self._wanted = self._wanted, None
            return None if self._closed else order

    def _build(self, order: _Order) -> Outcome:
        started, old, error = time.monotonic(), self.outcome.tables, ""
        base, self.prepared = self.prepared or old, None
        left_out: dict[str, str] = {}
        try:
            tables: Tables | None = _fitted(order, base, left_out)
        except MonitorError as refusal:
            error, tables = str(refusal), old
            if old:  # the last good regions and settings still follow the map
                with suppress(MonitorError):
                    tables = _tables(replace(old.scene, map=order.scene.map), old)
        seconds = self.outcome.seconds
        if tables and not (old and tables.cost is old.cost):
            self.builds, seconds = self.builds + 1, time.monotonic() - started
        built, wanted = tables.scene if tables else Scene(), order.scene
        lacks_barriers = bool(error) and (built.map, built.keepout) != (wanted.map, wanted.keepout)
        return Outcome(tables, error, seconds, left_out, lacks_barriers)


def _tables(scene: Scene, base: Tables | None) -> Tables:
    warm_up(scene)  # a new model or a first speed mask has kernels of its own
    return base.updated(applicable(scene)) if base else build_tables(applicable(scene))


def _fitted(order: _Order, base: Tables | None, left_out: dict[str, str]) -> Tables:
    """Return the tables with all the temporary regions that fit. Put the others in `left_out`."""
    scene, temporary = order
    try:
        return _tables(scene, base)
    except MonitorError:
        if not temporary:
            raise

    def with_only(regions: list[Region], base: Tables | None) -> Tables:
        unwanted = {region.name for region in temporary} - {region.name for region in regions}
        kept = tuple(region for region in scene.regions if region.name not in unwanted)
        return _tables(replace(scene, regions=kept), base)

    built = set(base.regions if base else ())
    taken = [region for region in temporary if region in built]
    try:
        tables = with_only(taken, base)
    except MonitorError:
        tables, taken, built = with_only([], base), [], set()
    groups = [[region for region in temporary if region not in built]]
    while groups:
        group = groups.pop()
        try:
            tables = with_only(taken + group, tables)
            taken += group
        except MonitorError as error:
            if len(group) == 1:
                left_out[group[0].name] = str(error)
            else:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]
    return tables


def applicable(scene: Scene) -> Scene:
    """Return `scene` without the formulas and rules that name a region which it now lacks."""
    names = [region.name for region in scene.regions]

    def applies(formula: Formula) -> bool:
        try:
            formula.hypothesis(names + (keepout_names(formula.ltl) if scene.keepout else []))
        except UnknownRegionError:
            return False
        return True

    def is_known(region: str) -> bool:
        return region in names or bool(scene.keepout and keepout_names(region))

    formulas = tuple(filter(applies, scene.intents.formulas))
    rules = tuple(rule for rule in scene.rules if all(map(is_known, rule.regions)))
    return replace(scene, intents=replace(scene.intents, formulas=formulas), rules=rules)


def set_aside(wanted: Scene, used: Scene) -> Iterator[str]:
    """Yield in words what `applicable` has left out of the scene that is `used`."""
    for what, everything, kept in (
        ("Formulas", wanted.intents.formulas, used.intents.formulas),
        ("Rules", wanted.rules, used.rules),
    ):
        if names := [each.name for each in everything if each not in kept]:
            yield f"{what} that name an unknown region are set aside: {names}"
