"""Velocity commands of either type, and the supervisor that they pass through."""

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from std_msgs.msg import Header


def velocity(kind, ahead, turn=0.0):
    twist = Twist(linear=Vector3(x=float(ahead)), angular=Vector3(z=float(turn)))
    return (
        twist if kind is Twist else TwistStamped(header=Header(frame_id="base_link"), twist=twist)
    )


def speed(command):
    return getattr(command, "twist", command).linear.x


def start_supervisor(probe, *extra, **parameters):
    return probe.spawn(
        "-m", "intent_monitor", "supervisor", *probe.ros_arguments(parameters), *extra
    )


def supervisor_status(probe):
    name = f"{probe.namespace[1:]}/supervisor: commands"
    found = (s for m in reversed(probe.heard["diagnostics"]) for s in m.status if s.name == name)
    return next(found, DiagnosticStatus(level=DiagnosticStatus.STALE))
