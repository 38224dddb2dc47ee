"""Rules together with what is worked out once for them, as part of the tables."""

from collections.abc import Sequence
from typing import NamedTuple

from intent_monitor.base.errors import SceneError
from intent_monitor.base.kernels import Array
from intent_monitor.logic.formulas import require_regions
from intent_monitor.safety.restrictions import Restriction
from intent_monitor.scene.rule import Rule, blamed
from intent_monitor.world.cells import Cells
from intent_monitor.world.regions import OBSTACLE, Region


class Prepared(NamedTuple):
    """A rule that fits its scene."""

    rule: Rule
    regions: tuple[Region, ...]
    table: Array | None
    """See `Rule.prepare`."""
    restrictions: list[Restriction]
    """None unless it has `stop`."""


def prepare_rules(
    rules: Sequence[Rule], regions: Sequence[Region], cells: Cells
) -> tuple[Prepared, ...]:
    """Prepare each rule, or refuse it by name."""
    named = {region.name: region for region in regions}
    taken = {OBSTACLE: "walls"} | {r.name: "a restricted region" for r in regions if r.restricted}
    prepared = []
    for rule in rules:
        with blamed(rule.name):
            if rule.name in taken:
                raise SceneError(f"duplicate name: risks use it for {taken[rule.name]}")
            taken[rule.name] = "another rule"
            require_regions(rule.regions, named)
            used = tuple(named[name] for name in rule.regions)
            table = rule.prepare(named, cells)
            restrictions = rule.restrictions(named, cells) if rule.stop else []
            prepared.append(Prepared(rule, used, table, restrictions))
    return tuple(prepared)
