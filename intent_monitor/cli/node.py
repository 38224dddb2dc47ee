"""`intent-monitor node`: the lifecycle node as a process."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from intent_monitor.cli.main import main as command
from intent_monitor.interfaces.generator import generate_ahead, require_ros

_SWITCH_INTERVAL = 0.0002  # s that a rebuild may keep the GIL from a pose; Python's own is 0.005
_GC_THRESHOLD = 100_000  # new objects; at Python's 700, imports and large messages keep it busy


def run(arguments: argparse.Namespace) -> int:
    """Run the node until it is told to end."""
    require_ros()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_GC_THRESHOLD)
    with _exit_on_signal():
        generate_ahead()
        from intent_monitor.ros.executor import CachingExecutor
        from intent_monitor.ros.node.startup import hold_participant, prepare
        from intent_monitor.ros.spin import ros_context

    with ros_context([sys.argv[0], *arguments.ros_args], CachingExecutor) as spin:
        with _exit_on_signal():
            anchor = hold_participant()
            scene = prepare()
            from intent_monitor.ros.node.lifecycle import MonitorNode  # which needs the messages
        gc.freeze()  # or each full collection walks Numba's objects while a pose waits
        sys.setswitchinterval(_SWITCH_INTERVAL)
        node = MonitorNode()
        anchor.destroy_node()
        try:
            node.autostart(scene)
            spin(node, lambda: False)
        finally:
            node.release()
            node.destroy_node()
    return 0


@contextmanager
def _exit_on_signal() -> Iterator[None]:
    """End at once on a signal, for while there is nothing to clean up."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda *_: os._exit(0)) for number in numbers]
    yield
    for number, handler in zip(numbers, handlers, strict=True):
        signal.signal(number, handler)


def main() -> int:
    """The executable `monitor_node`."""
    return command(["node", *sys.argv[1:]])
