"""The viewer on a model with shapes, histories and colors."""

import numpy as np
import pytest
from loaded_cells import MIXED, TILE, Loaded, bits
from playwright.sync_api import expect

import adaptomata as am


@pytest.mark.parametrize("shape", [(9,), (5, 6), (3, 4, 5)])
def test_every_layer_is_shown_and_a_brush_sets_every_element(serve, talk, shape):
    sim, viewer = serve(Loaded(), shape)
    client, cell = talk(viewer.address), (0,) * len(shape)
    client.do("step")
    header, _ = client.frame([layer["key"] for layer in client.model["layers"]], cell=cell, z=0)
    assert header["cell"]["values"]["c"] == pytest.approx(sim["c"][cell].mean())
    assert header["numbers"]["gain"] == "array"
    for name in "c", "gain":
        client.do("paint", name=name, value=7, radius=0, points=[[0, 0]], z=0)
        assert sim[name][cell].tolist() == [7] * 3
        assert (sim[name] == 7).sum() == 3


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


def test_the_page_labels_means(serve, visit):
    page = visit(serve(Loaded(), (5, 6))[1])
    expect(page.locator("figure[data-layer=c] figcaption b")).to_have_text("c (mean of 3)")
