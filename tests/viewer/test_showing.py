"""Colors, lattices, readouts, controls and the layout, in headless Chromium."""

import io
import math

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import adaptomata as am
from adaptomata import display
from adaptomata.viewer.description import description

COLORS = [(40, 20, 0), (0, 160, 0), (255, 80, 0)]
LONG = "a description that is far too long to fit into one line above a panel on a phone"


class Forest(am.Model):
    state = am.Field(0, LONG, colors=["#281400", "#00a000", "#ff5000"])
    heat = am.Field(0.0, colors="gray", limits=(0, 10))
    lightning = am.Param(1e-5, min=0, max=1)
    windy = am.Param(False)
    warmth = am.Param(1.0)
    years = am.Global(0)

    def struck(self):
        return am.chance(self.lightning) & self.windy

    @am.rule
    def burn(self):
        self.state = am.where(self.struck(), 2, self.state)

    @am.rule
    def age(self):
        self.years += 1
        self.heat += self.warmth * self.windy

    @am.readout
    def cover(self):
        return am.grid_mean(self.state == 1)

    @am.readout
    def burning(self):
        return self.state == 2


class Honeycomb(am.Model):
    wax = am.Field(0.0, shape=3, colors="rgb")

    @am.rule
    def spread(self):
        self.wax = am.max(self.wax.around(am.Hex(1)))


STATES = np.random.default_rng(0).integers(0, 3, (12, 16))


def drawn(page, layer):
    """The pixels of a panel's canvas."""
    expect(page.locator(f'[data-layer="{layer}"] .bar span').first).not_to_be_empty()
    pixels, width = page.locator(f'[data-layer="{layer}"] .window canvas').evaluate(
        """(canvas) => [
            [...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data],
            canvas.width,
        ]"""
    )
    return np.reshape(pixels, (-1, width, 4))[..., :3]


def test_a_forest_has_its_own_colors_and_its_readouts_show(serve, visit):
    sim, viewer = serve(Forest(state=STATES), STATES.shape)
    page = visit(viewer)
    np.testing.assert_array_equal(drawn(page, "state"), np.array(COLORS)[STATES])
    layer = display.find_layer(sim, "burning")
    filmed = display.scale(layer, STATES == 2).painted(STATES == 2)
    np.testing.assert_array_equal(drawn(page, "burning"), filmed)
    plotted = page.locator(".plot", has_text="cover").locator("output")
    assert float(plotted.inner_text()) == pytest.approx((STATES == 1).mean(), abs=1e-4)


def test_from_afar_two_states_do_not_blend_and_a_state_without_a_color_is_named(serve, talk):
    state = np.indices((12, 16)).sum(0) % 2 * 2
    sim, viewer = serve(Forest(state=state), state.shape)
    client = talk(viewer.address)
    assert set(client.frame(["state"], pixels=[6, 4])[1].ravel()) <= {0, 253}
    sim["state", 0, 0] = 3
    client.do("play", on=False)
    header, levels = client.frame(["state"])
    assert "state" in header["layers"][0]["problem"]
    assert levels[0, 0, :2].tolist() == [254, 253]


def test_a_scale_follows_the_limits_until_it_is_fixed(serve, visit, until):
    page = visit(serve(Forest(heat=2.0), STATES.shape)[1])
    assert drawn(page, "heat")[0, 0, 0] == pytest.approx(255 * 2 / 10, abs=1)
    page.click("[data-layer=heat] .bar")
    page.fill("#high", "2.5")
    page.keyboard.press("Enter")
    until(lambda: abs(drawn(page, "heat")[0, 0, 0] - 255 * 2 / 2.5) <= 1)
    page.uncheck("#fix")
    expect(page.locator("[data-layer=heat] .bar")).to_have_text("010")


@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_hexagons_are_drawn_and_painted_where_they_lie(serve, visit, until, boundary):
    wax = np.random.default_rng(0).random((10, 9, 3)) * 0.9
    sim, viewer = serve(Honeycomb(wax=wax), (10, 9), boundary=boundary)
    page, margin = visit(viewer), 5 * (boundary == "open")
    left = margin or 2  # of the first row, which brings the middle cell to the middle
    window = page.locator(".window")
    box, shot = window.bounding_box(), np.array(Image.open(io.BytesIO(window.screenshot())))
    unit = box["width"] / (9 + margin)
    assert box["height"] == pytest.approx(10 * math.sqrt(3) / 2 * unit, abs=1)

    def spot(y, x):
        return (y + 0.5) * box["height"] / 10, (x - y / 2 + left + 0.6) % (9 + margin) * unit

    for cell in np.ndindex(10, 9):
        seen = shot[tuple(map(int, spot(*cell)))][:3]
        np.testing.assert_allclose(seen, 255 * wax[cell], atol=2)
    page.get_by_role("spinbutton", name="brush size").fill("3")
    y, x = spot(7, 0)
    page.mouse.click(box["x"] + x, box["y"] + y)
    ring = {(7, 0), (7, 1), (6, 0), (8, 0), (8, 1)} | (set() if margin else {(7, 8), (6, 8)})
    until(lambda: (sim["wax"] == 1).any())
    assert set(map(tuple, np.argwhere((sim["wax"] == 1).all(-1)))) == ring


