"""Signals, the outlook and the memory file, through the real node."""

from itertools import count

import pytest
from std_msgs.msg import Bool

from intent_monitor.files.memory import load_memory
from intent_monitor.msg import Outlook
from support.files import REGIONS, write_scene
from support.ros import pose
from support.scenes import along


@pytest.mark.parametrize(
    ("profile", "parameters"),
    [({"latched": True}, {}), ({"reliable": False}, {"press.topic": "plc", "press.timeout": 2})],
)
def test_a_signal_switches_a_region_and_is_unknown_once_it_is_lost(
    probe, tmp_path, profile, parameters
):
    scene = write_scene(tmp_path, regions=[REGIONS[3] | {"while": "press"}])
    topic, times = parameters.get("press.topic", "press"), count(1, 0.3)
    probe.send(topic, Bool(data=False), matched=0, **profile)
    probe.start(scene=scene, pose_timeout=0, **parameters)

    def until(kinds, value=None):
        def publish():
            probe.send("pose", pose(next(times), 13, 6))
            if value is not None:
                probe.send(topic, Bool(data=value))

        probe.wait(
            lambda: set(probe.alerts) == kinds and probe.stopped == bool(kinds), meanwhile=publish
        )

    until(set(), None if "latched" in profile else False)
    probe.wait(lambda: probe.figure("restricted regions") == 0)
    until({"restricted_entry"}, True)
    until(set(), False)
    if "press.timeout" not in parameters:
        probe.node.destroy_publisher(probe.publisher(Bool, topic))
    until({"restricted_entry", "unknown_signal"})
    probe.wait(lambda: "no value on" in probe.status("signal press").message)


def test_the_outlook_tells_of_arrivals_risks_and_completed_intents(probe, site):
    outlook = probe.latest(Outlook, "intent_monitor/outlook")
    probe.start(scene=site, pose_timeout=0)
    rows = along((8, 3), (3, 3), start=1)
    stamp = probe.drive(rows[:30]).header.stamp
    probe.wait(lambda: outlook() and outlook().header.stamp == stamp)
    first = outlook().arrivals[0]
    assert (first.region, first.time) == ("a", pytest.approx(1.4, abs=0.3))
    assert first.probability > 0.5
    assert {risk.target for risk in outlook().risks} == {"obstacle", "z"}
    assert "reach a" not in outlook().completed
    probe.drive(rows[30:])
    probe.wait(lambda: "reach a" in outlook().completed)


def test_the_memory_is_saved_in_turn_and_at_the_end_but_never_over_a_bad_file(
    probe, site, tmp_path
):
    file, rows = tmp_path / "site.npz", along((3, 9), (11, 9), rate=5, start=1)
    probe.start(scene=site, pose_timeout=0, memory=file, memory_save_period=0.1).drive(rows[:20])
    early = probe.wait(lambda: file.exists() and len(load_memory(file).points))

    file.write_bytes(b"damaged")
    probe.wait(
        lambda: "it was not overwritten" in probe.status().message,
        meanwhile=lambda: file.write_bytes(b"damaged"),  # a save may have been under way
    )
    assert not probe.stopped
    assert probe.set("memory_save_period", 3600).successful
    probe.drive(rows[20:])
    file.unlink()
    probe.end()
    assert len(load_memory(file).points) > early
