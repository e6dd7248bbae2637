"""The page, in headless Chromium."""

import io
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import adaptomata as am

MARKUP = "<img src=x onerror=alert(1)> <b>bold</b>"
SHAPE = (24, 40)


class Slate(am.Model):
    """<script>alert(1)</script>"""

    ink = am.Field(0.0, MARKUP, min=0, max=1)
    total = am.Field(0.0)
    w = am.Links(am.VonNeumann(1), [0.11, 0.22, 0.33, 0.44])
    gain = am.Param(1.0, MARKUP, min=0)
    share = am.Param(1.0)

    @am.rule
    def add(self):
        """<i>adds</i>"""
        self.ink = self.ink * 1
        self.total += self.gain / self.share


def area(page, layer):
    return page.locator(f'[data-layer="{layer}"] .window')


def spot(page, layer, y, x):
    """The middle of a cell on the screen, with the whole grid in view."""
    box = area(page, layer).bounding_box()
    across, down = (x + 0.5) / SHAPE[1], (y + 0.5) / SHAPE[0]
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def box(page, name):
    return page.get_by_role("spinbutton", name=name, exact=True)


def enter(page, name, value):
    box(page, name).fill(str(value))
    box(page, name).blur()


def test_a_stroke_changes_the_state_and_the_picture(serve, visit, until):
    sim, viewer = serve(Slate(), SHAPE)
    page = visit(viewer)
    enter(page, "brush value", 0.75)
    enter(page, "brush size", 1)
    page.mouse.move(*spot(page, "ink", 5, 10))
    page.mouse.down()
    page.mouse.move(*spot(page, "ink", 5, 30), steps=3)
    page.mouse.up()
    expected = np.zeros(SHAPE)
    expected[5, 10:31] = 0.75
    until(lambda: np.array_equal(sim["ink"], expected))
    page.wait_for_function("""() => {
        const pen = document.querySelector('[data-layer=ink] canvas').getContext('2d');
        const green = (y) => pen.getImageData(20, y, 1, 1).data[1];
        return green(5) > 200 && green(6) < 20;
    }""")

    page.select_option("#target", "gain")
    enter(page, "brush value", 3)
    page.mouse.click(*spot(page, "gain", 20, 7))
    until(lambda: sim["gain"].shape == SHAPE)
    assert np.argwhere(sim["gain"] != 1).tolist() == [[20, 7]]
    expect(box(page, "gain")).to_have_attribute("placeholder", "map")


def test_sliders_switches_and_keys_steer_the_run(serve, visit, until):
    sim, viewer = serve(Slate(), SHAPE)
    page = visit(viewer)
    page.get_by_role("slider", name="gain slider").press("End")
    until(lambda: sim["gain"] == 2)
    page.keyboard.press(".")
    expect(page.locator("#count")).to_have_text("1")
    assert (sim["total"] == 2).all()

    page.get_by_role("switch", name="add").uncheck()
    page.click("#step")
    expect(page.locator("#count")).to_have_text("2")
    assert (sim["total"] == 2).all()
    page.get_by_role("switch", name="add").check()
    page.click("#play")
    until(lambda: sim["total"].min() > 10)
    expect(page.locator("#rate")).not_to_have_text("0")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    page.keyboard.press("r")
    expect(page.locator("#count")).to_have_text("0")
    assert (sim["total"].max(), sim["gain"]) == (0, 2)


def test_a_bad_value_and_a_diverged_run_show_a_message_and_reset_works(serve, visit, until):
    sim, viewer = serve(Slate(), SHAPE, paused=False)
    page = visit(viewer)
    enter(page, "gain", -1)
    expect(page.locator("#notice")).to_contain_text("'gain' must be at least 0")
    expect(box(page, "gain")).to_have_value("1")
    enter(page, "share", 0)
    expect(page.locator("#failure")).to_contain_text("'total' became NaN or infinite")
    page.click("#reset")
    expect(page.locator("#failure")).to_be_hidden()
    until(lambda: sim.steps_done > 5)
    assert np.isfinite(sim["total"]).all()


