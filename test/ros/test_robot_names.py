"""Robots whose names differ only in what a topic cannot hold."""

import random
import time

import pytest
from geometry_msgs.msg import Twist
from rclpy.validate_full_topic_name import validate_full_topic_name
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from intent_monitor.ros.topics import agent_topic
from support.commands import speed, start_supervisor, supervisor_status, velocity
from support.trackers import FLEET, tracker_message

FREE, FACING_THE_ZONE, IN_THE_ZONE = (5, 3, 0), (11.79, 6, 0), (13, 6, 0)


def test_each_name_gives_a_valid_topic_of_its_own():
    draw = random.Random(0)
    names = {"".join(draw.choices("aA7_-/ Бü", k=draw.randrange(5))) for _ in range(5000)}
    names |= {"unnamed", "id_7", "x" * 300, "x" * 301, "x" * 100, "1/" * 200, "\udc80"}
    names |= {agent_topic(name, "stop").split("/", 1)[1].removesuffix("/stop") for name in names}
    topics = {agent_topic(name, "forecast_costmap", "/site/intent_monitor") for name in names}
    assert len(topics) == len(names)
    assert all(map(validate_full_topic_name, topics))
    assert agent_topic("fleet/amr_1", "stop") == "~/fleet/amr_1/stop"


@pytest.fixture
def fleet(probe, site):
    """Returns a function that reports some robots until a condition holds."""
    tracker_message(FLEET, 0, {})  # which generates its package, before any wait begins
    probe.start(scene=site, agents='[""]', trackers="[fleet]")

    def until(condition, robots, meanwhile=lambda: None):
        def feed():
            probe.send("fleet", tracker_message(FLEET, time.time(), robots))
            meanwhile()

        probe.wait(condition, 60, meanwhile=feed)

    return until


def test_each_supervisor_goes_by_its_own_robot(probe, fleet):
    robots = {"Робот-Д": FACING_THE_ZONE, "Робот-Б": FREE}
    commands = [probe.listen(Twist, f"out_{n}") for n in range(3)]
    for n, name in enumerate(robots):
        start_supervisor(probe, "-r", f"cmd_vel:=out_{n}", "-r", f"__node:=s{n}", agent=name)
    own, other = (agent_topic(name, "surroundings", "intent_monitor") for name in robots)
    start_supervisor(probe, "-r", "cmd_vel:=out_2", "-r", f"{own}:={other}", agent="Робот-Д")

    def is_settled():
        mistaken = "speaks of Робот-Б" in supervisor_status(probe).message
        return mistaken and all(commands) and [*map(speed, commands[1][-40:])] == [0.5] * 40

    fleet(is_settled, robots, lambda: probe.send("cmd_vel_nav", velocity(Twist, 0.5)))
    assert not any(map(speed, commands[0] + commands[2]))


def test_a_topic_without_the_hash_serves_only_while_that_is_safe(probe, fleet):
    def own_stop(name):
        last = probe.latest(Bool, agent_topic(name, "stop", "intent_monitor"))
        return lambda: last() and last().data

    seven, short = probe.stop_of("fleet/id_7_a"), probe.stop_of("a_b")
    robots = {"fleet/7-a": FREE, "a-b": IN_THE_ZONE}
    fleet(lambda: seven() is False and short(), robots)

    robots |= {"fleet/7.a": (5, 9, 0), "a_b": (9, 9, 0)}
    dotted = own_stop("fleet/7.a")
    fleet(lambda: dotted() is False, robots)
    fleet(lambda: not probe.node.count_publishers("intent_monitor/fleet/id_7_a/stop"), robots)
    stops = probe.listen(Bool, "intent_monitor/a_b/stop")
    stops.clear()
    fleet(lambda: len(stops) > 20, robots)
    assert short(), "a-b may still listen there"

    dashed = own_stop("a-b")
    fleet(lambda: dashed() and short() is False, robots)


def test_named_robots_keep_their_services_apart(probe, site):
    names = ["amr-1", "a-b", "a_b", "c-d", "cüd"]
    topics = [f"{name}: {{topic: pose_{n}}}" for n, name in enumerate(names)]
    parameters = probe.folder / "parameters.yaml"
    text = f"/**: {{ros__parameters: {{agents: {names}, {', '.join(topics)}}}}}"
    parameters.write_text(text, encoding="utf-8")
    probe.start("--params-file", parameters, scene=site)
    own = {agent_topic(name, "acknowledge", "")[1:]: name for name in names}
    for service, name in (own | {"amr_1/acknowledge": "amr-1"}).items():
        assert probe.call(Trigger, service).message == f"{name} is not latched"
    probe.wait(lambda: probe.node.count_publishers("intent_monitor/amr_1/forecast_costmap"))
    assert not probe.node.count_publishers("intent_monitor/c_d/forecast_costmap")
