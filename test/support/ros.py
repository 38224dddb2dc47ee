"""The real node as a process, and a node that talks to it over DDS."""

import subprocess
import time
from collections import defaultdict, deque
from contextlib import ExitStack

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import Bool, Header

from intent_monitor.interfaces.generator import standard_message
from intent_monitor.msg import AlertArray, IntentArray
from intent_monitor.ros.conversions import to_grid, to_time
from intent_monitor.ros.isolation import child
from intent_monitor.ros.qos import qos
from intent_monitor.tracking.messages import seconds

TIMEOUT = 30.0
START_TIMEOUT = 300.0  # a first start compiles


def pose(t, x, y, frame="map", kind=PoseStamped):
    message = kind(header=Header(stamp=to_time(t), frame_id=frame))
    position = getattr(message.pose, "pose", message.pose).position
    position.x, position.y = float(x), float(y)
    return message


def transform(t, parent, child_frame, x, y, turn=(0.0, 1.0)):
    stamped = TransformStamped(
        header=Header(stamp=to_time(t), frame_id=parent), child_frame_id=child_frame
    )
    stamped.transform.translation.x, stamped.transform.translation.y = float(x), float(y)
    stamped.transform.rotation.z, stamped.transform.rotation.w = turn
    return standard_message("tf2_msgs")(transforms=[stamped])


def grid(world, frame="map"):
    return to_grid(world, Header(frame_id=frame))


