import itertools
import json
import os
import shutil
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from websockets.sync.client import connect

import adaptomata as am

PATIENCE = 90  # seconds; only a failing test waits this long
FLAGS = "quic background-networking component-update sync"


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.02)

    return wait


@pytest.fixture
def closing():
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def serve(closing):
    def start(model, shape, paused=True, speed=200, **options):
        sim = am.Simulation(model, shape, threads=1, **options)
        return sim, closing(am.view(sim, paused=paused, speed=speed, browser=False))

    return start


class Client:
    """Speaks to the server as the page does."""

    def __init__(self, socket):
        self.socket, self._ids = socket, itertools.count(1)
        self.model = self.receive()

    def receive(self):
        return json.loads(self.socket.recv(PATIENCE))

    def ask(self, type, **details):
        self.socket.send(json.dumps({"type": type, "id": next(self._ids), **details}))
        return self.receive()

    def do(self, type, **details):
        reply = self.ask(type, **details)
        assert "error" not in reply, reply["error"]
        return reply["result"]

    def look(self, layers, **view):
        whole = {"region": [[0, side] for side in self.model["plane"]], "pixels": [2048, 2048]}
        self.socket.send(json.dumps({"type": "look", "layers": layers, **whole | view}))
        self.socket.send('{"type": "next"}')

    def frame(self, layers, **view):
        """The header, and each layer's levels from 0 to 253. One in color has three planes."""
        self.look(layers, **view)
        data = self.socket.recv(PATIENCE)
        assert isinstance(data, bytes), data
        start = 4 + int.from_bytes(data[:4], "little")
        header = json.loads(data[4:start])
        return header, np.frombuffer(data[start:], np.uint8).reshape(-1, *header["size"])


@pytest.fixture
def talk(closing):
    def open_socket(address, **options):
        options |= {"proxy": None, "open_timeout": PATIENCE, "close_timeout": 1, "max_size": None}
        return Client(closing(connect(f"ws{address[4:]}live", **options)))

    return open_socket


@contextmanager
def chromium_with(*more_flags):
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.fail("install Chromium, or name it in the variable CHROMIUM", pytrace=False)
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
        chromium = playwright.chromium.launch(executable_path=path, args=[*flags, *more_flags])
        yield chromium
        chromium.close()


# Not for the session: Playwright keeps an event loop running in this thread.
@pytest.fixture(scope="module")
def browser():
    with chromium_with("--disable-gpu") as chromium:
        yield chromium


@pytest.fixture(scope="module")
def windows(browser):
    """One for the mouse and one for touch, shared because each takes a second to open."""
    laptop = {"width": 1000, "height": 700}
    phone = {"width": 360, "height": 700}
    clipboard = ["clipboard-read", "clipboard-write"]
    found = {
        False: browser.new_context(viewport=laptop, permissions=clipboard),
        True: browser.new_context(viewport=phone, has_touch=True),
    }
    for window in found.values():
        window.set_default_timeout(1000 * PATIENCE)
        window.new_page()  # keeps it open
    return found


@pytest.fixture
def visit(windows, closing):
    """Opens a page. Any error in its console fails the test."""
    pages, errors = [], []

    def open_page(viewer, script="", phone=False):
        page = windows[phone].new_page()
        pages.append(page)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.add_init_script(script)
        page.goto(viewer.address)
        expect(page.locator(".bar span").first).not_to_be_empty()
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not errors
