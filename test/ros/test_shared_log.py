"""Two nodes that are given one event log, which a power cut has damaged."""

from collections import Counter

from intent_monitor.files.event_log import read_events, with_older
from support.ros import START_TIMEOUT, TIMEOUT


def test_both_nodes_write_on_and_only_the_killed_one_is_reported(probe, site, command):
    log = probe.folder / "events.jsonl"
    log.write_bytes(b'{"i' + bytes(4096))

    def watches():
        events = read_events(with_older([log]), Counter())
        return [(e.target.rpartition("/")[2], e.change) for e in events if e.kind == "watch"]

    def start_other():
        arguments = probe.ros_arguments({"autostart": True, "scene": site, "event_log": log})
        before = len(watches())
        other = probe.spawn("-m", "intent_monitor", "node", *arguments, "-r", "__node:=other")
        probe.wait(lambda: len(watches()) > before, START_TIMEOUT)
        return other

    probe.start(scene=site, event_log=log)
    probe.wait(watches)
    (killed := start_other()).kill()
    killed.wait(TIMEOUT)
    start_other()
    probe.end()
    first = "intent_monitor"
    assert watches() == [(first, "raised"), *[("other", "raised")] * 2, (first, "cleared")]
    assert "killed 1 time" in command("report", log)[1]
