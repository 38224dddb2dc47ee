"""The supervisor's diagnostics, and its log."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from intent_monitor.base.alert_kinds import HAZARDS
from intent_monitor.ros.log import Log
from intent_monitor.ros.supervisor.link import CommandLink
from intent_monitor.safety.limit import Verdict

_START = 120.0  # s for which the other nodes may be starting, or compiling


def is_fault(verdict: Verdict) -> bool:
    """Whether nothing at all may pass."""
    return verdict.share < 1 and verdict.kind not in HAZARDS


class Status:
    """What is missing is always an error in the diagnostics, but not in the log of a start."""

    def __init__(self, node: Node, link: CommandLink) -> None:
        self._node, self._link, self._logger = node, link, Log(node)
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._starting_until, self._logged = time.monotonic() + _START, set[tuple[str, bool]]()

    def publish(self, verdict: Verdict, bypasses: list[str]) -> None:
        """Tell of the wiring, and of the latest verdict."""
        missing = [*self._link.missing(), *([verdict.why] if is_fault(verdict) else [])]
        wrong, warnings = [*bypasses, *self._link.errors()], list(self._link.warnings())
        self._log(wrong, missing)
        level = DiagnosticStatus.WARN if warnings else DiagnosticStatus.OK
        values = {
            "state": _state(verdict),
            "speed [%]": f"{100 * verdict.share:.0f}",
            "cause": verdict.why,
        }
        status = DiagnosticStatus(
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: commands",
            level=DiagnosticStatus.ERROR if wrong or missing else level,
            message="; ".join(wrong + missing + warnings) or "OK",
            hardware_id="none",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        header = Header(stamp=self._node.get_clock().now().to_msg())
        self._publisher.publish(DiagnosticArray(header=header, status=[status]))

    def _log(self, wrong: list[str], missing: list[str]) -> None:
        logger, starting = self._logger, time.monotonic() < self._starting_until
        lines = {(text, False) for text in wrong} | {(text, starting) for text in missing}
        for text, is_news in sorted(lines - self._logged):
            if is_news:
                logger.info(f"Starting: {text}")
            else:
                logger.error(text)
        if not lines and (self._logged or starting):
            logger.info(f"Supervising {self._link.input} to {self._link.output}")
            self._starting_until = 0.0
        self._logged = lines


def _state(verdict: Verdict) -> str:
    if is_fault(verdict):
        return "stopped"
    if verdict.share == 1:
        return "free"
    return "slowed" if verdict.share else "held"
