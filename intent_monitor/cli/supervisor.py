"""`intent-monitor supervisor`: the limit on a robot's velocity commands, as a process."""

import argparse
import signal
import sys

from intent_monitor.cli.main import main as command
from intent_monitor.interfaces.generator import require_ros


def run(arguments: argparse.Namespace) -> int:
    """Supervise until told to end, and then halt the robot."""
    require_ros()
    from intent_monitor.ros.executor import CachingExecutor
    from intent_monitor.ros.spin import ros_context
    from intent_monitor.ros.supervisor.node import Supervisor

    with ros_context([sys.argv[0], *arguments.ros_args], CachingExecutor) as spin:
        node = Supervisor()

        def suspend(*_: object) -> None:  # on Ctrl-Z
            node.halt()
            signal.raise_signal(signal.SIGSTOP)

        signal.signal(signal.SIGTSTP, suspend)
        try:
            spin(node, lambda: False)
        finally:
            node.close()
            node.destroy_node()
    return 0


def main() -> int:
    """The executable `supervisor`."""
    return command(["supervisor", *sys.argv[1:]])
