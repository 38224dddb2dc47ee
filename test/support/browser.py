"""A real browser, and the report in it."""

import os
import shutil

import pytest


def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    driver = shutil.which("chromedriver")
    binary = shutil.which("chromium") or shutil.which("google-chrome")
    if not (driver and binary):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "disable-quic", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "no-first-run", "window-size=1400,900"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    """A report, opened with its times in UTC."""

    def __init__(self, browser, path):
        self._browser = browser
        browser.get(path.as_uri())
        if self.find("#zone").is_displayed():
            self.find("#zone option:last-child").click()

    def find(self, selector):
        return self._browser.find_element("css selector", selector)

    def texts(self, selector):
        found = self._browser.find_elements("css selector", selector)
        return [element.get_property("textContent") for element in found]

    def facts(self):
        return dict(zip(self.texts("#facts dt"), self.texts("#facts dd"), strict=True))

    def picture(self, name):
        return self._browser.execute_script(f"return $('{name}').toDataURL()")