def test_controls_suit_their_values_and_stand_under_their_rules(serve, visit, until):
    sim, viewer = serve(Forest(), STATES.shape)
    page = visit(viewer)
    burn, age = (page.get_by_role("group", name=name) for name in ("burn", "age"))
    burn.get_by_role("slider", name="lightning slider").press("Home")
    until(lambda: sim["lightning"] == np.float32(1e-8))
    for _ in range(20):
        page.keyboard.press("ArrowRight")
    until(lambda: sim["lightning"] == np.float32(1e-7))
    burn.get_by_role("switch", name="windy").check()
    until(lambda: sim["windy"])
    expect(age).to_contain_text("also reads windy")
    expect(age.get_by_role("slider")).to_have_count(1)
    expect(page.locator("#state input")).to_have_attribute("type", "number")
    burn.get_by_text("source").click()
    expect(burn.locator("pre")).to_contain_text("self.state = am.where(self.struck()")
    expect(burn.locator("pre")).to_contain_text("return am.chance(self.lightning)")


def test_the_masks_of_life_are_spelled_out(serve, visit, until):
    sim, viewer = serve(am.models.Life(), (6, 8))
    page = visit(viewer)
    spelling = page.get_by_label("generation spelled")
    expect(spelling).to_have_value("B3/S23")
    page.get_by_role("button", name="birth 6").click()
    expect(spelling).to_have_value("B36/S23")
    spelling.fill("b2/s")
    spelling.press("Enter")
    until(lambda: (sim["birth"], sim["survive"]) == (4, 0))
    spelling.fill("B9/S")
    spelling.press("Enter")
    expect(page.locator("#notice")).to_contain_text("from 0 to 8")


def test_a_mask_is_known_by_its_use_in_any_model():
    class Wolfram(am.Model):
        s = am.Field(False)
        code, halved, mixed = am.Param(30), am.Param(8), am.Param(8)

        @am.rule
        def follow(self):
            case = 4 * self.s.at(-1) + 2 * self.s + self.s.at(1)
            others = (self.halved >> case) + (self.mixed >> case & 1) + self.mixed
            self.s = ((self.code >> case) % 2 == 1) & (others > 0)

    variables = description(am.Simulation(Wolfram(), 8))["variables"]
    assert [variables[name].get("bits") for name in ("code", "halved", "mixed")] == [8, None, None]


def test_the_page_clears_undoes_and_starts_again_on_another_grid(serve, visit, until):
    sim, viewer = serve(Forest(state=STATES), STATES.shape)
    page = visit(viewer)
    page.select_option("#target", "state")
    page.click("#clear")
    until(lambda: not sim["state"].any())
    page.keyboard.press("Control+z")
    until(lambda: np.array_equal(sim["state"], STATES))
    page.locator("#chips").get_by_text("heat").click()
    page.get_by_text("source").first.click()
    page.fill("#seed", "7")
    page.get_by_label("boundary y").select_option("open")
    page.get_by_label("size x").fill("20")
    page.click("#regrid")
    expect(page.locator("#fit")).to_have_text("12 × 20 cells")
    expect(page.locator("#notice")).to_contain_text("The given state lies in the middle")
    expect(page.locator("#seed")).to_have_value("7")
    expect(page.get_by_label("boundary y")).to_have_value("open")
    expect(page.locator("figure b")).to_have_text(["state", "burning"])
    expect(page.locator(".group pre").first).to_be_visible()


@pytest.mark.parametrize("phone", [False, True])
def test_nothing_is_cut_short_and_a_slider_is_seen_with_the_panels(serve, visit, phone):
    page = visit(serve(Forest(), STATES.shape)[1], phone=phone)
    slider = page.get_by_role("slider", name="warmth slider")
    slider.scroll_into_view_if_needed()
    for element in slider, *page.locator("figure").all():
        expect(element).to_be_in_viewport(ratio=0.99)
    slider.click(trial=True)  # nothing lies over it
    overflowing = """(all) => all.filter(
        (e) => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 1
    ).length"""
    assert not page.locator("figcaption, #chips button, #floor").evaluate_all(overflowing)
