"""Agents and signals that fall silent, through the real node."""

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from support.files import REGIONS, write_scene
from support.site import stand


def test_a_signal_that_was_repeated_is_unknown_once_it_falls_silent(probe, tmp_path):
    probe.start(scene=write_scene(tmp_path, regions=[REGIONS[3] | {"while": "press"}]))
    probe.publisher(Bool, "press")
    probe.beats(60, meanwhile=lambda: probe.send("press", Bool(data=False)))
    stand(probe, lambda: "restricted_entry" in probe.alerts, pose=(13, 6))
    assert "unknown_signal" in probe.alerts


def test_robots_whose_names_give_one_topic_are_released_only_by_their_own(probe, site):
    (file := probe.folder / "latches.json").write_text('{"a-b": "ann", "a.b": "bob", "c-d": "eve"}')
    probe.start(scene=site, latch_file=file)
    assert probe.call(Trigger, "c_d/acknowledge").message == "c-d struck eve; released"
    answer = probe.call(Trigger, "a_b/acknowledge")
    assert not answer.success
    own = answer.message.split("~/")[1].split()[0]
    assert probe.call(Trigger, own).message == "a-b struck ann; released"
