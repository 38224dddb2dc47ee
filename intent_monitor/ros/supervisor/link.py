"""The supervisor's two command topics, whose message types are found from their other ends."""

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from std_msgs.msg import Header

from intent_monitor.ros.qos import qos

_INPUT, _OUTPUT = "cmd_vel_nav", "cmd_vel"
_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_ONLOOKERS = ("_ros2cli", "rosbag2_recorder")  # names of nodes that listen but drive nothing


class CommandLink:
    """`cmd_vel_nav` in and `cmd_vel` out, each as `Twist` or `TwistStamped`."""

    def __init__(self, node: Node, on_command: Callable[[Any], None]) -> None:
        self._node, self._on_command = node, on_command
        self.input, self.output = map(node.resolve_topic_name, (_INPUT, _OUTPUT))
        self._subscription = node.create_subscription(Twist, _INPUT, self._take, qos(1))
        self._publisher = node.create_publisher(Twist, _OUTPUT, 10)
        self._frame = ""

    def connect(self) -> None:
        """Follow the types that the other ends use now, and a publisher that is best effort."""
        node, old = self._node, self._subscription
        sources = node.get_publishers_info_by_topic(self.input)
        taken = _choose(sources, old.msg_type)
        reliable = all(s.qos_profile.reliability == ReliabilityPolicy.RELIABLE for s in sources)
        profile = qos(1, reliable=reliable)
        if taken is not old.msg_type or profile.reliability != old.qos_profile.reliability:
            node.destroy_subscription(old)
            self._subscription = node.create_subscription(taken, _INPUT, self._take, profile)
        if (sent := _choose(self._sinks(), taken)) is not self._publisher.msg_type:
            node.destroy_publisher(self._publisher)
            self._publisher = node.create_publisher(sent, _OUTPUT, 10)

    def send(self, twist: Any, header: Any = None) -> None:
        """Publish a command, under the header that it came with or else a new one."""
        if self._publisher.msg_type is TwistStamped:
            header = header or Header(
                stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame
            )
            twist = TwistStamped(header=header, twist=twist)
        self._publisher.publish(twist)

    def errors(self) -> Iterator[str]:
        """Yield each way in which the wiring leaves the robot unprotected."""
        writers = self._node.get_publishers_info_by_topic(self.output)
        if len(writers) > 1:
            names = ", ".join(sorted(writer.node_name for writer in writers))
            yield f"{self.output} has a second publisher, which no stop holds back ({names})"
        for sink in self._sinks():
            if _TYPES.get(sink.topic_type) is not self._publisher.msg_type:
                yield f"{sink.node_name} takes {self.output} as {sink.topic_type}, in vain"

    def missing(self) -> Iterator[str]:
        """Yield the same for what may yet come, as while Nav2 starts."""
        if not self._sinks():
            yield f"{self.output} has no subscriber, so the robot takes its commands elsewhere"

    def warnings(self) -> Iterator[str]:
        """Yield each reason why commands do not arrive."""
        sources = self._node.get_publishers_info_by_topic(self.input)
        if not sources:
            yield f"{self.input} has no publisher"
        for source in sources:
            if _TYPES.get(source.topic_type) is not self._subscription.msg_type:
                yield f"{source.node_name} sends {self.input} as {source.topic_type}, unheard"

    def _sinks(self) -> list[Any]:
        readers = self._node.get_subscriptions_info_by_topic(self.output)
        return [reader for reader in readers if not reader.node_name.startswith(_ONLOOKERS)]

    def _take(self, message: Any) -> None:
        if isinstance(message, TwistStamped):
            self._frame = message.header.frame_id
        self._on_command(message)


def _choose(endpoints: list[Any], preferred: Any) -> Any:
    """Return the type that `endpoints` use. If they use both or neither, `preferred` decides."""
    used = [kind for name, kind in _TYPES.items() if any(e.topic_type == name for e in endpoints)]
    return used[0] if used and preferred not in used else preferred
