"""The event log after kills and power cuts, and with several writers."""

import json
import os
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count

import pytest

from intent_monitor import MonitorError
from intent_monitor.files.event_log import KEPT, EventLog, read_events, to_line, with_older
from intent_monitor.risk.events import CLEARED, RAISED, Sample, notice


def notices(times):
    return [notice(t, "scene", "Süd 倉庫", "changed") for t in times]


def watch(t, change=RAISED, node="/monitor"):
    return notice(t, "watch", node, "began or ceased", change)


def read(path):
    return list(read_events(with_older([path]), Counter()))


def test_a_cut_or_zeros_at_any_byte_cost_only_the_lines_that_they_touch(tmp_path):
    path, events = tmp_path / "events.jsonl", notices(range(3))
    lines = [*map(to_line, events)]
    whole, size = b"".join(lines), len(lines[0])
    torn_letter = whole.index("倉".encode()) + 1
    for at in [*range(8), torn_letter, *range(size - 3, size + 8)]:
        for zeros in (0, 5000):
            path.write_bytes(whole[:at] + bytes(zeros))
            EventLog(path, 2**20).append(notices([9]))
            assert read(path) == [*events[: at >= size - 1], *notices([9])]
    for at in range(size - 1, 2 * size):
        for gap in (b"", bytes(2 * size - at)):
            path.write_bytes(whole[:at] + gap + lines[2])
            assert read(path) == (events if at == 2 * size - 1 else events[::2])


def test_an_older_file_that_is_all_damage_costs_only_itself(tmp_path):
    path, skipped = tmp_path / "events.jsonl", Counter()
    EventLog(path, 2**20).append(notices([1]))
    (older := tmp_path / "events.jsonl.1").write_bytes(bytes(100) + b'\n{"id":"a\n')
    assert list(read_events(with_older([path]), skipped)) == notices([1])
    assert skipped == {older: 2}


class Killed(BaseException):
    pass


@pytest.mark.parametrize("has_links", [True, False])
def test_a_kill_at_any_step_of_a_rotation_loses_nothing(tmp_path, monkeypatch, command, has_links):
    def no_link(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    size = 3 * len(to_line(notices([100])[0]))
    for fatal in count():
        path, steps = tmp_path / str(fatal) / "events.jsonl", count()
        EventLog(path, size).append([watch(1), *notices(range(100, 136))])
        while path.stat().st_size < size:
            EventLog(path, size).append(notices([read(path)[-1].time + 1]))
        before = [event for event in read(path) if event.kind == "scene"]

        def dying(call, steps=steps, fatal=fatal):
            def step(*arguments):
                call(*arguments)
                if next(steps) == fatal:
                    raise Killed

            return step

        waiting = notices([200])
        with monkeypatch.context() as patch, suppress(Killed):
            for name in ("replace", "link"):
                patch.setattr(os, name, dying(getattr(os, name)))
            if hasattr(path, "_accessor"):  # Python 3.10 has bound the function already
                patch.setattr(path._accessor, "replace", os.replace)
            EventLog(path, size).append(waiting)
        if not waiting:
            break
        assert path.exists() or not has_links
        assert [event for event in read(path) if event.kind == "scene"] in (before, before[3:])
        assert "killed" not in command("report", path, "--out", tmp_path / "page.html")[1]
        EventLog(path, size).append([watch(300)])
        assert read(path) == [watch(1), *before[3:], watch(300)]
        assert "killed 1 time" in command("report", path, "--out", tmp_path / "page.html")[1]
    assert fatal > KEPT


def test_a_start_is_carried_along_only_until_its_end_is_dropped_too(tmp_path):
    path = tmp_path / "events.jsonl"
    events = [watch(0), watch(1, node="/other"), *notices(range(2, 9)), watch(9, CLEARED)]
    EventLog(path, 1000).append([*events, *notices(range(10, 100))])
    assert [event for event in read(path) if event.kind == "watch"] == [events[1]]
    assert len(list(tmp_path.iterdir())) == KEPT + 1


def test_several_writers_lose_nothing(tmp_path):
    def write(path, first):
        log = EventLog(path, 30 * len(to_line(notices([100])[0])))
        for t in range(first, 340, 4):
            log.append(notices([t]))

    for attempt in range(5):
        path = tmp_path / f"{attempt}.jsonl"
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(write, [path] * 4, range(100, 104)))
        assert sorted(event.time for event in read(path)) == list(range(100, 340))
        assert len(with_older([path])) == 8


def test_any_name_comes_back_and_any_record_is_an_event_or_a_damaged_line(tmp_path, command):
    rng, path = random.Random(0), tmp_path / "events.jsonl"
    letters = ['{"id":', *'\0\n\r"\\\x1b\x85\u2028\ud800ü倉🤖 a']
    names = ["".join(rng.choices(letters, k=6)) for _ in range(200)]
    events = [replace(notices([1])[0], agent=name, trace=(Sample(1, 2, 3),)) for name in names]
    EventLog(path, 2**20).append(list(events))
    assert read(path) == events

    odd = [None, "", "x", [], [[]], [""], [{}], [[None]], [["nan"]], {}, True, 10**400, -1, "inf"]
    record, skipped = json.loads(to_line(events[0])), Counter()
    lines = [json.dumps(record | {key: value}) for key in record for value in odd]
    path.write_text("\n".join([*lines, *map(json.dumps, odd), "[" * 10**5]))
    found = list(read_events([path], skipped))
    assert len(found) + skipped[path] == len(lines) + len(odd) + 1
    assert command("report", path)[0] == 0


@pytest.mark.parametrize("content", [b"\nmap: a.yaml\n", b"t,x,y", "{}\n{}".encode("utf-16")])
def test_another_file_is_neither_read_nor_written(tmp_path, content):
    (path := tmp_path / "other").write_bytes(content)
    for use in (read, lambda path: EventLog(path, 1000)):
        with pytest.raises(MonitorError, match="no event log"):
            use(path)
