"""One agent for each real thing that trackers list, and its name in the monitor."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from intent_monitor.base.kernels import Array
from intent_monitor.tracking.association import best_pairs
from intent_monitor.tracking.cadence import LONGEST_SILENCE
from intent_monitor.tracking.detections import Crowd
from intent_monitor.tracking.health import Health
from intent_monitor.tracking.named import Likeness, NamedAgents
from intent_monitor.world.profile import OBJECT, PERSON, Profile

_TOGETHER = 0.45  # m within which what two trackers list is one thing
_APART = 0.7  # m past which it no longer is
_HANDOVER = 0.3  # s without a detection, after which another tracker's take their place


@dataclass(slots=True, eq=False)
class Identity:
    """What lasts of one tracker's object, whatever ids it is given. A position is x + iy."""

    tracker: str
    health: Health
    """That of its tracker, or its own if it has stamps of its own."""
    id: str = ""
    name: str = ""
    """Empty while the monitor does not know of it, or knows it from another tracker."""
    kind: str | None = None
    body: Profile | None = None
    t: float = -math.inf
    position: complex = 0j
    velocity: complex = 0j
    yaw: float = math.nan
    reach: float = 0.0
    """Metres by which two trackers may differ about its centre, as it is large."""
    likeness: Likeness = field(default_factory=Likeness)
    of_fleet: bool = False
    is_double: bool = False
    """Whether another tracker listed it too, at its last detection."""
    confirmed: float = -math.inf
    """When another tracker's object last was its double. That tracker's others are not."""

    def classify(self, kind: str | None) -> None:
        """Take in its latest class. Someone who is once taken for a chair remains a person."""
        if kind and (self.kind, kind) != (PERSON, OBJECT):
            self.kind = kind


class Register:
    """Serves all trackers. No two agents get the same name."""

    def __init__(self, named: NamedAgents) -> None:
        self._named = named
        self.agents: dict[str, Identity] = {}
        """Those that are listed now, by name."""
        self._numbers: dict[str, count[int]] = {}
        self._left: list[str] = []
        self._doubles: list[str] = []

    def release(self, identity: Identity) -> None:
        """Have the next crowd say that an object has left. A fleet's robot only falls silent."""
        self._withdraw(identity, [] if identity.of_fleet else self._left)

    def dismiss(self, identity: Identity) -> None:
        """Have the next crowd say that a fleet's robot is not on the map at all."""
        if identity.name:
            self._withdraw(identity, self._doubles)
        elif identity.id not in self.agents and identity.id not in self._named.names:
            self._doubles.append(identity.id)

    def admit(self, seen: list[Identity], t: float) -> list[Identity]:
        """Name what one tracker has `seen`. Return it without what is known in another way."""
        of_fleet = any(each.of_fleet for each in seen)
        # A robot that is relocalised may prove to be a known object, but not a known person.
        open_cases = [each for each in seen if not (each.name and each.kind == PERSON)]
        likenesses = [each.likeness for each in open_cases]
        positions = [each.position for each in open_cases]
        self._named.recognise(likenesses, positions, t, of_fleet)
        for identity in seen:
            if identity.likeness.is_robot:
                self._withdraw(identity, self._doubles)
        seen = [identity for identity in seen if not identity.likeness.is_robot]
        if seen and not of_fleet:
            seen = self._fuse(seen, t)
        for identity in seen:
            if not identity.name:
                self._christen(identity)
        return seen

    def crowd(self, agents: list[Identity], t: float, arrived: float, default: str) -> Crowd:
        """Return admitted agents as a crowd. `default` is the kind of those that have none."""
        rows = [(each.t, each.position.real, each.position.imag, each.yaw) for each in agents]
        table = np.array(rows, float).reshape(-1, 4)
        left, doubles, self._left, self._doubles = self._left, self._doubles, [], []
        return Crowd(
            t=t,
            names=[each.name for each in agents],
            times=table[:, 0],
            points=table[:, 1:3],
            yaws=table[:, 3],
            kinds=[each.kind or default for each in agents],
            bodies=[each.body for each in agents],
            left=left,
            doubles=doubles,
            arrived=arrived,
        )

    def _fuse(self, seen: list[Identity], t: float) -> list[Identity]:
        """Leave each thing to the tracker that has it, for as long as that one sees it."""
        tracker = seen[0].tracker
        others = [
            other
            for other in self.agents.values()
            if other.tracker != tracker and not other.of_fleet
            if abs(t - other.t) < LONGEST_SILENCE
        ]
        if not others:
            return seen
        pairs, kept = dict(best_pairs(_separation(seen, others, t))), []
        for row, mine in enumerate(seen):
            mine.is_double = row in pairs
            if mine.is_double:
                theirs = others[pairs[row]]
                theirs.confirmed = t
                self._withdraw(mine, self._doubles)
                mine.kind, theirs.kind = mine.kind or theirs.kind, theirs.kind or mine.kind
                if t - theirs.t <= _HANDOVER and (theirs.body or not mine.body):
                    continue
                self._hand_over(theirs, mine)
            kept.append(mine)
        return kept

    def _hand_over(self, old: Identity, new: Identity) -> None:
        new.name, old.name, old.is_double = old.name, "", True
        new.body = new.body or old.body
        self.agents[new.name] = new

    def _christen(self, identity: Identity) -> None:
        """Call a fleet's robot by its own name, and any other after its tracker and first id."""
        tracker, suffixes = identity.tracker, count(2)
        own = identity.id or next(self._numbers.setdefault(tracker, count(1)))
        name = wanted = str(own) if identity.of_fleet else f"{tracker}/{own}"
        while name in self.agents or name in self._named.names:
            name = f"{wanted}_{next(suffixes)}"
        identity.name, self.agents[name] = name, identity

    def _withdraw(self, identity: Identity, news: list[str]) -> None:
        if name := identity.name:
            news.append(name)
            del self.agents[name]
            self._named.forget(name)
            identity.name = ""


def _separation(mine: list[Identity], theirs: list[Identity], t: float) -> Array:
    """Return the metres by which each pair is too far apart to be one thing."""

    def kinds(identities: Iterable[Identity]) -> Array:
        return np.array([each.kind or "" for each in identities])

    expected = [each.position + (t - each.t) * each.velocity for each in theirs]
    metres = np.abs(np.subtract.outer([each.position for each in mine], expected))
    metres -= np.minimum.outer([each.reach for each in mine], [each.reach for each in theirs])
    metres -= np.array([[_APART if each.is_double else _TOGETHER] for each in mine])
    metres[[bool(each.name) and t - each.confirmed < LONGEST_SILENCE for each in mine]] = 0.0
    one, other = kinds(mine)[:, None], kinds(theirs)
    unclassed = ((one == "") & (other != OBJECT)) | ((other == "") & (one != OBJECT))
    return np.where((one == other) | unclassed, metres, 0.0)
