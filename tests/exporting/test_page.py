"""Exported pages in Chromium, from a file, on its software adapter."""

from functools import partial

import numpy as np
import pytest
from playwright.sync_api import Error, expect
from viewer.conftest import PATIENCE, chromium_with

import adaptomata as am
from adaptomata.cli import main
from adaptomata.exporting import programs
from adaptomata.simulation.simulation import core_of

RING = am.Moore(1)


class Mixed(am.Model):
    """<img src=x onerror="document.title = 'owned'"></script> & more"""

    gain = am.Param(3, "<b>bold</b>", min=0, max=9)
    state = am.Field(0, "</script><!--", dtype="int8", colors=["black", "red", "blue"])
    wide = am.Field(2**40, dtype="int64", shape=2)
    level = am.Field(0.0, dtype="float16")
    spike = am.Event(history=3)
    w = am.Links(RING, 1)
    table = am.Kernel(RING, np.arange(16).reshape(8, 2), shape=2)
    total = am.Global(0)

    @am.rule
    def deliver(self):
        got = am.sum(self.w * self.spike.around(RING, delay=2))
        self.state = (self.state + self.gain * got + got // 2) % 3
        self.wide += am.sum(self.table * self.state.around(RING))
        self.spike = am.chance(0.05)

    @am.rule(every=3)
    def learn(self):
        self.w = am.where(self.spike, (self.w + self.state.around(RING)) % 5, self.w)
        self.level += 0.37 * self.state
        self.total += am.grid_sum(self.state)

    @am.readout
    def twos(self):
        return am.grid_sum(self.state == 2)


@pytest.fixture(scope="module")
def window():
    with chromium_with("--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader") as chromium:
        found = chromium.new_context(viewport={"width": 1000, "height": 700})
        found.set_default_timeout(1000 * PATIENCE)
        yield found


@pytest.fixture
def visit(window, tmp_path):
    """Opens a page. An error or a warning in its console, or any request, fails the test."""
    page, problems, path = window.new_page(), [], tmp_path / "page.html"

    def open_page(sim=None, script="", **options):
        if sim:
            am.export(sim, path, **options)
        page.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda asked: asked.url != path.as_uri() and problems.append(asked.url))
        page.add_init_script(script)
        page.goto(path.as_uri())
        expect(page.locator("#waiting")).to_be_hidden()
        assert script or not page.locator("#needs").is_visible(), page.inner_text("#cause")
        return page

    yield open_page
    page.close()
    assert not problems


def read(page, name, like):
    return np.reshape(page.evaluate("name => adaptomata.read(name)", name), like[name].shape)


def assert_same(page, sim, names):
    assert page.evaluate("adaptomata.stepsDone()") == sim.steps_done
    for name in names:
        np.testing.assert_array_equal(read(page, name, sim), sim[name], err_msg=name)


def run_both(page, sim, steps):
    page.evaluate("steps => adaptomata.run(steps)", steps)
    sim.run(steps)


def dab(page, layer, where=(0.5, 0.5)):
    box = page.locator(f'[data-layer="{layer}"] .window').bounding_box()
    page.mouse.click(box["x"] + where[1] * box["width"], box["y"] + where[0] * box["height"])


def type_in(page, label, value):
    page.get_by_label(label, exact=True).fill(str(value))
    page.get_by_label(label, exact=True).press("Enter")


def test_a_page_goes_on_as_python_does_and_its_controls_work(visit, monkeypatch):
    monkeypatch.setattr(programs, "Limits", partial(programs.Limits, 1 << 14))  # so, in bands
    names = ["state", "wide", "level", "spike", "w", "total", "twos", "table"]
    sim = am.Simulation(Mixed(), (19, 27), seed=2**63 + 1)
    sim.run(7)
    opening = {name: sim[name] for name in names}
    page = visit(sim, paused=True)
    run_both(page, sim, 100)
    assert_same(page, sim, names)
    expect(page.locator("#count")).to_have_text("107")
    expect(page.locator(".plot", has_text="twos").locator("output")).to_have_text(str(sim["twos"]))

    assert page.inner_text("#doc") == Mixed.__doc__
    assert page.title() == "Mixed · Adaptomata"
    expect(page.get_by_text("<b>bold</b>").first).to_be_attached()

    type_in(page, "gain", 10)
    expect(page.locator("#notice")).to_contain_text("'gain' must be at most 9")
    type_in(page, "gain", 5)
    page.get_by_role("switch", name="learn").click()
    sim["gain"] = 5
    core_of(sim).switch_rules(["learn"])
    run_both(page, sim, 10)
    assert_same(page, sim, names)

    page.select_option("#target", "gain")
    type_in(page, "brush value", 7)
    type_in(page, "brush size", 3)
    dab(page, "gain")
    expect(page.get_by_label("gain", exact=True).last).to_have_attribute("placeholder", "map")
    sim["gain", 8:11, 12:15] = 7
    run_both(page, sim, 10)
    assert_same(page, sim, [*names, "gain"])

    page.click("#reset")
    expect(page.locator("#count")).to_have_text("7")
    for name, values in opening.items():
        np.testing.assert_array_equal(read(page, name, sim), values, err_msg=name)


