"""Events as ROS messages, and back."""

import math
from typing import Any

from builtin_interfaces.msg import Time

from intent_monitor import msg
from intent_monitor.risk.events import Event

_FIELDS = msg.Event.get_fields_and_field_types()
_TEXTS = [name for name, kind in _FIELDS.items() if kind == "string"]
_FIGURES = [name for name, kind in _FIELDS.items() if kind == "double"]


def to_event(event: Event) -> Any:
    """Return an `intent_monitor/Event`."""
    values = {name: getattr(event, name) for name in _TEXTS}
    for name in _FIGURES:
        values[name] = math.nan if (value := getattr(event, name)) is None else float(value)
    sec, nanosec = divmod(round(event.time * 1e6) * 1000, 10**9)
    return msg.Event(time=Time(sec=sec, nanosec=nanosec), **values)


def from_event(message: Any) -> Event:
    """Return the event of an `intent_monitor/Event`."""
    values = {name: getattr(message, name) for name in _TEXTS}
    for name in _FIGURES:
        values[name] = value if math.isfinite(value := getattr(message, name)) else None
    return Event(time=message.time.sec + message.time.nanosec / 1e9, **values)
