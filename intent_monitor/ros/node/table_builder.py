"""The worker thread that turns scenes into tables while poses are being served."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from intent_monitor.base.errors import MonitorError
from intent_monitor.logic.formulas import Formula, UnknownRegionError
from intent_monitor.scene.description import Scene
from intent_monitor.scene.tables import Tables, build_tables
from intent_monitor.startup.warmup import warm_up
from intent_monitor.world.keepout import keepout_names

_PATIENCE = 3.0  # s that a lifecycle transition waits for the thread, of the 5 that Nav2 allows


class Outcome(NamedTuple):
    """The end of one build."""

    tables: Tables | None
    """The newest good tables."""
    error: str = ""
    """Why the newest scene is not in them."""
    seconds: float = 0.0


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
        self._wanted: Scene | None = None
        self._busy = self._closed = False
        self._thread = threading.Thread(target=self._work, name="tables", daemon=True)
        self._thread.start()

    def submit(self, scene: Scene) -> None:
        """Ask for the tables of `scene`, in place of any scene that is still waiting."""
        with self._changed:
            self._wanted, self._busy = scene, True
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
        while scene := self._next():
            outcome = self._build(scene)
            with self._changed:
                self.outcome, self._busy = outcome, self._wanted is not None
                self._changed.notify_all()
                if not self._closed:
                    self._on_outcome()

    def _next(self) -> Scene | None:
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._wanted is not None)
            scene, self._wanted = self._wanted, None
            return None if self._closed else scene

    def _build(self, scene: Scene) -> Outcome:
        started, old, error = time.monotonic(), self.outcome.tables, ""
        base, self.prepared = self.prepared or old, None
        build = base.updated if base else build_tables
        # If the regions or settings are at fault, the last good ones still follow the map.
        for attempt in (scene, replace(old.scene, map=scene.map)) if old else (scene,):
            try:
                warm_up(attempt)  # a new model or a first speed mask has kernels of its own
                tables = build(applicable(attempt))
            except MonitorError as refusal:
                error = error or str(refusal)
            except Exception:  # the thread must outlive a lack of memory, or a defect
                error = error or traceback.format_exc()
            else:
                if old and tables.cost is old.cost:
                    return Outcome(tables, error, self.outcome.seconds)
                self.builds += 1
                return Outcome(tables, error, time.monotonic() - started)
        return Outcome(old, error, self.outcome.seconds)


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
