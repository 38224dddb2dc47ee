"""`intent-monitor node`: the lifecycle node as a process."""

import argparse
import gc
import os
import signal
import sys

from intent_monitor.cli.main import main as command
from intent_monitor.interfaces.generator import require_ros, standard_message

_SWITCH_INTERVAL = 0.0002  # s that a rebuild may keep the GIL from a pose; Python's own is 0.005


def run(arguments: argparse.Namespace) -> int:
    """Run the node until it is told to end."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))  # there is nothing to clean up yet
    require_ros()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from intent_monitor.ros.node.lifecycle import MonitorNode
    from intent_monitor.ros.spin import ros_context
    from intent_monitor.warmup import warm_up

    # All slow work comes before the node's services exist. A lifecycle manager waits for those
    # without limit, but for a transition only 5 s.
    print("Loading kernels. A first start compiles them: half a minute or more.", file=sys.stderr)
    warm_up()
    for package in ("tf2_msgs", "map_msgs"):
        standard_message(package)
    gc.collect()
    gc.freeze()  # or each full collection walks Numba's objects while a pose waits
    sys.setswitchinterval(_SWITCH_INTERVAL)

    with ros_context([sys.argv[0], *arguments.ros_args]) as spin:
        node = MonitorNode()
        try:
            node.autostart()
            spin(node, lambda: False)
        finally:
            node.release()
            node.destroy_node()
    return 0


def main() -> int:
    """The executable `monitor_node`."""
    return command(["node", *sys.argv[1:]])
