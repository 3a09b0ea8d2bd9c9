"""A running `stalc console`, and a person at its page who has only a mouse and eyes."""

import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

from tests import browsers
from tests.ros.yard import HEIGHT, WIDTH, at

YARD = (*at(0, 0), *at(WIDTH, HEIGHT))
MARKUP = '<img src=x onerror="document.title=1">$data'
PATIENCE = 240.0
"""Seconds, for a machine that is busy and has nothing compiled."""
WATCH = """
    window.complaints = [];
    for (const kind of ["error", "unhandledrejection", "securitypolicyviolation"])
      addEventListener(kind, (e) => complaints.push(String(e.message ?? e.reason ?? e.blockedURI)));
"""


def in_both(first):
    """Runs a test in each browser. `make test` takes the first alone."""
    twins = (pytest.param(b, marks=pytest.mark.twin) for b in browsers.PROGRAMS if b != first)
    return pytest.mark.parametrize("page", [first, *twins], indirect=True, scope="module")


class Console:
    def __init__(self, folder, *words, port=0, environment=None):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "stalc", "console", *map(str, words), "--port", str(port)],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        found = re.search(r"http\S+:(\d+)/\S*", self.process.stdout.readline())
        assert found, self.process.communicate()[1]
        self.address, self.port = found[0], int(found[1])

    def end(self):
        """As by Ctrl-C. What it and its workers have said on standard error, once all are gone."""
        self.process.send_signal(signal.SIGCONT)
        self.process.send_signal(signal.SIGINT)
        return self.process.communicate(timeout=PATIENCE)[1]


class Operator:
    """Places are in the terrain's own metres, and are found on the picture of its relief."""

    def __init__(self, page, address, bounds, touch=False):
        self.page, self.bounds, self.touch = page, np.reshape(bounds, (2, 2)), touch
        page.get(address)
        page.execute_script(WATCH)

    @property
    def complaints(self):
        return self.page.execute_script("return complaints")

    def words(self, selector):
        """Of those that are shown."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((node) => node.checkVisibility()).map((node) => node.textContent)"""
        return self.page.execute_script(script, selector)

    def until(self, condition, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, self.words("#panels, header, #alarms p, .answer")
            time.sleep(0.1)
        return found

    def reads(self, selector, text=""):
        """Wait until something that is shown says that, and give all that it says."""
        return self.until(lambda: [said for said in self.words(selector) if text in said])[0]

    def press(self, selector):
        def pressed():
            try:
                ready = (b for b in browsers.find(self.page, selector) if b.is_displayed())
                button = next(ready, None)
                if button and button.is_enabled() and button.get_attribute("aria-busy") != "true":
                    button.click()
                    return True
            except StaleElementReferenceException:
                pass
            return False

        self.until(pressed)

    def type(self, key, text):
        field = self.until(lambda: browsers.find(self.page, f"#panels [name={key}]"))[0]
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(Keys.DELETE, text, Keys.TAB)

    def settled(self):
        """Wait for the plan of the mission as it is now, and give its figures."""
        self.until(lambda: self.words(".outcome:not(.outdated) dd"))
        return self.words(".outcome dd")

    def _frame(self):
        script = "return document.querySelector('.relief-map')?.getBoundingClientRect().toJSON()"
        box = self.until(lambda: self.page.execute_script(script))
        size = np.array([box["width"], -box["height"]])
        return np.array([box["left"], box["bottom"]]), size / np.diff(self.bounds, axis=0)[0]

    @property
    def metres_a_pixel(self):
        return 1 / self._frame()[1][0]

    def places(self, selector):
        """Where the middles of those things are drawn."""
        corner, scale = self._frame()
        return (browsers.middles(self.page, selector) - corner) / scale + self.bounds[0]

    def lines(self, selector):
        """Points along each of those paths, every two pixels."""
        script = """return [...document.querySelectorAll(arguments[0])].map((path) =>
            Array.from({ length: path.getTotalLength() / 2 }, (_, i) => 2 * i)
              .map((along) => path.getPointAtLength(along))
              .map(({ x, y }) => new DOMPoint(x, y).matrixTransform(path.getScreenCTM()))
              .map(({ x, y }) => [x, y]))"""
        corner, scale = self._frame()
        paths = self.page.execute_script(script, selector)
        return [(np.reshape(path, (-1, 2)) - corner) / scale + self.bounds[0] for path in paths]

    def drag(self, *places):
        """Press at the first place, and let go at the last."""
        corner, scale = self._frame()
        kind = "touch" if self.touch else "mouse"
        actions = ActionBuilder(self.page, mouse=PointerInput(kind, kind), duration=20)
        first, *rest = np.round((np.array(places) - self.bounds[0]) * scale + corner).astype(int)
        actions.pointer_action.move_to_location(*first.tolist()).pointer_down()
        for pixel in rest:
            for step in ((first + pixel) // 2, pixel):
                actions.pointer_action.move_to_location(*step.tolist())
        actions.pointer_action.pointer_up()
        actions.perform()

    def point(self, tool, *places):
        self.press(f"#tools .tool[data-kind={tool}]")
        for place in places:
            self.drag(place)
        if len(places) > 1:
            self.press("#hint .finish")

    def keys(self, *keys):
        ActionChains(self.page).key_down(keys[0]).send_keys(*keys[1:]).key_up(keys[0]).perform()


@contextmanager
def second_tab(first):
    """Yields a function that brings either of two operators' tabs to the front."""
    page, tabs = first.page, {first: first.page.current_window_handle}
    address = page.current_url
    page.switch_to.new_window("window")
    browsers.resize(page, 1280, 800)
    tabs[second := Operator(page, address, YARD)] = page.current_window_handle
    try:
        yield second, lambda operator: page.switch_to.window(tabs[operator]) or operator
    finally:
        page.switch_to.window(tabs[second])
        page.close()
        page.switch_to.window(tabs[first])
