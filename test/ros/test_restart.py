"""What the real node still knows after it was killed, ended or renamed."""

import json
import os
import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from intent_monitor.msg import AlertArray, Mission, RegionArray
from intent_monitor.world.occupancy import OccupancyMap
from support.files import write_scene
from support.ros import START_TIMEOUT, grid, pose
from support.site import add, circle, kill, names_in_force, served, stand

TWO = {"agents": "[r1, r2]", "r1.topic": "r1", "r2.topic": "r2", "r2.kind": "robot"}
AIRLOCK = {"name": "gown", "ltl": "!b W a", "stop": True}


def stored():
    """The text of the default state file."""
    files = Path(os.environ["ROS_HOME"]).glob("intent_monitor/*.state.json")
    return "".join(file.read_text() for file in files)


def test_regions_rules_missions_and_parked_robots_outlast_a_kill(probe, tmp_path):
    options = {"scene": write_scene(tmp_path, rules=[AIRLOCK]), "r1.mission": "orders", **TWO}
    mission, in_force = probe.latest(Mission, "intent_monitor/missions"), names_in_force(probe)
    probe.start(**options)
    probe.send("orders", String(data="F(a & F c)"))
    probe.send(
        "regions", RegionArray(regions=[circle("c", 17, 9, 0.7, False), circle("ward", 5, 9)])
    )
    add(probe, circle("spill"), lifetime=1800.0)
    add(probe, circle("gone", 10, 10))
    probe.wait(lambda: {"spill", "ward", "gone"} <= in_force())
    probe.send("intent_monitor/remove_region", String(data="gone"))
    stand(probe, lambda: mission() and mission().visited == ["a"], r1=(3, 3), r2=(10, 8))
    probe.wait(lambda: all(word in stored() for word in ('["a"]', '"a": true', "r2")))
    probe.wait(
        lambda: json.loads(stored())["sites"][0]["temporary_regions"]["gone"]["value"] is None
    )
    kill(probe)

    probe.start(**options)
    assert ("restricted_entry", "spill") in served(probe, r1=(8, 3))
    assert ("restricted_entry", "ward") in served(probe, r1=(5, 9))
    assert "gone" not in in_force()
    assert ("rule_violation", "gown") not in served(probe, r1=(17, 3))
    assert (mission().visited, mission().next) == (["a"], "c")

    probe.set("alert_hold", 0.0)
    probe.set("r1.kind", "robot")
    probe.wait(lambda: "r2 (10.0, 8.0)" in probe.status().message)
    x, stopped = iter(range(800, 1000, 5)), probe.stop_of("r1")
    served(probe, r1=(8, 8))
    probe.wait(
        lambda: any(a.target == "r2" and a.agent == "r1" for a in probe.heard["alerts"][-1].alerts),
        meanwhile=lambda: probe.send("r1", pose(time.time(), next(x) / 100, 8)),
    )
    probe.send("intent_monitor/remove_agent", String(data="r2"))
    stand(probe, lambda: "r2 (" not in probe.status().message and stopped() is False, r1=(10, 8))


def test_a_completed_mission_is_not_begun_again_by_its_latched_message(probe, site):
    mission = probe.latest(Mission, "intent_monitor/missions")
    probe.send("orders", String(data="F a"), matched=0, latched=True)
    probe.start(scene=site, **{"robot.mission": "orders"})
    stand(probe, lambda: mission() and mission().complete, pose=(3, 3))
    probe.end()
    probe.start(scene=site, **{"robot.mission": "orders"})
    probe.wait(lambda: probe.publisher(String, "orders").get_subscription_count() == 2)
    served(probe, pose=(6, 3))
    assert mission().complete
    probe.send("orders", String(data="F a"))
    stand(probe, lambda: not mission().complete, pose=(6, 3))


def test_a_lifetime_runs_on_while_the_node_is_down(probe, site):
    in_force = names_in_force(probe)
    probe.start(scene=site)
    add(probe, circle("long"), lifetime=1800.0)
    add(probe, circle("short"), lifetime=1800.0)
    probe.wait(lambda: "short" in in_force())
    probe.end()
    [file] = Path(os.environ["ROS_HOME"]).glob("intent_monitor/*.state.json")
    state = json.loads(file.read_text())
    state["sites"][0]["temporary_regions"]["short"]["value"]["expires"] -= 1801
    file.write_text(json.dumps(state))
    probe.start(scene=site)
    probe.wait(lambda: in_force() == {*"abcz", "long"})


@pytest.mark.parametrize("named", [False, True])
def test_a_latch_file_of_the_last_release_holds_a_renamed_node(probe, site, named):
    folder = Path(os.environ["ROS_HOME"], "intent_monitor")
    folder.mkdir()
    file = folder / f"{probe.namespace[1:]}.old_name.{os.environ['ROS_DOMAIN_ID']}.latches.json"
    file.write_text('{"robot": "people/1"}')
    options = {"scene": site} | ({"latch_file": file} if named else {})
    probe.start(**options)
    assert ("latched", "people/1") in served(probe, pose=(5, 5))
    assert probe.call(Trigger, "robot/acknowledge").message == "robot struck people/1; released"
    probe.end()
    probe.start(**options)
    assert not served(probe, pose=(5, 5))


