"""More agents than one node can serve: overload, the limit, and several nodes with areas."""

import time

from std_msgs.msg import Bool

from intent_monitor.monitor import MAX_AGENTS
from intent_monitor.msg import Alert, AlertArray
from support.files import write_map, write_scene
from support.ros import START_TIMEOUT, pose
from support.scenes import room
from support.trackers import POSES, tracker_message


def crowd(places):
    return tracker_message(POSES, 0, dict(enumerate(places)))  # a stamp of zero means now


def lattice(x, columns, rows):
    return [(x + i, 1 + j) for i in range(columns) for j in range(rows)]


def test_in_an_overload_robots_and_those_near_come_first_and_the_skipped_are_named(probe, tmp_path):
    scene, stop = write_scene(tmp_path), probe.stop_of("robot")
    write_map(tmp_path, room(60, 30))
    probe.start(scene=scene, trackers="[people]", particles=8192, pose_timeout=5, horizon=1)

    def until(condition, message, x):
        def publish():
            probe.send("pose", pose(time.time(), x, 15.5))
            probe.send("people", message)

        probe.wait(condition, timeout=60, meanwhile=publish)

    def overloads():
        return {a.agent: a for a in probe.heard["alerts"][-1].alerts if a.kind == "overload"}

    def skipped():
        values = {pair.key: pair.value for pair in probe.status("tracker people").values}
        return values.get("skipped lately", "").split()

    far_and_near = crowd([*lattice(30, 25, 28), (5, 17)])
    until(lambda: skipped() and stop() is False and "" in overloads(), far_and_near, 5)
    assert "people/701" not in skipped()
    assert overloads()[""].severity == Alert.WARNING
    assert any(message.agent == "robot" for message in probe.heard["intents"])

    assert probe.set("top_speed", 50).successful  # which makes everyone near
    until(lambda: "robot" in overloads() and stop(), far_and_near, 5)
    until(lambda: not probe.alerts and stop() is False, crowd([(5, 17)]), 5)


def test_a_crowd_past_the_limit_is_refused_and_stops_the_robots(probe, site):
    message = crowd([(5, 5)] * (MAX_AGENTS + 1))
    probe.start(scene=site, agents="['']", trackers="[people]").send("people", message)
    probe.wait(lambda: f"the limit is {MAX_AGENTS}" in probe.detail("stale_pose"))
    assert probe.stopped


def test_two_nodes_raise_each_alert_once_and_a_dead_one_stops_only_its_robots(probe, site):
    names, areas = ("p", "q", "far"), {"west": [0, 0, 10, 12], "east": [10, 0, 20, 12]}
    wiring = {"agents": f"[{', '.join(names)}]", **{f"{name}.topic": name for name in names}}
    alerts = {node: probe.latest(AlertArray, f"{node}/alerts") for node in areas}
    stops = {name: [] for name in names}
    for name, heard in stops.items():
        probe.node.create_subscription(Bool, f"intent_monitor/{name}/stop", heard.append, 10)
    nodes = {}
    for node, area in areas.items():
        arguments = probe.ros_arguments({"autostart": True, "scene": site, "area": area, **wiring})
        nodes[node] = probe.spawn(
            "-m", "intent_monitor", "node", *arguments, "-r", f"__node:={node}"
        )

    def raised(node):
        return sorted((a.agent, a.kind, a.target) for a in alerts[node]().alerts)

    def until(condition, *xs):
        def publish():
            for name, x in zip(names, xs, strict=True):
                probe.send(name, pose(time.time(), x, 9))

        probe.wait(condition, meanwhile=publish)

    probe.wait(lambda: all(last() for last in alerts.values()), START_TIMEOUT)
    on_the_border = {
        "west": [("far", "off_map", "map"), ("p", "agent_collision", "q")],
        "east": [("q", "agent_collision", "p")],
    }
    until(lambda: {node: raised(node) for node in areas} == on_the_border, 9.8, 10, -3)
    until(lambda: not any(map(raised, areas)), 14, 8, 3)

    nodes["east"].kill()
    until(lambda: nodes["east"].poll() is not None, 14, 8, 3)
    for _ in range(2):  # the first round takes what was still on its way
        for heard in stops.values():
            heard.clear()
        until(lambda: len(stops["q"]) > 5, 14, 8, 3)
    assert not stops["p"]  # and silence means stop
    assert not stops["q"][-1].data


def test_a_crowd_that_fits_is_served_whole(probe, site):
    places = lattice(1, 10, 10)
    probe.start(scene=site, agents="['']", trackers="[people]")
    probe.send("people", tracker_message(POSES, 7, dict(enumerate(places))))
    probe.wait(lambda: len({message.agent for message in probe.heard["intents"]}) == len(places))
    assert probe.figure("agents skipped", "tracker people") == 0
