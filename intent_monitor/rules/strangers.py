"""Rules that name an agent whom nobody has seen, and so bind nobody."""

from collections.abc import Collection, Iterable, Iterator

from intent_monitor.base.errors import nearest
from intent_monitor.base.names import matches
from intent_monitor.scene.rule import Rule


def strangers(rules: Iterable[Rule], seen: Collection[str]) -> Iterator[str]:
    """Yield a warning for each name in a rule that is not among those `seen`."""
    for rule in rules:
        for name in rule.agents:
            if not any(matches(name, agent) for agent in seen):
                like = nearest(name, seen, 0)
                hint = f"; the nearest name is {like!r}" if like else ""
                yield f"the rule {rule.name!r} names {name!r}, who has not appeared{hint}"
