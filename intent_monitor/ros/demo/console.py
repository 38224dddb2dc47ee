"""The demo's narrator: prints what the monitor publishes, as it changes."""

from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from intent_monitor.files.messages import seconds
from intent_monitor.msg import Alert, AlertArray, IntentArray
from intent_monitor.ros.qos import qos
from intent_monitor.ros.spin import ros_context
from intent_monitor.safety.alerts import describe

_EVERY = 1.5  # s between two lines of intents


class Console(Node):
    """Prints intents, changes of the map, and alerts."""

    def __init__(self) -> None:
        super().__init__("demo_console")
        self.lead: float | None = None
        """Seconds from the first warning to the entry, once that has happened."""
        self._start: float | None = None
        self._now, self._printed, self._warned = 0.0, -_EVERY, 0.0
        self._alerts: set[tuple[str, str, int, bool]] = set()
        self.create_subscription(IntentArray, "intent_monitor/intents", self._on_intents, 10)
        self.create_subscription(AlertArray, "intent_monitor/alerts", self._on_alerts, 10)
        self.create_subscription(OccupancyGrid, "map", self._on_map, qos(1, latched=True))

    def _say(self, text: str) -> None:
        print(f"{self._now:5.1f} s  {text}", flush=True)

    def _on_intents(self, message: Any) -> None:
        self._start = self._start or seconds(message.header.stamp)
        self._now = seconds(message.header.stamp) - self._start
        if self._now - self._printed >= _EVERY:
            self._printed = self._now
            goal = max(message.regions, key=lambda region: region.next)
            intents = ", ".join(f"{i.name} {i.probability:.0%}" for i in message.intents[:3])
            heading = f"{goal.name:<10} {goal.next:4.0%}" if goal.next > 0.25 else "unclear"
            self._say(f"next: {heading:<15} | {intents}")

    def _on_map(self, message: Any) -> None:
        if seconds(message.header.stamp):  # the first map has no stamp
            self._say("The north door closes.")

    def _on_alerts(self, message: Any) -> None:
        alerts = {(a.kind, a.target, a.severity, a.happened): a for a in message.alerts}
        if self._start is None:
            return
        self._now = seconds(message.pose_stamp) - self._start
        for alert in (alert for key, alert in alerts.items() if key not in self._alerts):
            level = "CRITICAL" if alert.severity == Alert.CRITICAL else "WARNING"
            self._say(f"{level} {alert.detail or describe(alert)}")
            if alert.kind == Alert.RESTRICTED_ENTRY and self.lead is None:
                self._warned = self._warned or self._now
                if alert.happened:
                    self.lead = self._now - self._warned
                    self._say(f"The first alert came {self.lead:.1f} s before the entry.")
        self._alerts = set(alerts)


def main() -> int:
    """Narrate until told to end."""
    with ros_context(None) as spin:
        spin(Console(), lambda: False)
    return 0
