"""Headless Chromium and Firefox, kept off the network, and ways to read and work a page."""

import os
import shutil

import numpy as np

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
)
FIREFOX = "firefox" if shutil.which("firefox") else "firefox-esr"
PROGRAMS = {"chromium": ("chromium", "chromedriver"), "firefox": (FIREFOX, "geckodriver")}


def installed(name="chromium"):
    return all(map(shutil.which, PROGRAMS[name]))


def start(width, height, name="chromium"):
    """A driver whose page is that many pixels in size."""
    from selenium import webdriver

    browser, driver = map(shutil.which, PROGRAMS[name])
    if name == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = browser
        options.add_argument("-headless")
        options.set_preference("network.dns.disabled", True)
        page = webdriver.Firefox(options, webdriver.FirefoxService(driver))
    else:
        options = webdriver.ChromeOptions()
        options.binary_location = browser
        for flag in FLAGS:
            options.add_argument(flag)
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        page = webdriver.Chrome(options, webdriver.ChromeService(driver))
    resize(page, width, height)
    return page


def resize(page, width, height):
    if page.name == "firefox":
        frame = page.execute_script("return [outerWidth - innerWidth, outerHeight - innerHeight]")
        page.set_window_size(width + frame[0], height + frame[1])
    else:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def find(page, selector):
    return page.find_elements("css selector", selector)


def words(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"
    return page.execute_script(script, selector)


def slide(page, time):
    script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
    page.execute_script(script, *find(page, "#time"), float(time))


def middles(page, selector):
    """Of all those elements, in pixels from the window's left and top."""
    script = """return [...document.querySelectorAll(arguments[0])]
        .map((node) => node.getBoundingClientRect())
        .map(({ x, y, width, height }) => [x + width / 2, y + height / 2])"""
    return np.reshape(page.execute_script(script, selector), (-1, 2))


def shown_at(page, selector, width):
    """Where elements of a replay's map are, in metres from the middle of a site that wide."""
    offsets = middles(page, selector) - middles(page, "#map img")[0]
    return offsets * (1, -1) * width / find(page, "#map img")[0].rect["width"]


def click_at(page, node):
    """With the mouse, on whatever lies on top at the element's middle."""
    from selenium.webdriver import ActionChains

    ActionChains(page).move_to_element(node).click().perform()
