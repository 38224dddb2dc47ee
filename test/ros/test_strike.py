"""A robot strikes a person: the latch, the record, a restart, the release and the report."""

import re
import time
from collections import Counter
from datetime import datetime

import pytest
from geometry_msgs.msg import Twist
from std_srvs.srv import Trigger

from intent_monitor.files.event_log import read_events
from support.browser import Page
from support.commands import speed, start_supervisor, supervisor_status, velocity
from support.ros import transform
from support.scenes import ROOT
from support.trackers import POSES, tracker_message

PARAMETERS = ("--params-file", ROOT / "config/nav2.yaml")
PERSON, CONTACT, SPEED = (7.0, 6.0), 7.0 - 0.42, 0.8


class Runaway:
    """Its base heeds no command, and its controller always wants to go on."""

    def __init__(self, probe):
        self.probe, self.x, self.people = probe, 3.5, {"": PERSON}
        self.commands, self._time = probe.listen(Twist, "cmd_vel"), time.time()

    def roll(self, speed, until):
        def step():
            before, self._time = self._time, time.time()
            self.x = min(self.x + speed * (self._time - before), CONTACT + 0.15)
            self.probe.send("/tf", transform(self._time, "map", "base_link", self.x, 6))
            self.probe.send("people", tracker_message(POSES, self._time, self.people))
            self.probe.send("cmd_vel_nav", velocity(Twist, SPEED))

        self.commands.clear()
        self.probe.wait(until, 60, meanwhile=step)

    def is_free(self):
        return self.commands and speed(self.commands[-1]) == SPEED and not self.probe.stopped

    def is_latched(self):
        return "latched" in self.probe.alerts and "struck" in supervisor_status(self.probe).message


def test_a_strike_is_on_record_and_holds_the_robot_until_it_is_acknowledged(
    probe, site, command, request
):
    log, robot = probe.folder / "events.jsonl", Runaway(probe)
    options = {"scene": site, "event_log": log, "trackers": "[people]", "people.topic": "people"}

    def logged():
        return [*read_events([log], Counter())]

    def changes(kind):
        return [event.change for event in logged() if event.kind == kind]

    start_supervisor(probe, *PARAMETERS)
    probe.start(*PARAMETERS, **options)
    robot.roll(0, until=robot.is_free)
    robot.roll(SPEED, until=lambda: robot.x > CONTACT)
    struck = time.time()
    robot.roll(SPEED, until=lambda: robot.is_latched() and "critical" in changes("latched"))

    killed, probe.process = probe.process, None
    killed.kill()
    robot.people = {}
    robot.roll(0, until=lambda: "the monitor is silent" in supervisor_status(probe).message)
    for messages in probe.heard.values():
        messages.clear()
    probe.start(*PARAMETERS, **options)
    probe.wait(lambda: "latched" in probe.alerts and changes("latched").count("raised") == 2)
    robot.roll(0, until=robot.is_latched)  # the supervisor's diagnostics come once a second
    assert not any(map(speed, robot.commands))
    robot.roll(0, until=lambda: set(probe.alerts) == {"latched"} and len(robot.commands) > 20)
    assert robot.is_latched()
    assert not any(map(speed, robot.commands))
    assert all(stop.data for stop in probe.heard["stop"])

    answer = probe.call(Trigger, "robot/acknowledge")
    assert (answer.success, answer.message) == (True, "robot struck people/1; released")
    robot.roll(0, until=robot.is_free)
    probe.end()
    probe.start(*PARAMETERS, **options)
    robot.roll(0, until=robot.is_free)

    story = [event for event in logged() if event.kind == "agent_collision"]
    assert [event.change for event in story[:3]] == ["raised", "critical", "happened"]
    assert {(e.id, e.agent, e.target) for e in story} == {(story[0].id, "robot", "people/1")}
    assert all(event.why in probe.log for event in story[:2])
    assert changes("latched") == [*["raised", "critical"] * 2, "acknowledged", "cleared"]
    assert "critical" in changes("cut")

    assert "the monitor was killed 1 time" in command("report", log)[1]
    page = Page(request.getfixturevalue("browser"), log.with_suffix(".html"))
    assert page.texts("#alerts b").count("Struck a person") == 1
    assert "Collision" not in page.texts("#alerts b")
    assert sum(title.startswith("killed") for title in page.texts("#alerts span")) == 1
    facts = page.facts()
    when = datetime.fromisoformat(facts["When"].replace(" UTC", "00+00:00"))
    assert when.timestamp() == pytest.approx(struck, abs=0.5)
    x, y = map(float, re.findall(r"[\d.]+", facts["Where"]))
    assert (x, y) == pytest.approx((CONTACT, 6), abs=0.16)
    assert float(facts["How fast"].split()[0]) == pytest.approx(SPEED, abs=0.15)
    assert re.match(r"Touching; 0\.\d\d m when told to stop, where it needed", facts["How near"])
    assert "robot must stop: robot may collide with people/1" in facts["Why"]
    assert "Released" in facts
