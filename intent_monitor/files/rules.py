"""The `rules` and the `speed_mask` of a scene file."""

import dataclasses
import logging
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from intent_monitor.base.errors import SceneError, nearest, suggestion
from intent_monitor.files.document import NUMBER, Value
from intent_monitor.files.maps import load_map
from intent_monitor.logic.formulas import parse, require_regions
from intent_monitor.rules.capacity import Capacity
from intent_monitor.rules.deadline import Deadline
from intent_monitor.rules.distance import Distance
from intent_monitor.rules.formula import SafetyFormula
from intent_monitor.rules.one_way import OneWay
from intent_monitor.rules.speed import SpeedLimit
from intent_monitor.rules.speed_near import SpeedNear
from intent_monitor.rules.stay import StayLimit
from intent_monitor.scene.keep_out import KeepOut
from intent_monitor.scene.rule import Rule, Unit, blamed
from intent_monitor.scene.speed_mask import SpeedMask
from intent_monitor.world.keepout import keepout_names
from intent_monitor.world.regions import Region

KINDS: dict[str, type[Rule]] = {
    "ltl": SafetyFormula,
    "max_speed": SpeedLimit,
    "max_stay": StayLimit,
    "max_agents": Capacity,
    "direction": OneWay,
    "min_distance": Distance,
    "within": Deadline,
    "near": SpeedNear,
    "keep_out": KeepOut,
}
"""Each kind of rule, by the key that only it has."""
_WITH_UNIT = re.compile(rf"({NUMBER})\s*([^\d\s.,eE].*)")
_ALIKE = 0.75  # how like a known name an unknown one must be to count as its misspelling
_LARGEST_SCALE = 1e6  # of a speed mask's values
_log = logging.getLogger(__name__)


def read_rules(value: Value | None, regions: Collection[Region]) -> tuple[Rule, ...]:
    """Read a list of rules. Without `regions`, theirs may yet come from a topic."""
    items = value.items() if value else []
    signals = {region.active_while for region in regions if region.active_while}
    for fields in (item.fields(None, ["name"]) for item in items):
        signals.update(*(_names(fields[key]) for key in ("after", "signals") if key in fields))
    names = [region.name for region in regions]
    rules: dict[str, Rule] = {}
    for item in items:
        rule = _rule(item, names, signals)
        if rules.setdefault(rule.name, rule) is not rule:
            raise item.error(f"duplicate rule name {rule.name!r}")
    return tuple(rules.values())


def read_speed_mask(value: Value | None) -> SpeedMask | None:
    """Read a speed mask and its filter info."""
    if value is None:
        return None
    numbers = ("type", "base", "multiplier", "max_speed")
    fields = value.fields(("mask", *numbers, "agents", "kinds", "stop"), ["mask"])
    values: dict[str, Any] = {"kinds": ()} if "agents" in fields else {}
    values["mask"] = load_map(fields.pop("mask").file(), mask=True)
    for key, field in fields.items():
        values[key] = field.number() if key in numbers else _value(key, field, None)
    for key in ("base", "multiplier"):
        if abs(values.get(key, 0)) > _LARGEST_SCALE:
            raise fields[key].error(f"{key} must be within {_LARGEST_SCALE:g} of 0")
    with value.blamed():
        return SpeedMask(**values)


def _rule(item: Value, regions: Sequence[str], signals: Collection[str]) -> Rule:
    name = item.fields(None)["name"].text()
    item = replace(item, name=f"rule {name!r}")
    kind = _kind(item)
    values = {
        key: _value(key, replace(field, name=f"{item.name}: {key}"), kind.units().get(key))
        for key, field in item.fields(None).items()
    }
    with item.blamed():
        if kind is SafetyFormula:
            with blamed(name):
                values["ltl"] = parse(values["ltl"], [*regions, *signals]).ltl
                values["signal_names"] = _signal_names(item, values, regions, signals)
        rule = kind(**values)
        if regions:
            with blamed(name):
                require_regions(rule.regions, [*regions, *keepout_names(" ".join(rule.regions))])
    return rule


def _kind(item: Value) -> type[Rule]:
    """Return the kind of rule that has these keys."""
    keys = item.fields(None)
    marks = [key for key in KINDS if key in keys]
    if not marks and "after" in keys:
        marks = ["within"]
    if "near" in marks and "max_speed" in marks:
        marks.remove("max_speed")
    if len(marks) > 1:
        raise item.error(f"{item.name} has both {marks[0]} and {marks[1]}: write a rule for each")
    fields = [field for mark in marks or KINDS for field in dataclasses.fields(KINDS[mark])]
    known = [field.name.replace("signal_names", "signals") for field in fields]
    for key, value in keys.items():
        if key not in known:
            raise value.error(f"{item.name}: unknown key {key[:40]!r}{suggestion(key, known)}")
    if not marks:
        raise item.error(f"{item.name} needs one of the keys {', '.join(KINDS)}")
    item.fields(None, [field.name for field in fields if field.default is dataclasses.MISSING])
    return KINDS[marks[0]]


def _value(key: str, field: Value, unit: Unit | None) -> Any:
    if key in ("agents", "kinds", "signals"):
        if not (names := _names(field)) and key != "signals":
            raise field.error(f"{field.name} is empty, so it can never be broken")
        return names
    if key == "stop":
        return field.flag()
    if unit is None:
        return unicodedata.normalize("NFC", field.text())
    if not (match := _WITH_UNIT.fullmatch(field.text())):
        return field.number()
    if match[2] != unit.symbol:
        raise field.error(f"{field.name} must be in {unit.symbol}: {match[2]!r} is the wrong unit")
    return float(match[1])


def _names(field: Value) -> tuple[str, ...]:
    """Return a list of names, or a single one."""
    items = [field] if field.is_scalar and not field.is_empty else field.items()
    if field.is_scalar and "," in field.text() and not field.node.style:  # type: ignore[attr-defined]
        raise field.error(f"{field.name} is read as one name: write [{field.text()}] for several")
    return tuple(unicodedata.normalize("NFC", item.text()) for item in items if item.text())


def _signal_names(
    item: Value, values: dict[str, Any], regions: Sequence[str], signals: Collection[str]
) -> frozenset[str]:
    """Return which names in a formula are signals: those that the scene uses as such, and with a
    warning any other that is no region, if the formula has a region and it looks like no slip."""
    names, listed = parse(values["ltl"], ()).names, values.pop("signals", None)
    for name in filter(regions.__contains__, listed or ()):
        raise SceneError(f"{name!r} is both a region and a signal: rename one of them")
    others = [name for name in names if name not in (*regions, *keepout_names(name))]
    for name in others if regions else []:
        if name in signals:
            continue
        unrelated = [k for k in (*regions, *signals) if not name.startswith(f"{k}_")]
        slip = nearest(name, unrelated, _ALIKE)
        if slip or listed is not None or len(others) == len(names):
            raise SceneError(
                f"unknown region or signal {name!r}{suggestion(name, [*regions, *signals])} "
                "(list a new signal under the rule's `signals`)"
            )
        _log.warning(
            "%s: %s: %r is no region, so it is taken as a signal; if it is one, list it "
            "under the rule's `signals`",
            item.place,
            item.name,
            name,
        )
    return frozenset(name for name in others if regions or name in signals)
