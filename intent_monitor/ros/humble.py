"""All that differs in ROS 2 Humble. Importing this does not load rclpy."""

import inspect
import os
from collections.abc import Callable
from importlib import import_module
from typing import Any

IS_HUMBLE = os.environ.get("ROS_DISTRO") == "humble"
LOOPBACK = {"ROS_LOCALHOST_ONLY": "1"} if IS_HUMBLE else {}
"""What keeps its DDS on this machine. Later distributions warn of that variable."""


def qos_events() -> Any:
    """Return the module that has `PublisherEventCallbacks` and `SubscriptionEventCallbacks`."""
    return import_module("rclpy.qos_event" if IS_HUMBLE else "rclpy.event_handler")


def wants_info(subscription: Any) -> bool:
    """Whether a subscription's callback takes each message's info too."""
    if not hasattr(subscription, "wants_info"):
        subscription.wants_info = len(inspect.signature(subscription.callback).parameters) == 2
    return bool(subscription.wants_info)


def after_parameters_are_set(node: Any, callback: Callable[[list[Any]], None]) -> None:
    """Have `callback` hear of each list of parameters that was accepted."""
    if not IS_HUMBLE:
        node.add_post_set_parameters_callback(callback)
        return
    set_atomically = node._set_parameters_atomically

    def set_and_tell(parameters: list[Any], *arguments: Any, **options: Any) -> Any:
        result = set_atomically(parameters, *arguments, **options)
        if result.successful:
            callback(parameters)
        return result

    node._set_parameters_atomically = set_and_tell


def type_hashes(endpoints: list[Any]) -> set[str]:
    """Return the versions of a message type that some endpoints state. Humble's state none."""
    hashes = [] if IS_HUMBLE else [endpoint.topic_type_hash for endpoint in endpoints]
    return {str(each) for each in hashes if each.version > 0}
