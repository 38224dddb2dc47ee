"""Messages from their bytes."""

import struct
from contextlib import suppress
from functools import cache
from typing import Any

import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)

from intent_monitor.base.errors import FileError
from intent_monitor.files.bags.containers import ZSTD
from intent_monitor.files.bags.records import MAX_RECORD, Channel, Message
from intent_monitor.files.definitions import FILTERS, OLDER_RMF, STANDARD, TRACKERS

_CORRUPT = (SerdeError, AssertionError, LookupError, ValueError, struct.error, zstandard.ZstdError)


def decode(message: Message) -> Any:
    """Return an object with the message's fields, or raise `FileError`."""
    channel, data = message.channel, message.data
    try:
        if data.startswith(ZSTD) and not channel.ros1:
            data = zstandard.decompress(data, MAX_RECORD)
        stores = _stores_of(channel)
    except (*_CORRUPT, TypesysError):
        stores = ()
    for store in stores:
        with suppress(*_CORRUPT):
            read = store.deserialize_ros1 if channel.ros1 else store.deserialize_cdr
            return read(data, channel.kind)
    raise FileError("the message cannot be decoded")


@cache
def _stores_of(channel: Channel) -> tuple[Any, ...]:
    """Return the types to try. A tracker's fields differ by version, so the bag's count."""
    if channel.ros1:
        return (_recorded_store(channel.kind, channel.definition),)
    if channel.definition and channel.kind.partition("/")[0] in TRACKERS:
        with suppress(TypesysError):
            return (_recorded_store(channel.kind, channel.definition),)
    if channel.kind.startswith("rmf_fleet_msgs/"):
        return _standard_store(older_rmf=True), _standard_store()
    return (_standard_store(),)


@cache
def _recorded_store(kind: str, definition: str) -> Any:
    store, types = get_typestore(Stores.EMPTY), dict[str, Any]()
    if "\nIDL: " in definition:
        for part in definition.split("=" * 80 + "\nIDL: ")[1:]:
            types |= get_types_from_idl(part.partition("\n")[2])
    else:
        types = get_types_from_msg(definition, kind)
    store.register(types)
    return store


@cache
def _standard_store(older_rmf: bool = False) -> Any:
    store, types = get_typestore(Stores.ROS2_JAZZY), dict[str, Any]()
    packages = STANDARD | FILTERS | TRACKERS | ({"rmf_fleet_msgs": OLDER_RMF} if older_rmf else {})
    for package, messages in packages.items():
        for name, fields in messages.items():
            types |= get_types_from_msg(fields, f"{package}/msg/{name}")
    store.register(types)
    return store
