"""What a monitor knows of its agents that no later pose would tell it again.

That is each one's mission, what the rules remember of its past, and its last position if it stays
a hazard. Each is a *record* of plain values, which another monitor can go on from.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from intent_monitor.agents.roster import Agent, Roster
from intent_monitor.base.slots import Slots
from intent_monitor.base.thresholds import AT_REST, POSE_TIMEOUT
from intent_monitor.prediction.missions import Missions
from intent_monitor.risk.fleet import Fleet
from intent_monitor.rules.hazard import Rules
from intent_monitor.world.profile import Profile

MISSIONS, RULES, POSITIONS = "missions", "rules", "positions"
Record = dict[str, Any]
Change = tuple[str, str, Record | None]
"""A section, a name in it, and its new record. None deletes it."""
RECORD_PERIOD = 1.0
"""Seconds between two records of the position of a robot under way."""
_MOVED = 0.1  # m, from which a position is recorded anew
_FIELDS = ("x", "y", "vx", "vy", "facing", "creep")  # of a `TRACK`


class Checkpoint:
    """Hands out the records that have changed, and takes in those of another monitor."""

    def __init__(self, slots: Slots, agents: Roster, fleet: Fleet, missions: Missions) -> None:
        self._names, self._agents, self._fleet = slots.names, agents, fleet
        self._missions, self._traffic = missions, fleet.traffic
        self.rules: Rules | None = None
        self._histories: dict[str, Record] = {}
        """Those that wait for their agent's next pose, or for their rule."""
        self._recorded = slots.column(np.full(len(_FIELDS), math.inf))
        self._keys: dict[str, str] = {}
        """By agent: the name under which its position is recorded."""

    def changes(self, is_lasting: Callable[[str], bool], *, gradual: bool) -> Iterator[Change]:
        """Yield what has changed since the last call.

        `is_lasting` tells whether a name means the same agent after a restart. What changes with
        every pose, such as the position of a robot under way, is yielded only if `gradual`.
        """
        for name, record in self._missions.changes(gradual=gradual):
            if is_lasting(name):
                yield MISSIONS, name, record
        for slot, histories in self.rules.changes() if self.rules else ():
            name = self._names[slot]
            if self._is_current(slot) and is_lasting(name):
                yield RULES, name, histories | self._histories.get(name, {}) or None
        yield from self._positions(is_lasting, gradual)

    def restore(self, section: str, name: str, record: Record) -> None:
        """Go on from a record. A position counts only for an agent that is unknown."""
        if section == MISSIONS:
            self._missions.restore(name, record)
        elif section == RULES:
            self._histories[name] = dict(record)
        elif not self._agents.get(name):
            self._place(name, record)

    def hand_over(self, name: str) -> None:
        """Leave an agent's position to another monitor, so that removing it deletes no record."""
        self._keys.pop(name, None)

    def set_aside(self, name: str, slot: int) -> None:
        """Keep what a robot owes or has earned under the rules, for its next pose."""
        if self.rules and self._traffic.tracks.data["guarded"][slot]:
            histories = self.rules.histories(slot).items()
            if kept := {rule: h for rule, h in histories if h.get("word") or "began" in h}:
                self._histories[name] = kept | self._histories.get(name, {})

    def resume(self, agents: list[Agent]) -> None:
        """Give the rules the histories that wait for some agents, who are about to be judged."""
        if self._histories and self.rules:
            for agent in agents:
                if histories := self._histories.get(agent.name):
                    self.rules.restore(agent.slot, histories, agent.t)

    def _is_current(self, slot: int) -> bool:
        agent = self._agents.get(self._names[slot])
        return agent is not None and agent.slot == slot

    def _positions(self, is_lasting: Callable[[str], bool], gradual: bool) -> Iterator[Change]:
        slots = np.flatnonzero(self._traffic.stays(slice(None)))
        for name in self._keys.keys() - {self._names[slot] for slot in slots.tolist()}:
            if agent := self._agents.get(name):
                self._recorded.data[agent.slot] = math.inf
            yield POSITIONS, self._keys.pop(name), None
        tracks = self._traffic.tracks.data
        values = np.column_stack([tracks[field][slots] for field in _FIELDS])
        before = self._recorded.data[slots]
        speed, last_speed = (np.hypot(each[:, 2], each[:, 3]) for each in (values, before))
        is_urgent = np.isinf(last_speed) | ((speed < AT_REST) & (last_speed >= AT_REST))
        due = is_urgent | (gradual & (abs(values - before) > _MOVED).any(axis=1))
        for slot, row in zip(slots[due].tolist(), values[due], strict=True):
            name, track = self._names[slot], tracks[slot]
            if track.guarded and not is_lasting(name) and name not in self._keys:
                continue  # a tracker still lists it, and will again under another id
            # After a restart, a tracker may give its id to someone else.
            key = name if is_lasting(name) else f"{name}@{track.t:.0f}"
            self._recorded.data[slot] = row
            yield POSITIONS, self._keys.setdefault(name, key), self._record(name, track)

    def _record(self, name: str, track: np.record) -> Record:
        agent = self._agents.get(name)
        assert agent
        size = agent.measured or Profile()
        record: Record = {f: round(float(track[f]), 3) for f in _FIELDS if math.isfinite(track[f])}
        outline = size.footprint and [list(corner) for corner in size.footprint]
        record |= {"kind": agent.kind, "radius": size.radius, "footprint": outline}
        return record | {"guarded": bool(track.guarded), "lost": bool(track.lost)}

    def _place(self, name: str, record: Record) -> None:
        size = Profile(record["kind"], record["radius"], record["footprint"])
        slot = self._agents.place(name, size)
        track = self._traffic.tracks.data[slot]
        for field in _FIELDS:
            track[field] = record.get(field, track[field])
        track.t, track.nearest = -math.inf, math.inf
        track.patience = RECORD_PERIOD + POSE_TIMEOUT  # for which it may have driven on
        track.guarded, track.lost = record["guarded"], record["lost"]
        track.until = np.finfo(float).min if track.lost else math.inf
        self._fleet.place(slot)
        self._keys[name] = name
        self._recorded.data[slot] = [track[field] for field in _FIELDS]
