"""Finding, in the ROS graph, the ways by which a command can reach the base unsupervised."""

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_ONLOOKERS = (  # names of nodes that listen but drive nothing
    *("_ros2cli", "rosbag2_recorder", "intent_monitor", "rviz", "rqt", "plotjuggler"),
    *("foxglove_bridge", "rosbridge"),
)
_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # of an endpoint that was discovered before its node
_Name = tuple[str, str]


def readers(node: Node, topic: str) -> list[Any]:
    """Return the subscriptions that may act on a topic's commands."""
    found = node.get_subscriptions_info_by_topic(topic)
    return [reader for reader in found if not reader.node_name.startswith(_ONLOOKERS)]


def bypasses(node: Node, source: str, output: str) -> Iterator[tuple[str, str]]:
    """Yield a topic and a sentence for each way round a supervisor from `source` to `output`.

    Nodes such as a collision monitor or a mux may pass the commands on, so the search follows them.
    """
    own = node.get_name(), node.get_namespace()
    chain, passed, relays = [output], {own}, set[_Name]()
    for topic in chain:
        # A killed supervisor stays in the graph for a while, beside its successor.
        writers = [_name(each) for each in node.get_publishers_info_by_topic(topic)]
        if len(others := [each for each in writers if each != own]) > (topic != output):
            names = ", ".join(sorted(name for name, _ in others))
            yield topic, f"{topic} has a second publisher, which no stop holds back ({names})"
        for reader in _names(readers(node, topic)) - passed:
            passed.add(reader)
            sent = _command_topics(node.get_publisher_names_and_types_by_node, reader)
            onward = [each for each in sent if _leads_on(node, each)]
            chain += [each for each in onward if each not in chain]
            if onward and source not in sent:
                relays.add(reader)
    for relay in relays:
        for topic in _command_topics(node.get_subscriber_names_and_types_by_node, relay):
            if topic not in chain and node.count_publishers(topic):
                yield topic, f"{relay[0]} also passes on {topic}, which no stop holds back"
    if direct := sorted(name for name, _ in _names(readers(node, source)) - passed):
        why = f"{', '.join(direct)} takes {source} unsupervised: have it listen on {output} instead"
        yield source, why


def _leads_on(node: Node, topic: str) -> bool:
    """Whether some node takes a topic's commands, and they pass no supervisor on their way."""
    names = [reader.node_name for reader in readers(node, topic)]
    return bool(names) and node.get_name() not in names


def _command_topics(query: Callable[[str, str], Any], name: _Name) -> list[str]:
    try:
        return [topic for topic, types in query(*name) if TYPES.keys() & types]
    except RuntimeError:  # the node has just gone
        return []


def _name(endpoint: Any) -> _Name:
    return endpoint.node_name, endpoint.node_namespace


def _names(endpoints: list[Any]) -> set[_Name]:
    return {_name(endpoint) for endpoint in endpoints if endpoint.node_name != _UNKNOWN}
