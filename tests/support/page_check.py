"""Usage: page_check.py URL SCENE [SCREENSHOT_DIRECTORY]

Uses the daemon's page in headless Chromium. tests/e2e/page_test.cpp sets the scenes.
"""

import csv
import json
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import time


from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

URL = sys.argv[1]


class Page:
    def __init__(self, browser):
        self.browser = browser

    def await_text(self, text, seconds=60):
        shown = lambda: self.browser.execute_script("return document.querySelector('[aria-busy=true]') ? '' : document.body.innerText")
        try:
            WebDriverWait(self.browser, seconds, 0.05).until(lambda _: text in shown())
        except Exception as error:
            raise AssertionError(f"{text!r} is not in {shown()[:2000]!r}") from error

    def type(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def open(self, address, text):
        self.browser.get(f"{URL}/#{address}")
        self.await_text(text)

    def find(self, element_id):
        return self.browser.find_element(By.ID, element_id)

    def requests(self):
        """The routes that the page has asked since the last call."""
        script = "const all = performance.getEntriesByType('resource').map(one => one.name); performance.clearResourceTimings(); return all"
        return [address.split("?")[0].rpartition("/")[2] for address in self.browser.execute_script(script)]

    def await_polls(self, count):
        """Gives the other routes that were asked meanwhile."""
        asked = []
        WebDriverWait(self.browser, 120, 0.2).until(lambda _: asked.extend(self.requests()) or asked.count("status") >= count)
        return [route for route in asked if route != "status"]

    def reviewed(self):
        return sorted(change["path"] for change in json.loads(self.save("save-reviewed", "reviewed.json"))["changes"])

    def follow(self, label, most_keys=150):
        """By the keyboard alone."""
        for _ in range(most_keys):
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
        self.type("\u201cpasted\u201d", Keys.ENTER)
        self.await_text("such as a curly quote")
        self.type("wrong", Keys.ENTER)
        self.await_text("That token is not the daemon's")
        self.type(pathlib.Path("read").read_text(encoding="utf-8").strip(), Keys.ENTER)
        self.await_text("Every byte last read")


def tour(page):
    page.await_text("3 changes")
    assert page.brightness("dark") < 64 < 192 < page.brightness("light")
    page.photograph("roots")

    page.follow("3 changes")
    page.await_text("<img src=x onerror=alert(1)>")
    page.await_text("exe.\\xe2\\x80\\xaetxt")
    assert page.count("main img") == 0 
    page.photograph("drift")

    page.follow("a")
    page.await_text("History of r:a")
    page.await_text("enrolled")
    page.photograph("history")
    for place, text in (("nowhere:x", "Cannot tell"), ("r:b", "History of r:b")):
        page.find("place").clear()
        page.find("place").send_keys(place, Keys.ENTER)
        page.await_text(text)
        assert page.count(".stale") == 0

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

    page.open("search?digest=" + sh("sha256sum r/b").stdout[:12], "only the start of a digest")
    page.await_text("Match: this is")

    page.follow("Report")
    page.await_text("What was observed")
    assert page.count(".timeline rect") > 0
    page.photograph("report")
    assert "&lt;img src=x" in page.save("save-html", "report.html")

    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(one => one.name)")
    assert loaded and all(address.startswith(URL + "/") for address in loaded), loaded


def sh(command):
    return subprocess.run(command, shell=True, capture_output=True, text=True)


def review(page):
    page.open("drift?root=maven", "Drift in maven: 4 changes")
    assert page.texts(".changes h2") == ["maven:com/acme/app/0.9/", "maven:com/acme/app/1.0/", "maven:keys/"], page.texts(".changes h2")
    _, kind, before, after = page.texts(".changes td")[4:8]
    assert kind == "modified"
    assert sh("echo 1.0 | sha256sum").stdout[:16] in before and "4 B, mode 100644" in before and "UTC" in before, before
    assert sh("echo tampered | sha256sum").stdout[:16] in after and "9 B, mode 100755" in after and "UTC" in after, after
    page.photograph("review")

    # The filters are in the address, and outlast a reload.
    page.find("filter").send_keys("keys")
    page.browser.refresh()
    page.await_text("The filters hide 2 changes")
    page.open("drift?root=maven&filter=keys&to=2001-01-01", "The filters hide 4 changes")
    assert page.count("main .yes") == 0
    page.open("drift?root=maven&filter=keys&from=2001-01-01", "The filters hide 2 changes")

    # What comes while the page is open is shown, but no way around the page passes it off as reviewed.
    page.find("filter").click()
    sh("echo planted >maven/keys/planted")
    page.await_text("1 change that came while this page was open")
    assert page.browser.switch_to.active_element.get_attribute("id") == "filter"
    page.photograph("news")
    page.follow("=1+1")
    page.await_text("History of")
    page.browser.back()
    page.await_text("Save 2 changes as reviewed")
    page.find("filter").send_keys("/")
    page.browser.refresh()
    page.await_text("Save 2 changes as reviewed")
    assert "keys/planted" not in page.reviewed()
    accepted = sh(page.texts("pre")[0])
    assert accepted.returncode == 0 and "accepted: 2 changes" in accepted.stdout, accepted
    page.await_text("Drift in maven: 3 changes")
    assert page.texts(".changes td:first-child a") == ["planted"]
    page.follow("I have read them")
    page.await_text("Save 1 change as reviewed")
    assert page.reviewed() == ["keys/planted"]


def retagged(page):
    page.open("drift", "Save 1 change as reviewed")
    sh("git -C app tag -f -m 'once more' v1")
    page.await_text("Save 0 changes as reviewed")
    assert page.count(".badge.new") == 1
    before, after = page.texts(".changes td")[2:]
    assert pathlib.Path("first").read_text()[:16] in before and sh("git -C app rev-parse v1").stdout[:16] in after, (before, after)


def filters(page):
    page.await_text("6 changes")  # A move counts once.
    for glob in ("*.jar", "old/", "a,b", ""):
        page.open("drift?filter=" + glob, "Drift: 6 changes")
        theirs = sh("digestry drift --format csv" + (glob and f" --glob '{glob}'")).stdout
        assert page.save("save-csv", "drift.csv") == theirs
        rows = [row for row in csv.DictReader(theirs.splitlines()) if row["change"] != "filtered"]
        assert sorted(page.texts(".changes td:first-child a")) == sorted(row["path"].rpartition("/")[2] for row in rows), glob
    assert "mode 100644 to 100755" in theirs and all(f"caf\\x{byte}" in theirs for byte in ("e8", "e9", "ea")), theirs
    page.follow("caf\\xe9")
    page.await_text("added")

    # Neither a poll nor a change disturbs a reader who is half way through something.
    def interrupt(name):
        sh(f"echo >r/{name}")
        page.await_text(name)
        page.await_polls(1)

    page.open("drift", "Drift: 6 changes")
    page.find("from").send_keys("01")
    interrupt("first-interruption")
    page.type("022001")
    assert page.find("from").get_attribute("value") == "2001-01-02"
    page.browser.execute_script("getSelection().selectAllChildren([...document.querySelectorAll('td a')].at(-1))")
    selected = page.browser.execute_script("return getSelection().toString()")
    interrupt("another-interruption")
    assert selected and page.browser.execute_script("return getSelection().toString()") == selected
    opened = page.find("kind")
    opened.click()
    interrupt("third-interruption")
    assert page.browser.switch_to.active_element == opened
    page.type("mov", Keys.ENTER)
    page.await_text("The filters hide 8 changes")


def findings(page):
    page.await_text("1 revoked")
    page.await_text("1 unattested")
    page.open("root?name=maven&path=app/1.0", "corrupt")
    assert page.count("h1 .yes") == 0 and page.count("tr[data-key='app-1.0.jar'] .yes") == 0
    page.open("search?digest=" + sh("sha256sum maven/app/1.0/app-1.0.jar").stdout[:64], "There now")
    assert page.count("main .yes") == 0
    page.open("root?name=r", "revoked")
    page.await_text("user.origin: ")
    page.open("drift", "a bad build")
    page.await_text("user.origin: ")
    page.await_text("Save 2 changes as reviewed")  # Neither a checksum nor a revocation can be accepted.
    page.photograph("findings")


def remote(page):
    page.follow("1 change")
    page.await_text("Save 1 change as reviewed")
    page.photograph("remote-drift")
    assert len(page.reviewed()) == 1 and sh(page.texts("pre")[0]).returncode == 0
    page.await_text("No drift")
    page.open("root?name=far", "recorded")
    page.photograph("remote-root")
    page.follow(page.texts("td:first-child a[href^='#history']")[0])
    page.await_text("enrolled")


def alert(page):
    sh("echo 3 >r/a")
    page.await_text("Alerts by command have failed since")
    page.photograph("alert")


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
    for address, text in (("root?name=r", "unchecked"), ("search?digest=" + sh("sha256sum away/a").stdout[:64], "cannot tell")):
        page.open(address, text)
        assert page.count("main .yes") == 0, address
    page.open("roots", "Not all checked")
    sh("mv away r")
    page.await_text("As in the baseline")
    daemon = int(pathlib.Path("daemon").read_text())
    os.kill(daemon, signal.SIGSTOP)
    try:
        page.await_text("has not answered in time")
        page.photograph("hung")
        time.sleep(float(os.environ.get("DIGESTRY_FREEZE_SECONDS", "0")))
    finally:
        os.kill(daemon, signal.SIGCONT)
    sh("echo 3 >r/a")
    page.await_text("1 change", 30)
    page.await_text("As of")
    sh("digestry stop")
    page.await_text("The daemon does not answer")
    assert page.count(".stale") == 1


def hosts(page):
    page.follow("Journal")
    page.await_text("This host is shipping")
    page.await_text("silent")
    page.photograph("hosts")


def crowd(page):
    page.open("drift", "1 to 100 of 50,000")
    assert page.count("tbody tr") == 100
    page.follow("Next", most_keys=8)
    page.await_text("101 to 200 of 50,000")
    page.await_polls(2)
    assert page.await_polls(3) == []
    page.find("filter").send_keys("*9999*")
    page.await_text("The filters hide 49,995 changes")

    page.open("root?name=r", "1 to 100 of 50,002")
    page.follow("Last", most_keys=8)
    page.await_text("50,001 to 50,002 of 50,002")
    assert page.texts("td:first-child a") == ["a", "b"]
    page.open("search?digest=" + sh("echo copy | sha256sum").stdout[:64], "200 places, and there are more")
    for text in ("800 places, and", "1,500 places."):
        page.find("more").click()
        page.await_text(text)


def main():
    options = webdriver.ChromeOptions()
    for flag in ("headless=new", "window-size=1100,760", "lang=en-US", "no-proxy-server", "disable-background-networking", "disable-component-update",
                 "disable-dev-shm-usage", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument("--" + flag)
    options.accept_insecure_certs = True  # The daemon's is made by the test.
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it.
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as browser:
        page = Page(browser)
        page.log_in()
        {scene.__name__: scene for scene in (tour, review, retagged, filters, findings, remote, alert, details, outage, hosts, crowd)}[sys.argv[2]](page)


main()