def test_a_dropped_picture_sets_its_panel(serve, visit):
    sim, viewer = serve(Slate(), SHAPE)
    page = visit(viewer)
    gray, file = np.random.default_rng(0).integers(0, 256, SHAPE, np.uint8), io.BytesIO()
    Image.fromarray(gray).save(file, "PNG")
    transfer = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "noise.png"));
            return transfer;
        }""",
        list(file.getvalue()),
    )
    enter(page, "black", 0.25)
    enter(page, "white", 0.75)
    area(page, "ink").dispatch_event("drop", {"dataTransfer": transfer})
    expect(page.locator("#notice")).to_have_text("ink is set from noise.png.")
    np.testing.assert_allclose(sim["ink"], 0.25 + gray / 510, atol=1e-6)


def test_hovering_and_zooming_reach_single_cells_and_markup_stays_text(serve, visit):
    ink = np.zeros(SHAPE)
    ink[7, 31] = 0.625
    page = visit(serve(Slate(ink=ink), SHAPE)[1])
    page.mouse.move(*spot(page, "ink", 7, 31))
    values = re.compile(r"y 7, x 31ink0\.625total0incoming w0\.11 to 0\.44")
    expect(page.locator("#probe")).to_have_text(values)
    page.mouse.wheel(0, -2000)
    expect(area(page, "total").locator("canvas")).to_have_attribute("width", re.compile("^[56]$"))
    expect(page.locator("#probe")).to_have_text(values)

    expect(page.locator("#doc")).to_have_text(Slate.__doc__)
    expect(page.locator("#rules label small")).to_have_text("<i>adds</i>")
    expect(page.get_by_text(MARKUP)).to_have_count(2)
    assert page.locator("body img, body script, body i").count() == 0


def test_the_page_reconnects_and_a_second_one_agrees(serve, visit, until):
    sim, viewer = serve(Slate(), SHAPE)
    spy = """window.sockets = [];
        window.WebSocket = class extends WebSocket {
            constructor(address) { super(address); sockets.push(this); }
        };"""
    page, second = visit(viewer, spy), visit(viewer)
    page.evaluate("sockets[0].close()")
    page.wait_for_function("() => sockets[1]?.readyState === WebSocket.OPEN")
    expect(page.locator("#offline")).to_be_hidden()
    enter(page, "gain", 1.5)
    expect(box(second, "gain")).to_have_value("1.5")
    second.click("#play")
    until(lambda: sim.steps_done > 0)
    second.close()
    expect(page.locator("#count")).not_to_have_text("0")


class Elsewhere(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("content-type", "text/html")
        self.end_headers()


def test_no_token_and_a_page_of_another_origin_are_refused(serve, windows, closing):
    address = serve(Slate(), SHAPE)[1].address
    root = address.rsplit("/", 2)[0] + "/"
    other = closing(ThreadingHTTPServer(("127.0.0.1", 0), Elsewhere))
    threading.Thread(target=other.serve_forever).start()
    connects = """(address) => new Promise((resolve) => {
        const socket = new WebSocket(`ws${address.slice(4)}live`);
        [socket.onopen, socket.onerror] = [() => resolve(true), () => resolve(false)];
    })"""
    try:
        with windows[False].new_page() as page:
            assert page.goto(root).status == 403
            assert page.evaluate(connects, address)
            assert not page.evaluate(connects, root)
            assert page.goto(f"http://127.0.0.1:{other.server_port}/").ok
            assert not page.evaluate(connects, address)
    finally:
        other.shutdown()


def test_downloads_open(serve, visit):
    sim, viewer = serve(Slate(gain=0.5), SHAPE, paused=False)
    page = visit(viewer)

    def download(button):
        with page.expect_download() as waiting:
            page.click(button)
        return waiting.value.path()

    page.click("#save-clip")
    for _ in range(8):  # each takes several frames
        expect(page.locator("#count")).not_to_have_text(page.inner_text("#count"))
    assert imageio_ffmpeg.count_frames_and_secs(download("#save-clip"))[0] > 1
    page.click("#play")
    expect(page.locator("#play")).to_have_text("Play")
    with Image.open(download("#save-picture")) as picture:
        assert picture.format == "PNG"
        assert len(picture.getcolors(1 << 24)) > 254  # a color bar has as many
    loaded = am.load(download("#save-checkpoint"), Slate)
    assert loaded.steps_done == sim.steps_done > 0
    assert (loaded["total"] == sim.steps_done / 2).all()
    page.click("#copy")
    expect(page.locator("#notice")).to_have_text("Copied the command.")
    assert "gain=0.5" in page.evaluate("navigator.clipboard.readText()")


@pytest.mark.parametrize(("shape", "painted"), [((41,), [20]), ((5, 7, 9), [2, 3, 4])])
def test_a_finger_paints_a_line_and_a_slice_on_a_phone(serve, visit, until, shape, painted):
    sim, viewer = serve(am.models.Life(density=0), shape)
    page = visit(viewer, phone=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    enter(page, "brush size", 1)
    area(page, "alive").tap()
    until(lambda: sim["alive"].any())
    assert np.argwhere(sim["alive"]).tolist() == [painted]


def test_two_fingers_zoom_and_a_tap_reads_a_cell(serve, visit):
    sim, viewer = serve(Slate(), SHAPE)
    page = visit(viewer, phone=True)
    page.keyboard.press("m")
    page.touchscreen.tap(*spot(page, "ink", 7, 31))
    expect(page.locator("#probe")).to_contain_text("y 7, x 31")
    page.tap("#tool-paint")
    expect(page.locator("#probe")).to_be_hidden()

    fingers, (x, y) = page.context.new_cdp_session(page), spot(page, "ink", 12, 20)
    for kind, reach in ("Start", 15), ("Move", 30), ("Move", 45), ("End", 0):
        points = [{"id": side, "x": x + (2 * side - 1) * reach, "y": y} for side in (0, 1) if reach]
        fingers.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator("#fit")).to_contain_text("3.0×")
    page.keyboard.press(".")
    expect(page.locator("#count")).to_have_text("1")
    assert not sim["ink"].any()


def test_a_value_that_keeps_moving_can_be_typed_over(serve, visit, until):
    class Clock(am.Model):
        face = am.Field(0.0)
        time = am.Global(0.0)

        @am.rule
        def tick(self):
            self.time += 1

    sim, viewer = serve(Clock(), SHAPE, paused=False)
    page = visit(viewer)
    box(page, "time").click(click_count=3)
    for key in *"-1000000", "Enter":
        expect(page.locator("#count")).not_to_have_text(page.inner_text("#count"))
        page.keyboard.press(key)
    until(lambda: sim["time"] < 0)
    assert -1e6 <= sim["time"] < -9e5
