"""The demo's narrator: prints what the monitor publishes, as it changes."""

from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import Bool

from intent_monitor.msg import Alert, AlertArray, IntentArray, Outlook, PredictedAgentArray
from intent_monitor.risk.alerts import describe
from intent_monitor.ros.node.health import is_fault
from intent_monitor.ros.qos import qos
from intent_monitor.ros.spin import ros_context
from intent_monitor.tracking.messages import seconds

_EVERY = 1.5  # s between two lines of intents
_SETTLING = 0.5  # s in which the topics are still connecting
_ROBOT = "robot"


class Console(Node):
    """Prints the robot's intents and alerts, who comes and goes, and what the supervisor does."""

    def __init__(self) -> None:
        super().__init__("demo_console")
        self.lead: float | None = None
        """Seconds from the first warning to the entry, once that has happened."""
        self.connected = False
        """Whether the monitor has been heard."""
        self._start: float | None = None
        self._now, self._printed, self._warned = 0.0, -_EVERY, 0.0
        self._alerts: set[tuple[str, str, int, bool]] = set()
        self._people: set[str] = set()
        self._asked, self._slowed = 0.0, False
        self._completed: list[str] = []
        self._by_hand = False
        self.create_subscription(IntentArray, "intent_monitor/intents", self._on_intents, 10)
        self.create_subscription(AlertArray, "intent_monitor/alerts", self._on_alerts, 10)
        self.create_subscription(OccupancyGrid, "map", self._on_map, qos(1, latched=True))
        self.create_subscription(Outlook, "intent_monitor/outlook", self._on_outlook, 10)
        self.create_subscription(
            PredictedAgentArray, "intent_monitor/predicted_paths", self._on_agents, 10
        )
        self.create_subscription(Twist, "cmd_vel_nav", self._on_wish, 10)
        self.create_subscription(Twist, "cmd_vel", self._on_command, 10)
        self.create_subscription(Bool, "by_hand", self._on_by_hand, qos(1, latched=True))

    def _say(self, text: str) -> None:
        print(f"{self._now:5.1f} s  {text}", flush=True)

    def _on_intents(self, message: Any) -> None:
        if message.agent != _ROBOT:
            return
        self._start = self._start or seconds(message.header.stamp)
        self._now = seconds(message.header.stamp) - self._start
        if self._now - self._printed >= _EVERY:
            self._printed = self._now
            goal = max(message.regions, key=lambda region: region.next)
            names = {name: f"{name} (complete)" for name in self._completed}
            intents = ", ".join(
                f"{names.get(i.name, i.name)} {i.probability:.0%}" for i in message.intents[:3]
            )
            heading = f"{goal.name:<10} {goal.next:4.0%}" if goal.next > 0.25 else "unclear"
            self._say(f"next: {heading:<15} | {intents}")

    def _on_map(self, message: Any) -> None:
        if seconds(message.header.stamp):  # the first map has no stamp
            self._say("The north door closes.")

    def _on_outlook(self, message: Any) -> None:
        if message.agent == _ROBOT:
            if "delivery" in set(message.completed).difference(self._completed):
                self._say("The delivery is complete.")
            self._completed = list(message.completed)

    def _on_agents(self, message: Any) -> None:
        people = {agent.agent for agent in message.agents} - {_ROBOT}
        for name in sorted(people ^ self._people):
            self._say(f"{name} {'comes into view' if name in people else 'has left'}.")
        self._people = people

    def _on_wish(self, twist: Any) -> None:
        self._asked = twist.linear.x

    def _on_command(self, twist: Any) -> None:
        """Tell of a cut in speed while an alert is in force, and of its end."""
        if self._asked > 0.5 and not self._by_hand:
            share = twist.linear.x / self._asked
            if self._alerts and share < 0.7 and not self._slowed:
                self._slowed = True
                self._say(f"The supervisor slows the robot to {share:.0%} of its speed.")
            elif not self._alerts and share > 0.95 and self._slowed:
                self._slowed = False
                self._say("The robot is back at full speed.")

    def _on_by_hand(self, _: Any) -> None:
        self._by_hand = True
        self._say("Someone now drives the robot by hand, past the supervisor.")

    def _on_alerts(self, message: Any) -> None:
        own = (alert for alert in message.alerts if alert.agent == _ROBOT or is_fault(alert))
        alerts = {(a.kind, a.target, a.severity, a.happened): a for a in own}
        self.connected = True
        if self._start is None or self._now < _SETTLING or self.lead is not None:
            return
        self._now = max(self._now, seconds(message.pose_stamp) - self._start)
        for alert in (alert for key, alert in alerts.items() if key not in self._alerts):
            level = "CRITICAL" if alert.severity == Alert.CRITICAL else "WARNING"
            self._say(f"{level} {alert.detail if is_fault(alert) else describe(alert)}")
            if alert.kind == Alert.RESTRICTED_ENTRY:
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
