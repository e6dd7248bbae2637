"""`ago` and delays give what a list of all earlier states would."""

import numpy as np
import pytest

import adaptomata as am

HOOD = am.Moore(2)
GRID = (5, 21)


def delayed(kind, delays, length):
    class Delayed(am.Model):
        x = am.Event(history=length) if kind == "event" else am.Field(0, dtype=kind, history=length)
        d = delays(HOOD, 0)
        w = am.Links(HOOD, 0.0)
        own, heard, same = am.Field(0.0), am.Field(0.0), am.Field(0.0)

        @am.rule
        def fire(self):
            self.x = am.uniform() < 0.1 if kind in ("event", "bool") else am.integers(9)

        @am.rule
        def hear(self):
            self.own = self.x.ago(am.position(1) % (length + 1))
            self.heard = am.sum(self.w * self.x.around(HOOD, delay=self.d))
            self.same = am.sum(self.x.around(HOOD, delay=length))

    return Delayed


@pytest.mark.parametrize("backend", ["cpu", "torch"])
@pytest.mark.parametrize("boundary", [("wrap", "wrap"), ("open", "wrap"), ("wrap", "open")])
@pytest.mark.parametrize("delays", [am.Kernel, am.Links])
@pytest.mark.parametrize(
    ("kind", "length"), [("event", 3), ("event", 40), ("bool", 3), ("float16", 3)]
)
def test_delays_reach_back_to_the_start(kind, length, delays, boundary, backend):
    rng = np.random.default_rng(1)
    d = rng.integers(0, length + 1, 24 if delays is am.Kernel else (*GRID, 24))
    w = rng.integers(1, 9, (*GRID, 24))
    model = delayed(kind, delays, length)(d=d, w=w)
    sim = am.Simulation(model, GRID, boundary=boundary, backend=backend, threads=2)
    sim["x"] = rng.random(GRID) < 0.3
    past = [sim["x"]] * length
    y, x = np.indices(GRID)
    far = [
        cells[..., None] + far
        for cells, far in zip((y, x), np.transpose(sim.offsets("w")), strict=True)
    ]
    exists = np.all(
        [(b == "wrap") | (f == f % n) for b, f, n in zip(boundary, far, GRID, strict=True)], 0
    )
    for _ in range(length + 4):
        past.insert(0, sim["x"])
        sim.run(1)
        states = np.array(past, float)
        np.testing.assert_array_equal(sim["own"], states[x % (length + 1), y, x])
        ends = far[0] % GRID[0], far[1] % GRID[1]
        np.testing.assert_array_equal(sim["heard"], (w * states[d, *ends] * exists).sum(-1))
        np.testing.assert_array_equal(sim["same"], (states[length, *ends] * exists).sum(-1))
    if (kind, backend) == ("event", "cpu"):
        assert sim.explain().count("event-driven sum") == 2


@pytest.mark.parametrize("backend", ["cpu", "torch"])
@pytest.mark.parametrize("delays", [am.Kernel, am.Links])
def test_a_delay_that_is_set_beyond_the_history_stops_the_next_step(delays, backend):
    sim = am.Simulation(delayed("event", delays, 3)(), GRID, backend=backend)
    sim.run(5)
    sim["d", ..., 7] = 4
    for step in 6, 7:
        with pytest.raises(
            IndexError, match=rf"step {step}, the rule 'hear' .* delay of 'x' outside 0 to 3"
        ):
            sim.run(1)
    sim["d"] = 3
    sim.run(2)
