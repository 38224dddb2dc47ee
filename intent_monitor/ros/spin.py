"""Running a node until it is done or told to end."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from intent_monitor.base.errors import MonitorError

Spin = Callable[[Node, Callable[[], bool]], None]
_ENDING = (
    *("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGABRT", "SIGUSR1", "SIGUSR2", "SIGALRM"),
    *("SIGVTALRM", "SIGPROF", "SIGXCPU", "SIGIO", "SIGPWR", "SIGSTKFLT", "SIGSYS", "SIGTRAP"),
)


def ending_signals() -> list[int]:
    """Return the signals that would end this process, and that Python can handle."""
    numbers = [getattr(signal, name) for name in _ENDING if hasattr(signal, name)]
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # as under nohup
        numbers.remove(signal.SIGHUP)
    return [*numbers, *range(signal.SIGRTMIN, signal.SIGRTMAX + 1)]


@contextmanager
def ros_context(
    arguments: list[str] | None, new_executor: Callable[[], Executor] = SingleThreadedExecutor
) -> Iterator[Spin]:
    """Start ROS, and yield a function that spins a node until a condition or a signal.

    rclpy's own handlers would shut the context down under a running callback. These let it end.
    """
    signals: list[int] = []
    for number in ending_signals():
        signal.signal(number, lambda caught, _: signals.append(caught))
    if not _can_keep_logs():  # or ROS would refuse to start
        given = sys.argv if arguments is None else arguments
        arguments = [*given, "--ros-args", "--disable-external-lib-logs"]
    try:
        rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise MonitorError(f"ROS could not start: {error}") from None
    executor = new_executor()

    def spin(node: Node, done: Callable[[], bool]) -> None:
        executor.add_node(node)
        while not signals and not done():
            executor.spin_once(timeout_sec=0.1)

    try:
        yield spin
    finally:
        for number in ending_signals():
            signal.signal(number, signal.SIG_IGN)  # a second one must not spoil the exit
        executor.shutdown()
        rclpy.try_shutdown()


def _can_keep_logs() -> bool:
    folder = get_logging_directory()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)
