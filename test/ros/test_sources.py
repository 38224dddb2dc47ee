"""Whether a source of poses can be trusted, through the real node."""

from support.ros import grid, pose, transform
from support.scenes import room
from support.trackers import POSES, tracker_message


def test_what_comes_before_the_map_is_served_once_there_is_one(probe, mapless):
    def publish():
        probe.send("pose", pose(50, 3, 3))
        probe.send("tf", transform(50, "map", "cart", 3, 9))
        probe.send("people", tracker_message(POSES, 50, {1: (9, 9)}))

    wiring = {"agents": "[robot, cart]", "cart.frame": "cart", "trackers": "[people]"}
    probe.start("-r", "/tf:=tf", scene=mapless, **wiring)
    publish()
    probe.beats(meanwhile=publish)
    probe.send("map", grid(room()), latched=True)
    probe.wait(lambda: {m.agent for m in probe.heard["intents"]} == {"robot", "cart", "people/1"})
