"""All the figures of `evaluate` for a user's site."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from intent_monitor.files.recording import Pose, Recording
from intent_monitor.offline.evaluation import site
from intent_monitor.offline.evaluation.drives import Drive
from intent_monitor.offline.evaluation.naming import Naming
from intent_monitor.offline.evaluation.reliability import Reliability
from intent_monitor.offline.evaluation.stops import count_stops
from intent_monitor.offline.evaluation.trials import WARNING_LEAD, hazard_trials, meeting_trials
from intent_monitor.offline.playback import play
from intent_monitor.scene.description import Scene


class Survey:
    """Sums over recordings. Its slow methods yield after each step, for a progress bar."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._windows: list[site.Window] = []
        self._drives: list[Drive] = []
        self._counts: Counter[str] = Counter()
        self._pairs = Reliability()
        self._naming: Naming | None = None

    def replay(self, recording: Recording) -> Iterator[None]:
        """Play a recording as it was through a new monitor."""
        recording.events, poses = list(recording.events), defaultdict(list)
        for event in recording.events:
            if isinstance(event, Pose):
                poses[event.agent].append(event)
        drives: dict[str, Drive] = {}
        due: dict[str, float] = {}
        for result, tables in play(self._scene, recording):
            if result.agent not in drives:
                drives[result.agent] = Drive(poses[result.agent], tables)
            drive = drives[result.agent]
            drive.tables = tables
            drive.add(result)
            self._naming = self._naming or Naming(tables)
            self._naming.add(result, len(self._drives))
            if due.get(drive.name, -np.inf) <= result.t and (window := site.window(result, drive)):
                due[drive.name] = result.t + site.SPACING
                self._windows.append(window)
            yield None
        self._drives += drives.values()
        self._counts += count_stops(list(drives.values()), self._pairs)
        self._counts["lost"] += recording.lost.total()

    def try_hazards(self, count: int, seed: int) -> Iterator[None]:
        """Put `count` hazards on the recorded paths, and make as many pairs meet."""
        trials = (kind(self._drives, count, seed) for kind in (hazard_trials, meeting_trials))
        for outcome in chain.from_iterable(trials):
            self._counts += outcome
            yield None

    def figures(self) -> dict[str, Any]:
        """Return the figures. One that the recordings cannot give is left out."""
        found = site.figures(self._windows, self._scene.settings.horizon)
        found["reliability"]["touch between agents"] = self._pairs.curve()
        if cases := self._naming and self._naming.cases(self._scene.memory):
            found["destinations"] = cases.figures()
        return found | {"lost poses": self._counts["lost"], "stops": self._stops()}

    def _stops(self) -> dict[str, Any]:
        n, pairs, stoppable = self._counts, self._pairs, [d for d in self._drives if d.stoppable]
        hours = sum(drive.moving_hours for drive in stoppable)
        agent_hours = sum(np.ptp(drive.times) for drive in stoppable) / 3600
        # For each: the monitor's sum, the look-ahead's, and what they are divided by.
        measures: dict[str, tuple[float, float | None, float]] = {
            "false stops per moving hour": (n["stops"], n["look-ahead stops"], hours),
            "false alerts per moving hour": (n["alerts"], None, hours),
            **{
                f"{kind} stopped for in time": (
                    n[f"{kind} stopped"],
                    n[f"{kind} look-ahead"],
                    n[kind],
                )
                for kind in ("obstacles", "zones", "meetings")
            },
            f"zones warned of {WARNING_LEAD:g} s ahead": (n["zones warned"], None, n["zones"]),
            "false stops for agents per agent hour": (
                n["pair stops"],
                n["look-ahead pair stops"],
                agent_hours if pairs.cases else 0,
            ),
        }
        if pairs.cases:
            measures["pair risk over the true rate"] = pairs.expected, None, pairs.events
            squares = pairs.brier * pairs.cases
            measures["its Brier score over that of silence"] = squares, None, pairs.events
        rows = [(name, *sums) for name, sums in measures.items() if sums[2]]
        return {
            "moving hours": hours,
            "agent hours": agent_hours,
            "false stops": n["stops"],
            "trials": {kind: n[kind] for kind in ("obstacles", "zones", "meetings")},
            "monitor": {name: ours / whole for name, ours, _, whole in rows},
            "look-ahead": {name: k / whole for name, _, k, whole in rows if k is not None},
        }
