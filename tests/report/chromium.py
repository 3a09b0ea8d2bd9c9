"""Headless Chromium, kept off the network, and ways to read and work a page in it."""

import os
import shutil

import numpy as np

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--hide-scrollbars"),
)


def installed():
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


def start(width, height):
    """A driver whose page is that many pixels in size."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS:
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    resize(driver, width, height)
    return driver


def resize(page, width, height):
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


def middle(node):
    box = node.parent.execute_script("return arguments[0].getBoundingClientRect().toJSON()", node)
    return np.array([box["x"] + box["width"] / 2, -box["y"] - box["height"] / 2])


def click_at(page, node):
    """With the mouse, on whatever lies on top at the element's middle."""
    from selenium.webdriver import ActionChains

    ActionChains(page).move_to_element(node).click().perform()
