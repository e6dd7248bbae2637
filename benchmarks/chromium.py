"""A page in headless Chromium, driven through its DevTools socket.

Not by Playwright: it has every WebSocket frame copied to it as text, which takes about as much
processor time as showing the frames does.
"""

import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from websockets.sync.client import connect

_UNUSED = "gpu quic background-networking component-update sync extensions"
_PATIENCE = 60  # seconds


class Page:
    def __init__(self, socket):
        self._socket, self._ids, self._session = socket, itertools.count(), {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)

    def call(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._session}
        self._socket.send(json.dumps(message))
        while (reply := json.loads(self._socket.recv(_PATIENCE))).get("id") != message["id"]:
            pass
        if error := reply.get("error") or reply["result"].get("exceptionDetails"):
            raise RuntimeError(f"Chromium failed at {method}: {error}")
        return reply["result"]

    def open(self, address, script, width, height):
        """`script` runs before the page's own."""
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.call("Page.enable")
        self.call("Page.addScriptToEvaluateOnNewDocument", source=script)
        self.call("Page.navigate", url=address)

    def evaluate(self, code):
        reply = self.call(
            "Runtime.evaluate", expression=code, awaitPromise=True, returnByValue=True
        )
        return reply["result"].get("value")

    def click(self, x, y):
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)


@contextmanager
def new_page():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        raise RuntimeError("install Chromium, or name it in the variable CHROMIUM")
    flags = ["--headless", "--no-first-run", "--remote-debugging-port=0"]
    flags += [f"--disable-{feature}" for feature in _UNUSED.split()] + ["--no-sandbox"] * (
        not os.geteuid()
    )
    with tempfile.TemporaryDirectory(prefix="adaptomata-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        with log.open("w") as file:
            command = [program, *flags, f"--user-data-dir={folder}", "about:blank"]
            process = subprocess.Popen(command, stdout=file, stderr=file)
        try:
            with connect(_address(process, log), proxy=None) as socket:
                yield Page(socket)
        finally:
            process.terminate()
            process.wait()


def _address(process, log):
    for _ in range(10 * _PATIENCE):
        if found := re.search(r"DevTools listening on (\S+)\n", log.read_text()):
            return found[1]
        if process.poll() is not None:
            break
        time.sleep(0.1)
    raise RuntimeError(f"Chromium did not start: {log.read_text()}")
