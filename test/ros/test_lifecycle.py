import os
import signal
from itertools import count
from pathlib import Path

import pytest
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from support.files import write_scene
from support.ros import START_TIMEOUT, grid, pose
from support.scenes import room


def test_ten_rounds_leak_nothing_even_in_mid_rebuild(probe, site):
    def footprint():
        graph = (
            probe.node.get_subscriber_names_and_types_by_node,
            probe.node.get_publisher_names_and_types_by_node,
        )
        topics = [
            sorted(name for name, _ in query("intent_monitor", probe.namespace)) for query in graph
        ]
        return len(list(Path(f"/proc/{probe.process.pid}/task").iterdir())), topics

    probe.start(scene=site, autostart=False)
    first = None
    for n in range(10):
        assert probe.transition("configure")
        assert probe.transition("activate")
        probe.drive([(n + 1, 5, 5)])
        probe.send("map", grid(room(50 + n, 50)))
        probe.beats(1)
        assert probe.transition("deactivate")
        assert probe.transition("cleanup")
        probe.wait(lambda: footprint()[1][0] == [] and len(footprint()[1][1]) <= 3)
        first = first or footprint()
    probe.wait(lambda: footprint() == first)


def test_nothing_is_published_while_inactive(probe, site):
    probe.listen(OccupancyGrid, "intent_monitor/predicted_occupancy")
    probe.listen(MarkerArray, "intent_monitor/markers")
    probe.start(scene=site, autostart=False)
    assert probe.transition("configure")
    sent = count(1)

    def feed():
        probe.send("pose", pose(next(sent), 13, 6))

    for _ in range(2):
        ticks = count()
        probe.wait(
            lambda ticks=ticks: next(ticks) > 150, meanwhile=feed
        )  # beyond every timer's period
        assert not any(probe.heard.values())
        assert probe.transition("activate")
        probe.wait(lambda: all(probe.heard.values()), meanwhile=feed)
        assert probe.transition("deactivate")
        drain = count()
        probe.wait(lambda drain=drain: next(drain) > 30)
        for messages in probe.heard.values():
            messages.clear()


def test_a_failed_configure_logs_its_cause_and_can_be_retried(probe, tmp_path):
    probe.start(scene=tmp_path / "scene.yaml", autostart=False, epsilon=7)
    for repair, cause in [
        (
            lambda: write_scene(
                tmp_path, intents={"formulas": [{"name": "patrol", "ltl": "G F a"}]}
            ),
            "no such file",
        ),
        (lambda: write_scene(tmp_path), "formula 'patrol'"),
        (
            lambda: [probe.set("epsilon", 0.3), probe.set("agents", ["p", "q"])],
            "epsilon must be from 0 to 1",
        ),
        (lambda: probe.set("q.topic", "not a topic"), "both follow 'pose'"),
        (lambda: probe.set("q.topic", "q"), "not a topic"),
    ]:
        assert not probe.transition("configure")
        assert probe.state() == "unconfigured"
        assert cause in probe.log
        repair()
    assert probe.transition("configure")


def test_an_invalid_transition_is_refused(probe, site):
    probe.start(scene=site, autostart=False)
    assert not probe.transition("activate")
    assert probe.transition("configure")
    assert not probe.transition("configure")
    assert probe.state() == "inactive"
    assert probe.transition("inactive_shutdown")
    assert probe.state() == "finalized"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly_in_mid_rebuild(probe, site, number):
    probe.start(scene=site).send("map", grid(room(80, 80)))
    probe.beats(1)
    probe.process.send_signal(number)
    assert probe.process.wait(30) == 0


def test_a_first_start_compiles_before_it_offers_transitions(probe, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cold")}
    probe.process = probe.spawn(
        "-m", "intent_monitor", "node", *probe.ros_arguments({}), env=environment
    )
    probe.wait(lambda: list((tmp_path / "cold").rglob("*.nbc")), START_TIMEOUT)
    assert ("intent_monitor", probe.namespace) not in probe.node.get_node_names_and_namespaces()
    probe.process.send_signal(signal.SIGINT)
    assert probe.process.wait(30) == 0
