"""Usage: page_check.py URL SCENE [SCREENSHOT_DIRECTORY]

Uses the daemon's page in headless Chromium. tests/e2e/page_test.cpp sets the scenes.
"""

import os
import pathlib
import shutil
import sys

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

URL = sys.argv[1]


class Page:
    def __init__(self, browser):
        self.browser = browser

    def await_text(self, text):
        shown = lambda: self.browser.execute_script("return document.body.innerText")
        try:
            WebDriverWait(self.browser, 120, 0.05).until(lambda _: text in shown())
        except Exception as error:
            raise AssertionError(f"{text!r} is not in {shown()[:2000]!r}") from error

    def type(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def follow(self, label):
        """By the keyboard alone."""
        for _ in range(150):
            if self.browser.switch_to.active_element.text == label:
                return self.type(Keys.ENTER)
            webdriver.ActionChains(self.browser).send_keys(Keys.TAB).perform()
        raise AssertionError(f"Tab does not reach {label!r}")

    def count(self, selector):
        return len(self.browser.find_elements(By.CSS_SELECTOR, selector))

    def brightness(self, scheme):
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        return self.browser.execute_script("return +getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")

    def photograph(self, name):
        if len(sys.argv) > 3:
            self.browser.save_screenshot(f"{sys.argv[3]}/{name}.png")

    def log_in(self):
        self.browser.get(URL + "/")
        self.await_text("needs a token")
        self.type("wrong", Keys.ENTER)
        self.await_text("not the daemon's")
        self.type(pathlib.Path("read").read_text(encoding="utf-8").strip(), Keys.ENTER)
        self.await_text("Every byte last read")


def tour(page):
    page.await_text("3 paths drifted")
    assert page.brightness("dark") < 64 < 192 < page.brightness("light")
    page.photograph("roots")

    page.follow("3 paths drifted")
    page.await_text("<img src=x onerror=alert(1)>")
    page.await_text("exe.\\u{202e}txt")
    assert page.count("main img") == 0 and page.count("svg rect") > 0
    page.photograph("drift")

    page.follow("a")
    page.await_text("History of a")
    page.await_text("enrolled")
    page.photograph("history")

    page.follow("Search")
    page.await_text("Is this what was recorded?")
    page.type(pathlib.Path("gitoid").read_text(encoding="utf-8").strip(), Keys.ENTER)
    page.await_text("Match: this is")
    for file, verdict in (("r/a", "No match"), ("r/b", "Match: this is")):
        page.browser.find_element(By.ID, "file").send_keys(os.path.abspath(file))
        page.await_text(verdict)
    page.brightness("dark")
    page.photograph("search")

    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(one => one.name)")
    assert loaded and all(address.startswith(URL + "/") for address in loaded), loaded


def crowd(page):
    page.browser.get(URL + "/#drift")
    page.await_text("1 to 100 of 100,000")
    assert page.count("tbody tr") == 100
    page.follow("Next")
    page.await_text("101 to 200 of 100,000")
    page.browser.find_element(By.ID, "filter").send_keys("9999")
    page.await_text("1 to 19 of 19")


def main():
    options = webdriver.ChromeOptions()
    for flag in ("headless=new", "window-size=1100,760", "no-proxy-server", "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument("--" + flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as browser:
        page = Page(browser)
        page.log_in()
        {"tour": tour, "crowd": crowd}[sys.argv[2]](page)


main()
