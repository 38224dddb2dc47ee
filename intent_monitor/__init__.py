"""Infer the temporal-logic intents of robots and people, and warn before they come to harm.

The names in `__all__` are the public interface. Every submodule but `msg` is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from intent_monitor.base.errors import MonitorError
    from intent_monitor.files.scene import load_scene
    from intent_monitor.monitor import Monitor
    from intent_monitor.result import Result
    from intent_monitor.risk.alerts import Alert
    from intent_monitor.risk.events import Event

__all__ = ["Alert", "Event", "Monitor", "MonitorError", "Result", "load_scene"]

# Imported on first use, so that a supervisor which needs only `intent_monitor.msg` does not
# load Numba and Spot.
_HOMES = {
    "Alert": "risk.alerts",
    "Event": "risk.events",
    "Monitor": "monitor",
    "MonitorError": "base.errors",
    "Result": "result",
    "load_scene": "files.scene",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
