"""The bond through which Nav2's lifecycle manager notices that a node has died."""

from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.node import Node

_HEARTBEAT_PERIOD, _HEARTBEAT_TIMEOUT = 0.1, 4.0  # s, as Nav2's own servers use


@contextmanager
def bonded(node: Node) -> Iterator[None]:
    """Keep the bond while in the context, where `bondpy` is installed."""
    try:
        from bondpy.bondpy import Bond
    except ImportError:
        node.get_logger().info(
            "bondpy is not installed: a Nav2 lifecycle manager needs bond_timeout: 0.0"
        )
        yield
        return
    before = {*node.subscriptions, *node.publishers, *node.timers}
    bond = Bond(node, "bond", node.get_name())
    bond.heartbeat_period, bond.heartbeat_timeout = _HEARTBEAT_PERIOD, _HEARTBEAT_TIMEOUT
    bond.start()
    made = {*node.subscriptions, *node.publishers, *node.timers} - before
    try:
        yield
    finally:
        bond.shutdown()
        # Some versions destroy their entities but leave them with the node, to trip its executor.
        for entity in made:
            for destroy in (node.destroy_subscription, node.destroy_publisher, node.destroy_timer):
                destroy(entity)
