"""The viewer on a model with shapes, histories and colors."""

import numpy as np
import pytest
from loaded_cells import MIXED, TILE, Loaded, bits
from playwright.sync_api import expect

import adaptomata as am


@pytest.mark.parametrize("shape", [(9,), (5, 6), (3, 4, 5)])
def test_every_layer_is_shown_and_a_brush_sets_a_channel_or_all(serve, talk, shape):
    sim, viewer = serve(Loaded(), shape)
    client, cell = talk(viewer.address), (0,) * len(shape)
    client.do("step")
    header, _ = client.frame([layer["key"] for layer in client.model["layers"]], cell=cell, z=0)
    assert header["cell"]["values"]["c"] == pytest.approx(sim["c"][cell].mean())
    assert header["numbers"]["gain"] == "array"
    client.do("paint", name="c", value=7, radius=0, points=[[0, 0]], z=0)
    assert sim["c"][cell].tolist() == [7] * 3
    assert (sim["c"] == 7).sum() == 3
    client.do("paint", name="c[1]", value=9, radius=0, points=[[0, 0]], z=0)
    assert sim["c"][cell].tolist() == [7, 9, 7]
    client.do("undo")
    assert sim["c"][cell].tolist() == [7] * 3


def test_reset_brings_the_history_back(closing, talk):
    sim = am.Simulation(Loaded(update=TILE), (5, 6), boundary=MIXED, threads=1)
    sim.run(5)
    viewer = closing(am.view(sim, paused=True, browser=False))
    client, seen = talk(viewer.address), []
    for _ in range(2):
        for _ in range(3):
            client.do("step")
        seen.append(bits(sim))
        client.do("reset")
    assert seen[0] == seen[1]
    weights = client.frame([], cell=[0, 0])[0]["cell"]["values"]["w"]
    assert np.equal(weights, None).tolist() == [True] * 3 + [False] * 5
    client.do("set", name="k", value=0.5)
    text = client.do("command")["text"]
    assert "--boundary open,wrap" in text
    assert repr(TILE) in text
    assert "k=0.5" in text


def test_the_caption_chooses_the_channel_that_is_shown_and_painted(serve, visit, until):
    sim, viewer = serve(Loaded(), (5, 7))
    page, expected = visit(viewer), sim["c"]
    page.get_by_label("channel of c").select_option("c[2]")
    expect(page.locator('[data-layer="c[0]"]')).to_have_count(0)
    expect(page.locator('[data-layer="c[2]"] .bar span').first).not_to_be_empty()
    page.get_by_role("spinbutton", name="brush value").fill("7")
    page.locator('[data-layer="c[2]"] .window').click()
    expected[2, 3, 2] = 7
    until(lambda: np.array_equal(sim["c"], expected))


def test_erasing_on_a_readout_clears_all_channels_under_the_brush(serve, visit, until):
    sim, viewer = serve(am.models.Neural(c=1.0), (5, 7))
    page, expected = visit(viewer), sim["c"]
    page.get_by_role("button", name="Erase").click()
    page.locator('[data-layer="picture"] .window').click()
    expected[2, 3] = 0
    until(lambda: np.array_equal(sim["c"], expected))
    page.get_by_role("button", name="Undo").click()
    until(lambda: sim["c"].all())


def test_erasing_gives_each_cell_its_own_default(serve, talk):
    ramp = np.arange(12.0).reshape(3, 4)
    sim, viewer = serve(type("Ramp", (am.Model,), {"x": am.Field(ramp)})(x=-1.0), (3, 4))
    client = talk(viewer.address)
    client.do("paint", name="x", erases=True, radius=0, points=[[1, 1], [1, 2]], z=0)
    assert sim["x"].tolist() == [[-1] * 4, [-1, 5, 6, -1], [-1] * 4]
    client.do("clear", name="x")
    assert sim["x"].tolist() == ramp.tolist()


def test_the_last_of_many_channels_can_be_shown(serve, visit):
    class Wide(am.Model):
        c = am.Field(np.arange(300.0).reshape(3, 100), shape=(3, 100))

    page = visit(serve(Wide(), (4, 4))[1])
    page.get_by_label("channel of c").select_option("c[2, 99]")
    expect(page.locator('[data-layer="c[2, 99]"] .bar span').first).to_have_text("269")
