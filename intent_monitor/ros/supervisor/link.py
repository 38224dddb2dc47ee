"""The supervisor's two command topics, whose message types are found from their other ends."""

from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from std_msgs.msg import Header

from intent_monitor.base.errors import MonitorError
from intent_monitor.ros.qos import qos
from intent_monitor.ros.supervisor.bypasses import TYPES, readers

_INPUT, _OUTPUT = "cmd_vel_nav", "cmd_vel"
_RELAYS = ("collision_monitor", "velocity_smoother", "twist_mux")
_FAREWELL = 0.5  # s for which the last command may wait to be taken


class CommandLink:
    """`cmd_vel_nav` in and `cmd_vel` out, each as `Twist` or `TwistStamped`."""

    def __init__(self, node: Node, on_command: Callable[[Any, Any], None]) -> None:
        self._node, self._on_command = node, on_command
        self.input, self.output = map(node.resolve_topic_name, (_INPUT, _OUTPUT))
        if self.input == self.output:
            raise MonitorError(f"{self.input} cannot be both the input and the output")
        self.loop = ""
        """How the output leads back to the input, if it does."""
        self._subscription = node.create_subscription(Twist, _INPUT, self._take, qos(1))
        self._publisher = node.create_publisher(Twist, _OUTPUT, 10)
        self._frame, self._listeners = "", 0

    def connect(self) -> bool:
        """Follow the types that the other ends use now, and a publisher that is best effort.

        Return whether the output has gained a subscriber.
        """
        node, old = self._node, self._subscription
        sources, sinks = node.get_publishers_info_by_topic(self.input), self._sinks()
        taken = _choose(sources, old.msg_type)
        reliable = all(s.qos_profile.reliability == ReliabilityPolicy.RELIABLE for s in sources)
        profile = qos(1, reliable=reliable)
        if taken is not old.msg_type or profile.reliability != old.qos_profile.reliability:
            node.destroy_subscription(old)
            self._subscription = node.create_subscription(taken, _INPUT, self._take, profile)
        if (sent := _choose(sinks, taken)) is not self._publisher.msg_type:
            node.destroy_publisher(self._publisher)
            self._publisher = node.create_publisher(sent, _OUTPUT, 10)
            self._listeners = 0
        self.loop = "".join(
            f"{name} passes {self.output} back to {self.input}: restore its input topic"
            for name, _ in _relays(sources) & _relays(sinks)
        )
        before, self._listeners = self._listeners, self._publisher.get_subscription_count()
        return self._listeners > before

    def send(self, twist: Any, header: Any = None) -> None:
        """Publish a command, under the header that it came with or else a new one."""
        if self._publisher.msg_type is TwistStamped:
            header = header or Header(
                stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame
            )
            twist = TwistStamped(header=header, twist=twist)
        self._publisher.publish(twist)

    def flush(self) -> None:
        """Wait until what was sent has arrived. It would be lost with the publisher."""
        self._publisher.wait_for_all_acked(Duration(seconds=_FAREWELL))

    def errors(self) -> Iterator[str]:
        """Yield each subscriber that cannot hear the output."""
        for sink in self._sinks():
            if TYPES.get(sink.topic_type) is not self._publisher.msg_type:
                yield f"{sink.node_name} takes {self.output} as {sink.topic_type}, in vain"

    def missing(self) -> Iterator[str]:
        """Yield what is wrong but may yet come, as while the robot starts."""
        if not self._sinks():
            yield (
                f"{self.output} has no subscriber: have the base listen on it, and leave the "
                "collision monitor's cmd_vel_in_topic at cmd_vel_smoothed"
            )

    def warnings(self) -> Iterator[str]:
        """Yield each reason why commands do not arrive."""
        sources = self._node.get_publishers_info_by_topic(self.input)
        if not sources:
            yield f"{self.input} has no publisher"
        for source in sources:
            if TYPES.get(source.topic_type) is not self._subscription.msg_type:
                yield f"{source.node_name} sends {self.input} as {source.topic_type}, unheard"

    def _sinks(self) -> list[Any]:
        return readers(self._node, self.output)

    def _take(self, message: Any, info: Any) -> None:
        if isinstance(message, TwistStamped):
            self._frame = message.header.frame_id
        self._on_command(message, info)


def _relays(endpoints: list[Any]) -> set[tuple[str, str]]:
    return {(e.node_name, e.node_namespace) for e in endpoints if e.node_name in _RELAYS}


def _choose(endpoints: list[Any], preferred: Any) -> Any:
    """Return the type that `endpoints` use. If they use both or neither, `preferred` decides."""
    used = [kind for name, kind in TYPES.items() if any(e.topic_type == name for e in endpoints)]
    return used[0] if used and preferred not in used else preferred
