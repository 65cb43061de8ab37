"""Headless Chromium, driven through Selenium, that talks to nothing but the page it is given.
Tests get the `browser` fixture by naming this module in pytest_plugins."""

import contextlib
import shutil

import pytest

from .jack_server import wait_until

PHONE = (390, 844)
TABLET = (1024, 768)
DESKTOP = (1440, 900)

ARGUMENTS = [
    "--headless=new",
    "--no-sandbox",  # the sandbox cannot start as root, which CI is
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-extensions",
    "--disable-sync",
    "--disable-features=Translate,OptimizationHints,MediaRouter,AutofillServerCommunication",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    "--force-prefers-reduced-motion",
    "--hide-scrollbars",
]


@contextlib.contextmanager
def chromium(size=TABLET):
    """Yields a Selenium driver. Starting one is costly, so a file's tests share `browser`."""
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for argument in ARGUMENTS:
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
    driver = webdriver.Chrome(service=service, options=options)
    try:
        resize(driver, size)
        yield driver
    finally:
        driver.quit()


def resize(driver, size, scale=1):
    """Sets the page's size in CSS pixels; a screenshot has `scale` pixels for each."""
    metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": scale, "mobile": False}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def find_all(driver, selector):
    return driver.find_elements("css selector", selector)


def find(driver, selector):
    """Waits for an element that fits the CSS selector."""
    return wait_until(lambda: find_all(driver, selector), selector)[0]


def page_errors(driver):
    """Script errors and breaches of the content security policy since the last call."""
    entries = driver.get_log("browser")
    return [e["message"] for e in entries if e["level"] == "SEVERE" and e["source"] != "network"]


@pytest.fixture(scope="module")
def shared_browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def browser(shared_browser):
    """Starts at a tablet's size, and fails a test whose pages had errors."""
    resize(shared_browser, TABLET)
    yield shared_browser
    shared_browser.get("about:blank")
    assert page_errors(shared_browser) == []
