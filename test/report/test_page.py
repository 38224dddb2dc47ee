"""The report, in a real browser."""

import os
import shutil

import pytest

from intent_monitor import Monitor
from intent_monitor.planning.tables import build_tables
from intent_monitor.report import timeline as timeline_module
from intent_monitor.report.timeline import Timeline
from support.files import REGIONS, write_scene, write_track
from support.scenes import along, box, run, scene

AGENT = "<img src=x onerror=document.title='hit'>"
REGION = "</script><b>/* script */&amp;"


@pytest.fixture
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    driver, binary = (
        shutil.which("chromedriver"),
        shutil.which("chromium") or shutil.which("google-chrome"),
    )
    if not (driver and binary):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-quic", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "no-first-run", "window-size=1200,800"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


def test_the_page_plays_jumps_and_keeps_names_as_text(browser, command, tmp_path):
    from selenium.webdriver.support.wait import WebDriverWait

    site = write_scene(tmp_path, regions=[*REGIONS[:3], REGIONS[3] | {"name": REGION}])
    track = write_track(tmp_path / "track.csv", along((3, 6), (13, 6)), AGENT)
    assert command("replay", site, track, "--report", tmp_path / "report.html")[0] == 0
    browser.get((tmp_path / "report.html").as_uri())

    def find(selector):
        return browser.find_element("css selector", selector)

    def picture(name):
        return browser.execute_script(f"return document.getElementById('{name}').toDataURL()")

    start = picture("map"), picture("chart")
    assert f"{AGENT}: restricted_entry {REGION}" in find("#alerts").text
    assert browser.title == "track.csv on scene.yaml"
    assert not browser.find_elements("css selector", "img")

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
