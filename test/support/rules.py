"""Scenes with rules, written as a user writes them."""

from dataclasses import replace
from pathlib import Path

import yaml

from intent_monitor.files.document import Value
from intent_monitor.files.rules import read_rules


def with_rules(scene, *rules):
    """Return `scene` with rules, each the inside of one `{...}` of a scene file."""
    text = "\n".join(f"- {{{rule}}}" for rule in rules)
    root = Value(yaml.compose(text), Path("scene.yaml"), "rules")
    return replace(scene, rules=read_rules(root, scene.regions))


def alert_of(result, rule):
    return next((a for a in result.alerts if (a.kind, a.target) == ("rule_violation", rule)), None)


def is_broken(result, rule):
    """Whether the rule is broken at this very pose. Its alert lasts a little longer."""
    found = next(found for found in result._outcome.risks if found.kind == "rule_violation")
    table, counts = found.risk_table
    risks = table[result._row, : counts[result._row]]
    return any(risk.happened and found.targets[risk.target] == rule for risk in risks)
