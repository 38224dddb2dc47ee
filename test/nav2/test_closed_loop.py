"""The monitor, the supervisor's gate and a base with inertia in one loop, without ROS."""

import cmath

import numpy as np
import pytest

from intent_monitor import Monitor, load_scene
from intent_monitor.ros.supervisor.gate import Gate, GateOptions, Notice, Velocity
from intent_monitor.ros.supervisor.hold import Room
from support.files import write_scene

DT, BRAKING, RADIUS = 0.1, 1.0, 0.2
ZONE = {"name": "z", "polygon": [[8, 3], [10, 3], [10, 9], [8, 9]]}


class Loop:
    """A robot that starts at (4, 6) and faces east. It obeys each command one step late."""

    def __init__(self, folder, options=None, noise=0.0, profile=None, **scene):
        robot = {"kind": "robot", "braking": BRAKING, "reaction": 0.2, **(profile or {})}
        path = write_scene(folder, **{"regions": [], "agents": {"robot": robot}, **scene})
        self.monitor, self.gate = Monitor(load_scene(path)), Gate(options or GateOptions())
        self.t, self.position, self.yaw, self.speed, self.stops = 0.0, 4 + 6j, 0.0, 0.0, 0
        self._passed, self._noise, self._random = Velocity(), noise, np.random.default_rng(0)

    def drive(self, seconds, ahead, turn=0.0, walker=None):
        """Return the robot's positions. `walker` gives a person's position at each time."""
        trail = []
        for _ in range(round(seconds / DT)):
            self.t += DT
            self.speed += np.clip(
                self._passed.linear.real - self.speed, -BRAKING * DT, BRAKING * DT
            )
            self.yaw += self._passed.angular * DT
            self.position += cmath.rect(self.speed * DT, self.yaw)
            if walker:
                self.monitor.update("walker", self.t, *walker(self.t), kind="person")
            self._listen()
            self._passed = self.gate.limit(self.t, Velocity(ahead, turn))
            trail.append(self.position)
        return np.array(trail)

    def _listen(self):
        x, y = self._random.normal((self.position.real, self.position.imag), self._noise)
        alerts = self.monitor.update("robot", self.t, x, y, yaw=self.yaw).alerts
        notices = [
            Notice(a.agent, a.kind, a.severity == "critical", a.time_to_violation, a.happened)
            for a in alerts
        ]
        stop, clearance = any(n.critical for n in notices), self.monitor.clearance("robot")
        self.stops += stop
        self.gate.hear_stop(self.t, stop)
        self.gate.hear_alerts(self.t, notices)
        self.gate.hear_room(self.t, Room(clearance.travel, *clearance.turn))


@pytest.mark.parametrize("noise", [0.0, 0.01])
@pytest.mark.parametrize(("speed", "yaw"), [(0.1, 0), (0.5, 0), (1.5, 0), (0.5, 0.5)])
def test_a_planner_that_insists_never_gets_in(tmp_path, speed, yaw, noise):
    loop = Loop(tmp_path, noise=noise, regions=[ZONE | {"restricted": True}])
    loop.yaw = yaw
    trail = loop.drive(4 / speed + 30, speed)
    assert 7 < trail[-100].real == trail[-1].real < 8 - RADIUS


def test_it_goes_on_when_the_signal_ends(tmp_path):
    loop = Loop(tmp_path, regions=[ZONE | {"restricted": True, "while": "running"}])
    loop.monitor.signal("running", 0.0, True)
    assert loop.drive(20, 0.5)[-1].real < 8 - RADIUS
    loop.monitor.signal("running", loop.t, False)
    assert loop.drive(4, 0.5)[-1].real > 8.5


def test_it_waits_for_someone_in_its_way(tmp_path):
    loop = Loop(tmp_path)
    trail = loop.drive(40, 0.5, walker=lambda t: (8, 6 + max(t - 30, 0)))
    assert trail[200].real == trail[295].real < 8 - 2 * RADIUS
    assert trail[-1].real > 10


@pytest.mark.parametrize(
    ("rule", "limit"), [({"ltl": "G !z"}, 8), ({"min_distance": 1.0, "to": "person"}, 9 - 1.4)]
)
def test_it_does_not_creep_over_a_rule_that_stops(tmp_path, rule, limit):
    loop = Loop(tmp_path, regions=[ZONE], rules=[{"name": "r", "stop": True, **rule}])
    walker = (lambda t: (9, 6)) if "to" in rule else None
    assert loop.drive(40, 0.5, walker=walker)[-1].real < limit


def test_a_long_robot_does_not_swing_into_a_wall(tmp_path):
    footprint = [[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]
    loop = Loop(tmp_path, profile={"footprint": footprint})
    loop.position = 4 + 0.9j
    loop.drive(20, 0.0, 0.5)
    assert 0 < loop.yaw < 0.5  # at which a corner touches
    loop.drive(2, 0.0, -0.5)
    assert loop.yaw < 0


def crossings(folder, options):
    """Return for each of some walkers on a collision course whether the robot had to stop."""
    stopped = []
    for pace in (0.6, 1.0, 1.4):
        for late in (-0.3, 0.0, 0.3):
            loop = Loop(folder, options)
            loop.drive(8, 0.8, walker=lambda t, v=pace, s=late: (7, 6 + v * (t - 4.2 - s)))
            stopped.append(loop.stops > 0)
    return stopped


def test_slowing_spares_most_stops_for_people_who_cross(tmp_path):
    slowed, unslowed = (crossings(tmp_path, o) for o in (GateOptions(), GateOptions(slow_for=())))
    assert sum(slowed) < sum(unslowed) / 2
