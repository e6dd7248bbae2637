"""Through a proxy on loopback. Chromium takes every name under .localhost for this machine."""

import re
import socket
import socketserver
import threading
from contextlib import suppress
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import adaptomata as am


class Forwarding(socketserver.StreamRequestHandler):
    """Passes on /proxy/PORT/..., WebSockets included, and serves a notebook at any other path."""

    rbufsize = 0

    def handle(self):
        proxy, head = self.server, b""
        while (line := self.rfile.readline()).strip():
            head += line
        if not (found := re.match(rb"(\w+ )(/proxy/(\d+))", head)) or int(found[3]) != proxy.target:
            page = proxy.notebook.encode()
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n" + page)
            return
        if proxy.strips_path:
            head = found[1] + head[found.end() :]
        if proxy.sets_host:
            head = re.sub(rb"(?m)^Host: .*\r", b"Host: 127.0.0.1:%d\r" % proxy.target, head)
        head = head.replace(b"Connection: keep-alive", b"Connection: close")
        with socket.create_connection(("127.0.0.1", proxy.target)) as viewer:
            viewer.sendall(head + b"\r\n")
            threading.Thread(target=pump, args=[self.connection, viewer], daemon=True).start()
            pump(viewer, self.connection)


def pump(source, sink):
    with suppress(OSError):
        while data := source.recv(1 << 16):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


@pytest.fixture
def hub(closing):
    proxy = closing(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forwarding))
    proxy.daemon_threads, proxy.strips_path, proxy.sets_host = True, True, False
    proxy.origin = f"http://hub.localhost:{proxy.server_address[1]}"
    threading.Thread(target=proxy.serve_forever, args=[0.02], daemon=True).start()
    sim = am.Simulation(am.models.Life(), (6, 8), threads=1)
    viewer = closing(am.view(sim, browser=False, public=proxy.origin + "/proxy/{port}"))
    proxy.target = int(urlsplit(viewer.address).path.split("/")[2])
    proxy.notebook = viewer._repr_html_()
    yield SimpleNamespace(proxy=proxy, sim=sim, viewer=viewer)
    proxy.shutdown()


@pytest.mark.parametrize(("strips_path", "sets_host"), [(True, False), (False, True)])
def test_a_notebook_shows_the_page_in_a_frame(hub, windows, strips_path, sets_host):
    hub.proxy.strips_path, hub.proxy.sets_host = strips_path, sets_host
    assert hub.sim.steps_done == 0
    with windows[False].new_page() as page:
        page.goto(f"{hub.proxy.origin}/notebook")
        frame = page.frame_locator("iframe")
        expect(frame.locator("#title")).to_have_text("Life")
        expect(frame.locator("#count")).not_to_have_text("0")
        frame.locator("#play").click()
        expect(frame.locator("#play")).to_have_text("Play")

        page.goto(hub.viewer.address.rstrip("/"))
        expect(page.locator("#title")).to_have_text("Life")

        page.goto(hub.proxy.origin.replace("hub.", "other.") + "/notebook")
        assert page.frames[1].url.startswith("chrome-error:")


def test_only_the_public_host_and_origin_are_added_and_the_token_stays(hub):
    token, host = hub.viewer.address.split("/")[-2], urlsplit(hub.proxy.origin).netloc

    def status(path, **headers):
        connection = HTTPConnection("127.0.0.1", hub.proxy.target)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert status(f"/{token}/", Host=host, Origin=hub.proxy.origin) == 200
    assert status("/", Host=host, Origin=hub.proxy.origin) == 403
    assert status(f"/proxy/{hub.proxy.target}/", Host=host) == 403
    assert status(f"/{token}/", Host="other.localhost") == 403
    for origin in "http://hub.localhost:1", f"https://{host}", "http://other.localhost", "null":
        assert status(f"/{token}/", Host=host, Origin=origin) == 403
    assert status(f"/{token}/", Host="hub.localhost:1", Origin="http://hub.localhost:1") == 403


@pytest.mark.parametrize(
    "public", ["", "hub.test", "ftp://hub.test", "https://*", "http://a b", "http://a@b", 8000]
)
def test_a_public_address_is_checked(public):
    sim = am.Simulation(am.models.Life(), (6, 8), threads=1)
    with pytest.raises(am.UsageError, match="the public address is"):
        am.view(sim, browser=False, public=public)
