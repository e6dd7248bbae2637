"""Delayed events on many links, of which only those are visited where one arrives."""

import numpy as np
import pytest
from building import model_of

import adaptomata as am
from adaptomata.backends.cpu import engine
from adaptomata.kernels import interpreter

LONGEST = 6


def seen(x, offsets, boundary):
    """What each link reads, along a last axis."""
    reach = np.abs(offsets).max()
    padded = np.pad(x, reach, "wrap" if boundary == "wrap" else "constant")
    windows = (zip(offset, x.shape, strict=True) for offset in offsets)
    parts = [padded[*(slice(reach + d, reach + d + n) for d, n in w)] for w in windows]
    return np.stack(parts, -1)


@pytest.mark.parametrize("learns", [False, True])
@pytest.mark.parametrize(
    ("hood", "shape", "boundary", "interpreted"),
    [
        (am.Moore(5), (29, 23), "wrap", False),
        (am.Disc(8), (40, 21), "open", False),
        (am.Moore(32), (70,), "wrap", True),
        (am.Moore(2), (3, 4, 6), "open", False),
    ],
)
def test_links_with_delays_of_their_own(hood, shape, boundary, interpreted, learns, monkeypatch):
    def go(self):
        arrived = self.spike.around(self.w, delay=self.delay)
        self.total += am.sum(self.w * arrived)
        self.w = am.where(arrived, self.w + 1, self.w)
        self.spike = am.chance(0.1)
        if learns:
            self.delay = am.where(self.spike, am.clip(LONGEST - self.delay, 0, LONGEST), self.delay)

    if interpreted:
        monkeypatch.setattr(engine, "Native", interpreter.Interpreter)
    links = {"w": am.Links(hood, 0.0), "delay": am.Links(hood, 0, dtype="int8")}
    model = model_of(go, spike=am.Event(history=LONGEST), total=am.Field(0.0), **links)
    sim = am.Simulation(model(), shape, boundary=boundary, threads=2)
    rng, offsets = np.random.default_rng(0), sim.offsets("w")
    sim["w"], sim["delay"] = rng.integers(LONGEST + 1, size=(2, *sim["w"].shape))
    w, total, past = sim["w"], 0, [seen(sim["spike"], offsets, boundary)] * (LONGEST + 1)
    for _ in range(LONGEST + 3):
        arrived = np.take_along_axis(np.array(past), sim["delay"][None], 0)[0]
        total, w = total + (w * arrived).sum(-1), w + arrived
        sim.run(1)
        past = [seen(sim["spike"], offsets, boundary), *past[:-1]]
    np.testing.assert_array_equal(sim["total"], total)
    np.testing.assert_array_equal(sim["w"], w)
    assert "arriving" in sim.explain()
