"""Usage: page_check.py URL SCENE [SCREENSHOT_DIRECTORY]

Uses the daemon's page in headless Chromium. tests/e2e/page_test.cpp sets the scenes.
"""

import csv
import os
import pathlib
import shutil
import signal
import subprocess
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
        """Nothing may be wider than the window, on a desk or on a telephone."""
        for width in (390, 1280):
            metrics = {"width": width, "height": 1500 if width < 500 else 1000, "deviceScaleFactor": 1, "mobile": False}
            self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
            too_wide = "return [...document.querySelectorAll('html, .card')].filter(one => one.scrollWidth > one.clientWidth).length"
            assert self.browser.execute_script(too_wide) == 0, (name, width)
            for scheme in ("dark", "light") if len(sys.argv) > 3 else ():
                self.brightness(scheme)
                self.browser.save_screenshot(f"{sys.argv[3]}/{name}-{width}-{scheme}.png")

    def texts(self, selector):
        return self.browser.execute_script("return [...document.querySelectorAll(arguments[0])].map(one => one.textContent)", selector)

    def save(self, button, name):
        pathlib.Path(name).unlink(missing_ok=True)
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": os.getcwd()})
        self.browser.execute_script("document.getElementById(arguments[0]).click()", button)
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: os.path.exists(name) and os.path.getsize(name) > 0)
        return pathlib.Path(name).read_text(encoding="utf-8")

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
    page.await_text("built from https://git.example/<b>app refs/tags/v1 (but no checked signature covers that)")
    page.brightness("dark")
    page.photograph("search")

    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(one => one.name)")
    assert loaded and all(address.startswith(URL + "/") for address in loaded), loaded


def sh(command):
    return subprocess.run(command, shell=True, capture_output=True, text=True)


def review(page):
    page.browser.get(URL + "/#drift?root=maven")
    page.await_text("The filters hide 1 change")
    assert page.texts(".changes h2") == ["modified maven:com/acme/app/1.0/ 1 change", "removed maven:com/acme/app/0.9/ 1 change",
                                         "added maven:keys/ 2 changes"], page.texts(".changes h2")
    _, before, after = page.texts(".changes td")[:3]
    assert sh("echo 1.0 | sha256sum").stdout[:16] in before and "4 B, mode 100644" in before and "UTC" in before, before
    assert sh("echo tampered | sha256sum").stdout[:16] in after and "9 B, mode 100755" in after and "UTC" in after, after
    page.photograph("review")

    # The filters are in the address, and outlast a reload.
    page.browser.find_element(By.ID, "filter").send_keys("keys")
    page.browser.refresh()
    page.await_text("The filters hide 3 changes")
    page.browser.get(page.browser.current_url + "&to=2001-01-01")
    page.await_text("The filters hide 5 changes")
    page.browser.get(URL + "/#drift?root=maven&filter=keys&from=2001-01-01")
    page.await_text("The filters hide 3 changes")
    rows = list(csv.DictReader(page.save("save-csv", "drift.csv").splitlines()))
    theirs = list(csv.DictReader(sh("digestry drift --glob keys/ --format csv").stdout.splitlines()))
    assert rows == theirs, (rows, theirs)

    # What comes while the page is open is shown, but is not passed off as reviewed.
    page.browser.find_element(By.ID, "filter").click()
    sh("echo planted >maven/keys/planted")
    page.await_text("1 change that came while this page was open")
    assert page.browser.switch_to.active_element.get_attribute("id") == "filter"
    page.save("save-reviewed", "reviewed.json")
    accepted = sh(page.texts("pre")[0])
    assert accepted.returncode == 0 and "accepted: 2 changes" in accepted.stdout, accepted
    page.await_text("Drift: 4 changes")
    assert page.texts(".changes td a") == ["planted"]


def details(page):
    page.await_text("2 refs, 1 commit")
    page.follow("app")
    page.await_text("refs/tags/v1")
    page.photograph("git-root")
    page.browser.get(URL + "/#root?name=maven")
    page.await_text("maven-metadata.xml*")
    page.await_text("Every byte last read")
    for directory in ("com/", "acme/", "app/"):
        page.follow(directory)
        page.await_text("maven:" + "com/acme/app/".partition(directory)[0] + directory)
    assert "mutable" in page.texts("tbody td")
    page.photograph("root")
    page.follow("Journal")
    page.await_text("none, so a rewritten history would not show")
    sh("openssl genpkey -algorithm ED25519 -out key.pem; digestry checkpoint --key key.pem")
    page.await_text(" at row ")
    page.photograph("journal")


def outage(page):
    page.await_text("As in the baseline")
    page.await_text("As of")
    sh("mv r away")
    page.await_text("The scan is incomplete")
    page.await_text("Not all checked")
    assert page.count("main .yes") == 0
    sh("mv away r")
    page.await_text("As in the baseline")
    daemon = int(pathlib.Path("daemon").read_text())
    os.kill(daemon, signal.SIGSTOP)
    try:
        page.await_text("has not answered in time")
        page.photograph("hung")
    finally:
        os.kill(daemon, signal.SIGCONT)
    page.await_text("As of")
    assert page.count(".stale") == 0
    sh("digestry stop")
    page.await_text("The daemon does not answer")
    assert page.count(".stale") == 1


def hosts(page):
    page.follow("Journal")
    page.await_text("This host is shipping")
    page.await_text("silent")
    page.photograph("hosts")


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
        {scene.__name__: scene for scene in (tour, review, details, outage, hosts, crowd)}[sys.argv[2]](page)


main()
