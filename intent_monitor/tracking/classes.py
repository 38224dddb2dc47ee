"""What a tracker's classes make of its objects."""

import re
from collections.abc import Iterable
from functools import lru_cache

from intent_monitor.base.errors import SceneError
from intent_monitor.world.profile import OBJECT, PERSON, ROBOT

IGNORED = "ignore"
_PEOPLE = "person people pedestrian ped human man men woman women child children kid adult worker"
_PEOPLE += " operator staff visitor customer patient cyclist bicycle rider wheelchair leg body"
_WORDS = {
    PERSON: {*_PEOPLE.split(), "head", "face"},
    ROBOT: {"robot", "amr", "agv", "forklift", "vehicle", "car", "truck", "bus"},
    None: {"unknown", "unclassified", "unlabeled", "none", "class", "track", "cluster", "id"},
}


class Classes:
    """Takes `CLASS=KIND` rules, in which `*` stands for every class that has no rule.

    `default` is the kind of an object whose class tells nothing, such as a number.
    """

    def __init__(self, rules: Iterable[str] = (), default: str = PERSON) -> None:
        self.default, self._rules = default, dict[str, str]()
        for rule in filter(str.strip, rules):
            label, equals, kind = (part.strip().casefold() for part in rule.rpartition("="))
            if not equals or kind not in (PERSON, ROBOT, OBJECT, IGNORED):
                raise SceneError(
                    f"a class rule must be CLASS=person, robot, object or ignore, not {rule!r}"
                )
            self._rules[label] = kind

    def kind(self, label: str) -> str | None:
        """Return the kind of a class, `IGNORED`, or None if the class does not tell."""
        rules = self._rules
        if rules and (ruled := rules.get(label.casefold()) or (label and rules.get("*"))):
            return ruled
        kind = _by_name(label)
        return None if kind == OBJECT and self.default != PERSON else kind


@lru_cache(maxsize=256)
def _by_name(label: str) -> str | None:
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", label)}
    words |= {word.removesuffix("s") for word in words}
    named = (kind for kind, names in _WORDS.items() if names & words)
    return next(named, OBJECT if words else None)
