"""What every storage format of a bag holds."""

from collections.abc import Callable
from typing import NamedTuple

MAX_RECORD = 2**30


class DamagedError(Exception):
    """A part of a file is missing or corrupt. What could be read has been yielded."""


class Channel(NamedTuple):
    """A topic, and how its messages are serialised."""

    topic: str
    kind: str
    """As in `nav_msgs/msg/Odometry`."""
    definition: str = ""
    """The type's fields, if the bag has them."""
    ros1: bool = False


class Message(NamedTuple):
    """One message, still serialised."""

    channel: Channel
    logged: int
    """When the recorder received it, in nanoseconds."""
    data: bytes


Wanted = Callable[[Channel], bool]