class Probe(ExitStack):
    """A peer of the monitor in `namespace`. `heard` holds each topic's messages."""

    def __init__(self, folder, namespace):
        super().__init__()
        self.folder, self.namespace = folder, namespace
        context = rclpy.Context()
        rclpy.init(context=context)
        self.callback(context.shutdown)
        self.node = rclpy.create_node("probe", namespace=namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.heard, self.process = defaultdict(list), None
        self._publishers, self._clients = {}, {}
        self.listen(AlertArray, "intent_monitor/alerts")
        self.listen(IntentArray, "intent_monitor/intents")
        self.listen(Bool, "intent_monitor/stop")
        self.listen(DiagnosticArray, "/diagnostics")

    def listen(self, kind, topic):
        messages = self.heard[topic.rpartition("/")[2]]
        self.node.create_subscription(kind, topic, messages.append, 1000)
        return messages

    def latest(self, kind, topic):
        """Return a function that gives the last message on a topic, or None."""
        last = deque([None], maxlen=1)
        self.node.create_subscription(kind, topic, lambda message: last.append(message), 10)
        return lambda: last[0]

    def stop_of(self, agent):
        """Return a function that gives an agent's own last stop: True, False or None."""
        last = self.latest(Bool, f"intent_monitor/{agent}/stop")
        return lambda: last() and last().data

    def spawn(self, *arguments, **options):
        log = self.enter_context((self.folder / "log").open("a"))
        return self.enter_context(
            child(*map(str, arguments), stdout=log, stderr=subprocess.STDOUT, **options)
        )

    def ros_arguments(self, parameters):
        pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        return ["--ros-args", "-r", f"__ns:={self.namespace}", *pairs]

    def start(self, *extra, autostart=True, env=None, **parameters):
        """Start the node, and wait until it can be heard, or else until it can be configured."""
        arguments = self.ros_arguments({"autostart": autostart, **parameters})
        self.process = self.spawn("-m", "intent_monitor", "node", *arguments, *extra, env=env)
        if autostart:
            self.wait(lambda: self.heard["stop"] and self.heard["alerts"], START_TIMEOUT)
        else:
            self.state()
        return self

    def end(self):
        """End the node, and forget it."""
        self.process.terminate()
        assert self.process.wait(TIMEOUT) == 0
        self.process = None
        self.wait(lambda: not self.node.count_publishers("intent_monitor/stop"))
        for client in self._clients.values():
            self.node.destroy_client(client)
        self._clients.clear()
        for messages in self.heard.values():
            messages.clear()

    @property
    def log(self):
        path = self.folder / "log"
        return path.read_text() if path.exists() else ""

    def wait(self, condition, timeout=TIMEOUT, meanwhile=None):
        """Spin until `condition` holds, and return its value. `meanwhile` runs at 20 Hz."""
        deadline, due = time.monotonic() + timeout, 0
        while not (value := condition()):
            assert self.process is None or self.process.poll() is None, (
                f"the node died:\n{self.log}"
            )
            assert time.monotonic() < deadline, f"timed out; alerts: {self.alerts}\n{self.log}"
            if meanwhile and time.monotonic() >= due:
                due = time.monotonic() + 0.05
                meanwhile()
            self._executor.spin_once(timeout_sec=0.01)
        return value

    def publisher(self, kind, topic, *, matched=1, **profile):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos(100, **profile))
            self.wait(lambda: self._publishers[topic].get_subscription_count() >= matched)
        return self._publishers[topic]

    def send(self, topic, message, **options):
        self.publisher(type(message), topic, **options).publish(message)

    def send_map(self, world, topic="map"):
        """Publish a map, and wait for its tables."""
        builds = self.builds()
        self.send(topic, grid(world), latched=True)
        self.wait(lambda: self.builds() > builds)

    def drive(self, rows, topic="pose", **form):
        """Publish each pose once the last has been served, and return the last intents."""
        for t, x, y in rows:
            message = pose(t, x, y, **form)
            # Sending again is harmless, and covers a subscription that has only just matched.
            self.wait(lambda t=t: self.served(t), meanwhile=lambda m=message: self.send(topic, m))
        return self.heard["intents"][-1]

    def served(self, t):
        stamps = [m.header.stamp for m in self.heard["intents"][-1:]]
        stamps += [m.pose_stamp for m in self.heard["alerts"][-1:]]
        return len(stamps) == 2 and all(abs(seconds(stamp) - t) < 1e-5 for stamp in stamps)

    @property
    def alerts(self):
        """The latest alerts, by kind."""
        return {
            alert.kind: alert for message in self.heard["alerts"][-1:] for alert in message.alerts
        }

    def detail(self, kind):
        """The words of the latest alert of a kind. A slow start has none until its tables come."""
        return getattr(self.alerts.get(kind), "detail", "")

    @property
    def stopped(self):
        return self.heard["stop"][-1].data

    def beats(self, count=3, **options):
        """Wait for more periodic messages."""
        target = len(self.heard["stop"]) + count
        self.wait(lambda: len(self.heard["stop"]) >= target, **options)

    def status(self, name="map"):
        """The latest diagnostics of the map or of an agent."""
        full = f"{self.namespace[1:]}/intent_monitor: {name}"
        found = (s for m in reversed(self.heard["diagnostics"]) for s in m.status if s.name == full)
        return next(found, DiagnosticStatus(level=DiagnosticStatus.STALE))

    def figure(self, key, name="map"):
        values = self.wait(lambda: self.status(name).values)
        return float({pair.key: pair.value for pair in values}.get(key) or 0)

    def builds(self):
        return self.figure("table builds")

    def call(self, kind, name, **request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, f"intent_monitor/{name}")
            self.wait(self._clients[name].service_is_ready, START_TIMEOUT)
        future = self._clients[name].call_async(kind.Request(**request))
        self.wait(future.done)
        return future.result()

    def state(self):
        return self.call(GetState, "get_state").current_state.label

    def transition(self, name):
        number = getattr(Transition, f"TRANSITION_{name.upper()}")
        return self.call(ChangeState, "change_state", transition=Transition(id=number)).success

    def set(self, name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, "set_parameters", parameters=[parameter]).results[0]

    def get(self, name):
        return parameter_value_to_python(
            self.call(GetParameters, "get_parameters", names=[name]).values[0]
        )


def leading(intents):
    return intents.intents[0].name


def probabilities(intents):
    return {intent.name: intent.probability for intent in intents.intents}
