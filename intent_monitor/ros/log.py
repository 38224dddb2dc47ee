"""A node's log, in which no name or other input can forge a line."""

from rclpy.node import Node

from intent_monitor.base.text import printable


class Log:
    """Writes each message as one line of limited length."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()

    def info(self, message: str) -> None:
        self._logger.info(printable(message))

    def warning(self, message: str) -> None:
        self._logger.warning(printable(message))

    def error(self, message: str) -> None:
        self._logger.error(printable(message))
