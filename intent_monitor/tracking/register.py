"""The names under which the monitor knows one tracker's objects."""

import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from intent_monitor.tracking.detections import Crowd, Detection, Scan
from intent_monitor.tracking.named import Likeness, NamedAgents
from intent_monitor.world.transform import yaw_of


@dataclass(slots=True)
class Identity:
    """What lasts of one object, whatever ids it is given."""

    name: str = ""
    """Empty while the monitor does not know of it."""
    kind: str | None = None
    likeness: Likeness = field(default_factory=Likeness)


class Register:
    """Calls each object by `prefix` and its first id, or a number, and no two the same."""

    def __init__(self, prefix: str, named: NamedAgents, kind: str) -> None:
        self.named, self._prefix, self._kind = named, prefix, kind
        self._left: list[str] = []
        self._numbers = count(1)

    def release(self, identity: Identity) -> None:
        """Have the next crowd say that an object has left."""
        if identity.name:
            self._left.append(identity.name)
            self.named.taken.remove(identity.name)
            identity.name = ""

    def crowd(self, scan: Scan, seen: list[tuple[Identity, Detection]]) -> Crowd:
        """Return what was `seen` in a scan, without the named agents' own detections."""
        positions = [detection.position for _, detection in seen]
        self.named.recognise([identity.likeness for identity, _ in seen], positions, scan.stamp)
        names, poses, kinds = [], [], []
        for identity, (track, (x, y, _), rotation, kind, _, stamp) in seen:
            if identity.likeness.is_named_agent:
                self.release(identity)
                continue
            identity.name = identity.name or self._new_name(track)
            identity.kind = kind or identity.kind
            names.append(identity.name)
            poses.append((stamp or scan.stamp, x, y, yaw_of(rotation) if rotation else math.nan))
            kinds.append(identity.kind or self._kind)
        table, left, self._left = np.array(poses, float).reshape(-1, 4), self._left, []
        stamps, points, yaws = table[:, 0], table[:, 1:3], table[:, 3]
        return Crowd(scan.stamp, names, stamps, points, yaws, kinds, left, scan.arrived, scan.stale)

    def _new_name(self, track: str) -> str:
        name = wanted = f"{self._prefix}{track or next(self._numbers)}"
        suffixes = count(2)
        while name in self.named.taken or name in self.named:
            name = f"{wanted}_{next(suffixes)}"
        self.named.taken.add(name)
        return name
