"""The sentences of events."""

from collections.abc import Iterator

from intent_monitor.risk.alerts import Alert, foreseen
from intent_monitor.risk.events import (
    ACKNOWLEDGED,
    CLEARED,
    CRITICAL,
    EASED,
    HAPPENED,
    RAISED,
    Event,
    Subject,
)
from intent_monitor.scene.tables import Tables

_VIOLATIONS = {  # what may happen, and what did
    "agent_collision": ("collide with {}", "made contact with {}"),
    "obstacle_collision": ("hit an obstacle", "hit an obstacle"),
    "restricted_entry": ("enter the restricted region {}", "entered the restricted region {}"),
    "mission_deviation": ("leave its mission {}", "left its mission {}"),
    "rule_violation": ("break the rule {}", "broke the rule {}"),
}
_STATES = {
    "off_map": "{agent} is off the map, where no wall is known",
    "stale_pose": "{agent} cannot be compared with {target}, whose times are on another clock",
    "unknown_signal": "The signal {target} is unknown, and counts as whichever is safer",
    "latched": "{agent} struck {target}, and stays stopped until that is acknowledged",
}


def is_violation(kind: str) -> bool:
    """Whether alerts of a kind foretell something that may then happen."""
    return kind in _VIOLATIONS


def headline(subject: Subject, change: str, alert: Alert) -> str:
    """Return what has changed. `alert` is the most urgent of those about `subject`."""
    agent, kind, target = subject
    if not is_violation(kind):
        state = _STATES.get(kind, "{agent}: {kind} {target}").format(**subject._asdict())
        return {CLEARED: f"No longer so: {state}", ACKNOWLEDGED: f"Acknowledged: {state}"}.get(
            change, state
        )
    may, did = (phrase.format(target) for phrase in _VIOLATIONS[kind])
    state = f"{agent} {did}" if alert.happened else f"{agent} may {may}, {foreseen(alert)}"
    if alert.detail:
        state = f"{agent} {alert.detail}, against its mission {target}"
    return {
        RAISED: state,
        CRITICAL: f"{alert.agent} must stop: {state}",
        HAPPENED: f"{agent} {did}",
        EASED: f"The stop is lifted, and the warning stays: {state}",
        CLEARED: f"The alert that {agent} may {may} has ended",
        ACKNOWLEDGED: f"Acknowledged: {agent} {did}",
    }[change]


def figures(event: Event) -> Iterator[str]:
    """Yield each figure of an event that is known."""
    if event.x is not None and event.y is not None:
        yield f"at ({event.x:.1f}, {event.y:.1f})"
    if event.speed is not None:
        yield f"speed {event.speed:.2f} m/s"
    if event.gap is not None:
        yield f"gap {max(event.gap, 0):.2f} m"
    if event.stopping_distance is not None:
        yield f"stopping distance {event.stopping_distance:.2f} m"


def scene_changes(before: Tables, after: Tables) -> Iterator[tuple[str, str, str]]:
    """Yield the target, the change and the reason for each difference but the map's."""
    old, new = ({region.name: region for region in t.regions_in_force} for t in (before, after))
    for name, region in (old | new).items():
        what = f"The {'restricted ' * region.restricted}region {name}"
        place = "around ({:.1f}, {:.1f})".format(*region.centre)
        if name not in new:
            yield name, CLEARED, f"{what} {place} was removed"
        elif name not in old:
            yield name, RAISED, f"{what} was added {place}"
        elif old[name].restricted and not region.restricted:
            yield name, RAISED, f"{what} {place} is no longer restricted"
        elif old[name] != region:
            yield name, RAISED, f"{what} was changed, and lies {place}"
    was, now = ({rule.name: rule for rule in t.scene.rules} for t in (before, after))
    for name, rule in (was | now).items():
        if name not in now:
            yield name, CLEARED, f"The rule {name} is no longer watched"
        elif was.get(name) != rule:
            yield name, RAISED, f"The rule {name} is watched: {rule.explain()}"
    for name in after.scene.settings.specs():
        first, then = (getattr(t.scene.settings, name) for t in (before, after))
        if first != then:
            yield name, RAISED, f"The setting {name} went from {first} to {then}"
    if before.scene.speed_mask != after.scene.speed_mask:
        yield "speed_mask", RAISED, "The speed mask was replaced"
    if before.scene.agents != after.scene.agents:
        yield "agents", RAISED, "The agents' sizes or brakes were changed"
