"""The bond through which Nav2's lifecycle manager notices that a node has died.

The manager needs only our heartbeats. `bondpy` would also read those of every other server on the
topic, and start a thread for each one of the manager's.
"""

import uuid

from rclpy.duration import Duration

from intent_monitor.ros.node.resources import Resources
from intent_monitor.ros.qos import qos

_PERIOD, _TIMEOUT = 0.1, 4.0  # s, as Nav2's own servers use
_FAREWELL = 0.2  # s for which the last beat may wait to be taken


def form_bond(resources: Resources) -> None:
    """Send heartbeats until `resources` is closed, where the package `bond` is installed."""
    node = resources.node
    try:
        from bond.msg import Status
    except ImportError:
        resources.log.info(
            "The package bond is not installed: a Nav2 lifecycle manager needs bond_timeout: 0.0"
        )
        return
    status = Status(
        id=node.get_name(),
        instance_id=str(uuid.uuid4()),
        heartbeat_period=_PERIOD,
        heartbeat_timeout=_TIMEOUT,
    )
    publisher = node.create_publisher(Status, "bond", qos(1))
    resources.callback(node.destroy_publisher, publisher)

    def beat(active: bool = True) -> None:
        status.header.stamp, status.active = node.get_clock().now().to_msg(), active
        publisher.publish(status)

    def leave() -> None:
        beat(active=False)
        publisher.wait_for_all_acked(Duration(seconds=_FAREWELL))  # or it dies with the publisher

    resources.timer(_PERIOD, beat)
    resources.callback(leave)