def test_a_damaged_state_file_stops_all_robots_until_that_is_acknowledged(probe, site):
    file = probe.folder / "state.json"
    file.write_bytes(b'{"version": 2, "latches": {"rob' + bytes(100))
    for _ in range(2):
        probe.start(scene=site, latch_file=file)
        assert served(probe, pose=(5, 5)) == {("rebuild_failed", str(file))}
        assert probe.stopped
        probe.wait(lambda: probe.status().level == DiagnosticStatus.ERROR)
        probe.end()
    probe.start(scene=site, latch_file=file)
    assert "cannot be read" in probe.call(Trigger, "acknowledge").message
    assert not served(probe, pose=(5, 5))
    assert (probe.folder / "state.json.damaged").read_bytes().endswith(bytes(100))


def start_other(probe, name, **parameters):
    """Start a second node, and return a function that gives the kinds of its alerts."""
    alerts = probe.latest(AlertArray, f"{name}/alerts")
    arguments = probe.ros_arguments({"autostart": True, **parameters})
    process = probe.spawn("-m", "intent_monitor", "node", *arguments, "-r", f"__node:={name}")
    probe.wait(alerts, START_TIMEOUT)
    return process, lambda: {alert.kind for alert in alerts().alerts}


def strike(probe, robot, kinds):
    """Drive a robot to and fro over the person at (3, 6), until it is latched."""
    start = time.time()

    def step():
        probe.send("person", pose(now := time.time(), 3, 6))
        probe.send(robot, pose(now, 1.5 + 0.8 * ((now - start) % 2.5), 6))

    probe.wait(lambda: "latched" in kinds(), 60, meanwhile=step)


def striking(robot):
    return {
        "agents": f"[{robot}, person]",
        f"{robot}.topic": robot,
        f"{robot}.latch": True,
        "person.topic": "person",
        "person.kind": "person",
    }


def test_two_nodes_that_share_a_file_keep_each_others_latches(probe, site):
    options = {"scene": site, "latch_file": probe.folder / "state.json"}
    nodes = {r: start_other(probe, f"of_{r}", **options, **striking(r)) for r in ("r1", "r2")}
    for robot, (_, kinds) in nodes.items():
        strike(probe, robot, kinds)
    for process, _ in nodes.values():
        process.terminate()
        process.wait()
    probe.start(**options, **TWO)
    probe.wait(lambda: sum(a.kind == "latched" for a in probe.heard["alerts"][-1].alerts) == 2)


def test_a_latch_and_a_region_follow_a_robot_over_the_border_of_an_area(probe, site):
    """The nodes share no file, and the strike is beyond the margin of the eastern one."""
    options = {"scene": site, "horizon": 1.0, **striking("r1")}
    west, east = (
        start_other(probe, name, area=area, latch_file=probe.folder / name, **options)[1]
        for name, area in (("west", "[0.0, 0.0, 12.0, 12.0]"), ("east", "[12.0, 0.0, 20.0, 12.0]"))
    )
    stop = probe.listen(Bool, "intent_monitor/r1/stop")
    strike(probe, "r1", west)
    stand(probe, lambda: "latched" in east() and "latched" not in west(), r1=(17, 6))
    assert stop[-1].data
    client = probe.node.create_client(Trigger, "west/r1/acknowledge")
    probe.wait(client.service_is_ready)
    client.call_async(Trigger.Request())
    stand(probe, lambda: not east() and not stop[-1].data, r1=(17, 6))
    add(probe, circle("spill", 17, 6), node="west")
    stand(probe, lambda: "restricted_entry" in east(), r1=(17, 6))


def test_robots_wait_for_the_keepout_mask_that_was_in_force(probe, site):
    probe.start(scene=site)
    probe.send("keepout_mask", grid(OccupancyMap(np.full((10, 10), 100), 0.2, (7.0, 2.0, 0.0))))
    probe.wait(lambda: "keepout_mask" in stored())
    kill(probe)
    probe.start(scene=site)
    assert served(probe, pose=(5, 5)) == {("no_map", f"{probe.namespace}/keepout_mask")}
    assert "going on without" in probe.call(Trigger, "acknowledge").message
    assert not served(probe, pose=(5, 5))


def test_a_saved_region_stays_for_other_nodes_and_goes_with_its_entry_in_the_file(probe, site):
    text, in_force, others = site.read_text(), names_in_force(probe), names_in_force(probe, "other")
    probe.start(scene=site)
    start_other(probe, "other", scene=site)
    add(probe, circle("pit"))
    probe.wait(lambda: "pit" in others())
    assert probe.call(Trigger, "save_regions").success
    add(probe, circle("later", 5, 9))
    probe.wait(lambda: others() == in_force() == {*"abcz", "pit", "later"})
    site.write_text(text)
    assert probe.call(Trigger, "reload_scene").success
    probe.wait(lambda: others() == in_force() == {*"abcz", "later"})
