"""The supervisor's parameters."""

import math
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from intent_monitor.base.alert_kinds import HAZARDS
from intent_monitor.base.errors import MonitorError, suggestion

PARAMETERS: dict[str, tuple[Any, str]] = {
    "agent": ("robot", "The robot's name in the monitor."),
    "monitor": ("intent_monitor", "The monitor's node, under whose name its topics are."),
    "timeout": (
        0.5,
        "Seconds of silence after which the monitor counts as dead, and the age at which a command "
        "is dropped.",
    ),
    "slow_for": ([""], 'The kinds of warning that slow the robot early; `[""]` for none.'),
}


class Options(NamedTuple):
    """See `PARAMETERS`."""

    agent: str
    monitor: str
    timeout: float
    slow_for: list[str]


def read_options(node: Node) -> Options:
    """Declare the parameters, and return their values, or raise `MonitorError`."""
    options = Options(*(_value(node, name) for name in Options._fields))
    if not 0 < options.timeout < math.inf:
        raise MonitorError(f"timeout must be a positive number of seconds, not {options.timeout}")
    for kind in options.slow_for:
        if kind and kind not in HAZARDS:
            raise MonitorError(f"slow_for: unknown kind {kind!r}{suggestion(kind, HAZARDS)}")
    return options


def _value(node: Node, name: str) -> Any:
    default, description = PARAMETERS[name]
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, descriptor).value
    if type(value) not in (type(default), int if isinstance(default, float) else None):
        raise MonitorError(f"{name} must be a value like {default!r}, not {value!r}")
    return value
