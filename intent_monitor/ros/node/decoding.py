"""Large messages from their bytes. `rosbags` does that several times as fast as rclpy."""

import re
import struct
from functools import cache
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from intent_monitor.base.errors import MonitorError
from intent_monitor.interfaces.generator import message_class

_MSG_NAMES = {"boolean": "bool", "octet": "byte", "float": "float32", "double": "float64"}


def type_name(kind: Any) -> str:
    """Return the name of a message class, such as `nav_msgs/msg/Path`."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def decode(data: bytes, kind: Any) -> Any:
    """Return an object with the fields of a message of the class `kind`."""
    try:
        return _typestore(kind).deserialize_cdr(data, type_name(kind))
    except (SerdeError, AssertionError, IndexError, ValueError, struct.error):
        raise MonitorError(f"it does not fit the installed version of {type_name(kind)}") from None


@cache
def _typestore(kind: Any) -> Any:
    store, types, needed = get_typestore(Stores.EMPTY), {}, [kind]
    while needed:
        if type_name(kind := needed.pop()) not in types:
            text = "\n".join(_field(*pair) for pair in kind.get_fields_and_field_types().items())
            types.update(get_types_from_msg(text, type_name(kind)))
            needed += map(message_class, re.findall(r"\w+/\w+", text))
    store.register(types)
    return store


def _field(name: str, idl_type: str) -> str:
    """Return the line of a .msg file for a type such as `sequence<double, 3>` or `double[36]`."""
    item, size = re.findall(r"^(?:sequence<)?([\w/]+)(?:<\d+>)?(\[\d+\])?", idl_type)[0]
    return (
        f"{_MSG_NAMES.get(item, item)}{'[]' if idl_type.startswith('sequence<') else size} {name}"
    )
