"""The report, in a real browser."""

import json
import re

import pytest

from intent_monitor import Monitor
from intent_monitor.files.event_log import write_events
from intent_monitor.offline.report import timeline as timeline_module
from intent_monitor.offline.report.timeline import Timeline
from intent_monitor.risk.events import notice
from intent_monitor.scene.tables import build_tables
from support.browser import Page
from support.files import REGIONS, write_scene, write_track
from support.scenes import along, box, braking, resting, run, scene

AGENT = "<img src=x onerror=document.title='hit'>"
REGION = "</script><b>/* script */&amp;"


def test_the_page_plays_jumps_and_keeps_names_as_text(browser, command, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    site = write_scene(tmp_path, regions=[*REGIONS[:3], REGIONS[3] | {"name": REGION}])
    track = write_track(tmp_path / "track.csv", along((3, 6), (13, 6)), AGENT)
    assert command("replay", site, track, "--report", tmp_path / "report.html")[0] == 0
    page = Page(browser, tmp_path / "report.html")
    find, picture = page.find, page.picture
    start = picture("map"), picture("chart")
    assert f"{AGENT}: restricted_entry {REGION}" in find("#alerts").text
    assert browser.title == "track.csv on scene.yaml"
    assert not browser.find_elements("css selector", "img")
    assert page.facts()["When"].startswith(find("#clock").text)

    find("#alerts button").click()
    jumped = float(find("#time").get_property("value"))
    assert 5 < jumped < 8
    assert f"restricted_entry {REGION}" in find("#now").text
    assert "reach" in find("#intents").text
    assert picture("map") != start[0]
    assert picture("chart") != start[1]

    find("#play").click()
    WebDriverWait(browser, 20, 0.05).until(
        lambda _: float(find("#time").get_property("value")) > jumped
    )
    find("#time").send_keys("\ue010")  # End
    WebDriverWait(browser, 20, 0.05).until(lambda _: "has happened" in find("#now").text)
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_page_charts_each_rule_and_says_what_was_not_seen(browser, command, tmp_path):
    site = write_scene(tmp_path, rules=[{"name": "slow at b", "region": "b", "max_speed": 0.4}])
    rows = along((8, 3), (17, 3))
    track = write_track(tmp_path / "track.csv", [*rows[:10], *rows[30:]])
    assert command("replay", site, track, "--report", tmp_path / "report.html")[0] == 0
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.find_element("id", "rule-chart").is_displayed()
    browser.find_element("id", "time").send_keys("\ue011")  # Home
    assert browser.find_element("id", "rules").text.split() == ["slow", "at", "b", "0%"]
    browser.find_element("id", "time").send_keys("\ue010")  # End
    assert "100%" in browser.find_element("id", "rules").text
    assert "robot was silent for 2.1 s" in browser.find_element("id", "unseen").text
    assert browser.get_log("browser") == []


def test_a_long_recording_is_thinned_but_keeps_its_alerts(monkeypatch):
    monkeypatch.setattr(timeline_module, "MAX_SNAPSHOTS", 100)
    tables, timeline = build_tables(scene(regions=[box("z", 12, 5, 14, 7, True)])), Timeline()
    results = run(Monitor(tables), along((2, 2), (18, 2), (18, 10), (2, 10), (2, 6), (13, 6)))
    for result in results:
        timeline.add(result, tables)
    assert 40 < len(timeline.agents["robot"]) <= 100
    first = next(result.t for result in results if result.alerts)
    assert timeline.at(first)["robot"].alerts


START = 1_798_064_080  # 2026-12-23 22:14:40 UTC


@pytest.fixture
def log(command, tmp_path):
    """amr_1 strikes ann at 1.2 m/s, after amr_12 has broken a rule and amr_2 has nearly hit bob."""
    tracks = {
        "amr_1,robot": along((2, 4), (10, 4), speed=1.2, start=10),
        "ann,person": resting((9.9, 9, 4), 7),
        "amr_12,robot": along((13, 3), (17, 3)),
        "amr_2,robot": braking(2, 7.4, 9, deceleration=2),
        "bob,person": resting((-0.1, 8, 9), 8),
    }
    rows = [f"{START + t},{who},{x},{y}" for who, track in tracks.items() for t, x, y in track]
    (tmp_path / "a.csv").write_text("\n".join(["t,agent,kind,x,y", *rows]))
    site = write_scene(tmp_path, rules=[{"name": "slow", "region": "b", "max_speed": 0.4}])
    flags = "--events", tmp_path / "events.jsonl", "--pose-timeout", 0
    assert command("replay", site, tmp_path / "a.csv", *flags)[0] == 0
    return tmp_path / "events.jsonl"


def test_a_log_alone_opens_on_its_worst_incident_and_links_to_a_moment(browser, command, log):
    with log.open("a") as file:
        file.write('{"id":"cut sho')
    assert "1 damaged line" in command("report", log)[1]
    page = Page(browser, log.with_suffix(".html"))
    assert page.texts("#alerts b") == ["Struck a person", "Near miss", "Rule broken"]
    facts = page.facts()
    assert re.fullmatch(r"2026-12-23 22:14:55\.\d UTC", facts["When"])
    assert re.fullmatch(r"x 8\.[67]\d m, y 4.00 m", facts["Where"])
    assert facts["How fast"].startswith("1.20 m/s")
    assert facts["How near"].startswith("Touching")
    assert float(facts["Warning"].split()[0]) > float(facts["Stop"].split()[0]) > 0.5
    assert "amr_1 must stop" in facts["Why"]
    assert "1 damaged line" in page.find("#unseen").text

    page.find("#search").send_keys("amr_1")
    assert page.texts("#alerts b") == ["Struck a person"]
    page.find("#search").send_keys("\ue003" * 5)  # Backspace
    page.find("#harm option[value=NEAR_MISS]").click()
    assert page.find("#matches").text == "1 of 3 incidents"
    assert "1.0\u00a0to\u00a00.0\u00a0m/s" in page.texts("#alerts small")[0]
    page.find("#alerts button").click()
    assert page.facts()["How near"].startswith("0.20 m")

    actions = pytest.importorskip("selenium.webdriver").ActionChains(browser)
    pictures = [page.picture("map")]
    for act in (
        page.find("#heat").click,
        page.find("#zoom-in").click,
        actions.drag_and_drop_by_offset(page.find("#map"), 60, 20).perform,
    ):
        act()
        pictures.append(page.picture("map"))
    assert len(set(pictures)) == 4
    page.find("#approach").click()
    link, moment = page.find("#link").get_property("href"), page.find("#clock").text
    browser.get("about:blank")
    browser.get(link)
    assert (page.find("#clock").text, page.find("#link").get_property("href")) == (moment, link)
    assert "amr_2" in page.find("#verdict").text
    assert browser.get_log("browser") == []


def test_a_long_log_is_listed_by_the_hundred_and_filtered_by_time(browser, command, log):
    lines = [line for line in map(json.loads, log.read_text().splitlines()) if line["gap"]]
    with log.open("w") as file:
        for n in range(150):
            for line in lines:
                moved = {"id": f"{line['id']}{n}", "time": line["time"] + 60 * n, "trace": []}
                print(json.dumps(line | moved), file=file)
    assert command("report", log, "--scene", log.with_name("scene.yaml"))[0] == 0
    page = Page(browser, log.with_suffix(".html"))
    assert len(browser.find_elements("css selector", "#alerts li")) == 100
    page.find("#more").click()
    assert len(browser.find_elements("css selector", "#alerts li")) == 200
    browser.execute_script("$('to').value = '2026-12-23T22:16:30'; $('to').oninput()")
    assert page.find("#matches").text == "4 of 300 incidents"
    assert browser.get_log("browser") == []


def test_a_kill_is_a_time_of_blindness(browser, command, tmp_path):
    changes = {0: "raised", 10: "cleared", 20: "raised", 60: "raised", 70: "cleared"}
    events = [notice(START + t, "watch", "/node", "So", change) for t, change in changes.items()]
    events.insert(3, notice(START + 25, "scene", "z", "It was added"))
    write_events(tmp_path / "events.jsonl", events)
    assert "killed 1 time" in command("report", tmp_path / "events.jsonl")[1]
    page = Page(browser, tmp_path / "events.html")
    assert page.texts("#alerts b").count("Blind") == 1
    assert page.texts("#alerts small")[0] == "2026-12-23 22:15:05.0 · 35.0\u00a0s"
    assert "not all could be seen" in page.find("#summary").text


def test_an_empty_log_has_a_page_and_another_file_is_refused(browser, command, tmp_path):
    (tmp_path / "events.jsonl").touch()
    assert command("report", tmp_path / "events.jsonl")[0] == 0
    assert Page(browser, tmp_path / "events.html").find("#matches").text == "0 incidents"
    assert browser.get_log("browser") == []
    track = write_track(tmp_path / "a.csv", along((1, 1), (2, 1)))
    assert "no event log" in command("report", track)[2]