def test_a_page_runs_at_once_and_is_painted_on(visit, tmp_path):
    assert main(["export", "life", "--size", "21x33", "--out", str(tmp_path / "page.html")]) == 0
    page, sim = visit(), am.Simulation(am.models.Life(), (21, 33))
    expect(page.locator("#count")).not_to_have_text("0")
    page.evaluate("adaptomata.play(false)")
    sim.run(page.evaluate("adaptomata.stepsDone()"))
    assert_same(page, sim, ["alive"])

    page.click("#clear")
    type_in(page, "brush size", 3)
    dab(page, "alive")
    sim["alive"] = False
    sim["alive", 9:12, 15:18] = True
    assert_same(page, sim, ["alive"])
    page.wait_for_function("""() => {
        const canvas = document.querySelector('[data-layer="alive"] .window canvas');
        const { data } = canvas.getContext("2d").getImageData(0, 0, 33, 21);
        return data.filter((red, at) => at % 4 === 0 && red !== data[0]).length === 9;
    }""")
    page.click("#undo")
    assert not read(page, "alive", sim).any()

    type_in(page, "density", 0.9)
    page.click("#reset")  # which runs `start` again
    assert_same(page, am.Simulation(am.models.Life(density=0.9), (21, 33)), ["alive"])


def test_floats_agree_to_rounding_on_an_open_grid(visit):
    sim = am.Simulation(am.models.RatePlastic(), (19, 27), boundary="open")
    page = visit(sim, paused=True)
    run_both(page, sim, 100)
    np.testing.assert_allclose(read(page, "r", sim), sim["r"], atol=1e-4)


class Counting(am.Model):
    x = am.Field(np.arange(35).reshape(5, 7))
    w = am.Links(RING, 0, shape=2)
    table = am.Global(np.arange(99), shape=99)

    @am.rule
    def count(self):
        self.table = self.table[::-1] + self.table.sum() % 5
        self.w += am.array([1, self.table[self.x % 99]])
        self.x += 1


def test_a_script_reads_what_python_gives_and_is_refused_wrong_steps(visit):
    sim = am.Simulation(Counting(), (5, 7), boundary=("open", "wrap"))
    page = visit(sim, paused=True)
    run_both(page, sim, 3)
    for steps in "5", 2.5, -1:
        with pytest.raises(Error, match="the steps must be a whole number"):
            page.evaluate("steps => adaptomata.run(steps)", steps)
    assert_same(page, sim, ["x", "w", "table"])
    page.click("#clear")  # to a default that the page holds only once
    np.testing.assert_array_equal(read(page, "x", sim).ravel(), np.arange(35))


class Doubling(am.Model):
    x = am.Field(1.0)

    @am.rule
    def grow(self):
        self.x = 2 * self.x.at(1)


def test_a_line_that_diverges_stops_and_says_so(visit):
    page = visit(am.Simulation(Doubling(), 30), speed=None)
    expect(page.locator("#failure")).to_contain_text("'x' became NaN or infinite in step 128")
    expect(page.locator("#count")).to_have_text("128")


def test_without_webgpu_there_is_a_picture_and_a_word_on_what_is_needed(visit):
    page = visit(am.Simulation(am.models.Life(), (21, 33)), "delete Navigator.prototype.gpu")
    expect(page.locator("#needs")).to_contain_text("needs a browser with WebGPU")
    assert page.locator("#still img").evaluate("i => [i.naturalHeight, i.naturalWidth]") == [21, 33]


def test_a_panels_first_frame_leaves_a_half_typed_brush_value_alone(visit):
    page = visit(am.Simulation(Mixed(), (19, 27)), paused=True)
    box = page.get_by_label("brush value", exact=True)
    # In one task, so that no frame can come between the choice and the typing.
    box.evaluate("""box => {
        const target = document.querySelector("#target");
        target.value = "gain";
        target.dispatchEvent(new Event("change"));
        box.value = 7;
        box.dispatchEvent(new Event("input"));
    }""")
    page.evaluate("adaptomata.run(1)")
    expect(page.locator("#count")).to_have_text("1")
    expect(box).to_have_value("7")
